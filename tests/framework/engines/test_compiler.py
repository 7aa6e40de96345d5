"""Compiled code must do what Python does, in every lane, or else be refused."""

import functools
import math
import random
import time
from typing import NamedTuple
from unittest import mock

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stepping_code import STEPS, TABLE, Base, Mode, assert_same_as_python, compiled, load

from skerry.framework import CompileError
from skerry.framework.engines.compiler import skipping


def early_returns(self, a, b, x):
    if a > b:
        self.ticks += 1
        if x > 0:
            return a
        self.flag = not self.flag
    elif b < 0:
        return -b
    self.ticks += 10
    return x


def newton(self, a, b, x):
    root = abs(a) + 1
    while True:
        better = (root + (abs(a) + x * x + 1) / root) / 2
        if abs(better - root) < 1e-6:
            return better
        root = better
        self.ticks += 1


def guarded_loop(self, a, b, x):
    if b > 0:  # it would never end in the other lanes
        while a < 20:
            a += b
    return a


def nested_loops(self, a, b, x):
    total = 0
    for i in range(int(abs(a))):
        if i == 1:
            continue
        for j in range(i, int(b + x), 2):
            if j > 6:
                break
            total += i * j
    return total


def unrolled_loop(self, a, b, x):
    for n, value in enumerate(TABLE):
        if value < a:
            continue
        if value < b + x:
            break
        self.ticks += n
    return self.ticks


def long_loop(self, a, b, x):
    for n in range(500):
        a = 0.99 * a + (b if n > 490 else x)
    return a


def loop_with_tuples(self, a, b, x):
    pair = (a, b)
    while pair[0] < 5:
        pair = (pair[0] + 1, pair[1] + x)
    return pair[1]


def procedure_that_returns_from_a_loop(self, a):
    while a < 9:
        a += 2
        self.ticks += 1
        if a == 5:
            return


def unpacking(self, a, b, x):
    low, high = (a, b) if a < b else (b, a)
    low, high = high, low
    if (gap := low - high) > x:
        return gap
    return sum(value * a for value in TABLE) + max([low, x])


def state_of_each_type(self, a, b, x):
    self.flag = x > a or (self.flag and b > 0)
    self.ticks += self.flag
    self.twice = self.twice + x
    return self.flag + 1


def raising(self, a, b, x):
    if a > 3:
        raise ValueError(f"too much: {a}")
    if b >= 0:
        return b
    else:  # noqa: RET505
        raise ValueError


def options(self, a, b, x):
    if self.word == "ac" or self.missing is not None or self.mode is Mode.OFF:
        print("never compiled")
    return a if self.word in ("dc", "both") and isinstance(self, Base) else b


def matching(self, a, b, x):
    match self.word:
        case "ac":
            return a
        case "dc" | "both" if x > 0:
            return b
        case _:
            return x


def local_helper(self, a, b, x):
    def shifted(value, by=1.0):
        return value + by * b

    return shifted(a) * (lambda y: y - a)(x)


