"""A case as the search sees it: an objective and margins, of variables scaled from 0 to 1.

A margin is how far a result is within its limit, and is negative where the limit is broken. The
user's limits come first, then any deadline, and then the ranges of the dryer's models.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hpdry.case.case import Case, dryer_of
from hpdry.case.numbers import holding
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import Grid
from hpdry.errors import InputError
from hpdry.numerics.minimum import Rows
from hpdry.numerics.rounds import ask
from hpdry.outputs import HOUR
from hpdry.parameters import UNSET, look_up, with_keys, with_room_for
from hpdry.studies.derivatives import Derivatives
from hpdry.studies.designs import signature_of
from hpdry.studies.optimizing.answers import Answers, Design, Question
from hpdry.studies.optimizing.goals import Limit, Objective
from hpdry.studies.optimizing.ranges import Range, ranges_of, room
from hpdry.studies.optimizing.smooth_parts import TOO_WET, with_parts
from hpdry.studies.optimizing.variables import Variable, written
from hpdry.studies.values import Designs, of_its_kind

_TOLERANCE = "numerics.tolerance"
_STEADY_TOLERANCE = 1e-7
_ROUGH_TOLERANCE = 1e-3  # a sweep's accuracy
_OVERTIME = 2  # times stop.time, for which a design that is too slow is followed


class Details(NamedTuple):
    results: dict[str, np.ndarray]
    owners: np.ndarray  # for each margin, the index of its limit or range
    ranges: list[Range]


class Model:
    """Evaluates designs for the search. `fixed` holds SI values of the keys that a grid sets.

    It asks for its designs (`numerics/rounds.py`), and `answer` solves those of a round, many of
    them side by side on the `wide` devices.
    """

    def __init__(
        self,
        case: Case,
        variables: Sequence[Variable],
        names: Sequence[str],
        steady: bool,
        fixed: Mapping[str, float],
        allowed: Sequence[str] = (),
        wide: Sequence[Any] = (),
    ) -> None:
        self.variables, self.steady, self.allowed = variables, steady, list(allowed)
        self.start = np.array([variable.start(case) for variable in variables])
        keys = [key for variable in variables for key in variable.keys]
        self._owner = np.repeat(np.arange(len(variables)), [len(v.keys) for v in variables])
        # The case states the search's tolerance, so that a run of the optimum keeps its limits.
        tolerance = {} if steady else {_TOLERANCE: dryer_of(case).numerics.derivative_tolerance}
        first = dict(zip(keys, self._si(self.start)[0], strict=True))
        self.case = holding(case, tolerance | first | {**fixed})
        self._own_tolerance = {_TOLERANCE: dryer_of(case).numerics.tolerance}
        self.has_deadline = not steady and bool(dryer_of(self.case).ends_at_a_moisture)
        _check(dryer_of(self.case), [*keys, *fixed], self.has_deadline and "stop.time" in keys)

        signature = signature_of(self.case, keys, None, steady)
        if not set(names) <= set(signature.outputs):
            _refuse(self.case, names, steady)
        self.names, self._keys, self._limits = list(signature.outputs), keys, signature.limits
        self._ranges = ranges_of(dryer_of(self.case), self.allowed)
        self.failures: Counter[str] = Counter()
        self.moving = np.zeros(len(variables), bool)  # whether each has ever had an effect
        wanted = partial(with_parts, dryer_of(self.case), steady, self._ranges)
        self._fix(fixed)
        self.answer = Answers(self._dryer, keys, signature.limits, steady, wanted, wide)

    def at(self, fixed: Mapping[str, float]) -> "Model":
        """With these SI values for the grid's keys. It shares `failures` and `moving`."""
        other = copy(self)
        other._fix(fixed)  # noqa: SLF001
        return other

    def rough(self) -> "Model":
        """With the steps of a sweep, of which a batch takes about a third as many."""
        if self.steady:
            return self
        other = copy(self)
        dryer = _with(of_its_kind(self._dryer), self._own_tolerance)
        other._rows_of = Designs(dryer, self._keys, self._limits).rows  # noqa: SLF001
        other.tolerance = max(self.tolerance, _ROUGH_TOLERANCE)
        return other

    def refined_for(self, x: np.ndarray) -> "Model":
        """Itself, unless this design needs a finer grid, which then serves for all of a search.

        On grids of their own, designs would differ by jumps, and each wild trial might compile one.
        """
        if self.steady:
            return self
        unbound = Derivatives(self._dryer, self._keys, self._limits)
        finer = copy(self)
        finer.grid = Grid(*map(max, self.grid, unbound.grid_for(self._si(x)[0])))
        return self if finer.grid == self.grid else finer

    def _fix(self, values: Mapping[str, float]) -> None:
        dryer = _with(dryer_of(self.case), values)
        accuracy = dryer.numerics.derivative_tolerance
        self.tolerance = _STEADY_TOLERANCE if self.steady else max(accuracy / 10, 1e-8)
        self.deadline = None
        if self.has_deadline:
            # The run is let go on, so that a late design shows how late it is, and results have
            # no kink at the deadline. Its last step then differs, hence the time to spare.
            hours = float(dryer.stop.time) / HOUR
            self.deadline = Limit("duration_h", -1, hours * (1 - min(10 * accuracy, 0.01)))
            logs = [times[-1] for times in dryer.logged_times]
            longer = max(min([_OVERTIME * dryer.stop.time, *logs]), dryer.stop.time)
            dryer = _with(dryer, {"stop.time": longer})
        self.horizon = float(dryer.stop.time)
        self._dryer, self.grid = with_room_for(dryer, self._keys), dryer.numerics.grid
        self._rows_of = Designs(of_its_kind(self._dryer), self._keys, self._limits).rows

    def rows(self, objective: Objective, limits: Sequence[Limit], x: np.ndarray) -> Rows | None:
        """The objective to minimise and the margins, with their Jacobian; None with no result."""
        values, scaling = self._si(x)
        (found,) = ask([Question(self.grid, self._rows_of(values[None])[0], with_jacobian=True)])
        return self._rows(objective, limits, found, scaling)

    def ranked(self, objective: Objective, limits: Sequence[Limit], x: np.ndarray) -> np.ndarray:
        """Those of these designs that have a result, the best first."""
        rows = self._rows_of(np.array([self._si(each)[0] for each in x]))
        found = ask([Question(self.grid, row, with_jacobian=False) for row in rows])
        every = [self._rows(objective, limits, each, 0.0) for each in found]
        ranks = {place: _rank(each) for place, each in enumerate(every) if each is not None}
        return x[sorted(ranks, key=ranks.__getitem__)]

    def _rows(
        self, objective: Objective, limits: Sequence[Limit], found: Design | str, scaling: Any
    ) -> Rows | None:
        if isinstance(found, str):
            self.failures[found] += 1
            return None
        value, gradient = _whole(found, objective.name)
        blocks = [(-objective.sign * value, -objective.sign * gradient, abs(value[0]))]
        blocks += [_margins(found, limit) for limit in limits]
        if self.deadline is not None:
            blocks.append(self._in_time(found, self.deadline))
        ranges = [each for name, each in self._ranges.items() if name in found.values]
        blocks += [(found.values[name], found.jacobians[name], 1.0) for name, *_ in ranges]
        named = (objective, *limits, *filter(None, [self.deadline]), *ranges)
        for (name, *_), block in zip(named, blocks, strict=True):
            if not (np.isfinite(block[0]).all() and np.isfinite(block[1]).all()):
                self.failures[f"no value or derivative of {name}"] += 1
                return None
        margins, jacobians, sizes = zip(*blocks, strict=True)
        counts = list(map(len, margins))
        by_variable = np.concatenate(jacobians) * scaling @ np.eye(len(self.start))[self._owner]
        self.moving |= by_variable.any(axis=0)
        details = Details(found.results, np.repeat(np.arange(len(counts) - 1), counts[1:]), ranges)
        values, first_range = np.concatenate(margins), sum(counts) - len(ranges)
        values[first_range:] -= room(by_variable[first_range:])
        return Rows(values, by_variable, np.repeat(sizes, counts), details, firm=len(ranges))

    @property
    def causes(self) -> str:
        """Why designs had no result, and how many."""
        return ", ".join(f"{cause}: {count}" for cause, count in self.failures.most_common())

    def given(self, x: np.ndarray) -> dict[str, float]:
        """Each variable in the unit of its bounds."""
        return {v.name: v.given(v.at(share)[0]) for v, share in zip(self.variables, x, strict=True)}

    def changes(self, x: np.ndarray) -> dict[str, Any]:
        given = self.given(x)
        return {k: written(given[v.name], v.bounds.unit) for v in self.variables for k in v.keys}

    def _si(self, x: np.ndarray) -> np.ndarray:
        """Two rows: the keys' SI values, and the derivative of each by its scaled variable."""
        pairs = [variable.at(share) for variable, share in zip(self.variables, x, strict=True)]
        return np.array(pairs)[self._owner].T

    def _in_time(self, found: Design, deadline: Limit) -> tuple[np.ndarray, np.ndarray, float]:
        margin, gradient, size = _margins(found, deadline)
        if found.values[TOO_WET] > 0:
            # Late by as long as the rest would take, at the mean rate that the deadline asks for.
            pace = size / float(self._dryer.product.moisture.max())
            late = margin < 0
            margin = late * margin - pace * found.values[TOO_WET]
            gradient = late * gradient - pace * found.jacobians[TOO_WET]
        return margin, gradient, size


