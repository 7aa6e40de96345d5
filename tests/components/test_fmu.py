import math
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from skerry.components import Load
from skerry.components.dc_link import DCLink
from skerry.components.fmu import FMU, FMUSource, FMUStorage
from skerry.framework import CompileError, InputError, Plant, Site, registry, simulate
from skerry.framework.simulation.transient import Transient, zoom
from skerry.strategies.flatness import Flatness

pytest.importorskip("fmpy")
pytest.importorskip("pythonfmu")

MODEL = """
import math
from pythonfmu import Fmi2Causality as Role, Fmi2Slave, Fmi2Variability, Real

class Tank(Fmi2Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.power = self.inflow = self.lagged = self.watts = self.steps = 0.0
        self.energy, self.gain, self.most_in, self.most_out = 10.0, 1.0, 2.0, 3.0
        for name in ("power", "inflow"):
            self.register_variable(Real(name, causality=Role.input))
        for name in ("energy", "lagged", "watts", "steps", "most_in", "most_out"):
            self.register_variable(Real(name, causality=Role.output))
        tunable = Fmi2Variability.tunable
        self.register_variable(Real("gain", causality=Role.parameter, variability=tunable))

    def to_xml(self, model_options={}):
        root = super().to_xml(model_options)
        root.find(".//ScalarVariable[@name='watts']/Real").set("unit", "W")
        root.find(".//ScalarVariable[@name='steps']/Real").set("unit", "s")
        units = root.makeelement("UnitDefinitions", {})
        units.extend(root.makeelement("Unit", {"name": name}) for name in ("W", "s"))
        root.insert(1, units)
        return root

    def do_step(self, time_s, step_s):
        self.energy -= self.gain * self.power * step_s / 3600
        self.lagged += (self.inflow - self.lagged) * (1 - math.exp(-step_s / 3600))
        self.watts = 1000 * self.gain * self.inflow
        return True
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmu")
    (folder / "tank_model.py").write_text(MODEL)
    build = [sys.executable, "-m", "pythonfmu", "build", "-f", "tank_model.py"]
    subprocess.run(build, cwd=folder, check=True, timeout=60)
    return folder / "Tank.fmu"


def store(file, values=None, **fields):
    fields = {"capacity_kwh": 12, "charge_efficiency": 1, "discharge_efficiency": 1} | fields
    return FMUStorage(fmu=FMU(file=file, values=values or {}), **fields)


def run(device, load_kw=(4, 4, 4), minutes=60, engine=None, **others):
    plant = Plant({"load": Load(kw=load_kw), "fmu": device, **others})
    return simulate(plant, Site(step_minutes=minutes), engine=engine).timeseries


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_a_source_takes_values_and_signals_and_converts_units(file, engine):
    fmu = FMU(file=file, values={"gain": 2}, signals={"inflow": lambda site: site.hour - 1})
    series = run(FMUSource(fmu=fmu, output="watts", rated_kw=5, count=3), engine=engine)
    assert list(series["fmu_kw"]) == pytest.approx([0, 0, 6])


@pytest.mark.parametrize("minutes", [60, 30])
def test_a_source_is_averaged_over_its_own_steps(file, minutes):
    fmu = FMU(file=file, signals={"inflow": 1.0}, step_s=10)
    series = run(FMUSource(fmu=fmu, output="lagged", rated_kw=1), minutes=minutes)
    assert series["fmu_kw"].sum() * minutes / 60 == pytest.approx(2 + math.exp(-3), rel=1e-3)


@pytest.mark.parametrize("minutes", [60, 30])
def test_a_store_is_drained_to_what_the_fmu_holds(file, minutes):
    series = run(store(file), minutes=minutes)
    assert series["fmu_kw"].sum() * minutes / 60 == pytest.approx(10)
    assert series["fmu_soc"].iloc[0] == pytest.approx((10 - 4 * minutes / 60) / 12)


def test_a_store_keeps_to_the_fmus_limits(file):
    sun = FMUSource(fmu=FMU(file=file, signals={"inflow": [0, 9, 9]}), output="watts", rated_kw=9)
    series = run(store(file, max_charge="most_in", max_discharge="most_out"), sun=sun)
    assert list(series["fmu_kw"]) == [3, -2, -2]


def test_the_example_in_the_docs(file, root, monkeypatch):
    page = (root / "docs/co-simulation.md").read_text(encoding="utf-8")
    monkeypatch.chdir(file.parent)
    exec(page.partition("```py\n")[2].partition("```")[0], names := {})
    series = run(names["store"], stream=names["stream"])
    assert list(series["stream_kw"]) == pytest.approx([0, 0.1, 0.2])
    assert list(series["fmu_kw"]) == pytest.approx([3, 3, 3])


def test_a_store_keeps_its_state_in_a_transient(file):
    plant = Plant({"load": Load(kw=[4] * 3), "fmu": store(file), "link": DCLink()}, Flatness())
    response = zoom(plant, None, Transient(at="01-01 01:00", duration_s=0.01))
    assert response.timeseries["fmu_soc"].iloc[-1] == pytest.approx((6 - 4 * 0.01 / 3600) / 12)


def test_a_store_is_not_compiled_and_no_study_file_can_name_an_fmu(file):
    with pytest.raises(CompileError, match=r"FMUStorage\.start"):
        run(store(file), engine="compiled")
    assert not {FMUSource, FMUStorage} & set(registry.registered("components").values())


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"values": {"gain": -1}}, "from nothing"),
        ({"values": {"gain": 2}}, "outside 0 to capacity_kwh"),
        ({"energy": "enrgy"}, "Did you mean 'energy'"),
        ({"energy": "steps"}, "is in s"),
        ({"power": "lagged"}, "not an input"),
    ],
)
def test_a_model_that_does_not_fit_is_refused(file, fields, message):
    with pytest.raises(InputError, match=message):
        run(store(file, **fields))


def test_a_missing_file_or_extra_says_what_to_do(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot be read as an FMU"):
        run(store(tmp_path / "none.fmu"))
    monkeypatch.setitem(sys.modules, "fmpy.fmi2", None)
    with pytest.raises(InputError, match=r"pip install fmpy"):
        run(store(tmp_path / "none.fmu"))


def test_a_library_that_does_not_load_leaves_the_process_in_its_folder(file, tmp_path, monkeypatch):
    with zipfile.ZipFile(file) as good, zipfile.ZipFile(tmp_path / "bad.fmu", "w") as bad:
        for name in good.namelist():
            is_library = name.endswith((".so", ".dll", ".dylib"))
            bad.writestr(name, b"no library" if is_library else good.read(name))
    monkeypatch.chdir(tmp_path)
    source = FMUSource(fmu=FMU(file="bad.fmu"), rated_kw=1)
    with pytest.raises(InputError, match=r"fmu.file: the library in bad.fmu does not load"):
        simulate(Plant({"load": Load(kw=[1, 1]), "source": source}))
    assert Path.cwd() == tmp_path.resolve()
