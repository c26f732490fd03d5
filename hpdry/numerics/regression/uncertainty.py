"""Standard errors and intervals, by carrying each series' noise through the fit (a sandwich).

The noise is white plus an Ornstein-Uhlenbeck process, which is AR(1) at irregular times. Residuals
understate it, since the fit has absorbed its slowest part; the restricted likelihood (Patterson
and Thompson, 1971) corrects that. One short record cannot settle the correlation time either, so
a whole grid of noise models is kept, each with its probability.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dptsv, dtbtrs
from scipy.optimize import brentq
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri, softmax, stdtr, stdtrit

from hpdry.numerics.regression.objective import Parameter, ResidualSeries

_COLLINEAR = 0.05  # a singular value under which parameters largely stand in for one another
# The grid of noise models and its prior are assumed.
_WHITE_SHARES = (0.001, 0.004, 0.015, 0.05, 0.15, 0.3, 0.5, 0.7, 0.87, 0.96)  # of the variance
_TIME_FACTOR = 1.4  # between correlation times
_WHITE_PRIOR = 0.8  # the probability of no correlation, before the residuals are seen
_SHORT_PRIOR = 0.5  # the power with which longer correlation times are less likely beforehand
_STATED_WORTH = 4  # readings, as which a stated accuracy counts
TAIL = 0.025  # on each side of an interval


class Directions:
    """The singular value decomposition of a Jacobian whose columns are scaled to length 1.

    Singular values under `resolution`, the Jacobian's relative accuracy, count as zero.
    """

    def __init__(self, jacobian: np.ndarray, resolution: float) -> None:
        count, width = jacobian.shape
        lengths = np.linalg.norm(jacobian, axis=0)
        self._lengths = np.where(lengths > 1e-100, lengths, np.inf)
        square = np.concatenate(
            [jacobian / self._lengths, np.zeros((max(width - count, 0), width))]
        )
        left, singular, right = np.linalg.svd(square, full_matrices=False)
        resolved = singular > resolution
        self._singular = singular[resolved]
        self._row_space, self._null_space = right[resolved], right[~resolved]
        self._negligible = min(100 * resolution, 0.05)  # less is the decomposition's own error
        self.basis = left[:count, resolved]  # orthonormal changes of the residuals
        # The change of the parameters that makes each of those.
        self.moves = (self._row_space / self._singular[:, None] / self._lengths).T

    @property
    def leverages(self) -> np.ndarray:
        """The diagonal of the hat matrix: how much of each residual the fit absorbs."""
        return (self.basis**2).sum(axis=1)

    @property
    def undetermined(self) -> np.ndarray:
        """Whether each parameter has a part in the null space."""
        return np.linalg.norm(self._null_space, axis=0) > self._negligible

    def inseparable(self, vague: np.ndarray) -> list[np.ndarray]:
        """Groups that trade off exactly, or so nearly that they are left `vague`."""
        lost = self.undetermined
        projector = self._null_space.T @ self._null_space
        links = (np.abs(projector) > self._negligible**2) & np.outer(lost, lost)
        variances = (self._row_space / self._singular[:, None]) ** 2
        for variance in variances[self._singular < _COLLINEAR]:
            members = vague & ~lost & (2 * variance > variances.sum(axis=0))
            if members.sum() > 1:
                links |= np.outer(members, members)
        _, labels = connected_components(links)
        return [np.flatnonzero(labels == label) for label in np.unique(labels[links.diagonal()])]


class Noise(NamedTuple):
    """What a series' residuals say of its noise. Each field has an entry for each noise model."""

    probability: np.ndarray
    covariance: np.ndarray  # of this series' noise, projected on the basis
    freedom: np.ndarray  # degrees, behind its variance
    variance: np.ndarray
    correlation_time: np.ndarray


class _NoiseModels(NamedTuple):
    """Models of noise, with correlation matrix C. U is the basis, and X is U and the residuals."""

    time: np.ndarray
    log_determinant: np.ndarray  # of C
    gram: np.ndarray  # Xᵀ C⁻¹ X
    spread: np.ndarray  # Uᵀ C U


