"""The errors that Skerry raises on purpose."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure."""


class CompileError(InputError):
    """Stepping code that the compiled engine cannot run. Names the class, line and reason."""


@contextmanager
def located(place: str, joint: str = ": ") -> Iterator[None]:
    """Put `place` in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}{joint}{error}",)
        raise


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word: the nearest known one, or else all of them."""
    names = sorted(known)
    close = difflib.get_close_matches(word.strip().lower(), names, n=1)
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There is none to choose from."
