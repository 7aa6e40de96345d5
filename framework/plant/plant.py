"""Named devices and the strategy that runs them."""

from collections.abc import Mapping

import attrs

from skerry.framework import registry
from skerry.framework.bus.strategy import Strategy
from skerry.framework.bus.wiring import PORTS
from skerry.framework.core import limits
from skerry.framework.core.errors import InputError, located
from skerry.framework.devices import Component

RESERVED = ("components", "curtailed", "economics", "search", "site", "strategy", "unmet")
"""No device may have one of these names. They begin other addresses, or name other columns."""


def _load_following() -> Strategy:
    strategy: Strategy = registry.lookup("strategies", "load_following")()
    return strategy


@attrs.define
class Plant:
    """Named devices, and the strategy that dispatches them.

    Args:
        components: The devices, by name. At least one is a load. Stores are used, and inverters
            filled, in the order in which they are listed.
        strategy: The dispatch strategy. By default it is load following.
    """

    components: Mapping[str, Component]
    strategy: Strategy = attrs.Factory(_load_following)

    def __attrs_post_init__(self) -> None:
        self.check()
        self.components = dict(self.components)

    def check(self) -> None:
        """Raise InputError if the devices do not make a plant."""
        if not isinstance(self.components, Mapping):
            raise InputError("a plant takes a dict of devices by name, as in {'pv': PV(...)}.")
        if not isinstance(self.strategy, Strategy):
            raise InputError(
                f"strategy: must be an object like LoadFollowing(), not {self.strategy!r:.60}."
            )
        if len(self.components) > limits.MAX_COMPONENTS:
            raise InputError(
                f"components: {len(self.components)} is more than the limit of "
                f"{limits.MAX_COMPONENTS}. Use `count` for identical devices."
            )
        for name, device in self.components.items():
            if not isinstance(name, str) or not name or "." in name or name in RESERVED:
                raise InputError(
                    f"components: a device cannot be called {name!r}. Choose a name with no dot, "
                    f"other than {', '.join(RESERVED)}."
                )
            if not isinstance(device, tuple(PORTS)):
                roles = ", ".join(role.__name__ for role in PORTS)
                raise InputError(f"{name}: must be a device ({roles}), not {device!r:.60}.")
        for name, device in self.components.items():
            with located(name, "."):
                device._check_partners(self.components)
        if not any(device.role == "load" for device in self.components.values()):
            raise InputError("components: the plant has no load. Add a device of type 'load'.")
