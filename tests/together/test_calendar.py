"""Loads, prices, rivers and weather of different years, on a study's one calendar.

All series are synthetic. Each right answer is worked out from the series on its own dates.
"""

import numpy as np
import pandas as pd
import pytest
from plants import ENGINES

from skerry.app import load_study
from skerry.components import Diesel, Grid, Hydro, Inverter, Load, ProfileSource, WindTurbine
from skerry.framework import Economics, Plant, Site, simulate
from skerry.framework.engines.parts import resolve_site
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.simulation.cautions import on_case
from skerry.framework.simulation.run import as_case

TYPICAL = Site(weather="sample:greensboro")
SYNTHETIC = Site(monthly_temp_c=[10] * 12)
BY_WEEK = {"weekday": 0.3, "weekend": 0.1}
AT_SIX = [0.1] * 18 + [0.5] + [0.1] * 5

both_engines = pytest.mark.parametrize("engine", ENGINES)


def times(start, end, freq="h", zone=None):
    return pd.date_range(str(start), str(end), freq=freq, tz=zone, inclusive="left")


def shop(t):
    """20 kW from 8:00 to 20:00 on weekdays."""
    return pd.Series(20.0 * ((t.day_of_week < 5) & (t.hour >= 8) & (t.hour < 20)), t, name="kW")


def prices(t):
    return pd.Series(np.where(t.day_of_week < 5, 0.3, 0.1), t, name="price")


def stamps(t):
    """Values that tell which hour they are from."""
    return pd.Series((t - pd.Timestamp("2000")) / pd.Timedelta("1h"), t, name="kW")


def measured(start, end, **fields):
    return Site(weather=pd.DataFrame({"temp": 5.0}, times(start, end)), **fields)


def grid(price):
    return Grid(rated_kw=50, buy_price=price)


def warned(notes):
    return {note.code: note for note in notes if note.level == "warning"}


def laid(site, **devices):
    """Each device's profile or price on the calendar, and the warnings. Nothing is simulated."""
    plant = Plant(devices)
    prepared = PreparedPlant.of(plant, resolve_site(plant, site))
    columns = {
        name: part.series.get("profile_now", part.series.get("buy_price_now"))
        for name, part in prepared.parts.items()
    }
    notes = on_case(as_case(plant, site, None), prepared)
    return pd.DataFrame(columns, prepared.site.times), warned(notes)


@both_engines
@pytest.mark.parametrize("match", ["weekday", "date"])
def test_09_load_and_price_fall_on_the_same_days(engine, match, tmp_path):
    t, path = times(2022, 2023), tmp_path / "meter.csv"
    pd.concat([shop(t), prices(t)], axis=1).rename_axis("time").to_csv(path)
    price = {"file": path, "column": "price"} if match == "weekday" else BY_WEEK
    plant = Plant({"shop": Load(file=path, column="kW", match=match), "grid": grid(price)})
    result = simulate(plant, TYPICAL, engine=engine)
    assert (result.metrics.load_kwh, result.metrics.bills) == pytest.approx((62_400, 18_720))
    assert result.monthly_bills.grid["2022-01"] == pytest.approx(21 * 240 * 0.3)
    assert not warned(result.notes)


@both_engines
def test_12_typical_weather_keeps_the_dry_year(engine):
    t = times(2019, 2022, "D")
    flow = {"file": pd.Series(np.where(t.year < 2021, 0.3, 0.05), t)}
    river = Hydro(flow_m3_s=flow, head_m=40, design_flow_m3_s=0.2)
    result = simulate(Plant({"village": Load(daily_kw=40), "river": river}), TYPICAL, engine=engine)
    dry = 1 - 9.81 * 0.7 * 40 * 0.05 / 40
    assert result.yearly.lpsp[:3].tolist() == pytest.approx([0, 0, dry], abs=1e-3)
    assert result.metrics.lpsp == pytest.approx(dry * 365 / 1096, abs=1e-3)


def evening_meter(zone="America/New_York"):
    """10 kW from 18:00 to 19:00 by the wall clock, and otherwise 1 kW."""
    t = times(2023, 2024, zone=zone).tz_localize(None)
    return pd.Series(np.where(t.hour == 18, 10.0, 1.0), t, name="kW")


@both_engines
@pytest.mark.parametrize("minutes", [60, 30])
def test_14_a_tariff_follows_summer_time(engine, minutes):
    site = Site(timezone="America/New_York", step_minutes=minutes)
    price = {"default": 0.1, "clock": site.timezone, "periods": [{"value": 0.5, "hours": [18, 19]}]}
    plant = Plant({"shop": Load(file=evening_meter()), "grid": grid(price)})
    result = simulate(plant, site, engine=engine)
    assert result.metrics.bills == pytest.approx(365 * (10 * 0.5 + 23 * 0.1))
    assert not warned(result.notes)


