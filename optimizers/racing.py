"""The name by which a study asks for a race."""

import attrs
import numpy as np

from skerry.framework.search import InputError, Optimizer, Search, Space, register

_REFUSAL = (
    "optimizer: 'racing' estimates a plant from a few of its years, so only `size` can use it. "
    "Use the optimizer 'auto' or 'exhaustive'."
)


@register("racing")
@attrs.define
class Racing(Optimizer):
    """Estimates every design from a few years, and simulates in full those that could win.

    It then checks itself on designs that it dropped. It needs a step on every range, one objective,
    the compiled engine, and years or scenarios that differ. `auto` races only a long study.

    Only `size` can run a race, since scores alone do not give the estimates.
    """

    def budget(self, space: Space, evaluations: int | None) -> int:
        raise InputError(_REFUSAL)

    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        raise InputError(_REFUSAL)
