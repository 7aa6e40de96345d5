"""Loads that can wait."""

from typing import ClassVar

import attrs

from skerry.framework.devices.dump import Dump


@attrs.define
class FlexibleLoad(Dump):
    """A load that can wait. Give it `max_kw`, and a field `rated_kw` or a property `size`.

    It takes the surplus that storage has no room for, up to `max_kw`. Storage and generators serve
    its `urgent_kw` too, after every ordinary load. `bus.command` sets its power for one step.

    `step` is told what one unit got, as a negative power. All its units run together.
    """

    useful: ClassVar[bool] = True

    @property
    def size(self) -> float:
        rated_kw: float = self.rated_kw  # type: ignore[attr-defined]
        return rated_kw

    def min_kw(self, dt: float) -> float:
        """The least power at which one unit runs in this step. It gets that much, or nothing."""
        return 0.0
