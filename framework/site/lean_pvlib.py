"""pvlib's models of the sun and the sky, without the wait for the rest of pvlib.

`import pvlib` loads all its modules and much of SciPy, which takes twice as long as pandas. Here
only the modules that are used are run, from pvlib's own files, and SciPy is loaded only if they
call it. They are private copies, so a later `import pvlib` is not affected.
"""

import builtins
import importlib
import importlib.machinery
import importlib.util
import os
import pkgutil
import sys
import threading
from typing import Any

_lock = threading.RLock()


def pvlib() -> Any:
    """Use as the package itself, as in `pvlib().irradiance.erbs(...)`."""
    if "pvlib" in sys.modules or "PVLIB_USE_NUMBA" in os.environ:  # with Numba, it reloads itself
        return importlib.import_module("pvlib")
    return _package


class _Package:
    def __init__(self) -> None:
        self._modules: dict[str, Any] = {}

    def __getattr__(self, name: str) -> Any:
        with _lock:
            if name not in self._modules:
                try:
                    self._run(name)
                except Exception:  # a release that is laid out otherwise is imported whole
                    self._modules[name] = getattr(importlib.import_module("pvlib"), name)
            return self._modules[name]

    def _run(self, name: str) -> None:
        package: Any = importlib.util.find_spec("pvlib")
        folders = package.submodule_search_locations
        spec: Any = importlib.machinery.PathFinder.find_spec(f"pvlib.{name}", folders)
        self._modules[name] = module = importlib.util.module_from_spec(spec)
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import}
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del self._modules[name]
            raise


class _WhenCalled:
    """Stands for a module of SciPy's, or a function in one."""

    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> "_WhenCalled":
        return _WhenCalled(f"{self._path}.{name}")

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return pkgutil.resolve_name(self._path)(*args, **kwargs)


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> Any:
    top, _, inner = name.partition(".")
    if top == "scipy":
        return _WhenCalled(name if fromlist else top)
    if top == "pvlib":
        return getattr(_package, inner) if inner and fromlist else _package
    return __import__(name, globals, locals, fromlist, level)


_package = _Package()
