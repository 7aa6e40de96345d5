"""The ride-through of the best design of a search."""

import attrs

from skerry.framework.core import interrupted_code
from skerry.framework.core.notes import info
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.simulation.ride_through import RideThrough, survival
from skerry.framework.simulation.run import first_year
from skerry.framework.sizing.outcomes import Sizing
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.risk import case_shown


def with_ride_through(sizing: Sizing, problem: Problem, terms: RideThrough) -> Sizing:
    """Add the ride-through to `sizing.result`. Ctrl-C keeps the outcome of the search."""
    case = case_shown(problem, sizing)
    try:
        plant = first_year(PreparedPlant.at(case.plant, case.site), case.economics)
        found, notes = survival(terms, plant, problem.engine_asked)
    except KeyboardInterrupt as interrupt:
        text = "Stopped after the search, before the ride-through was worked out."
        notes = [info("interrupted", text), *interrupted_code.as_notes(interrupt)]
        return attrs.evolve(sizing, interrupted=True, notes=(*sizing.notes, *notes))
    result = attrs.evolve(sizing.result, ride_through=found, notes=(*sizing.result.notes, *notes))
    return attrs.evolve(sizing, result=result, notes=(*sizing.notes, *notes))
