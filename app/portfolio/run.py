"""Deals the sites of a portfolio to workers, and collects their answers in its checkpoint."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from skerry.app.portfolio import workers as machine
from skerry.app.portfolio.checkpoint import Checkpoint, checksum
from skerry.app.portfolio.job import Answer, Job, Record, checksums, failure
from skerry.app.portfolio.sites_file import Row, SitesFile
from skerry.app.results.store import versions
from skerry.app.study.source import StudySource
from skerry.framework import InputError, registry
from skerry.framework.core.notes import Note, info, warning
from skerry.framework.evaluation.tasks import ClusterLost
from skerry.framework.simulation.run import Engine
from skerry.framework.sizing.running.fingerprint import of_release
from skerry.framework.sizing.running.interrupts import deferring

STOPPED = "not sized, since the run was stopped."


class Ending(NamedTuple):
    interrupted: bool
    notes: list[Note]


class Run:
    """One pass over the rows of a file of sites. It holds only the jobs that are under way."""

    def __init__(
        self,
        source: StudySource,
        sites: SitesFile,
        engine: Engine | None,
        checkpoint: Checkpoint,
        on_answer: Callable[[Row, Record], None],
    ) -> None:
        """`on_answer` is told of each site as it ends, in any order."""
        self._source, self._sites, self._engine = source, sites, engine
        self._checkpoint, self._on_answer = checkpoint, on_answer
        study = source.document, source.settings, source.notes, source.folder, sites.folder
        code = registry.plugin_sources(), of_release(), versions()
        self._shared = checksum(*study, Path.cwd() if source.settings else None, engine, *code)
        self._is_done = bytearray(len(sites.rows))

    def resume(self) -> Note:
        """Take over each kept answer whose study, row, data files and code are unchanged."""
        taken = changed = 0
        of_file = functools.lru_cache(maxsize=1024)(lambda name: checksums([name])[name])
        for number, row in enumerate(self._sites.rows):
            if row.fault or not (kept := self._checkpoint.kept(row.name)):
                continue
            inputs, answer = kept
            files = {name: of_file(name) for name in answer.files}
            if inputs == self._inputs(row) and files == answer.files:
                self._add(number, answer.record)
                taken += 1
            else:
                changed += 1
        text = f"Sites that are taken from the last run: {taken:,} of {len(self._is_done):,}."
        if changed:
            text += (
                f" Sites that are sized again: {changed:,}, since the study, their row, a data "
                "file, a plugin or Skerry has changed."
            )
        return info("resumed", text)

    def size(self, cores: int, scheduler: str | None) -> Ending:
        """Size the sites that have no answer yet. Ctrl-C ends it, and keeps those that are done."""
        try:
            workers = self._workers(cores, scheduler)
            with contextlib.closing(workers), deferring() as uninterrupted:
                for number, answer in self._answers(workers):
                    with uninterrupted:
                        self._keep(number, answer)
        except KeyboardInterrupt:
            return Ending(True, [])
        except ClusterLost as reason:
            return Ending(True, [warning("cluster_lost", f"The cluster was lost: {reason}")])
        return Ending(False, [])

    def records(self) -> Iterator[Record]:
        """Yield the JSON of every site, in the order of the file."""
        for number, row in enumerate(self._sites.rows):
            yield {"name": row.name} | (self._checkpoint.record(number) or failure(STOPPED).record)

    def _workers(self, cores: int, scheduler: str | None) -> machine.Workers:
        if scheduler is None:
            return machine.local(cores, self._is_done.count(0))
        from skerry.app.portfolio.cluster import Cluster

        return Cluster(scheduler)

    def _answers(self, workers: machine.Workers) -> Iterator[tuple[int, Answer]]:
        under_way = 0
        for number, row in enumerate(self._sites.rows):
            if self._is_done[number]:
                continue
            try:
                job = self._job(row)
            except InputError as error:
                yield number, failure(error)
                continue
            while not workers.has_room:
                yield workers.finished()
                under_way -= 1
            workers.start(number, job)
            under_way += 1
        for _ in range(under_way):
            yield workers.finished()

    def _job(self, row: Row) -> Job:
        if row.fault:
            raise InputError(row.fault)
        return Job(self._source, self._sites.settings(self._sites.texts(row)), self._engine)

    def _inputs(self, row: Row) -> str | None:
        """Give the checksum of all that a row's answer depends on, besides its data files."""
        try:
            return checksum(self._shared, self._sites.texts(row))
        except InputError:
            return None

    def _keep(self, number: int, answer: Answer) -> None:
        """An error is not kept for later runs, since its cause may pass."""
        row = self._sites.rows[number]
        if not answer.record["error"] and (inputs := self._inputs(row)):
            self._checkpoint.keep(row.name, inputs, answer)
        self._add(number, answer.record)

    def _add(self, number: int, record: Record) -> None:
        self._checkpoint.add(number, record)
        self._is_done[number] = True
        self._on_answer(self._sites.rows[number], record)
