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
from pathlib import Path
from typing import NamedTuple

from timing import best_times, judged, show

RELEASE = "883cdad"
ROOT = Path(__file__).resolve().parents[1]
KEPT = ROOT / "out" / "bench"

python = sys.executable
"""Runs the commands. It is better without the peers, which bring pyarrow and so slow pandas."""

_WITH_SHARES = """
import json, sys, time
from skerry.app.cli import main
from skerry.framework.sizing import search, verification
from skerry.framework.sizing.base_case import comparison

spent = {}

def time_calls(module, name):
    function = getattr(module, name)
    def timed(*args, **options):
        start, busy = time.perf_counter(), time.process_time()
        result = function(*args, **options)
        spent[name] = time.perf_counter() - start, time.process_time() - busy
        return result
    setattr(module, name, timed)

time_calls(search, "drive")
time_calls(verification, "check_winner")
time_calls(comparison, "with_savings")
status = main()
print(json.dumps(spent), file=sys.stderr)
sys.exit(status)
"""


class Run(NamedTuple):
    seconds: float
    cores: float
    """Processor time over wall time."""
    output: str
    messages: str


def run(*arguments: object, source: Path | None = None, status: int = 0) -> Run:
    """Python with these arguments, and with bytecode cached as in any installation."""
    environment = {"PYTHONPYCACHEPREFIX": str(KEPT / "bytecode")} | os.environ
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    if source:
        environment["PYTHONPATH"] = str(source)
    busy, start = sum(os.times()[2:4]), time.perf_counter()
    done = subprocess.run(
        [python, *map(str, arguments)], env=environment, capture_output=True, text=True
    )
    seconds = time.perf_counter() - start
    if done.returncode != status:
        raise RuntimeError(done.stderr)
    return Run(seconds, (sum(os.times()[2:4]) - busy) / seconds, done.stdout, done.stderr)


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
    with tempfile.TemporaryDirectory() as folder:
        command = "size", Path(__file__).with_name("full_study.toml"), "--json", "--out"
        source = released()
        for each in None, source:
            warm_up(each)

        def thrice() -> list[Run]:
            return [run("-c", _WITH_SHARES, *command, Path(folder, "new")) for _ in range(3)]

        before = thrice()
        theirs = source and skerry(*command, Path(folder, "old"), source=source)
        ours = statistics.median_high([*before, *thrice()])  # since the release runs only once
    answer, spent = json.loads(ours.output), json.loads(ours.messages.splitlines()[-1])
    (race, busy), (check, _), (base, _) = spent.values()
    show(f"Today, by {answer['optimizer']}", f"{ours.seconds:.1f} s")
    show("Cores kept busy", f"{ours.cores:.2f} of {os.cpu_count()}")
    show("The race, and the cores that it keeps busy", f"{race:.2f} s, {busy / race:.2f}")
    show("The winner's check, with the base case beside it", f"{check:.2f} s")
    show("Waiting for the base case after that", f"{base:.2f} s")
    show("Both, as a share of the run", judged((check + base) / ours.seconds, most=0.2))
    if not theirs:
        return
    old, new = json.loads(theirs.output)["best"], answer["best"]
    show(RELEASE, f"{theirs.seconds:.1f} s")
    show(f"Speed, against {RELEASE}", judged(theirs.seconds / ours.seconds, least=10))
    show("The same winner", "yes" if old["design"] == new["design"] else f"NO: {old['design']}")
    show("The winner", str(new["design"]))
    show("Its NPC, then and today", f"{old['metrics']['npc']:,.0f}, {new['metrics']['npc']:,.0f}")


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
    if source:
        ratio = times["today"] / times[RELEASE]
        show(f"compare with the best schedule, against {RELEASE} without", judged(ratio, most=1))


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
    figure = f"{times['starter']:.2f} s, {judged(times['starter'] / pandas, most=3)}"
    show("The starter study with its report, against importing pandas", figure)
    if source:
        figure = f"{times['released']:.2f} s, {times['released'] / pandas:.2f} x"
        show(f"The same in {RELEASE}", figure)
