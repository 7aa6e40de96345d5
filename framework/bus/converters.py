"""Converters in parallel, filled in the order in which they are listed."""

from typing import Any, NamedTuple

from skerry.framework.bus.bounds import lesser, positive
from skerry.framework.bus.ports import RESIDUE


class Converters(NamedTuple):
    """Several converters as one. Those of a step ahead are `Planned`, and carry no flow."""

    ports: tuple[Any, ...]

    def report(self) -> None:
        for port in self.ports:
            port.report()

    def output_kw(self, input_kw: float, rectifying: bool) -> float:
        """The most that they can deliver from this input; 0 from less than nothing."""
        total_kw, input_kw = 0.0, positive(input_kw)
        for n, port in enumerate(self.ports, 1):
            limit_kw, output_kw = port.limit_kw(rectifying), port.output_kw(input_kw, rectifying)
            total_kw += lesser(output_kw, limit_kw)
            if n < len(self.ports):
                full = output_kw >= limit_kw
                input_kw = positive(input_kw - port.input_kw(limit_kw, rectifying)) if full else 0.0
        return total_kw

    def input_kw(self, output_kw: float, rectifying: bool, carry: bool = False) -> float:
        """What they draw to deliver this, or as much of it as they can. `carry` books the flow."""
        total_kw = 0.0
        for n, port in enumerate(self.ports, 1):
            given_kw = lesser(output_kw, port.limit_kw(rectifying))
            drawn_kw = port.input_kw(given_kw, rectifying)
            total_kw += drawn_kw
            if carry:
                port.delivered_kw += given_kw
                port.ac_kw += -drawn_kw if rectifying else given_kw
                port.dc_kw += given_kw if rectifying else -drawn_kw
            if n < len(self.ports):
                output_kw = output_kw - given_kw if output_kw - given_kw > RESIDUE else 0.0
        return total_kw

    def across_kw(self, spare_kw: float, rectifying: bool) -> float:
        """What one side's surplus, or its lack (negative), comes to on the other side."""
        if spare_kw < -RESIDUE:
            return -self.input_kw(-spare_kw, not rectifying)
        return self.output_kw(spare_kw, rectifying)

    def lack_kw(self, dc_spare_kw: float, ac_spare_kw: float, on_dc: bool) -> float:
        """What one side lacks, given each side's supply less its demand. Negative in surplus."""
        if not self.ports:
            return -ac_spare_kw
        if on_dc:
            return -dc_spare_kw - self.across_kw(ac_spare_kw, True)
        return -ac_spare_kw - self.across_kw(dc_spare_kw, False)
