"""A minimum in the unit box under inequalities, by SciPy's SLSQP, of a function that may fail.

    minimise F[0](x)   subject to   F[i](x) ≥ 0 for i ≥ 1,   0 ≤ x ≤ 1

The entries of F are called rows: first the objective, then each constraint's margin. SLSQP is local
and knows nothing of failures or noise, so it is run from several starts, restarted, and its result
checked. Where it finds nothing feasible, the shortfall alone is minimised: first that of the firm
margins, and then that of the others. The counts and thresholds that steer this are assumed.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from hpdry.numerics.rounds import together

_ROUNDS = 7  # of SLSQP from one start, each forgetting the curvature that the last one learnt
_SPARE_STARTS = 8  # that are tried, beyond those asked for, if nothing is feasible
_FLAT = 0.05  # of a shortfall, for a slope that would mend less than that across the box
_PROBES = 8  # further points at which a firm margin is flat, for it to count as beyond help
_DRAWS = 16  # for each start, since the function may fail at many points
_FIRST_STEP = 0.5  # of the box's side: the length of SLSQP's first step
_PATIENCE = 3  # steps that together change nothing, after which SLSQP is stopped
_TRIALS, _FAR = 3, 0.02  # of one line search, from a point whose shortfall is so large
_SHORTEST_STEP = 1e-9  # a shorter distance from a bound counts as zero
NEAR = 1e-4  # to a bound or a limit, for it to count as active
_ROUGH = 5e-3  # in place of that, where the gradient vanishes only with limits further off
_ROUND_OFF = 1e-12  # of its size, by which a margin may be negative and count as met


class Evaluation(NamedTuple):
    """F at one point."""

    values: np.ndarray
    jacobian: np.ndarray  # (rows, variables)
    sizes: np.ndarray  # against which each row's accuracy is measured; 0 if unknown
    details: Any = None  # the caller's own
    firm: int = 0  # how many of the last margins come first, where not all can be kept


class Trial(NamedTuple):
    """A point at which F has been evaluated."""

    x: np.ndarray
    rows: Evaluation

    @property
    def sizes(self) -> np.ndarray:
        """Each row's size: at least its change across the box, so that a limit of zero has one."""
        sizes = np.maximum(self.rows.sizes, np.linalg.norm(self.rows.jacobian, axis=1))
        return np.where(sizes > 0, sizes, 1.0)

    @property
    def broken(self) -> np.ndarray:
        """For each row, whether it is a margin that is not met."""
        return np.r_[False, self.rows.values[1:] < -_ROUND_OFF * self.sizes[1:]]

    @property
    def feasible(self) -> bool:
        return not self.broken.any()

    @property
    def firm(self) -> np.ndarray:
        return np.arange(len(self.rows.values))[::-1] < self.rows.firm

    @property
    def stuck(self) -> np.ndarray:
        """For each row, whether it is a firm margin that is not met, and has next to no slope."""
        flat = np.linalg.norm(self.rows.jacobian, axis=1) < _FLAT * -self.rows.values
        return self.broken & self.firm & flat

    def rank(self, sizes: np.ndarray | None = None) -> tuple[float, float, float]:
        """A key to sort by: the shortfall of firm margins, that of the others, the objective."""
        short = np.where(
            self.broken, -self.rows.values / (self.sizes if sizes is None else sizes), 0.0
        )
        return short[self.firm].sum(), short[~self.firm].sum(), self.rows.values[0]


class Minimum(NamedTuple):
    """Where a descent ended.

    `ending` is "converged", "stalled", "blocked" (by points that fail) or "infeasible".
    """

    point: Trial  # if none is feasible, the nearest to it
    ending: str
    active: np.ndarray  # for each margin
    multipliers: np.ndarray  # by how much the minimum falls for each unit that a margin is given
    start: Any = None  # of its descent


class Search(NamedTuple):
    minima: list[Minimum]  # one for each start, the best first; none if the function always failed
    evaluations: int
    failures: int
    hopeless: bool = False  # if so, its one point is `stuck`, as were all others


