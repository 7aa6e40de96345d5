"""A run goes on where machine code is forbidden, and can be stopped where a loop never ends."""

import json
import os
import signal
import subprocess
import sys

import attrs
import numpy as np
import pytest
from small_study import write_study
from stepping_code import STEPS, compiled

from skerry.components import Diesel, DumpLoad, Load
from skerry.framework import Plant, Problem, size
from skerry.framework.core.fields import is_plain
from skerry.framework.search import Optimizer

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")

FORBID_MEMORY = """
if sys.platform != "linux" or ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):  # PR_SET_MDWE
    sys.exit(77)
"""
BLOCK_LIBRARY = """
def load(self, name, *args, real=ctypes.CDLL.__init__, **options):
    if "llvmlite" in str(name):
        raise OSError("blocked")
    real(self, name, *args, **options)
ctypes.CDLL.__init__ = load
"""
COMMANDS = """
from skerry.app.cli import main
for words in ["simulate"], ["size"], ["size", "--engine", "compiled"]:
    print(f"={main([*words, sys.argv[1], '--json'])}=", flush=True)
"""


def python(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


@pytest.mark.parametrize("lock", [FORBID_MEMORY, BLOCK_LIBRARY], ids=["memory", "library"])
def test_without_machine_code_simpy_takes_over_with_one_notice(tmp_path, lock):
    done = python(f"import ctypes, sys\n{lock}{COMMANDS}", write_study(tmp_path))
    if done.returncode == 77:
        pytest.skip("this system cannot forbid executable memory")
    assert done.returncode == 0, done.stderr
    simulated, rest = done.stdout.split("=0=\n", 1)
    sized, rest = rest.split("=0=\n", 1)
    assert rest.endswith("=2=\n")
    for summary in map(json.loads, (simulated, sized)):
        assert summary["engine"] == "simpy"
        assert sum(note.startswith("Machine code cannot") for note in summary["notes"]) == 1


def endless(s, a, b, x):
    while x < 5:
        for _ in range(int(b)):
            s.ticks += 1
        x += a
    return x


def test_a_loop_that_never_ends_leaves_its_design_to_python():
    kernel, a, b, now = compiled(endless)
    columns = {a: np.array([1.0, 0.0, 1e-3, 0.0, 1.0]), b: np.array([1, 0, 2, 9e4, 1e15])}
    outcome = kernel.run(5, columns, {now: STEPS}, len(STEPS))
    assert outcome.faulty.tolist() == [False, True, False, True, True]


PLUGIN = """\
import os, pathlib, attrs
from skerry.components import Diesel

def climb(rating):
    kw = 0.0
    while kw < 5: kw += rating / 10

@attrs.define
class Stuck(Diesel):
    def step(self, power_kw, dt):
        super().step(power_kw, dt)
        climb(self.rated_kw)
"""
SIGNAL_WHEN_STUCK = """
import os, signal, sys, tempfile, threading, time, pathlib, traceback
from skerry.app.cli import main
from skerry.framework.evaluation import fallback

def is_stuck():
    files = pathlib.Path(tempfile.gettempdir()).glob("skerry-*/*")
    frame = sys._current_frames()[threading.main_thread().ident]
    return any(f.read_text() for f in files) or frame.f_locals.get("rating") == 0

def interrupt():
    while not is_stuck():
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT)

tempfile.tempdir, fallback.SERIAL_BELOW = sys.argv[1], 0
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
sys.exit(main(sys.argv[2:]))
"""


@posix
@pytest.mark.parametrize(
    "words",
    [
        ["size", "--workers", "2"],
        ["simulate", "--set", "diesel.rated_kw=0"],
    ],
    ids=" ".join,
)
def test_ctrl_c_names_the_line_and_the_design(tmp_path, words):
    study = write_study(tmp_path, ('type = "diesel"', 'type = "stuck"'))
    (plugin := tmp_path / "stuck.py").write_text(PLUGIN)
    done = python(SIGNAL_WHEN_STUCK, tmp_path, *words, study, "--plugin", plugin)
    assert done.returncode == 130, done.stderr
    said = " ".join(done.stderr.split())
    assert "climb (stuck.py, line 6)" in said
    assert "'diesel.rated_kw': 0" in said or words[0] == "simulate"


@attrs.define
class Interrupted(DumpLoad):
    """Stands for a loop that never ends at one size, and the Ctrl-C that then comes."""

    def step(self, power_kw, dt):
        if self.rated_kw == 0:
            raise KeyboardInterrupt


@attrs.define
class LargestFirst(Optimizer):
    def search(self, space, budget, rng):
        yield space.upper[None]
        yield space.lower[None]


def test_a_search_that_is_stopped_there_gives_its_best_so_far():
    devices = {"load": Load(kw=[5, 9]), "d": Diesel(rated_kw=9), "x": Interrupted(rated_kw=1)}
    sizing = size(Problem(Plant(devices), vary={"x.rated_kw": [0, 1, 2]}), LargestFirst())
    assert sizing.interrupted
    assert sizing.best.design == {"x.rated_kw": 2}
    [note] = [note for note in sizing.notes if note.code == "stopped_in_own_code"]
    assert "Interrupted.step (test_compiler_running.py" in note
    assert "{'x.rated_kw': 0.0}" in note


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_runs_on_threads_of_its_own():
    kernel, a, b, now = compiled(lambda s, a, b, x: a + x)

    def run():
        return kernel.run(999, {a: np.arange(999.0), b: 0}, {now: STEPS}, 4, threads=2).totals

    expected = run()
    if (child := os.fork()) == 0:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(20)
            os._exit(int(not np.array_equal(run(), expected)))
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def test_a_class_with_an_init_of_its_own_is_not_taken_as_plain():
    @attrs.define
    class Doubled(Diesel):
        def __init__(self, **fields):
            self.__attrs_init__(**fields | {"rated_kw": 2 * fields["rated_kw"]})

    @attrs.define
    class Remade(Doubled):
        pass

    class Inherited(Doubled):
        __slots__ = ()

    classes = Diesel, Doubled, Remade, Inherited
    assert [is_plain(cls(rated_kw=1)) for cls in classes] == [True, False, True, False]
