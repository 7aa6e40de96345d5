"""Simulate a plant as its study gives it, and price it."""

from argparse import ArgumentParser, Namespace

from skerry.app import options
from skerry.app.commands._output import DONE, Output
from skerry.app.text import summary


def configure(parser: ArgumentParser) -> None:
    options.add_study_options(parser)


def run(args: Namespace, out: Output) -> int:
    study = options.open_study(args)
    result = study.assess(args.engine)
    out.answer(result.to_dict(), summary.describe_result(study, result))
    out.notes(result.notes)
    options.save(args, out, study, result)
    return DONE
