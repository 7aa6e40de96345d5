"""Why load went unmet, as the commands and the report tell it."""

import json
import re

import pytest

from skerry.app import load_result
from skerry.app.cli import main

STUDY = """
format = 1
[components.shop]
type = "load"
kw = [10]
[components.battery]
type = "battery"
capacity_kwh = 10
min_soc = 0.45
max_discharge_rate = 0.4
discharge_efficiency = 1
[search.vary]
"battery.count" = [1]
"""
"""The battery gives 4 of its 5.5 kWh. So 1.5 kW lack for its power, and 4.5 kW for energy."""


@pytest.mark.parametrize("command", ["simulate", "size"])
def test_the_terminal_the_json_and_the_report_give_the_causes(command, tmp_path, capsys):
    (study := tmp_path / "study.toml").write_text(STUDY)
    main([command, str(study), "--out", str(tmp_path)])
    rows = re.findall(r"  (\w[\w ]+?) +([\d,]+) kWh a year +(\d+)", capsys.readouterr().out)
    assert rows == [("Nothing left", "39,420", "75"), ("Storage too weak", "13,140", "25")]

    causes = {"cut": 0, "held_back": 0, "converter": 0, "power": 13_140, "energy": 39_420}
    assert json.loads((tmp_path / "result.json").read_text())["unmet_causes"] == pytest.approx(
        causes
    )
    stored = load_result(tmp_path)
    assert getattr(stored, "result", stored).unmet_causes == pytest.approx(causes)
    assert "Storage too weak" in (tmp_path / "report.html").read_text("utf-8")
