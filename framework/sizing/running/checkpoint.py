"""A file that keeps searches as they go: NumPy arrays and a JSON header in a zip, and no pickle."""

import io
import json
import logging
import os
import time
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from skerry.framework.core.errors import InputError
from skerry.framework.core.files import write_atomically
from skerry.framework.core.notes import Note, info, warning
from skerry.framework.sizing.running import fingerprint
from skerry.framework.sizing.running.state import SearchState

FORMAT = 2

INTERVAL_S = 2.0
"""The least time between two saves. Saving also takes no more than a twentieth of the time."""

RETRY_AFTER_S = (0.1, 0.4)
"""The pauses before a failed save is tried again. A backup program holds a file only briefly."""

SAMPLE = {"compiled": 1024, "simpy": 8}
"""How many designs of another release's checkpoint are evaluated again, to see if they hold."""

_ARRAYS = ("counts", "history", "table", "told")


def checkpoint_at(path: str | os.PathLike[str] | None, resume: bool) -> "Checkpoint | None":
    if path is None and resume:
        raise InputError("resume: there is nothing to resume from. Give `checkpoint` too.")
    return None if path is None else Checkpoint(Path(path), resume)


class Checkpoint:
    """Saves searches from time to time and, if asked to `resume`, first brings them back."""

    def __init__(self, path: Path, resume: bool) -> None:
        self.path = path
        self._saved = self._read() if resume else None
        self._fingerprint: dict[str, str] = {}
        self._next_s = 0.0
        self._afresh: Note | None = None
        self._unsaved: Note | None = None

    @property
    def notes(self) -> list[Note]:
        """A note if its designs were evaluated afresh, and a warning if the last save failed."""
        return [note for note in (self._afresh, self._unsaved) if note]

    def begin(self, searches: Sequence[SearchState]) -> int:
        """If resuming, bring the searches back. Gives the simulations that they had run."""
        self._fingerprint = fingerprint.of(searches)
        if self._saved is None:
            return 0
        (header, states), self._saved = self._saved, None
        saved = header["fingerprint"]
        if header["format"] == 1:
            saved = fingerprint.from_format_1(saved, searches)
        for what, checksum in self._fingerprint.items():
            if saved.get(what) != checksum:
                raise self._refusal(
                    f"{what} has changed since it was written. Undo the change, or start"
                )
        is_ours = header.get("release") == fingerprint.of_release()
        for search, state in zip(searches, states, strict=True):
            if not (obstacle := _obstacle(search, state, thorough=not is_ours)):
                continue
            if is_ours:  # so the cause is a change of the user's that no checksum sees
                raise self._refusal(f"{obstacle}. Undo the change, or start")
            self._afresh = info(
                "evaluated_afresh",
                f"Another release of Skerry wrote the checkpoint, and {obstacle}. "
                "So its designs were evaluated afresh.",
            )
            for each in searches:
                each.begin()
            return 0
        return int(header["simulations"])

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next_s

    def save(self, searches: Sequence[SearchState], simulations: int) -> None:
        """Write the file. If that fails three times, warn and let the search go on."""
        start_s = time.monotonic()
        for pause_s in (0.0, *RETRY_AFTER_S):
            time.sleep(pause_s)
            try:
                self._write(searches, simulations)
                self._unsaved = None
                break
            except InputError as error:
                text = f"The checkpoint was not saved, so resuming would repeat work. {error}"
        else:
            if not self._unsaved:
                logging.getLogger("skerry").warning("%s The search goes on.", text)
            self._unsaved = warning("checkpoint_not_saved", text)
        now_s = time.monotonic()
        self._next_s = now_s + max(INTERVAL_S, 20 * (now_s - start_s))

    def _write(self, searches: Sequence[SearchState], simulations: int) -> None:
        header = {
            "format": FORMAT,
            "release": fingerprint.of_release(),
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

    def _read(self) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        if not self.path.is_file():
            raise self._refusal("there is no such file. Check the path, or start")
        try:
            with zipfile.ZipFile(self.path) as archive:

                def array(name: str) -> Any:  # read whole, which checks its CRC
                    return np.load(io.BytesIO(archive.read(name)), allow_pickle=False)

                header = json.loads(archive.read("header.json"))
                if header["format"] in (1, FORMAT):
                    header["fingerprint"] = dict(header["fingerprint"])
                    header["simulations"] = int(header["simulations"])
                    searches = range(header["searches"])
                    return header, [{a: array(f"{n}/{a}.npy") for a in _ARRAYS} for n in searches]
        except Exception as error:  # damage can make zipfile raise nearly anything
            raise self._refusal("it is damaged, or is no checkpoint. Start") from error
        raise self._refusal(
            f"its format is {header['format']}, and this Skerry reads up to {FORMAT}. "
            "Use the version that wrote it, or start"
        )

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path}: cannot be resumed: {reason} afresh, without resuming.")


def _obstacle(search: SearchState, state: dict[str, Any], thorough: bool) -> str | None:
    """Restore a search. Gives the reason, if it cannot carry on from there."""
    if not search.restore(**state):
        return "the optimizer now asks for other designs than it did"
    if not search.log.history:
        return None
    problem, ranking = search.problem, search.log.ranked()
    places = ranking.best_of_each_architecture()
    if thorough:  # half from the best, and half from all over
        held, half = len(ranking.points), SAMPLE[problem.engine] // 2
        places = sorted({*places, *range(min(half, held)), *range(0, held, 1 + held // half)})
    values = problem.evaluate(ranking.points[places], search.log.metrics)
    difference = ranking.disagreement(places, values)
    return difference and f"its designs now give other results ({difference})"
