"""The constrained search, on problems whose answers are published or follow by hand."""

import numpy as np
import pytest

from hpdry.numerics.minimum import Evaluation, minimise


def search(
    rows, low, high, start, starts=1, fails=lambda x: False, noise=0.0, tolerance=1e-8, firm=0
):
    """The search, and its best x. Slopes come from a complex step, so they are exact."""
    low, width = np.array(low, float), np.subtract(high, low)

    def function(u):
        x = low + width * u
        if fails(x):
            return None
        slopes = np.array([np.imag(rows(x + 1e-30j * step)) for step in np.diag(width)]).T / 1e-30
        values = np.array(rows(x), float) * (1 + noise * np.sin(1e7 * u.sum()))
        return Evaluation(
            values, slopes, np.r_[abs(values[0]), np.zeros(len(values) - 1)], firm=firm
        )

    found = minimise(function, [(start - low) / width], starts, tolerance)
    return found, low + width * found.minima[0].point.x if found.minima else None


def problem_71(x):
    """Of Hock and Schittkowski (1981). Its equality binds from one side only."""
    return [x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2], np.prod(x) - 25, 40 - np.sum(x * x)]


def camel(x):
    """With six humps."""
    a, b = x
    return [(4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2]


def bowl(x):
    return [1 + (x[0] - 0.7) ** 2 + 10 * (x[1] - 0.6) ** 2]


def test_hock_and_schittkowskis_problem_71():
    found, x = search(problem_71, [1] * 4, [5] * 4, [1, 5, 5, 1])
    (best,) = found.minima
    assert best.ending == "converged"
    assert best.point.rows.values[0] == pytest.approx(17.0140173, rel=1e-6)
    np.testing.assert_allclose(x, [1, 4.7429996, 3.8211500, 1.3794083], rtol=2e-4)
    assert (best.point.rows.values[1:] >= 0).all()
    np.testing.assert_allclose(best.multipliers, [0.55229366, 0.16146857], rtol=1e-3)
    assert found.evaluations < 20


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_the_units_of_the_rows_do_not_matter(unit):
    def problem_35(x):
        a, b, c = x
        cost = 9 - 8 * a - 6 * b - 4 * c + 2 * a * a + 2 * b * b + c * c + 2 * a * b + 2 * a * c
        return [unit * cost, (3 - a - b - 2 * c) / unit, 5 - a]

    found, x = search(problem_35, [0] * 3, [3] * 3, [0.5] * 3)
    np.testing.assert_allclose(x, [4 / 3, 7 / 9, 4 / 9], atol=1e-3)
    assert found.minima[0].active.tolist() == [True, False]
    np.testing.assert_allclose(found.minima[0].multipliers, [2 / 9 * unit**2, 0], rtol=1e-2)


def test_rosenbrocks_valley_is_followed_to_its_end():
    found, x = search(
        lambda x: [100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2], [-2, -2], [2, 2], [-1.2, 1]
    )
    assert found.minima[0].ending == "converged"
    np.testing.assert_allclose(x, [1, 1], atol=1e-3)


def test_more_starts_leave_a_local_minimum():
    one, many = (search(camel, [-3, -2], [3, 2], [1.7036, -0.7961], n)[0] for n in (1, 6))
    assert one.minima[0].point.rows.values[0] == pytest.approx(-0.2155, abs=1e-4)
    assert many.minima[0].point.rows.values[0] == pytest.approx(-1.0316285, abs=1e-5)
    assert len(many.minima) == 6


def test_noise_below_the_tolerance_does_no_harm():
    found, _ = search(problem_71, [1] * 4, [5] * 4, [1, 5, 5, 1], noise=1e-6, tolerance=1e-5)
    assert found.minima[0].ending == "converged"
    assert found.minima[0].point.rows.values[0] == pytest.approx(17.0140173, rel=2e-4)


@pytest.mark.parametrize("start", [[0.1, 0.5], [0.9, 0.9]])
def test_points_that_fail_are_stepped_back_from(start):
    found, x = search(bowl, [0, 0], [1, 1], start, fails=lambda x: x[0] > 0.75 or x[1] > 0.65)
    assert found.failures > 0
    assert found.minima[0].ending == "converged"
    np.testing.assert_allclose(x, [0.7, 0.6], atol=1e-3)


def test_the_edge_of_failure_is_not_called_a_minimum():
    found, x = search(bowl, [0, 0], [1, 1], [0.1, 0.6], fails=lambda x: x[0] > 0.5)
    assert found.minima[0].ending == "blocked"
    assert 0.499 < x[0] <= 0.5
    assert found.evaluations < 200


def test_a_corner_is_a_minimum():
    def vee(x):
        return [1 + (x[0] - 0.3) * (2 if x[0].real > 0.3 else -1)]

    found, x = search(vee, [0], [1], [0.9])
    assert found.minima[0].ending == "converged"
    assert x == pytest.approx([0.3], abs=1e-5)


def test_where_nothing_is_feasible_the_nearest_point_is_given():
    found, x = search(lambda x: [*bowl(x), x[0] + x[1] - 3], [0, 0], [1, 1], [0.5, 0.5])
    assert {minimum.ending for minimum in found.minima} == {"infeasible"}
    np.testing.assert_allclose(x, [1, 1], atol=1e-3)
    assert found.evaluations < 200


def test_the_nearest_point_keeps_the_firm_margins():
    def rows(x):
        return [*bowl(x), x[0] + 2 * x[1] - 9, 0.25 - x[0] ** 2 - x[1] ** 2]

    found, x = search(rows, [0, 0], [1, 1], [0.9, 0.9], firm=1)
    assert found.minima[0].point.broken.tolist() == [False, True, False]
    np.testing.assert_allclose(x, np.array([1, 2]) / 5**0.5 / 2, atol=0.02)


def test_a_firm_margin_that_nothing_moves_ends_the_search_at_once():
    found, _ = search(lambda x: [*bowl(x), 0 * x[0] - 1], [0, 0], [1, 1], [0.1, 0.1], 4, firm=1)
    assert found.hopeless
    assert found.evaluations < 10


def test_a_broken_margin_without_a_slope_does_not_hide_one_that_has_it():
    def rows(x):
        flat = 0 * x[0] + (-1 if x[0].real > 0.4 else 1)
        return [*bowl(x), flat, 0.3 - x[0]]

    found, x = search(rows, [0, 0], [1, 1], [0.9, 0.1], firm=2)
    assert [minimum.ending for minimum in found.minima] == ["converged"]
    np.testing.assert_allclose(x, [0.3, 0.6], atol=1e-3)


def test_a_limit_that_is_flat_at_the_start_is_reached():
    def rows(x):
        return [2 - x[0], 0 * x[0] + 0.1 if x[0].real < 0.3 else 0.19 - x[0] ** 2]

    _, x = search(rows, [0], [1], [0.1], tolerance=1e-5)
    assert x == pytest.approx([0.19**0.5], abs=1e-4)


def test_a_limit_that_is_always_just_met_is_feasible():
    found, x = search(lambda x: [*bowl(x), 0 * x[0]], [0, 0], [1, 1], [0.1, 0.1])
    assert found.minima[0].ending == "converged"
    np.testing.assert_allclose(x, [0.7, 0.6], atol=1e-3)


def test_a_function_that_always_fails_has_no_minima():
    found, _ = search(lambda x: [np.nan * x[0]], [0], [1], [0.5])
    assert (found.minima, found.failures) == ([], found.evaluations)
