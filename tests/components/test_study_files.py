"""Devices whose fields are lists, tables or files work from a study file."""

from skerry.app import load_study
from skerry.framework.sizing.running import fingerprint
from skerry.framework.sizing.running.runs import SearchOptions
from skerry.framework.sizing.running.state import SearchState

STUDY = """
format = 1
[site]
weather = "sample:sand_point"
[components.village]
type = "load"
daily_kw = [9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9]
[components.wind]
type = "chosen_turbine"
hub_height_m = 30
air_density_kg_m3 = "site"
cost = { capital = 3000 }
candidates = [
    { name = "stormy", rated_kw = 25, curve = [[4, 0], [16, 25], [25, 25]] },
    { name = "suited", rated_kw = 20, curve = "suited.csv" },
]
[components.battery]
type = "kinetic_battery"
capacity_kwh = 1.3
count = 40
datasheet = [[1, 0.62], [5, 1.0], [20, 1.2]]
life_throughput_kwh = 300
"""


def test_a_study_with_candidates_and_a_datasheet(tmp_path):
    (tmp_path / "suited.csv").write_text("Wind speed (m/s),Power (kW)\n3,0\n11,20\n25,20\n")
    (tmp_path / "study.toml").write_text(STUDY)
    result = load_study(tmp_path / "study.toml").simulate("compiled")
    notes = {note.code: note for note in result.notes}
    assert "chose suited" in notes["turbine_chosen"]
    assert "kinetic_fit" in notes
    assert result.metrics.capital == 60_000
    assert result.usage.life_years["battery"] < 5


def test_the_curve_of_a_candidate_belongs_to_a_checkpoint(tmp_path):
    (curve := tmp_path / "suited.csv").write_text("v (m/s),P (kW)\n3,0\n11,20\n25,20\n")
    (tmp_path / "study.toml").write_text(STUDY + '[search.vary]\n"wind.count" = [1, 2]\n')
    searches = [SearchState(load_study(tmp_path / "study.toml").problem(), SearchOptions())]
    before, in_format_1 = fingerprint.of(searches), fingerprint.of(searches, in_lists=False)
    assert in_format_1 != before == fingerprint.from_format_1(in_format_1, searches)
    curve.write_text("v (m/s),P (kW)\n3,0\n12,20\n25,20\n")
    assert fingerprint.of(searches)["a data file"] != before["a data file"]
