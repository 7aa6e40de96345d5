"""Skerry's speed beside its peers. `make bench` runs it; name sections to run only those.

The things compared take turns, and each keeps its best time, so that a drift in the machine's
speed touches them alike. Only the ratios carry over to another machine.
"""

import functools
import multiprocessing
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import attrs
import numpy as np
import peers
import workload as w

from skerry.framework import Case, Problem, Range, simulate, size
from skerry.framework.engines.compiled import Compiled
from skerry.framework.engines.compiler import kernel, machine
from skerry.framework.engines.parts import resolve_site
from skerry.framework.engines.prepared import PreparedPlant

DESIGNS = 4096
ROUNDS = 7
ROOT = Path(__file__).resolve().parents[1]


def best_times(rounds: int = ROUNDS, **jobs: Callable[[], object]) -> dict[str, float]:
    """The least wall time of each job, after one run to warm up and compile."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds + 1):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - start)
    return {name: min(each[1:]) for name, each in times.items()}


def sample(problem: Problem, designs: int = DESIGNS) -> np.ndarray:
    return problem.space.sample(np.random.default_rng(0), designs)


def scoring(problem: Problem, designs: int = DESIGNS) -> Callable[[], object]:
    points = sample(problem, designs)
    return lambda: problem.scores(points)


def agree(peer: str, theirs: dict, ours: dict) -> None:
    for name, value in theirs.items():
        np.testing.assert_allclose(
            ours[name], value, rtol=1e-9, atol=1e-6, err_msg=f"{peer}: {name}"
        )


def show(label: str, figure: str) -> None:
    print(f"  {label:<58}{figure}", flush=True)


def one_core() -> None:
    """A design-year on one core"""
    problem, series = w.problem(), w.Series.of_the_plant()
    points = sample(problem)
    designs = np.array([list(problem.design(point).values()) for point in points])
    for point, design in zip(points[:5], designs, strict=False):
        agree("Microgrids.py", peers.run_microgrids(series, design), problem.evaluate(point))
    agree(
        "Helionyx",
        peers.run_helionyx(series, designs),
        w.problem(w.WITHOUT_ASSIST).evaluate(points),
    )
    grid = {address: Range(v.min, v.max, (v.max - v.min) / 31) for address, v in w.VARY.items()}
    grid["wind.count"] = w.VARY["wind.count"]
    counts = {"microgrids": 4, "helionyx": 512, "size": w.problem(vary=grid).space.size}
    times = best_times(
        microgrids=lambda: [peers.run_microgrids(series, design) for design in designs[:4]],
        helionyx=lambda: peers.run_helionyx(series, designs[:512]),
        scores=scoring(problem),
        evaluate=lambda: problem.evaluate(points),
        inverter=scoring(w.problem(w.WITH_INVERTER)),
    ) | best_times(2, size=lambda: size(w.problem(vary=grid), "exhaustive"))
    each = {name: seconds / counts.get(name, DESIGNS) * 1e6 for name, seconds in times.items()}
    show("Microgrids.py", f"{each['microgrids']:.0f} us")
    show("Helionyx, its kernel alone", f"{each['helionyx']:.0f} us")
    labels = {
        "scores": "Problem.scores: LCOE and LPSP",
        "size": f"size(): {counts['size']:,} designs, set-up and check included",
        "evaluate": "Problem.evaluate: every metric",
        "inverter": "Problem.scores, with an inverter (the peers have none)",
    }
    for name, label in labels.items():
        ratios = (each[peer] / each[name] for peer in ("microgrids", "helionyx"))
        show(
            label,
            "{:.1f} us, {:.0f} x Microgrids.py, {:.1f} x Helionyx".format(each[name], *ratios),
        )


def avx2() -> None:
    """The same with AVX2 alone"""
    if machine.vector_width() < 8:
        show("This processor has no AVX-512", "as above")
        return
    done = subprocess.run(
        [sys.executable, __file__, "one_core"],
        env=os.environ | {"SKERRY_NO_AVX512": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    print(*(line for line in done.stdout.splitlines() if line.startswith("  ")), sep="\n")


_half_of_the_work: Callable[[], object]


def _set_up_process() -> None:
    global _half_of_the_work
    _half_of_the_work = scoring(w.problem(), 4 * DESIGNS)


def _work(_: int) -> None:
    _half_of_the_work()


def two_cores() -> None:
    """Two cores against one"""
    with multiprocessing.get_context("spawn").Pool(2, _set_up_process) as pool:
        times = best_times(
            one=scoring(w.problem(), 8 * DESIGNS),
            threads=scoring(w.problem(workers=2), 8 * DESIGNS),
            processes=lambda: pool.map(_work, range(2), chunksize=1),
        )
    show("Two threads", f"{times['one'] / times['threads']:.2f} x")
    show(
        "Two separate processes: the machine's ceiling",
        f"{times['one'] / times['processes']:.2f} x",
    )


def extensions() -> None:
    """Time against the simple plant"""
    plants = {"simple": w.SIMPLE, "subclass": w.SUBCLASS, "rich": w.RICH}
    problems = {name: w.problem(plant) for name, plant in plants.items()}
    points = sample(problems["simple"])
    for method in "scores", "evaluate":
        jobs = {name: functools.partial(getattr(p, method), points) for name, p in problems.items()}
        times = best_times(**jobs)
        ratios = {name: f"{seconds / times['simple']:.2f} x" for name, seconds in times.items()}
        show(f"{method}: a user's subclass of Battery", ratios["subclass"])
        show(f"{method}: kinetic, load-dependent inverter, two sets", ratios["rich"])


def vectors() -> None:
    """Floating-point instructions in the machine code"""
    for label, plant in ("The simple plant", w.SIMPLE), ("The plant with two generators", w.RICH):
        code = Compiled(
            PreparedPlant.of(plant, resolve_site(plant, w.SITE))
        ).kernel.machine_code.assembly()
        packed, scalar = (
            len(re.findall(rf"\bv?(?:add|sub|mul|div|min|max|sqrt){kind}\b", code))
            for kind in ("pd", "sd")
        )
        show(label, f"{packed} on whole vectors, {scalar} on single numbers")


def evolution() -> None:
    """An evolutionary search of 20,000 evaluations, after compiling"""
    spent, share = [0.0], kernel._share

    def timed_share(*arguments: object) -> None:
        start = time.perf_counter()
        share(*arguments)
        spent[0] += time.perf_counter() - start

    def timed_search(problem: Problem) -> tuple[float, float, float]:
        """The whole time, the time to the last evaluation, and the kernel's part of that."""
        spent[0], start, marks = 0.0, time.perf_counter(), []

        def mark(done: int, planned: int) -> None:
            marks.append((time.perf_counter() - start, spent[0]))

        size(problem, "differential_evolution", evaluations=20_000, progress=mark)
        return time.perf_counter() - start, *marks[-1]

    kernel._share = timed_share
    for workers in 1, 2:
        problem = w.problem(workers=workers)
        whole, searching, inside = min([timed_search(problem) for _ in range(6)][1:])
        show(
            f"On {workers} thread(s)",
            f"{searching:.2f} s, {inside / searching:.0%} in the kernel; "
            f"{inside / whole:.0%} of {whole:.2f} s with the SimPy check",
        )
    kernel._share = share


