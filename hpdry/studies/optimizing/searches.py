"""One search, one at each point of a grid, or one at each point of a front."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hpdry.case.numbers import declared
from hpdry.io.ranges import Values
from hpdry.numerics.minimum import Minimum, Rows, Search, minimise
from hpdry.numerics.rounds import together
from hpdry.numerics.starts import distinct, sample, spread_out
from hpdry.studies.designs import single
from hpdry.studies.optimizing.goals import Limit, Objective
from hpdry.studies.optimizing.model import Model
from hpdry.studies.optimizing.ranges import Range, room
from hpdry.studies.optimizing.variables import written

_RETRIES = 4  # of a search whose design needs a finer grid, or misses a limit when it is run again


class Found(NamedTuple):
    """A search, and what it was asked."""

    search: Search
    objective: Objective
    limits: list[Limit]  # a deadline comes last
    model: Model
    run: Any = None  # of the best design, if it is feasible: a Run or an OperatingPoint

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
        """Of each margin."""
        details = self.best.point.rows.details
        every = [*self.limits, *details.ranges]
        return [every[index] for index in details.owners]

    def result(self, name: str) -> float:
        return float(self.best.point.rows.details.results[name])

    def merit(self, objective: Objective) -> float:
        return objective.sign * self.result(objective.name) if self.feasible else -np.inf

    def prices(self) -> dict[Limit, float]:
        """Each active limit's shadow price: the objective's derivative by the limit's value."""
        return {
            limit: -self.objective.sign * limit.sign * gain
            for limit, gain in self._gains().items()
            if isinstance(limit, Limit)
        }

    def binding(self) -> dict[Range, float]:
        """The ranges that hold it back, and the objective's change as each is eased by its unit."""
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
    """Its methods are tasks, which `together` runs with the model's `answer`."""

    def __init__(self, model: Model, limits: list[Limit], starts: int) -> None:
        self._model, self._limits, self._starts = model, limits, starts
        self.evaluations = 0

    def once(
        self,
        objective: Objective,
        *guesses: np.ndarray,
        also: Sequence[Limit] = (),
        starts: int | None = None,
        model: Model | None = None,
        changes: Mapping[str, Any] | None = None,
    ) -> Found:
        """Its design keeps the limits in a run of its own, whose steps are not the search's.

        The `changes` give the case the point of a grid at which the `model` is.
        """
        model, limits, starts = model or self._model, [*self._limits, *also], starts or self._starts
        changes = changes or {}
        search = self._from_all_starts(model, objective, limits, [*guesses, model.start], starts)
        found = _with_its_run(search, objective, limits, model, changes)
        spare: Any = 0.0
        for _ in range(_RETRIES):
            if not found.feasible:
                break
            if (model := model.refined_for(found.best.point.x)) is found.model:
                if not (misses := self._misses(found, also)).any():
                    break
                spare = spare + misses
            search = self._search(model, objective, limits, [found.best.point.x], 1, spare)
            again = _with_its_run(search, objective, limits, model, changes)
            if not again.feasible:
                break
            minima = [again.best, *found.search.minima[1:]]
            found = again._replace(search=found.search._replace(minima=minima))
        return found

    def _from_all_starts(
        self,
        model: Model,
        objective: Objective,
        limits: list[Limit],
        guesses: list[np.ndarray],
        starts: int,
    ) -> Search:
        """They first descend on a rough model. Those that meet there then go on as one."""
        rough = model.rough()
        if starts > len(guesses):
            ranked = rough.ranked(objective, limits, sample(len(model.start), starts))
            guesses = [*guesses, *spread_out(ranked)]
        if starts == 1 or rough is model:
            return self._search(model, objective, limits, guesses, starts)
        first = self._search(rough, objective, limits, guesses, starts)
        if first.hopeless or not first.minima:
            return first
        ends, counts = distinct([minimum.point.x for minimum in first.minima[:starts]])
        search = self._search(model, objective, limits, ends, len(ends))
        # Each start that has met another is listed where that one has ended.
        met = [end for end, count in zip(ends, counts, strict=True) for _ in range(count - 1)]
        twins = [each for x in met for each in search.minima if np.array_equal(each.start, x)]
        evaluations = first.evaluations + search.evaluations
        return Search(search.minima + twins, evaluations, first.failures + search.failures)

    def _search(
        self,
        model: Model,
        objective: Objective,
        limits: list[Limit],
        guesses: list[np.ndarray],
        starts: int,
        spare: Any = 0.0,
    ) -> Search:
        """With each row less its `spare`."""

        def rows(x: np.ndarray) -> Rows | None:
            found = model.rows(objective, limits, x)
            return found and found._replace(values=found.values - spare)

        search = minimise(rows, guesses, starts, model.tolerance)
        self.evaluations += search.evaluations
        return search

    def _misses(self, found: Found, ignored: Sequence[Limit]) -> np.ndarray:
        """For each row, by how much more it must be kept, for the design's own run to keep it."""
        summary, point = found.run.summary, found.best.point
        misses, rooms = np.zeros(len(point.sizes)), room(point.rows.jacobian)
        for row, owner in enumerate(found.owners, 1):
            if isinstance(owner, Range):
                misses[row] = 2 * rooms[row] * (owner.flag in summary["flags"].split())
            elif owner not in ignored and (miss := owner.missed_by(summary[owner.name])):
                misses[row] = 2 * miss + found.model.tolerance * point.sizes[row]
        return misses * point.rows.jacobian.any(axis=1)

    def over(self, objective: Objective, grid: Mapping[str, Values]) -> list[Found]:
        """An optimum at each point of the grid, in C order."""

        def at(index: tuple[int, ...]) -> Found:
            places = list(zip(grid.items(), index, strict=True))
            fixed = {key: float(axis.si[place]) for (key, axis), place in places}
            if not all(declared(self._model.case, k).admits(v) for k, v in fixed.items()):
                return Found(Search([], 0, 0), objective, [], self._model)
            changes = {k: written(float(axis.given[p]), axis.unit) for (k, axis), p in places}
            return self.once(objective, model=self._model.at(fixed), changes=changes)

        return _for_each(at, list(np.ndindex(*(len(axis.si) for axis in grid.values()))))

    def front(self, first: Objective, second: Objective, points: int) -> list[Found]:
        """The Pareto front, by optimising `first` with `second` held at evenly spaced levels.

        This is the ε-constraint method. Unlike a weighted sum, it also finds the parts of a front
        that are not convex. The designs run from the best in `first` to the best in `second`.
        """
        if not (one := self.once(first)).feasible:
            return [one]
        other = self.once(second, one.best.point.x, model=one.model)
        ends = [(one, second, other), (other, first, one)]
        one, other = together(partial(self._unbeaten, *end) for end in ends)
        levels = np.linspace(other.result(second.name), one.result(second.name), points)
        between = np.linspace(other.best.point.x, one.best.point.x, points)

        def at(place: int) -> Found:
            # The far end meets every level, so one start is feasible.
            guesses, limit = (between[place], between[0]), Limit(*second, float(levels[place]))
            return self.once(first, *guesses, also=[limit], model=other.model)

        found = [other, *_for_each(at, range(1, points - 1))]
        found.sort(key=lambda each: -each.merit(first))
        # Among equals in `first`, the search that aimed at it alone is the one to keep.
        found.insert(sum(self._exceeds(each.merit(first), one.merit(first)) for each in found), one)
        front: list[Found] = []
        for each in found:
            if not front or self._exceeds(each.merit(second), front[-1].merit(second)):
                tied = front and not self._exceeds(front[-1].merit(first), each.merit(first))
                front[len(front) - bool(tied) :] = [each]
        return front

    def _unbeaten(self, end: Found, second: Objective, far_end: Found) -> Found:
        """This end of a front, or a design that is as good in its aim and better in `second`.

        Such a design exists where a key affects `second`, but not what the end aimed at.
        """
        name, sign = end.objective
        level = end.result(name) - sign * 5 * self._model.tolerance * abs(end.result(name))
        also = [Limit(name, sign, level)]
        better = self.once(second, end.best.point.x, also=also, starts=1, model=end.model)
        span = abs(far_end.merit(second) - end.merit(second))
        clearly = self._exceeds(better.merit(second) - 0.01 * span, end.merit(second))
        return better if clearly else end

    def _exceeds(self, merit: float, other: float) -> bool:
        return merit > other + 10 * self._model.tolerance * abs(other)


def _with_its_run(
    search: Search,
    objective: Objective,
    limits: list[Limit],
    model: Model,
    changes: Mapping[str, Any],
) -> Found:
    found = Found(search, objective, [*limits, *filter(None, [model.deadline])], model)
    if not found.feasible:
        return found
    case = model.case.set({**model.changes(found.best.point.x), **changes})
    return found._replace(run=single(model.steady)(case))


def _for_each(search: Callable[[Any], Found], points: Sequence[Any]) -> list[Found]:
    """All advance together, under a progress bar if there is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    hidden = not sys.stderr.isatty()
    with Progress(console=Console(stderr=True), transient=True, disable=hidden) as progress:
        bar = progress.add_task("Optimising", total=len(points))

        def counted(point: Any) -> Found:
            found = search(point)
            progress.advance(bar)
            return found

        return together(partial(counted, point) for point in points)