def doubling(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return 2 * function(*args, **kwargs)

    return wrapper


@doubling
def decorated(self, a, b, x):
    return a - x


SUPPORTED = [
    early_returns,
    newton,
    guarded_loop,
    nested_loops,
    unrolled_loop,
    long_loop,
    loop_with_tuples,
    unpacking,
    state_of_each_type,
    raising,
    options,
    decorated,
    lambda s, a, b, x: procedure_that_returns_from_a_loop(s, a) or x,
    lambda s, a, b, x: s.scaled(x) + s.twice_more + s.half(a) + s.third(b),
    lambda s, a, b, x: a / b,
    lambda s, a, b, x: a / b if b else x / 4,
    lambda s, a, b, x: 1 / 0 if a > 2 else x,
    lambda s, a, b, x: a // b + a % b,
    lambda s, a, b, x: divmod(a + x, 0.7)[0] + math.fmod(a, 2),
    lambda s, a, b, x: a**2 + x**3 + 2**b,
    lambda s, a, b, x: a**0.5,
    lambda s, a, b, x: a**b,
    lambda s, a, b, x: math.sqrt(a) + math.log(b),
    lambda s, a, b, x: math.exp(a * x) + math.sin(b) + np.tanh(x) + math.hypot(a, b),
    lambda s, a, b, x: math.log(abs(a) + 1, 3) + math.radians(b) + math.atan2(a, b),
    lambda s, a, b, x: round(a) + int(b) + math.floor(a + x) + math.ceil(b) + float(a > b),
    lambda s, a, b, x: min(a, b, x) - max(a, 0) + abs(b) + math.copysign(a, x - 1),
    lambda s, a, b, x: (
        np.clip(a, -1, abs(b)) + np.maximum(a, x) + np.where(a > b, 1, x) + np.sign(b)
    ),
    lambda s, a, b, x: np.interp(a + x, (-1, 0, 2.5), TABLE),
    lambda s, a, b, x: TABLE[int(a)],
    lambda s, a, b, x: (a and b) + (a or x) + (not b) - -a,
    lambda s, a, b, x: (-1 < a <= b != x) + (a in (1, 2.5)) + (b not in TABLE),
    lambda s, a, b, x: ((a > 0) & (b > 0)) + ((a > 0) | (x > 0)) + any(v > a for v in TABLE),
    lambda s, a, b, x: (
        all((a, b)) + math.isfinite(a) + math.isclose(a, b + 1e-12) + getattr(s, "c", 2)
    ),
]


@pytest.mark.parametrize("body", SUPPORTED)
def test_it_does_what_python_does(body):
    assert_same_as_python(body)


def appends(self, a, b, x):
    self.log.append(x)


def changes_text(self, a, b, x):
    old = self.word == "dc"
    self.word = "ac" if x > a else "dc"
    return old


def sets_an_item(self, a, b, x):
    STEPS[0] = a


def sometimes_unset(self, a, b, x):
    if a > 0:
        y = 1
    return y


def catches(self, a, b, x):
    try:
        return a / b
    except ZeroDivisionError:
        return 0


def recurses(self, a, b, x):
    return a if a < 1 else recurses(self, a - 1, b, x)


def misspells(self, a, b, x):
    self.totl = a


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (appends, r"appends \(test_compiler.py, line \d+\).*append\(\)"),
        (changes_text, "not always a number"),
        (matching, "'match self.word:' is not supported"),
        (local_helper, "'def shifted"),
        (sets_an_item, "made before the run"),
        (sometimes_unset, "not set on every path"),
        (catches, "'try:' is not supported"),
        (recurses, "recursive"),
        (misspells, "no field 'totl'"),
        (lambda s, a, b, x: random.random(), r"random\(\)"),
        (lambda s, a, b, x: random.gauss(0, 1), r"gauss\(\)"),
        (lambda s, a, b, x: np.random.rand(), r"rand\(\)"),
        (lambda s, a, b, x: time.time(), r"time\(\)"),
        (lambda s, a, b, x: len(f"{a}"), "not arithmetic"),
        (lambda s, a, b, x: a is b, "Use =="),
        (lambda s, a, b, x: max(a, b, key=abs), "key"),
        (eval("lambda s, a, b, x: a"), "no source file"),
    ],
)
def test_the_rest_is_refused_with_its_place_and_reason(body, reason):
    with pytest.raises(CompileError, match=reason):
        compiled(body)


@attrs.define
class Hooked:
    capped: float = attrs.field(default=0.0, on_setattr=lambda _, __, value: min(value, 10))
    checked: float = attrs.field(default=0.0, validator=attrs.validators.ge(0))
    plain: float = 0.0


class Intercepted:
    plain = 0.0

    def __setattr__(self, name, value):
        vars(self).update({name: value, "dirty": True})


