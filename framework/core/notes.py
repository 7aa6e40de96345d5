"""What a result tells its reader besides numbers: assumptions, repairs and warnings."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

Level = Literal["info", "warning"]


class Note(str):
    """A sentence for the user.

    Programs should go by its `code`, which stays the same when the wording changes. The `level` is
    'warning' where the result may not be what the user meant, and otherwise 'info'.
    """

    code: str
    level: Level

    def __new__(cls, text: str, code: str = "general", level: Level = "info") -> Note:
        made = super().__new__(cls, text)
        made.code, made.level = code, level
        return made

    def reworded(self, text: str) -> Note:
        return Note(text, self.code, self.level)


def info(code: str, text: str) -> Note:
    return Note(text, code)


def warning(code: str, text: str) -> Note:
    return Note(text, code, "warning")


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Each once, in order. Plain text becomes a note of the code 'general'."""
    return tuple(text if isinstance(text, Note) else Note(text) for text in dict.fromkeys(texts))


def notes_for_json(texts: Iterable[str]) -> dict[str, Any]:
    """The keys `notes` and `warnings` of a summary."""
    notes = as_notes(texts)
    warnings = [{"code": note.code, "text": str(note)} for note in notes if note.level == "warning"]
    return {"notes": [str(note) for note in notes], "warnings": warnings}
