"""The bus as it is shown outside `dispatch`, where a command would be forgotten unseen."""

from collections.abc import Callable
from typing import Any, cast

from skerry.framework.bus import Bus
from skerry.framework.core.errors import InputError

_COMMANDS = ("command", "charge", "keep", "cut", "run_generators", "hold_storage", "run_rectifier")
_QUESTIONS = ("net_load_kw", "shortfall_kw", "usable_kw", "keeping_kw")
"""These have a meaning only before a step is settled."""


class _View:
    __slots__ = ("_bus", "_cures", "_hour")

    def __init__(self, bus: Bus, cures: dict[str, str], hour: Callable[[], float]) -> None:
        self._bus, self._cures, self._hour = bus, cures, hour

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise InputError(
                f"bus.{name}: the bus works it out, so it cannot be set. Give a command, or set a "
                "field of bus.device(name) that the device reads in each step."
            )
        object.__setattr__(self, name, value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in self._cures:
            raise InputError(
                f"bus.{name}: works only in a strategy's dispatch. {self._cures[name]}"
            )
        return self._hour() if name == "hour" else getattr(self._bus, name)


def for_processes(bus: Bus, hour: Callable[[], float]) -> Bus:
    cures = dict.fromkeys(_COMMANDS, "Set a field that the strategy reads, or use a Stepper.")
    cures |= dict.fromkeys(_QUESTIONS, "Read load_kw and renewable_kw, of the last step.")
    return cast(Bus, _View(bus, cures, hour))


def for_agents(bus: Bus) -> Bus:
    cures = dict.fromkeys(_COMMANDS, "Give commands to step(), as in step({'battery': 5.0}).")
    return cast(Bus, _View(bus, cures, lambda: bus.hour))
