"""Arrays, enums and dicts in stepping code do what they do in Python, or are refused by name."""

# ruff: noqa: SIM300 (a constant array may stand on either side)

import enum
import math

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from stepping_code import Mode, assert_same_as_python, compiled, load

from skerry.framework import CompileError

VALUES = [-2.0, -0.5, 0.0, 1.0, 2.5, 7.0]
ODD_VALUES = [-2.0, -0.0, 0.5, 1.0, 3.0, math.inf, math.nan]
# Multiples of a half, so that the order of a sum cannot change it.
W = np.array([[1.0, -2.0, 0.5], [0.0, 1.5, 3.0]])
V = np.array([0.5, -1.0, 2.0])
WHOLES = np.array([3, -1, 2])
SINGLES = V.astype(np.float32)
Q = np.arange(36.0).reshape(3, 4, 3) * 7 % 11


class Level(enum.IntEnum):
    LOW = 5
    HIGH = -1
    MIDDLE = 2


class Season(enum.StrEnum):
    WET = "wet"
    DRY = "dry"
    COLD = "cold"

    @property
    def factor(self):
        return 2.0 if self is Season.WET else 0.5

    def scaled(self, x):
        return x * self.factor + (self == "dry")


class Switch(enum.Flag):
    A = 1
    B = 2


PRICES = {0: 1.5, 1: -2.0, 2.5: 4.0, "peak": 9.0}
BY_MODE = {Mode.ON: 3.0, Mode.OFF: -1.0}
BY_STATE = {(0, True): V, (1, False): 2 * V, (2, False): -V}
NEXT = {Season.WET: Season.DRY, Season.DRY: Season.COLD}


def weighed(array):
    """One number that shows every item of an array, and its place."""
    return (array.ravel() * np.arange(1, array.size + 1)).sum()


def shares_through_names_and_views(s, a, b, x):
    one = other = np.zeros((2, 3))
    row, column, copy = one[1], one.T[2], one[[0, 1]]
    other[1, 2] = a
    row += b
    if x > a:
        column[::-1] *= np.array([2, x])
    copy[0] = 9
    return weighed(one) + weighed(copy)


def bump(array, by):
    array[0] += by
    return array


def changes_an_argument(s, a, b, x):
    v = V.copy()
    w = bump(v, a) if b > 0 else v
    return weighed(v) + weighed(w)


def sees_changes_while_looping(s, a, b, x):
    v, total = np.array([a, b, x]), 0.0
    for n, item in enumerate(v):
        v[(n + 1) % 3] += item
        total += item
    return total


def truncates_to_its_dtype(s, a, b, x):
    counts, flags = np.array([0, 0, 0]), np.zeros(2, bool)
    counts[0], counts[1:] = a, np.array([b, x]) * 1.5
    flags[0], flags[1] = a, b > 0
    return weighed(counts) + weighed(flags + flags)


def writes_where_an_index_says(s, a, b, x):
    q = Q.copy()
    q[int(a), int(b)] = x
    q[int(x > 0)][1][int(a)] += b
    q[int(b), :, 1] -= 2
    return weighed(q) + q[int(a), int(x - 1)].max()


def masks(s, a, b, x):
    q = np.array([a, b, x])
    q[q < 0] = -9.0
    q[np.array([True, False, False])] = 1
    q[[2, 1]] = q[1:]
    return weighed(q)


def keeps_a_history_in_place(s, a, b, x):
    s.log[1:] = s.log[:-1]
    s.log[0] = a * x + b
    return weighed(s.log)


def keeps_a_history_by_rolling(s, a, b, x):
    s.log = np.roll(s.log, 1)
    s.log[0] = a * x
    s.log = np.append(s.log[1:], b)
    return weighed(s.log)


def starts_afresh_sometimes(s, a, b, x):
    if x > a:
        s.log = np.zeros(3)
    s.log[int(b > 0)] += x + 1
    return weighed(s.log)


def iterates(s, a, b, x):
    v, last = np.array([a, b, 1.0]), V
    while x < 3:
        last, v, x = v, v[::-1] * 2 + x, x + 1
        if v[0] > 9:
            return weighed(v)
    return weighed(v - last)


def newest(a, x):
    while True:
        v, x = np.array([a, x]), x + 1
        v[0] += x
        if x > a:
            return v


def cycles_through_modes(s, a, b, x):
    if s.mode is Mode.ON and x > a:
        s.mode = Mode.OFF
    elif s.mode != Mode.ON and x < b:
        s.mode = Mode.ON
    return s.mode.value + BY_MODE[s.mode] + BY_MODE.get(s.mode) + (s.mode in (Mode.OFF, None))