def _rank(rows: Rows) -> tuple[float, float, float]:
    """A key to sort by: the shortfall of the ranges, that of the limits, and the objective."""
    short = np.maximum(-rows.values / np.where(rows.sizes > 0, rows.sizes, 1.0), 0.0)
    first_range = len(short) - rows.firm
    return short[first_range:].sum(), short[1:first_range].sum(), rows.values[0]


def _whole(found: Design, name: str) -> tuple[np.ndarray, np.ndarray]:
    """A result's value and gradient. Of a minimum or maximum, those of the element that sets it."""
    part = [np.abs(found.values[name] - found.results[name]).argmin()]
    return found.values[name][part], found.jacobians[name][part]


def _margins(found: Design, limit: Limit) -> tuple[np.ndarray, np.ndarray, float]:
    values, jacobian = found.values[limit.name], found.jacobians[limit.name]
    holds_for_all = limit.name.startswith("max_") == (limit.sign < 0)
    if not holds_for_all:
        values, jacobian = _whole(found, limit.name)
    return limit.sign * (values - limit.value), limit.sign * jacobian, abs(limit.value)


def _with(dryer: Dryer, values: Mapping[str, Any]) -> Dryer:
    return (
        with_keys(dryer, {k: np.asarray(v, float) for k, v in values.items()}) if values else dryer
    )


def _check(dryer: Dryer, keys: list[str], varies_deadline: bool) -> None:
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"{key} is in vary or over twice; give it once")
        if look_up(dryer, key) == UNSET:
            raise InputError(f"{key} says the same as another key in vary or over; leave one out")
    if varies_deadline:
        raise InputError(
            "stop.time is only the deadline of a run that ends at a moisture; leave it out of "
            "vary, or remove that moisture and put a limit on final_moisture_db"
        )


def _refuse(case: Case, names: Sequence[str], steady: bool) -> None:
    if not steady and set(names) <= set(signature_of(case, (), None, True).outputs):
        raise InputError(
            f"{', '.join(names)}: not all are results of a batch, but they are of the steady "
            "point; give steady=True, or --steady"
        )
    signature_of(case, (), names, steady)
