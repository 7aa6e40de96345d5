"""The papers' reliability and cost formulas, and their case studies, from priced plants."""

import numpy as np
import pytest
from reference import cases
from reference.bench import both_engines, june_days, run
from samples import MODULE, SPEEDS

from skerry.components import (
    AreaPV,
    Battery,
    Diesel,
    Inverter,
    LasnierPV,
    Load,
    ProfileSource,
    RampTurbine,
    SweptAreaTurbine,
    VoltageBattery,
)
from skerry.framework import Cost, Economics, Plant, simulate
from skerry.framework.sizing import Problem

HOURS = 8760


def source(daily_kwh=0.0, count=1, **prices):
    """Units of 1 kW that together give this much, steadily."""
    per_kw = [daily_kwh / 24 / max(count, 1)]
    return ProfileSource(
        rated_kw=1, count=count, per_kw=per_kw, step_minutes=60, cost=Cost(**prices)
    )


def priced(devices, load_kw=0.0, engine=None, **terms):
    return run(devices, [load_kw], economics=Economics(**terms), engine=engine)


@both_engines
@cases("reliability")
@pytest.mark.parametrize("minutes", [60, 15])
def test_reliability(case, engine, minutes):
    on = np.array(case.diesel_on)
    devices = {"diesel": Diesel(rated_kw=10 * on.max(), min_load=0)}
    result = run(devices, case.load_kW, case.supplied_kW * (1 - on), minutes=minutes, engine=engine)
    metrics = result.metrics
    case.check(
        LPSP=metrics.lpsp, LOLP_unmet=metrics.lolp, LOLP_chen=metrics.generator_time_fraction
    )


@both_engines
@cases("penalty_mahesh")
def test_penalty_beyond_an_allowed_shortage(case, engine):
    devices = {"pv": source((1 - case.LPSP) * case.E_load_kWh / 365)}
    terms = {"shortage_price": case.c_short, "allowed_lpsp": case.beta}
    result = priced(devices, case.E_load_kWh / HOURS, engine, **terms)
    case.check(cost_per_year=result.metrics.annualized_cost)


@both_engines
@cases("penalty_gupta")
def test_penalty_on_the_life_cycle_cost(case, engine):
    result = priced(
        {"pv": source(24 * (1 - case.LPSP), capital=case.LCC)}, 1, engine, shortage_factor=5
    )
    case.check(penalty=result.metrics.npc - case.LCC)


@cases("crf_sff")
def test_recovery_and_sinking_fund_factors(case):
    """They turn 1 paid at the start, and 1 received at the end, into yearly sums."""
    paid, received = (
        priced({"pv": source(**price)}, years=case.n, discount_rate=case.i).metrics.annualized_cost
        for price in ({"capital": 1}, {"scrap": 1})
    )
    case.check(CRF=paid, SFF=-received)


def ramoji_terms(case):
    return {"years": case.N, "discount_rate": case.r, "inflation": case.j, "escalation": case.es}


@cases("present_worth_factors")
def test_present_worth_factors(case):
    costs = priced({"pv": source(scrap=1, om_per_year=1)}, **ramoji_terms(case)).costs.loc["pv"]
    case.check(fac1=-costs.salvage, fac2=costs.om)


@cases("present_worth_component")
def test_present_worth_of_a_component(case):
    pv = source(
        capital=case.price,
        scrap=case.scrap or 0,
        salvage=case.scrap is not None,
        om_per_year=case.om_per_year,
        life_years=case.life,
    )
    result = priced({"pv": pv}, **ramoji_terms(case))
    costs = result.costs.loc["pv"]
    # The reference lets unspent life rise with inflation, and Skerry with the price of a new unit.
    rise = ((1 + case.es) ** case.N - (1 + case.j) ** case.N) / (1 + case.r) ** case.N
    more = (case.scrap is not None) * case.price * (-case.N % case.life) / case.life * rise
    case.check(
        purchases=result.cash_flows.kind.isin(["capital", "replacement"]).sum(),
        pw_purchases=costs.capital + costs.replacement,
        pw_om=costs.om,
        pw_salvage=-costs.salvage - more,
        total=result.metrics.npc + more,
    )


@cases("life_cycle_cost")
def test_life_cycle_cost(case):
    pv = source(
        capital=case.capital,
        replacement=case.C_rep,
        om_per_year=case.annual_cost,
        life_years=case.life_y,
    )
    result = priced({"pv": pv}, years=case.project_y, discount_rate=case.i)
    costs, metrics = result.costs.loc["pv"], result.metrics
    case.check(
        RC=(costs.replacement + costs.salvage) * metrics.annualized_cost / metrics.npc,
        ACC=metrics.annualized_cost,
        LCC=metrics.npc,
    )


@cases("levelized_cost")
@pytest.mark.parametrize(("per", "generated", "served"), [("served", 2, 1), ("generated", 1, 0.5)])
def test_levelized_cost(case, per, generated, served):
    pv = source(generated * case.E_kWh / 365, om_per_year=case.annual_cost)
    case.check(LCE=priced({"pv": pv}, served * case.E_kWh / HOURS, lcoe_per=per).metrics.lcoe)