@pytest.mark.parametrize(
    ("zone", "meter", "price", "is_warned"),
    [
        ("America/New_York", evening_meter(), AT_SIX, True),
        (None, evening_meter(), AT_SIX, True),
        (None, evening_meter("UTC").tz_localize("UTC"), AT_SIX, True),
        ("America/New_York", evening_meter(), {"default": AT_SIX, "clock": -5}, False),
        ("America/New_York", evening_meter(), BY_WEEK, False),
        ("Africa/Nairobi", evening_meter("Africa/Nairobi"), AT_SIX, False),
    ],
)
def test_14_a_tariff_without_a_clock_is_warned_of_where_it_matters(zone, meter, price, is_warned):
    _, warnings = laid(Site(timezone=zone), shop=Load(file=meter), grid=grid(price))
    assert [("`clock`" in text) for text in warnings.values()] == [True] * is_warned


@both_engines
def test_15_five_years_of_load_all_count(engine):
    t = times(2027, 2032, "D")
    load = Load(file=pd.Series(5.0 * (t.year - 2026), t, name="kW"))
    plant = Plant({"village": load, "diesel": Diesel(rated_kw=8, fuel_price=1)})
    result = simulate(plant, TYPICAL, engine=engine)
    assert result.metrics.lpsp == pytest.approx((2 + 7 + 12 + 17) / 75, abs=1e-3)
    assert "`growth_per_year`" in warned(result.notes)["load_trend"]


@pytest.mark.parametrize(
    ("kw", "is_warned"),
    [([10, 9, 8], True), ([10, 11], True), ([10, 10.1, 10.2], False), ([10, 13, 9, 12], False)],
)
def test_only_a_clear_trend_is_warned_of(kw, is_warned):
    t = times(2019, 2019 + len(kw), "D")
    _, warnings = laid(Site(), load=Load(file=pd.Series(np.take(kw, t.year - 2019), t, name="kW")))
    assert list(warnings) == ["load_trend"] * is_warned


@both_engines
def test_19_an_inverter_that_only_the_grown_load_fills_is_warned_of(engine):
    def run(**wind):
        devices = {
            "town": Load(kw=[2300, 2400], growth_per_year=0.04),
            "sets": Diesel(rated_kw=6000, min_load=0, fuel_price=1.2),
            "wind": WindTurbine(rated_kw=9000, curve=[(3, 0), (9, 9000), (25, 9000)], **wind),
            "pcs": Inverter(rated_kw=2500),
        }
        site = Site(weather=pd.DataFrame({"Wind speed (m/s)": [12, 12]}), wind_height_m=55)
        return simulate(Plant(devices), site, Economics(years=20), engine=engine)

    behind, beside = run(), run(side="ac")
    assert behind.yearly.fuel_l[1] == beside.metrics.fuel_l == 0 < behind.metrics.fuel_l
    share = behind.metrics.generator_kwh / behind.metrics.load_kwh
    assert f"{share:.0%}" in warned(behind.notes)["throttled_source"]
    assert not warned(beside.notes)


@pytest.mark.parametrize("site", [TYPICAL, SYNTHETIC, Site()], ids=["typical", "means", "none"])
@pytest.mark.parametrize(
    "t",
    [
        times(2024, 2025),
        times(2022, 2023, "15min"),
        times("2023-07-10", "2024-07-10"),
        times("2021-04-01", "2023-04-01"),
    ],
    ids=["leap", "quarters", "from_july", "two_from_april"],
)
def test_a_dated_load_keeps_its_dates(site, t):
    found, warnings = laid(site, shop=Load(file=shop(t)), grid=grid(BY_WEEK))
    assert found.index.tolist() == t.tolist()
    assert (found.shop.tolist(), found.grid.tolist()) == (shop(t).tolist(), prices(t).tolist())
    assert not warnings


def test_typical_weather_repeats_by_date():
    typical, t = TYPICAL.resolve(), times("2023-07-10", "2025-07-10")
    site = TYPICAL.resolve(Load(file=shop(t)).inputs())
    days = np.where((t.month == 2) & (t.day == 29), 28, t.day)
    same = pd.to_datetime({"year": 2001, "month": t.month, "day": days, "hour": t.hour})
    right = pd.Series(typical.plane_irradiance(), typical.times)[same]
    assert site.plane_irradiance().tolist() == right.tolist()


