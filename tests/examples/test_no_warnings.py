"""No example study gives a warning. Other tests check the warnings of their searches."""

from pathlib import Path

import pytest

from skerry.app import load_study
from skerry.framework import registry

EXAMPLES = Path(__file__).parents[2] / "examples"
STUDIES = sorted(path for path in EXAMPLES.rglob("*.toml") if path.name != "pyproject.toml")


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_a_study_simulates_with_no_warning(path):
    with registry.restored():
        for module in path.parent.glob("skerry_*/[a-z]*.py"):
            registry.load_plugin(module)
        notes = load_study(path).simulate("compiled").notes
    assert [note for note in notes if note.level == "warning"] == []
