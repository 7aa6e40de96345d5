"""The strategies or optimizers that are to be compared, each under a label."""

from collections.abc import Mapping
from typing import Any

from skerry.framework import registry
from skerry.framework.core.errors import InputError


def labelled(key: str, given: Any, base: type[Any], example: str) -> dict[str, Any]:
    """Label what is to be compared: names, objects of the class `base`, or a dict of them."""
    if isinstance(given, (str, base)):
        given = [given]
    named: dict[str, Any] = {}
    for label, entrant in given.items() if isinstance(given, Mapping) else ((s, s) for s in given):
        if not isinstance(entrant, (str, base)):
            raise InputError(
                f"{key}: {entrant!r:.60} is neither a name nor an object like {example}."
            )
        name = registry.name_of(type(label)) if isinstance(label, base) else str(label)
        if name in named:
            raise InputError(
                f"{key}: two are called {name}. Name each once, or give a dict of them by label."
            )
        named[name] = entrant
    if not named:
        raise InputError(f"{key}: there is none. Name at least one.")
    return named
