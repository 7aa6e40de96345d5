"""The guides and the examples, run as a reader would run them."""

import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest
from small_study import skerry

from skerry.framework import Bus, registry
from skerry.framework import devices as bases
from skerry.framework.testing import assert_conforms, bench


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S)


def install(source, target):
    options = ["-q", "--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, source], check=True, timeout=300
    )


def installed_skerry(words, folder, target):
    """The command in a process of its own, which sees what is installed in `target`."""
    done = subprocess.run(
        [sys.executable, "-m", "skerry.app", *words, "--json"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(target)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    return json.loads(done.stdout)


@pytest.mark.packaging
def test_the_guide_leads_from_an_empty_folder_to_an_installed_plugin(root, tmp_path, monkeypatch):
    (folder := tmp_path / "mine").mkdir()
    monkeypatch.chdir(folder)
    target, answers = tmp_path / "site", []
    for language, text in blocks(root / "docs/extending.md"):
        if named := re.match(r"# (\w+\.\w+)\n", text):
            with (folder / named[1]).open("a") as file:
                file.write(text)
        for line, shown in re.findall(r"^\$ (.*)\n([^$]*)", text * (language == "console"), re.M):
            program, *words = shlex.split(line)
            if program == "pip":
                install(words[-1], target)
                (folder / "flywheel.py").unlink()
            elif target.exists():
                answers.append(installed_skerry(words, folder, target))
            elif shown:
                assert skerry(*words)[:2] == (0, shown)
            else:
                answers.append(skerry(*words, "--json").json)
    from_file, from_package = answers
    assert from_package["engine"] == "compiled"
    assert from_package["best"] == from_file["best"]
    assert from_package["best"]["design"]["flywheel.capacity_kwh"] > 0


def test_the_guide_names_only_members_that_exist(root):
    text = (root / "docs/extending.md").read_text()
    names = set(re.findall(r"`bus\.(\w+)", text))
    assert len(names) > 15
    assert [name for name in names if not hasattr(Bus, name)] == []
    on_tanks = (root / "docs/tanks.md").read_text()
    for base in set(bases.__all__) - {"Component"}:
        own_row = re.search(rf"^\| `{base}` \|(.*)", text, re.M)
        row = (own_row or re.search(rf"^\| `{base}`, [^|]*\|(.*)", on_tanks, re.M))[1]
        methods = set(re.findall(r"`(\w+)\(", row))
        assert methods <= set(dir(getattr(bases, base)))
        assert getattr(bases, base).__abstractmethods__ <= methods | set(
            re.findall(r"`(\w+)`", row)
        )


@pytest.mark.packaging
def test_the_example_plugin_installs_and_sizes_a_plant_compiled(root, tmp_path):
    source = shutil.copytree(root / "examples/plugin", tmp_path / "plugin")
    install(source, tmp_path / "site")
    words = ["size", "plugin/study.toml", "--engine", "compiled", "--workers", "1"]
    answer = installed_skerry(words, tmp_path, tmp_path / "site")
    assert (answer["engine"], answer["feasible"]) == ("compiled", True)
    assert answer["optimizer"] == "shrinking_cloud"
    assert answer["best"]["design"]["hydrogen.capacity_kwh"] > 0


def test_the_example_strategy_uses_hydrogen_after_the_battery(root):
    folder = root / "examples/plugin/skerry_hydrogen"
    with registry.restored():
        (store,), (strategy,) = (
            registry.load_plugin(folder / f) for f in ("store.py", "strategy.py")
        )
        assert_conforms(store, strict=True)
        assert_conforms(strategy, strict=True)
        table = bench(
            strategy(),
            load_kw=[0, 0, 90, 30],
            renewable_kw=[5, 50, 0, 0],
            soc=0.9,
            hydrogen=store(capacity_kwh=2000),
        )
    assert table.battery_kw.tolist() == pytest.approx([-5, -5, 90, 10])
    assert table.hydrogen_kw.tolist() == pytest.approx([0, -20, 0, 20 * 0.65 * 0.5])
    assert table.diesel_kw.tolist() == pytest.approx([0, 0, 0, 13.5])


def test_scipy_and_optuna_find_designs_of_like_cost(root):
    pytest.importorskip("optuna")
    scipy, optuna = (
        runpy.run_path(str(root / f"examples/size_with_{name}.py")) for name in ("scipy", "optuna")
    )
    assert max(scipy["metrics"].lpsp, optuna["metrics"].lpsp) <= 0.001
    assert optuna["metrics"].npc == pytest.approx(scipy["metrics"].npc, rel=0.02)