def follows_the_seasons(s, a, b, x):
    season = Season.WET if a > 0 else Season.COLD
    for _ in range(int(abs(x))):
        season = NEXT.get(season, Season.WET)
    return season.scaled(b) + isinstance(season, Season) + (season in NEXT)


def counts_with_whole_members(s, a, b, x):
    level = Level.LOW if a > x else Level.HIGH if b > x else Level.MIDDLE
    return (level is Level.HIGH) + 2 * level + level.value + V[min(level, 2)] + (level > 2)


RIGHT = [
    lambda s, a, b, x: weighed(np.maximum(W @ np.array([a, b, x]) + V[:2], 0) @ W),
    lambda s, a, b, x: np.dot(V, [a, b, x]) + W.dot((a, 1, x))[1] + weighed(W.T @ (W * a)),
    lambda s, a, b, x: np.array([int(a), 2, 1]) @ WHOLES / 2 + (V > a) @ (V < b),
    lambda s, a, b, x: weighed(W * a + np.array([[b], [x]]) - abs(-V * x) / 4 + (V * b) ** 2),
    lambda s, a, b, x: weighed(np.clip(W * a, V, 2) + (W * b).clip(max=x) + np.where(V > x, a, W)),
    lambda s, a, b, x: weighed(((V > a) + (V > b)) * 1 + ~(V > x) * 2 + ((V > a) & (V < b))),
    lambda s, a, b, x: weighed(WHOLES * int(a) // 2 + WHOLES % 2 * b + SINGLES * np.array([x])),
    lambda s, a, b, x: weighed((W * a).sum(0) + (W * b).max(axis=1, keepdims=True)) + (V * x).min(),
    lambda s, a, b, x: (W * a).argmax() + weighed((W - b * V).argmin(axis=-1)) + (V > x).any(),
    lambda s, a, b, x: Q[int(a), int(b)].argmax() + weighed(Q[int(x / 2)][:, int(a > 0)]),
    lambda s, a, b, x: np.array([a, b, x])[int(a)] + (W * b)[int(x > 0)][-1] + len(W * a),
    lambda s, a, b, x: weighed(np.concatenate([V[:1] * a, [b, 1]]) + np.stack([V * x, V]).mean(0)),
    lambda s, a, b, x: weighed((V * a).astype(int) + np.full(3, b) + np.eye(3)[int(x > 0)]),
    lambda s, a, b, x: weighed(np.interp(V * a, (0, 1), (0, 4)) + np.digitize(V * b, (0, 1))),
    lambda s, a, b, x: sum((V * a).tolist()) + max(V * b) + (x in V * a) + (V * x).argmax().item(),
    lambda s, a, b, x: weighed((W if a > 0 else W * b).reshape(3, 2).T) + weighed(newest(a, x)),
    lambda s, a, b, x: PRICES.get(a, b) + PRICES.get(int(x), 0) + PRICES.get("none", x),
    lambda s, a, b, x: weighed(BY_STATE.get((int(a), b > 0), V * x)) + ((a, False) in BY_STATE),
    lambda s, a, b, x: BY_STATE[int(a), x > 9][0] + BY_MODE[Mode(int(b))] + Level(2),
    lambda s, a, b, x: list(Season)[(V * a).argmax()].factor + Q[np.where(b > 0, 1, 2)][0, 1],
    shares_through_names_and_views,
    changes_an_argument,
    sees_changes_while_looping,
    truncates_to_its_dtype,
    writes_where_an_index_says,
    masks,
    iterates,
    cycles_through_modes,
    follows_the_seasons,
    counts_with_whole_members,
]


@pytest.mark.parametrize("body", RIGHT)
def test_it_does_what_python_does(body):
    assert not assert_same_as_python(body, VALUES).faulty.all()


def fresh_log(s):
    s.log, s.word = np.zeros(3), np.ones(3)


@pytest.mark.parametrize(
    "body", [keeps_a_history_in_place, keeps_a_history_by_rolling, starts_afresh_sometimes]
)
def test_an_array_may_be_state(body):
    assert not assert_same_as_python(body, VALUES, setup=fresh_log).faulty.any()


@pytest.mark.parametrize(
    "body",
    [
        lambda s, a, b, x: np.argmax([x, a, b]) + 3 * np.array([a, b, x]).argmin(),
        lambda s, a, b, x: np.array([a, b]).max() + np.minimum(np.array([x, b]), a)[1],
        lambda s, a, b, x: (W @ np.array([a, b, x])).argmax() + PRICES.get(a, 7),
        truncates_to_its_dtype,
    ],
)
def test_nan_and_infinity(body):
    may_defer = body is truncates_to_its_dtype
    assert not assert_same_as_python(body, ODD_VALUES, may_defer).faulty.all()


def test_whole_numbers_that_would_wrap_round_are_left_to_python():
    def body(s, a, b, x):
        return (np.array([int(a), 1]) * 2**62 * 2).sum() if a > 1 else x

    faulty = assert_same_as_python(body, VALUES, may_defer=True).faulty
    assert faulty.tolist() == [a > 1 for a in VALUES for _ in VALUES]


def changes_a_constant(s, a, b, x):
    row = Q[int(a), 0]
    row[0] = x


def changes_one_of_two(s, a, b, x):
    one, two = np.zeros(2), np.ones(2)
    (one if a > 0 else two)[0] = x
    return one[0]


def changes_a_row_that_varies(s, a, b, x):
    q = np.zeros((2, 2))
    row = q[int(a > 0)]
    row[0] = x
    return q[0, 0]


def shares_from_the_second_step(s, a, b, x):
    s.log[0] = x
    seen = s.word[0]
    s.word = s.log = s.log + a
    return seen


def adds_floats_to_wholes(s, a, b, x):
    counts = np.zeros(2, int)
    counts += a


def grows(s, a, b, x):
    s.log = np.append(s.log, x)
    return x


def uses_out(s, a, b, x):
    v = V * a
    np.maximum(v, 0, out=v)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (changes_a_constant, r"made before the run.*copy\(\)"),
        (changes_one_of_two, r"may share its numbers.*copy\(\)"),
        (changes_a_row_that_varies, r"may share its numbers.*table\[i, j\] = x"),
        (shares_from_the_second_step, "may share its numbers"),
        (adds_floats_to_wholes, "float64.*int64.*dtype=float"),
        (grows, "'log' changes.*its shape"),
        (uses_out, "`out`"),
        (lambda s, a, b, x: np.array([a, b], dtype=np.float32), "float32"),
        (lambda s, a, b, x: SINGLES * a, "float32"),
        (lambda s, a, b, x: np.array([max(0, a), 1]), "float64 or of int64.*dtype=float"),
        (lambda s, a, b, x: W @ np.array([a, b]), "NumPy refuses this.*shape"),
        (lambda s, a, b, x: V[V > a].sum(), "np.where in place of a mask"),
        (lambda s, a, b, x: np.zeros(int(a)), "shape of an array"),
        (lambda s, a, b, x: 1 if V * a > 0 else 0, r"truth of an array.*any\(\)"),
        (lambda s, a, b, x: (V * a).std(), "'std' has no vector form"),
        (lambda s, a, b, x: (V * a).sum(dtype=int), r"sum\(\) is given an argument"),
        (lambda s, a, b, x: np.ones(3000) * a, "3,000 numbers"),
        (lambda s, a, b, x: np.ones((200, 99)) @ np.full(99, a), "19,800 multiplications"),
        (lambda s, a, b, x: (V if a > 0 else -V) is V, "'is'"),
        (lambda s, a, b, x: PRICES.get(a), "in place of text or None"),
        (lambda s, a, b, x: (Season.WET if a > 0 else "wet") is Season.WET, "member of one enum"),
        (lambda s, a, b, x: Switch.A if a > 0 else Switch.B, "member of one enum"),
        (lambda s, a, b, x: (Mode.ON if a > 0 else Mode.OFF).name, "in place of text"),
    ],
)
def test_the_rest_is_refused_by_name(body, words):
    with pytest.raises(CompileError, match=rf"test_compiler_arrays.py, line \d+.*{words}"):
        compiled(body, setup=fresh_log)
    assert V.tolist() == [0.5, -1.0, 2.0]


