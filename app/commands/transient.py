"""Zoom into a moment, and follow the DC link's voltage through a change of load or supply."""

from argparse import ArgumentParser, Namespace

import attrs

from skerry.app import options
from skerry.app.commands._output import DONE, Output
from skerry.app.commands._saving import file_names, save_files
from skerry.app.report import transient as page
from skerry.app.text import summary
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import build
from skerry.framework.simulation.transient import Transient, zoom


def configure(parser: ArgumentParser) -> None:
    options.add_study_options(parser)
    parser.add_argument(
        "--at",
        metavar="TIME",
        help="a time such as '06-21 18:00', or 'worst' for the largest rise in load "
        "(default: the first step)",
    )


def run(args: Namespace, out: Output) -> int:
    if args.engine == "compiled":
        raise InputError("--engine: a transient runs only under SimPy. Leave this option out.")
    study = options.open_study(args, file_names("transient"))
    case = study.fixed_case()
    with located(str(study.path)):
        with located("transient", "."):
            table = study.transient | ({} if args.at is None else {"at": args.at})
            transient = build(Transient, table)
        response = zoom(case.plant, case.site, transient)
    response = attrs.evolve(response, notes=(*study.fixed_notes(), *response.notes))
    title = f"{study.name}: the DC link from {response.at:%d %B, %H:%M}"
    figures = summary.table(page.figures(response), left=2)
    out.answer(response.to_dict(), summary.sections(title, figures))
    out.notes(response.notes)
    if args.out is not None:
        series = response.timeseries.assign(mode=response.mode)
        series.index = series.index.map(lambda time_s: round(time_s, 12))
        save_files(
            out, args.out, "transient", response.to_dict(), series, page.render(title, response)
        )
    return DONE
