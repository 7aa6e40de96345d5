"""Older spellings, kept only until their callers use `overrides`."""

from typing import Any

from skerry.framework.core.hooks import on_names
from skerry.framework.core.inheritance import overrides as has_hook

__all__ = ["has_hook", "is_namesake", "on_names"]


def is_namesake(model: Any, name: str) -> bool:
    return False
