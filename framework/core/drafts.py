"""Hidden folders in which files are written before they take their place."""

import contextlib
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

PREFIX = ".skerry-"

STALE_S = 3600.0
"""Where no lock can tell, a draft that has not changed for this long is taken as abandoned."""


@contextlib.contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """Yield a new empty folder, and remove it afterwards. Drafts of killed runs are removed too."""
    draft = folder / f"{PREFIX}{uuid.uuid4().hex}"
    draft.mkdir(parents=True)
    try:
        for other in folder.glob(PREFIX + "[0-9a-f]" * 32):
            with contextlib.suppress(OSError):
                if _is_abandoned(other):
                    shutil.rmtree(other)
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):
                _lock(draft, stack)
            yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _is_abandoned(draft: Path) -> bool:
    """A run locks its draft before it writes there, so an empty draft may be about to be locked."""
    if any(draft.iterdir()):
        try:
            with contextlib.ExitStack() as stack:
                _lock(draft, stack)
            return True
        except BlockingIOError:
            return False
        except OSError:
            pass
    return time.time() - draft.stat().st_mtime > STALE_S


def _lock(draft: Path, stack: contextlib.ExitStack) -> None:
    """Lock a folder until the stack is closed, or until the process ends in any way.

    Raises:
        BlockingIOError: If it is locked already.
        OSError: If the system or the disk has no such locks.
    """
    if sys.platform == "win32":
        raise OSError("Windows cannot lock a folder")
    import fcntl

    handle = os.open(draft, os.O_RDONLY)
    stack.callback(os.close, handle)
    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
