"""Warns of savings that come from equipment which is already there."""

from collections.abc import Iterator

from skerry.framework.core.notes import Note, warning
from skerry.framework.devices import Source, Storage
from skerry.framework.plant.case import Case
from skerry.framework.sizing import architectures
from skerry.framework.sizing.base_case.plant import BasePlant


def on_left_out(design: Case, base: BasePlant, extra_capital: float) -> Iterator[Note]:
    """Warn of each source or store that is already there, and that the base case leaves out.

    What it saves would seem to repay the capital of the new equipment.
    """
    for name, device in base.devices(Source, Storage).items():
        if extra_capital > 0 and name not in base.named and (size := _owned_size(design, name)):
            yield warning(
                "base_case_lacks_owned",
                f"The savings count what {size:g} {device.size_unit} of {name} saves already, "
                "because the base case leaves it out. Give the size or the `count` that is there "
                f'today under [base_case]. To leave it out, write "{name}.count" = 0 there.',
            )


def _owned_size(design: Case, name: str) -> float:
    """Give the size of the part of a device that is already there."""
    cost, size = design.plant.components[name].cost, architectures.total_size(design, name)
    if cost.owned_size is not None:
        return min(cost.owned_size, size)
    is_bought = cost.capital or cost.capital_curve
    return size if (cost.replacement or cost.age_years) and not is_bought else 0.0
