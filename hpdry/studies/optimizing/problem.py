"""A case as the search sees it: an objective and margins, of variables scaled from 0 to 1.

A margin is how far a result is within its limit, and is negative where the limit is broken. The
user's limits come first, then any deadline, and then the ranges of the dryer's models.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cache
from operator import or_
from typing import Any, NamedTuple

import jax
import numpy as np

from hpdry import outputs as out
from hpdry.case.case import Case, dryer_of
from hpdry.case.numbers import declaration, fill_absent_keys
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import FOR_TOTALS, Grid
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES
from hpdry.equipment.heat_pump.circuits.pinch import Profile
from hpdry.errors import InputError
from hpdry.numerics.minimum import Evaluation, Trial
from hpdry.numerics.rounds import ask
from hpdry.outputs import HOUR
from hpdry.parameters import UNSET, look_up, with_keys, with_zeros_for
from hpdry.parts import Facts
from hpdry.results import table
from hpdry.results.summary import by_stage
from hpdry.studies.checks import check_results, result_names
from hpdry.studies.derivatives import FiniteDifferences
from hpdry.studies.optimizing.goals import Goal, Limit, Range, ranges_of, room
from hpdry.studies.optimizing.variables import DesignVariable, with_unit
from hpdry.studies.pool import SolverPool
from hpdry.studies.simulate import simulate_with_grid, solve_case
from hpdry.studies.solver import DesignRows, SolvedBlock

_TOO_WET = "too_wet"  # how far a run ended from its target moisture, in kg/kg
_TOLERANCE = "numerics.tolerance"
_STEADY_TOLERANCE = 1e-7
_ROUGH_TOLERANCE = 1e-3  # a sweep's accuracy
_OVERTIME = 2  # times stop.time, for which a design that is too slow is followed


class _Question(NamedTuple):
    """A design that a search asks to have solved."""

    grid: Grid
    row: np.ndarray  # solved as in a sweep, unless it states a tolerance
    with_jacobian: bool  # else that is zero


class _Answer(NamedTuple):
    results: Facts
    values: Facts  # for each result, the vector of which it is the least or the greatest
    jacobians: Facts  # a matrix for each of those


class RowDetails(NamedTuple):
    results: Facts
    owners: np.ndarray  # for each margin, the index of its limit or range
    ranges: list[Range]


class DesignProblem:
    """Evaluates designs for the search. `fixed` holds SI values of the keys that `over` sets.

    It asks for its designs (`numerics/rounds.py`), and `answer` solves those of a round, many of
    them side by side on the `wide` devices.
    """

    objective: Goal  # these two are set by `aiming_at`
    limits: list[Limit]  # without the deadline

    def __init__(
        self,
        case: Case,
        variables: Sequence[DesignVariable],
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
        self.case = fill_absent_keys(case, tolerance | first | {**fixed})
        self._own_tolerance = {_TOLERANCE: dryer_of(case).numerics.tolerance}
        self.has_deadline = not steady and bool(dryer_of(self.case).ends_at_a_moisture)
        _check_keys(dryer_of(self.case), [*keys, *fixed], self.has_deadline and "stop.time" in keys)

        self.names = result_names(dryer_of(self.case), steady=steady)
        unknown = set(names) - set(self.names)
        if unknown and set(names) <= set(result_names(dryer_of(self.case), steady=True)):
            raise InputError(
                f"{', '.join(names)}: not all are results of a batch, but they are of the steady "
                "point; give steady=True, or --steady"
            )
        check_results(names, self.names)
        self._keys, self._numbers = keys, [declaration(self.case, key) for key in keys]
        self._ranges = ranges_of(dryer_of(self.case), self.allowed)
        self.failures: Counter[str] = Counter()
        self.moving = np.zeros(len(variables), bool)  # whether each has ever had an effect
        self._changes: Mapping[str, Any] = {}
        self._fix(fixed)
        self._differences = FiniteDifferences(self._dryer, keys, self._numbers)
        self._pool = cache(
            lambda grid: SolverPool(self._dryer.on(grid), steady, FOR_TOTALS, self._vectors, wide)
        )

    def aiming_at(self, objective: Goal, limits: list[Limit]) -> "DesignProblem":
        return self._copy(objective=objective, limits=limits)

    def at(self, fixed: Mapping[str, float], changes: Mapping[str, Any]) -> "DesignProblem":
        """A copy at one point of `over`, given in SI and as changes to the case."""
        other = self._copy(_changes=changes)
        other._fix(fixed)  # noqa: SLF001
        return other

    def rough(self) -> "DesignProblem":
        """A copy with the steps of a sweep, of which a batch takes about a third as many."""
        dryer = _with_numbers(self._dryer, self._own_tolerance)
        designs = DesignRows(dryer, self._keys, self._numbers)
        return self._copy(_designs=designs, tolerance=max(self.tolerance, _ROUGH_TOLERANCE))

    def at_least_on(self, grid: Grid) -> "DesignProblem":
        """Itself, or a copy with this finer grid, which then serves for all of a search.

        On grids of their own, designs would differ by jumps, and each wild trial might compile one.
        """
        finer = Grid(*map(max, self.grid, grid))
        return self if finer == self.grid else self._copy(grid=finer)

    def _copy(self, **attributes: Any) -> "DesignProblem":
        """A copy with these attributes. All copies share `failures` and `moving`."""
        vars(other := copy(self)).update(attributes)
        return other

    def _fix(self, values: Mapping[str, float]) -> None:
        dryer = _with_numbers(dryer_of(self.case), values)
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
            dryer = _with_numbers(dryer, {"stop.time": longer})
        self.horizon = float(dryer.stop.time)
        self._dryer, self.grid = with_zeros_for(dryer, self._keys), dryer.numerics.grid
        self._designs = DesignRows(self._dryer, self._keys, self._numbers)

    def rows(self, x: np.ndarray) -> Evaluation | None:
        """The objective to minimise and the margins, with their Jacobian; None with no result."""
        values, scaling = self._si(x)
        (found,) = ask([_Question(self.grid, self._designs.rows(values[None])[0], True)])
        return self._rows(found, scaling)

    def best_first(self, x: np.ndarray) -> np.ndarray:
        """Sort these designs by their `rank`, and leave out those that have no result."""
        designs = self._designs.rows(np.array([self._si(each)[0] for each in x]))
        found = ask([_Question(self.grid, row, with_jacobian=False) for row in designs])
        every = (self._rows(each, 0.0) for each in found)
        ranks = {place: Trial(x[place], rows).rank() for place, rows in enumerate(every) if rows}
        return x[sorted(ranks, key=ranks.__getitem__)]

    def run(self, x: np.ndarray) -> tuple[Any, Grid]:
        """Solve a design by itself, for its Run or OperatingPoint and the grid that it needs."""
        given, variables = self.given_values(x), self.variables
        own = {key: with_unit(given[v.name], v.bounds.unit) for v in variables for key in v.keys}
        case = self.case.set({**own, **self._changes})
        return (solve_case(case, True), self.grid) if self.steady else simulate_with_grid(case)

    def answer(self, questions: list[_Question]) -> list[_Answer | str]:
        """Solve the designs that all searches ask for in a round. A failure gives its status."""
        rows, alike = np.array([each.row for each in questions]), defaultdict(list)
        for place in np.flatnonzero(self._differences.are_valid(rows)).tolist():
            alike[questions[place].grid, questions[place].with_jacobian].append(place)
        answers: list[_Answer | str] = ["invalid_input"] * len(questions)
        keys = len(self._keys)
        for (grid, with_jacobian), places in alike.items():
            if with_jacobian:
                status, found, slopes = self._differences.in_pool(self._pool(grid), rows[places])
            else:
                status, found = self._pool(grid).solve(rows[places])
                slopes = jax.tree.map(lambda values: np.zeros((*values.shape, keys)), found)
            vectors = {name: v.reshape(len(v), -1) for name, v in or_(*found).items()}
            matrices = {name: v.reshape(len(v), -1, keys) for name, v in or_(*slopes).items()}
            for n, (place, code) in enumerate(zip(places, status, strict=True)):
                own = ({k: v[n] for k, v in part.items()} for part in (found[0], vectors, matrices))
                answers[place] = _Answer(*own) if code < FIRST_FAILURE else STATUSES[code]
        return answers

    def _vectors(self, solved: SolvedBlock) -> tuple[Facts, Facts]:
        """A block's results; and the ranges' margins, and the vectors behind each extreme result.

        A pinch is the least of the differences along its coil, and an extreme temperature is taken
        over the stages. Each element is smooth, while their minimum or maximum has a kink, often
        just where the optimum is.
        """
        dryer, results = dryer_of(self.case), solved.each["results"]
        facts = results if self.steady else solved.each["checks"]
        # A margin that has no value raises no flag.
        applying = facts.keys() & self._ranges
        parts = {name: np.nan_to_num(facts[name], nan=1, posinf=1, neginf=-1) for name in applying}
        if self.steady:
            if coils := results.get("coils"):
                cold, hot = Profile(*coils["evaporator"]), Profile(*coils["condenser"])
                parts["evaporator_pinch_k"] = cold.outside - cold.refrigerant
                parts["condenser_pinch_k"] = hot.refrigerant - hot.outside
            return table.only(results, out.STEADY), parts
        assert solved.solutions.records is not None
        for name, extremes in by_stage(solved.solutions.records).items():
            # A stage that never began has an infinite extreme. The search needs a finite one.
            parts[name] = np.where(np.isinf(extremes), np.sign(extremes) * 1e5, extremes)
        if dryer.product is not None:
            missed = solved.solutions.status == STATUSES.index("moisture_not_reached")
            beyond = np.abs(solved.each["excess_moisture"])
            parts[_TOO_WET] = np.where(missed, beyond + 1e-9, 0.0)
        return results, parts

    def _rows(self, found: _Answer | str, scaling: Any) -> Evaluation | None:
        objective, limits = self.objective, self.limits
        if isinstance(found, str):
            self.failures[found] += 1
            return None
        value, gradient = _value_and_gradient(found, objective.name)
        blocks = [(-objective.sign * value, -objective.sign * gradient, abs(value[0]))]
        blocks += [_margins(found, limit) for limit in limits]
        if self.deadline is not None:
            blocks.append(self._deadline_margin(found, self.deadline))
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
        details = RowDetails(
            found.results, np.repeat(np.arange(len(counts) - 1), counts[1:]), ranges
        )
        values, first_range = np.concatenate(margins), sum(counts) - len(ranges)
        values[first_range:] -= room(by_variable[first_range:])
        return Evaluation(values, by_variable, np.repeat(sizes, counts), details, firm=len(ranges))

    @property
    def causes(self) -> str:
        """Why designs had no result, and how many."""
        return ", ".join(f"{cause}: {count}" for cause, count in self.failures.most_common())

    def given_values(self, x: np.ndarray) -> dict[str, float]:
        """Each variable in the unit of its bounds."""
        shares = zip(self.variables, x, strict=True)
        return {each.name: each.from_si(each.at(share)[0]) for each, share in shares}

    def _si(self, x: np.ndarray) -> np.ndarray:
        """Two rows: the keys' SI values, and the derivative of each by its scaled variable."""
        pairs = [variable.at(share) for variable, share in zip(self.variables, x, strict=True)]
        return np.array(pairs)[self._owner].T

    def _deadline_margin(
        self, found: _Answer, deadline: Limit
    ) -> tuple[np.ndarray, np.ndarray, float]:
        margin, gradient, size = _margins(found, deadline)
        if found.values[_TOO_WET] > 0:
            # Late by as long as the rest would take, at the mean rate that the deadline asks for.
            pace = size / float(look_up(self._dryer, "product.moisture"))
            late = margin < 0
            margin = late * margin - pace * found.values[_TOO_WET]
            gradient = late * gradient - pace * found.jacobians[_TOO_WET]
        return margin, gradient, size


def _value_and_gradient(found: _Answer, name: str) -> tuple[np.ndarray, np.ndarray]:
    """A result's value and gradient. An extreme has those of the element that sets it."""
    part = [np.abs(found.values[name] - found.results[name]).argmin()]
    return found.values[name][part], found.jacobians[name][part]


def _margins(found: _Answer, limit: Limit) -> tuple[np.ndarray, np.ndarray, float]:
    values, jacobian = found.values[limit.name], found.jacobians[limit.name]
    holds_for_all = limit.name.startswith("max_") == (limit.sign < 0)
    if not holds_for_all:
        values, jacobian = _value_and_gradient(found, limit.name)
    return limit.sign * (values - limit.value), limit.sign * jacobian, abs(limit.value)


def _with_numbers(dryer: Dryer, values: Mapping[str, Any]) -> Dryer:
    arrays = {key: np.asarray(value, float) for key, value in values.items()}
    return with_keys(dryer, arrays) if arrays else dryer


def _check_keys(dryer: Dryer, keys: list[str], varies_deadline: bool) -> None:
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
