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
    with contextlib.ExitStack() as stack:
        started = _start(work, stack) if is_wanted and can_fork() else None

        def value() -> T:
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                if started and _has_ended(*started):
                    delivered: T = pickle.load(started[1])
                    return delivered
            return work()

        yield value


def can_fork() -> bool:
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


def _start(work: Callable[[], object], stack: contextlib.ExitStack) -> tuple[int, BinaryIO] | None:
    """The copy's id, and the pipe from it. It does not hear Ctrl-C: the `stack` ends it."""
    heard = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        reading, writing = os.pipe()
        pipe = stack.enter_context(os.fdopen(reading, "rb"))
        with os.fdopen(writing, "wb") as outlet:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                process = os.fork()  # newer Pythons warn of the idle threads
            if not process:
                _deliver(work, pipe, outlet)
        stack.callback(_end, process)
        return process, pipe
    except OSError:
        return None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, heard)


def _deliver(work: Callable[[], object], pipe: BinaryIO, outlet: BinaryIO) -> NoReturn:
    try:
        pipe.close()
        outlet.write(pickle.dumps(work()))
        outlet.close()
    finally:
        os._exit(0)


def _end(process: int) -> None:
    with contextlib.suppress(ChildProcessError):  # a program may have the system clear it away
        if not os.waitpid(process, os.WNOHANG)[0]:
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)
