"""Legal Python whose meaning hangs on a type: NumPy's scalars, NaN, -0.0, lists and generators."""

import bisect
import math

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from stepping_code import TABLE, Model, assert_same_as_python, compiled, load

from skerry.framework import CompileError
from skerry.framework.engines.compiler import Kernel, Known, Slot

ODD_VALUES = [-2.0, -0.5, -0.0, 0.0, 0.2, 1.0, 3.0, math.inf, math.nan]
ARRAY = np.array(TABLE)
WHOLES = np.array([3, -1, 2])
SINGLES = np.array([0.2, 1.5, -3.0], dtype=np.float32)
BYTES = np.array([100, 200, 7], dtype=np.uint8)
MASK = np.array([True, False, True])
EDGES = (-1.0, 0.0, 0.5, 0.5, 3.0)
GRID = np.arange(288.0).reshape(12, 24) ** 1.5
ROWS = GRID.tolist()
RAGGED = ((1.0, 2.0), (3.0, 4.0, 5.0))
YEAR = np.arange(8760) % 17


def share(x):
    return np.interp(x, [0, 1], [0, 1])


def through_a_field(s, a, b, x):
    """The field is a Python float in the first step, and NumPy's from then on."""
    votes = (s.a > 0) + (share(b) > 0.5)
    s.a = share(a)
    return votes


def stops_early(s, a, b, x):
    found = any(s.scaled(v) > a for v in (-3, 0, 1))
    return found + all(s.scaled(v) > b for v in (1, 0, -3))


def reads_late(s, a, b, x):
    terms = (v * a for v in (1, 2))
    a = b
    return sum(terms)


def loops_lazily(s, a, b, x):
    for value in (s.ticks + v * x for v in (1, 2, 3)):
        s.ticks += 1
        if value > a:
            break
    return value


def scaled_terms(x):
    return (v * x for v in TABLE)


def keeps_a_history(s, a, b, x):
    past = [0.0] * 3
    while x < 3:
        past, x = [*past[1:], x * a], x + 1
    return sum(past) + isinstance(past, list) + len(past + s.log)


def counted(s):
    s.ticks += 1
    return s


def finds_its_owner_once(s, a, b, x):
    counted(s).total += a
    return x


def takes_a_row(s, a, b, x):
    row = GRID[int(a)]
    return row[int(b)] + sum(row[:3]) + len(row) + np.interp(x, EDGES, row[:5])


class Tally:
    def __init__(self):
        self.__last = 1.0

    def swap(self, x):
        last, self.__last = self.__last, x
        return last


class Tallies(Tally):
    def __init__(self):
        super().__init__()
        self.__last = 2.0

    def swap(self, x):
        self.__last = 10 * x
        return super().swap(x) + self.__last


class Doubling:
    level = 1.0

    def __getattribute__(self, name):
        return 2.0 if name == "level" else object.__getattribute__(self, name)


TALLIES, DOUBLING = Tallies(), Doubling()


def replaces_a_method(s, a, b, x):
    TALLIES.swap = abs
    return TALLIES.swap(a)


