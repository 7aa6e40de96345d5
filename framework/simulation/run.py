"""One plant, simulated and priced."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError, InputError, suggestion
from skerry.framework.economics import Economics
from skerry.framework.economics.appraisal import Appraisal
from skerry.framework.economics.operation import Totals
from skerry.framework.engines.clock import Clock, Process, check_processes
from skerry.framework.engines.prepared import PreparedPlant, check_totals, own_copy, resolve_site
from skerry.framework.plant.plant import Plant
from skerry.framework.simulation.cautions import on_plant, on_record
from skerry.framework.simulation.result import Result, collect
from skerry.framework.site import Site

Engine = Literal["simpy", "compiled"]


def simulate(
    plant: Plant,
    site: Site | None = None,
    economics: Economics | None = None,
    *,
    engine: Engine | None = None,
    processes: Sequence[Process] = (),
) -> Result:
    """Run a plant through its series, under SimPy unless `engine="compiled"`.

    The site may be left out if no device needs weather. No argument is changed. `processes` are
    generator functions of `(env, bus)`, which SimPy runs beside the plant in each simulated year.
    """
    engine = check_engine(engine) or "simpy"
    if check_processes(processes) and engine == "compiled":
        raise CompileError("processes: they run on SimPy's clock. Use engine='simpy'.")
    economics = own_copy("economics", economics or Economics())
    prepared = PreparedPlant.of(plant, resolve_site(plant, site or Site()))
    runner = _Runner(prepared, engine, recorded=True, processes=processes)
    appraisal = Appraisal(
        prepared.devices, economics, prepared.site.steps, prepared.site.dt, runner
    )
    notes = [*on_plant(prepared), *on_record(prepared, runner.record)]
    if runner.engine != engine:
        notes.append(
            "SimPy took over: the stepping code met a number that vector code cannot hold."
        )
    return collect(runner.engine, appraisal, prepared.site, runner.record, notes)


def appraise(prepared: PreparedPlant, economics: Economics) -> Appraisal:
    """Under SimPy, and with no record."""
    return Appraisal(
        prepared.devices,
        economics,
        prepared.site.steps,
        prepared.site.dt,
        _Runner(prepared, "simpy", False),
    )


def check_engine(engine: Engine | None) -> Engine | None:
    if engine not in (None, "simpy", "compiled"):
        cure = suggestion(str(engine), ("simpy", "compiled"))
        raise InputError(f"engine: {engine!r} is not an engine. {cure}")
    return engine


class _Runner:
    """Operates one design, a year at a time, and keeps the record of the first."""

    def __init__(
        self,
        prepared: PreparedPlant,
        engine: str,
        recorded: bool,
        processes: Sequence[Process] = (),
    ) -> None:
        self.prepared, self.engine, self.recorded, self.processes = (
            prepared,
            engine,
            recorded,
            processes,
        )
        self.record: Mapping[str, Floats] = {}
        self._compiled: Any = None

    def __call__(self, conditions: Mapping[str, float]) -> Totals:
        if self.engine == "compiled" and (totals := self._run_compiled(conditions)):
            return totals
        self.engine = "simpy"
        recorded = self.recorded and not self.record
        clock = Clock(self.prepared.fresh(conditions), recorded, self.processes)
        totals = clock.run()
        if recorded:
            self.record = clock.record
        return totals

    def _run_compiled(self, conditions: Mapping[str, float]) -> Totals | None:
        """None where Python would have raised an exception, so that SimPy raises it."""
        from skerry.framework.engines.compiled import Compiled, condition_columns

        columns = condition_columns(self.prepared, conditions)
        self._compiled = self._compiled or Compiled(self.prepared, columns, recorded=True)
        rows, faulty, record = self._compiled.run(1, columns)
        if faulty[0]:
            return None
        totals = {meter: float(row[0]) for meter, row in rows.items()}
        check_totals(totals)
        self.record = self.record or record
        return totals
