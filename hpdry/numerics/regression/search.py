"""Finds the least of a cost, by SciPy's trust-region `trf` in coordinates without bounds.

It also gives profile likelihoods, which repeat that search with one parameter held.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from hpdry.numerics.regression.objective import Misfit
from hpdry.numerics.regression.uncertainty import Directions

_NEGLIGIBLE = 0.1  # standard errors: a search that can get no further has converged within this
_ROUND_OFF = 1e-9  # a relative change of the parameters that is assumed to be noise
_PASSES = 10  # at most, of fitting and then weighing the series anew
_STEPS = 14  # on each side of a profile, at most
_CLOSE = 0.005  # to a height of 1, for an end of the interval to count as found


class _Finished(Exception):
    """Ends SciPy's search from within."""


@dataclass(frozen=True)
class Descent:
    """A search that stops once the step that remains is under `tolerance` standard errors."""

    objective: Misfit
    tolerance: float
    resolution: float
    max_evaluations: int

    def run(self) -> np.ndarray:
        """The best values. It fits again while the noise levels, and so the weights, change."""
        objective, values = self.objective, self.objective.start
        everything = np.ones(len(values), bool)
        for _ in range(_PASSES):
            values = self.descend(values, everything, self.max_evaluations - objective.evaluations)
            directions = Directions(objective.linear_rows(values)[1], self.resolution)
            change = objective.reweigh(values, directions.leverages)
            released = self._release_from_bounds(values)
            reweighed = objective.weights_matter and change > 0.05
            settled = released is values and not reweighed
            if settled or objective.evaluations >= self.max_evaluations:
                break
            values = released
        # The last, small change of weights may have moved the optimum of a long record.
        if objective.weights_matter and not self.has_converged(values):
            return self.descend(values, everything, self.max_evaluations - objective.evaluations)
        return values

    def descend(self, start: np.ndarray, moving: np.ndarray, budget: int) -> np.ndarray:
        """The best values found for the `moving` parameters, under the present weights."""
        objective, best, least = self.objective, start, self.objective.cost(start)
        parameters = [p for p, moves in zip(objective.parameters, moving, strict=True) if moves]
        origin = [p.free(value) for p, value in zip(parameters, start[moving], strict=True)]
        last = objective.evaluations + budget

        def at(step: np.ndarray) -> np.ndarray:
            values = start.copy()
            if step.any():  # else exactly the start, which is cached
                values[moving] = [*map(lambda p, u: p.value(u), parameters, origin + step)]
            return values

        def residuals(step: np.ndarray) -> np.ndarray:
            nonlocal best, least
            values, before = at(step), objective.evaluations
            if before >= last or not np.isfinite(step).all():
                raise _Finished
            found = objective.weighted_rows(values)[0]  # SciPy retreats from NaN
            if (cost := objective.loss(found**2)[0].sum()) < least:
                best, least = values, cost
            if objective.evaluations > before:
                objective.report(best)
            if step.any() and best is not values:
                # So short a step can fail only by the model's numerical noise.
                at_best, slopes = objective.weighted_rows(best)
                effect = np.linalg.norm(slopes * (values - best))
                if effect < self.tolerance * _noise(at_best, len(best)):
                    raise _Finished
            return found

        def jacobian(step: np.ndarray) -> np.ndarray:
            values = at(step)
            if self.remaining_step(values, moving) < self.tolerance:
                raise _Finished
            slopes = [p.slope(value) for p, value in zip(parameters, values[moving], strict=True)]
            return objective.weighted_rows(values)[1][:, moving] * slopes

        if parameters:
            # From zero, the first step is at most 1 long: a factor of e, where there is a bound.
            with suppress(_Finished):
                least_squares(
                    residuals,
                    np.zeros(len(parameters)),
                    jacobian,
                    loss=objective.loss if objective.robust else "linear",
                    x_scale=1.0,
                    ftol=None,
                    gtol=None,
                    xtol=max(1e-4 * self.tolerance, 1e-14),
                    max_nfev=10 * max(budget, 1),
                )
        return best

    def has_converged(self, values: np.ndarray) -> bool:
        remaining = self.remaining_step(values, np.ones(len(values), bool))
        return remaining < max(self.tolerance, _NEGLIGIBLE)

    def remaining_step(self, values: np.ndarray, moving: np.ndarray) -> float:
        """The Gauss-Newton step in standard errors: Bates and Watts's relative offset."""
        residuals, jacobian = self.objective.linear_rows(values)
        # A parameter is held by a bound that the descent would take it across.
        held = self._near_bound(values, residuals, jacobian) * (residuals @ jacobian) < 0
        moving = moving & ~held
        if not moving.any():
            return 0.0
        directions = Directions(jacobian[:, moving], self.resolution)
        offset = directions.basis.T @ residuals
        length = np.linalg.norm(offset)
        if length <= round_off(jacobian, values):  # the data are met exactly
            return 0.0
        return float(length / _noise(residuals, len(offset)))

    def at_bound(self, values: np.ndarray) -> np.ndarray:
        return self._near_bound(values, *self.objective.linear_rows(values)) != 0

    def _near_bound(
        self, values: np.ndarray, residuals: np.ndarray, jacobian: np.ndarray
    ) -> np.ndarray:
        """−1 or 1 for one so near a bound that the rest of the way changes nothing."""
        o = self.objective
        side = np.where(values - o.lower < o.upper - values, -1, 1)
        bound = np.where(side < 0, o.lower, o.upper)
        gap = np.abs(values - bound)
        effect = gap * np.linalg.norm(jacobian, axis=0)
        small = effect <= min(_NEGLIGIBLE, 100 * self.tolerance) * _noise(residuals, len(values))
        return side * (small & (gap < 0.1 * np.abs(o.start - bound)))

    def _release_from_bounds(self, values: np.ndarray) -> np.ndarray:
        """`values`, with a Newton step inwards for those at a bound that would do better inside.

        The free coordinate has almost no effect beside a bound, so the search cannot do this.
        """
        o = self.objective
        residuals, jacobian = o.linear_rows(values)
        gradient = residuals @ jacobian
        stuck = self._near_bound(values, residuals, jacobian) * gradient > 0
        if not stuck.any() or self.has_converged(values) or o.evaluations >= self.max_evaluations:
            return values
        reach = np.abs(o.start - values)
        step = np.clip(-gradient / (jacobian**2).sum(axis=0), -reach, reach) / stuck.sum()
        released = np.where(stuck, values + step, values)
        return released if o.cost(released) < o.cost(values) else values