RIGHT = [
    lambda s, a, b, x: (TALLIES.swap(a), TALLIES.swap(b))[1],
    lambda s, a, b, x: (share(a) > 0.5) + (share(b) > 0.5),
    lambda s, a, b, x: (share(a) > 0.5) + (b > 0) + (x > 0),
    lambda s, a, b, x: (ARRAY[1] > a) + (ARRAY[2] < b) + MASK[0] * x + (MASK[0] + MASK[2]),
    lambda s, a, b, x: np.isnan(a) + np.isfinite(b) + 2 * ~np.isinf(a),
    lambda s, a, b, x: sum(share(v) > 0.5 for v in (a, b, x)) + np.sum([share(a) > 0, b > 0]),
    lambda s, a, b, x: (np.where(a > 0, b, x) > 0) + (0 < share(a) < 1),
    lambda s, a, b, x: int(share(a) > 0) + int(share(b) > 0) + (MASK[0] is True),
    lambda s, a, b, x: np.minimum(a, b),
    lambda s, a, b, x: np.maximum(a, b),
    lambda s, a, b, x: np.min([x, a, b]),
    lambda s, a, b, x: np.max([x, a, b]),
    lambda s, a, b, x: np.clip(x, a, b),
    lambda s, a, b, x: np.sign(a) + share(b),
    lambda s, a, b, x: min(a, b) + max(b, a),
    lambda s, a, b, x: np.digitize(a, EDGES) + 10 * np.digitize(b, EDGES, right=True),
    lambda s, a, b, x: np.digitize(a, EDGES[::-1]) + 10 * np.digitize(b, EDGES[::-1], True),
    lambda s, a, b, x: np.searchsorted(EDGES, a) + 10 * np.searchsorted(EDGES, b, side="right"),
    lambda s, a, b, x: TABLE[WHOLES[1:].searchsorted(a)] + np.searchsorted(SINGLES[:2], b),
    lambda s, a, b, x: bisect.bisect(EDGES, a) + 10 * bisect.bisect_left(EDGES, b, 1, 4),
    lambda s, a, b, x: math.copysign(1, a + 0) + 2 * math.copysign(1, -0.0 * b),
    lambda s, a, b, x: math.copysign(1, -int(a)) + 2 * math.copysign(1, math.ceil(b) * -2),
    lambda s, a, b, x: math.atan2(0.0 if a > 0 else -0.0, -1) + math.copysign(1, x % -2),
    lambda s, a, b, x: float(SINGLES[int(x > a)]) * b + int(BYTES[int(b > 0)]) * 3,
    lambda s, a, b, x: float(SINGLES[0] * 3 + 1e6) + x + (BYTES[int(a > 0)] > b),
    lambda s, a, b, x: TABLE[a > b] + ARRAY[WHOLES[int(x > 0)] - 1],
    lambda s, a, b, x: sum(scaled_terms(a)) + ARRAY[[0, 2]].sum() + ([1] == (1,)),
    lambda s, a, b, x: sum(k * v for k, v in zip((u for u in (a, b)), TABLE, strict=False)),
    lambda s, a, b, x: sum([sum(g) for g in [(k * v for v in (a, b)) for k in (1, 2)]]),
    through_a_field,
    stops_early,
    reads_late,
    loops_lazily,
    keeps_a_history,
    finds_its_owner_once,
]


@pytest.mark.parametrize("body", RIGHT)
def test_it_follows_the_types_that_python_has(body):
    assert_same_as_python(body, ODD_VALUES)


@pytest.mark.parametrize(
    "body",
    [
        lambda s, a, b, x: GRID[int(a)][int(b * 3)] + ROWS[int(b)][int(x)],
        lambda s, a, b, x: GRID[int(a * 2), int(b)] + GRID[3, int(a)] + GRID[int(b), -1],
        lambda s, a, b, x: sum(GRID[:, int(a)]) + max(GRID[int(b), 2:5]) + max(ROWS[int(a)]),
        lambda s, a, b, x: YEAR[int(a * 1000)] + RAGGED[1][int(b)],
        lambda s, a, b, x: ((a, b), (x, 1.0))[a > 0][b > 0],
        lambda s, a, b, x: sum(GRID[int(a)] * 2) + sum(GRID[int(a)][:2] * 2),
        lambda s, a, b, x: len(np.where(a > 0, (1, 2), (3, 4)) * 2),
        takes_a_row,
    ],
)
def test_tables(body):
    assert not assert_same_as_python(body).faulty.all()


def test_a_table_is_read_from_memory_whatever_its_size():
    def lines(table):
        return compiled(lambda s, a, b, x: table[int(a)][int(b + x)])[0].identity[0].count("\n")

    assert lines(GRID) == lines(ROWS) == lines(np.ones((100, 120)))


