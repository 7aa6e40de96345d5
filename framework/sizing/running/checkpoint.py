"""A file that keeps searches as they go: NumPy arrays and a JSON header in a zip, and no pickle."""

import io
import json
import os
import time
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from skerry.framework.core.errors import InputError
from skerry.framework.core.files import write_atomically
from skerry.framework.sizing.running.fingerprint import fingerprint
from skerry.framework.sizing.running.state import SearchState

FORMAT = 1

INTERVAL_S = 2.0
"""The least time between two saves. Saving also takes no more than a twentieth of the time."""

_ARRAYS = ("counts", "history", "table", "told")


def checkpoint_at(path: str | os.PathLike[str] | None, resume: bool) -> "Checkpoint | None":
    if path is None and resume:
        raise InputError("resume: there is nothing to resume from. Give `checkpoint` too.")
    return None if path is None else Checkpoint(Path(path), resume)


class Checkpoint:
    def __init__(self, path: Path, resume: bool) -> None:
        self.path = path
        self._saved = self._read() if resume else None
        self._fingerprint: dict[str, str] = {}
        self._next_s = 0.0

    def begin(self, searches: Sequence[SearchState]) -> int:
        """If resuming, bring the searches back. Gives the simulations that they had run."""
        self._fingerprint = fingerprint(searches)
        if self._saved is None:
            return 0
        (header, states), self._saved = self._saved, None
        try:
            for what, checksum in self._fingerprint.items():
                if header["fingerprint"].get(what) != checksum:
                    raise InputError(f"{what} has changed since it was written")
            for search, state in zip(searches, states, strict=True):
                search.restore(**state)
        except InputError as reason:
            raise self._refusal(f"{reason}. Undo the change, or start") from None
        return int(header["simulations"])

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next_s

    def save(self, searches: Sequence[SearchState], simulations: int) -> None:
        start_s = time.monotonic()
        header = {
            "format": FORMAT,
            "fingerprint": self._fingerprint,
            "searches": len(searches),
            "simulations": simulations,
        }
        with write_atomically(self.path) as new, new.open("wb") as stream:
            with zipfile.ZipFile(stream, "w") as archive:
                archive.writestr("header.json", json.dumps(header))
                for n, search in enumerate(searches):
                    for name, array in search.state().items():
                        with archive.open(f"{n}/{name}.npy", "w", force_zip64=True) as file:
                            np.save(file, array, allow_pickle=False)
            stream.flush()
            os.fsync(stream.fileno())  # the last checkpoint goes only once this one is on the disk
        now_s = time.monotonic()
        self._next_s = now_s + max(INTERVAL_S, 20 * (now_s - start_s))

    def _read(self) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        if not self.path.is_file():
            raise self._refusal("there is no such file. Check the path, or start")
        try:
            with zipfile.ZipFile(self.path) as archive:

                def array(name: str) -> Any:  # read whole, which checks its CRC
                    return np.load(io.BytesIO(archive.read(name)), allow_pickle=False)

                header = json.loads(archive.read("header.json"))
                if header["format"] == FORMAT:
                    header["fingerprint"] = dict(header["fingerprint"])
                    header["simulations"] = int(header["simulations"])
                    searches = range(header["searches"])
                    return header, [{a: array(f"{n}/{a}.npy") for a in _ARRAYS} for n in searches]
        except Exception as error:  # damage can make zipfile raise nearly anything
            raise self._refusal("it is damaged, or is no checkpoint. Start") from error
        raise self._refusal(
            f"its format is {header['format']}, and this Skerry reads {FORMAT}. "
            "Use the version that wrote it, or start"
        )

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path}: cannot be resumed: {reason} afresh, without resuming.")
