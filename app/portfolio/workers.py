"""Runs jobs on this machine: a process for each core, which keeps its kernels from site to site."""

import contextlib
import gc
import multiprocessing
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from multiprocessing.connection import wait
from typing import Any, Protocol

from skerry.app.portfolio.job import Answer, Job, failure
from skerry.framework import registry


class Workers(Protocol):
    """Takes numbered jobs while it has room, and gives their answers in any order."""

    @property
    def has_room(self) -> bool: ...
    def start(self, number: int, job: Job) -> None: ...
    def finished(self) -> tuple[int, Answer]:
        """Wait for any job that was started."""

    def close(self) -> None: ...


def local(cores: int, jobs: int) -> Workers:
    """Give each core a site of its own. Fewer sites than cores share the rest as threads."""
    processes = max(min(cores, jobs), 1)
    if sys.platform == "win32":
        processes = min(processes, 60)  # Windows cannot wait for more at once
    return Here(cores) if processes == 1 else Processes(processes, cores // processes)


class Here:
    """Runs one job at a time, in this process."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._jobs: list[tuple[int, Job]] = []

    @property
    def has_room(self) -> bool:
        return not self._jobs

    def start(self, number: int, job: Job) -> None:
        self._jobs.append((number, job))

    def finished(self) -> tuple[int, Answer]:
        number, job = self._jobs.pop()
        return number, job.run(self._threads)

    def close(self) -> None:
        self._jobs.clear()


class Processes:
    """Each process has one job at a time, so one that dies takes only its own site with it.

    Python's own pools would lose every job that is under way, or wait for ever.
    """

    def __init__(self, count: int, threads: int) -> None:
        self._count, self._threads = count, threads
        self._processes: dict[Any, Any] = {}
        """The process at the far end of each pipe."""
        self._busy: dict[Any, int] = {}
        """The number of the job that was sent down each pipe."""

    @property
    def has_room(self) -> bool:
        return len(self._busy) < self._count

    def start(self, number: int, job: Job) -> None:
        idle = [pipe for pipe in self._processes if pipe not in self._busy]
        pipe = idle[0] if idle else self._new_process()
        self._busy[pipe] = number
        with contextlib.suppress(OSError):  # it has died, which `finished` will find
            pipe.send(job)

    def finished(self) -> tuple[int, Answer]:
        pipe: Any = wait(list(self._busy))[0]
        number = self._busy.pop(pipe)
        try:
            return number, pipe.recv()
        except (EOFError, OSError):
            return number, failure(
                f"its process ended suddenly, with status {self._end(pipe)}. If memory ran out, "
                "use fewer --workers. Otherwise, size this site alone to see the fault."
            )

    def close(self) -> None:
        for process in self._processes.values():
            process.terminate()
        for pipe in list(self._processes):
            self._end(pipe)

    def _new_process(self) -> Any:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        arguments = theirs, registry.plugin_sources(), self._threads
        process = context.Process(target=_serve, args=arguments)
        with theirs, _ignoring_ctrl_c():
            process.start()
            self._processes[ours] = process
        return ours

    def _end(self, pipe: Any) -> int:
        process = self._processes.pop(pipe)
        pipe.close()
        process.join(timeout=5)
        process.kill()
        process.join()
        return int(process.exitcode)


@contextlib.contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A process that starts within this is deaf to Ctrl-C, also while it imports its modules."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(pipe: Any, plugins: Mapping[str, str], threads: int) -> None:
    """Answer jobs until the pipe closes, as it does if the main process is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # which ends its own helpers too
    gc.set_threshold(20_000)  # as in the main process
    sys.stdout = sys.stderr  # what a plugin prints is no part of the command's answer
    registry.load_sources(plugins)
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(pipe.recv().run(threads))
