"""Tasks that advance together, and the starts of searches."""

from functools import partial

import numpy as np
import pytest

from hpdry.numerics import rounds
from hpdry.numerics.rounds import ask, together
from hpdry.numerics.starts import distinct, spread_out


def squared(number, times):
    for _ in range(times):
        (number,) = ask([number])
    return number


@pytest.fixture
def squares():
    def answer(questions):
        answer.rounds.append(questions)
        return [each**2 for each in questions]

    answer.rounds = []
    return answer


def test_tasks_and_their_own_tasks_share_each_round(squares):
    inner = partial(together, [partial(squared, 3, 2), partial(squared, 5, 1)])
    found = together([partial(squared, 2, 3), inner, partial(squared, 7, 0)], squares)
    assert found == [256, [81, 25], 7]
    assert squares.rounds == [[2, 3, 5], [4, 9], [16]]


def test_a_task_that_ends_makes_room_for_the_next(squares, monkeypatch):
    monkeypatch.setattr(rounds, "_MOST_AT_ONCE", 2)
    together([partial(squared, 2, 2), partial(squared, 3, 1), partial(squared, 5, 1)], squares)
    assert squares.rounds == [[2, 3], [4, 5]]


def test_an_error_reaches_the_caller_and_ends_the_other_tasks(squares):
    ended = []

    def long():
        try:
            squared(1, 99)
        finally:
            ended.append(True)

    with pytest.raises(ZeroDivisionError):
        together([long, lambda: 1 / squared(0, 2)], squares)
    assert ended == [True] and len(squares.rounds) == 2


def test_the_first_starts_lie_in_different_valleys():
    x = np.linspace(0, 1, 41)[:, None]
    height = np.minimum((x[:, 0] - 0.2) ** 2, (x[:, 0] - 0.8) ** 2 + 0.005)
    np.testing.assert_allclose(spread_out(x[np.argsort(height)])[:2, 0], [0.2, 0.8])


def test_searches_that_have_met_count_as_one():
    points, counts = distinct([np.array(x) for x in ([0.5, 0.5], [0.5, 0.9], [0.51, 0.49])])
    assert (np.array(points).tolist(), counts) == ([[0.5, 0.5], [0.5, 0.9]], [2, 1])
