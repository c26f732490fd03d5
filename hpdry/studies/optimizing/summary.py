"""Turns searches into an optimum's summary, dataset and warnings, or says why there is none."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from hpdry.case.numbers import case_at
from hpdry.errors import InputError, SolverError
from hpdry.io.ranges import Values
from hpdry.io.strict import strict
from hpdry.numerics.minimum import NEAR
from hpdry.parts import format_beside
from hpdry.results.flags import FLAGS
from hpdry.studies.intervals import Spread, interval_ends
from hpdry.studies.optimizing.goals import ROOM, Goal, Limit, Range, room
from hpdry.studies.optimizing.problem import DesignProblem
from hpdry.studies.optimizing.result import Optimum
from hpdry.studies.optimizing.searches import SearchResult
from hpdry.studies.simulate import solve_case

_NOT_CONVERGED = {
    "stalled": "it stopped before the gradient had vanished. Try more starts, narrower bounds, "
    "or a lower numerics.tolerance",
    "blocked": "it stopped at the edge of designs that have no result. Narrow the bounds, or add a "
    "constraint that keeps clear of them",
}
_Intervals = dict[str, tuple[float, float]]


@dataclass
class OptimumBuilder:
    """Makes the `Optimum` of what the searches have `found`."""

    problem: DesignProblem
    objectives: list[Goal]
    limits: list[Limit]
    grid: dict[str, Values]
    found: list[SearchResult]
    spread: Spread
    notes: list[str]  # about the fit

    def build(self, evaluations: int) -> Optimum:
        aim = self.objectives[0]
        place = int(np.argmax([each.merit(aim) for each in self.found]))
        if not (best := self.found[place]).feasible:
            raise SolverError(_why_infeasible(self.problem, self.found), "infeasible")
        intervals = list(map(self._intervals, self.found))
        results, prices, spans = best.run.summary, best.prices(), intervals[place]
        summary = results | {
            "converged": not any(each.status in _NOT_CONVERGED for each in self.found),
            "evaluations": evaluations,
            "objectives": {
                name: "maximize" if sign > 0 else "minimize" for name, sign in self.objectives
            },
            "variables": self._variables(best),
            "constraints": [
                {
                    "constraint": str(limit),
                    "value": results[limit.name],
                    "active": limit in prices,
                    "shadow_price": prices.get(limit, 0.0) if best.objective == aim else None,
                }
                for limit in self._users_limits(best)
            ],
            "allowed": self.problem.allowed,
            "ranges": [
                {
                    "limit": limit.name,
                    "meaning": limit.words,
                    "shadow_price": price if best.objective == aim else None,
                    "unit": limit.unit,
                }
                for limit, price in best.range_prices().items()
            ],
            "starts": [
                minimum.point.rows.details.results[aim.name]
                for minimum in best.search.minima
                if minimum.point.feasible
            ],
            "intervals": spans,
            "warnings": [*self.notes, *self._warnings(best, spans), *results["warnings"]],
        }
        return Optimum(strict(summary), self._dataset(intervals), best.run.case)

    def _users_limits(self, found: SearchResult) -> list[Limit]:
        """The user's limits and any deadline, without the level that a front adds."""
        return [*self.limits, *filter(None, [found.problem.deadline])]

    def _variables(self, found: SearchResult) -> dict[str, Any]:
        x = found.best.point.x
        given = self.problem.given_values(x)
        return {
            each.name: {
                "value": given[each.name],
                "unit": each.bounds.unit,
                "bounds": each.bounds.given,
                "at_bound": each.nearer_bound(share) if min(share, 1 - share) < NEAR else None,
                "keys": each.keys,
            }
            for each, share in zip(self.problem.variables, x, strict=True)
        }

    def _intervals(self, found: SearchResult) -> _Intervals:
        if not self.spread.keys or not found.feasible:
            return {}
        wanted = {
            "smer_kg_kwh",
            *(name for name, *_ in (*self.objectives, *self._users_limits(found))),
        }
        names = [name for name in self.problem.names if name in wanted]
        case = found.run.case
        if self.problem.has_deadline:
            case = case_at(case, ["stop.time"], [found.problem.horizon])
        values = np.full((len(self.spread.points), len(names)), np.nan)
        for row, fitted in zip(values, self.spread.points, strict=True):
            with suppress(InputError, SolverError):
                run = solve_case(case_at(case, self.spread.keys, fitted), self.problem.steady)
                row[:] = [run.summary[name] for name in names]  # None is NaN
        (lows,), (highs,) = interval_ends(values[None])
        return dict(zip(names, zip(lows, highs, strict=True), strict=True))

    def _dataset(self, intervals: list[_Intervals]) -> xr.Dataset:
        rows = []
        for found, spans in zip(self.found, intervals, strict=True):
            row: dict[str, Any] = {"status": found.status, "evaluations": found.search.evaluations}
            if found.feasible:
                row |= self.problem.given_values(found.best.point.x)
                own = found.run.summary
                row |= {name: np.float64(own[name]) for name in self.problem.names}  # None is NaN
                met = [str(each) for each in self._users_limits(found) if each in found.prices()]
                row["active"] = ", ".join([*met, *(each.name for each in found.range_prices())])
            for name, (low, high) in spans.items():
                row |= {f"{name}_low": low, f"{name}_high": high}
            rows.append({"active": ""} | row | {"flags": found.flags})
        axes = {key: (key, axis.given, {"units": axis.unit}) for key, axis in self.grid.items()}
        sizes = {key: len(axis.given) for key, axis in self.grid.items()}
        sizes = {"point": len(rows)} if self.objectives[1:] else sizes
        data = xr.Dataset(coords=axes, attrs={"name": self.problem.case.name})
        for name in max(rows, key=len):
            column = np.array([row.get(name, np.nan) for row in rows])
            data[name] = tuple(sizes), column.reshape(tuple(sizes.values()))
        for each in self.problem.variables:
            data[each.name].attrs["units"] = each.bounds.unit
        return data

    def _warnings(self, best: SearchResult, spans: _Intervals) -> Iterator[str]:
        """Warn about the searches, then about the best design's limits, and then about flags."""
        statuses, total = [each.status for each in self.found], len(self.found)
        for status, reason in _NOT_CONVERGED.items():
            if count := statuses.count(status):
                where = f" at {count} of {total} points" if total > 1 else ""
                failures = f" ({self.problem.causes})" if status == "blocked" else ""
                yield f"The search did not converge{where}: {reason}{failures}."
        if count := sum(not each.feasible for each in self.found):
            yield f"At {count} of {total} points no design was found within the limits."
        if self.objectives[1:] and total == 1:
            yield "One design is best in both objectives, so the front is a single point."
        for each, moving in zip(self.problem.variables, self.problem.moving, strict=True):
            if not moving:
                yield f"{each.name} had no effect in any design tried, so its value is arbitrary."

        if np.isnan(list(spans.values())).any():
            yield "An interval is unknown, since some of the fit's likely values give no result."
        for limit in self._users_limits(best):
            name, sign, value = limit
            if limit.missed_by(result := best.run.summary[name]):
                shown = format_beside(result, value, 4)
                yield f"Run again, the design misses {limit}: it has {shown}."
            elif any(sign * (end - value) < 0 for end in spans.get(name, ())):
                low, high = (format_beside(end, value, 4) for end in spans[name])
                yield f"Within the fit's uncertainty {limit} may not hold: {low} to {high}."

        if beyond := [flag for flag in best.flags.split() if flag != "set_point"]:
            yield (
                f"The best design is flagged: {', '.join(beyond)}. The search may have used what "
                "the model leaves out there."
            )
        for name, (_, trouble) in FLAGS.items() if total > 1 else ():
            if count := sum(name in each.flags.split() for each in self.found):
                yield f"{count} of {total} optima {trouble} (flag {name})."