def judge_noise(
    series: Sequence[ResidualSeries],
    rows: Sequence[slice],
    basis: np.ndarray,
    residuals: np.ndarray,
) -> list[Noise]:
    """Each series' noise, from weighted residuals and a `basis` of what the fit can do to them.

    The rows of priors come last.
    """
    columns = np.column_stack([basis, residuals])
    models = [_noise_models(s, columns[part]) for s, part in zip(series, rows, strict=True)]
    priors = columns[rows[-1].stop :].T @ columns[rows[-1].stop :]
    # How much the fit absorbs of one series depends on the information in the others.
    information = [model.gram[0] for model in models]
    for _ in range(1 if len(series) == 1 else 3):
        noises = []
        for index, model in enumerate(models):
            others = sum(information[:index] + information[index + 1 :], priors)
            noise = _weigh(model, series[index], others)
            information[index] = np.tensordot(noise.probability / noise.variance, model.gram, 1)
            noises.append(noise)
    return noises


def _noise_models(series: ResidualSeries, columns: np.ndarray) -> _NoiseModels:
    """A series' grid of models, white noise first.

    Differencing makes each C tridiagonal, so the work is linear in the rows.
    """
    order = np.argsort(series.times, kind="stable")
    columns, steps = columns[order], np.diff(np.asarray(series.times, float)[order])
    basis = columns[:, :-1]
    white = basis.T @ basis
    models = [(0.0, 0.0, columns.T @ columns, white)]
    gaps, times = steps[steps > 0], np.empty(0)
    if basis.size and len(gaps) > 1 and not series.independent:
        # The correlation times run from half the usual step to the length of the record.
        shortest, longest = np.log(np.median(gaps) / 2), np.log(gaps.sum())
        times = np.exp(np.arange(shortest, longest, np.log(_TIME_FACTOR)))
    for time in times:
        memory = np.exp(-steps / time)
        fresh = np.r_[1, 1 - memory**2]
        differences = np.concatenate([columns[:1], columns[1:] - memory[:, None] * columns[:-1]])
        sums, _ = dtbtrs(np.array([np.r_[0, -memory], np.ones(len(fresh))]), basis)
        slow = (sums.T * fresh) @ sums
        for share in _WHITE_SHARES:
            diagonal = (1 - share) * fresh + share * (2 - fresh)
            pivots, _, solved, _ = dptsv(diagonal, -share * memory, differences)
            spread = share * white + (1 - share) * slow
            models.append((time, np.log(pivots).sum(), differences.T @ solved, spread))
    return _NoiseModels(*map(np.array, zip(*models, strict=True)))


def _weigh(models: _NoiseModels, series: ResidualSeries, others: np.ndarray) -> Noise:
    """Each model's variance and probability, given the information in the `others`."""
    stated = _STATED_WORTH if series.accuracy else 0  # weighted, a stated accuracy is 1
    count, variance = len(series.times) + stated, np.ones(len(models.time))
    for _ in range(8 if others.any() else 2):
        own = models.gram / variance[:, None, None]
        total = own + others
        inverse = np.linalg.inv(total[:, :-1, :-1])
        shift = np.einsum("gij,gj->gi", inverse, total[:, :-1, -1])
        left = np.column_stack([-shift, np.ones(len(shift))])  # combines X into what is not fitted
        log_likelihood = -0.5 * (
            count * np.log(variance)
            + models.log_determinant
            + np.linalg.slogdet(total[:, :-1, :-1])[1]
            + np.einsum("gi,gij,gj->g", left, total, left)
            + stated / variance
        )
        freedom = np.maximum(count - np.einsum("gij,gji->g", inverse, own[:, :-1, :-1]), 0.1)
        squares = np.einsum("gi,gij,gj->g", left, models.gram, left) + stated
        variance = np.maximum(squares / freedom, 1e-10)
    slow = models.time[1:] ** -_SHORT_PRIOR
    prior = np.r_[_WHITE_PRIOR, (1 - _WHITE_PRIOR) * slow / slow.sum()]
    probability = softmax(log_likelihood + np.log(prior))
    return Noise(
        probability, variance[:, None, None] * models.spread, freedom, variance, models.time
    )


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
    """Half the interval of a mixture of Student's distributions, one for each noise model."""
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
    """The interval: symmetric in the free coordinate, but up to a bound within the half width."""
    low, high = max(value - half_width, p.lower), min(value + half_width, p.upper)
    if at_bound or not p.slope(value):
        return low, high
    centre, step = p.free(value), half_width / p.slope(value)
    return (
        low if low == p.lower else p.value(centre - step),
        high if high == p.upper else p.value(centre + step),
    )
