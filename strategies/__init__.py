"""The dispatch policies that come with Skerry."""

from skerry.strategies.backup import Backup
from skerry.strategies.combined import Combined
from skerry.strategies.cycle_charging import CycleCharging
from skerry.strategies.flatness import Flatness
from skerry.strategies.frugal import Frugal
from skerry.strategies.load_following import LoadFollowing
from skerry.strategies.mpc import MPC
from skerry.strategies.predictive import Predictive
from skerry.strategies.renewables_first import RenewablesFirst

__all__ = [
    "MPC",
    "Backup",
    "Combined",
    "CycleCharging",
    "Flatness",
    "Frugal",
    "LoadFollowing",
    "Predictive",
    "RenewablesFirst",
]
