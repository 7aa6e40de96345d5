"""Runs plugin files as modules, and keeps their text for other processes."""

import linecache
import os
import sys
import tokenize
import traceback
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from types import ModuleType

from skerry.framework.core.errors import InputError, error_text

sources: dict[str, str] = {}
"""The text of each file that has been run, by its name."""


def read(path: str | os.PathLike[str]) -> tuple[str, str]:
    """The full name and the text of a Python file."""
    try:
        with tokenize.open(path) as file:
            return str(Path(path).resolve()), file.read()
    except (OSError, SyntaxError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"plugin {os.fspath(path)}: cannot be read ({reason}). Give the path of a Python file."
        ) from error


def run(
    filename: str, text: str, around: Callable[[ModuleType], AbstractContextManager[None]]
) -> ModuleType:
    """Run a file's text within `around(module)`, unless the same text has been run already.

    The module's name depends on the file's name alone, so it is the same in every process.
    """
    name = f"skerry_plugin_{zlib.crc32(os.fsencode(filename)):08x}"
    if sources.get(filename) == text:
        return sys.modules[name]
    sources.pop(filename, None)
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = filename
    # The compiler reads source from linecache, which keeps an entry with no time for good.
    lines = [f"{line}\n" for line in text.split("\n")]
    linecache.cache[filename] = len(text), None, lines, filename
    try:
        with around(module):
            exec(compile(text, filename, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"plugin {filename}: {explain(error, filename)}") from error
    sources[filename] = text
    return module


def explain(error: BaseException, filename: str | None = None) -> str:
    """An exception as one sentence, with its line in `filename`."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f"line {frame.lineno}: " for frame in frames if frame.filename == filename]
    return f"{''.join(lines[-1:])}{error_text(error).rstrip('.')}."
