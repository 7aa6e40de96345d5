"""Does a piece of Python work on a second core, where that is safe and quick to arrange.

Only a copy of this process has the classes, series and kernels at hand, and only Linux makes one
reliably. The copy is never needed: whatever it does not deliver is done here, so errors are raised
here too.
"""

import contextlib
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import NoReturn, TypeVar

T = TypeVar("T")

IDLE_THREADS = "skerry-helper"
"""Begins the names of threads that hold no lock while the main thread is not waiting for them."""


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
        try:
            delivered: T = pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            pass
        else:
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
