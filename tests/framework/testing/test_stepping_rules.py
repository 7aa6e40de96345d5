"""Each claim of docs/stepping-code.md about what stepping code may contain."""

import re
import textwrap

import numpy as np
import pytest

from skerry.framework import CompileError
from skerry.framework.engines.compiler import Kernel, Slot

TEMPLATE = """\
import bisect, enum, functools, math, random
import attrs
import numpy as np

LIMIT = 2.0
Mode = enum.Enum("Mode", "ON OFF")

def helper(a, b=1.0, *, c=0.0):
    return a * b + c

def forever(a):
    return forever(a - 1) if a > 0 else 0.0

@attrs.define
class Parent:
    def twice(self, a):
        return 2 * a

@attrs.define
class Root(Parent):
    x: float
    y: float = 0.0
    flag: bool = False
    pair: tuple = (0.0, 0.0)
    word: str = "on"
    mode: Mode = Mode.ON
    nothing: float | None = None
    table: tuple = (1.0, 2.0, 4.0, 8.0)
    long: tuple = tuple(range(401))
    array: np.ndarray = attrs.Factory(lambda: np.array([1.0, 2.0, 4.0, 8.0]))
    history: list = attrs.Factory(lambda: [0.0])
    prices: dict = attrs.Factory(lambda: {{"day": 2.0}})

    @property
    def half(self):
        return self.x / 2

    @functools.cached_property
    def cached(self):
        return self.x

    def twice(self, a):
        return super().twice(a) + Parent.twice(self, a)

    def start(self, dt):
        {start}

    def tick(self, dt):
        self.y += self.rule(self.x + self.y / 64)

    def totals(self):
        return [self.y]

    def rule(self, x):
{body}
"""
XS = [0.05, 0.25, 0.5, 0.7]

ALLOWED = {
    "arithmetic": "return -x + 2 * x - x / 3 + x**2 + x**3 + x**4 + x**0.5",
    "logic": "return (0.1 < x <= 0.5 and not x == 0.3 or x > 0.6) + ((x > 0.1) & (x < 0.6))",
    "branches": "if x < 0.1:\n return 1\nelif x < 0.6:\n y = 2\nelse:\n y = 3\n"
    "return y if x else 0",
    "for": "for v in self.table:\n if v == 2: continue\n if v * x > 2: break\n x += v\nreturn x",
    "while": "while x < 3:\n x *= 2\nreturn x",
    "varying range": "y = 0\nfor n in range(int(9 * x)):\n y += n\nreturn y",
    "unpacking": "a, b = x, 1\na, b = b, a\nreturn a - b + (c := x) * c",
    "state": "self.flag = not self.flag and x > 0.3\nself.pair = (x, self.pair[0])\n"
    "return self.flag + self.pair[1]",
    "calls": "return helper(x, c=LIMIT) + self.half + self.twice(x)",
    "options": "return x * (self.word == 'on') * (self.mode is Mode.ON) * (self.nothing is None)",
    "tables": "return self.table[int(4 * x) - 1] + self.array[int(4 * x) - 1] + self.prices['day']",
    "long table": "return self.long[int(9 * x)]",
    "history": "self.pair = (*self.pair[1:], x)\nreturn sum(self.pair)",
    "state as an enum": "self.mode = Mode.ON if x > 0.3 else Mode.OFF\nreturn self.mode is Mode.ON",
    "get": "return self.prices.get(int(4 * x), x)",
    "membership": "return round(4 * x) in (1, 2)",
    "comprehension": "return sum(x * v for v in self.table if v > 1) + [x + v for v in (1, 2)][1]",
    "structure": "pairs = enumerate(zip(self.table, reversed([x, 1, 2, 3])))\n"
    "return sum(n * a * b for n, (a, b) in pairs) + len(self.table) + isinstance(self, Parent)",
    "raise": "assert x > 0\nif x > 9:\n raise ValueError(f'{x} is too much')\nreturn x",
}
ARGUMENTS = {
    **dict.fromkeys(["min", "max", "np.minimum", "np.maximum", "divmod"], "x, 0.3"),
    **dict.fromkeys(["math.copysign", "math.isclose", "math.hypot", "math.atan2"], "x, 0.25"),
    **dict.fromkeys(["pow", "math.pow", "math.fmod"], "x, 0.3"),
    **dict.fromkeys(["sum", "any", "all"], "[x > 0.3, x > 0.6]"),
    "np.clip": "x, 0.1, 0.6",
    "np.where": "x > 0.3, x, 1",
    "np.interp": "9 * x, self.table, self.array",
    "np.digitize": "9 * x, self.table",
    **dict.fromkeys(
        ["np.searchsorted", "bisect.bisect", "bisect.bisect_left"], "self.table, 9 * x"
    ),
    "np.polyval": "self.array, x",
    **dict.fromkeys(["math.prod", "np.min", "np.max", "np.sum", "np.mean"], "[x, 0.3]"),
}
SLOW = ["x**1.7", "2**x", "x % 0.3", "x // 0.3"]
REFUSED = {
    "append": "self.history.append(x)\nreturn x",
    "item assignment": "self.history[0] = x\nreturn x",
    "state as text": "self.word = 'on' if x > 0.3 else 'off'\nreturn self.word == 'on'",
    "None or a number": "y = x if x > 0.3 else None\nreturn 0 if y is None else y",
    "undeclared field": "self.other = x\nreturn x",
    "try": "try:\n return 1 / x\nexcept ZeroDivisionError:\n return 0",
    "with": "with np.errstate(all='ignore'):\n return x",
    "match": "match self.word:\n case 'on':\n  return x",
    "import": "import math\nreturn x",
    "global": "global LIMIT\nreturn x",
    "loop else": "for v in self.table:\n pass\nelse:\n return x",
    "lambda": "return (lambda a: a)(x)",
    "def": "def f(a):\n return a\nreturn f(x)",
    "dict display": "return {'a': x}['a']",
    "f-string": "text = f'{x}'\nreturn x",
    "print": "print(x)\nreturn x",
    "random": "return x * random.random()",
    "an array from before the run": "self.array[0] = x\nreturn x",
    "a mask that varies": "return self.array[self.array > 9 * x].sum()",
    "sorted": "return sorted([x, 0.3])[0]",
    "key": "return min([x, 0.3], key=abs)",
    "digits": "return round(x, 1)",
    "varying filter": "return sum(v for v in self.table if v > 9 * x)",
    "long table": "return (x, *self.long)[int(9 * x)]",
    "slice": "return sum(self.table[: int(9 * x)])",
    "float index": "return self.table[x // 1]",
    "float32": "return x * np.float32(0.1)",
    "generator used twice": "terms = (x * v for v in self.table)\nreturn sum(terms) + sum(terms)",
    "recursion": "return forever(x)",
    "cached property": "return self.cached",
}