@pytest.mark.parametrize(
    "body",
    [
        lambda s, a, b, x: min(share(a) / b, 5.0),
        lambda s, a, b, x: min(ARRAY[0] / 0, 5.0) if a > 0 else x,
        lambda s, a, b, x: WHOLES[int(a > 0)] // int(b),
        lambda s, a, b, x: WHOLES[0] ** int(a * 14) > 0,
        lambda s, a, b, x: np.interp(x, (0, a, 2), (1, b, 5)),
        lambda s, a, b, x: bisect.bisect((a, b, 1.0), x),
        lambda s, a, b, x: a in (a, 1.0),
        lambda s, a, b, x: math.hypot(a * 1e-200, b * 1e-200) * 1e200,
        lambda s, a, b, x: math.copysign(1, -max(0, a)),
    ],
)
def test_a_design_that_lanes_would_get_wrong_is_left_to_python(body):
    faulty = assert_same_as_python(body, ODD_VALUES, may_defer=True).faulty
    assert faulty.any()
    assert not faulty.all()


def aliases_a_list(s, a, b, x):
    one = [a]
    other = one
    other += [b]
    return len(one)


def aliases_an_array(s, a, b, x):
    one = other = np.where(a > 0, a, b)
    other += 1
    return one


def uses_a_generator_twice(s, a, b, x):
    terms = (v * x for v in TABLE)
    return sum(terms) + sum(terms)


def uses_a_zip_in_each_arm(s, a, b, x):
    pairs = zip(TABLE, (a, b, x), strict=True)
    return sum(u for u, _ in pairs) if a > 0 else sum(v for _, v in pairs)


