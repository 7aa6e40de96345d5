"""Says where a user's own code was when Ctrl-C came, so that an endless loop can be found."""

import contextlib
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import FrameType

from skerry.framework.core.notes import Note, info

WATCH_S = 0.5
"""The seconds between two looks of a worker process at the line that it is running."""


def descriptions(interrupt: KeyboardInterrupt) -> list[str]:
    """Sentences that say where a run was stopped: each design and its line, or else the line."""
    return getattr(interrupt, "__notes__", None) or list(filter(None, [own_line(interrupt)]))


def as_notes(interrupt: KeyboardInterrupt) -> list[Note]:
    return [
        info("stopped_in_own_code", f"Ctrl-C stopped the run. {text}")
        for text in descriptions(interrupt)
    ]


def own_line(interrupt: BaseException) -> str | None:
    """A sentence that names the line, if Ctrl-C came within a class that is not Skerry's."""
    while interrupt.__cause__ is not None:  # SimPy raises a copy
        interrupt = interrupt.__cause__
    return _own_line(traceback.walk_tb(interrupt.__traceback__))


def _own_line(calls: Iterable[tuple[FrameType, int]]) -> str | None:
    """Name the innermost line of a user's device or strategy. Calls come outermost first."""
    found, package = None, None
    for frame, line in calls:
        here = str(frame.f_globals.get("__name__")).partition(".")[0]
        if here != "skerry" and hasattr(type(frame.f_locals.get("self")), "registry_kind"):
            package = here
        if here == package:
            name = frame.f_code.co_qualname.rpartition("<locals>.")[2]
            found = f"It was in {name} ({Path(frame.f_code.co_filename).name}, line {line})."
    return found


def with_design(line: str, design: object) -> str:
    return f"{line} The design was {design}. If the run stood still, a loop there may never end."


@contextlib.contextmanager
def collecting_reports() -> Iterator[Path]:
    """Yield a folder for the workers' reports, and add those reports to a KeyboardInterrupt."""
    with tempfile.TemporaryDirectory(prefix="skerry-", ignore_cleanup_errors=True) as folder:
        try:
            yield Path(folder)
        except KeyboardInterrupt as interrupt:
            for file in sorted(Path(folder).iterdir()):
                with contextlib.suppress(OSError):
                    if text := file.read_text(encoding="utf-8"):
                        interrupt.add_note(text)
            raise


@contextlib.contextmanager
def reporting_slow_design(file: Path, design: Callable[[], object]) -> Iterator[None]:
    """Write a design that takes long to a file, so that Ctrl-C can name it.

    A file is needed because Ctrl-C ends a worker before it can reply.
    """
    worker, ended = threading.get_ident(), threading.Event()

    def watch() -> None:
        last = None
        while not ended.wait(WATCH_S):
            calls = list(traceback.walk_stack(sys._current_frames()[worker]))
            now, line = design(), _own_line(reversed(calls))
            with contextlib.suppress(OSError):
                if now is not last:
                    file.unlink(missing_ok=True)
                elif line:
                    file.write_text(with_design(line, now), encoding="utf-8")
            last = now

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
    with contextlib.suppress(OSError):
        file.unlink(missing_ok=True)
