"""The errors that Skerry raises on purpose."""

import difflib
import re
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure."""


class CompileError(InputError):
    """Stepping code that the compiled engine cannot run. Names the class, line and reason."""


class located:
    """Put `place` in front of the message of any InputError raised inside a `with` block.

    The check of every value enters one, and a class is quicker to enter than a generator.
    """

    def __init__(self, place: str, joint: str = ": ") -> None:
        self._place, self._joint = place, joint

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if isinstance(error, InputError):
            error.args = (f"{self._place}{self._joint}{error}",)


def error_text(error: BaseException) -> str:
    """Its message, after the name of its class unless it is an InputError."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word: the known one that it is a slip for, or else all of them."""
    names, typed = sorted(known), word.strip().lower()
    for name in difflib.get_close_matches(typed, names, n=5):
        if not _means_another_thing(typed, name):
            return f"Did you mean '{name}'?"
    return f"Choose from: {', '.join(names)}." if names else "There is none to choose from."


def _means_another_thing(typed: str, name: str) -> bool:
    """Whether a word before the last is another word, as in max_soc and min_soc.

    The last word is often a unit, which is easily mistaken.
    """
    ours, theirs = re.split(r"[_.\s-]", typed), re.split(r"[_.\s-]", name.lower())
    if ours[-1] != theirs[-1]:
        return False
    a = "".join(word for word in ours if word not in theirs)
    b = "".join(word for word in theirs if word not in ours)
    return not (a in b or b in a) and difflib.SequenceMatcher(None, a, b).ratio() < 0.6
