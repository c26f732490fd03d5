"""From searches to what the user gets: a summary, a dataset, and warnings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from hpdry.case.case import Case
from hpdry.case.numbers import case_at
from hpdry.errors import InputError, SolverError
from hpdry.io.ranges import Values
from hpdry.io.strict import strict
from hpdry.numerics.minimum import NEAR
from hpdry.parts import apart
from hpdry.results.flags import FLAGS
from hpdry.studies.designs import single
from hpdry.studies.intervals import Spread, ends
from hpdry.studies.optimizing.goals import Limit, Objective
from hpdry.studies.optimizing.infeasible import why_infeasible
from hpdry.studies.optimizing.model import Model
from hpdry.studies.optimizing.result import Optimum
from hpdry.studies.optimizing.searches import Found

_NOT_CONVERGED = {
    "stalled": "it stopped before the gradient had vanished. Try more starts, narrower bounds, "
    "or a lower numerics.tolerance",
    "blocked": "it stopped at the edge of designs that have no result. Narrow the bounds, or add a "
    "constraint that keeps clear of them",
}
_Intervals = dict[str, tuple[float, float]]


@dataclass
class Outcome:
    model: Model
    objectives: list[Objective]
    limits: list[Limit]
    grid: dict[str, Values]
    found: list[Found]
    spread: Spread
    notes: list[str]  # about the fit

    def optimum(self, evaluations: int) -> Optimum:
        aim = self.objectives[0]
        place = int(np.argmax([each.merit(aim) for each in self.found]))
        if not (best := self.found[place]).feasible:
            raise SolverError(why_infeasible(self.model, self.found), "infeasible")
        intervals = list(map(self._intervals, self.found))
        results, prices = best.run.summary, best.prices()
        raised = [each.run.summary["flags"] if each.feasible else "" for each in self.found]
        limits = self._users_limits(best)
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
                for limit in limits
            ],
            "allowed": self.model.allowed,
            "ranges": [
                {
                    "limit": limit.name,
                    "meaning": limit.words,
                    "shadow_price": price if best.objective == aim else None,
                    "unit": limit.unit,
                }
                for limit, price in best.binding().items()
            ],
            "starts": [
                minimum.point.rows.details.results[aim.name]
                for minimum in best.search.minima
                if minimum.point.feasible
            ],
            "intervals": intervals[place],
            "warnings": [
                *self.notes,
                *self._about_searches(),
                *_about_limits(limits, results, intervals[place]),
                *_about_flags(results["flags"], raised),
                *results["warnings"],
            ],
        }
        return Optimum(strict(summary), self._dataset(intervals, raised), best.run.case)

    def _users_limits(self, found: Found) -> list[Limit]:
        """A front's own level is none of them."""
        return self.limits + found.limits[-1:] * self.model.has_deadline

    def _variables(self, found: Found) -> dict[str, Any]:
        x = found.best.point.x
        given = self.model.given(x)
        return {
            each.name: {
                "value": given[each.name],
                "unit": each.bounds.unit,
                "bounds": each.bounds.given,
                "at_bound": each.nearer_bound(share) if min(share, 1 - share) < NEAR else None,
                "keys": each.keys,
            }
            for each, share in zip(self.model.variables, x, strict=True)
        }

    def _intervals(self, found: Found) -> _Intervals:
        if not self.spread.keys or not found.feasible:
            return {}
        wanted = {"smer_kg_kwh", *(name for name, *_ in (*self.objectives, *found.limits))}
        names = [name for name in self.model.names if name in wanted]
        case = found.run.case
        if self.model.has_deadline:
            case = case_at(case, ["stop.time"], [found.model.horizon])
        values = [self._results(case, point, names) for point in self.spread.points]
        (lows,), (highs,) = ends(np.array([values], float))
        return dict(zip(names, zip(lows, highs, strict=True), strict=True))

    def _results(self, case: Case, fitted: np.ndarray, names: list[str]) -> list[float | None]:
        try:
            summary = single(self.model.steady)(case_at(case, self.spread.keys, fitted)).summary
        except (InputError, SolverError):
            summary = {}
        return [summary.get(name) for name in names]

    def _dataset(self, intervals: list[_Intervals], raised: list[str]) -> xr.Dataset:
        rows = []
        for found, spans, flags in zip(self.found, intervals, raised, strict=True):
            row: dict[str, Any] = {"status": found.status, "evaluations": found.search.evaluations}
            if found.feasible:
                row |= self.model.given(found.best.point.x)
                own = found.run.summary
                row |= {name: np.float64(own[name]) for name in self.model.names}  # None is NaN
                met = [str(each) for each in self._users_limits(found) if each in found.prices()]
                row["active"] = ", ".join([*met, *(each.name for each in found.binding())])
            for name, (low, high) in spans.items():
                row |= {f"{name}_low": low, f"{name}_high": high}
            rows.append({"active": ""} | row | {"flags": flags})
        axes = {key: (key, axis.given, {"units": axis.unit}) for key, axis in self.grid.items()}
        sizes = {key: len(axis.given) for key, axis in self.grid.items()}
        sizes = {"point": len(rows)} if self.objectives[1:] else sizes
        data = xr.Dataset(coords=axes, attrs={"name": self.model.case.name})
        for name in max(rows, key=len):
            column = np.array([row.get(name, np.nan) for row in rows])
            data[name] = tuple(sizes), column.reshape(tuple(sizes.values()))
        for each in self.model.variables:
            data[each.name].attrs["units"] = each.bounds.unit
        return data

    def _about_searches(self) -> Iterator[str]:
        statuses, total = [each.status for each in self.found], len(self.found)
        for status, reason in _NOT_CONVERGED.items():
            if count := statuses.count(status):
                where = f" at {count} of {total} points" if total > 1 else ""
                failures = f" ({self.model.causes})" if status == "blocked" else ""
                yield f"The search did not converge{where}: {reason}{failures}."
        if count := sum(not each.feasible for each in self.found):
            yield f"At {count} of {total} points no design was found within the limits."
        if self.objectives[1:] and total == 1:
            yield "One design is best in both objectives, so the front is a single point."
        for each, moving in zip(self.model.variables, self.model.moving, strict=True):
            if not moving:
                yield f"{each.name} had no effect in any design tried, so its value is arbitrary."


def _about_flags(of_best: str, of_all: list[str]) -> Iterator[str]:
    if beyond := [flag for flag in of_best.split() if flag != "set_point"]:
        yield (
            f"The best design is flagged: {', '.join(beyond)}. The search may have used what the "
            "model leaves out there."
        )
    for name, (_, trouble) in FLAGS.items() if of_all[1:] else ():
        if count := sum(name in each.split() for each in of_all):
            yield f"{count} of {len(of_all)} optima {trouble} (flag {name})."


def _about_limits(limits: list[Limit], results: dict[str, Any], spans: _Intervals) -> Iterator[str]:
    if np.isnan(list(spans.values())).any():
        yield "An interval is unknown, since some of the fit's likely values give no result."
    for limit in limits:
        name, sign, value = limit
        if limit.missed_by(results[name]):
            yield f"Run again, the design misses {limit}: it has {apart(results[name], value, 4)}."
        elif any(sign * (end - value) < 0 for end in spans.get(name, ())):
            low, high = (apart(end, value, 4) for end in spans[name])
            yield f"Within the fit's uncertainty {limit} may not hold: {low} to {high}."
