"""The devices that come with Skerry."""

from skerry.components.ageing_battery import AgeingBattery
from skerry.components.battery import Battery
from skerry.components.charge_controller import ChargeController
from skerry.components.daily_balance import DailyBalance
from skerry.components.dc_link import DCLink
from skerry.components.deferrable_load import DeferrableLoad
from skerry.components.desalinator import Desalinator
from skerry.components.diesel import Diesel
from skerry.components.dump_load import DumpLoad
from skerry.components.electrolyser import Electrolyser
from skerry.components.ev_fleet import EVFleet
from skerry.components.fmu import FMU, FMUSource, FMUStorage
from skerry.components.fuel_cell import FuelCell
from skerry.components.grid import Grid
from skerry.components.heat_load import HeatLoad
from skerry.components.hydro import Hydro
from skerry.components.inverter import Inverter
from skerry.components.kinetic_battery import KineticBattery
from skerry.components.kinetic_fit import fit_kinetic
from skerry.components.load import Load
from skerry.components.load_dependent_inverter import LoadDependentInverter
from skerry.components.profile_source import ProfileSource
from skerry.components.pv import PV
from skerry.components.pv_area import AreaPV
from skerry.components.pv_cec import CECPV
from skerry.components.pv_datasheet import LasnierPV, WagnerPV
from skerry.components.rectifier import Rectifier
from skerry.components.tank import Tank
from skerry.components.voltage_battery import VoltageBattery
from skerry.components.weibull import Weibull
from skerry.components.wind_choice import (
    ChosenTurbine,
    TurbineOption,
    compare_turbines,
)
from skerry.components.wind_fitted import FittedTurbine
from skerry.components.wind_ramp import RampTurbine, SweptAreaTurbine
from skerry.components.wind_turbine import WindTurbine

__all__ = [
    "CECPV",
    "FMU",
    "PV",
    "AgeingBattery",
    "AreaPV",
    "Battery",
    "ChargeController",
    "ChosenTurbine",
    "DCLink",
    "DailyBalance",
    "DeferrableLoad",
    "Desalinator",
    "Diesel",
    "DumpLoad",
    "EVFleet",
    "Electrolyser",
    "FMUSource",
    "FMUStorage",
    "FittedTurbine",
    "FuelCell",
    "Grid",
    "HeatLoad",
    "Hydro",
    "Inverter",
    "KineticBattery",
    "LasnierPV",
    "Load",
    "LoadDependentInverter",
    "ProfileSource",
    "RampTurbine",
    "Rectifier",
    "SweptAreaTurbine",
    "Tank",
    "TurbineOption",
    "VoltageBattery",
    "WagnerPV",
    "Weibull",
    "WindTurbine",
    "compare_turbines",
    "fit_kinetic",
]
