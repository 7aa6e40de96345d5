"""Bad input exits 2 with the place and the cause, and prints no answer."""

import pytest
from small_study import DAY, skerry, write_study

from skerry.framework.core import limits

EDITS = [
    ("capacity_kwh", "capacity_kw", "battery.capacity_kw: unknown key. Did you mean 'capacity_kwh"),
    ("capacity_kwh = 20", "capacity_kwh = -20", "battery.capacity_kwh: must be at least 0"),
    ("capacity_kwh = 20", "capacity_kwh = nan", "battery.capacity_kwh: must be a finite number"),
    ("capacity_kwh = 20", 'capacity_kwh = "20"', "battery.capacity_kwh: must be a number"),
    ("capacity_kwh = 20", "", "battery.capacity_kwh: missing"),
    ("= 20\n", "= 20\ncharge_efficiency = 95\n", "must be at most 1, not 95. Write 95% as 0.95"),
    ("min = 0, max = 40", "min = 50, max = 40", "search.vary.pv.rated_kw: min: 50 is above max"),
    ("min = 0, max = 40", "min = -20, max = 40", "search.vary: pv.rated_kw: must be at least 0"),
    ("{ max = 0.01 }", "{ min = 1, max = 0 }", "search.require.lpsp.min: 1 is above max"),
    ("{ max = 0.01 }", "0.01", "search.require.lpsp: must be a table such as"),
    ("{ max = 0.01 }", "{ max = 5 }", "require.lpsp.max: must be at most 1, not 5. Write 5% as"),
    ("lpsp = { max = 0.01", "renewable_fraction = { min = 80", "Write 80% as 0.8"),
    ("[strategy]", "[sensitivity]\nsearch.require.lpsp.max = [1, 2]\n[strategy]", "2% as 0.02"),
    ("[strategy]", "[sensitivity]\nsearch.require.lolp = [{max = 3}]\n[strategy]", "3% as 0.03"),
    ("[strategy]", "[transient]\nduration = 1\n[strategy]", "transient.duration: unknown key"),
    ("[strategy]", "[risk]\nseed = 3\n[strategy]", "risk.seed: unknown key. Did you mean 'seeds'"),
    ("lpsp", "lpps", "'lpps' is not a metric. Did you mean 'lpsp'"),
    ("diesel.rated_kw = [", "deisel.rated_kw = [", "there is no 'deisel'. Did you mean 'diesel'"),
    ("diesel.rated_kw = [", "pv.rated_kw = [", "pv.rated_kw is given twice"),
    ("[0, 12]", "12", "diesel.rated_kw: must be a list of choices, or a range"),
    ('"day.csv"', '"night.csv"', "night.csv: no such file"),
    ('"load_kw"', '"power"', "power"),
    ('"battery"', '"batery"', "battery.type: 'batery' is not among the components. Did you mean"),
    ('"battery"', '"os.system"', "'os.system' is not among the components"),
    ('type = "battery"', "", "components.battery.type: missing"),
    ("cycle_charging", "load_following", "strategy.setpoint_soc: unknown key"),
    ("[strategy]", "[stratgy]", "stratgy: unknown key. Did you mean 'strategy'"),
    ("[strategy]", "[[strategy]]", "strategy: must be a table"),
    ("[strategy]", "[site]\ntype = 1\n[strategy]", "site.type: unknown key"),
    ("[strategy]", "[search]\nsed = 1\n[strategy]", "search.sed: unknown key. Did you mean 'seed'"),
    ("[strategy]", "[search]\noptimizer = 3\n[strategy]", "search.optimizer: must be"),
    ("components.battery", "components.risk", "'risk' begins other addresses"),
    ("format = 1", "format = 2\nnew = 1", "format: 2 is newer than this Skerry"),
    ("format = 1", "format = true", "format: must be 1"),
    ("fuel_price = 1", "fuel_price = 1,5", "line 24, column 15: not valid TOML"),
    ('"day.csv"', r'"C:\Users\day.csv"', "Write a path with /"),
    ('"battery"', "battery", "Put text in quotes"),
    ('"Hut"', "[" * 40 + "]" * 40, "nested more than 32 deep"),
    ('"Hut"', "[" * 9000 + "]" * 9000, "nested more than 32 deep"),
    ("name", "a." * 100_000 + "a", "nested more than 32 deep"),
    ("name", '"' + "a." * 5000 + 'a"', "nested more than 32 deep"),
    ('"Hut"', "9" * 5000, "thousands of digits"),
]


