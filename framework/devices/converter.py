"""Devices that pass power on, at a loss."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import attrs

from skerry.framework.core.errors import InputError, suggestion
from skerry.framework.core.fields import parameter
from skerry.framework.devices.component import Component


@attrs.define
class Converter(Component):
    """Joins the DC and AC sides or, if it names a `source`, joins that source to its side.

    `input_kw` and `output_kw` must be each other's inverse, rise steadily and give 0 for 0.
    `rectifying` is true for power that goes from AC to DC. The rating limits the output.
    """

    role: ClassVar[str] = "converter"

    rated_kw: float = parameter(unit="kW", min=0, doc="Maximum output, in either direction")
    source: str | None = parameter(None, doc="The source whose output it carries, if any")

    def check(self) -> None:
        if self.side is not None:
            raise InputError("side: a converter has no side of its own. Remove this key.")

    def _check_partners(self, devices: Mapping[str, Component]) -> None:
        sources = [name for name, device in devices.items() if device.role == "source"]
        if self.source is not None and self.source not in sources:
            cure = suggestion(str(self.source), sources)
            raise InputError(f"source: the plant has no source '{self.source}'. {cure}")

    @property
    def size(self) -> float:
        return self.rated_kw

    def max_output_kw(self, rectifying: bool) -> float:
        """The most that one unit can deliver in this step."""
        return self.rated_kw

    @abstractmethod
    def input_kw(self, output_kw: float, rectifying: bool) -> float:
        """What one unit draws in order to deliver `output_kw`."""

    @abstractmethod
    def output_kw(self, input_kw: float, rectifying: bool) -> float:
        """What one unit delivers from `input_kw`, leaving its rating aside."""
