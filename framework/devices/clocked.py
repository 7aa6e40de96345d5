"""What a device or strategy may do between the plant's steps."""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING, Any

import attrs

from skerry.framework.core.fields import Model
from skerry.framework.core.hooks import Phase, called

if TYPE_CHECKING:
    import simpy

    from skerry.framework.bus import Bus


@attrs.define
class Clocked(Model):
    """A device or a strategy, which may define `sample` and `process` to act between steps.

    Both may be any Python, and a class that defines either runs only under SimPy. They see
    the bus as the last step left it, and act by setting fields that stepping code reads.
    """

    def _has_condition(self) -> bool:
        """Whether its size may differ from year to year. A strategy has none."""
        return False

    @called(Phase.APART)
    def sample(self, bus: Bus, dt: float) -> None:
        """Runs every `sample_period_s` seconds, a field that the class must then have.

        The period may be shorter or longer than the plant's step. `dt` is the period, in hours.
        """

    @called(Phase.APART)
    def process(self, env: simpy.Environment, bus: Bus) -> Generator[simpy.Event, Any, None]:
        """A SimPy process that starts with the run. `env.now` is in hours from that start."""
        yield from ()


def hooks(model: Clocked) -> list[str]:
    """Which of `sample` and `process` a model defines."""
    cls = type(model)
    return [h for h in ("sample", "process") if getattr(cls, h) is not getattr(Clocked, h)]