def assert_refused(ran, *texts):
    assert (ran.status, ran.out) == (2, "")
    assert all(text in ran.err for text in texts), ran.err


@pytest.mark.parametrize("command", ["simulate", "size"])
@pytest.mark.parametrize(("old", "new", "message"), EDITS, ids=[edit[2] for edit in EDITS])
def test_a_fault_in_the_study(tmp_path, command, old, new, message):
    assert_refused(
        skerry(command, write_study(tmp_path, (old, new)), "--json"), "hut.toml", message
    )


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("pv.rated_kw", "write ADDRESS=VALUE"),
        ("pv.rated_kw=", "write ADDRESS=VALUE"),
        ("pv.rated_kw=1,5", "must be a number, not '1,5'"),
        ("pv.rated_kw=[1,", "is not a TOML list or table"),
        ("pv.rated_kw.max=1", "'rated_kw' is not a table"),
        ("pv.rated=1", "Did you mean 'rated_kw'"),
        ("pv.derat=null", "no 'derat' there to remove"),
        ("pw.rated_kw=1", "--set pw.rated_kw: there is no 'pw'"),
        ("pv=3", "write pv.FIELD=VALUE"),
        ("search.optimizer=gaa", "Did you mean 'ga'"),
        ("search.optimizer.elite=2", "search.optimizer.elite: unknown key"),
        ("search.vary={}", "there is nothing to vary"),
        ("search.vary.pv=[1, 2]", "pv: must be a table of fields"),
        ("search.evaluations=0", "search.evaluations: must be at least 1"),
    ],
)
def test_a_fault_in_a_setting(tmp_path, setting, message):
    assert_refused(skerry("size", write_study(tmp_path), "--set", setting), message)


def test_a_long_gap_in_the_load(tmp_path):
    path = write_study(tmp_path)
    (tmp_path / "day.csv").write_text(DAY.replace("10,0.8", "NaN,0.8"))
    assert_refused(skerry("simulate", path), "hut", "day.csv", "fill_gaps")


def test_series_that_cannot_be_aligned(tmp_path):
    path = write_study(tmp_path)
    (tmp_path / "week.csv").write_text("sun\n" + "0.5\n" * 175)
    ran = skerry("simulate", path, settings=[f"pv.file={tmp_path / 'week.csv'}"])
    assert_refused(ran, "hut", "day.csv")


def test_a_study_that_cannot_be_read(tmp_path, monkeypatch):
    assert_refused(skerry("size", tmp_path / "none.toml"), "none.toml: no such file")
    assert_refused(skerry("size", tmp_path), "is a folder")
    (tmp_path / "empty.toml").touch()
    assert_refused(skerry("size", tmp_path / "empty.toml"), "components: missing")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    assert_refused(skerry("size", write_study(tmp_path)), "more than the limit")


def test_too_many_devices(tmp_path):
    more = "".join(f'[components.d{n}]\ntype = "dump_load"\n' for n in range(300))
    assert_refused(skerry("simulate", write_study(tmp_path, more=more)), "limit of 256")


@pytest.mark.parametrize("out", ["day.csv", "day.csv/below", "taken"])
def test_a_folder_that_cannot_be_written_is_refused_before_the_run(tmp_path, out):
    (tmp_path / "taken" / "report.html").mkdir(parents=True)
    assert_refused(skerry("size", write_study(tmp_path), "--out", tmp_path / out), out)


@pytest.mark.parametrize(
    ("command", "name"),
    [("simulate", "timeseries.csv"), ("compare", "comparison.csv"), ("transient", "transient.csv")],
)
def test_results_never_overwrite_the_studys_data(tmp_path, command, name):
    path = write_study(tmp_path, ("day.csv", name))
    (tmp_path / name).write_text(DAY)
    assert_refused(skerry(command, path, "--out", tmp_path), name, "would overwrite it")
    assert (tmp_path / name).read_text() == DAY


@pytest.mark.parametrize("option", ["--workers=0", "--engine=fast", "--plugin=none.py", "--jso"])
def test_a_bad_option(tmp_path, option):
    assert_refused(skerry("size", write_study(tmp_path), option), option.split("=")[-1])
