"""The customary thin-layer drying models: the moisture ratio at a time t.

MR = (X − Xe)/(X₀ − Xe). The models are empirical: their constants hold for the air, the pieces and
the unit of time of the fitted curve, and several leave 0 ≤ MR ≤ 1 beyond its end. Those that differ
from one of these only in how their constants are written are left out.

Sources of the most used, and a review of such models (all cited second-hand):

- Lewis (1921), The rate of drying of solid materials, J. Ind. Eng. Chem. 13(5), 427–432.
- Page (1949), Factors influencing the maximum rates of air drying shelled corn in thin layers,
  M.S. thesis, Purdue University.
- Henderson and Pabis (1961), Grain drying theory I: Temperature effect on drying coefficient,
  J. Agric. Eng. Res. 6, 169–174.
- Midilli, Kucuk and Yapar (2002), A new model for single-layer drying, Drying Technology 20(7),
  1503–1513.
- Erbay and Icier (2010), A review of thin layer drying of foods: theory, modeling, and experimental
  results, Critical Reviews in Food Science and Nutrition 50(5), 441–464.
"""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import exp, sqrt

from hpdry.numerics.regression import Parameter, Regression, ResidualSeries, least, regress

_COMPLEX_STEP = 1e-30  # an imaginary step gives a derivative that is exact to round-off
# Assumed: the evaluations allowed for each starting guess, and then for the best of them.
_TRIAL_EVALUATIONS, _FINAL_EVALUATIONS = 20, 100


class RatioModel(NamedTuple):
    """A model of the moisture ratio over time, with what is needed to fit it."""

    equation: str
    ratio: Callable[..., Any]  # of t and the constants
    starts: Callable[[float], list[tuple[float, ...]]]  # assumed guesses, from a rough rate r
    positive: str = "k g h n"  # the constants that are bounded below by zero

    @property
    def names(self) -> list[str]:
        return list(inspect.signature(self.ratio).parameters)[1:]


def _pairs(r: float) -> list[tuple[float, ...]]:
    """A share and two rates, for curves that start steeply and for those that start slowly."""
    return [(0.8, 0.8 * r, 8 * r), (0.2, 0.2 * r, 1.5 * r), (1.2, r, 8 * r), (3, 1.5 * r, 2.5 * r)]


