"""One search, one at each point of a grid, or one at each point of a front."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hpdry.case.numbers import declaration
from hpdry.dryer.resolution import Grid
from hpdry.io.ranges import Values
from hpdry.numerics.minimum import Evaluation, Minimum, Search, minimise
from hpdry.numerics.rounds import together
from hpdry.numerics.starts import distinct, sample, spread_out
from hpdry.studies.optimizing.goals import Goal, Limit, Range, room
from hpdry.studies.optimizing.problem import DesignProblem
from hpdry.studies.optimizing.variables import with_unit

_RETRIES = 4  # of a search whose design needs a finer grid, or misses a limit when it is run again


class SearchResult(NamedTuple):
    """What a search found, and what it was asked."""

    search: Search
    problem: DesignProblem
    run: Any = None  # of the best design, if it is feasible: a Run or an OperatingPoint
    grid: Grid = Grid()  # that this run needed

    @property
    def objective(self) -> Goal:
        return self.problem.objective

    @property
    def best(self) -> Minimum:
        return self.search.minima[0]

    @property
    def status(self) -> str:
        return self.best.ending if self.search.minima else "failed"

    @property
    def feasible(self) -> bool:
        return self.status not in ("failed", "infeasible")

    @property
    def owners(self) -> list[Limit | Range]:
        """The limit or range to which each margin belongs."""
        details = self.best.point.rows.details
        every = [*self.problem.limits, *filter(None, [self.problem.deadline]), *details.ranges]
        return [every[index] for index in details.owners]

    @property
    def flags(self) -> str:
        return self.run.summary["flags"] if self.feasible else ""

    def result(self, name: str) -> float:
        return float(self.best.point.rows.details.results[name])

    def merit(self, objective: Goal) -> float:
        return objective.sign * self.result(objective.name) if self.feasible else -np.inf

    def prices(self) -> dict[Limit, float]:
        """Each active limit's shadow price: the objective's derivative by the limit's value."""
        return {
            limit: -self.objective.sign * limit.sign * gain
            for limit, gain in self._gains().items()
            if isinstance(limit, Limit)
        }

    def range_prices(self) -> dict[Range, float]:
        """For each active range, the objective's change as it is eased by one of its unit."""
        return {
            limit: self.objective.sign * gain / limit.per_margin
            for limit, gain in self._gains().items()
            if isinstance(limit, Range) and gain > 0
        }

    def _gains(self) -> dict[Limit | Range, float]:
        """For each active limit, the sum of its margins' multipliers."""
        gains: dict[Limit | Range, float] = {}
        for place in np.flatnonzero(self.best.active):
            owner = self.owners[place]
            gains[owner] = gains.get(owner, 0.0) + float(self.best.multipliers[place])
        return gains


