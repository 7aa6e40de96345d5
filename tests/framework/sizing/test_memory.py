import runpy
import tracemalloc

import pytest

from skerry.framework import size
from skerry.framework.planning import sensitivity
from skerry.framework.sizing.running import drive, log


@pytest.mark.parametrize("cases", [1, 2])
def test_the_memory_of_an_enumeration_stays_flat(root, monkeypatch, tmp_path, cases):
    """Keeping even one number for each of the later designs would add 1.2 MB."""
    monkeypatch.setattr(log, "KEPT", 2000)
    monkeypatch.setattr(drive, "CHUNK", 10_000)
    problem = runpy.run_path(root / "benchmarks/memory.py")["problem"](200_000, front=False)
    held = []

    def progress(done, planned):
        tracemalloc.start()  # once kernels are made, since tracing slows that
        held.append(tracemalloc.get_traced_memory()[0])

    arguments = {"progress": progress, "checkpoint": tmp_path / "checkpoint.zip"}
    try:
        if cases == 1:
            size(problem, "exhaustive", **arguments)
        else:
            sensitivity(problem, {"diesel.fuel_price": [1, 2]}, "exhaustive", **arguments)
    finally:
        tracemalloc.stop()
    assert len(held) == 20 and max(held[5:]) < max(held[:5]) + 400_000
