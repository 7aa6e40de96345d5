"""The names by which study files know components, strategies and optimizers.

Where two classes want one name, a built-in keeps it. Next comes the user's own script or plugin
file, then an installed plugin, and among equals the first. Every clash is listed by `problems`.
"""

import functools
import importlib
import inspect
import os
import pkgutil
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, TypeVar

from skerry.framework.core import plugins
from skerry.framework.core.errors import InputError, suggestion

Kind = Literal["components", "strategies", "optimizers"]
C = TypeVar("C", bound=type)

_classes: dict[Kind, dict[str, type[Any]]] = {"components": {}, "strategies": {}, "optimizers": {}}
_broken: dict[str, Kind] = {}
_clashes: dict[str, str] = {}
"""Each message, and the module of the class that came second."""
_loaded: set[EntryPoint] = set()
_loading: list[str] = []
_lock = threading.RLock()


def register(name: str) -> Callable[[C], C]:
    """Give a class its `type` name in study files. Put this decorator above `@attrs.define`.

    Args:
        name: The name. Its letter case does not matter.
    """
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'register: takes a name, as in @register("flywheel"), not {name!r}.')

    def add(cls: C) -> C:
        _claim(name.strip().lower(), cls)
        return cls

    return add


def registered(kind: Kind) -> dict[str, type[Any]]:
    """Every known class of a kind, by name."""
    _load_built_ins(kind)
    _load_installed(kind)
    return dict(sorted(_classes[kind].items()))


def lookup(kind: Kind, name: object) -> type[Any]:
    """The class of that name, whatever its letter case."""
    known = registered(kind)
    key = str(name).strip().lower()
    if key not in known:
        message = f"{name!r} is not among the {kind}. {suggestion(key, known)}"
        if broken := [problem for problem, of in _broken.items() if of == kind]:
            message += f" It may belong to a broken plugin: {' '.join(broken)}"
        raise InputError(message)
    return known[key]


def name_of(cls: type[Any]) -> str:
    """A class's registered name, or its own name if it has none."""
    if not _is_built_in(cls.__module__):
        _load_installed(cls.registry_kind)
    names = (name for name, known in _classes[cls.registry_kind].items() if known is cls)
    return next(names, cls.__name__)


def problems() -> list[str]:
    """A message for each installed plugin that does not load, and each clash of names."""
    for kind in _classes:
        _load_installed(kind)
    return [*_broken, *_clashes]


def load_plugin(path: str | os.PathLike[str]) -> list[type[Any]]:
    """Run a Python file, and return the devices, strategies and optimizers that it defines.

    A concrete class with no `@register` gets its snake_case name, unless that starts with "_".
    Loading the file again does nothing unless it has changed. If it fails, this raises InputError.
    """
    return _defined_in(_load_source(*plugins.read(path)))


def plugin_sources() -> dict[str, str]:
    """The text of every plugin file that has been loaded, by file name, for `load_sources`."""
    return dict(plugins.sources)


def load_sources(sources: Mapping[str, str]) -> None:
    """Load another process's plugin files under the same module names, with no need of the files.

    Call it before unpickling their classes. Calling it again does nothing.
    """
    for filename, text in sources.items():
        _load_source(filename, text)


class Extensions:
    """Unpickled in another process, it loads this one's plugin files and registers these `names`.

    Pickle it with cloudpickle, ahead of anything that uses those classes.
    """

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names = {name.strip().lower() for name in names}

    def __reduce__(self) -> tuple[Any, ...]:
        named = [(n, known[n]) for known in _classes.values() for n in self.names & known.keys()]
        return _with_sources, (plugin_sources(),), [pair for pair in named if _rank(pair[1]) == 1]

    def __setstate__(self, named: list[tuple[str, type[Any]]]) -> None:
        for name, cls in named:
            _classes[cls.registry_kind][name] = cls


@contextmanager
def restored() -> Iterator[None]:
    """For tests: on leaving, forget what was registered and which plugin files were loaded."""
    for kind in _classes:
        registered(kind)
    tables: list[Any] = [*_classes.values(), plugins.sources, _broken, _clashes, _loaded]
    before = [table.copy() for table in tables]
    try:
        yield
    finally:
        for table, content in zip(tables, before, strict=True):
            table.clear()
            table.update(content)


def _with_sources(sources: Mapping[str, str]) -> Extensions:
    load_sources(sources)
    return Extensions()


def _claim(name: str, cls: type[Any]) -> None:
    kind = _kind_of(cls)
    if not _is_built_in(cls.__module__):
        _load_built_ins(kind)
    holder = _classes[kind].get(name, cls)
    if _redefines(cls, holder):
        _classes[kind][name] = cls
        return
    winner, loser = sorted((holder, cls), key=_rank)
    _classes[kind][name] = winner
    message = (
        f"'{name}' among the {kind} means {_describe(winner)}, and not {_describe(loser)}, "
        "which wants the same name. Register one of them under another."
    )
    _clashes[message] = cls.__module__
    if not _loading:
        warnings.warn(message, stacklevel=3)