def test_a_field_that_does_more_than_store_is_refused():
    hooked, intercepted = Hooked(), Intercepted()

    def capped(s, a, b, x):
        hooked.capped = a

    def checked(s, a, b, x):
        hooked.checked = a

    def watched(s, a, b, x):
        intercepted.plain = a

    def plain(s, a, b, x):
        hooked.plain = a
        return hooked.plain

    assert_same_as_python(plain)
    for body in capped, checked, watched:
        with pytest.raises(CompileError, match="validator or a hook"):
            compiled(body)


def test_a_remainder_that_floats_cannot_give_is_left_to_python():
    kernel, a, b, now = compiled(lambda s, a, b, x: (int(a) * 6364136223846793005 + 1) % 2**31)
    outcome = kernel.run(2, {a: np.array([0, 3]), b: 0}, {now: STEPS}, len(STEPS))
    assert outcome.faulty.tolist() == [False, True]


def test_source_that_has_changed_since_its_import_is_refused(tmp_path):
    body = load(tmp_path / "edited.py", "def body(s, a, b, x):\n    return a + b\n")
    (tmp_path / "edited.py").write_text("def body(s, a, b, x):\n    return a - b\n")
    with pytest.raises(CompileError, match="has changed"):
        compiled(body)


def test_source_that_is_edited_and_imported_again_is_read_again(tmp_path):
    for sign in "+", "- 1 -":
        assert_same_as_python(
            load(tmp_path / "reloaded.py", f"def body(s, a, b, x):\n    return a {sign} b\n")
        )


def test_only_slow_calls_inside_a_step_are_reported():
    assert compiled(lambda s, a, b, x: math.exp(b) * x)[0].slow_places == []
    [place] = compiled(lambda s, a, b, x: math.exp(b * x))[0].slow_places
    assert "test_compiler.py" in place


def test_an_arm_that_no_lane_takes_is_jumped_over():
    def body(s, a, b, x):
        return math.exp(b * x) if a + x > 3 else x

    assert "label %arm" in compiled(body)[0].machine_code.text
    assert_same_as_python(body)


def test_the_machine_code_works_on_whole_vectors():
    assembly = compiled(early_returns)[0].machine_code.assembly()
    assert "mulpd" in assembly or "fmul\tv" in assembly
    assert "mulsd" not in assembly


NAMES = st.sampled_from(["a", "b", "x", "y", "s.total", "s.ticks"])
EXPRESSIONS = st.recursive(
    NAMES | st.sampled_from(["0", "1", "2.5", "True", "s.flag"]),
    lambda e: st.one_of(
        st.builds(
            "({} {} {})".format,
            e,
            st.sampled_from(["+", "-", "*", "/", "<", "==", ">=", "and", "or"]),
            e,
        ),
        st.builds("({} if {} else {})".format, e, e, e),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), e, e),
        st.builds("(not {})".format, e),
    ),
    max_leaves=4,
)


@st.composite
def blocks(draw, depth=0, in_loop=False):
    lines = []
    for _ in range(draw(st.integers(1, 3))):
        kinds = ["set", "set", "flag"] + ["if", "if", "for", "while"] * (depth < 3)
        kind = draw(
            st.sampled_from(kinds + ["return"] * (depth > 0) + ["break", "continue"] * in_loop)
        )
        value, n = draw(EXPRESSIONS), f"n{depth}"
        heads = {
            "if": [f"if {value}:"],
            "for": [f"for {n} in (0, 1):"],
            "while": [f"{n} = 0", f"while {n} < 3 and {value}:", f"    {n} += 1"],
        }
        if kind in heads:
            lines += heads[kind] + [
                f"    {line}" for line in draw(blocks(depth + 1, in_loop or kind != "if"))
            ]
            if kind == "if" and draw(st.booleans()):
                lines += ["else:"] + [f"    {line}" for line in draw(blocks(depth + 1, in_loop))]
        else:
            simple = {
                "set": f"{draw(NAMES)} = {value}",
                "flag": f"s.flag = bool({value})",
                "return": f"return {value}",
            }
            lines.append(simple.get(kind, kind))
    return lines


