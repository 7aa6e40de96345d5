"""Write a commented study that runs as it stands."""

import shlex
from argparse import ArgumentParser, Namespace
from importlib import resources
from pathlib import Path

from skerry.app.commands._arguments import typed_path
from skerry.app.commands._output import DONE, Output
from skerry.framework import InputError
from skerry.framework.core.files import writing


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", type=typed_path, metavar="FILE", help="the study to write, as x.toml"
    )


def run(args: Namespace, out: Output) -> int:
    path: Path = args.file
    text = (
        resources.files("skerry.app.study")
        .joinpath("starters/starter.toml")
        .read_text(encoding="utf-8")
    )
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
        except FileExistsError:
            raise InputError(f"{path}: exists already. Choose another name.") from None
    out.answer({"file": path}, f"Wrote {path}. Next: skerry size {shlex.quote(str(path))}")
    return DONE
