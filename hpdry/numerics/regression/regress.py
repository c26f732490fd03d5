"""A whole regression, and what it found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from hpdry.numerics.regression.objective import (
    Evaluate,
    Misfit,
    Parameter,
    Progress,
    ResidualSeries,
)
from hpdry.numerics.regression.search import Descent, profile, round_off
from hpdry.numerics.regression.uncertainty import (
    TAIL,
    Directions,
    Estimate,
    errors,
    interval,
    judge_noise,
)

_RESOLUTION = 1e-8  # the relative accuracy that a Jacobian is assumed to have
_NO_EFFECT = 1e3  # a parameter has no effect if its interval's half width is so many times its size


class Regression:
    """A finished fit. Arrays are in the order of the parameters, and in their own units."""

    def __init__(self, search: Descent, values: np.ndarray) -> None:
        objective, self._search = search.objective, search
        self.values, self.converged = values, search.has_converged(values)
        self.evaluations = objective.evaluations
        self.residuals = objective.raw(values)[0]

        residuals, jacobian = objective.linear_rows(values)
        self._directions = Directions(jacobian, search.resolution)
        noises = judge_noise(objective.series, objective.rows, self._directions.basis, residuals)
        self.covariance, self._widths = errors(
            self._directions, noises, objective.count, round_off(jacobian, values)
        )
        # One that has next to no effect is as good as at a bound wherever it is.
        sizes = np.maximum(np.abs(values), [p.size for p in objective.parameters])
        no_effect = np.isfinite(self._widths) & (self._widths > _NO_EFFECT * sizes)
        stderr, bounded = np.sqrt(self.covariance.diagonal()), search.at_bound(values) & ~no_effect
        self.correlation = self.covariance / np.outer(stderr, stderr)  # NaN if undetermined
        self.estimates = {
            p.name: Estimate(value, error, interval(p, value, width, at_bound), at_bound)
            for p, value, error, width, at_bound in zip(
                objective.parameters,
                *(a.tolist() for a in (values, stderr, self._widths, bounded)),
                strict=True,
            )
        }
        # For each series, the likeliest standard deviation and correlation time.
        self.noise: dict[str, tuple[float, float]] = {}
        for series, level, noise in zip(objective.series, objective.levels, noises, strict=True):
            best = noise.probability.argmax()
            deviation = level * np.sqrt(noise.variance[best]) if noise.freedom[0] >= 0.5 else np.inf
            self.noise[series.name] = float(deviation), float(noise.correlation_time[best])
        names = list(self.estimates)
        groups = self._directions.inseparable(vague=self._widths > np.abs(values))
        grouped = {index for group in groups for index in group}
        groups += [np.array([index]) for index in np.flatnonzero(no_effect) if index not in grouped]
        # A group of one is a parameter that has no effect.
        self.inseparable = [tuple(names[index] for index in group) for group in groups]

    @property
    def warnings(self) -> list[str]:
        found = [] if self.converged else [f"did not converge in {self.evaluations} evaluations"]
        found += [f"{name} is at a bound" for name, e in self.estimates.items() if e.at_bound]
        for *others, last in self.inseparable:
            together = f"the data cannot separate {', '.join(others)} and {last}"
            found.append(together if others else f"the data say nothing of {last}")
        return found + [
            f"{name} has too few readings to show its noise; state its accuracy"
            for name, (deviation, _) in self.noise.items()
            if np.isinf(deviation)
        ]

    def band(self, jacobian: np.ndarray) -> np.ndarray:
        """Half the 95 % interval of predictions with this Jacobian; NaN if any is unbounded."""
        with np.errstate(all="ignore"):
            covariance = self.correlation * np.outer(self._widths, self._widths)
            return np.sqrt(np.maximum(np.sum(jacobian @ covariance * jacobian, axis=1), 0))

    def shift(self, change: np.ndarray) -> np.ndarray:
        """By how much the values would move if the residuals had this small change."""
        objective = self._search.objective
        projected = self._directions.basis[: objective.count].T @ (change / objective.row_levels)
        return -self._directions.moves @ projected

    def profile(self, name: str) -> tuple[float, float]:
        """An interval that does not assume the model to be linear. It takes a dozen short fits."""
        index, objective = list(self.estimates).index(name), self._search.objective
        width = self._widths[index]
        if 0 < width < np.inf:
            # Scaled so that a linear model gets the same interval, autocorrelation allowed for.
            rise = width**2 / np.sum(self._directions.moves[index] ** 2)
        else:
            spare = objective.count - self._directions.leverages[: objective.count].sum()
            rise = stdtrit(max(spare, 0.1), TAIL) ** 2
        search = replace(self._search, tolerance=max(self._search.tolerance, 0.01))
        with np.errstate(all="ignore"):
            return profile(search, self.values, index, rise, width)


def regress(
    evaluate: Evaluate,
    parameters: Sequence[Parameter],
    series: Sequence[ResidualSeries] | None = None,
    *,
    autocorrelation: bool = True,
    loss: str = "squares",
    progress: Progress | None = None,
    tolerance: float = 1e-5,
    resolution: float = _RESOLUTION,
    max_evaluations: int = 300,
) -> Regression:
    """Fits the parameters. Raises SolverError only if there is no result at the start.

    Args:
        evaluate: Gives residuals and their Jacobian, or NaN where it cannot. Its results are
            cached, and it is never called outside the bounds.
        series: What the residuals are, in their order; else one series, evenly spaced.
        autocorrelation: Whether errors allow for it. It changes no fitted value.
        loss: `"squares"`, or `"huber"` or `"cauchy"` to discount outliers.
        tolerance: The step, in standard errors, not worth taking. 0.03 suits a costly model.
        resolution: The Jacobian's relative accuracy. Effects more alike than this are the same.
    """
    with np.errstate(all="ignore"):  # trial points may overflow
        objective = Misfit(evaluate, parameters, series, loss, progress)
        if not autocorrelation:
            objective.series = [replace(s, independent=True) for s in objective.series]
        search = Descent(objective, tolerance, resolution, max_evaluations)
        return Regression(search, search.run())


def least(
    evaluate: Evaluate, parameters: Sequence[Parameter], max_evaluations: int
) -> tuple[float, np.ndarray]:
    """Only a rough least sum of squares and its values, for choosing among starts."""
    with np.errstate(all="ignore"):
        objective = Misfit(evaluate, parameters, None)
        values = Descent(objective, 0.01, _RESOLUTION, max_evaluations).run()
    return float(np.sum(objective.raw(values)[0] ** 2)), values