def minimise(
    function: Callable[[np.ndarray], Evaluation | None],
    guesses: Iterable[np.ndarray],
    starts: int,
    tolerance: float,
) -> Search:
    """Descends from `starts` points: the `guesses`, of which one is needed, then Halton points.

    `tolerance` is relative, and must be above the function's noise. Limits are kept by that much.
    The descents advance `together`, so the function may `ask` for its values.
    """
    guesses, evaluator = list(guesses), _Evaluator(function, tolerance)
    sequence = qmc.Halton(len(guesses[0]), seed=0)
    endless = (guesses[n] if n < len(guesses) else sequence.random()[0] for n in count())
    draws = islice(endless, _DRAWS * (starts + 3))

    def next_start() -> Trial | None:
        return next(filter(None, map(evaluator.at, draws)), None)

    def descent(start: Trial | None = None) -> Minimum | None:
        start = start or next_start()
        return start and _descend(evaluator, start)._replace(start=start.x)

    if (first := next_start()) is None:
        return Search([], *evaluator.counts)
    # The search is hopeless if the start breaks a firm margin that is stuck all over the box.
    stuck = first.stuck
    for x in qmc.Halton(len(first.x), seed=0).random(_PROBES) if stuck.any() else ():
        if (other := evaluator.at(x)) is not None:
            stuck &= other.stuck
    if stuck.any():
        nearest = Minimum(first, "infeasible", *_optimality(first, tolerance)[:2])
        return Search([nearest], *evaluator.counts, hopeless=True)
    ends = together(partial(descent, start) for start in [first, *[None] * (starts - 1)])
    minima = list(filter(None, ends))
    if not any(minimum.point.feasible for minimum in minima):
        minima += filter(None, together([descent] * _SPARE_STARTS))
    minima.sort(key=lambda minimum: evaluator.rank(minimum.point))
    # Of those that are as good as the best, one that is known to be a minimum comes first.
    for place, minimum in enumerate(minima):
        if minimum.ending == "converged" and not evaluator.gains(minima[0].point, minimum.point):
            minima.insert(0, minima.pop(place))
            break
    return Search(minima, *evaluator.counts)


class _Evaluator:
    """Evaluates each point once, and compares points by the sizes that the first one gave."""

    def __init__(
        self, function: Callable[[np.ndarray], Evaluation | None], tolerance: float
    ) -> None:
        self._function, self.tolerance = function, tolerance
        self.points: dict[bytes, Trial | None] = {}
        self.sizes = np.empty(0)

    @property
    def counts(self) -> tuple[int, int]:
        """How many points were evaluated, and how many of them failed."""
        return len(self.points), sum(point is None for point in self.points.values())

    def at(self, x: np.ndarray) -> Trial | None:
        x = np.clip(x, 0.0, 1.0)
        x = np.where(np.minimum(x, 1 - x) < _SHORTEST_STEP, x.round(), x)
        if (key := x.tobytes()) not in self.points:
            point, rows = None, self._function(x)
            if rows is not None and all(np.isfinite(part).all() for part in rows[:2]):
                self.sizes = self.sizes if self.sizes.size else Trial(x, rows).sizes
                # Else a minimum of zero would ask for endless accuracy.
                point = Trial(x, rows._replace(sizes=np.maximum(rows.sizes, 1e-3 * self.sizes)))
            self.points.setdefault(key, point)  # another descent may have come here meanwhile
        return self.points[key]

    def rank(self, point: Trial) -> tuple[float, float, float]:
        return point.rank(self.sizes)

    def gains(self, new: Trial, old: Trial) -> bool:
        """Whether `new` is better by more than noise."""
        if not old.feasible:
            return sum(self.rank(new)[:2]) < 0.99 * sum(self.rank(old)[:2])
        return new.feasible and self.is_lower(new, old)

    def is_lower(self, new: Trial, old: Trial, tolerances: float = 10) -> bool:
        return old.rows.values[0] - new.rows.values[0] > tolerances * self.tolerance * old.sizes[0]


