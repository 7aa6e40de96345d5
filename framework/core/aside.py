"""Does a piece of Python work on a second core, where that is safe and quick to arrange.

Only a copy of this process has the classes, series and kernels at hand, and only Linux makes one
reliably. The copy is never needed: whatever it does not deliver is done here, so errors are raised
here too.
"""

import contextlib
import os
import pickle
import select
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, NoReturn, TypeVar

T = TypeVar("T")

IDLE_THREADS = "skerry-helper"
"""Begins the names of threads that hold no lock while the main thread is not waiting for them."""

PATIENCE_MS = 2000


@contextlib.contextmanager
def aside(work: Callable[[], T], is_wanted: bool = True) -> Iterator[Callable[[], T]]:
    """Begin some work, and yield a function that gives its value. Call that once at most.

    The work must change nothing but caches, and its value must be fit for pickle.
    """
    if not (is_wanted and _can_fork()) or (started := _start(work)) is None:
        yield work
        return
    process, pipe = started[0], open(started[1], "rb")  # noqa: PTH123, SIM115

    def value() -> T:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            if _has_ended(process, pipe):
                delivered: T = pickle.load(pipe)
                return delivered
        return work()

    try:
        yield value
    finally:
        pipe.close()
        with contextlib.suppress(ChildProcessError):  # the program may let the system reap
            if not os.waitpid(process, os.WNOHANG)[0]:
                os.kill(process, signal.SIGKILL)
                os.waitpid(process, 0)


def _can_fork() -> bool:
    """Any other thread might hold a lock, which would stay locked in the copy."""
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2:
        return False
    idle = {t.ident for t in threading.enumerate() if t.name.startswith(IDLE_THREADS)}
    return sys._current_frames().keys() - idle == {threading.get_ident()}


def _has_ended(process: int, pipe: BinaryIO) -> bool:
    """Wait for the copy, as long as it uses the processor. Some library may lock it up."""
    poll, used, before = select.poll(), list[str](), None
    poll.register(pipe)
    while used != before:
        if poll.poll(PATIENCE_MS):
            return True
        status = Path(f"/proc/{process}/stat").read_text(errors="replace")
        before, used = used, status.rpartition(")")[2].split()[11:13]  # its user and system time
    return False


def _start(work: Callable[[], object]) -> tuple[int, int] | None:
    """The copy's id, and the pipe from it. Ctrl-C stays blocked there: it is ended from here."""
    ends: tuple[int, ...] = ()
    heard = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        ends = os.pipe()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of threads
            process = os.fork()
        if not process:
            _deliver(work, *ends)
        started, ends = (process, ends[0]), ends[1:]
        return started
    except OSError:
        return None
    finally:
        for end in ends:
            os.close(end)
        signal.pthread_sigmask(signal.SIG_SETMASK, heard)


def _deliver(work: Callable[[], object], reading: int, writing: int) -> NoReturn:
    try:
        os.close(reading)
        with open(writing, "wb") as pipe:
            pipe.write(pickle.dumps(work()))
    finally:
        os._exit(0)