def forms(texts, **parts):
    """Code in one of some forms, in which {name} is drawn anew from `parts` at each place."""

    @st.composite
    def filled(draw):
        first, *rest = draw(st.sampled_from(texts)).split("{")
        pieces = [piece.split("}") for piece in rest]
        return first + "".join(draw(parts[name]) + text for name, text in pieces)

    return filled()


PLACES = st.sampled_from(["u", "v", "s.log", "s.word"])
INDICES = st.sampled_from(["0", "-1", "int(a > 0)", "int(x > b)", "int(x)", "u.argmax()"])
NUMBERS = forms(
    [
        "a",
        "b",
        "x",
        "2",
        "0.5",
        "{p}[{i}]",
        "{p}.sum()",
        "{p}.max()",
        "({p} @ V)",
        "m[{i}, {i}]",
        "PRICES.get(a, x)",
        "BY_MODE[s.mode]",
        "s.mode.value",
    ],
    p=PLACES,
    i=INDICES,
)
TESTS = forms(["a > x", "b > 0", "x > 0", "{n} > {n}", "s.mode is Mode.ON"], n=NUMBERS)
ARRAYS = forms(
    [
        "{p}",
        "{p}",
        "{p}",
        "{p}[::-1]",
        "{p}.copy()",
        "{p}[[1, 0, 0]]",
        "np.asarray({p})",
        "V",
        "m[{i}]",
        "m[:, {i}]",
        "m.T[1]",
        "m.ravel()[3:6]",
        "({p} if {t} else {p})",
        "np.zeros(3)",
        "({p} * {n})",
        "({p} - {p})",
        "(m @ {p})",
        "np.maximum({p}, {n})",
        "np.roll({p}, 1)",
        "np.array([{n}, {n}, 0.5])",
        "np.where({p} > {n}, {p}, V)",
        "Q[{i}, {i}]",
        "bump({p}, x)",
        "{p}.astype(int)",
        "(({p} > {n}) * 1.0)",
    ],
    p=PLACES,
    i=INDICES,
    n=NUMBERS,
    t=TESTS,
)
SIMPLE = forms(
    [
        "{p} = {a}",
        "{p} = {a}",
        "{p} = {p} = {a}",
        "{p}, {p} = {a}, {a}",
        "{p} += {a}",
        "{p}[{i}] = {n}",
        "{p}[{i}] += {n}",
        "{p}[1:] = {a}[:2]",
        "{p}[{a} > 0] = {n}",
        "m[{i}] = {a}",
        "m[{i}][{i}] = {n}",
        "y += weighed({a})",
        "s.mode = Mode.ON if {t} else Mode.OFF",
    ],
    p=PLACES,
    i=INDICES,
    n=NUMBERS,
    t=TESTS,
    a=ARRAYS,
)
LINES = forms(
    [
        "{s}",
        "{s}",
        "{s}",
        "if {t}: {s}",
        "if {t}: {s}; {s}\n    else: {s}",
        "for _ in range(int(x > 0) + int(a > 0)): {s}; {s}",
        "if {t}: return weighed({a})",
    ],
    s=SIMPLE,
    t=TESTS,
    a=ARRAYS,
)


