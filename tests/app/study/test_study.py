import json

import pytest
from small_study import DAY, STUDY, write_study

from skerry.app import load_study
from skerry.framework import InputError

PRODUCTS = """
wind = [
    { name = "small", rated_kw = 5, curve = "small.csv", cut_out_m_s = 20, cost.capital = 9 },
    { name = "large", rated_kw = 50, curve = [[3, 0], [12, 50]], cost = { capital = 7 } },
]
"wind.count" = { min = 0, max = 2 }

[site]
weather = "sample:sand_point"

[components.wind]
type = "wind_turbine"
cost = { om_per_year = 3 }
"""
TYPES = 'strategy.type = ["Load_Following", "cycle_charging"]\n'


@pytest.fixture
def path(tmp_path):
    return write_study(tmp_path / "study")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_reads_alike_however_it_was_saved(path, encoding):
    expected = load_study(path, {"name": "Île"}).inputs()
    text = STUDY.replace("Hut", "Île").replace('"battery"', '"BATTERY"').replace("\n", "\r\n")
    path.write_bytes(text.encode(encoding))
    study = load_study(path)
    assert study.inputs() == expected
    assert ("not in UTF-8" in study.simulate().notes[0]) == (encoding == "cp1252")


@pytest.mark.parametrize("key", ["pv.cost.capital", '"pv.cost.capital"', 'pv."cost.capital"'])
def test_addresses_work_quoted_or_not(tmp_path, key):
    more = f"components.{key} = {{ min = 1, max = 2 }}\n[sensitivity]\n{key} = [3, 4]\n"
    study = load_study(write_study(tmp_path, more=more))
    assert study.search.vary["pv.cost.capital"] == {"min": 1, "max": 2}
    assert study.sensitivity == {"pv.cost.capital": [3, 4]}


@pytest.mark.parametrize(
    ("setting", "place", "expected"),
    [
        ("battery.min_soc=.3", "components/battery/min_soc", 0.3),
        ("components.pv.cost.capital = 1e3", "components/pv/cost/capital", 1000),
        ("pv.cost={capital=5}", "components/pv/cost/om_per_year", 10),
        ("pv.cost.salvage=false", "components/pv/cost/salvage", False),
        ("battery.side=AC", "components/battery/side", "ac"),
        ("hut.column=Meter #2", "components/hut/column", "Meter #2"),
        ("hut.column=1 # of 2", "components/hut/column", "1 # of 2"),
        ("hut.column=null", "components/hut/column", None),
        ("components.dump.type=dump_load", "components/dump/count", 1),
        ("site.step_minutes=30", "site/step_minutes", 30),
        ("economics.years=10", "economics/years", 10),
        ("name=2030", "name", "2030"),
        ("search.seed=4", "search/seed", 4),
        ("search.optimizer=GA", "search/optimizer/type", "ga"),
        ("search.optimizer.population=24", "search/optimizer/population", 24),
        ("search.require.LPSP.max=0.2", "search/require/lpsp", {"max": 0.2}),
        ("search.require.lpsp=null", "search/require", {}),
        ("search.vary.pv.rated_kw.max=60", "search/vary/pv.rated_kw/max", 60),
        ('search.vary."battery.count"=[1, 2]', "search/vary/battery.count", [1, 2]),
        ("transient.at=2025-01-02T03:00:00", "transient/at", "2025-01-02T03:00:00"),
        ("sensitivity.diesel.fuel_price=[1, 2]", "sensitivity/diesel.fuel_price", [1, 2]),
    ],
)
def test_a_setting_reaches_its_address(path, setting, place, expected):
    found = json.loads(json.dumps(load_study(path, [setting]).inputs(), allow_nan=False))
    for key in place.split("/"):
        found = found[key]
    assert found == expected


def test_setting_a_varied_address_pins_it(path):
    study = load_study(path, ["pv.rated_kw=1", "pv.rated_kw=7"])
    sizing = study.size("simpy", 1)
    assert list(sizing.best.design) == ["diesel.rated_kw"]
    assert sizing.result.usage.loc["pv", "size"] == 7
    alone = study.with_settings({"diesel.rated_kw": 11}).size("simpy", 1)
    assert (alone.evaluations, alone.best.design["diesel.rated_kw"]) == (1, 11)


def test_the_search_runs_with_the_studys_optimizer_settings(tmp_path):
    search = '[search]\noptimizer = { type = "ga", population = 6, elite = 1 }\nevaluations = 12\n'
    path = write_study(tmp_path, (", step = 20", ""), more=search)
    told = []
    sizing = load_study(path).size("simpy", 1, lambda *counts: told.append(counts))
    assert (sizing.optimizer, told[0], told[-1]) == ("ga", (6, 12), (12, 12))
    other = load_study(path, ["search.seed=1"]).size("simpy", 1)
    assert other.best.design != sizing.best.design
    assert load_study(path, ["search.optimizer=pso"]).search.optimizer.population == 6


def test_keys_of_a_type_that_was_set_aside_are_passed_over_with_a_note(tmp_path):
    path = write_study(tmp_path, more=TYPES + "strategy.always_at_rated = [true, false]\n")
    study = load_study(path, ["strategy=load_following"])
    assert list(study.search.vary) == ["pv.rated_kw", "diesel.rated_kw"]
    assert "strategy.setpoint_soc is passed over" in study.simulate().notes[0]
    assert "strategy.always_at_rated is passed over" in study.size("simpy", 1).notes[0]


