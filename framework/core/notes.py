"""What a result tells its reader besides numbers: assumptions, repairs and warnings."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

Level = Literal["info", "warning"]

NOTABLE_SHARE = 0.01
"""An assumption is a warning if it moves a study's money or reliability by more than this."""


class Note(str):
    """A sentence for the user.

    Programs should go by its `code`, which stays the same when the wording changes. The `level` is
    'info' for an assumption that is harmless, or that the user chose. It is 'warning' for any other
    that drops data, or moves money or reliability by more than about 1%. A warning names the key
    that settles it.
    """

    code: str
    level: Level

    def __new__(cls, text: str, code: str = "general", level: Level = "info") -> Note:
        made = super().__new__(cls, text)
        made.code, made.level = code, level
        return made

    def reworded(self, text: str) -> Note:
        """A note with this code and level, and another text."""
        return Note(text, self.code, self.level)


def info(code: str, text: str) -> Note:
    """A note of an assumption that is harmless, or that the user chose."""
    return Note(text, code)


def warning(code: str, text: str) -> Note:
    """A note that the reader must see before trusting the result."""
    return Note(text, code, "warning")


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """The texts as notes, in order and without repeats. Plain text gets the code 'general'."""
    return tuple(text if isinstance(text, Note) else Note(text) for text in dict.fromkeys(texts))


def notes_for_json(texts: Iterable[str]) -> dict[str, Any]:
    """The keys `notes` and `warnings` of a summary."""
    notes = as_notes(texts)
    warnings = [{"code": note.code, "text": str(note)} for note in notes if note.level == "warning"]
    return {"notes": [str(note) for note in notes], "warnings": warnings}
