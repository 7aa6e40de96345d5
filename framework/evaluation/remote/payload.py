"""All that a worker on another machine needs, packed once: cases, their files and users' code."""

import contextlib
import functools
import io
import linecache
import marshal
import pickle
import site
import sys
import sysconfig
import tempfile
import threading
import zlib
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from types import CodeType
from typing import Any

import attrs
import cloudpickle
import numpy as np

from skerry.framework import registry
from skerry.framework.core.errors import InputError
from skerry.framework.evaluation import sources
from skerry.framework.evaluation.tasks import Task, TaskResult, TaskRunner

Answers = tuple[list[TaskResult], list[tuple[int, str]]]

_lock = threading.Lock()


def pack(runner: TaskRunner) -> bytes:
    """Files travel as they are, since a search may ask for any tilt, year or product in them."""
    firsts = [each[0] for each in runner.evaluators]
    differing = [e for each in runner.evaluators for e in (each if each[0].uncertain else each[:1])]
    forms = (form for each in differing for form in sources.forms(each.case, each.space))
    files = sources.contents(path for form in forms for path in sources.paths(form))
    probe = Task([0], 0, firsts[0].space.upper[None])
    extensions = registry.Extensions(sources.words(firsts[0].space.variables))
    content = extensions, _unprepared(runner), probe, runner.run(probe, 1).values[0]
    pickler = _Pickler(buffer := io.BytesIO())
    try:
        with _own_modules_by_value():
            pickler.dump(content)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"the plant cannot be sent to the cluster: {error}. Keep open files and the like out "
            "of devices' fields and of the globals that their methods use."
        ) from error
    outer = _versions(), files, pickler.texts, buffer.getvalue()
    return zlib.compress(pickle.dumps(outer), 1)


class Payload:
    """On a worker. It is opened when first used."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed
        self._local = threading.local()
        self._folders = contextlib.ExitStack()

    def close(self) -> None:
        """Remove its files."""
        self._folders.close()

    def run(self, tasks: list[Task]) -> Answers:
        """The results, and why SimPy was used for a problem, if it was not asked for."""
        if not hasattr(self._local, "runner"):  # a runner serves one thread at a time
            with _lock:
                self._local.runner = _unprepared(*self._opened)
        runner: TaskRunner = self._local.runner
        answers = [runner.run(task, 1) for task in tasks]
        used = {(n, task.scenario) for task in tasks for n in task.problems}
        return answers, [(n, r) for n, s in used for r in runner.evaluators[n][s].refusals]

    @functools.cached_property
    def _opened(self) -> tuple[TaskRunner, Any]:
        theirs, files, texts, inner = pickle.loads(zlib.decompress(self._packed))
        if theirs != _versions():
            raise InputError(
                f"a worker has {_versions()}, and the client {theirs}. "
                "Install the same versions on both."
            )
        folder = self._folders.enter_context(tempfile.TemporaryDirectory(prefix="skerry-"))
        copies = {}
        for n, (name, data) in enumerate(files.items()):
            copies[name] = Path(folder, str(n), Path(name.replace(":", "_")).name)
            copies[name].parent.mkdir()
            copies[name].write_bytes(data)
        for filename, lines in texts.items():  # with no time, so that no file replaces them
            linecache.cache[filename] = sum(map(len, lines)), None, lines, filename
        try:
            _, runner, probe, expected = pickle.loads(inner)
        except ImportError as error:
            raise InputError(
                f"a worker cannot load the plant: {error}. Install it there."
            ) from None
        localize = sources.redirected(copies)
        found = _unprepared(runner, localize).run(probe, 1).values[0]
        if not np.allclose(found, expected, rtol=1e-9, atol=1e-9, equal_nan=True):
            raise InputError(
                "a worker gets other results than the client for the same design. Give both the "
                "same packages, and declare each field that names a file with `path=True`."
            )
        return runner, localize


def _versions() -> str:
    return f"Skerry {version('skerry')} on Python {sysconfig.get_python_version()}"


def _unprepared(runner: TaskRunner, localize: Any = None) -> TaskRunner:
    """A copy with no series or kernels yet."""
    evaluators = [
        [attrs.evolve(evaluator, localize=localize) for evaluator in each]
        for each in runner.evaluators
    ]
    return TaskRunner(evaluators, runner.names, runner.meters and set(runner.meters))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the source of each function that it sends whole, for the compiler to read there."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.texts: dict[str, list[str]] = {}

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, CodeType):
            return super().reducer_override(value)
        if lines := linecache.getlines(value.co_filename):
            self.texts[value.co_filename] = lines
        return marshal.loads, (marshal.dumps(value),)  # cloudpickle would drop the file's name


@contextlib.contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """Send whole what comes from the user's own modules, as is done for the main script."""
    installed = (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
    known, plugins = cloudpickle.list_registry_pickle_by_value(), registry.plugin_sources()
    own = [
        module
        for name, module in list(sys.modules.items())
        if (file := str(getattr(module, "__dict__", {}).get("__file__"))).endswith(".py")
        and not file.startswith(installed)
        and not (file in plugins or name in known or name.startswith(("skerry.", "__")))
        and module.__name__ == name
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
