"""The least-squares core, against NIST, closed forms, and synthetic data with a known truth."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from hpdry import InputError, SolverError
from hpdry.numerics.regression import Parameter, ResidualSeries, regress
from reference.coverage import Record, coverage

NIST = {
    "Misra1a": lambda b, x: b[0] * (1 - np.exp(-b[1] * x)),
    "BoxBOD": lambda b, x: b[0] * (1 - np.exp(-b[1] * x)),
    "Lanczos3": lambda b, x: sum(b[i] * np.exp(-b[i + 1] * x) for i in (0, 2, 4)),
    "Rat42": lambda b, x: b[0] / (1 + np.exp(b[1] - b[2] * x)),
}
X = np.linspace(0, 1, 20)
NOISE = np.random.default_rng(1).normal(size=20)
Y = 2 + 3 * X + 0.1 * NOISE  # synthetic
LINE = [Parameter("a", 1), Parameter("b", 1)]


def residuals_of(model, x=X, y=Y):
    def evaluate(values):
        steps = values + 1e-30j * np.eye(len(values))
        return model(values, x) - y, np.array([model(b, x).imag / 1e-30 for b in steps]).T

    return evaluate


def line(b, x):
    return b[0] + b[1] * x


@pytest.mark.parametrize("lower", [-np.inf, 0])
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", NIST)
def test_nist_certified_values(shared, name, start, lower):
    text = (shared / f"data/nist/{name}.dat").read_text()
    table = np.array([row.split() for row in re.findall(r"(?m)^ +b\d += (.*)", text)], float)
    y, x = np.loadtxt(text.splitlines()[60:]).T
    parameters = [Parameter(f"b{i}", row[start], lower) for i, row in enumerate(table)]
    fit = regress(residuals_of(NIST[name], x, y), parameters, autocorrelation=False)
    assert fit.converged
    assert_allclose([e[:2] for e in fit.estimates.values()], table[:, 2:], rtol=5e-5)


def test_a_line_has_students_intervals():
    fit, known = regress(residuals_of(line), LINE, autocorrelation=False), stats.linregress(X, Y)
    half = stats.t.ppf(0.975, 18) * known.stderr
    assert_allclose(fit.estimates["b"].interval, [known.slope - half, known.slope + half])
    assert_allclose(fit.profile("b"), fit.estimates["b"].interval, atol=0.01 * half)
    assert fit.correlation[0, 1] == pytest.approx(-X.mean() / np.sqrt(np.mean(X**2)))
    assert fit.warnings == []


@pytest.mark.parametrize("record", [Record(30), Record(100, 5, irregular=True)])
def test_intervals_cover_the_truth(record):
    assert 90 <= coverage([record], fits=100).mean() <= 98


def test_taking_a_log_as_independent_would_not():
    assert coverage([Record(100, 5)], fits=30, autocorrelation=False).mean() < 70


def test_each_series_has_its_own_noise_in_any_order():
    random = np.random.default_rng(2)
    x = random.random(400)
    y = 2 + 3 * x + np.repeat([0.01, 1], 200) * random.normal(size=400)
    fit = regress(
        residuals_of(line, x, y),
        LINE,
        [ResidualSeries("fine", x[:200]), ResidualSeries("rough", x[200:])],
    )
    assert_allclose([fit.noise["fine"][0], fit.noise["rough"][0]], [0.01, 1], rtol=0.15)
    assert fit.estimates["b"].stderr == pytest.approx(0.01 * np.sqrt(12 / 200), rel=0.4)


def test_a_lone_reading_with_its_accuracy_joins_a_log():
    series = [ResidualSeries("log", X[:-1]), ResidualSeries("weighing", X[-1:], accuracy=1e-4)]
    fit = regress(residuals_of(line), LINE, series, loss="huber")
    assert fit.warnings == [] and abs(fit.residuals[-1]) < 1e-5
    assert np.sqrt(fit.covariance.sum()) == pytest.approx(1e-4, rel=0.05)  # of a + b


def test_as_many_readings_as_parameters_need_a_stated_accuracy():
    evaluate = residuals_of(line, X[[0, -1]], Y[[0, -1]])
    fit = regress(evaluate, LINE)
    assert fit.converged and fit.estimates["a"].stderr == np.inf
    assert "state its accuracy" in fit.warnings[0]
    fit = regress(evaluate, LINE, [ResidualSeries("y", X[[0, -1]], accuracy=0.1)])
    assert_allclose([e.stderr for e in fit.estimates.values()], [0.1, 0.1 * np.sqrt(2)])


def test_a_product_cannot_be_separated():
    parameters = [Parameter(name, 1, lower=0) for name in ("a", "h", "area", "idle")]
    evaluate = residuals_of(lambda b, x: b[0] + b[1] * b[2] * x)
    fit = regress(evaluate, parameters, autocorrelation=False)
    assert fit.converged and fit.inseparable == [("h", "area"), ("idle",)]
    assert fit.estimates["h"][1:3] == (np.inf, (0, np.inf))
    assert fit.estimates["a"].stderr == pytest.approx(stats.linregress(X, Y).intercept_stderr)
    assert fit.profile("h") == (0, np.inf)


def test_nearly_the_same_effect_is_named_too():
    evaluate = residuals_of(lambda b, x: b[0] + b[1] * x + b[2] * x**1.01)
    assert regress(evaluate, [*LINE, Parameter("c", 1)]).inseparable == [("b", "c")]


def test_a_prior_settles_what_the_data_cannot():
    parameters = [*LINE, Parameter("c", 0, prior=(1.0, 0.2))]
    fit = regress(residuals_of(lambda b, x: b[0] + (b[1] + b[2]) * x), parameters)
    assert_allclose(fit.estimates["c"][:2], [1.0, 0.2], rtol=1e-4)
    assert fit.values[1] == pytest.approx(stats.linregress(X, Y).slope - 1, rel=1e-4)


@pytest.mark.parametrize("bounds", [(-np.inf, 2.5), (0, 2.5), (3.5, np.inf)])
def test_a_parameter_at_a_bound(bounds):
    bound = 3.5 if bounds[0] > 3 else 2.5
    fit = regress(residuals_of(line), [LINE[0], Parameter("b", np.clip(1, *bounds), *bounds)])
    assert fit.converged and fit.warnings == ["b is at a bound"]
    assert_allclose(fit.values, [np.mean(Y - bound * X), bound], rtol=1e-4)
    for low, high in (fit.estimates["b"].interval, fit.profile("b")):
        assert bounds[0] <= low < high <= bounds[1] and bound in (low, high)


def test_a_start_on_a_bound_leaves_it():
    fit = regress(residuals_of(line), [Parameter("a", 500), Parameter("b", 0, lower=0)])
    assert_allclose(fit.values, np.polyfit(X, Y, 1)[::-1], rtol=1e-5)
    low, high = fit.estimates["b"].interval
    assert low * high == pytest.approx(fit.values[1] ** 2)


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_a_robust_loss_discounts_an_outlier(loss):
    clean = stats.linregress(X, Y)
    evaluate = residuals_of(line, X, Y + 50 * (X == 1))
    fit = regress(evaluate, LINE, loss=loss, autocorrelation=False)
    assert fit.converged and abs(fit.values[1] - clean.slope) < 1.5 * clean.stderr
    assert 0.6 < fit.estimates["b"].stderr / clean.stderr < 1.6


def test_failed_trials_are_retreated_from_and_no_point_is_tried_twice():
    tried, told = [], []

    def evaluate(values):
        tried.append(tuple(values))
        residuals, jacobian = residuals_of(line)(values)
        return residuals * (np.nan if len(tried) == 2 else 1), jacobian / (len(tried) != 4)

    fit = regress(evaluate, LINE, progress=lambda count, *_: told.append(count))
    assert_allclose(fit.values, np.polyfit(X, Y, 1)[::-1])
    assert len(set(tried)) == len(tried) == fit.evaluations == told[-1] < 12


def test_a_costly_model_with_numerical_noise_takes_few_evaluations():
    y = 2 * np.exp(-4 * X) + 0.02 * NOISE
    known, _ = optimize.curve_fit(lambda x, a, k: a * np.exp(-k * x), X, y)

    def rough(b, x):
        return b[0] * np.exp(-b[1] * x) + 3e-4 * np.sin(1e7 * (b[1].real + x))

    parameters = [Parameter("a", 1, lower=0), Parameter("k", 1, lower=0)]
    fit = regress(residuals_of(rough, X, y), parameters, tolerance=0.03)
    assert fit.converged and fit.evaluations <= 10
    assert_allclose(fit.values, known, rtol=1e-3)


def test_a_fit_that_is_stopped_short_says_so():
    walled = residuals_of(lambda b, x: line(b, x) * (np.nan if b[1].real > 2 else 1))
    assert not regress(walled, LINE).converged
    fit = regress(residuals_of(line), [Parameter("a", 1e-3), LINE[1]], max_evaluations=3)
    assert fit.warnings[0] == "did not converge in 3 evaluations"
    with pytest.raises(SolverError, match="starting values"):
        regress(walled, [LINE[0], Parameter("b", 3)])


def test_the_profile_of_a_curved_model_meets_the_f_test():
    y = np.exp(-4 * X) + 0.15 * NOISE
    evaluate = residuals_of(lambda b, x: b[0] * np.exp(-b[1] * x), X, y)
    fit = regress(evaluate, [Parameter("a", 1), Parameter("k", 1, 0)], autocorrelation=False)
    limit = np.sum(fit.residuals**2) * (1 + stats.f.ppf(0.95, 1, 18) / 18)

    def excess(k):
        return np.linalg.lstsq(np.exp(-k * X)[:, None], y)[1][0] - limit

    ends = [optimize.brentq(excess, fit.values[1], far) for far in (0.1, 50)]
    assert_allclose(fit.profile("k"), ends, rtol=0.005)


def test_bad_input():
    with pytest.raises(InputError, match="between its bounds"):
        Parameter("k", -1, lower=0)
    with pytest.raises(InputError, match="3 times for 20 residuals"):
        regress(residuals_of(line), LINE, [ResidualSeries("y", X[:3])])
    with pytest.raises(InputError, match="choose from squares"):
        regress(residuals_of(line), LINE, loss="l1")


def test_a_parameter_with_next_to_no_effect_is_not_said_to_be_at_a_bound():
    x = np.linspace(0, 1, 30)
    slopes, y = (
        np.c_[x, 1e-9 * x**3],
        2 * x - 0.05 * x**3 + np.random.default_rng(0).normal(0, 0.01, 30),
    )
    parameters = [Parameter("a", 1.0), Parameter("b", 0.5, 0, 1)]
    fit = regress(lambda values: (slopes @ values - y, slopes), parameters)
    assert fit.warnings == ["the data say nothing of b"]
