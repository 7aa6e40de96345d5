"""The plant that a design is weighed against: by default, its generators alone."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs

from skerry.framework.core import whereabouts
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.notes import info
from skerry.framework.devices import Generator
from skerry.framework.plant.case import Case, split, whole
from skerry.framework.simulation.result import Result
from skerry.framework.simulation.run import simulate
from skerry.framework.sizing import architectures, risk
from skerry.framework.sizing.base_case import generators, savings, stripping, wording
from skerry.framework.sizing.goals import Requirement
from skerry.framework.sizing.outcomes import Candidate, Sizing
from skerry.framework.sizing.problem import Problem

Outcome = TypeVar("Outcome", bound=Any)


def check(case: Case, given: Any) -> dict[str, Any] | None:
    """The base case's own values, by address; or None if no base case is wanted."""
    if given is False or given is None:
        return None
    if given is True:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(
            "base_case: must be true, false, or values by address such as "
            f'{{ "diesel.rated_kw" = 500 }}, not {given!r:.60}.'
        )
    own = {whole(address): value for address, value in given.items()}
    with located("base_case", "."):
        for address in own:
            if split(address)[0] in ("site", "economics"):
                raise InputError(
                    f"{address}: both plants must be judged on the same terms. "
                    "Set only devices and the strategy here."
                )
        case.unlinked(own).with_values(own)
    return own


@attrs.frozen
class Simulated:
    """A base case, and all that can be said of it without the design's own result."""

    result: Result
    candidate: Candidate
    sentences: list[str]
    afterword: list[str]
    """The sentences that follow those on how it differs from the design."""


def compared(
    problem: Problem, sizing: Sizing, scenario: int, own: Mapping[str, Any] | None
) -> Sizing:
    """Add the savings of the best design, in the scenario that it shows."""
    if own is None or not sizing.best.feasible:
        return sizing
    case = problem.build(sizing.best.design)
    burners = {name for name, each in case.plant.components.items() if isinstance(each, Generator)}
    alone = [row for row in sizing.architectures if {*row.architecture.split(" + ")} <= burners]
    rows = {row.architecture: (row, problem.build(row.design)) for row in alone}
    require = service(case, problem.require, sizing.result, sizing)
    how = problem.risk, problem.engine_asked, problem.workers
    best = alone[0].design if alone else {}
    terms = generators.Terms(require, problem.space.variables, *how, best)

    def find() -> Simulated | None:
        return simulated(case, own, terms, problem.scenarios[scenario], rows)

    try:
        return with_savings(sizing, sizing.result, own, find)
    except KeyboardInterrupt as interrupt:
        text = "Stopped after the search, before the base case was worked out."
        notes = *sizing.notes, info("interrupted", text), *whereabouts.as_notes(interrupt)
        return attrs.evolve(sizing, interrupted=True, notes=notes)


def with_savings(
    outcome: Outcome, result: Result, own: Mapping[str, Any], find: Callable[[], Simulated | None]
) -> Outcome:
    """A base case that nobody spelled out must not cost the user the outcome itself."""
    try:
        if (base := find()) is None:
            return outcome
        caveats = wording.caveats(result, base.result, base.candidate.failed)
        text = " ".join(filter(None, [*base.sentences, *caveats, *base.afterword]))
        return attrs.evolve(outcome, savings=savings.of(result, base.result, base.candidate, text))
    except InputError as error:
        if own:
            raise
        note = info("no_savings", f"No savings are given. {error}")
        return attrs.evolve(outcome, notes=(*outcome.notes, note))


def service(
    case: Case, require: Mapping[str, Requirement], result: Result, sizing: Sizing | None = None
) -> dict[str, Requirement]:
    """The requirements on service, or where there are none, the service of the design itself.

    A base case could not meet those on fuel or CO2.
    """
    if given := _on_service(case, require):
        return given
    tables = [result.yearly, *([sizing.risk.scenarios] if sizing and sizing.risk else [])]
    return {
        metric: Requirement(max=max(float(table[metric].max()) for table in tables) + 1e-12)
        for metric in ("lpsp", "capacity_shortage")
    }


def _on_service(case: Case, require: Mapping[str, Requirement]) -> dict[str, Requirement]:
    served = {name for name, about in case.describe_metrics().items() if about.service}
    return {metric: each for metric, each in require.items() if metric in served}


def simulated(
    case: Case,
    own: Mapping[str, Any],
    terms: generators.Terms,
    scenario: dict[str, Any],
    rows: Mapping[str, tuple[Candidate, Case]] | None = None,
) -> Simulated | None:
    """`rows` are a search's best designs of generators alone, by architecture."""
    with located("base_case"):
        values = stripping.leaving_out(case.unlinked(own), own)
        case = case.unlinked(values)
        case = case.unlinked(stripping.generators_moved_by(values, case))
        named = {split(address)[0] for address in own}
        fleet = generators.fit(case.with_values(values), named, terms)
        if fleet is None and not own:
            return None
        values |= fleet.values if fleet else {}
        base = case.unlinked(values).with_values(values | scenario)
        engine = fleet.engine if fleet else terms.engine
        outcome = simulate(stripping.repriced(base), engine=engine)
        if idle := {a: 0 for a in stripping.idle_dumps(base, outcome) if split(a)[0] not in named}:
            values, base = values | idle, base.unlinked(idle).with_values(idle)
            outcome = simulate(stripping.repriced(base), engine=engine)
    failed = fleet.failed if fleet else ()
    plain = {address: _plain(value) for address, value in values.items()}
    candidate = Candidate(plain, outcome.metrics, architectures.describe(base), failed)
    afterword = []
    if rows and (row := rows.get(candidate.architecture)):
        afterword.append(wording.why_two_costs(*row, candidate, base, bool(scenario)))
    if scenario:
        values_text = risk.describe_values(scenario)
        afterword.append(f"Both are taken in the median scenario, {values_text}.")
    sentences = [wording.describe(base), fleet.how if fleet else ""]
    return Simulated(outcome, candidate, sentences, afterword)


def _plain(value: Any) -> Any:
    """A product by its name, and whatever else JSON lacks as text."""
    if isinstance(value, Mapping):
        return value.get("name") or {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if isinstance(value, int | float | str | None) else str(value)