@both_engines
@cases("tegani_annual_cost")
def test_teganis_annual_cost(case, engine):
    devices = {
        "pv": source(case.E_pv_day_kWh, case.N_pv, capital=case.C_pv, om_per_kwh=case.m_pv),
        "wind": source(
            case.E_wind_day_kWh, case.N_wind, capital=case.C_wind, om_per_kwh=case.m_wind
        ),
        "battery": Battery(
            capacity_kwh=4.28, count=case.N_batt, cost=Cost(capital=case.C_batt, per="unit")
        ),
        "inverter": Inverter(
            rated_kw=10, count=case.N_inv, cost=Cost(capital=case.C_inv, per="unit")
        ),
    }
    result = priced(devices, 1, engine, years=case.L, discount_rate=case.r)
    yearly = result.costs.sum() * result.metrics.annualized_cost / result.metrics.npc
    case.check(capital=result.metrics.capital, C_cpt=yearly.capital, C_mtn=yearly.om)


@both_engines
@cases("case_chen_installation_cost")
def test_chens_installation_costs_come_out_exactly(case, engine):
    wind, pv, bank, diesel = (Cost(capital=price, per="unit") for price in case.prices_kUSD)
    plant = Plant(
        {
            "load": Load(daily_kw=[300] * 24),
            "wind": RampTurbine(rated_kw=600, **SPEEDS, cost=wind),
            "pv": LasnierPV(rated_kw=10, **MODULE, cost=pv),
            "battery": VoltageBattery(capacity_kwh=10.8, cost=bank),
            "diesel": Diesel(rated_kw=608, count=case.N_diesel, cost=diesel),
        }
    )
    vary = {f"{name}.count": {"min": 0, "max": 1000} for name in ("wind", "pv", "battery")}
    problem = Problem(plant, june_days(), vary=vary, engine=engine, workers=1)
    counts = zip(case.N_wind, case.N_pv, case.N_batt, strict=True)
    points = [problem.point(dict(zip(vary, design, strict=True))) for design in counts]
    case.check(cost_kUSD=problem.evaluate(points, ["capital"])["capital"])


@cases("case_chen_co2")
def test_chens_co2_follows_from_a_flat_price_of_generator_output(case):
    """At his 0.590 kg/kWh, the published ratio of CO2 to fuel cost fixes that price."""
    price = 0.590 / case.t_per_kUSD
    diesel = Diesel(
        rated_kw=608,
        min_load=0,
        fuel_intercept=0,
        fuel_slope=1,
        fuel_price=price,
        co2_kg_per_kwh=0.590,
    )
    results = [priced({"diesel": diesel}, 1000 * fuel / price / HOURS) for fuel in case.fuel_kUSD]
    assert [r.metrics.operating_cost / 1000 for r in results] == pytest.approx(case.fuel_kUSD)
    case.check(CO2_t=[r.metrics.co2_kg / 1000 for r in results])


@cases("case_ramoji_cost")
def test_ramojis_undiscounted_cost(case):
    pv, wind, battery = (
        Cost(capital=price, om_per_year=om, life_years=case.life, salvage=False)
        for price, om in zip(case.price, case.om, strict=True)
    )
    devices = {
        "load": Load(daily_kw=[1] * 24),
        "pv": AreaPV(area_m2=case.sizes[0], cost=pv),
        "wind": SweptAreaTurbine(swept_area_m2=case.sizes[1], **SPEEDS, cost=wind),
        "battery": Battery(capacity_kwh=case.sizes[2], cost=battery),
    }
    result = simulate(Plant(devices), june_days(), Economics(**ramoji_terms(case)))
    om_per_year = result.costs.om.sum() / case.N
    case.check(capital=result.metrics.capital, om_per_year=om_per_year, total=result.metrics.npc)


@cases("case_gupta_pure_wind")
def test_guptas_wind_system(case):
    def cost(price, extras, upkeep, life, replacement=None):
        return Cost(
            capital=price * (1 + extras),
            replacement=replacement or price,
            om_per_year=price * upkeep,
            life_years=life,
            per="unit",
        )

    devices = {
        "load": Load(daily_kw=[2] * 24),
        "wind": RampTurbine(
            rated_kw=1, count=case.N_wind, **SPEEDS, cost=cost(2590, 0.3, 0.03, 25)
        ),
        "battery": Battery(
            capacity_kwh=1.35, count=case.N_batt, cost=cost(270, 0.01, 0.02, case.battery_life_y)
        ),
        "inverter": Inverter(rated_kw=5, cost=cost(case.converter_capital, 0, 0.015, 10, 4000)),
    }
    economics = Economics(years=case.project_y, discount_rate=case.i)
    case.check(LCC=simulate(Plant(devices), june_days(), economics).metrics.npc)
