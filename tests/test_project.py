"""The wheel, and what starting Skerry imports."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("framework", "components", "strategies", "optimizers", "app")


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_starting_the_command_line_imports_nothing_heavy():
    code = "import sys, skerry.app.study, skerry.components, skerry.strategies\n"
    code += "print(*sys.modules)"
    loaded = set(python("-c", code).split())
    assert loaded & {"pandas", "pvlib", "scipy", "llvmlite", "plotly", "dask"} == set()


@pytest.mark.packaging
def test_the_wheel_is_whole_and_works_outside_the_checkout(tmp_path):
    source, installed = tmp_path / "source", tmp_path / "installed"
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    expected = {
        f"skerry/{path.relative_to(source).as_posix()}"
        for path in source.rglob("*")
        if path.is_file()
    }
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(installed)

    # -S skips the hook of the editable install, so only the wheel can provide the package.
    libraries = [path for path in sys.path if path.endswith("site-packages")]
    outside = {
        "cwd": tmp_path,
        "env": os.environ | {"PYTHONPATH": os.pathsep.join([str(installed), *libraries])},
    }
    command = "-S", "-c", "from skerry.app.cli import main; raise SystemExit(main())"
    python(*command, "new", "x.toml", **outside)
    answer = json.loads(python(*command, "size", "x.toml", "--json", "--out", "out", **outside))
    assert (answer["engine"], answer["feasible"]) == ("compiled", True)
    assert (tmp_path / "out/report.html").exists()