@pytest.mark.parametrize("site", [TYPICAL, Site()], ids=["typical", "none"])
def test_series_of_other_years_keep_their_weekdays_and_stay_together(site):
    long, other = times(2018, 2021, "D"), times(2022, 2023)
    found, warnings = laid(
        site,
        river=ProfileSource(rated_kw=1, file=pd.Series(0.5, long)),
        shop=Load(file=shop(times(2021, 2022))),
        mill=Load(file=stamps(other)),
        sun=ProfileSource(rated_kw=1, file=stamps(other) / 1e6),
        grid=grid({"file": prices(times(2023, 2024))}),
    )
    assert found.index.tolist() == times(2018, 2021).tolist()
    assert found.shop.tolist() == shop(found.index).tolist()
    assert found.grid.tolist() == prices(found.index).tolist()
    assert found.sun.to_numpy() * 1e6 == pytest.approx(found.mill.to_numpy(), abs=1e-6)
    assert not warnings


@pytest.mark.parametrize("match", ["date", "weekday"])
def test_a_longer_price_file_stays_with_the_load_beside_measured_weather(match):
    load = Load(file=stamps(times("2021-07", "2022-07")), match=match)
    found, warnings = laid(
        measured(2015, 2016), load=load, grid=grid({"file": stamps(times(2020, 2024))})
    )
    assert found.grid.tolist() == found.load.tolist()
    assert "`year`" in warnings["series_cut"]


@pytest.mark.parametrize(
    ("load", "price", "is_warned"),
    [
        ({}, BY_WEEK, True),
        ({}, {"file": prices(times(2019, 2020))}, True),
        ({"match": "weekday"}, {"file": prices(times(2021, 2022))}, True),
        ({"match": "weekday"}, {"file": prices(times(2021, 2022)), "match": "weekday"}, False),
        ({"match": "weekday"}, BY_WEEK, False),
        ({}, {"file": prices(times(2022, 2023))}, False),
    ],
)
def test_beside_measured_weather_weeks_are_in_step_or_warned_of(load, price, is_warned):
    shops = Load(file=shop(times(2022, 2023)), **load)
    found, warnings = laid(measured(2019, 2020), shop=shops, grid=grid(price))
    assert (found.grid[found.shop > 0] != 0.3).any() == is_warned
    assert [("match" in text) for text in warnings.values()] == [True] * is_warned


def test_a_load_with_no_week_or_no_weekly_price_may_move_unwarned():
    t, site = times(2022, 2023), measured(2019, 2020)
    noise = pd.Series(np.repeat(np.random.default_rng(0).random(365), 24), t, name="kW")
    assert not laid(site, load=Load(file=noise), grid=grid(BY_WEEK))[1]
    assert not laid(site, load=Load(file=shop(t)), grid=grid(AT_SIX))[1]


@pytest.mark.parametrize(("year", "is_warned"), [(2018, False), (2017, True), (2022, True)])
def test_rows_without_dates_are_warned_of_if_their_weekends_are_elsewhere(year, is_warned):
    load = Load(kw=shop(times(year, year + 1)).tolist())
    assert list(laid(TYPICAL, load=load, grid=grid(BY_WEEK))[1]) == ["weekdays_moved"] * is_warned


def test_a_leap_year_without_its_leap_day_keeps_its_weekdays():
    t = times(2024, 2025)
    without = t[(t.month != 2) | (t.day != 29)]
    weather = Site(weather=pd.DataFrame({"temp": 5.0}, without))
    for site, own in (TYPICAL, without), (weather, t):
        found, warnings = laid(site, shop=Load(file=shop(own)), grid=grid(BY_WEEK))
        assert (found.shop.tolist(), warnings) == (shop(t).tolist(), {})


@pytest.mark.parametrize(
    ("site", "start", "end", "fields", "first", "days", "codes"),
    [
        (TYPICAL, "2021-07", "2023-01", {}, "2022-01-01", 365, ["series_cut"]),
        (TYPICAL, "2021-07", "2023-01", {"year": 2022}, "2022-01-01", 365, []),
        (TYPICAL, "2023-07", "2024-10", {}, "2023-07-01", 366, ["series_cut"]),
        (TYPICAL, "2022-01", "2022-12-31", {}, "2022-01-01", 365, []),
        (TYPICAL, "2022-03", "2022-09", {"fill_gaps": "zero"}, "2022-01-01", 365, []),
        (measured(2019, 2020), 2018, 2021, {}, "2019-01-01", 365, ["series_cut"]),
        (measured(2018, 2021, year=2019), 2018, 2021, {}, "2019-01-01", 365, []),
        (measured(2010, 2012), "2021-07", "2023-07", {}, "2010-01-01", 730, ["series_cut"]),
    ],
)
def test_data_is_dropped_only_by_choice_or_with_a_warning(
    site, start, end, fields, first, days, codes
):
    found, warnings = laid(site, shop=Load(file=shop(times(start, end)), **fields))
    assert (found.index[0], len(found), list(warnings)) == (pd.Timestamp(first), 24 * days, codes)