def _why_infeasible(problem: DesignProblem, found: list[SearchResult]) -> str:
    """Say why the searches found no design, and what would help."""
    tried = [each for each in found if each.search.minima]
    if not tried:
        return (
            f"No design that was tried has a result ({problem.causes}). Run the case with values "
            "from within the bounds to see why, and move the bounds."
        )
    nearest = min(tried, key=lambda each: each.best.point.rank()[:2])
    point = nearest.best.point
    if nearest.search.hopeless:
        stuck = _range_misses(nearest, point.stuck)
        return (
            f"No design is within the models' ranges: each passes {_range_text(stuck)}, which no "
            f"varied key affects. Change the case, or {_allow_advice(stuck)}."
        )
    given = problem.given_values(point.x)
    design = (f"{v.name} = {given[v.name]:.6g} {v.bounds.unit}".strip() for v in problem.variables)
    the_nearest = f"The nearest tried ({', '.join(design)})"
    if passed := _range_misses(nearest, point.broken):
        return (
            f"No design was found within the models' ranges. {the_nearest} passes "
            f"{_range_text(passed)}. Widen the bounds, vary another key, change the limit if the "
            f"real plant allows more, or {_allow_advice(passed)}."
        )
    missed = [owner for owner, out in zip(nearest.owners, point.broken[1:], strict=True) if out]
    misses = []
    for limit in (owner for owner in dict.fromkeys(missed) if isinstance(owner, Limit)):
        shown = format_beside(nearest.result(limit.name), limit.value, 4)
        if limit is nearest.problem.deadline:
            misses.append(
                f"final_moisture_db = {nearest.result('final_moisture_db'):.4g} when it is let run "
                f"for {shown} h, against reaching the final moisture by stop.time"
            )
        else:
            misses.append(f"{limit.name} = {shown}, against {limit}")
    message = f"No feasible design was found. {the_nearest} has {'; and '.join(misses)}."
    near = (point.rows.values < ROOM) & (room(point.rows.jacobian) == ROOM)
    if not (held := _range_misses(nearest, near)):
        return f"{message} Ease that, or widen the bounds."
    return (
        f"{message} It is held by {' and '.join(each.words for each in held)}. Ease a limit, widen "
        f"the bounds, vary another key, or {_allow_advice(held)}."
    )


def _range_misses(found: SearchResult, chosen: np.ndarray) -> dict[Range, float]:
    """The ranges among the chosen rows, and by how much each misses its room to spare."""
    margins = zip(found.owners, found.best.point.rows.values[1:], chosen[1:], strict=True)
    return {
        owner: -margin * owner.per_margin
        for owner, margin, wanted in margins
        if wanted and isinstance(owner, Range)
    }


def _range_text(passed: dict[Range, float]) -> str:
    return " and ".join(f"{each.words} by {by:.3g} {each.unit}" for each, by in passed.items())


def _allow_advice(ranges: Iterable[Range]) -> str:
    flags = list(dict.fromkeys(each.flag for each in ranges))
    return f"accept the flag with allow={flags} (--allow {','.join(flags)})".replace("'", '"')