class Searcher:
    """Runs the searches. Its methods are tasks for `together`, with the problem's `answer`."""

    def __init__(self, problem: DesignProblem, limits: list[Limit], starts: int) -> None:
        self._problem, self._limits, self._starts = problem, limits, starts
        self.evaluations = 0

    def once(
        self,
        objective: Goal,
        *guesses: np.ndarray,
        also: Sequence[Limit] = (),
        starts: int | None = None,
        problem: DesignProblem | None = None,
    ) -> SearchResult:
        """Find one optimum, under the user's limits and any that hold `also`.

        The best design is then run by itself, on steps that are not the search's. If it misses a
        limit there, or needs a finer grid, the search goes on from it.
        """
        problem = (problem or self._problem).aiming_at(objective, [*self._limits, *also])
        search = self._from_all_starts(problem, [*guesses, problem.start], starts or self._starts)
        found = _with_its_run(search, problem)
        spare: Any = 0.0
        for _ in range(_RETRIES if found.feasible else 0):
            if (problem := problem.at_least_on(found.grid)) is found.problem:
                if not (misses := _misses(found, also)).any():
                    break
                spare = spare + misses
            search = self._search(problem, [found.best.point.x], 1, spare)
            if not (again := _with_its_run(search, problem)).feasible:
                break
            minima = [again.best, *found.search.minima[1:]]
            found = again._replace(search=found.search._replace(minima=minima))
        return found

    def _from_all_starts(self, problem: DesignProblem, guesses: list, starts: int) -> Search:
        """Descend from each start on the rough problem, and go on once from each distinct end."""
        rough = problem if problem.steady else problem.rough()
        if starts > len(guesses):
            ranked = rough.best_first(sample(len(problem.start), starts))
            guesses = [*guesses, *spread_out(ranked)]
        if starts == 1 or rough is problem:
            return self._search(problem, guesses, starts)
        first = self._search(rough, guesses, starts)
        if first.hopeless or not first.minima:
            return first
        ends, counts = distinct([minimum.point.x for minimum in first.minima[:starts]])
        search = self._search(problem, ends, len(ends))
        # Each start that has met another is listed where that one has ended.
        met = [end for end, count in zip(ends, counts, strict=True) for _ in range(count - 1)]
        twins = [each for x in met for each in search.minima if np.array_equal(each.start, x)]
        evaluations = first.evaluations + search.evaluations
        return Search(search.minima + twins, evaluations, first.failures + search.failures)

    def _search(self, problem: DesignProblem, guesses: list, starts: int, spare: Any = 0) -> Search:
        """Minimise, with each row less its `spare`."""

        def rows(x: np.ndarray) -> Evaluation | None:
            found = problem.rows(x)
            return found and found._replace(values=found.values - spare)

        search = minimise(rows, guesses, starts, problem.tolerance)
        self.evaluations += search.evaluations
        return search

    def over(self, objective: Goal, grid: Mapping[str, Values]) -> list[SearchResult]:
        """An optimum at each point of the grid, in C order."""

        def at(index: tuple[int, ...]) -> SearchResult:
            places = list(zip(grid.items(), index, strict=True))
            fixed = {key: float(axis.si[place]) for (key, axis), place in places}
            if not all(declaration(self._problem.case, k).admits(v) for k, v in fixed.items()):
                return SearchResult(Search([], 0, 0), self._problem)
            changes = {k: with_unit(float(axis.given[p]), axis.unit) for (k, axis), p in places}
            return self.once(objective, problem=self._problem.at(fixed, changes))

        return _for_each(at, list(np.ndindex(*(len(axis.si) for axis in grid.values()))))

    def front(self, first: Goal, second: Goal, points: int) -> list[SearchResult]:
        """The Pareto front, by optimising `first` with `second` held at evenly spaced levels.

        This is the ε-constraint method. Unlike a weighted sum, it also finds the parts of a front
        that are not convex. The designs run from the best in `first` to the best in `second`.
        """
        if not (one := self.once(first)).feasible:
            return [one]
        other = self.once(second, one.best.point.x, problem=one.problem)
        ends = [(one, second, other), (other, first, one)]
        one, other = together(partial(self._improve_end, *end) for end in ends)
        levels = np.linspace(other.result(second.name), one.result(second.name), points)
        between = np.linspace(other.best.point.x, one.best.point.x, points)

        def at(place: int) -> SearchResult:
            # The far end meets every level, so one start is feasible.
            guesses, limit = (between[place], between[0]), Limit(*second, float(levels[place]))
            return self.once(first, *guesses, also=[limit], problem=other.problem)

        found = [other, *_for_each(at, range(1, points - 1))]
        found.sort(key=lambda each: -each.merit(first))
        # Among equals in `first`, the search that aimed at it alone is the one to keep.
        found.insert(sum(self._exceeds(each.merit(first), one.merit(first)) for each in found), one)
        front: list[SearchResult] = []
        for each in found:
            if not front or self._exceeds(each.merit(second), front[-1].merit(second)):
                tied = front and not self._exceeds(front[-1].merit(first), each.merit(first))
                front[len(front) - bool(tied) :] = [each]
        return front

    def _improve_end(self, end: SearchResult, second: Goal, far_end: SearchResult) -> SearchResult:
        """This end of a front, or a design that is as good in its aim and better in `second`.

        Such a design exists where a key affects `second`, but not what the end aimed at.
        """
        name, sign = end.objective
        level = end.result(name) - sign * 5 * self._problem.tolerance * abs(end.result(name))
        also = [Limit(name, sign, level)]
        better = self.once(second, end.best.point.x, also=also, starts=1, problem=end.problem)
        span = abs(far_end.merit(second) - end.merit(second))
        clearly = self._exceeds(better.merit(second) - 0.01 * span, end.merit(second))
        return better if clearly else end

    def _exceeds(self, merit: float, other: float) -> bool:
        return merit > other + 10 * self._problem.tolerance * abs(other)


def _with_its_run(search: Search, problem: DesignProblem) -> SearchResult:
    if not (found := SearchResult(search, problem)).feasible:
        return found
    return SearchResult(search, problem, *problem.run(found.best.point.x))


def _misses(found: SearchResult, ignored: Sequence[Limit]) -> np.ndarray:
    """By how much each margin must be tightened, for the design's own run to keep it."""
    summary, point = found.run.summary, found.best.point
    misses, rooms = np.zeros(len(point.sizes)), room(point.rows.jacobian)
    for row, owner in enumerate(found.owners, 1):
        if isinstance(owner, Range):
            misses[row] = 2 * rooms[row] * (owner.flag in summary["flags"].split())
        elif owner not in ignored and (miss := owner.missed_by(summary[owner.name])):
            misses[row] = 2 * miss + found.problem.tolerance * point.sizes[row]
    return misses * point.rows.jacobian.any(axis=1)


def _for_each(search: Callable[[Any], SearchResult], points: Sequence[Any]) -> list[SearchResult]:
    """Run a search for each point, all together, with a progress bar on a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    hidden = not sys.stderr.isatty()
    with Progress(console=Console(stderr=True), transient=True, disable=hidden) as progress:
        bar = progress.add_task("Optimising", total=len(points))

        def search_and_count(point: Any) -> SearchResult:
            found = search(point)
            progress.advance(bar)
            return found

        return together(partial(search_and_count, point) for point in points)
