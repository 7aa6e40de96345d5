"""Whole commands, each in a new process, beside those of the last release."""

import functools
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from timing import best_times, judged, show

RELEASE = "2e2acad"
ROOT = Path(__file__).resolve().parents[1]
KEPT = ROOT / "out" / "bench"

python = sys.executable
"""Runs the commands. It is better without the peers, which bring pyarrow and so slow pandas."""

_SEARCHES = """
import json, sys, time
sys.path.insert(0, sys.argv[1])
import workload as w
from skerry.framework import Range, size

grid = {a: Range(v.min, v.max, (v.max - v.min) / 23) for a, v in w.VARY.items()}
grid["wind.count"] = w.VARY["wind.count"]
searches = {
    "An enumeration": (w.problem(vary=grid), "exhaustive", None),
    "An evolutionary search": (w.problem(), "differential_evolution", 20_000),
}
times = {}
for name, (problem, optimizer, evaluations) in [*searches.items()] * 3:
    marks = [time.perf_counter()]
    mark = lambda *_: marks.append(time.perf_counter())
    designs = size(problem, optimizer, evaluations=evaluations, progress=mark).evaluations
    ends = {name: marks[-1], f"{name}, with its winner's check": time.perf_counter()}
    for label, end in ends.items():
        times.setdefault(label, []).append((end - marks[0]) / designs)
print(json.dumps(times))
"""
"""Times two searches on one core. It is given the folder that holds the release's workload."""


class Run(NamedTuple):
    seconds: float
    output: str


def run(*arguments: object, source: Path | None = None, status: int = 0) -> Run:
    """Python with these arguments, and with bytecode cached as in any installation."""
    environment = {"PYTHONPYCACHEPREFIX": str(KEPT / "bytecode")} | os.environ
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    if source:
        environment["PYTHONPATH"] = str(source)
    start = time.perf_counter()
    done = subprocess.run(
        [python, *map(str, arguments)], env=environment, capture_output=True, text=True
    )
    seconds = time.perf_counter() - start
    if done.returncode != status:
        raise RuntimeError(done.stderr)
    return Run(seconds, done.stdout)


skerry = functools.partial(run, "-m", "skerry.app")


@functools.cache
def released() -> Path | None:
    """A folder from which the release can be imported, or None where git does not have it."""
    folder = KEPT / RELEASE
    try:
        archive = subprocess.run(
            ["git", "archive", "--prefix=skerry/", RELEASE],
            cwd=ROOT,
            capture_output=True,
            check=True,
        )
    except (OSError, subprocess.CalledProcessError):
        print(f"  This copy has no git history with {RELEASE}, so nothing is compared with it.")
        return None
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    found = run("-c", "import skerry.app as app; print(app.__file__)", source=folder).output
    assert Path(found.strip()).is_relative_to(folder), found
    return folder


@functools.cache
def warm_up(source: Path | None) -> None:
    """A small study, so that no timed command has to read a file for the first time."""
    with tempfile.TemporaryDirectory() as folder:
        skerry("new", study := Path(folder, "study.toml"), source=source)
        skerry("size", study, "--out", Path(folder, "out"), source=source)


def full_study() -> None:
    """The full study under `auto`, with its report"""
    warm_up(None)
    with tempfile.TemporaryDirectory() as folder:
        command = "size", Path(__file__).with_name("full_study.toml"), "--json", "--out", folder
        before = [skerry(*command) for _ in range(2)]
        whole = skerry(*command, "--set", "search.optimizer=exhaustive")
        ours = statistics.median_high([*before, skerry(*command)])  # as `whole` runs only once
    answer, proven = json.loads(ours.output), json.loads(whole.output)["best"]["design"]
    show(f"By {answer['optimizer']}", f"{ours.seconds:.1f} s")
    show("By an enumeration", f"{whole.seconds:.1f} s")
    show("The gain", judged(whole.seconds / ours.seconds, least=5))
    show("The winner", str(answer["best"]["design"]))
    show("The same winner", "yes" if answer["best"]["design"] == proven else f"NO: {proven}")


def per_design() -> None:
    """A search's time for a design, on one core, beside the last release"""
    if not (source := released()):
        return
    today, then = defaultdict(list), defaultdict(list)
    for times, each in [(today, None), (then, source)] * 3:
        done = run("-c", _SEARCHES, source / "skerry/benchmarks", source=each)
        for name, seconds in json.loads(done.output).items():
            times[name] += seconds
    for name in today:
        new, old = (min(times[name]) * 1e6 for times in (today, then))
        ratio = f"{new / old:.2f} x" if name.endswith("check") else judged(new / old, most=1)
        show(name, f"{new:.1f} us, {RELEASE} {old:.1f} us, {ratio}")


