"""The base classes of devices, one for each role on the bus."""

from skerry.framework.devices.component import Component
from skerry.framework.devices.converter import Converter
from skerry.framework.devices.demand import Demand
from skerry.framework.devices.dump import Dump
from skerry.framework.devices.flexible import FlexibleLoad
from skerry.framework.devices.generator import Generator
from skerry.framework.devices.source import Source
from skerry.framework.devices.stock import Stock, TankGenerator, TankLoad
from skerry.framework.devices.storage import Storage

__all__ = [
    "Component",
    "Converter",
    "Demand",
    "Dump",
    "FlexibleLoad",
    "Generator",
    "Source",
    "Stock",
    "Storage",
    "TankGenerator",
    "TankLoad",
]
