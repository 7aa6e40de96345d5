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


def period(**fields):
    return {"default": 0, "periods": [{"value": 1} | fields]}


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_a_later_period_wins(step_minutes):
    periods = [
        {"value": 4, "hours": [17, 21], "days": ["mon", "tue", "wed", "thu", "fri"]},
        {"value": 2, "hours": [7, 19], "days": ["Fri", "sat"], "months": [6, 7]},
        {"value": 3, "months": [12]},
    ]
    found, t = values({"default": DAY, "periods": periods}, step_minutes=step_minutes)
    right = np.where(t.hour.isin(range(17, 21)) & (t.day_of_week < 5), 4, t.hour / 100)
    right[t.hour.isin(range(7, 19)) & t.day_of_week.isin([4, 5]) & t.month.isin([6, 7])] = 2
    right[t.month == 12] = 3
    assert found.tolist() == right.tolist()


def test_a_period_past_midnight_belongs_to_the_day_on_which_it_starts():
    found, t = values(period(hours=[22.5, 1.25], days=["wed"], months=[1]))
    on = pd.Series(found, t)[found > 0]
    assert on.tolist() == [0.5, 1, 1, 0.25] * 5
    assert (str(on.index[0]), str(on.index[-1])) == ("2001-01-03 22:00:00", "2001-02-01 01:00:00")
    assert values(period(hours=[22, 0]))[0].tolist() == values(period(hours=[22, 24]))[0].tolist()


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Adelaide", "America/New_York"])
@pytest.mark.parametrize("site_zone", [None, "UTC"])
def test_a_clock_gives_the_hours_that_pandas_gives(zone, site_zone):
    utc = pd.date_range("2024-01-01", periods=2 * 8784, freq="30min", tz="UTC")
    site = Site(timezone=site_zone or zone).resolve([read_series(pd.Series(1.0, utc), unit="kW")])
    local = (site.times - pd.Timedelta(hours=site.place.utc_offset_h)).tz_localize("UTC")
    local = local.tz_convert(zone)
    right = local.hour.isin([0, 1, 2]) & (local.day_of_week == 6)
    assert site.schedule(period(hours=[0, 3], days=["sun"]) | {"clock": zone}).tolist() == [*right]
    assert site.schedule({"default": DAY, "clock": zone}) == pytest.approx(local.hour / 100)


def test_a_year_without_dates_has_the_summer_time_of_today():
    found, t = values(period(hours=[18, 19]) | {"clock": "America/New_York"})
    summer = t[(found == 1) & (t.hour == 17)]  # the second Sunday of March to the first of November
    assert (f"{summer[0]:%a %d %b}", f"{summer[-1]:%a %d %b}") == ("Sun 11 Mar", "Sat 03 Nov")


@pytest.mark.parametrize(("site_zone", "hour", "level"), [(None, 18, "warning"), (-5, 19, "info")])
def test_a_clock_of_another_zone_is_converted_only_if_the_sites_is_given(site_zone, hour, level):
    site = Site(weather="sample:greensboro", timezone=site_zone).resolve()
    assert site.schedule(period(hours=[18, 19]) | {"clock": "America/Chicago"}).argmax() == hour
    assert [note.level for note in site.notes if note.code == "schedule_zone"] == [level]


def test_a_currency_beside_each_price_is_named_as_the_cause(write):
    rows = [f"2024-05-01 0{hour}:00,0.{hour + 1} EUR" for hour in range(4)]
    with pytest.raises(InputError, match=r"line 2.*'0.1 EUR' is not a plain number"):
        values({"file": write(["time,price", *rows])})


def test_a_series_takes_no_clock(write):
    with pytest.raises(InputError, match=r"clock: .*`timezone`"):
        values({"file": write(["price", "1", "2"]), "clock": "Europe/Berlin"})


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
        ({"periods": [{"value": 1}]}, "price: default: missing"),
        ({"default": 1, "monthly": [1] * 12}, "monthly: give this or default"),
        ({"default": 21}, "price: default: must be at most 20"),
        ({"default": 1, "clock": "Berlin"}, "price: clock: 'Berlin' is not a time zone"),
        ({"default": 1, "match": "weekday"}, "match: applies to `file`"),
        ({"default": 1, "periods": {"value": 1}}, "periods: must be a list"),
        (period(value=21), "price: periods: item 1: value: must be at most 20"),
        (period(hour=[1, 2]), "periods: item 1: hour: unknown key.*'hours'"),
        (period(hours=[17, 18, 19]), "hours: must have 2 values"),
        (period(hours=[22, 30]), r"hours: item 2: must be at most 24.*\[22, 6\]"),
        (period(hours=[7, 7]), "hours: starts when it ends"),
        (period(hours=[24, 0]), "hours: starts when it ends"),
        (period(days=["monday"]), "days: item 1: .*'mon'"),
        (period(days=[]), "days: is empty"),
        (period(months=[0]), "months: item 1: must be at least 1"),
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