@pytest.fixture
def run(tmp_path):
    """Compiles a rule, and checks it against Python in lanes that differ."""

    def run(body, start="pass"):
        path = tmp_path / f"rule_{len(list(tmp_path.iterdir()))}.py"
        body = textwrap.indent(body, " " * 8)
        path.write_text(TEMPLATE.format(body=body, start=start) + "\nHOLDER.append(Root)\n")
        namespace = {"HOLDER": [], "__name__": __name__}
        exec(compile(path.read_text(), path, "exec", dont_inherit=True), namespace)
        cls = namespace["HOLDER"][0]
        slot = Slot(root := cls(0.0), "x")
        kernel = Kernel(root, 1.0, columns=[slot], series=[], picked=(), wanted=[0])
        outcome = kernel.run(len(XS), {slot: np.array(XS)}, {}, 3)
        for x, total, faulty in zip(XS, outcome.totals[0], outcome.faulty, strict=True):
            plain = cls(x)
            plain.start(1.0)
            for _ in range(3):
                plain.tick(1.0)
            assert not faulty
            assert total == pytest.approx(plain.y, rel=1e-13)
        return kernel

    return run


def listed(root, row):
    """Calls of the functions in a row of the guide's table."""
    line = re.search(rf"^\| {row} \|(.*)", (root / "docs/stepping-code.md").read_text(), re.M)[1]
    names = re.findall(r"`([a-z][\w.]*)`", line)
    assert len(names) > 10
    return [f"{name}({ARGUMENTS.get(name, 'x')}){'[1]' * (name == 'divmod')}" for name in names]


@pytest.mark.parametrize("body", ALLOWED.values(), ids=ALLOWED)
def test_allowed_code_is_vector_code(run, body):
    assert run(body).slow_places == []


def test_the_functions_listed_as_fast_are_vector_code(run, root):
    assert run("return " + " + ".join(listed(root, "Fast"))).slow_places == []


def test_the_functions_listed_as_slow_compile_and_are_reported(run, root):
    calls = listed(root, "Slow") + SLOW
    lines = "".join(f"x *= 0.99; y += {call}\n" for call in calls if "divmod" not in call)
    assert len(run(f"y = 0\n{lines}return y / 99").slow_places) == lines.count("\n")
    assert run("return divmod(x, 0.3)[1]").slow_places


ON_ARRAYS = {
    **dict.fromkeys(["np.zeros", "np.ones", "np.eye", "np.arange"], "3"),
    **dict.fromkeys(["np.dot", "np.append", "np.logical_and", "np.logical_or"], "v, v"),
    **dict.fromkeys(["np.concatenate", "np.stack", "np.hstack", "np.vstack"], "[v, v]"),
    **dict.fromkeys(["np.roll", "np.full_like", "np.expand_dims"], "v, 1"),
    "np.reshape": "v, (2, 2)",
    "np.linspace": "0, 1, 3",
    "np.full": "2, x",
    "a.reshape": "2, 2",
    "a.astype": "int",
    "a.clip": "0.5, 1",
    "a.dot": "v",
    "a.item": "1",
}


def test_the_functions_listed_for_arrays_are_vector_code(run, root):
    text = (root / "docs/stepping-code.md").read_text()
    rows = re.findall(r"^\| (?:Making|Reducing|Rearranging|Products|Methods) \|(.*)", text, re.M)
    names = re.findall(r"`(np\.\w+|a\.\w+(?=\())", " ".join(rows))
    assert len(names) > 30
    calls = [f"{name}({ON_ARRAYS.get(name, '' if name[0] == 'a' else 'v')})" for name in names]
    lines = "".join(f"y += np.sum({call})\n" for call in calls)
    assert run(f"y, a = 0, self.array * x\nv = a - 1\n{lines}return y / 999").slow_places == []


def test_a_slow_function_in_start_is_not_reported(run):
    assert run("return x", start="self.x = math.exp(self.x)").slow_places == []


@pytest.mark.parametrize("body", REFUSED.values(), ids=REFUSED)
def test_refused_code_is_named_with_its_line(run, body):
    with pytest.raises(CompileError, match=r"\(rule_0.py, line \d+\) cannot be compiled"):
        run(body)
