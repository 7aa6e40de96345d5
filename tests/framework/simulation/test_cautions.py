"""Slips get a warning that names the key, and the run goes on."""

import attrs
import pytest
from plants import lossless, sun

from skerry.app import load_study
from skerry.components import (
    Battery,
    ChargeController,
    DeferrableLoad,
    Diesel,
    Inverter,
    Load,
    WindTurbine,
)
from skerry.framework import Cost, Economics, Plant, Site, parameter, simulate


def warnings(economics=None, **devices):
    result = simulate(Plant({"load": Load(kw=[10, 10]), **devices}), economics=economics)
    return {each["code"]: each["text"] for each in result.to_dict()["warnings"]}


def diesel(cls=Diesel, **fields):
    return cls(rated_kw=20, fuel_price=1, **fields)


@attrs.define
class Steered(Diesel):
    share: float = parameter(0.5, usual=(0, 1))

    def cost_per_hour(self, power_kw):
        return 0.3 * power_kw


class Idling(Diesel):
    def bill_per_hour(self, power_kw):
        return 2 + 0.1 * power_kw


SLIPS = [
    ("idle_bill", "is 2 an hour", {"d": diesel(Idling, count=2)}),
    (
        "price_as_share",
        "2% of it, write 22.",
        {"pv": sun([1, 1], cost=Cost(capital=1100, om_per_year=0.02))},
    ),
    ("price_as_share", "write 400.", {"d": diesel(cost=Cost(capital=500, replacement=0.8))}),
    ("price_as_share", "d.cost.scrap", {"d": diesel(cost=Cost(replacement=500, scrap=0.1))}),
    (
        "one_age",
        "table of its own",
        {"pv": sun([9, 9], fade_per_year=0.01, cost=Cost(age_years=9, owned_size=4))},
    ),
    ("unusual_value", "pv.fade_per_year: 0.5", {"pv": sun([1, 1], fade_per_year=0.5)}),
    ("unusual_value", "write 0.005", {"pv": sun([1, 1], fade_per_year=0.5)}),
    ("unusual_value", "d.cost.age_years", {"d": diesel(cost=Cost(age_years=2009, life_years=9))}),
    ("unusual_value", "d.share", {"d": diesel(Steered, share=50)}),
    ("unusual_value", "economics.discount_rate", {"economics": Economics(discount_rate=0.8)}),
    (
        "unusual_co2_price",
        "economics.co2_price",
        {"d": diesel(), "economics": Economics(co2_price=50)},
    ),
    ("default_fuel_price", "spare.fuel_price", {"d": diesel(), "spare": Diesel(rated_kw=50)}),
    ("cost_not_billed", "bill_per_hour", {"d": diesel(Steered)}),
    ("upkeep_above_fuel", "30 an hour", {"d": diesel(cost=Cost(om_per_hour=1.5))}),
    ("scrap_above_price", "worth 40,000", {"d": diesel(cost=Cost(capital=500, scrap=2000))}),
    (
        "falling_price_curve",
        "whole price",
        {"d": diesel(cost=Cost(capital_curve=[(10, 800), (50, 500)]))},
    ),
    ("nominal_rate", "is 1.0%", {"economics": Economics(inflation=0.05)}),
    ("nominal_rate", "is -4.0%", {"economics": Economics(discount_rate=0.056, inflation=0.1)}),
    ("no_effect", "d.used_hours", {"d": diesel(used_hours=9)}),
    ("no_effect", "d.cost.age_years", {"d": diesel(cost=Cost(age_years=9))}),
    (
        "below_price_curve",
        "d.cost.capital_curve",
        {"d": diesel(cost=Cost(capital_curve=[(50, 9)]))},
    ),
    (
        "escalation_moves_fuel",
        "fuel_escalation",
        {"d": diesel(), "economics": Economics(escalation=-0.03)},
    ),
    ("throttled_source", "pv", {"pv": sun([20, 20]), "i": Inverter(rated_kw=2), "d": diesel()}),
    (
        "throttled_source",
        "pv",
        {"pv": sun([20, 20]), "c": ChargeController(rated_kw=2, source="pv")},
    ),
    (
        "deferrable_missed",
        "deferrable_unmet_kwh",
        {"p": DeferrableLoad(rated_kw=1, hours_per_day=9, wait_days=0)},
    ),
]


@pytest.mark.parametrize(("code", "named", "given"), SLIPS, ids=[slip[0] for slip in SLIPS])
def test_a_slip_is_warned_of(code, named, given):
    assert named in warnings(**given)[code]


@attrs.define
class SizedByPower(Battery):
    @property
    def size(self):
        return self.capacity_kwh / 4


def test_the_starting_charge_is_counted_in_kwh_whatever_a_store_is_sized_by():
    store = SizedByPower(capacity_kwh=40, initial_soc=1, discharge_efficiency=1)
    assert "20.0 kWh" in warnings(b=store)["starting_charge"]


@pytest.mark.parametrize(("days", "level"), [(7, "info"), (90, "warning"), (364, "info")])
def test_part_of_a_year_is_warned_of_unless_it_is_a_trial(days, level):
    notes = simulate(Plant({"load": Load(kw=[1] * days, step_minutes=1440)})).notes
    assert [note.level for note in notes if note.code == "short_series"] == [level]


@pytest.mark.parametrize(
    ("hub_m", "wind_m", "codes"),
    [
        (None, None, ["hub_height_assumed"]),
        (30, None, ["wind_height_assumed"]),
        (10, None, []),
        (None, 50, []),
        (30, 10, []),
    ],
)
def test_an_assumed_height_is_warned_of_where_it_matters(hub_m, wind_m, codes):
    site = Site(monthly_wind_m_s=[6] * 12, wind_height_m=wind_m).resolve()
    WindTurbine(rated_kw=1, curve=[(3, 0), (9, 1), (25, 1)], hub_height_m=hub_m).profile(site)
    assert [note.code for note in site.notes if note.level == "warning"] == codes


def test_a_sound_plant_gets_no_warning():
    terms = Economics(escalation=-0.03, fuel_escalation=0, co2_price=0.05)
    devices = {"pv": sun([20, 0]), "b": lossless(5, initial_soc=0), "i": Inverter(rated_kw=12)}
    assert warnings(terms, d=diesel(), **devices) == {}


@pytest.mark.parametrize(
    "cost",
    [
        Cost(capital=500, scrap=50, om_per_hour=0.04),
        Cost(capital=9000, scrap=2000, om_per_hour=1.5, per="unit"),
        Cost(scrap=50),  # a set that is already there
        Cost(capital_curve=[(10, 8000), (50, 25_000)], scrap=50),
    ],
)
def test_sound_prices_get_no_warning(cost):
    assert warnings(Economics(discount_rate=0.06, inflation=0.02), d=diesel(cost=cost)) == {}


@pytest.mark.parametrize(
    ("name", "codes"),
    [("missing_fuel_price", {"default_fuel_price"}), ("wind_defaults", {"throttled_source"})],
)
def test_studies_as_people_type_them(shared, name, codes):
    notes = load_study(shared / f"faults/numbers/{name}.toml").simulate("compiled").notes
    assert {note.code for note in notes if note.level == "warning"} >= codes


def test_prices_in_thousands_and_a_set_that_never_idles_get_no_warning():
    in_thousands = Cost(capital=1.1, replacement=0.9, om_per_year=0.02, scrap=0.1)
    assert warnings(d=diesel(Idling, cost=in_thousands)) == {}
