"""Writing files so that nobody ever reads half of one, or half of a set."""

import contextlib
import errno
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from skerry.framework.core.drafts import draft_in
from skerry.framework.core.errors import InputError

LOCK = ".skerry-saving"
"""A folder that exists while one run swaps its files in. It holds the old ones meanwhile."""
ABANDONED_S = 10.0
"""A swap only renames files, so a lock that lasts this long was left by a run that was killed."""
RETRIES_S = (0.05, 0.2, 0.5)
"""A virus scanner or a synchronising program may hold a file for a moment."""

_CLOSE_IT = "If it is open in another program, such as a spreadsheet, close it."


@contextlib.contextmanager
def write_atomically(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` if the block ends well."""
    path = Path(path)
    with writing(path), draft_in(path.parent) as draft:
        yield (temporary := draft / f"new{path.suffix}")
        temporary.replace(path)


@contextlib.contextmanager
def write_together(folder: Path, outdated: Callable[[], Iterable[str]] = tuple) -> Iterator[Path]:
    """Yield an empty folder. If the block ends well, all its files move to `folder`, or none does.

    Args:
        folder: Where the files go. Files of other names stay as they are.
        outdated: Gives the names of further files to remove. It is asked while no other run can
            change the folder.
    """
    draft = folder
    try:
        with writing(folder), draft_in(folder) as draft:
            yield draft
            for path in draft.iterdir():
                with path.open("r+b") as file:
                    os.fsync(file.fileno())  # some disks say only now that they are full
            with _locked(folder) as kept:
                _swap(folder, draft, kept, outdated())
    except InputError as error:
        error.args = (str(error).replace(str(draft), str(folder)),)
        raise


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[Path]:
    lock, deadline_s = folder / LOCK, time.monotonic() + ABANDONED_S
    while True:
        try:
            lock.mkdir()
            break
        except FileExistsError:
            if time.monotonic() >= deadline_s:
                _move_all(lock, folder)
                break
            time.sleep(0.02)
    try:
        yield lock
    finally:
        with contextlib.suppress(OSError):
            lock.rmdir()


def _swap(folder: Path, draft: Path, kept: Path, outdated: Iterable[str]) -> None:
    """Every old file leaves before a new one comes, so that the two are never seen together."""
    new = sorted(path.name for path in draft.iterdir())
    _refuse_folders(folder, new)
    try:
        for name in dict.fromkeys([*new, *outdated]):
            if os.path.lexists(folder / name):
                with writing(folder / name):
                    _move(folder / name, kept / name)
        _move_all(draft, folder)
    except BaseException:
        for name in new:
            if not (draft / name).exists():
                (folder / name).unlink(missing_ok=True)
        _move_all(kept, folder)
        raise
    for path in list(kept.iterdir()):
        with contextlib.suppress(OSError):
            path.unlink()


def _move_all(source: Path, folder: Path) -> None:
    for path in sorted(source.iterdir()):
        with writing(folder / path.name):
            _move(path, folder / path.name)


def _move(source: Path, target: Path) -> None:
    for pause_s in RETRIES_S:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause_s)
    source.replace(target)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report the system's refusal to write as bad input."""
    try:
        yield
    except OSError as error:
        cure = "Choose another place."
        if error.errno == errno.ENOSPC:
            cure = "Make room on the disk, or choose another place."
        elif isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113 (no raise)
            cure = f"{_CLOSE_IT} Otherwise choose another place."
        raise InputError(f"{path}: cannot be written: {error.strerror or error}. {cure}") from None


def prepare_folder(folder: Path, names: Iterable[str] = ()) -> None:
    """Make the folder, and refuse now if files of these names could not be written later."""
    names = list(names)
    with writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file. Give a folder for the results.")
        folder.mkdir(parents=True, exist_ok=True)
        # On Windows, `tempfile` tries name after name for hours in a folder that denies writing.
        probe = folder / f".skerry-{uuid.uuid4().hex}"
        probe.open("xb").close()
        with contextlib.suppress(OSError):
            probe.unlink()
    _refuse_folders(folder, names)
    for name in names:
        with writing(folder / name), contextlib.suppress(FileNotFoundError):
            (folder / name).open("r+b").close()


def _refuse_folders(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: is a folder, where a file is to go. Move it away.")
