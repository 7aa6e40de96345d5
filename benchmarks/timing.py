"""How the benchmarks take times and print them."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path


def best_times(
    rounds: int = 5,
    warm_up: bool = True,
    pick: Callable[[list[float]], float] = min,
    **jobs: Callable[[], object],
) -> dict[str, float]:
    """The least wall time of each job. Jobs take turns, so a drift in speed touches them alike."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds + warm_up):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - start)
    return {name: pick(each[warm_up:]) for name, each in times.items()}


@contextlib.contextmanager
def reporting_theft() -> Iterator[None]:
    """On a virtual machine under Linux, say if the host kept the cores for others meanwhile."""

    def ticks() -> tuple[int, int]:
        """Of work, and stolen."""
        stat = Path("/proc/stat")
        words = stat.read_text().split() if stat.exists() else ["0"] * 9
        return int(words[1]) + int(words[3]), int(words[8])

    before = ticks()
    yield
    worked, stolen = (now - then for now, then in zip(ticks(), before, strict=True))
    if stolen > 0.03 * worked:
        show("NOT IDLE: the host took this share of the time", f"{stolen / (stolen + worked):.0%}")


def show(label: str, figure: str) -> None:
    print(f"  {label:<62}{figure}", flush=True)


def judged(ratio: float, least: float = 0.0, most: float = math.inf) -> str:
    """A ratio, and whether it meets its target."""
    target = f"at least {least:g}" if least else f"at most {most:g}"
    return f"{ratio:.2f} x [{target}: {'met' if least <= ratio <= most else 'MISSED'}]"
