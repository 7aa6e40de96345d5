"""The plant that every tool is timed on: a year at Sand Point, with a synthetic load."""

from dataclasses import dataclass

import attrs
import numpy as np

from skerry.components import (
    PV,
    AgeingBattery,
    Battery,
    Diesel,
    Electrolyser,
    FuelCell,
    Grid,
    Inverter,
    KineticBattery,
    Load,
    LoadDependentInverter,
    Tank,
    WindTurbine,
)
from skerry.framework import Case, Cost, Economics, Plant, Problem, Range, Site, simulate
from skerry.strategies import LoadFollowing, Predictive

SITE = Site.from_file("sample:sand_point")
ECONOMICS = Economics(years=25, discount_rate=0.05)
TURBINE_KW, LOSS, MIN_SOC = 100.0, 0.05, 0.2
BATTERY = {
    "capacity_kwh": 500,
    "charge_efficiency": 1 - LOSS,
    "discharge_efficiency": 1 / (1 + LOSS),
    "min_soc": MIN_SOC,
    "life_cycles": 6000,
    "cost": Cost(capital=400, om_per_year=10, life_years=12),
}
DIESEL = Diesel(
    rated_kw=200, min_load=0, life_hours=15_000, cost=Cost(capital=500, om_per_hour=0.02)
)
DEVICES = {
    "load": Load(
        daily_kw=[90] * 6 + [140] * 11 + [190] * 5 + [110] * 2,
        daily_variability=0.1,
        hourly_variability=0.1,
    ),
    "pv": PV(rated_kw=200, cost=Cost(capital=1500, om_per_year=20, life_years=25)),
    "wind": WindTurbine(
        rated_kw=TURBINE_KW,
        curve=[(3, 0), (6, 19), (9, 54), (12, 86), (15, 100), (25, 100)],
        hub_height_m=37,
        count=2,
        cost=Cost(capital=4000, om_per_year=100, life_years=20),
    ),
    "battery": Battery(**BATTERY),
    "diesel": DIESEL,
}
VARY = {
    "pv.rated_kw": Range(10, 800),
    "wind.count": Range(1, 6),
    "battery.capacity_kwh": Range(50, 3000),
    "diesel.rated_kw": Range(50, 300),
}


@attrs.define
class LeakyBattery(Battery):
    """A user's subclass."""

    leak_per_hour: float = 1e-4

    def step(self, power_kw: float, dt: float) -> None:
        super().step(power_kw, dt)
        self.energy_kwh *= 1 - self.leak_per_hour * dt


SIMPLE = Plant(DEVICES)
WITHOUT_ASSIST = Plant(DEVICES, LoadFollowing(battery_assists=False))
SUBCLASS = Plant(DEVICES | {"battery": LeakyBattery(**BATTERY)})
WITH_INVERTER = Plant(DEVICES | {"inverter": Inverter(rated_kw=250)})
RICH = Plant(
    DEVICES
    | {
        "battery": KineticBattery(**BATTERY),
        "inverter": LoadDependentInverter(rated_kw=250),
        "small_diesel": attrs.evolve(DIESEL, rated_kw=60),
    }
)
HYDROGEN = Plant(
    {name: each for name, each in DEVICES.items() if name != "diesel"}
    | {
        "electrolyser": Electrolyser(rated_kw=200, tank="hydrogen", cost=Cost(capital=1800)),
        "hydrogen": Tank(capacity=3000, unit="kg", cost=Cost(capital=400)),
        "fuel_cell": FuelCell(rated_kw=200, tank="hydrogen", cost=Cost(capital=2500)),
    }
)
HYDROGEN_VARY = VARY | {
    "electrolyser.rated_kw": Range(50, 500),
    "hydrogen.capacity": Range(100, 10_000),
    "fuel_cell.rated_kw": Range(50, 300),
}
_GRID_DEVICES = {
    "battery": AgeingBattery(
        **BATTERY | {"life_cycles": None}, cycle_life=[(0.2, 30_000), (0.5, 9000), (0.8, 4500)]
    ),
    "grid": Grid(rated_kw=250, buy_price=[0.1] * 7 + [0.2] * 10 + [0.4] * 5 + [0.1] * 2),
}
ON_A_GRID = Plant(
    {name: each for name, each in DEVICES.items() if name != "diesel"} | _GRID_DEVICES, Predictive()
)
GRID_AND_DIESEL = Plant(DEVICES | _GRID_DEVICES, Predictive())


def starting_full(plant: Plant) -> Plant:
    """As the peers' batteries do. Skerry's otherwise start with the charge that they end with."""
    return Case(plant).with_values({"battery.initial_soc": 1.0}).plant


def problem(
    plant: Plant = SIMPLE, workers: int = 1, site: Site = SITE, vary: dict = VARY
) -> Problem:
    vary = {a: values for a, values in vary.items() if a.split(".")[0] in plant.components}
    require = {"lpsp": {"max": 0.01}}
    return Problem(
        plant, site, ECONOMICS, vary=vary, minimize="lcoe", require=require, workers=workers
    )


@dataclass
class Series:
    """What the peers are given: the load in kW, and each source's output per kW."""

    load: np.ndarray
    pv: np.ndarray
    wind: np.ndarray

    @classmethod
    def of_the_plant(cls) -> "Series":
        table = simulate(SIMPLE, SITE, engine="compiled").timeseries
        columns = -table.load_kw, table.pv_kw / 200, table.wind_kw / (2 * TURBINE_KW)
        return cls(*(column.to_numpy(copy=True) for column in columns))
