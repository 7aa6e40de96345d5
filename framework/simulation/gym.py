"""A Gymnasium environment over `Stepper`. It needs the extra `gym`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.framework.bus import Bus
from skerry.framework.bus.flexible import FlexiblePort
from skerry.framework.bus.link import Link
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import is_number
from skerry.framework.economics import Economics
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.simulation.stepper import Stepper
from skerry.framework.site import Site

try:
    import gymnasium
except ImportError as error:
    raise ImportError('PlantEnv needs Gymnasium. Install it: pip install "skerry[gym]"') from error

__all__ = ["PlantEnv"]

Vector = NDArray[np.float32]

_LARGEST = 1e30
"""The bound of an observation. Gymnasium wants a finite one."""


class PlantEnv(gymnasium.Env[Vector, Vector]):
    """A plant in which an agent commands generators or stores, and pays what each step costs.

    An action has a number for each of `controls`. For a generator it is the share of its rating,
    from 0 to 1. For a store it is the share of this step's limit, from -1 (charge) to 1. The
    plant's strategy decides whatever is left. To change what the agent sees, does or earns,
    override `observe`, `commands` or `reward`. Its id for `gymnasium.make` is "skerry/Plant-v0".
    It can be pickled at any step, unless a device or the strategy runs on SimPy's clock.

    Args:
        plant: A plant; or a case, which also brings its site and economics.
        site: The weather and the time line. It may be left out if no device needs weather.
        economics: The terms on which it is priced.
        unmet_price: What the agent pays for each kWh of load that is not served.
        controls: The names of the devices that it commands. The default is every generator.
        episode_hours: The length of an episode. The end of the series also ends one.
        render_mode: Only None, since it draws nothing. `gymnasium.make` may pass it.

    Attributes:
        run: The `Stepper` of the present episode.
    """

    def __init__(
        self,
        plant: Plant | Case,
        site: Site | None = None,
        economics: Economics | None = None,
        *,
        unmet_price: float,
        controls: Sequence[str] | None = None,
        episode_hours: float = 168,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError(
                f"render_mode: must be None, not {render_mode!r:.60}. It draws nothing: plot "
                "`run.timeseries`."
            )
        if not is_number(unmet_price) or not 0 <= unmet_price < math.inf:
            raise InputError(f"unmet_price: must be a price of 0 or more, not {unmet_price!r:.60}.")
        if not is_number(episode_hours) or not episode_hours > 0:
            raise InputError(f"episode_hours: must be a number above 0, not {episode_hours!r:.60}.")
        self.run, self.unmet_price = Stepper(plant, site, economics), unmet_price
        line, bus = self.run.site, self.run.bus
        self._steps = max(1, round(min(line.steps, episode_hours / line.dt)))
        self.controls = _checked(controls, bus)
        lowest = [-1 if bus.port(name) in bus.stores else 0 for name in self.controls]
        self.action_space = gymnasium.spaces.Box(np.array(lowest, dtype=np.float32), 1)
        self.observation_space = gymnasium.spaces.Box(-_LARGEST, _LARGEST, self._seen().shape)

    def observe(self, bus: Bus) -> Sequence[float]:
        """What the agent sees of the coming step.

        Returns:
            The hour of the day; the load and the renewable output in kW; each store's state of
            charge; for each generator the kW that it can give, and its cost per kWh when it runs at
            its rating; and how full each tank is.
        """
        seen = [bus.hour, bus.load_kw, bus.renewable_kw, *(s.device.soc for s in bus.stores)]
        for port in bus.generators:
            rated_kw = port.device.rated_kw
            price = port.device.cost_per_hour(rated_kw) / rated_kw if rated_kw > 0 else 0.0
            seen += [port.most * port.max_kw, price]
        return seen + [tank.soc for tank in bus.tanks]

    def commands(self, action: Any, bus: Bus) -> dict[str, float]:
        """The kW into the bus that an action stands for, by device."""
        shares = np.asarray(action, dtype=float).ravel().tolist()
        if len(shares) != len(self.controls):
            raise InputError(f"action: give one number for each of {', '.join(self.controls)}.")
        commands = {}
        for name, share in zip(self.controls, shares, strict=True):
            port = bus.port(name)
            if port in bus.stores:
                commands[name] = share * (port.discharge_kw if share > 0 else port.charge_kw)
            elif isinstance(port, FlexiblePort):
                commands[name] = -max(0.0, share) * port.able_kw
            else:
                commands[name] = share * port.device.rated_kw * port.units
        return commands

    def reward(self, row: dict[str, float]) -> float:
        """What the agent earns in the step that gave this row of the time series."""
        return -self.run.cost - self.unmet_price * row["unmet_kw"] * self.run.site.dt

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        """Begin an episode at a random step, or at the step or time `options["start"]`."""
        super().reset(seed=seed)
        options = options or {}
        for key in options.keys() - {"start"}:
            raise InputError(f"options: {key!r:.60} is unknown. The only one is 'start'.")
        drawn = int(self.np_random.integers(self.run.site.steps - self._steps + 1))
        self.run.restart(options.get("start", drawn))
        return self._seen(), {"start": self.run.next_step}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        """Make one step. Its `info` is the step's row of the time series, with `cost`."""
        row = self.run.step(self.commands(action, self.run.bus))
        truncated = self.run.done or self.run.steps_done >= self._steps
        return self._seen(), self.reward(row), False, truncated, row | {"cost": self.run.cost}

    def _seen(self) -> Vector:
        return np.array(self.observe(self.run.bus), dtype=np.float32)


def _checked(controls: Sequence[str] | None, bus: Bus) -> tuple[str, ...]:
    if controls is None:
        controls = [port.device.name for port in bus.generators]
    names = (controls,) if isinstance(controls, str) else tuple(controls)
    if not names or len(set(names)) < len(names):
        raise InputError("controls: name at least one generator or store, and each only once.")
    for name in names:
        port = bus.port(name)
        obeys = port in (*bus.stores, *bus.generators) or isinstance(port, FlexiblePort)
        if not obeys or isinstance(port.device, Link):
            raise InputError(
                f"controls: '{name}' is neither a generator nor a store nor a flexible load."
            )
    return names


gymnasium.register("skerry/Plant-v0", entry_point=f"{__name__}:PlantEnv")