def counts_to_a_float(s, a, b, x):
    for _ in range(a // 1):
        s.ticks += 1
    return x


def yields(s, a, b, x):
    yield a


def unknown_through_a_field(s, a, b, x):
    votes = (s.a > 0) + (b > 0.5)
    s.a = share(a)
    return votes


def unknown_through_a_loop(s, a, b, x):
    one, two, three = a, a, a
    while x < 3:
        one, two, three, x = two, three, share(a), x + 1
    return (one > 0) + (b > 0)


@pytest.mark.parametrize(
    ("body", "idiom"),
    [
        (unknown_through_a_field, r"int\(a\) \+ int\(b\)"),
        (unknown_through_a_loop, r"int\(a\) \+ int\(b\)"),
        (lambda s, a, b, x: (max(0.2, share(a)) > 0) + (b > 0), r"int\(a\) \+ int\(b\)"),
        (lambda s, a, b, x: (share(a) > 0) - (b > 0), r"int\(a > b\)"),
        (lambda s, a, b, x: SINGLES[0] * x + 1e6, r"float32.*astype\(float\)"),
        (lambda s, a, b, x: SINGLES[int(a)] > b, r"float32.*float\(x\)"),
        (lambda s, a, b, x: BYTES[int(a)] * 2, r"uint8.*float\(x\)"),
        (lambda s, a, b, x: np.sqrt(a > b), "float16"),
        (lambda s, a, b, x: TABLE[a // 1], r"int\(x\)"),
        (lambda s, a, b, x: TABLE[0 if a > 0 else 1.0], r"int\(x\)"),
        (lambda s, a, b, x: ARRAY[a > b], r"int\(x\)"),
        (counts_to_a_float, r"int\(x\)"),
        (lambda s, a, b, x: np.add(ARRAY, 1, ARRAY)[0], r"a\[:\] = "),
        (lambda s, a, b, x: s.log.append(x), r"\(\*self.past\[1:\], x\)"),
        (aliases_a_list, r"a = a \+ \[x\]"),
        (aliases_an_array, r"float\(np.where"),
        (uses_a_generator_twice, "Make a list"),
        (uses_a_zip_in_each_arm, "Make a list"),
        (lambda s, a, b, x: sum(v for v in TABLE if v > a), "x if x > 0 else 0.0"),
        (lambda s, a, b, x: round(a, 1), r"round\(x \* 10\) / 10"),
        (lambda s, a, b, x: DOUBLING.level, "@property"),
        (replaces_a_method, r"state\(\)"),
        (yields, "Return a tuple"),
    ],
)
def test_a_refusal_shows_the_idiom_that_works(body, idiom):
    with pytest.raises(CompileError, match=rf"test_compiler_types.py, line \d+.*{idiom}"):
        compiled(body)


def test_a_whole_column_or_series_can_be_an_index():
    model = Model(1, 1.0, body=lambda s, a, b, x: TABLE[a] * TABLE[x])
    a, now = Slot(model, "a"), Slot(model, "now")
    kernel = Kernel(
        model, 1.0, columns=[a], series=[now], picked=(), wanted=[0], known=Known(wholes=[now])
    )
    outcome = kernel.run(2, {a: np.array([0, 1])}, {now: np.array([2])}, 1)
    assert outcome.totals.tolist() == [[-8.0, -3.0]]


NAMES = st.sampled_from(["a", "b", "x", "y", "s.total", "s.ticks"])
CONSTANTS = ["0", "0.0", "-0.0", "2", "True", "np.True_", "np.float64(0.5)", "np.int64(3)"]
FORMS = [
    *(f"({{}} {op} {{}})" for op in ("+", "+", "-", "*", "/", "//", "%", "<", "==", "and", "or")),
    *(f"{f}({{}}, {{}})" for f in ("min", "max", "np.minimum", "np.maximum")),
    *(f"{f}({{}})" for f in ("-", "abs", "int", "float", "round", "math.ceil", "bool")),
    *(f"np.{f}({{}})" for f in ("sign", "floor", "abs", "isnan", "square", "float64")),
    *(f"{f}([{{}}, {{}}])" for f in ("sum", "np.sum", "np.max", "np.min", "np.mean")),
    *(f"{f}(v > 0 for v in ({{}}, {{}}))" for f in ("sum", "any", "all")),
    *(f"{table}[int({{}} > 0)]" for table in ("ARRAY", "WHOLES", "SINGLES", "BYTES", "MASK")),
    "(({} > 0) + ({} < 1))",
    "(({} > 0) + ({} < 1))",
    "({} if {} else {})",
    "np.where({}, {}, {})",
    "np.clip({}, {}, {})",
    "np.interp({}, (0, 1), (0, 2))",
    "np.digitize({}, (0, 1))",
    "(1, 2.5, 0)[{}]",
    "math.copysign(1, {})",
]


@st.composite
def expressions(draw, depth=2):
    if depth == 0 or draw(st.integers(0, 4)) == 4:
        return draw(NAMES | NAMES | st.sampled_from(CONSTANTS))
    form = draw(st.sampled_from(FORMS))
    return form.format(*(draw(expressions(depth - 1)) for _ in range(form.count("{}"))))


LINES = [
    "{name} = {0}",
    "{name} += {0}",
    "if {0}:\n        {name} = {1}",
    "for _ in range(int(x > 0) + 1):\n        {name}, y = y, {0}",
]


@st.composite
def programs(draw):
    lines = [
        draw(st.sampled_from(LINES)).format(draw(expressions()), draw(expressions()), name=name)
        for name in draw(st.lists(NAMES, max_size=3))
    ]
    return "\n    ".join(
        ["def body(s, a, b, x):", "y = 1", *lines, f"return {draw(expressions())}"]
    )


@settings(max_examples=60)
@given(programs())
def test_random_programs_are_right_or_refused(tmp_path_factory, text):
    body = load(tmp_path_factory.mktemp("random") / "program.py", text + "\n")
    body.__globals__.update(globals())
    try:
        assert_same_as_python(body, ODD_VALUES, may_defer=True)
    except CompileError:
        reject()
