"""Values in the forms that JSON has."""

import datetime
import enum
import math
import os
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from skerry.framework import registry
from skerry.framework.core.fields import parameters


def plain(value: Any) -> Any:
    """Tables, lists, text and numbers only. What is not a finite number becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, bool | int):
        return value
    if isinstance(value, str | os.PathLike):
        return str(value)
    if isinstance(value, enum.Enum):
        return str(value.name).lower()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    cls: type = type(value)
    if attrs.has(cls):
        named = {"type": registry.name_of(cls)} if hasattr(cls, "registry_kind") else {}
        return named | {key: plain(getattr(value, f.name)) for key, f in parameters(cls).items()}
    return f"<{cls.__name__}>"
