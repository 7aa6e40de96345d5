"""The columns of addresses that follow varied ones."""

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import located
from skerry.framework.plant import links
from skerry.framework.plant.case import Case


class LinkedColumns:
    """Works out the linked values of designs that differ from a case at some `addresses`."""

    def __init__(self, case: Case, addresses: list[str]) -> None:
        self._case = case
        self.causes = links.followers(case.links, addresses)
        """The varied addresses that each linked address follows."""
        self._checked = dict.fromkeys(self.causes, (np.inf, -np.inf))
        self._whole = {a for a in self.causes if isinstance(case.value(a), int)}

    def of(self, columns: dict[str, Floats]) -> dict[str, Floats]:
        """Give a column for each linked address. A value that its field forbids is refused."""
        if not self.causes:
            return {}
        case = self._case
        values = links.values(case.links, lambda a: columns[a] if a in columns else case.number(a))
        for address, causes in self.causes.items():
            column, (low, high) = values[address], self._checked[address]
            doubtful = [int(column.argmin())] * (not column.min() >= low)
            doubtful += [int(column.argmax())] * (not column.max() <= high)
            if address in self._whole:
                doubtful += np.flatnonzero(column % 1)[:1].tolist()
            for n in doubtful:
                design = {cause: float(columns[cause][n]) for cause in sorted(causes)}
                with located("with " + " and ".join(f"{a} = {x:g}" for a, x in design.items())):
                    case.with_values(design)
            self._checked[address] = min(low, column.min()), max(high, column.max())
        return {address: values[address] for address in self.causes}
