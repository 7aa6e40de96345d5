"""Run a study's plant under every strategy, against the least that any could cost."""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from skerry.app.commands import _options as options
from skerry.app.commands._output import DONE, Output
from skerry.app.results import tables
from skerry.app.text import summary
from skerry.framework.core.errors import located
from skerry.framework.core.files import write_atomically

if TYPE_CHECKING:
    from skerry.framework.testing import Comparison

_HEADINGS = {
    "fuel_l": "fuel, L",
    "generator_starts": "starts",
    "wear_cost": "wear",
    "unmet_kwh": "unmet, kWh",
    "operating_cost": "operating cost",
    "bound": "own bound",
}
_JSON, _CSV = "comparison.json", "comparison.csv"


def configure(parser: ArgumentParser) -> None:
    options.add_study_options(parser)
    parser.add_argument(
        "--strategy",
        action="append",
        dest="strategies",
        metavar="NAME",
        help="compare this strategy (repeatable; default: all that can run the plant)",
    )


def run(args: Namespace, out: Output) -> int:
    from skerry.framework.testing import compare

    study = options.open_study(args, (_JSON, _CSV))
    case = study.fixed_case()
    with located(str(study.path)):
        comparison = compare(case, strategies=args.strategies, engine=args.engine)
    notes = [*study.fixed_notes(), *comparison.notes]
    data = comparison.to_dict() | {"notes": notes}
    out.answer(data, _describe(study.name, comparison))
    out.notes(notes)
    if args.out is not None:
        with write_atomically(args.out / _JSON) as path:
            path.write_text(json.dumps(data, indent=2, allow_nan=False) + "\n", encoding="utf-8")
        tables.write_csv(args.out / _CSV, comparison.table)
        out.tell(f"The results are in {args.out / _CSV} and {_JSON}.")
    return DONE


def _describe(name: str, comparison: Comparison) -> str:
    rows = [
        (strategy, *(row[key] for key in _HEADINGS), "-" if gap is None else f"{gap:.1%}")
        for strategy, row in comparison.to_dict()["strategies"].items()
        for gap in [row["gap"]]
    ]
    bound = comparison.lower_bound
    return summary.sections(
        f"{name}: a year under each strategy",
        summary.table([("strategy", *_HEADINGS.values(), "gap"), *rows]),
        "There is no lower bound for serving the whole load: see the notes."
        if bound is None
        else f"No strategy can serve the whole load for less than {summary.number(bound)} a year.",
        "A strategy's own bound is for the same unmet load and the same final charge.\n"
        "Its gap is the most that perfect foresight could save, as a share of its cost.",
    )
