"""Whatever makes a kernel quicker leaves its numbers as they are."""

import math
import threading

import numpy as np
import pytest
from stepping_code import STEPS, assert_same_as_python, compiled

from skerry.framework.engines.compiler import threads


def negated_limit(s, a, b, x):
    return -min(max((a - s.total) * 3, 0.0), b)


def negated_sum(s, a, b, x):
    return -((s.total - a) + x * b)


def negated_and_kept(s, a, b, x):
    product = (s.total - a) * b
    return max(-product, x) + product


def negated_nan(s, a, b, x):
    nan = (s.total - a) * 1e308 * 10 * 0
    return 1.0 if -max(nan, b) < 0 else 2.0 if -max(b, nan * x) < 0 else 3.0


def equal_at_first(s, a, b, x):
    s.ticks += s.total
    return x


def asks_again(s, a, b, x):
    if a > x:
        return b if a > x else a
    return 2 * b if a > x else 3 * b


def clipped_twice(s, a, b, x):
    for given in a + x, (a - s.total) * 1e308 * 10 * 0:
        kept = given if given > 0 else 0.0
        for bound in b, abs(b), 0.5, -0.5:
            s.ticks += (kept if kept > bound else bound) + (kept if given > bound else 7.0)
    return x


def bounded_below(s, a, b, x):
    above = a + x if a + x > 0.5 else abs(b) + 0.3
    whole = math.floor(above * abs(a))
    turned = (0.3 > above) + 2 * (0.4 > above)  # noqa: SIM300
    return (above < 0.3) + 2 * (above < 0.5) + 4 * turned + 16 * (whole < 0) + (whole < 1)


@pytest.mark.parametrize(
    "body",
    [
        *(negated_limit, negated_sum, negated_and_kept, negated_nan),
        *(equal_at_first, asks_again, clipped_twice, bounded_below),
    ],
)
def test_simplified_code_gives_what_python_does(body):
    assert_same_as_python(body)


def test_a_column_that_is_never_negative_spares_an_arm_and_is_not_trusted():
    def body(s, a, b, x):
        return x * b if a * abs(x) < 0 else a + x

    assert compiled(body, "a")[0].instructions < compiled(body)[0].instructions
    outcome = assert_same_as_python(body, [-1.0, 0.0, 2.0], may_defer=True, never_negative="a")
    assert outcome.faulty.tolist() == [True] * 3 + [False] * 6


def test_vectors_are_interleaved_only_as_far_as_steps_wait_for_each_other():
    def waits(s, a, b, x):
        return 1 / (abs(s.total) + abs(a) + 1)

    def works(s, a, b, x):
        return sum((a + n) * x for n in range(30))

    assert [compiled(body)[0]._registers for body in (waits, works)] == [4, 2]


def test_a_negation_costs_nothing_where_a_subtraction_can_be_turned():
    plain = compiled(lambda s, a, b, x: min(max((a - s.total) * 3, 0.0), b))[0]
    assert compiled(negated_limit)[0].instructions == plain.instructions


def test_a_total_that_all_designs_share_is_kept_once():
    assert compiled(lambda s, a, b, x: x * x)[0].instructions == 0


def totals(kernel, a, b, now, designs):
    columns = {a: np.arange(designs) - 1.5, b: np.ones(designs)}
    return kernel.run(designs, columns, {now: STEPS}, len(STEPS)).totals


def test_few_designs_get_the_same_numbers_as_many():
    made = compiled(asks_again)
    few = totals(*made, 2)
    assert few.tolist() == totals(*made, 70)[:, :2].tolist()


def test_one_translation_serves_any_totals():
    kernel, *slots = compiled(equal_at_first)
    ticks_and_total = totals(kernel.for_totals([1]).for_totals([1, 0]), *slots, 40)
    assert ticks_and_total.tolist() == totals(kernel, *slots, 40)[[1, 0]].tolist()


def test_threads_take_each_block_once_and_pass_on_an_error():
    taken, both = [], threading.Barrier(2, timeout=30)

    def work(first, last):
        if first >= 6:  # the first two pieces wait for each other, so two threads must take them
            both.wait()
        taken.extend(range(first, last))

    threads.share(work, 10, 3, threads=2)
    assert sorted(taken) == list(range(10))
    with pytest.raises(ZeroDivisionError):
        threads.share(lambda first, last: 1 / first, 10, 3, threads=2)
