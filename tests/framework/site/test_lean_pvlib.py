"""The few modules of pvlib that a study runs give just what the whole package gives."""

import subprocess
import sys

from skerry.framework.site import lean_pvlib

PROGRAM = """
import sys
import numpy as np
from skerry.framework.site.sky import Sky, Sun

def light():
    utc, unknown = 1e9 + 3600.0 * np.arange(48), np.full(48, np.nan)
    sky = Sky.of(utc, 36.0, -80.0, np.full(48, 300.0), unknown, unknown)
    tracked = sky.on_plane(*sky.tracked(0, 180, 60, 0.3), 0.2, "perez")
    suns = [Sun.at(utc, 36.0, -80.0, way).zenith for way in ("nrel_numpy", "ephemeris")]
    return np.array([sky.on_plane(30, 180, 0.2), tracked, *suns])

lean = light()
assert not {"pvlib", "scipy"} & set(sys.modules)
import pvlib
assert lean[0].any() and np.array_equal(lean, light())
"""


def test_the_sky_needs_neither_scipy_nor_all_of_pvlib():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_scipy_is_there_if_it_is_called():
    optimize = lean_pvlib._import("scipy.optimize", fromlist=("bisect",))
    assert optimize.bisect(lambda x: x - 1, 0, 2) == 1
