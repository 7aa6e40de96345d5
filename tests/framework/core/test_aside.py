"""Work that is put aside gives what it would give here, and leaves no process behind."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and two cores"
)

SCRIPT = """
import os, signal, threading, time
from unittest import mock
import pytest
from skerry.framework.core.aside import aside

HERE = os.getpid()


def is_elsewhere(*options):
    with aside(os.getpid, *options) as value:
        return value() != HERE


def only_here(otherwise):
    return lambda: "here" if os.getpid() == HERE else otherwise()


assert is_elsewhere() and not is_elsewhere(False)

with aside(lambda: bytes(5_000_000)) as value:
    assert value() == bytes(5_000_000)

for failure in lambda: 1 / 0, lambda: os.kill(os.getpid(), signal.SIGKILL), lambda: lambda: 0:
    with aside(only_here(failure)) as value:
        assert value() == "here"

with mock.patch("skerry.framework.core.aside.PATIENCE_MS", 20):
    with aside(only_here(lambda: time.sleep(600))) as value:
        assert value() == "here"

with pytest.raises(ZeroDivisionError), aside(lambda: 1 / 0) as value:
    value()

with aside(only_here(lambda: os.kill(os.getpid(), signal.SIGINT) or "deaf")) as value:
    assert value() == "deaf"

with pytest.raises(KeyboardInterrupt), aside(lambda: time.sleep(600)):
    signal.raise_signal(signal.SIGINT)

with pytest.raises(ChildProcessError):
    os.waitpid(-1, os.WNOHANG)

ended = threading.Event()
threading.Thread(target=ended.wait).start()
beside_a_thread = is_elsewhere()
ended.set()
assert not beside_a_thread
"""

STUDY = """
import os
from skerry.app import load_study

forks = []
os.register_at_fork(before=lambda: forks.append(1))
settings = {"pv.rated_kw": 200, "wind.count": 2, "village.growth_per_year": 0.02}
study = load_study("examples/sand_point.toml", settings | {"economics.years": 3})
alone = study.size(workers=1)
assert not forks
helped = study.size(workers=2)
assert forks and helped.savings is not None and helped.to_dict() == alone.to_dict()
assert helped.savings.cash_flows.equals(alone.savings.cash_flows)
"""


@pytest.mark.parametrize("script", [SCRIPT, STUDY], ids=["any work", "a base case"])
def test_in_a_process_with_no_other_threads(script, root):
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=root, capture_output=True, text=True, timeout=300
    )
    assert (done.returncode, done.stderr) == (0, "")