def round_off(jacobian: np.ndarray, values: np.ndarray) -> float:
    """The change in the residuals that a search does not try to resolve."""
    return _ROUND_OFF * float(np.linalg.norm(jacobian * values))


def _noise(residuals: np.ndarray, fitted: int) -> float:
    """The residuals' standard deviation, allowing for so many `fitted` parameters."""
    return float(np.linalg.norm(residuals) / np.sqrt(max(len(residuals) - fitted, 1)))


def profile(
    search: Descent, best: np.ndarray, index: int, rise: float, width: float
) -> tuple[float, float]:
    """A parameter's interval, by holding it at value after value and fitting the others again.

    It ends where the cost is up by `rise`, which is expected `width` from the best; or at a bound,
    if the data set no limit. A *height* is the root of the cost's rise, scaled to be 1 at an end.
    """
    objective, parameter = search.objective, search.objective.parameters[index]
    least, others = objective.cost(best), np.arange(len(best)) != index
    centre = parameter.free(best[index])

    def end(sign: int, bound: float) -> float:
        guess = best[index] + sign * width
        inside = parameter.lower < guess < parameter.upper
        distance = abs(parameter.free(guess) - centre) if inside else 1.0
        near, far, values = (0.0, 0.0), (math.inf, math.nan), best  # distances and their heights
        for _ in range(_STEPS):
            trial = values.copy()
            trial[index] = parameter.value(centre + sign * distance)
            height = math.nan
            if np.isfinite(trial[index]) and np.isfinite(objective.cost(trial)):
                trial = search.descend(trial, others, search.max_evaluations)
                height = math.sqrt(max(objective.cost(trial) - least, 0) / rise)
            if abs(height - 1) < _CLOSE:
                return float(trial[index])
            if height < 1:
                near, values = (distance, height), trial
            else:
                far = distance, height
            if math.isinf(far[0]):
                if distance > 30:
                    break
                distance *= min(1.02 / max(height, 1e-9), 3)
            else:
                share = (1 - near[1]) / (far[1] - near[1]) if far[1] > 1 else 0.5
                distance = near[0] + min(max(share, 0.1), 0.9) * (far[0] - near[0])
        # Where the model failed before the cost had risen, no limit has been shown.
        return parameter.value(centre + sign * far[0]) if far[1] > 1 else bound

    return end(-1, parameter.lower), end(1, parameter.upper)
