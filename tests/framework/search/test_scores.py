import numpy as np
import pytest

from skerry.framework.search import InputError, Scores


def test_feasible_first_then_violation_then_cost_then_first_seen():
    scores = Scores([1, 9, 0, 5, np.nan, 5, -1, -9], [2, 0, 2, 0, 0, -3, 3, np.nan])
    order = [3, 5, 1, 4, 2, 0, 6, 7]
    assert scores.order().tolist() == order
    assert scores.best() == 3
    beaten_by = [int(scores.beats(scores[index]).sum()) for index in order]
    assert beaten_by == [0, 0, 2, 3, 4, 5, 6, 7]


def test_scores_are_picked_merged_and_joined_with_their_violations():
    a, b = Scores([1, 2], [3, 4]), Scores([5, 6], [7, 8])
    result = a.where(np.array([True, False]), b).join(b[0])
    assert (result.cost.tolist(), result.violation.tolist()) == ([1, 6, 5], [3, 8, 7])


def test_scores_do_not_follow_a_buffer_that_is_used_again():
    buffer = np.ones(2)
    scores = Scores(buffer, buffer)
    buffer[:] = 7
    assert scores.cost.tolist() == scores.violation.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("cost", "violation", "expected"),
    [
        ([2, 4, 1, 1], [0, 0, 0.5, 2], [2, 4, 6, 12]),
        ([-3, 1, -9], [0, 0, 1], [4, 8, 16]),
        ([0, 0], [0, 0], [1, 1]),
        ([5, 3], [1, 2], [2, 3]),
        ([2, 3, np.nan, 1], [0, 0, 0, np.inf], [2, 3, 3, np.inf]),
    ],
)
def test_penalised_cost_is_positive_and_keeps_the_order(cost, violation, expected):
    assert Scores(cost, violation).penalised().tolist() == expected


def test_comparable_scores_hold_across_batches_and_penalised_ones_do_not():
    nearly, dear = Scores([1, 1], [0, 0.1]), Scores([50.0])
    assert nearly.penalised()[1] < dear.penalised()[0]
    assert nearly.comparable()[1] > dear.comparable()[0]
    cost = [-np.inf, -1e308, -3, 0, 1e-9, 1e6, 1.01e6, 1e308, np.nan, -5, -9, 0]
    scores = Scores(cost, [0] * 9 + [1e-9, 2, np.inf])
    values = scores.comparable()
    assert np.isfinite(values).all()
    assert (np.diff(values) > 0).all()
    assert values.tolist() == [scores[n].comparable()[0] for n in range(len(scores))]
    assert values[6] - values[5] == pytest.approx(np.log(1.01))


@pytest.mark.parametrize(("cost", "violation"), [([1, 2], [0]), ([[1], [2]], 0), (1, 0)])
def test_scores_of_the_wrong_shape_are_refused(cost, violation):
    with pytest.raises(InputError, match="one number of each for every design"):
        Scores(cost, violation)
