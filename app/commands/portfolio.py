"""Size a study for each site in a CSV file or a workbook."""

import contextlib
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from pathlib import Path

from skerry.app import options
from skerry.app.commands._arguments import typed_path
from skerry.app.commands._output import BAD_INPUT, DONE, INFEASIBLE, INTERRUPTED, Output
from skerry.app.portfolio import columns, outcome
from skerry.app.portfolio.checkpoint import Checkpoint
from skerry.app.portfolio.job import Record
from skerry.app.portfolio.outcome import Portfolio
from skerry.app.portfolio.run import Run
from skerry.app.portfolio.sites_file import Row, SitesFile, read_sites
from skerry.app.results import tables
from skerry.app.study.source import read_study
from skerry.app.text import portfolio as text
from skerry.framework import InputError
from skerry.framework.core.files import prepare_folder, write_together
from skerry.framework.sizing.problem import cores

JSON, CSV, PAGE, CHECKPOINT = (f"portfolio.{kind}" for kind in ("json", "csv", "html", "sqlite"))
LINE_EVERY_S = 30.0


def configure(parser: ArgumentParser) -> None:
    options.add_search_options(parser)
    parser.add_argument(
        "sites",
        type=typed_path,
        metavar="SITES",
        help="a CSV file or a workbook, with a column `name` and one for each address",
    )
    parser.add_argument("--sheet", metavar="NAME", help="the workbook's sheet of sites")
    parser.add_argument(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="'.' or ',', where the numbers of the file do not show it",
    )
    parser.set_defaults(resume_hint=_resume_hint)


def run(args: Namespace, out: Output) -> int:
    source = read_study(args.study, args.settings)
    sites = read_sites(args.sites, args.sheet, args.decimal)
    columns.check(source, sites)
    with contextlib.closing(_checkpoint(args, out, sites)) as checkpoint:
        with _following(out, len(sites.rows)) as on_answer:
            work = Run(source, sites, args.engine, checkpoint, on_answer)
            notes = [work.resume()] if args.resume else []
            out.notes(notes)
            ending = work.size(cores(args.workers), args.scheduler)
        name = str((source.document | dict(source.settings)).get("name") or source.path.stem)
        portfolio = Portfolio.of(name, work.records, ending.interrupted, [*notes, *ending.notes])
        out.answer_in_pieces(portfolio.json(), text.describe(portfolio))
        out.notes([*portfolio.common_notes, *portfolio.notes[len(notes) :]])
        for line in text.by_site(portfolio.table["warnings"], text.MOST_WARNINGS):
            out.tell(f"Warning: {line}")
        for line in text.by_site(portfolio.table["failed"], text.MOST_WARNINGS):
            out.tell(f"Infeasible: {line}")
        if args.out is not None:
            _save(args.out, out, portfolio)
    return _status(args, out, portfolio)


@contextlib.contextmanager
def _following(out: Output, sites: int) -> Iterator[Callable[[Row, Record], None]]:
    """Yield a function that reports a site's error, and the progress: a bar, or lines in a log."""
    done, told_s = 0, time.monotonic()

    def on_answer(row: Row, record: Record) -> None:
        nonlocal done, told_s
        if record["error"]:
            out.tell(f"Error: {row.name}: {record['error']}")
        bar(done := done + 1, sites)
        if not sys.stderr.isatty() and time.monotonic() >= told_s + LINE_EVERY_S:
            out.tell(f"Sites done: {done:,} of {sites:,}.")
            told_s = time.monotonic()

    with out.progress("Sites") as bar:
        bar(0, sites)
        yield on_answer


def _checkpoint(args: Namespace, out: Output, sites: SitesFile) -> Checkpoint:
    """Open the checkpoint. Also make sure, before the long run, that `--out` will do."""
    if args.out is None:
        if args.resume:
            raise InputError("--resume: needs --out DIR, the folder of the run that was stopped.")
        return Checkpoint(None, resume=False)
    prepare_folder(args.out, (JSON, CSV, PAGE, CHECKPOINT))
    for path in (args.out / name for name in (JSON, CSV, PAGE, CHECKPOINT)):
        if path.exists() and path.samefile(sites.path):
            raise InputError(
                f"{path}: is the file of sites, and a result would overwrite it. "
                "Give --out another folder."
            )
    path = args.out / CHECKPOINT
    if args.resume and not path.exists():
        raise InputError(f"{path}: no such file, so there is nothing to resume. Check --out.")
    if path.exists() and not args.resume:
        out.notes([f"{args.out} holds a portfolio. Without --resume, every site is sized again."])
    return Checkpoint(path, args.resume)


def _save(folder: Path, out: Output, portfolio: Portfolio) -> None:
    from skerry.app.report.portfolio import render

    try:
        with write_together(folder) as draft:
            with (draft / JSON).open("w", encoding="utf-8") as file:
                file.writelines(portfolio.json())
            tables.write_csv(draft / CSV, portfolio.table)
            (draft / PAGE).write_bytes(render(portfolio))
    except InputError as error:
        error.add_note("The sites are kept. To save them, give the same command with --resume.")
        raise
    out.tell(f"The results are in {folder}. Open the report: {folder / PAGE}")


def _status(args: Namespace, out: Output, portfolio: Portfolio) -> int:
    if portfolio.interrupted:
        out.tell(" ".join(["Stopped.", *_resume_hint(args)]))
        return INTERRUPTED
    if portfolio.counts[outcome.ERROR]:
        return BAD_INPUT
    return INFEASIBLE if portfolio.counts[outcome.INFEASIBLE] else DONE


def _resume_hint(args: Namespace) -> list[str]:
    return [options.RESUME] if args.out and (args.out / CHECKPOINT).exists() else []