MODELS = {
    "lewis": RatioModel("exp(-k t)", lambda t, k: exp(-k * t), lambda r: [(r,)]),
    "page": RatioModel("exp(-k t^n)", lambda t, k, n: exp(-k * t**n), lambda r: [(r, 1)]),
    "henderson-pabis": RatioModel(
        "a exp(-k t)", lambda t, k, a: a * exp(-k * t), lambda r: [(r, 1)]
    ),
    "generalized-page": RatioModel(
        "a exp(-k t^n)", lambda t, a, k, n: a * exp(-k * t**n), lambda r: [(1, r, 1)]
    ),
    "logarithmic": RatioModel(
        "a exp(-k t) + c", lambda t, a, k, c: a * exp(-k * t) + c, lambda r: [(1, r, 0)]
    ),
    "weibull": RatioModel(
        "a - b exp(-k t^n)", lambda t, a, b, k, n: a - b * exp(-k * t**n), lambda r: [(0, -1, r, 1)]
    ),
    "midilli": RatioModel(
        "a exp(-k t^n) + b t",
        lambda t, a, k, n, b: a * exp(-k * t**n) + b * t,
        lambda r: [(1, r, 1, -0.01 * r)],
    ),
    "modified-midilli": RatioModel(
        "exp(-k t^n) + b t",
        lambda t, k, n, b: exp(-k * t**n) + b * t,
        lambda r: [(r, 1, -0.01 * r)],
    ),
    "two-term": RatioModel(
        "a exp(-k t) + b exp(-g t)",
        lambda t, a, k, b, g: a * exp(-k * t) + b * exp(-g * t),
        lambda r: [(a, k, 1 - a, g) for a, k, g in _pairs(r)],
    ),
    "two-term-exponential": RatioModel(
        "a exp(-k t) + (1 - a) exp(-k a t)",
        lambda t, a, k: a * exp(-k * t) + (1 - a) * exp(-k * a * t),
        lambda r: [(0.1, 9 * r), (0.5, 1.5 * r), (1.8, 1.4 * r)],
        positive="a k",
    ),
    "verma": RatioModel(
        "a exp(-k t) + (1 - a) exp(-g t)",
        lambda t, a, k, g: a * exp(-k * t) + (1 - a) * exp(-g * t),
        _pairs,
    ),
    "noomhorm-verma": RatioModel(
        "a exp(-k t) + b exp(-g t) + c",
        lambda t, a, k, b, g, c: a * exp(-k * t) + b * exp(-g * t) + c,
        lambda r: [(a, k, 1 - a, g, 0) for a, k, g in _pairs(r)],
    ),
    "modified-henderson-pabis": RatioModel(
        "a exp(-k t) + b exp(-g t) + c exp(-h t)",
        lambda t, a, k, b, g, c, h: a * exp(-k * t) + b * exp(-g * t) + c * exp(-h * t),
        lambda r: [(a, k, 0.95 - a, g, 0.05, 5 * g) for a, k, g in _pairs(r)],
    ),
    "hii": RatioModel(
        "a exp(-k t^n) + b exp(-g t^n)",
        lambda t, a, k, b, g, n: a * exp(-k * t**n) + b * exp(-g * t**n),
        lambda r: [(a, k, 1 - a, g, 1) for a, k, g in _pairs(r)],
    ),
    "jena-das": RatioModel(
        "a exp(-k t + b t^0.5) + c",
        lambda t, a, k, b, c: a * exp(-k * t + b * sqrt(t)) + c,
        lambda r: [(1, r, 0.1 * r**0.5, 0)],
    ),
    "silva": RatioModel(
        "exp(-a t - b t^0.5)",
        lambda t, a, b: exp(-a * t - b * sqrt(t)),
        lambda r: [(r, 0.1 * r**0.5)],
    ),
    "aghbashlo": RatioModel(
        "exp(-k t / (1 + b t))", lambda t, k, b: exp(-k * t / (1 + b * t)), lambda r: [(r, 0.1 * r)]
    ),
    "logistic": RatioModel(
        "b / (1 + a exp(k t))",
        lambda t, a, b, k: b / (1 + a * exp(k * t)),
        lambda r: [(1, 2, 1.5 * r), (-4, -3, 0.8 * r)],
    ),
    "thompson": RatioModel(
        "the root of t = a ln MR + b (ln MR)^2",
        lambda t, a, b: exp(2 * t / (a - sqrt(a**2 + 4 * b * t))),
        lambda r: [(-1 / r, 0.1 / r)],
    ),
    "peleg": RatioModel(
        "1 - t / (a + b t)", lambda t, a, b: 1 - t / (a + b * t), lambda r: [(0.8 / r, 0.8)]
    ),
    "wang-singh": RatioModel(
        "1 + a t + b t^2", lambda t, a, b: 1 + a * t + b * t**2, lambda r: [(-r, 0.2 * r**2)]
    ),
    "parabolic": RatioModel(
        "a + b t + c t^2", lambda t, a, b, c: a + b * t + c * t**2, lambda r: [(1, -r, 0.2 * r**2)]
    ),
    "vega-lemus": RatioModel(
        "(a + b t)^2", lambda t, a, b: (a + b * t) ** 2, lambda r: [(1, -0.2 * r)]
    ),
    "linear": RatioModel("a + b t", lambda t, a, b: a + b * t, lambda r: [(1, -0.5 * r)]),
}


def fit_model(model: RatioModel, times: np.ndarray, readings: np.ndarray) -> Regression:
    """Least squares on the moisture ratio, from the best of the model's starting guesses."""
    names, positive = model.names, model.positive.split()
    steps = 1j * _COMPLEX_STEP * np.eye(len(names))

    def evaluate(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        stepped = model.ratio(times, *(values[:, None] + steps)[..., None])
        # In real numbers too, so that the root of a negative one fails.
        return model.ratio(times, *values) - readings, stepped.imag.T / _COMPLEX_STEP

    def parameters(values: Any, sizes: tuple[float, ...]) -> list[Parameter]:
        return [
            Parameter(name, value, 0 if name in positive else -np.inf, scale=abs(size) or 0.1)
            for name, value, size in zip(names, values, sizes, strict=True)
        ]

    starts = model.starts(_rough_rate(times, readings))
    values: Any = starts[0]
    start = values
    if len(starts) > 1:
        trials = [(*least(evaluate, parameters(s, s), _TRIAL_EVALUATIONS), s) for s in starts]
        _, values, start = min(trials, key=lambda found: found[0])
    series = [ResidualSeries("the curve", times)]
    return regress(
        evaluate,
        parameters(values, start),
        series,
        tolerance=1e-4,
        max_evaluations=_FINAL_EVALUATIONS,
    )


def _rough_rate(times: np.ndarray, readings: np.ndarray) -> float:
    """r = (1 − MR_least)/∫ MR dt, which is k itself for MR = exp(−k t).

    The floors of 0.001 (assumed) keep r positive for a curve that is flat or falls below zero.
    """
    ratios = np.clip(np.r_[1, readings], 0.001, 1)
    return float(max(1 - ratios.min(), 0.001) / np.trapezoid(ratios, np.r_[0, times]))