def _descend(evaluator: _Evaluator, start: Trial) -> Minimum:
    """Runs SLSQP, and again from where it ended, until it has converged or gains nothing."""
    best, ending, first_step = start, "stalled", _FIRST_STEP
    # A gradient that counts as none. Near a minimum the objective goes with its square.
    flat = 3 * evaluator.tolerance**0.5
    for attempt in range(_ROUNDS):
        # In a narrow valley the first step of a fresh attempt gains little, and must not end it.
        tried, last, satisfied = _slsqp(evaluator, start, 0.01 if attempt else 1.0, first_step)
        earlier, best = best, min([best, *filter(None, tried)], key=evaluator.rank)
        if not best.feasible:
            best = start = _nearest_to_feasible(evaluator, best)
            if best.feasible:
                continue
            break
        if not last.feasible and evaluator.is_lower(last, best):
            last = _nearest_to_feasible(evaluator, last)
            best = min(best, last, key=evaluator.rank)
        gained = evaluator.gains(best, earlier)
        blocked = any(point is None for point in tried)
        ending = "blocked" if blocked else "stalled"
        stationary = _optimality(best, evaluator.tolerance)[2] < flat
        if not stationary and sum(evaluator.rank(last)[:2]) > _FAR:
            # It has leapt over a limit that it could not see from afar, and has not come back.
            start, first_step = best, first_step / 4
            continue
        # At a kink no gradient vanishes, so there it counts that a fresh attempt finds nothing.
        # Along a rough limit, each finds a trifle by chance, which must not count for long.
        trifling = attempt >= 3 and not evaluator.is_lower(best, earlier, 100)
        settled = stationary or (not blocked and (trifling or (satisfied and not gained)))
        # SLSQP's accuracy went by the size at its start.
        if settled and best.sizes[0] > 0.1 * start.sizes[0]:
            ending = "converged"
            break
        if not gained and last is start:
            break
        start = last
    active, multipliers, residual = _optimality(best, evaluator.tolerance)
    if residual > flat:
        # It has stopped a little short of whatever holds it.
        multipliers = _optimality(best, evaluator.tolerance, _ROUGH)[1]
        active |= multipliers > 0
    return Minimum(best, ending if best.feasible else "infeasible", active, multipliers)


def _nearest_to_feasible(evaluator: _Evaluator, point: Trial) -> Trial:
    """The point of least shortfall. Firm margins are mended first, and then kept."""
    firm, margins = point.firm, np.arange(len(point.firm)) > 0
    for mended, kept in ((firm, firm & ~margins), (margins & ~firm, firm)):
        if point.broken[mended].any() and not point.broken[kept].any():
            shortfall = _Evaluator(partial(_shortfall, evaluator, mended, kept), NEAR)
            start = shortfall.at(point.x)
            assert start is not None
            # Its first step is Newton's, so as to stay near a point that only just misses.
            reach = start.rows.values[0] / start.sizes[0]
            tried = filter(None, _slsqp(shortfall, start, 1.0, min(reach, _FIRST_STEP))[0])
            point = min([point, *(each.rows.details for each in tried)], key=evaluator.rank)
    return point


def _shortfall(
    evaluator: _Evaluator, mended: np.ndarray, kept: np.ndarray, x: np.ndarray
) -> Evaluation | None:
    """The rows of a search for the least shortfall of some margins, while others are kept."""
    if (point := evaluator.at(x)) is None:
        return None
    rows, weights = point.rows, mended / evaluator.sizes
    # It aims a little inside, so as to arrive there.
    short = np.maximum(10 * NEAR * mended - weights * rows.values, 0)
    length = float(np.linalg.norm(short))
    gradient = -(weights * short) @ rows.jacobian / (length or 1.0)
    jacobian = np.vstack([gradient, rows.jacobian[kept]])
    return Evaluation(
        np.r_[length, rows.values[kept]], jacobian, np.r_[length, rows.sizes[kept]], point
    )


class _Stuck(Exception):
    """SLSQP has stopped moving, flounders outside the limits, or is on a point that fails."""


