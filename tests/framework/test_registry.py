"""Plugins from entry points and files, and their classes in other processes."""

import json
import pickle
import subprocess
import sys
import textwrap

import attrs
import pytest

from skerry.components import Battery
from skerry.framework import InputError, register, registry
from skerry.strategies import LoadFollowing

CLASSES = """
import attrs
from skerry.components import Battery
from skerry.framework import Storage, register
from skerry.strategies import LoadFollowing

@attrs.define
class NaSBattery(Battery):
    volts: float = 2.0

@register("Lazy")
@attrs.define
class Sleepy(LoadFollowing):
    def dispatch(self, bus, dt):
        super().dispatch(bus, dt) if bus.hour < 12 else None

class Unfinished(Storage): ...
class _Private(Battery): ...
"""


@pytest.fixture(autouse=True)
def _restored():
    with registry.restored():
        yield


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a package of one module, and its entry points, on the path."""
    names = []

    def install(name, source, **groups):
        (tmp_path / f"{name}.py").write_text(source)
        (about := tmp_path / f"{name}-1.dist-info").mkdir()
        (about / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        entries = "".join(f"[skerry.{kind}]\n{entry}\n" for kind, entry in groups.items())
        (about / "entry_points.txt").write_text(entries)
        names.append(name)
        monkeypatch.syspath_prepend(tmp_path)
        registry._entries.cache_clear()

    yield install
    registry._entries.cache_clear()
    for name in names:
        sys.modules.pop(name, None)


def plugin(folder, text=CLASSES, name="mine.py"):
    (folder / name).write_text(text)
    return folder / name


def test_an_entry_point_names_a_class_or_a_module(install):
    install("acme", CLASSES, components="Sodium = acme:NaSBattery", strategies="all = acme")
    assert registry.lookup("components", "sodium").__name__ == "NaSBattery"
    assert registry.lookup("strategies", "lazy").__name__ == "Sleepy"
    assert registry.problems() == []


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import no_such_module", "ModuleNotFoundError"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("", "has no attribute 'Cell'"),
        ("Cell = 5", "must be a subclass"),
        ("from skerry.strategies import Frugal as Cell", "belongs in the group skerry.strategies"),
        (CLASSES + "1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_broken_plugin_is_named_and_leaves_the_rest_working(install, source, words):
    install("bad", source, components="cell = bad:Cell")
    install("good", "from skerry.components import Battery as B", components="zinc = good:B")
    (problem,) = registry.problems()
    assert "'cell' of the package bad" in problem
    assert words in problem
    assert registry.lookup("components", "zinc") is Battery
    assert "lazy" not in registry.registered("strategies")
    with pytest.raises(InputError, match="broken plugin: plugin 'cell'"):
        registry.lookup("components", "cell")


def test_a_built_in_cannot_be_displaced(install, tmp_path):
    install("acme", CLASSES, components="battery = acme:NaSBattery")
    registry.load_plugin(plugin(tmp_path, CLASSES.replace('"Lazy"', '"load_following"')))
    assert registry.lookup("components", "battery") is Battery
    assert registry.lookup("strategies", "load_following") is LoadFollowing
    first, second = registry.problems()
    assert "'load_following' among the strategies means the built-in" in first
    assert "NaSBattery of" in second
    with pytest.warns(UserWarning, match="means the built-in Battery, and not Mine"):
        register("battery")(type("Mine", (Battery,), {}))


@pytest.mark.parametrize("file_first", [True, False])
def test_a_file_comes_before_an_installed_plugin(install, tmp_path, file_first):
    install("acme", CLASSES, strategies="all = acme")
    if not file_first:
        registry.registered("strategies")
    _, sleepy = registry.load_plugin(plugin(tmp_path))
    assert registry.lookup("strategies", "lazy") is sleepy
    assert "mine.py, and not Sleepy of" in registry.problems()[0]


def test_of_two_files_the_first_keeps_a_name(tmp_path):
    _, first = registry.load_plugin(plugin(tmp_path))
    registry.load_plugin(plugin(tmp_path, name="other.py"))
    assert registry.lookup("strategies", "lazy") is first
    assert all("other.py" in problem for problem in registry.problems())
    assert len(registry.problems()) == 2


def test_running_a_cell_again_is_no_clash():
    for _ in range(2):
        exec(CLASSES, cell := {"__name__": "a_notebook"})
    assert registry.lookup("strategies", "lazy") is cell["Sleepy"]
    assert registry.problems() == []


def test_a_file_names_its_concrete_classes_and_is_read_again_only_if_changed(tmp_path):
    classes = registry.load_plugin(plugin(tmp_path))
    assert [registry.name_of(cls) for cls in classes] == ["na_s_battery", "lazy"]
    assert registry.load_plugin(plugin(tmp_path)) == classes
    registry.load_plugin(plugin(tmp_path, CLASSES.replace("NaSBattery", "PVStore")))
    assert "pv_store" in registry.registered("components")
    assert "na_s_battery" not in registry.registered("components")
    assert registry.problems() == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "mine.py: cannot be read"),
        ("x = (", r"mine.py: SyntaxError: .*line 1"),
        (CLASSES + "1 / 0", "mine.py: line 19: ZeroDivisionError"),
        (CLASSES.replace("@attrs.define\nclass Na", "class Na"), "volts: is not a field yet"),
    ],
)
def test_a_bad_file_is_refused_whole(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        registry.load_plugin(tmp_path / "mine.py" if text is None else plugin(tmp_path, text))
    assert "lazy" not in registry.registered("strategies")
    assert registry.plugin_sources() == {}


def test_register_in_the_wrong_place_is_refused():
    with pytest.raises(InputError, match="takes a name"):
        register(Battery)
    with pytest.raises(InputError, match=r"below any @register"):

        @attrs.define
        @register("upside_down")
        class UpsideDown(Battery):
            volts: float = 2.0


def python(folder, script):
    (folder / "script.py").write_text(textwrap.dedent(script))
    command = [sys.executable, "script.py"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_another_process_compiles_a_plugin_without_its_file(tmp_path):
    _, sleepy = registry.load_plugin(path := plugin(tmp_path))
    path.unlink()
    (tmp_path / "sent").write_bytes(pickle.dumps((registry.plugin_sources(), pickle.dumps(sleepy))))
    script = """
        import linecache, pickle
        from skerry.framework import registry
        from skerry.framework.testing import bench

        sources, pickled = pickle.load(open("sent", "rb"))
        registry.load_sources(sources)
        cls = pickle.loads(pickled)
        registry.load_sources(sources)
        linecache.checkcache()
        table = bench(cls(), [5, 5], soc=0, start_hour=11, engine="compiled")
        print([*table.diesel_kw, int(registry.lookup("strategies", "lazy") is cls)])
    """
    assert python(tmp_path, script) == [5, 0, 1]


def test_classes_of_a_file_a_script_and_a_notebook_work_in_worker_processes(tmp_path):
    plugin(tmp_path)
    script = """
        import os, attrs
        from skerry.components import Diesel, Load
        from skerry.framework import Case, Plant, register, registry
        from skerry.framework.evaluation import fallback
        from skerry.strategies import LoadFollowing

        battery, _ = registry.load_plugin("mine.py")
        os.remove("mine.py")
        PARENT = os.getpid()

        @register("in_script")
        @attrs.define
        class InScript(LoadFollowing):
            extra_kw: float = 1.0

            def dispatch(self, bus, dt):
                super().dispatch(bus, dt)
                bus.run_generators(bus.shortfall_kw + self.extra_kw * (os.getpid() != PARENT))

        exec('''if True:
            @register("in_cell")
            @attrs.define
            class InCell(InScript):
                extra_kw: float = 2.0
        ''')
        devices = {"load": Load(kw=[10] * 24), "diesel": Diesel(rated_kw=20)}
        case = Case(Plant(devices | {"store": battery(capacity_kwh=0)}, InScript()))
        designs = [{}, {"strategy.type": "lazy"}, {"strategy": {"type": "In_Cell"}}]
        designs += [{"strategy": "in_script", "strategy.extra_kw": 3}]
        values = fallback.evaluate_each(case, designs, ["generator_kwh"], 10**6, workers=2)
        print((values[0] / 8760).round(9).tolist())
    """
    assert python(tmp_path, script) == [11, 5, 12, 13]


def test_importing_the_registry_and_the_commands_is_light(tmp_path):
    script = """
        import json, sys
        import skerry.app.commands.check, skerry.app.commands.compare, skerry.framework.testing
        print(json.dumps(sorted({"pandas", "scipy", "llvmlite"} & sys.modules.keys())))
    """
    assert python(tmp_path, script) == []
