"""Who may import whom, imports inside functions included."""

import ast
import functools
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    *("core", "registry", "search", "site", "devices", "bus", "economics", "plant", "engines"),
    *("simulation", "evaluation", "sizing", "planning", "testing"),
]
MAY_IMPORT = {
    "framework": ("skerry.framework",),
    "components": ("skerry.framework", "skerry.components"),
    "strategies": ("skerry.framework", "skerry.strategies"),
    "optimizers": ("skerry.framework.search", "skerry.optimizers"),
    "app": ("skerry",),
}


def imports(path, for_types=True):
    """The dotted names in Skerry that a file imports."""
    return [name for name, only_types in all_imports(path) if for_types or not only_types]


@functools.cache
def all_imports(path):
    """Each name in Skerry that a file imports, and whether it does so for types alone."""
    found, pending = [], [(ast.parse(path.read_text(encoding="utf-8")), False)]
    while pending:
        node, only_types = pending.pop()
        only_types |= isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
        parts = (part for part in ast.iter_child_nodes(node) if not isinstance(part, ast.expr))
        pending += ((part, only_types) for part in parts)
        if isinstance(node, ast.Import):
            found += ((alias.name, only_types) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            found += ((f"{node.module}.{alias.name}", only_types) for alias in node.names)
    return [(name, only_types) for name, only_types in found if name.startswith("skerry")]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_top_folder_imports_only_what_it_may(folder):
    found = [(p.name, name) for p in (ROOT / folder).rglob("*.py") for name in imports(p)]
    assert found
    assert [pair for pair in found if not pair[1].startswith(MAY_IMPORT[folder])] == []


def test_every_part_of_the_framework_is_a_layer():
    framework = ROOT / "framework"
    parts = {path.relative_to(framework).parts[0] for path in framework.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} == {*LAYERS, "__init__"}


def upward(layer, for_types):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    files = [*ROOT.glob(f"framework/{layer}/**/*.py"), *ROOT.glob(f"framework/{layer}.py")]
    assert files
    return {
        name for p in files for name in imports(p, for_types) if name.split(".")[2] not in allowed
    }


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    assert upward(layer, for_types=False) == set()
    # A device's hooks are given the bus, and their annotations say so.
    assert upward(layer, for_types=True) <= (
        {"skerry.framework.bus.Bus"} if layer == "devices" else set()
    )


def test_the_frameworks_modules_form_no_circle():
    modules = {
        ".".join(("skerry", *path.relative_to(ROOT).with_suffix("").parts)): path
        for path in ROOT.glob("framework/**/*.py")
    }
    graph = {
        module: {
            found
            for name in imports(path, for_types=False)
            for found in (name, name.rpartition(".")[0])
            if found in modules
        }
        for module, path in modules.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(modules)
