import pickle

import attrs
import numpy as np
import pandas as pd
import pytest

from skerry.app.study.assembly import anchor
from skerry.components import Load
from skerry.framework import Case, InputError, Plant, Site, Source, parameter
from skerry.framework.evaluation import sources
from skerry.framework.site import Schedule, read_series, schedule_inputs

DAY = [hour / 100 for hour in range(24)]
MONTHS = [[month * 1.5 + hour / 100 for hour in range(24)] for month in range(1, 13)]


@attrs.define
class Priced(Source):
    rated_kw: float = parameter(1.0)
    price: Schedule = parameter(0.5, min=-1, max=20)
    spare: Schedule | None = parameter(None)

    def profile(self, site):
        return np.zeros(site.steps)


def values(price, **site):
    price = Priced(price=price).price
    data = Site(**site).resolve(schedule_inputs(price, None))
    return data.schedule(price), data.times


def lines(rows):
    return [",".join(map(str, row)) for row in rows]


def test_a_number_stays_a_number():
    assert type(values(3)[0]) is float
    assert values(3)[0] == 3


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_every_written_form_follows_the_calendar(step_minutes):
    daily, times = values(DAY, step_minutes=step_minutes)
    assert daily == pytest.approx(times.hour / 100)
    assert values(MONTHS, step_minutes=step_minutes)[0] == pytest.approx(1.5 * times.month + daily)
    week, _ = values({"weekday": DAY, "weekend": MONTHS}, step_minutes=step_minutes)
    assert week == pytest.approx(daily + 1.5 * times.month * (times.day_of_week >= 5))
    assert times[0].day_name() == "Monday"


def test_a_step_across_two_hours_takes_the_mean():
    assert values(DAY, step_minutes=40)[0][:3] == pytest.approx([0, 0.005, 0.01])


def test_the_calendar_of_a_dated_time_line():
    times = pd.date_range("2023-12-30", "2024-03-02", freq="30min")
    site = Site().resolve([read_series(pd.Series(1.0, times), unit="kW")])
    assert site.month.tolist() == times.month.tolist()
    assert site.weekday.tolist() == times.day_of_week.tolist()
    assert site.day.tolist() == times.day_of_year.tolist()


def test_a_series_sets_the_time_line_and_may_be_negative(write):
    times = pd.date_range("2024-05-01", periods=6, freq="30min")
    prices = [0.2, -0.1, 0.3, 0.3, 0.4, 0.0]
    path = write(["time,other,price", *lines(zip(times, [7] * 6, prices, strict=True))])
    found, line = values({"file": path, "column": "price"})
    assert found.tolist() == prices
    assert line.tolist() == times.tolist()
    with pytest.raises(InputError, match="Set `column`"):
        values({"file": path})


@pytest.mark.parametrize(
    ("rows", "same"),
    [
        ([["price"], *zip(DAY)], DAY),
        ([["hour", "price"], *enumerate(DAY)], DAY),
        ([["time", "price"], *((f"{h % 24}:00", DAY[h % 24]) for h in range(6, 30))], DAY),
        ([["Weekend", "Weekday"], *((2, x) for x in DAY)], {"weekday": DAY, "weekend": 2}),
        (MONTHS, MONTHS),
        ([range(24), *MONTHS], MONTHS),
        ([["month", *range(24)], *([m + 1, *row] for m, row in enumerate(MONTHS))], MONTHS),
        (
            [["", *range(1, 25)], *([m, *r] for m, r in zip("JFMAMJJASOND", MONTHS, strict=True))],
            MONTHS,
        ),
        (
            [
                ["month", *(f"{h}:00" for h in range(24))],
                *([m + 1, *r] for m, r in enumerate(MONTHS)),
            ],
            MONTHS,
        ),
        (
            [
                ["month", *(f"h{h}" for h in range(24))],
                *([m + 1, *row] for m, row in enumerate(MONTHS)),
            ],
            MONTHS,
        ),
        ([["hour", *"JFMAMJJASOND"], *zip(range(24), *MONTHS, strict=True)], MONTHS),
    ],
)
def test_a_table_of_hours_in_a_file(write, rows, same):
    assert values({"file": write(lines(rows))})[0].tolist() == values(same)[0].tolist()


@pytest.mark.parametrize(
    ("price", "message"),
    [
        (DAY[1:], "price: must have 24 values, not 23"),
        (MONTHS[1:], "price: must have 12 rows, not 11"),
        ([*MONTHS[1:], DAY[1:]], "price: row 12: must have 24 values"),
        ([*DAY[1:], 21], "price: item 24: must be at most 20"),
        ({"weekday": DAY}, "price: weekend: missing"),
        ({"weekday": DAY, "weekend": -2}, "price: weekend: must be at least -1"),
        ({"weekday": 1, "weekend": 1, "column": 2}, "column: applies to `file`"),
        ({"weekday": 1, "weekend": 1, "file": "a.csv"}, "not both"),
        ([1] * 12, "For one a month"),
        ({"monthly": [1] * 11}, "price: monthly: must have 12"),
        ({"monthly": [21] * 12}, "price: monthly: item 1: must be at most 20"),
        ("prices.csv", "For a file, write"),
        (True, "price: must be"),
    ],
)
def test_bad_schedules_are_refused_when_the_model_is_made(price, message):
    with pytest.raises(InputError, match=message):
        Priced(price=price)


def test_the_limits_hold_for_a_file(write):
    device = Priced(price={"file": write(["price", "1", "25", "2"], "p.csv")})
    with pytest.raises(InputError, match=r"p.csv: line 3: must be at most 20"):
        schedule_inputs(pickle.loads(pickle.dumps(device)).price)


def test_a_file_is_found_beside_the_study_and_travels_with_the_case(tmp_path):
    table = anchor([Priced], (), {"price": {"file": "p.csv"}}, tmp_path)
    case = Case(Plant({"priced": Priced(**table), "load": Load(daily_kw=DAY)}))
    assert list(sources.paths(case)) == [str(tmp_path / "p.csv")]
