"""The `skerry` command."""

import argparse
import ast
import atexit
import contextlib
import gc
import importlib
import importlib.util
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path

from skerry.app import commands
from skerry.app.commands._arguments import typed_path
from skerry.app.commands._output import BAD_INPUT, INTERRUPTED, Output, guarded_output


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status."""
    if argv is None:  # the process is ours, and nearly all that it makes lives to its end
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        args = _parser(words).parse_args(words or ["--help"])
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    with contextlib.suppress(KeyboardInterrupt), guarded_output(args.json) as out:
        try:
            return _run(args, out)
        except KeyboardInterrupt as interrupt:
            from skerry.framework.core import interrupted_code

            hint = args.resume_hint(args) if hasattr(args, "resume_hint") else []
            out.tell(" ".join(["Stopped.", *interrupted_code.descriptions(interrupt), *hint]))
    return INTERRUPTED


def _run(args: argparse.Namespace, out: Output) -> int:
    from skerry.framework import InputError, registry

    try:
        try:
            for path in args.plugin:
                registry.load_plugin(path)
            status: int = args.run(args, out)
        finally:
            for problem in registry.problems():
                out.tell(f"Warning: {problem}")
    except InputError as error:
        out.tell("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]))
        return BAD_INPUT
    if out.failure:
        out.tell(f"Error: standard output: cannot be written: {out.failure}. Send it elsewhere.")
        return BAD_INPUT
    return status


def _parser(words: list[str]) -> argparse.ArgumentParser:
    """Only the command that is asked for is imported."""
    parser = argparse.ArgumentParser(
        prog="skerry",
        description="Simulate and size stand-alone hybrid power plants.",
        epilog="Start with `skerry new study.toml`, then `skerry size study.toml`.",
    )
    parser.add_argument("--version", action="version", version=_version(words))
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    known = [m for m in pkgutil.iter_modules(commands.__path__) if not m.name.startswith("_")]
    for found in [module for module in known if [module.name] == words[:1]] or known:
        name = f"{commands.__name__}.{found.name}"
        about = _summary(name)
        command = choices.add_parser(
            found.name, help=about.replace("%", "%%"), description=about, allow_abbrev=False
        )
        if words[:1] == [found.name]:
            module = importlib.import_module(name)
            module.configure(command)
            command.add_argument(
                "--json", action="store_true", help="print one JSON object, and nothing else"
            )
            command.add_argument(
                "--plugin",
                action="append",
                default=[],
                type=typed_path,
                metavar="FILE.py",
                help="run this file first, for the classes that it registers (repeatable)",
            )
            command.set_defaults(run=module.run)
    return parser


def _summary(module: str) -> str:
    """The first line of a module's docstring, read without running it."""
    spec = importlib.util.find_spec(module)
    source = Path(spec.origin).read_bytes() if spec and spec.origin else b""
    return (ast.get_docstring(ast.parse(source)) or "").partition("\n")[0]


def _version(words: list[str]) -> str:
    if not (words and words[0].startswith("--v")):  # looking it up takes a while
        return ""
    from importlib.metadata import version

    return f"skerry {version('skerry')}"
