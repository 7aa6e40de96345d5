"""How long a plant serves its load if some devices fail, from every step of the first year."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError, InputError, located, suggestion
from skerry.framework.core.fields import Model, parameter
from skerry.framework.core.notes import Note, info, warning
from skerry.framework.devices import Component, Demand, Stock
from skerry.framework.engines import losses
from skerry.framework.engines.clock import Process
from skerry.framework.engines.parts import own_copy
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.plant.plant import Plant

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING_HOURS = 1e-9


@attrs.define
class RideThrough(Model):
    """The `[ride_through]` table: a loss of devices, to be tried at every step of year one."""

    without: Sequence[str] | Mapping[str, int] = parameter(
        doc="Names of the devices that are lost, or a table of the number of units lost by name"
    )
    hours: int = parameter(96, unit="h", min=1, max=8784, doc="How long each loss is followed")
    loads: Sequence[str] | None = parameter(
        None, doc="Names of the loads that must be served; default: all that are not lost"
    )

    def check(self) -> None:
        if not self.without:
            raise InputError('without: is empty. Name what is lost, as in ["grid"].')
        for name, units in self.without.items() if isinstance(self.without, Mapping) else ():
            if units < 1:
                raise InputError(f"without.{name}: must be 1 or more units, not {units}.")
        if self.loads is not None and not self.loads:
            raise InputError("loads: is empty. Name a load, or leave the key out for all.")
        for key, names in ("without", list(self.without)), ("loads", list(self.loads or ())):
            for name in names:
                if names.count(name) > 1:
                    raise InputError(f"{key}: has '{name}' twice. Give each name once.")


@attrs.frozen(eq=False)
class Survival:
    """How long a plant lasts after a loss: the time until the first step with unmet load."""

    without: dict[str, int | None]
    """The number of units that are lost, by device. None stands for all."""
    loads: tuple[str, ...]
    """The loads that had to be served."""
    hours: int
    """How long each loss was followed. No start counts for more than this."""
    engine: str
    """"simpy" or "compiled"."""
    starts: pd.DataFrame = attrs.field(repr=False)
    """By the time of the loss: the `hours` that the plant lasts."""

    @property
    def least_hours(self) -> float:
        """The hours that it lasts from the worst start."""
        return float(self.starts["hours"].min())

    @property
    def mean_hours(self) -> float:
        """The mean over all starts of the hours that it lasts."""
        return float(self.starts["hours"].mean())

    @property
    def share_surviving(self) -> list[float]:
        """The share of the starts from which it lasts 1 hour, 2 hours, and so on up to `hours`."""
        lasted = np.sort(self.starts["hours"].to_numpy())
        failed = np.searchsorted(lasted, np.arange(1, self.hours + 1) - _ROUNDING_HOURS)
        return [(len(lasted) - count) / len(lasted) for count in failed.tolist()]

    def to_dict(self) -> dict[str, Any]:
        """The summary, for JSON."""
        names = "without", "hours", "engine", "least_hours", "mean_hours", "share_surviving"
        return {"loads": list(self.loads), "starts": len(self.starts)} | {
            name: getattr(self, name) for name in names
        }


def checked(terms: RideThrough | None, plant: Plant) -> RideThrough | None:
    """A copy of the terms. A name that the plant lacks, or that does not suit, is refused."""
    if terms is None:
        return None
    if not isinstance(terms, RideThrough):
        raise InputError(
            f'ride_through: must be such as RideThrough(without=["grid"]), not {terms!r:.60}.'
        )
    own: RideThrough = own_copy("ride_through", terms)
    _check_names(own, plant.components)
    return own


def _check_names(terms: RideThrough, devices: Mapping[str, Component]) -> None:
    with located("ride_through", "."):
        for name in terms.without:
            if name not in devices:
                raise InputError(f"without: there is no '{name}'. {suggestion(name, devices)}")
            if isinstance(devices[name], Stock):
                raise InputError(
                    f"without: '{name}' is a tank, which cannot fail. Name the devices that use it."
                )
        loads = _loads_left(terms, devices)
        for name in terms.loads or ():
            if name not in loads:
                cause = "is lost" if name in terms.without else "is not a load"
                raise InputError(f"loads: '{name}' {cause}. {suggestion(name, loads)}")
        if not loads:
            raise InputError("without: leaves no load to serve. Keep at least one.")


def survival(
    terms: RideThrough,
    first_year: PreparedPlant,
    engine: str | None,
    processes: Sequence[Process] = (),
) -> tuple[Survival, list[Note]]:
    """Try a loss at every step of a plant's `first_year`, which is a copy that is ready to run.

    Unless an `engine` is named, the plant is compiled if it can be.
    """
    import pandas as pd

    devices, site, starts = first_year.devices, first_year.site, first_year.bounds[1]
    asked = terms.without if isinstance(terms.without, Mapping) else {}
    lost = {name: asked.get(name) for name in terms.without}
    loads = tuple(terms.loads or _loads_left(terms, devices))
    most_steps = math.ceil(terms.hours / site.dt - _ROUNDING_HOURS)
    plant = losses.FailingPlant(first_year, lost, loads, most_steps)
    notes = list(_cautions(terms, first_year))
    tried, used = range(starts), "compiled"
    with located("ride_through"):
        steps: Floats | None = None
        try:
            if engine != "simpy" and not processes:
                steps = losses.compiled_steps(plant, starts)
        except CompileError as error:
            if engine == "compiled":
                raise
            text = f"Ride-through used SimPy, which is far slower: {error}"
            notes.append(info("ride_through_simpy", text))
        if steps is None:
            (tried, steps), used = losses.simpy_steps(plant, starts, processes), "simpy"
    if len(tried) < starts:
        text = (
            f"Ride-through tried {len(tried):,} of the {starts:,} starts, since a run with a "
            "process, or with a state that cannot be copied, must be repeated for each. The worst "
            "start may be missing. To try them all, move that work into stepping code."
        )
        notes.append(warning("ride_through_sampled", text))
    hours = np.minimum(steps * site.dt, terms.hours)
    table = pd.DataFrame({"hours": hours}, site.times[: tried.stop : tried.step])
    return Survival(lost, loads, terms.hours, used, table), notes


def _loads_left(terms: RideThrough, devices: Mapping[str, Component]) -> list[str]:
    """The loads of which some units may be left."""
    gone = () if isinstance(terms.without, Mapping) else terms.without
    return [n for n, device in devices.items() if isinstance(device, Demand) and n not in gone]


def _cautions(terms: RideThrough, plant: PreparedPlant) -> Iterator[Note]:
    for name in terms.without:
        device = plant.devices[name]
        if not device.count * device.size:
            text = f"ride_through.without: the plant has no {name} in its first year to lose."
            yield warning("nothing_lost", text)
        elif device.count > 1 and not isinstance(terms.without, Mapping):
            yield info(
                "all_units_lost",
                f"Ride-through loses all {device.count:g} units of {name}. To lose one, write "
                f"without = {{ {name} = 1 }}.",
            )
    if (series_hours := plant.site.steps * plant.site.dt) < terms.hours:
        yield info(
            "ride_through_repeats",
            f"Ride-through follows a loss for {terms.hours} hours, and the series has "
            f"{series_hours:g}. The series is repeated.",
        )
