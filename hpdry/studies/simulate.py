"""Solves one design: a batch, or its constant-rate operating point."""

import math
from collections import ChainMap
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hpdry import outputs as out
from hpdry.case.case import Case, dryer_of, require_case, warnings_of
from hpdry.dryer import grid
from hpdry.dryer.resolution import FOR_SERIES, USUAL_SAMPLES, Grid
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES
from hpdry.errors import SolverError
from hpdry.numerics.sizes import rounded_size
from hpdry.numerics.stages import take
from hpdry.outputs import HOUR
from hpdry.parts import gather
from hpdry.results import flags, table, warnings
from hpdry.results.rows import row_of
from hpdry.results.series import dataset
from hpdry.results.summary import finite
from hpdry.studies.run import OperatingPoint, Run
from hpdry.studies.solver import SolvedBlock, Solver, solve_on_needed_grid

if TYPE_CHECKING:
    import xarray as xr


def simulate(case: Case) -> Run:
    """Dry one batch, until the case's `stop` or the end of its schedule.

    The first run of each kind of dryer compiles; see "Compiling and caches" in docs/usage.md.

    Args:
        case: From `hpdry.load`.

    Returns:
        The `Run`. A batch that does not reach `stop.moisture` in time is returned too, with the
        status `moisture_not_reached`.

    Raises:
        SolverError: The case has no result. The error's `status` names the failure, and its `run`
            has the series up to then.

    Examples:
        >>> run = hpdry.simulate(hpdry.load("bulbs"))
        >>> run.summary["status"], round(run.summary["duration_h"])
        ('time_reached', 62)
    """
    return simulate_with_grid(require_case(case, "simulate"))[0]


def steady(case: Case) -> OperatingPoint:
    """Find where the dryer settles while the whole surface of its load is wet.

    That is the constant-rate period. See "The steady point" in docs/plant.md.

    Args:
        case: From `hpdry.load`. Its weather stays as at the start. Its schedule, stop and
            economics are left out.

    Returns:
        The `OperatingPoint`.

    Raises:
        SolverError: The dryer does not settle, or leaves the model's range on the way.

    Examples:
        >>> point = hpdry.steady(hpdry.load("bulbs"))
        >>> point.summary["status"], round(point.summary["supply_temperature_c"])
        ('steady', 33)
    """
    dryer = replace(dryer_of(require_case(case, "steady")), economics=None)
    solved = Solver(dryer, steady=True)(row_of(dryer)[None])
    if (code := solved.solutions.status[0]) >= FIRST_FAILURE:
        when = "On the way to a steady point"
        raise warnings.failure(dryer, STATUSES[code], when, solved.first("plant"))
    found = solved.first("results")
    numbers = finite(table.only(found, out.STEADY))
    summary: dict[str, Any] = {"status": "steady"}
    summary |= {name: numbers.get(name) for name in table.names(out.STEADY)}
    summary["flags"] = flags.words(solved.first("flags"))
    summary["warnings"] = warnings_of(case) + warnings.of_steady_point(dryer, found | summary)
    return OperatingPoint(summary, found, case)


def solve_case(case: Case, is_steady: bool) -> Run | OperatingPoint:
    """Solve one design by itself. Unlike a block, that gives warnings and explains a failure."""
    return steady(case) if is_steady else simulate(case)


def simulate_with_grid(case: Case) -> tuple[Run, Grid]:
    """The run of a case, and the grid that it needed."""
    dryer = dryer_of(case)
    # A program has room for a rounded number of samples. Some are taken twice to fill that.
    count = dryer.numerics.samples
    shares = np.linspace(0, count - 1, rounded_size(count, USUAL_SAMPLES)).round() / (count - 1)
    row, times = row_of(dryer), shares * dryer.stop.time
    solver, solved = solve_on_needed_grid(dryer, row, FOR_SERIES, len(times), times)
    solved = solver.with_results(row[None], solved)
    series = _Series(case, solver, solved, shares)
    code, duration = solved.solutions.status[0], solved.solutions.duration[0]
    when = f"After {duration / HOUR:.3g} h" if math.isfinite(duration) else "During the run"

    def failure(status: str) -> SolverError:
        last = solved.first("plant") | {"stage": int(solved.solutions.stage[0])}
        message = str(warnings.failure(dryer, status, when, last))
        return SolverError(message, status, partial(_failed_run, series, status, message))

    if code >= FIRST_FAILURE:
        raise failure(STATUSES[code])

    numbers = finite(solved.first("results"))
    if not {"water_balance_error", "energy_balance_error"} <= numbers.keys():
        raise failure("solver_failed")
    summary: dict[str, Any] = {"status": STATUSES[code]}
    summary |= {name: numbers.get(name) for name in table.names(out.SUMMARY)}
    summary["solver_steps"] = int(solved.solutions.steps[0])
    summary["flags"] = flags.words(solved.first("flags"))
    facts: Any = ChainMap(gather([summary, solved.first("checks")]), series)  # type: ignore[arg-type]
    summary["warnings"] = warnings_of(case) + warnings.of_run(dryer, facts)
    summary["warnings"] += grid.warnings(dryer, solver.grid, take(solved.solutions.grid_errors, 0))
    return Run(summary, series.dataset, case), solver.grid


@dataclass
class _Series:
    """A run's series, and by their names the facts that warnings take from them.

    If the run has ended early they cost a second solve, so that waits until they are read.
    """

    case: Case
    solver: Solver
    first: SolvedBlock  # with its samples at the `shares` of `stop.time`
    shares: np.ndarray

    @cached_property
    def solved(self) -> SolvedBlock:
        """The run on the same steps, sampled over the time that it turned out to take."""
        dryer, duration = dryer_of(self.case), self.first.solutions.duration[0]
        if duration < dryer.stop.time * (1 - 1e-9):
            return self.solver(row_of(dryer)[None], FOR_SERIES, self.shares * duration)
        return self.first

    def __contains__(self, fact: str) -> bool:
        return fact in (self.first.series_checks or {})

    def __getitem__(self, fact: str) -> Any:
        return self.solved.series_checks[fact]

    def dataset(self) -> "xr.Dataset":
        dryer = dryer_of(self.case)
        times, rows, radii = self.solver.series(row_of(dryer), self.solved, len(self.shares))
        _, once = np.unique(self.shares, return_index=True)
        rows = {name: values[once] for name, values in rows.items()}
        data = dataset(dryer.on(self.solver.grid), times[once], rows, radii)
        return data.assign_attrs(name=self.case.name)


def _failed_run(series: _Series, status: str, message: str) -> Run | None:
    """A run of the series for as long as they are finite. It has no totals."""
    case, solutions = series.case, series.first.solutions
    duration, steps = solutions.duration[0], int(solutions.steps[0])
    if duration <= 0:
        return None
    data = series.dataset()
    sound = np.isfinite(data["time_h"].values)
    for each in data.values():
        sound &= np.isfinite(each.values).reshape(len(sound), -1).all(axis=1)
    data = data.isel(time_h=np.logical_and.accumulate(sound))
    if data.sizes["time_h"] < 2:
        return None
    hours = duration / HOUR if math.isfinite(duration) else data["time_h"][-1]
    summary: dict[str, Any] = {"status": status, "failure": message, "failed_after_h": float(hours)}
    summary |= dict.fromkeys(table.names(out.SUMMARY))
    summary |= {"solver_steps": steps, "flags": "", "warnings": warnings_of(case)}
    # As a variable, the status is in every row of run.csv.
    return Run(summary, data.assign(status=status).assign_attrs(failure=message), case)
