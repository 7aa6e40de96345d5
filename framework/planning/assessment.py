"""One plant against its base case."""

from collections.abc import Mapping
from typing import Any

import attrs

from skerry.framework.core.errors import CompileError
from skerry.framework.core.notes import info
from skerry.framework.economics import Economics
from skerry.framework.planning.outcomes import Assessment
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.simulation.ride_through import RideThrough
from skerry.framework.simulation.run import Engine, as_case, simulate
from skerry.framework.site import Site
from skerry.framework.sizing import goals
from skerry.framework.sizing.base_case import comparison, supply
from skerry.framework.sizing.base_case import plant as base


def assess(
    plant: Plant | Case,
    site: Site | None = None,
    economics: Economics | None = None,
    *,
    base_case: bool | Mapping[str, Any] = True,
    require: Mapping[str, Any] | None = None,
    engine: Engine | None = None,
    ride_through: RideThrough | None = None,
) -> Assessment:
    """Simulate a plant, and compare it with its base case.

    Args:
        plant: A plant; or a case, which also brings its site and economics.
        site: The weather and the time line.
        economics: The terms on which it is priced.
        base_case: True for generators alone, False for none, or values of your own by address, such
            as today's ratings.
        require: By metric, a dict with `min`, `max` or both. The base case's generators are
            enlarged until they meet it or, without it, serve the load as well as the plant does.
        engine: "simpy" or "compiled". By default the plant runs under SimPy.
        ride_through: A loss of devices to try, as for `simulate`.

    Returns:
        The result, with its `savings` if there is a base case.
    """
    case = as_case(plant, site, economics)
    own = base.check(case, base_case)
    required = goals.requirements(require or {}, None, case.describe_metrics())
    result = simulate(case, engine=engine, ride_through=ride_through)
    outcome = Assessment(**attrs.asdict(result, recurse=False))
    if own is None:
        return outcome
    terms = supply.Terms(case, comparison.service(case, required, [result.yearly]), engine)
    outcome = comparison.with_savings(outcome, result, case, own, terms)
    if engine is None and outcome.savings is not None:
        from skerry.framework.engines.compiler import machine

        try:
            machine.check()
        except CompileError as error:
            note = info(
                "no_machine_code", f"{error} The base case used SimPy, which is far slower."
            )
            return attrs.evolve(outcome, notes=(*outcome.notes, note))
    return outcome
