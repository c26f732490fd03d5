"""Standard errors and intervals, by carrying each series' noise through the fit (a sandwich)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, stdtr, stdtrit

from hpdry.numerics.regression.directions import Directions
from hpdry.numerics.regression.inputs import Parameter
from hpdry.numerics.regression.noise import Noise

TAIL = 0.025  # on each side of an interval


class Estimate(NamedTuple):
    value: float
    stderr: float  # infinite where the data do not determine it
    interval: tuple[float, float]  # 95 %
    at_bound: bool


def errors(
    directions: Directions, noises: list[Noise], count: int, round_off: float
) -> tuple[np.ndarray, np.ndarray]:
    """The covariance, and the half widths of intervals. Rows beyond `count` are priors."""
    moves, unknown = directions.moves, directions.undetermined
    priors = directions.basis[count:] @ moves.T
    covariance = priors.T @ priors + round_off**2 * moves @ moves.T
    squared_widths = ndtri(TAIL) ** 2 * covariance.diagonal()
    for noise in noises:
        each = moves @ noise.covariance @ moves.T
        deviations = np.sqrt(np.abs(np.einsum("gii->ig", each)))
        if noise.freedom[0] < 0.5:  # no reading is left over to show the noise
            reach = np.linalg.norm(moves, axis=1) * np.sqrt(noise.variance[0])
            unknown = unknown | (deviations[:, 0] > 1e-6 * reach)
            continue
        covariance = covariance + np.tensordot(noise.probability, each, 1)
        # Adding the series' widths in quadrature errs a little on the wide side (Banerjee, 1961).
        squared_widths += np.array([_half_width(noise, row) for row in deviations]) ** 2
    covariance[unknown] = covariance[:, unknown] = np.nan
    covariance[unknown, unknown] = np.inf
    return covariance, np.where(unknown, np.inf, np.sqrt(squared_widths))


def _half_width(noise: Noise, deviations: np.ndarray) -> float:
    """Of the mixture of Student's distributions, one for each noise model."""
    likely = (noise.probability > 1e-7) & (deviations > 0)
    if not likely.any():
        return 0.0
    weights, freedom, deviations = (
        a[likely] for a in (noise.probability, noise.freedom, deviations)
    )
    widths = -stdtrit(freedom, TAIL) * deviations

    def excess(log_width: float) -> float:
        return np.average(stdtr(freedom, -math.exp(log_width) / deviations), weights=weights) - TAIL

    return math.exp(brentq(excess, math.log(widths.min() / 2), math.log(2 * widths.max())))


def interval(p: Parameter, value: float, half_width: float, at_bound: bool) -> tuple[float, float]:
    """Symmetric in the free coordinate, but reaching a bound that is within the half width."""
    low, high = max(value - half_width, p.lower), min(value + half_width, p.upper)
    if at_bound or not p.slope(value):
        return low, high
    centre, step = p.free(value), half_width / p.slope(value)
    return (
        low if low == p.lower else p.value(centre - step),
        high if high == p.upper else p.value(centre + step),
    )
