"""Connects devices into a Bus."""

from collections.abc import Mapping
from typing import Any, TypeVar

from skerry.framework.bus import ports
from skerry.framework.bus.bus import Bus
from skerry.framework.bus.converters import Converters
from skerry.framework.bus.fleet import Fleet
from skerry.framework.bus.flexible import FlexiblePort
from skerry.framework.bus.sets import GeneratorPort
from skerry.framework.bus.side import Side
from skerry.framework.bus.stores import StoragePort
from skerry.framework.bus.strategy import Strategy
from skerry.framework.bus.tanks import TankPort
from skerry.framework.bus.taps import TankGeneratorPort, TankLoadPort
from skerry.framework.core.inheritance import overrides
from skerry.framework.devices import (
    Component,
    Converter,
    Demand,
    Dump,
    FlexibleLoad,
    Generator,
    Source,
    Stock,
    Storage,
)
from skerry.framework.devices.stock import fills, tank_of

P = TypeVar("P", bound=ports.Port[Any])

PORTS: dict[type, type[ports.Port[Any]]] = {
    Source: ports.SourcePort,
    Demand: ports.LoadPort,
    Storage: StoragePort,
    Generator: GeneratorPort,
    Converter: ports.ConverterPort,
    FlexibleLoad: FlexiblePort,
    Dump: ports.DumpPort,
    Stock: TankPort,
}
_WITH_A_TANK: dict[type, type[ports.Port[Any]]] = {
    GeneratorPort: TankGeneratorPort,
    FlexiblePort: TankLoadPort,
}


def port_class(device: Component) -> type[ports.Port[Any]]:
    found = next(port for role, port in PORTS.items() if isinstance(device, role))
    return found if tank_of(device) is None else _WITH_A_TANK[found]


def _pipe(tank: TankPort, by_name: Mapping[str, Any], name: str) -> None:
    """Join a tank and the devices that name it."""
    piped = [port for port in by_name.values() if tank_of(port.device) == name]
    for port in piped:
        port.tank = tank
    tank.fillers = tuple(port for port in piped if fills(port.device))
    tank.drawers = tuple(port for port in piped if not fills(port.device))
    tank.generators = tuple(port for port in piped if isinstance(port, TankGeneratorPort))


def wire(devices: Mapping[str, Component], strategy: Strategy) -> Bus:
    """A bus on these very objects, which running it will change."""
    two_sided = any(isinstance(d, Converter) and d.source is None for d in devices.values())

    def connect(device: Component) -> ports.Port[Any]:
        return port_class(device)(
            device, (device.side or device.default_side) if two_sided else "ac"
        )

    by_name = {name: connect(device) for name, device in devices.items()}
    for name, port in by_name.items():
        if isinstance(port, TankPort):
            _pipe(port, by_name, name)

    def having(role: type[P], side: str | None = None) -> tuple[P, ...]:
        return tuple(p for p in by_name.values() if isinstance(p, role) and side in (None, p.side))

    def with_own(method: str) -> tuple[ports.Port[Any], ...]:
        return tuple(port for port in by_name.values() if overrides(port.device, method))

    def carrying(source: str | None) -> Converters:
        return Converters(
            tuple(p for p in having(ports.ConverterPort) if p.device.source == source)
        )

    def side_called(side: str) -> Side:
        sources = [(port, carrying(port.device.name)) for port in having(ports.SourcePort, side)]
        loads, generators = having(ports.LoadPort, side), having(GeneratorPort, side)
        deferrables = tuple(p for p in having(ports.DumpPort, side) if p.device.useful)
        flexible = having(FlexiblePort, side)
        urgent = tuple(p for p in deferrables if p in flexible or p.device.may_be_urgent)
        return Side(
            is_ac=side == "ac",
            sources=tuple((port, group if group.ports else None) for port, group in sources),
            loads=loads,
            stores=having(StoragePort, side),
            fleet=Fleet(generators),
            deferrables=deferrables,
            urgent=urgent,
            with_least=tuple(p for p in flexible if p.has_least),
            outlets=(*deferrables, *(p for p in generators if p.exports)),
            claims=(*loads, *urgent),
        )

    dc, ac = side_called("dc"), side_called("ac")
    sides = (dc, ac) if two_sided else (ac,)
    billed = with_own("bill_per_hour")
    return Bus(
        by_name=by_name,
        ports=tuple(by_name.values()),
        stores=having(StoragePort),
        generators=having(GeneratorPort),
        dumps=tuple(
            (port, sides if port.device.side is None else (dc if port.side == "dc" else ac,))
            for port in sorted(having(ports.DumpPort), key=lambda port: port not in billed)
            if not port.device.useful
        ),
        dc=dc,
        ac=ac,
        sides=sides,
        inverter=carrying(None),
        strategy=strategy,
        converters=having(ports.ConverterPort),
        commanders=with_own("before_dispatch"),
        observers=with_own("observe"),
        billed=billed,
        tanks=having(TankPort),
        dump_observers=tuple(p for p in having(ports.DumpPort) if p in with_own("before_dumping")),
    )