@settings(max_examples=40)
@given(st.lists(LINES, min_size=1, max_size=4), st.lists(PLACES, min_size=1, max_size=3))
def test_random_programs_are_right_or_refused(tmp_path_factory, lines, shown):
    first = "y, u, v, m = 0.0, np.array([a, b, x]), V * 2, np.eye(3)"
    last = "return y + " + " + ".join(f"weighed({place})" for place in shown)
    text = "\n    ".join(["def body(s, a, b, x):", first, *lines, last]) + "\n"
    body = load(tmp_path_factory.mktemp("random") / "program.py", text)
    body.__globals__.update(globals())
    try:
        assert_same_as_python(body, [-2.0, 0.0, 0.5, 1.0], setup=fresh_log)
    except CompileError as error:
        assert "it meets" not in str(error)
        reject()


OPERANDS = st.sampled_from(
    [
        "V",
        "WHOLES",
        "SINGLES",
        "(V > 0)",
        "np.array([a, b, x])",
        "np.array([a > 0, b > 0, True])",
        "np.array([int(a > 0), -2, int(x)])",
        "[b, 1, 2]",
        "a",
        "2",
        "(b > 0)",
        "max(0, x)",
    ]
)
ON_ARRAYS = [
    *(f"({{e}} {op} {{e}})" for op in ("+", "-", "*", "/", "//", "%", "<", "==", "&", "|", "@")),
    *(f"np.{f}({{e}}, {{e}})" for f in ("minimum", "maximum", "dot", "append", "logical_or")),
    *(f"np.{f}({{e}})" for f in ("sum", "prod", "max", "argmax", "argmin", "any", "all", "abs")),
    *(f"np.{f}({{e}})" for f in ("mean", "sign", "floor", "square", "isnan", "array", "round")),
    *("(-{e})", "(~{e})", "({e} ** 2)", "np.where({e}, {e}, {e})", "np.clip({e}, {e}, {e})"),
    *("np.array({e}, dtype=bool)", "np.array({e}, dtype=int)", "np.full_like({e}, x)"),
]


@settings(max_examples=60)
@given(forms(ON_ARRAYS, e=OPERANDS | forms(ON_ARRAYS, e=OPERANDS)))
def test_random_arithmetic_has_numpys_values_and_dtype(tmp_path_factory, code):
    """Doubling shows bools, and setting an item shows whole numbers."""
    lines = (
        f"r = np.append({code}, False)",
        "r = np.append(r + r, r)",
        "r[-1] = x",
        "return weighed(r)",
    )
    text = "\n    ".join(["def body(s, a, b, x):", *lines]) + "\n"
    body = load(tmp_path_factory.mktemp("random") / "program.py", text)
    body.__globals__.update(globals())
    try:
        assert_same_as_python(body, ODD_VALUES, may_defer=True)
    except CompileError:
        reject()
