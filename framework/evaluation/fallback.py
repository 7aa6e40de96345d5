"""Designs evaluated one by one under SimPy, on several processes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.engines.prepared import PreparedPlant, resolve_site
from skerry.framework.plant.case import Case
from skerry.framework.registry import Extensions
from skerry.framework.simulation.run import appraise

SERIAL_BELOW = 200_000
"""With fewer steps than this in all, starting processes takes longer than it saves."""


def evaluate_each(
    case: Case,
    designs: Sequence[Mapping[str, Any]],
    metrics: Sequence[str],
    steps: int,
    workers: int,
) -> Floats:
    """A row for each metric, and a column for each design."""
    workers = min(workers, len(designs))
    if workers <= 1 or len(designs) * steps < SERIAL_BELOW:
        return _evaluate(case, designs, metrics)
    from joblib import Parallel, delayed

    shares = np.array_split(np.arange(len(designs)), workers)
    extensions = Extensions(word for design in designs for word in _words(design))
    jobs = (
        delayed(_in_worker)(extensions, case, [designs[n] for n in share.tolist()], metrics)
        for share in shares
    )
    return np.hstack(Parallel(n_jobs=workers)(jobs))


def _words(value: Any) -> Iterator[str]:
    """The texts in a design, any of which may be the name of a type."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        for item in value.values():
            yield from _words(item)


def _in_worker(extensions: Extensions, *arguments: Any) -> Floats:
    """The extensions are unpickled first, and so make the classes of the rest importable."""
    return _evaluate(*arguments)


def _evaluate(case: Case, designs: Sequence[Mapping[str, Any]], metrics: Sequence[str]) -> Floats:
    site = resolve_site(case.plant, case.site)
    values = np.empty((len(metrics), len(designs)))
    for n, design in enumerate(designs):
        built = case.with_values(design)
        try:
            appraisal = appraise(PreparedPlant.of(built.plant, site), built.economics)
        except Exception as error:
            error.add_note(f"The design was {dict(design)}.")
            raise
        values[:, n] = [appraisal.metric(metric) for metric in metrics]
    return values
