"""Draw a metric against one address, such as reliability against a size."""

from argparse import ArgumentParser, Namespace
from typing import Any

from skerry.app import options
from skerry.app.commands._output import DONE, Output
from skerry.app.commands._saving import file_names, save_files
from skerry.app.report import sweep as page
from skerry.app.study.settings import parse_settings
from skerry.app.study.study import Study
from skerry.app.text import summary
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.notes import notes_for_json
from skerry.framework.planning import sweep


def configure(parser: ArgumentParser) -> None:
    options.add_study_options(parser)
    parser.add_argument(
        "along",
        metavar="ADDRESS",
        help="an address of [search.vary], or any with its values: 'pv.rated_kw=[0, 50, 100]'",
    )
    parser.add_argument(
        "--by", metavar="ADDRESS", help="a second one, with a line for each of its values"
    )
    parser.add_argument("--metric", default="lpsp", help="the metric to draw (default: lpsp)")


def run(args: Namespace, out: Output) -> int:
    study = options.open_study(args, file_names("sweep"))
    variables = [_variable(study, text) for text in (args.along, args.by) if text is not None]
    if len(vary := dict(variables)) < len(variables):
        raise InputError(f"--by: {args.by} is already on the x axis. Give another address.")
    study = study.with_settings({"search.vary": vary})
    problem = study.problem(args.engine, args.workers)
    with located(str(study.path)):
        curves = sweep(problem, args.metric)
    notes = [*study.notes, *problem.notes]
    data = {
        "metric": curves.attrs["metric"],
        "address": curves.index.name,
        "values": curves.index.tolist(),
        "by": curves.columns.name,
        "lines": [
            {"value": value if args.by else None, "metric": column.tolist()}
            for value, column in curves.items()
        ],
    } | notes_for_json(notes)
    title = f"{study.name}: {page.title(curves)}"
    out.answer(data, summary.sections(title, summary.table(page.cells(curves))))
    out.notes(notes)
    if args.out is not None:
        named = curves.add_prefix(f"{curves.columns.name}=") if args.by else curves
        save_files(out, args.out, "sweep", data, named, page.render(study.name, curves, notes))
    return DONE


def _variable(study: Study, text: str) -> tuple[str, Any]:
    """An address and its values, which are those of the search unless they are typed."""
    if "=" in text:
        return parse_settings([text])[0]
    if text not in study.search.vary:
        raise InputError(
            f"{text}: is not in [search.vary], so it needs values. Write '{text}=[1, 2, 3]' or "
            f"'{text}={{min=0, max=100}}'."
        )
    return text, study.search.vary[text]