def _kind_of(cls: type[Any]) -> Kind:
    kind: Kind | None = getattr(cls, "registry_kind", None)
    if kind is None or not isinstance(cls, type):
        raise InputError(f"{cls!r:.60}: must be a subclass of a device, Strategy or Optimizer.")
    fields = [
        key for key, hint in inspect.get_annotations(cls).items() if "ClassVar" not in str(hint)
    ]
    if fields and "__attrs_attrs__" not in vars(cls):
        raise InputError(
            f"{cls.__name__}.{fields[0]}: is not a field yet. "
            "Put @attrs.define directly above the class, below any @register."
        )
    return kind


def _redefines(new: type[Any], old: type[Any]) -> bool:
    """Whether this is the same class again, as when a notebook's cell is run twice."""
    if new.__module__ == old.__module__ and _file_of(new) is None:
        return True
    return new.__qualname__ == old.__qualname__ and _place(new) == _place(old)


def _rank(cls: type[Any]) -> int:
    if _is_built_in(cls.__module__):
        return 0
    packages = {entry.module.partition(".")[0] for entry in _entries(cls.registry_kind)}
    return 2 if cls.__module__.partition(".")[0] in packages else 1


def _is_built_in(module: str) -> bool:
    return module.split(".")[:2] in [["skerry", kind] for kind in _classes]


def _file_of(cls: type[Any]) -> str | None:
    return getattr(sys.modules.get(cls.__module__), "__file__", None)


def _place(cls: type[Any]) -> str:
    file = _file_of(cls)
    return str(Path(file).resolve()) if file else cls.__module__


def _describe(cls: type[Any]) -> str:
    if _is_built_in(cls.__module__):
        return f"the built-in {cls.__name__}"
    return f"{cls.__name__} of {_place(cls)}"


@functools.cache
def _entries(kind: Kind) -> list[EntryPoint]:
    return sorted(entry_points(group=f"skerry.{kind}"), key=lambda entry: (entry.name, entry.value))


@functools.cache
def _load_built_ins(kind: Kind) -> None:
    for entry in _entries(kind):
        if _is_built_in(entry.module):
            _import_inside(entry.load())


def _load_installed(kind: Kind) -> None:
    with _lock:
        for entry in _entries(kind):
            if entry in _loaded or _is_built_in(entry.module):
                continue
            _loaded.add(entry)
            try:
                with _running(entry.module):
                    _load_entry(kind, entry)
            except (Exception, SystemExit) as error:
                package = entry.dist.name if entry.dist else entry.module
                message = (
                    f"plugin '{entry.name}' of the package {package} ({entry.value}) does not "
                    f"load: {plugins.explain(error)} Mend or uninstall it."
                )
                _broken[message] = kind


def _load_entry(kind: Kind, entry: EntryPoint) -> None:
    target = entry.load()
    if isinstance(target, ModuleType):
        _import_inside(target)
    elif _kind_of(target) == kind:
        _claim(entry.name.lower(), target)
    else:
        raise InputError(f"it belongs in the group skerry.{target.registry_kind}.")


def _import_inside(package: ModuleType) -> None:
    for module in pkgutil.iter_modules(getattr(package, "__path__", ())):
        if not module.name.startswith("_"):
            importlib.import_module(f"{package.__name__}.{module.name}")


def _load_source(filename: str, text: str) -> ModuleType:
    with _lock:
        return plugins.run(filename, text, _registering)


@contextmanager
def _registering(module: ModuleType) -> Iterator[None]:
    """The classes of a plugin file replace those of its last run. If it fails, none is left."""
    _forget(module.__name__)
    try:
        with _running(module.__name__):
            yield
            _name_the_rest(module)
    except BaseException:
        _forget(module.__name__)
        raise


def _name_the_rest(module: ModuleType) -> None:
    for cls in _defined_in(module):
        if cls not in _classes[cls.registry_kind].values():
            words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", cls.__name__)
            _claim(words.lower(), cls)


def _defined_in(module: ModuleType) -> list[type[Any]]:
    classes = dict.fromkeys(value for value in vars(module).values() if isinstance(value, type))
    return [
        cls
        for cls in classes
        if cls.__module__ == module.__name__ and hasattr(cls, "registry_kind")
        if cls in _classes[cls.registry_kind].values()
        or not (inspect.isabstract(cls) or cls.__name__.startswith("_"))
    ]


@contextmanager
def _running(module: str) -> Iterator[None]:
    """While a plugin runs, clashes are only listed. If it fails, half of it is not left behind."""
    _loading.append(module)
    try:
        yield
    except BaseException:
        held = {cls.__module__ for classes in _classes.values() for cls in classes.values()}
        for name in held - sys.modules.keys():
            _forget(name)
        raise
    finally:
        _loading.pop()


def _forget(module: str) -> None:
    for classes in _classes.values():
        for name in [name for name, cls in classes.items() if cls.__module__ == module]:
            del classes[name]
    for message in [message for message, second in _clashes.items() if second == module]:
        del _clashes[message]