@settings(max_examples=100)
@given(blocks(), st.sampled_from([1, 12]))
def test_random_programs(tmp_path_factory, lines, worth_a_jump):
    text = "\n    ".join(
        ["def body(s, a, b, x):", "y = 0.5", *lines, "return a + 2 * b + 3 * x + 5 * y\n"]
    )
    with mock.patch.object(skipping, "WORTH_A_JUMP", worth_a_jump):
        assert_same_as_python(load(tmp_path_factory.mktemp("random") / "program.py", text))


@attrs.define
class Curve:
    slope: float

    def __call__(self, x, offset=0.0):
        return self.slope * x + offset


CURVE = Curve(2.0)
RAISED = functools.partial(CURVE, offset=3.0)
BY_KEY = {0: 1.5, 1: -2.0, 2.5: 4.0}
ARRAY = np.array(TABLE)


def running_total(s, a, b, x):
    total = 1.0
    steps = [total := total + term for term in (a, b, x)]
    return total + steps[0]


@pytest.mark.parametrize(
    "body",
    [
        running_total,
        lambda s, a, b, x: [a > 0, b > x, True].count(True),
        lambda s, a, b, x: CURVE(a) + RAISED(x),
        lambda s, a, b, x: BY_KEY[a] if a in {0, 1, 2.5} else s.mode.value,
        lambda s, a, b, x: np.polyval(TABLE, a) + np.square(b) + np.round(a) + np.float64(x),
        lambda s, a, b, x: np.min([a, b]) + np.max([a, x]) * np.sum([a, b]) - np.mean([b, x]),
        lambda s, a, b, x: math.prod([a, b]) + math.degrees(x) + max([], default=a) + ARRAY.max(),
        lambda s, a, b, x: np.interp(a, [0, 1, 2], TABLE, left=b, right=x),
    ],
)
def test_everyday_numeric_code_compiles(body):
    assert_same_as_python(body)


class Span(NamedTuple):
    owner: object
    low: float
    high: float = 9.0

    @property
    def width(self):
        return self.high - self.low

    def share(self, x):
        return x * self.width + self.owner.total

    def __getattr__(self, name):
        return getattr(self.owner, name)


def named_tuples(s, a, b, x):
    span = Span(s, a, high=b) if a < b else Span(s, low=x)
    while span.width > 1:
        span = span._replace(low=span.low + 2)
    _, low, _ = span
    return span.share(x) + low + span[2] + span.twice


def sets_by_name(s, a, b, x):
    for name in "ticks", "twice":
        if x > b:
            setattr(s, name, a + x)
    return s.ticks


@pytest.mark.parametrize("body", [named_tuples, sets_by_name])
def test_named_tuples_and_setattr(body):
    assert_same_as_python(body)


class Loose:
    """Has no declared fields, and answers `len` and `float` from one that changes."""

    level = 0.0

    def __len__(self):
        return 1 if self.level > 0 else 0

    def __float__(self):
        return self.level


def level_of(thing):
    return thing.level


def test_python_is_never_asked_about_an_object_that_the_run_changes():
    one, other = Loose(), Loose()

    def remembers(s, a, b, x):
        last = getattr(one, "last", 0.0)
        one.last = x
        return last

    def sometimes(s, a, b, x):
        if a > 0:
            one.last = x
        return hasattr(one, "last")

    def ranked(s, a, b, x):
        one.level = a
        return sorted([one, other], key=level_of)[0].level

    def measured(s, a, b, x):
        one.level = a
        return len(one)

    def converted(s, a, b, x):
        one.level = a
        return float(one)

    def located(s, a, b, x):
        return (a, 1.0).index(1.0)

    def strided(s, a, b, x):
        for _ in range(0, 9, int(a)):
            s.ticks += 1
        return x

    for body in remembers, sometimes, ranked, measured, converted, located, strided:
        with pytest.raises(CompileError, match=body.__name__):
            compiled(body)