def _slsqp(
    evaluator: _Evaluator, start: Trial, least_gain: float, first_step: float
) -> tuple[list[Trial | None], Trial, bool]:
    """The points that it tried, the last that it accepted, and whether it was satisfied.

    A step that gains less than `least_gain` tolerances satisfies it.
    """
    # Its first step is the gradient itself, and it has one accuracy for all rows.
    steepness = np.linalg.norm(start.rows.jacobian[0]) / start.sizes[0]
    factor = first_step / max(float(steepness), 1e-2)
    weights, accuracy = factor / start.sizes, factor * evaluator.tolerance
    # It may break a limit by its accuracy, so it is given limits that are tighter by that much.
    # Only one that is always just met cannot be.
    movable = start.rows.jacobian.any(axis=1) | (weights * start.rows.values > accuracy)
    slack = np.r_[0.0, accuracy * movable[1:]]
    tried: list[Trial | None] = []
    accepted, trials = [start], set[bytes]()  # the latter, of the present line search
    in_noise = False  # whether that has shrunk to nothing, as it does at a minimum

    def values(x: np.ndarray) -> np.ndarray:
        nonlocal in_noise
        if step := np.abs(x - accepted[-1].x).max():
            trials.add(x.tobytes())
            if len(trials) > _TRIALS and sum(evaluator.rank(accepted[-1])[:2]) > _FAR:
                raise _Stuck
            if in_noise := len(trials) > 2 and step < 10 * evaluator.tolerance:
                raise _Stuck
        tried.append(point := evaluator.at(x))
        if point is None:
            # Worse than where it came from, by so much that it tries about half the step.
            rows = accepted[-1].rows
            worse = weights * rows.values - slack
            worse[0] += (
                0.1 * abs(weights[0] * rows.jacobian[0] @ (x - accepted[-1].x)) + 2 * accuracy
            )
            return worse
        return weights * point.rows.values - slack

    def jacobian(x: np.ndarray) -> np.ndarray:
        if (point := evaluator.at(x)) is None:
            raise _Stuck
        if point is not accepted[-1]:
            accepted.append(point)
            trials.clear()
            if _stagnant(accepted, evaluator.tolerance):
                raise _Stuck
        # SciPy 1.17 misreads a gradient whose entries are not side by side in memory.
        return np.ascontiguousarray(weights[:, None] * point.rows.jacobian)

    limits = {"type": "ineq", "fun": lambda x: values(x)[1:], "jac": lambda x: jacobian(x)[1:]}
    with suppress(_Stuck):
        found = optimize.minimize(
            lambda x: values(x)[0],
            start.x,
            jac=lambda x: jacobian(x)[0],
            method="SLSQP",
            bounds=optimize.Bounds(0.0, 1.0),
            constraints=[limits] if len(weights) > 1 else [],
            options={"ftol": least_gain * accuracy, "maxiter": 40 + 3 * len(start.x)},
        )
        return tried, evaluator.at(found.x) or accepted[-1], bool(found.success)
    return tried, accepted[-1], in_noise or _stagnant(accepted, evaluator.tolerance)


def _stagnant(steps: list[Trial], tolerance: float) -> bool:
    """Whether the last steps changed nothing. Gradients that are a little off keep SLSQP going."""
    recent = [each.rows.values / steps[-1].sizes for each in steps[-_PATIENCE - 1 :]]
    return len(recent) > _PATIENCE and np.ptp(recent, axis=0).max() < 10 * tolerance


def _optimality(
    point: Trial, tolerance: float, near: float = NEAR
) -> tuple[np.ndarray, np.ndarray, float]:
    """The active margins, their multipliers λ, and the residual of the Karush-Kuhn-Tucker condition

        ∇F[0] = Σ λ_i ∇F[i],   λ ≥ 0

    The sum takes in the active bounds too. The residual is relative to the objective's size.
    """
    sizes, axes = point.sizes, np.eye(len(point.x))
    gradients = point.rows.jacobian / sizes[:, None]
    active = point.rows.values[1:] / sizes[1:] < max(near, 10 * tolerance)
    # The row of zeros keeps the matrix from being empty when nothing is active.
    normals = [gradients[1:][active], axes[point.x < NEAR], -axes[point.x > 1 - NEAR], 0 * axes[:1]]
    scaled, residual = optimize.nnls(np.concatenate(normals).T, gradients[0])
    multipliers = np.zeros(len(active))
    multipliers[active] = scaled[: active.sum()] * sizes[0] / sizes[1:][active]
    return active, multipliers, residual
