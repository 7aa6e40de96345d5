"""Many sites like the starter, against one from cold."""

import functools
import json
import os
import random
import tempfile
from pathlib import Path

from commands import skerry, warm_up
from timing import best_times, judged, show

SITES = 100
PROPORTIONAL = 1.15
"""A site may take this many times as long among many as among few, which leaves room for noise."""


def write_sites(path: Path, count: int) -> Path:
    """Write synthetic sites. Each has one of two weathers, and a load and prices of its own."""
    draw = random.Random(0).uniform
    rows = [
        f"Site {n},sample:{('greensboro', 'sand_point')[n % 2]},{draw(60e3, 220e3):.0f},{n},"
        f"{draw(0.9, 2):.2f},{draw(800, 1400):.0f}\n"
        for n in range(count)
    ]
    headings = "name,site.weather,village.annual_kwh,village.seed,diesel.fuel_price,pv.cost.capital"
    path.write_text(f"{headings}\n{''.join(rows)}", encoding="utf-8")
    return path


def portfolio() -> None:
    """A portfolio of sites like the starter, with its report"""
    warm_up(None)
    cpu: dict[str, float] = {}

    def timed(name: str, *words: object) -> None:
        before = os.times()
        answer = json.loads(skerry(*words, "--json", "--out", Path(folder, name)).output)
        cpu[name] = sum(os.times()[2:4]) - sum(before[2:4])
        assert name == "one" or answer["counts"]["feasible"] == counts[name]

    with tempfile.TemporaryDirectory() as folder:
        skerry("new", study := Path(folder, "study.toml"))
        counts = {"few": SITES // 10, "half": SITES // 2, "all": SITES}
        one = functools.partial(timed, "one", "size", study)
        before = best_times(3, False, one=one)
        jobs = {
            name: functools.partial(
                timed, name, "portfolio", study, write_sites(Path(folder, f"{name}.csv"), count)
            )
            for name, count in counts.items()
        }
        times = best_times(1, False, **jobs)
        times["one"] = min(before["one"], best_times(3, False, one=one)["one"])
    show("One site from cold, by `size`", f"{times['one']:.1f} s, {cpu['one']:.1f} s of CPU")
    for name, count in counts.items():
        show(f"{count} sites", f"{times[name]:.1f} s, {cpu[name]:.1f} s of CPU")
    show(f"{SITES} sites against one", judged(times["all"] / times["one"], most=20))
    each = []
    for fewer, more in ("few", "half"), ("half", "all"):
        each.append((times[more] - times[fewer]) / (counts[more] - counts[fewer]))
        show(f"Each further site from {counts[fewer]} to {counts[more]}", f"{each[-1]:.2f} s")
    show("The later sites against the earlier", judged(each[1] / each[0], most=PROPORTIONAL))