def test_several_years_of_wind_or_of_rows_outlast_typical_weather():
    wind = pd.DataFrame({"Wind speed (m/s)": 5.0}, times(2019, 2022))
    assert Site(weather="sample:greensboro", wind_file=wind).resolve().steps == len(wind)
    found, _ = laid(TYPICAL, load=Load(kw=[1.0] * 8760 + [2.0] * 8760, step_minutes=60))
    assert found.load.mean() == 1.5


STUDY = """
format = 1
[components.shop]
type = "load"
daily_kw = { default = 1, periods = [{ value = 10, hours = [17.5, 21] }] }
[components.grid]
type = "grid"
rated_kw = 50
available = { default = 1, periods = [{ value = 0, hours = [0, 1], days = ["sun"] }] }
[components.grid.buy_price]
default = 0.10
clock = "Asia/Tokyo"
periods = [{ value = 0.40, hours = [17, 21], days = ["mon", "tue", "wed", "thu", "fri"] }]
[search.vary]
"grid.buy_price.default" = [0.2, 0.05]
"""


def test_periods_in_a_study_are_billed_and_their_default_is_searched(tmp_path):
    (path := tmp_path / "study.toml").write_text(STUDY)
    best = load_study(path).size().best
    peak_kwh = 261 * 35.5
    assert best.design == {"grid.buy_price.default": 0.05}
    assert best.metrics.unmet_kwh == pytest.approx(52)
    assert best.metrics.bills == pytest.approx(0.4 * peak_kwh + 0.05 * (365 * 55.5 - 52 - peak_kwh))


@pytest.mark.parametrize(
    ("hours", "minutes", "is_warned"),
    [([18, 18.5], 60, True), ([18, 18.5], 30, False), ([18.25, 20.25], 60, False)],
)
def test_outages_that_the_step_makes_longer_or_shorter_are_warned_of(hours, minutes, is_warned):
    available = {"default": 1, "periods": [{"value": 0, "hours": hours}]}
    stops = {"start_hours": hours[0], "duration_hours": hours[1] - hours[0], "every_hours": 24}
    device = Grid(rated_kw=9, buy_price=0.1, available=available, maintenance=stops)
    _, warnings = laid(Site(step_minutes=minutes), load=Load(kw=[1] * 48), grid=device)
    assert list(warnings) == ["rounded_blackouts", "rounded_maintenance"] * is_warned


@pytest.mark.parametrize(("key", "default"), [("must_run", 0), ("may_run", 1)])
@pytest.mark.parametrize(("minutes", "is_warned"), [(60, True), (15, False)])
def test_a_sets_hours_that_the_step_rounds_away_are_warned_of(key, default, minutes, is_warned):
    hours = {"default": default, "periods": [{"value": 1 - default, "hours": [18, 18.25]}]}
    diesel = Diesel(rated_kw=9, fuel_price=1, **{key: hours})
    _, warnings = laid(Site(step_minutes=minutes), load=Load(kw=[1] * 48), diesel=diesel)
    assert list(warnings) == [f"rounded_{key}"] * is_warned
    assert all("from 0.5 in all to 0." in text for text in warnings.values())


def burst(hours, **others):
    return {"default": 0.25, "periods": [{"value": 1, "hours": hours}], **others}


@pytest.mark.parametrize(
    ("uses", "minutes", "told"),
    [
        ([burst([18, 18.5])], None, "from 40 to 25 kW. Give [site] step_minutes = 30."),
        ([burst([18, 18.25], clock="Europe/Berlin"), 0.5], 30, "from 60 to 45 kW"),
        ([burst([18, 18.5])], 30, ""),
        ([burst([17.5, 21])], None, ""),
        ([burst([18, 18.5]), burst([18.5, 19])], None, ""),
    ],
)
def test_a_peak_that_the_step_hides_is_warned_of(uses, minutes, told):
    load = Load(appliances=[{"watts": 40_000, "use": use} for use in uses])
    text = laid(Site(step_minutes=minutes), load=load)[1].get("peak_averaged", "")
    assert told in text and bool(text) == bool(told)
