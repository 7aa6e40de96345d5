import pytest

from skerry.app import load_study
from skerry.app.text.summary import describe_result

STUDY = """
format = 1
[components.house]
type = "load"
kw = [1, 1]
[components.mains]
type = "grid"
rated_kw = 5
buy_price = 0.2
"""


@pytest.mark.parametrize(
    ("co2", "ending"), [(0.5, "4.38 t of CO2, including the grid's\n"), (0, "; 0 t of CO2\n")]
)
def test_the_fuel_line_says_when_its_co2_includes_the_grids(tmp_path, co2, ending):
    (tmp_path / "study.toml").write_text(STUDY)
    study = load_study(tmp_path / "study.toml", {"mains.co2_kg_per_kwh": co2})
    assert ending in describe_result(study, study.simulate())