def test_a_varied_type_takes_up_its_keys(tmp_path):
    study = load_study(write_study(tmp_path, ("cycle_charging", "load_following"), more=TYPES))
    design = {"pv.rated_kw": 0, "diesel.rated_kw": 12, "strategy.type": "cycle_charging"}
    assert study.problem().build(design).plant.strategy.setpoint_soc == 0.6
    assert study.inputs()["other_types"]["strategy as cycle_charging"]["setpoint_soc"] == 0.6


@pytest.mark.parametrize(
    ("line", "address", "more"),
    [
        ("rated_kw = 10\n", "pv.rated_kw", ""),
        ('type = "battery"\n', "battery.type", 'battery.type = ["battery"]'),
        ('file = "day.csv"\n', "hut.file", 'hut.file = ["day.csv"]\nhut.seed = [1]'),
    ],
)
def test_a_field_that_only_the_search_gives(tmp_path, line, address, more):
    expected = load_study(write_study(tmp_path, more=more)).size("simpy", 1).best
    study = load_study(write_study(tmp_path, (line, ""), more=more))
    assert study.size("simpy", 1).best == expected
    with pytest.raises(InputError, match=f"toml: {address}: needs a value.*--set {address}="):
        study.simulate()


def test_a_product_changes_its_own_keys_and_no_others(tmp_path):
    path = write_study(tmp_path, more=PRODUCTS)
    problem = load_study(path).problem()
    design = {"pv.rated_kw": 0, "diesel.rated_kw": 0, "wind.count": 1}
    for name, expected in (("small", (5, 20, 9, 3)), ("large", (50, None, 7, 3))):
        pinned = load_study(path, [f"wind={name}"])
        assert "wind" not in pinned.search.vary
        for case in (problem.build(design | {"wind": name}), pinned.fixed_case()):
            keys = ("rated_kw", "cut_out_m_s", "cost.capital", "cost.om_per_year")
            assert tuple(case.value(f"wind.{key}") for key in keys) == expected
    with pytest.raises(InputError, match="Did you mean 'large'"):
        load_study(path, ["wind=larg"])
    with pytest.raises(InputError, match="--set wind=NAME"):
        load_study(path).simulate()


def test_a_product_may_bring_a_whole_table(tmp_path):
    more = 'battery = [{ name = "weak", failures = { mtbf_hours = 90, repair_hours = 10 } }]'
    problem = load_study(write_study(tmp_path, more=more)).problem()
    case = problem.build({"pv.rated_kw": 0, "diesel.rated_kw": 0, "battery": "weak"})
    assert case.value("battery.failures.repair_hours") == 10


def test_no_product_overrules_a_setting(tmp_path):
    study = load_study(write_study(tmp_path, more=PRODUCTS), ["wind.cost.capital=1"])
    design = {"pv.rated_kw": 0, "diesel.rated_kw": 0, "wind.count": 1, "wind": "large"}
    assert study.problem().build(design).value("wind.cost.capital") == 1


def test_a_product_never_borrows_a_field_from_another(tmp_path):
    path = write_study(tmp_path, more=PRODUCTS.replace("rated_kw = 50, ", ""))
    with pytest.raises(InputError, match=r"wind\.rated_kw: missing"):
        load_study(path)


def test_paths_start_at_the_study_and_in_settings_at_the_working_directory(tmp_path, monkeypatch):
    more = (
        'hut.file = ["a.csv", "b.csv"]'
        + PRODUCTS.replace("[site]", '[site]\nwind_file = "wind.csv"')
        + '[components.pick]\ntype = "chosen_turbine"\n'
        + 'candidates = [{ name = "a", rated_kw = 5, curve = "a.csv" }]\n'
        + '[sensitivity]\nsite.weather = ["w.epw", "sample:greensboro"]'
    )
    folder = write_study(tmp_path / "study", more=more).parent
    monkeypatch.chdir(tmp_path)
    study = load_study("study/hut.toml", ["wind=small", "pv.file=day.csv"])
    assert study.case.value("pv.file") == str(tmp_path / "day.csv")
    assert study.case.value("wind.curve") == str(folder / "small.csv")
    assert study.case.value("pick.candidates")[0].curve == str(folder / "a.csv")
    assert study.case.site.weather == "sample:sand_point"
    assert study.case.site.wind_file == str(folder / "wind.csv")
    assert study.search.vary["hut.file"] == [str(folder / "a.csv"), str(folder / "b.csv")]
    assert study.sensitivity["site.weather"] == [str(folder / "w.epw"), "sample:greensboro"]


def test_a_file_that_is_set_is_the_one_read(path, monkeypatch):
    monkeypatch.chdir(path.parent.parent)
    (path.parent.parent / "day.csv").write_text(DAY.replace("10,", "5,"))
    assert load_study(path).simulate().metrics.load_kwh == 87_600
    assert load_study(path, ["hut.file=day.csv"]).simulate().metrics.load_kwh == 43_800


def test_the_tables_of_other_commands_are_kept_as_given(tmp_path):
    more = "[transient]\nduration_s = 1\n[risk]\nseeds = [2]\n"
    study = load_study(write_study(tmp_path, more=more))
    assert (study.transient, study.risk) == ({"duration_s": 1}, {"seeds": [2]})


def test_null_removes_a_device_and_its_variables(tmp_path):
    study = load_study(write_study(tmp_path), ["diesel=null"])
    assert list(study.case.plant.components) == ["hut", "pv", "battery"]
    assert list(study.search.vary) == ["pv.rated_kw"]


def test_a_quoted_name_in_a_setting_may_hold_an_equals_sign(tmp_path):
    path = write_study(tmp_path, ("components.battery", 'components."=1+1"'))
    study = load_study(path, ['"=1+1".capacity_kwh=5', "name='a=b'"])
    assert (study.case.plant.components["=1+1"].capacity_kwh, study.name) == (5, "a=b")
