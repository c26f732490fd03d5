"""The sum that is made least: weighted residuals under a loss, and priors."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from hpdry.errors import InputError, SolverError
from hpdry.numerics.regression.inputs import Evaluate, Parameter, Progress, ResidualSeries

_HUBER, _CAUCHY = 1.345**2, 2.385**2  # each is then 95 % efficient on Gaussian noise
_MEDIAN_DEVIATION = 0.6745  # of a unit Gaussian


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

    def weighted(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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
        return float(self.loss(self.weighted(values)[0] ** 2)[0].sum())

    def linearised(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The plain least-squares problem that has the same optimum and errors (Huber, 1973)."""
        residuals, jacobian = self.weighted(values)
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
