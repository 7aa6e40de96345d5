"""The plant that a design is weighed against: by default, its generators alone."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from skerry.framework import registry
from skerry.framework.core import whereabouts
from skerry.framework.core.aside import aside
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.notes import info
from skerry.framework.devices import Converter, Demand, Dump, Generator, Source, Storage
from skerry.framework.plant import links
from skerry.framework.plant.case import Case, split, whole
from skerry.framework.simulation.result import Result
from skerry.framework.simulation.run import simulate
from skerry.framework.sizing import architectures, risk
from skerry.framework.sizing.base_case import generators, savings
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


@contextlib.contextmanager
def comparing(
    problem: Problem, found: Sequence[Candidate], scenario: int, own: Mapping[str, Any] | None
) -> Iterator[Callable[[Sizing], Sizing]]:
    """Yield a function that adds the savings of the best design, in the scenario that it shows.

    `found` has the best design of each architecture. If it can, the work begins on another core.
    """
    if own is None or not found[0].feasible:
        yield lambda sizing: sizing
        return
    case = problem.build(found[0].design)
    burners = {name for name, each in case.plant.components.items() if isinstance(each, Generator)}
    alone = [row for row in found if {*row.architecture.split(" + ")} <= burners]
    rows = {row.architecture: (row, problem.build(row.design)) for row in alone}

    def work(require: Mapping[str, Requirement]) -> Simulated | None:
        how = problem.risk, problem.engine_asked, problem.workers
        best = alone[0].design if alone else {}
        terms = generators.Terms(require, problem.space.variables, *how, best)
        return simulated(case, own, terms, problem.scenarios[scenario], rows)

    given = _on_service(case, problem.require)
    is_pure = problem.is_ours and problem.engine == "compiled" and not own
    with aside(lambda: work(given), bool(given) and is_pure and problem.workers > 1) as begun:

        def compared(sizing: Sizing) -> Sizing:
            find = begun if given else lambda: work(service(case, {}, sizing.result, sizing))
            try:
                return with_savings(sizing, sizing.result, own, find)
            except KeyboardInterrupt as interrupt:
                text = "Stopped after the search, before the base case was worked out."
                notes = *sizing.notes, info("interrupted", text), *whereabouts.as_notes(interrupt)
                return attrs.evolve(sizing, interrupted=True, notes=notes)

        yield compared


def with_savings(
    outcome: Outcome, result: Result, own: Mapping[str, Any], find: Callable[[], Simulated | None]
) -> Outcome:
    """A base case that nobody spelled out must not cost the user the outcome itself."""
    try:
        if (base := find()) is None:
            return outcome
        caveats = _caveats(result, base.result, base.candidate.failed)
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
        values = _stripped(case.unlinked(own), own)
        case = case.unlinked(values)
        case = case.unlinked(_generators_moved_by(values, case))
        named = {split(address)[0] for address in own}
        fleet = generators.fit(case.with_values(values), named, terms)
        if fleet is None and not own:
            return None
        values |= fleet.values if fleet else {}
        base = case.unlinked(values).with_values(values | scenario)
        engine = fleet.engine if fleet else terms.engine
        outcome = simulate(_repriced(base), engine=engine)
        if idle := {a: 0 for a in _idle_dumps(base, outcome) if split(a)[0] not in named}:
            values, base = values | idle, base.unlinked(idle).with_values(idle)
            outcome = simulate(_repriced(base), engine=engine)
    failed = fleet.failed if fleet else ()
    plain = {address: _plain(value) for address, value in values.items()}
    candidate = Candidate(plain, outcome.metrics, architectures.describe(base), failed)
    afterword = []
    if rows and (row := rows.get(candidate.architecture)):
        afterword.append(_why_two_costs(*row, candidate, base, bool(scenario)))
    if scenario:
        values_text = risk.describe_values(scenario)
        afterword.append(f"Both are taken in the median scenario, {values_text}.")
    return Simulated(outcome, candidate, [_describe(base), fleet.how if fleet else ""], afterword)


def _stripped(case: Case, own: Mapping[str, Any]) -> dict[str, Any]:
    """Values that leave out the sources and stores not named in `own`, and what only they need."""
    case, named = case.with_values(own), {split(address)[0] for address in own}
    devices = case.plant.components
    gone = [n for n, d in devices.items() if isinstance(d, Source | Storage) and n not in named]
    left = {name: device for name, device in devices.items() if name not in gone}
    present = [name for name in left if architectures.is_present(case, name)]
    sides = {
        device.side or device.default_side
        for name, device in left.items()
        if isinstance(device, Generator)  # even if absent, as the base case may add some
        or (name in present and isinstance(device, Demand | Source | Storage))
        or (isinstance(device, Dump) and device.useful and device.count)
    }
    converters = {n: d for n, d in left.items() if isinstance(d, Converter) and n not in named}
    for name, converter in converters.items():
        if not (converter.source in present if converter.source else len(sides) > 1):
            gone.append(name)
    values: dict[str, Any] = {f"{name}.count": 0 for name in gone}
    inverters = [n for n, d in left.items() if isinstance(d, Converter) and not d.source]
    if len(sides) > 1 and not any(left[name].count or name in named for name in inverters):
        values |= {f"{name}.count": 1 for name in inverters[:1]}
    if "strategy" not in named and not any(isinstance(left[n], Storage) for n in present):
        values["strategy.type"] = "load_following"
    return values | dict(own)


def _generators_moved_by(values: Mapping[str, Any], case: Case) -> list[str]:
    """Links by which a generator would shrink with the devices that a base case leaves out."""
    devices = case.plant.components
    linked = [a for a in case.links if isinstance(devices.get(split(a)[0]), Generator)]
    gone = {a: x for a, x in values.items() if a.endswith(".count") and not x}
    return [a for a in linked if case.with_values(gone).value(a) != case.value(a)]


def _repriced(base: Case) -> Case:
    """With no costs, such as land or a fee, that a link charges for a device that is left out.

    Sizes and loads that follow a link stay as they are in the design.
    """
    if not base.links:
        return base
    free, devices = base.unlinked(base.links), base.plant.components

    def is_size(address: str) -> bool:
        name = split(address)[0]
        with contextlib.suppress(InputError):  # what cannot be zero is no size
            return not architectures.unit_size(free.with_values({address: 0}), name)
        return False

    def is_repriced(address: str) -> bool:
        name = split(address)[0]
        if name not in devices:
            return address.startswith("economics.fixed_")
        is_kept = isinstance(devices[name], Demand | Dump) or address == f"{name}.count"
        return not is_kept and architectures.is_present(base, name) and not is_size(address)

    def number(address: str) -> float:
        name = split(address)[0]
        is_gone = name in devices and not devices[name].count and is_size(address)
        return 0.0 if is_gone else base.number(address)

    priced = {address: text for address, text in base.links.items() if is_repriced(address)}
    sums = {address: float(x) for address, x in links.values(priced, number).items()}
    return base.unlinked(sums).with_values(sums)


def _idle_dumps(base: Case, outcome: Result) -> list[str]:
    """The addresses that leave out the dumps that only renewables send a surplus to."""
    energy_kwh, residue_kwh = outcome.usage["energy_kwh"], 1e-9 * outcome.metrics.load_kwh
    return [
        f"{name}.{device.left_out_by}"
        for name, device in base.plant.components.items()
        if isinstance(device, Dump) and device.count and not device.useful
        if abs(energy_kwh[name]) <= residue_kwh
    ]


def _why_two_costs(row: Candidate, theirs: Case, base: Candidate, ours: Case, is_mean: bool) -> str:
    """Why a row of the table of architectures has the base case's devices and another cost."""
    if np.isclose(row.metrics.npc, base.metrics.npc, rtol=1e-9):
        return ""
    reasons = [] if row.feasible else ["misses the requirements"]
    for name in theirs.plant.components:
        size, base_size = (architectures.total_size(case, name) for case in (theirs, ours))
        if size != base_size:
            unit = theirs.plant.components[name].size_unit
            amount = f"{size:.6g} {unit} of" if size else "no"
            reasons.append(f"has {amount} {name}" if base_size else f"also pays for {name}")
    if type(theirs.plant.strategy) is not type(ours.plant.strategy):
        reasons.append(f"is run by {registry.name_of(type(theirs.plant.strategy))}")
    if is_mean:
        reasons.append("is the mean of the scenarios")
    *first, last = reasons or ["has other settings"]
    why = f"{', '.join(first)} and {last}" if first else last
    return (
        f"Among the architectures, {row.architecture} costs {row.metrics.npc:,.0f} and not "
        f"{base.metrics.npc:,.0f}, because that design {why}."
    )


