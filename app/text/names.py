"""Devices, strategies and terms in words that need no knowledge of Skerry."""

from fnmatch import fnmatchcase
from typing import NamedTuple

from skerry.app.text import words
from skerry.framework import Economics, Strategy, registry


class Noun(NamedTuple):
    thing: str
    """The words for the equipment, as in '120 kW of solar panels'."""
    kind: str = ""
    """The word for its kind, as in 'solar and diesel'. It is empty if only its name can tell."""


_BY_TYPE = {
    "pv": Noun("solar panels", "solar"),
    "pv_*": Noun("solar panels", "solar"),
    "*_turbine": Noun("wind turbines", "wind"),
    "*battery": Noun("batteries", "battery"),
    "diesel": Noun("diesel generators", "diesel"),
    "hydro": Noun("hydropower", "hydro"),
    "grid": Noun("grid connection", "grid"),
    "*inverter": Noun("inverters", "inverter"),
    "rectifier": Noun("rectifiers", "rectifier"),
    "charge_controller": Noun("charge controllers", "charge controller"),
    "dump_load": Noun("dump load", "dump load"),
    "deferrable_load": Noun("load that can wait"),
    "electrolyser": Noun("electrolysers", "electrolyser"),
    "desalinator": Noun("desalination", "desalination"),
    "fuel_cell": Noun("fuel cells", "hydrogen"),
    "ev_fleet": Noun("vehicle chargers"),
    "heat_load": Noun("electric heater"),
}
_BY_ROLE = {
    "source": "renewable supply",
    "storage": "storage",
    "generator": "generators",
    "converter": "converters",
    "load": "load",
    "dump": "use of surplus",
    "tank": "tank storage",
}
_RULES = {
    "load_following": "Generators make only the power that the rest of the plant cannot supply.",
    "cycle_charging": "A generator that starts runs at high power, and charges the storage too.",
    "backup": "Stored energy is kept for blackouts.",
    "predictive": "Generators and storage are run by a forecast of the coming hours.",
    "mpc": "Generators and storage are run by a forecast of the coming hours.",
}


def noun(role: str, cls: type | None) -> Noun:
    """Find the words for a device. A user's own class may be anything, so it goes by its role."""
    name = registry.name_of(cls) if cls and cls.__module__.startswith("skerry.") else ""
    known = (noun for pattern, noun in _BY_TYPE.items() if fnmatchcase(name, pattern))
    return next(known, Noun(_BY_ROLE.get(role, "equipment")))


def rule(strategy: Strategy) -> str:
    """How a plant with generators and storage is run, as a sentence."""
    name = registry.name_of(type(strategy))
    return _RULES.get(name, f"The plant is run by the control rule “{name.replace('_', ' ')}”.")


def rate_name(economics: Economics) -> str:
    return f"{'nominal' if economics.inflation else 'real'} discount rate"


def rate(economics: Economics) -> str:
    """Describe the discount rate, as in 'a real discount rate of 6%'."""
    text = f"a {rate_name(economics)} of {words.percent(economics.discount_rate)}"
    if not economics.inflation:
        return text
    real = economics.real_rate
    return (
        f"{text}, with {words.percent(economics.inflation)} inflation ({words.percent(real)} real)"
    )
