"""The code says enough for its reference, which docs/tools makes."""

import inspect
import re

import pytest
from python_names import alias_doc, members, public_names, reference
from study_keys import built_in, devices, inner_tables, metrics

from skerry.app.study.layout import TABLES
from skerry.framework.core.fields import parameters

TYPES = built_in("components") | built_in("strategies") | built_in("optimizers")
WITH_KEYS = TYPES | inner_tables() | {name: k.model for name, k in TABLES.items() if k.model}


def test_every_key_of_a_study_has_a_meaning():
    fields = {f"{n}.{key}": f for n, cls in WITH_KEYS.items() for key, f in parameters(cls).items()}
    assert [name for name, field in fields.items() if not field.metadata.get("doc")] == []


def test_every_public_name_has_a_docstring():
    def doc(name, thing):
        is_alias = not (inspect.ismodule(thing) or thing.__module__.startswith("skerry."))
        return alias_doc(name.rpartition(".")[2]) if is_alias else thing.__doc__

    assert [name for name, thing in public_names().items() if not doc(name, thing)] == []


def test_every_member_in_the_reference_has_a_docstring():
    bare = [
        f"{name}.{key}"
        for name, cls in public_names().items()
        if inspect.isclass(cls) and cls.__module__.startswith("skerry.")
        if cls not in TYPES.values()
        for key, member in members(cls).items()
        if not member.docstring
    ]
    assert bare == []


def test_every_public_function_describes_each_argument():
    missing = [
        f"{name}({argument})"
        for name, function in public_names().items()
        if inspect.isfunction(function)
        for argument in inspect.signature(function).parameters
        if not re.search(rf"^    (\w+, )*\**{argument}(, \w+)*: ", inspect.getdoc(function), re.M)
    ]
    assert missing == []


@pytest.mark.parametrize(
    ("make", "row"),
    [
        (devices, "| `noct_c` | C | 45 | ≥&nbsp;20, ≤&nbsp;80 | 35&nbsp;to&nbsp;60 |"),
        (devices, "| `capacity_kwh` | kWh | **required** |"),
        (metrics, "| `NAME.bought_kwh` | kWh/y |"),
        (reference, "| `load_kw` | The load in each step. |"),
    ],
)
def test_the_reference_has_what_the_code_says(make, row):
    assert row in make()


def test_the_keys_for_users_of_homer_exist(root):
    text = (root / "docs/homer.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`([a-z_]+)\.(\w+)`", text)) - {("designs", "csv")}
    assert len(named) > 90
    assert [(owner, key) for owner, key in named if key not in parameters(WITH_KEYS[owner])] == []