def _describe(base: Case) -> str:
    """Such as 'diesel (2 x 50 kW), run by load_following.'"""
    parts = []
    for name, device in base.plant.components.items():
        if architectures.is_present(base, name) and not isinstance(device, Demand | Dump):
            units = f"{device.count} x " if device.count > 1 else ""
            parts.append(
                f"{name} ({units}{architectures.unit_size(base, name):.6g} {device.size_unit})"
            )
    strategy = registry.name_of(type(base.plant.strategy))
    return f"The base case has {' and '.join(parts) or 'no supply'}, run by {strategy}."


def _caveats(design: Result, base: Result, failed: tuple[str, ...]) -> list[str]:
    """Where the two plants do not do the same work."""
    ours, theirs = design.metrics, base.metrics
    found = [f"It misses a requirement: {'; '.join(failed)}."] if failed else []
    if abs(ours.lpsp - theirs.lpsp) >= 5e-5:
        found.append(
            f"It leaves {100 * theirs.lpsp:.3g}% of the load unserved, "
            f"and the design {100 * ours.lpsp:.3g}%."
        )
    if not np.isclose(ours.deferrable_kwh, theirs.deferrable_kwh, rtol=1e-3):
        found.append(
            f"It serves {theirs.deferrable_kwh:,.0f} kWh a year of deferrable load, and the "
            f"design {ours.deferrable_kwh:,.0f}."
        )
    return found


def _plain(value: Any) -> Any:
    """A product by its name, and whatever else JSON lacks as text."""
    if isinstance(value, Mapping):
        return value.get("name") or {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if isinstance(value, int | float | str | None) else str(value)