def demo() -> None:
    """The demo"""
    source = released()
    study = (source / "skerry" if source else ROOT) / "examples/sand_point.toml"
    sources = {"today": None} | ({RELEASE: source} if source else {})
    for each in sources.values():
        warm_up(each)
    with tempfile.TemporaryDirectory() as folder:
        for label, command, rounds in (
            ("size, with the report", ("size", study, "--out", folder), 1),
            ("compare", ("compare", study), 2),
        ):
            jobs = {n: functools.partial(skerry, *command, source=s) for n, s in sources.items()}
            times = best_times(rounds, False, **dict(reversed(jobs.items())))
            show(label, ", ".join(f"{name} {seconds:.1f} s" for name, seconds in times.items()))


def stages() -> None:
    """5,000 staged plans over 20 years and 3 scenarios, beside the demo"""
    warm_up(None)
    grid = {"pv.rated_kw": [20, 30, 40, 50, 60], "diesel2.rated_kw": [8, 16]}
    grid["battery.capacity_kwh"] = [50, 75, 100, 125]
    settings = [word for a, x in grid.items() for word in ("--set", f'search.vary."{a}"={x}')]
    with tempfile.TemporaryDirectory() as folder:
        size = functools.partial(skerry, "size", "--json", "--out", folder)
        staged = functools.partial(size, ROOT / "examples/growing_village.toml", *settings)
        answer = json.loads(staged().output)
        assert (answer["evaluations"], answer["proven"]) == (5000, True), answer["evaluations"]
        times = best_times(
            2, False, staged=staged, demo=lambda: size(ROOT / "examples/sand_point.toml")
        )
    show("The demo, with its report", f"{times['demo']:.1f} s")
    ratio = judged(times["staged"] / times["demo"], most=3)
    show("The staged plans, with their report", f"{times['staged']:.1f} s, {ratio}")


def ride_through() -> None:
    """What `[ride_through]` adds to `skerry simulate` from cold"""
    warm_up(None)
    with tempfile.TemporaryDirectory() as folder:
        skerry("new", study := Path(folder, "study.toml"))
        for label, setting in (
            ("The starter study", "site.step_minutes=60"),
            ("In steps of 15 minutes", "site.step_minutes=15"),
            ("Under predictive", "strategy.type=predictive"),
        ):
            plain = functools.partial(skerry, "simulate", study, "--json", "--set", setting)
            asked = functools.partial(plain, "--set", 'ride_through.without=["diesel"]')
            starts = json.loads(asked().output)["ride_through"]["starts"]
            times = best_times(3, False, plain=plain, asked=asked)
            ratio = judged(times["asked"] / times["plain"], most=1.5)
            show(f"{label}: {starts:,} starts", f"{times['plain']:.1f} s without, {ratio}")


def cold_start() -> None:
    """A cold start"""
    source = released()
    with tempfile.TemporaryDirectory() as folder:

        def starter(name: str, source: Path | None) -> functools.partial[Run]:
            warm_up(source)
            skerry("new", study := Path(folder, f"{name}.toml"), source=source)
            return functools.partial(
                skerry, "size", study, "--out", Path(folder, name), source=source
            )

        jobs = {"starter": starter("today", None)}
        jobs |= {"released": starter("released", source)} if source else {}
        wrong = "size", Path(folder, "today.toml"), "--set", "battery.min_soc=2"
        times = best_times(
            8,
            False,
            pandas=lambda: [run("-c", "import pandas") for _ in range(4)],  # about as long
            help=lambda: skerry("--help"),
            error=lambda: skerry(*wrong, status=2),
            **jobs,
        )
    pandas = times["pandas"] / 4
    show('python -c "import pandas"', f"{pandas:.2f} s")
    show("skerry --help", f"{times['help']:.2f} s")
    show("An error in a study file", f"{times['error']:.2f} s")
    figure = f"{times['starter']:.2f} s, {times['starter'] / pandas:.2f} x"
    show("The starter study with its report, against importing pandas", figure)
    if source:
        figure = f"{times['released']:.2f} s, {times['released'] / pandas:.2f} x"
        show(f"The same in {RELEASE}", figure)
