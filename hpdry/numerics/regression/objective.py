"""A regression's parameters and residuals, and the sum of them that is made least."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
from scipy.special import expit

from hpdry.errors import InputError, SolverError

# From the parameters' values: the residuals, and their Jacobian with a column for each parameter.
Evaluate = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
# Told after each evaluation: how many there have been, the best values, and their residuals.
Progress = Callable[[int, np.ndarray, np.ndarray], None]

_OFF_BOUND = 0.01  # of the parameter's size: how far a start on a bound is moved in
_HUBER, _CAUCHY = 1.345**2, 2.385**2  # each is then 95 % efficient on Gaussian noise
_MEDIAN_DEVIATION = 0.6745  # of a unit Gaussian


@dataclass(frozen=True)
class Parameter:
    """An unknown. It is sought through its logarithm if it has one bound, or with two its logit."""

    name: str
    start: float
    lower: float = -math.inf
    upper: float = math.inf
    prior: tuple[float, float] | None = None  # the mean and standard deviation of a Gaussian
    scale: float | None = None  # a typical size, for a start that is zero or on a bound

    def __post_init__(self) -> None:
        if not self.lower < self.upper:
            raise InputError(f"{self.name}: the lower bound must be below the upper one")
        if not (math.isfinite(self.start) and self.lower <= self.start <= self.upper):
            raise InputError(
                f"{self.name} starts at {self.start:g}; start it between its bounds, "
                f"{self.lower:g} and {self.upper:g}"
            )
        if self.prior and not (math.isfinite(self.prior[0]) and 0 < self.prior[1] < math.inf):
            raise InputError(f"{self.name}: a prior needs a mean, and a deviation above zero")

    @property
    def size(self) -> float:
        return self.scale or abs(self.start) or 1.0

    @property
    def first(self) -> float:
        """The start, strictly inside the bounds."""
        step = _OFF_BOUND * min(self.size, self.upper - self.lower)
        return self.start + {self.lower: step, self.upper: -step}.get(self.start, 0)

    def free(self, value: float) -> float:
        """The coordinate that has no bounds."""
        if math.isinf(self.lower) and math.isinf(self.upper):
            return value / self.size
        gaps = np.maximum([value - self.lower, self.upper - value], 1e-300)
        return float(np.where(np.isfinite(gaps), np.log(gaps), 0) @ [1, -1])

    def value(self, free: float) -> float:
        """The inverse of `free`. exp overflows a little beyond 700."""
        if math.isinf(self.lower) and math.isinf(self.upper):
            return free * self.size
        if math.isinf(self.upper):
            return self.lower + (math.exp(free) if free < 700 else math.inf)
        if math.isinf(self.lower):
            return self.upper - (math.exp(-free) if free > -700 else math.inf)
        return min(self.lower + (self.upper - self.lower) * float(expit(free)), self.upper)

    def slope(self, value: float) -> float:
        """The derivative of the value by the free coordinate."""
        below, above = value - self.lower, self.upper - value
        if math.isfinite(self.upper - self.lower):
            return below * above / (self.upper - self.lower)
        return self.size if math.isinf(min(below, above)) else min(below, above)


@dataclass(frozen=True, eq=False)
class ResidualSeries:
    """A run of residuals that share a noise level, and may be correlated along their `times`.

    The residuals are those of each series in turn. Times may be irregular, repeated or unsorted.
    """

    name: str
    times: np.ndarray
    accuracy: float | None = None  # the sensor's standard deviation; else it is estimated
    independent: bool = False

    def __post_init__(self) -> None:
        if not (len(self.times) and np.isfinite(self.times).all()):
            raise InputError(f"{self.name} needs a time for each of its readings")
        if self.accuracy is not None and not 0 < self.accuracy < math.inf:
            raise InputError(f"the accuracy of {self.name} must be above zero")


def robust_rms(values: np.ndarray) -> float:
    """The RMS of Gaussian noise, taken from the median so that outliers do not count."""
    return float(np.median(np.abs(values)) / _MEDIAN_DEVIATION)


def _huber(z: np.ndarray) -> tuple[np.ndarray, ...]:
    weight = np.sqrt(_HUBER / np.maximum(z, _HUBER))
    return z * weight * (2 - weight), weight, z <= _HUBER


def _cauchy(z: np.ndarray) -> tuple[np.ndarray, ...]:
    weight = 1 / (1 + z / _CAUCHY)
    return _CAUCHY * np.log1p(z / _CAUCHY), weight, weight * (2 * weight - 1)


# Of a squared residual: its cost, its weight, and the slope of weight × residual.
LOSSES: dict[str, Callable[[np.ndarray], tuple[np.ndarray, ...]]] = {
    "squares": lambda z: (z, np.ones_like(z), np.ones_like(z)),
    "huber": _huber,
    "cauchy": _cauchy,
}


class Misfit:
    """The sum, as rows: the residuals, each over its series' `levels`, then one for each prior."""

    def __init__(
        self,
        evaluate: Evaluate,
        parameters: Sequence[Parameter],
        series: Sequence[ResidualSeries] | None,
        loss: str = "squares",
        progress: Progress | None = None,
    ) -> None:
        if loss not in LOSSES:
            raise InputError(f'there is no loss "{loss}"; choose from {", ".join(LOSSES)}')
        if not parameters or len({p.name for p in parameters}) < len(parameters):
            raise InputError("name at least one parameter to fit, and none twice")
        self.parameters, self.robust, self.evaluations = list(parameters), loss != "squares", 0
        self._evaluate, self._loss, self._progress = evaluate, LOSSES[loss], progress
        self._cached = lru_cache(maxsize=32)(self._call)
        self.lower, self.upper, self.start = np.array(
            [(p.lower, p.upper, p.first) for p in parameters], float
        ).T
        means, deviations = np.array([p.prior or (0, np.inf) for p in parameters], float).T
        self._means, self._priors = means, np.diag(1 / deviations)[np.isfinite(deviations)]

        residuals, _ = self.raw(self.start)
        if not np.isfinite(residuals).all():
            raise SolverError("the model has no result at the starting values; start elsewhere")
        self.count = len(residuals)
        self.series = list(series or [ResidualSeries("residuals", np.arange(self.count))])
        ends = list(accumulate((len(s.times) for s in self.series), initial=0))
        if ends[-1] != self.count:
            raise InputError(f"the series have {ends[-1]} times for {self.count} residuals")
        self.rows = [slice(*pair) for pair in pairwise(ends)]
        self._owners = np.repeat(np.arange(len(self.series)), np.diff(ends))
        self.levels = np.array([s.accuracy or 1.0 for s in self.series])
        self.reweigh(self.start, np.zeros(self.count))

    def raw(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and their Jacobian. Where anything is not finite, all residuals are NaN."""
        return self._cached(tuple(values))

    def _call(self, values: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
        self.evaluations += 1
        residuals, jacobian = (np.array(a, float) for a in self._evaluate(np.array(values)))
        if not np.isfinite(np.vdot(residuals, residuals) + np.vdot(jacobian, jacobian)):
            residuals[:] = np.nan
        return residuals, jacobian

    def report(self, best: np.ndarray) -> None:
        if self._progress:
            self._progress(self.evaluations, best, self.raw(best)[0])

    @property
    def row_levels(self) -> np.ndarray:
        return self.levels[self._owners]

    def weighted_rows(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        residuals, jacobian = self.raw(values)
        level = self.row_levels
        return (
            np.concatenate([residuals / level, self._priors @ (values - self._means)]),
            np.concatenate([jacobian / level[:, None], self._priors]),
        )

    def loss(self, squares: np.ndarray) -> np.ndarray:
        """SciPy's `loss`. Priors are never outliers, and steps are safer without curvature."""
        terms = np.array([squares, np.ones_like(squares), np.zeros_like(squares)])
        terms[:2, : self.count] = self._loss(squares[: self.count])[:2]
        return terms

    def cost(self, values: np.ndarray) -> float:
        return float(self.loss(self.weighted_rows(values)[0] ** 2)[0].sum())

    def linear_rows(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The plain least-squares problem that has the same optimum and errors (Huber, 1973)."""
        residuals, jacobian = self.weighted_rows(values)
        for rows in self.rows if self.robust else []:
            _, weight, slope = self._loss(residuals[rows] ** 2)
            root = np.sqrt(max(slope.mean(), 0.1))
            residuals[rows] *= weight / root
            jacobian[rows] *= root
        return residuals, jacobian

    def reweigh(self, values: np.ndarray, leverages: np.ndarray) -> float:
        """Takes unstated noise levels from the residuals. Returns the largest change, as a log."""
        residuals, before = self.raw(values)[0], self.levels.copy()
        for index, (series, rows) in enumerate(zip(self.series, self.rows, strict=True)):
            sizes = np.abs(residuals[rows])
            spare = len(sizes) - leverages[rows].sum()
            if self.robust and np.median(sizes) > 0:
                level = robust_rms(sizes)
            else:
                level = np.sqrt(np.mean(sizes**2))
            # A series that can be met exactly would otherwise gain weight without end.
            if series.accuracy is None and spare > 0.5 and level > 0:
                self.levels[index] = level * np.sqrt(len(sizes) / spare)
        return float(np.abs(np.log(self.levels / before)).max())

    @property
    def weights_matter(self) -> bool:
        return self.robust or len(self.series) > 1 or len(self._priors) > 0
