"""State that a device or a strategy keeps from one project year to the next."""

from __future__ import annotations

from typing import Any

import attrs

from skerry.framework.core.fields import marked, state


@attrs.define(eq=False)
class Carried:
    """The engine sets the fields before a year starts. This keeps `start` from resetting them."""

    model: Any
    fields: tuple[str, ...]
    served_last_year: float = state()
    """1 if the model served last year too, and 0 if it is new."""

    @classmethod
    def of(cls, model: Any) -> Carried:
        return cls(model, tuple(field.name for field in marked(type(model), "carry")))

    def values(self) -> tuple[float, ...]:
        return tuple(getattr(self.model, field) for field in self.fields)

    def restore(self, values: tuple[float, ...]) -> None:
        if self.served_last_year > 0:
            for field, value in zip(self.fields, values, strict=True):
                setattr(self.model, field, value)