def simpy() -> None:
    """One year with every step recorded"""
    series = w.Series.of_the_plant()
    ideal = {
        "battery.charge_efficiency": 1,
        "battery.discharge_efficiency": 1,
        "diesel.rated_kw": 500,
    }
    like_vessim = Case(w.SIMPLE).with_values(ideal).plant
    agree("Vessim", peers.run_vessim(series), attrs.asdict(simulate(like_vessim, w.SITE).metrics))
    times = best_times(
        vessim=lambda: peers.run_vessim(series),
        simple=lambda: simulate(w.SIMPLE, w.SITE),
        inverter=lambda: simulate(w.WITH_INVERTER, w.SITE),
    )
    show("Vessim", f"{times['vessim'] * 1e3:.0f} ms")
    for name, label in (
        ("simple", "simulate() under SimPy"),
        ("inverter", "The same with an inverter"),
    ):
        show(label, f"{times[name] * 1e3:.0f} ms, {times['vessim'] / times[name]:.1f} x Vessim")


def scaling() -> None:
    """Time for ten times as much"""
    times = best_times(
        5,
        base=scoring(w.problem()),
        designs=scoring(w.problem(), 10 * DESIGNS),
        steps=scoring(w.problem(site=attrs.evolve(w.SITE, step_minutes=6))),
    )
    show("Ten times the designs", f"{times['designs'] / times['base']:.1f} x")
    show("Ten times the steps", f"{times['steps'] / times['base']:.1f} x")


def commands() -> None:
    """Commands, each in a new process"""
    with tempfile.TemporaryDirectory() as folder:

        def command(status: int, *arguments: object) -> Callable[[], None]:
            def job() -> None:
                program = Path(sys.executable).with_name("skerry")
                done = subprocess.run(
                    [program, *map(str, arguments)], capture_output=True, text=True
                )
                if done.returncode != status:
                    raise RuntimeError(done.stderr)

            return job

        demo = ROOT / "examples/sand_point.toml"
        times = best_times(
            3,
            help=command(0, "--help"),
            error=command(2, "size", demo, "--set", "battery.min_soc=2"),
            demo=command(0, "size", demo, "--out", folder),
        )
    show("skerry --help", f"{times['help']:.2f} s")
    show("An error in a study file", f"{times['error']:.2f} s")
    show("The demo, with compiling and the report", f"{times['demo']:.1f} s")


SECTIONS = [one_core, avx2, two_cores, extensions, vectors, evolution, simpy, scaling, commands]


def processor() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores"


if __name__ == "__main__":
    packages = "skerry", "llvmlite", "numpy", "microgrids", "helionyx", "numba", "vessim"
    print(f"{processor()}, {machine.vector_width()} floats a vector")
    print(f"Python {platform.python_version()},", ", ".join(f"{p} {version(p)}" for p in packages))
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n{section.__doc__}", flush=True)
            section()
