"""The wheel, and the code in the docs."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from skerry.app import load_study

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("framework", "components", "strategies", "optimizers", "app")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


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


def test_the_readmes_subclass_compiles_from_a_command_line():
    [code] = blocks(ROOT / "README.md", "python")
    assert python("-c", code + "print(answer.engine)", "an argument").split()[-1] == "compiled"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_of_a_page_runs(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    python("page.py", cwd=tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "toml")], ids=lambda p: p.name)
def test_the_toml_of_a_page_parses_and_its_whole_studies_load(page, tmp_path):
    for text in blocks(page, "toml"):
        assert tomllib.loads(text)
        if text.startswith("format = 1"):
            (tmp_path / "study.toml").write_text(text, encoding="utf-8")
            assert load_study(tmp_path / "study.toml").case.plant.components


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
