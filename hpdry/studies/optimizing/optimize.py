"""`hpdry.optimize`."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hpdry.case.case import Case, require_case
from hpdry.case.numbers import declaration
from hpdry.compilation import devices
from hpdry.errors import InputError
from hpdry.io import ranges
from hpdry.numerics.rounds import together
from hpdry.studies.checks import whole_number
from hpdry.studies.intervals import apply_fit, check_not_fitted
from hpdry.studies.optimizing import goals
from hpdry.studies.optimizing.problem import DesignProblem
from hpdry.studies.optimizing.result import Optimum
from hpdry.studies.optimizing.searches import Searcher, SearchResult
from hpdry.studies.optimizing.summary import OptimumBuilder
from hpdry.studies.optimizing.variables import variables

if TYPE_CHECKING:
    from hpdry.studies.fitting.result import Fit

_MOST = 10_000  # starts, points of a front, or points of a grid
_LARGE = 1000  # starts of all searches, from which a program for many at once repays its compiling


def optimize(
    case: Case,
    *,
    maximize: str | Sequence[str] | None = None,
    minimize: str | Sequence[str] | None = None,
    vary: Mapping[str, Any] | None = None,
    subject_to: str | Sequence[str] = (),
    allow: str | Sequence[str] = (),
    steady: bool = False,
    starts: int = 4,
    over: Mapping[str, Any] | None = None,
    points: int = 9,
    fit: "Fit | str | os.PathLike[str] | None" = None,
    device: str | None = None,
) -> Optimum:
    """Find the best design within bounds, by SLSQP on the model's gradients.

    The optimum is a local one, and stays within the range of every model. See docs/optimization.md.

    Args:
        case: The design to start from, which also gives every key that is not varied. If it stops
            at a moisture, only designs that reach that by `stop.time` count as feasible.
        maximize: The name of a result to raise, or a list of names.
        minimize: The same, to lower. Two names in all ask for the Pareto front between them.
        vary: The bounds of each key to move, as in `{"air.flow": "6000:14000 m3/h"}`. Required.
        subject_to: Limits on results, in the units of their names, as in `["mer_kg_h >= 4"]`.
        allow: Flags that the optimum may carry, as in `["envelope"]`. Without it, only `set_point`.
        steady: Whether the results are those of `hpdry.steady`, and not of a batch.
        starts: From how many designs each search starts, since one may end at a local optimum.
        over: Values of further keys, as in `{"air.bypass": "0:0.8:5"}`, for an optimum at each
            point of their grid. It takes only one objective.
        points: How many designs are sought along a front.
        fit: A `Fit` or its folder. Its values replace the case's, and give 95 % intervals.
        device: Where a large job is solved, such as `"cpu"` or `"gpu:1"`. By default, on all
            devices of the fastest kind.

    Returns:
        The `Optimum`. One that did not converge is returned too, so check `converged` and
        `warnings`.

    Raises:
        InputError: A name, a bound, a limit or a flag is not valid.
        SolverError: No design that was tried has a result, is in range and meets the limits. The
            message says which cannot be met, and the error's `status` is `infeasible`.

    Examples:
        >>> case = hpdry.load("bulbs")
        >>> vary = {"air.flow": "4000:14000 m3/h"}
        >>> vary["heat_pump.compressor.displacement"] = "10:50 m3/h"
        >>> limits = ["mer_kg_h >= 5"]
        >>> best = hpdry.optimize(case, maximize="smer_kg_kwh", vary=vary, subject_to=limits)
        >>> best.converged, round(best.summary["mer_kg_h"], 1), best.summary["flags"]
        (True, 5.0, 'set_point')
    """
    case = require_case(case, "optimize")
    objectives, limits = goals.objectives(maximize, minimize), goals.limits(subject_to)
    allowed = goals.allowed_flags(allow)
    starts = whole_number("starts", starts, 1, _MOST)
    points = whole_number("points", points, 2, _MOST)
    free, grid = variables(case, vary), _grid(case, {} if over is None else over)
    if grid and objectives[1:]:
        raise InputError("over takes one objective; for a front, leave it out")
    case, spread, notes = apply_fit(case, fit)
    check_not_fitted([*grid, *(key for each in free for key in each.keys)], spread)
    first = {key: axis.si[declaration(case, key).admits(axis.si)][0] for key, axis in grid.items()}
    names = [each.name for each in objectives] + [each.name for each in limits]
    searches = points if objectives[1:] else math.prod(len(axis.si) for axis in grid.values())
    named = () if device is None else devices.choose(device)
    wide = (named or devices.choose(None)) if searches * starts >= _LARGE else ()
    problem = DesignProblem(case, free, names, bool(steady), first, allowed, wide)
    searcher = Searcher(problem, limits, starts)

    def search() -> list[SearchResult]:
        if objectives[1:]:
            return searcher.front(objectives[0], objectives[1], points)
        return searcher.over(objectives[0], grid) if grid else [searcher.once(objectives[0])]

    (found,) = together([search], problem.answer)
    builder = OptimumBuilder(problem, objectives, limits, grid, found, spread, notes)
    return builder.build(searcher.evaluations)


def _grid(case: Case, over: Any) -> dict[str, ranges.Values]:
    if not isinstance(over, Mapping):
        raise InputError('over must give keys their values, like {"air.bypass": "0:0.8:5"}')
    if math.prod(map(ranges.count, over.values())) > _MOST:
        raise InputError(f"over has more than {_MOST} points, and each is a search; take fewer")
    grid = {key: ranges.values(key, given, declaration(case, key)) for key, given in over.items()}
    for key, axis in grid.items():
        if declaration(case, key).whole and (axis.si % 1).any():
            raise InputError(f"{key} takes whole numbers; list those")
        if len(set(axis.given)) < len(axis.given):
            raise InputError(f"{key} has a value twice; give each once")
    return grid
