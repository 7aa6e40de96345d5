"""Study files, stored results, the command line and the report."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skerry.app.results.store import load_result, save_result
    from skerry.app.study.source import load_study
    from skerry.app.study.study import Study

__all__ = ["Study", "load_result", "load_study", "save_result"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `skerry --help` need not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "results.store" if name.endswith("_result") else "study"
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)
