"""Solves a sweep's designs, with a job for each case, in the precision that checks allow."""

import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from hpdry import outputs as out
from hpdry.case.case import dryer_of, numbers_of
from hpdry.compilation import devices
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import FOR_SERIES, FOR_TOTALS, TOLERATED_BALANCE_ERROR, Accuracy, Grid
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES
from hpdry.errors import InputError
from hpdry.numerics.sizes import rounded_size
from hpdry.parameters import UNSET, Number
from hpdry.results.designs import INVALID
from hpdry.studies import resizing
from hpdry.studies.checks import check_known, check_results, result_names
from hpdry.studies.intervals import Spread, interval_ends
from hpdry.studies.own_models import with_versions
from hpdry.studies.pool import thread_map
from hpdry.studies.solver import (
    WIDE_CPU_BLOCK,
    DesignRows,
    SolvedBlock,
    Solver,
    has_standard_product,
    needed_grid,
    suits_vectors,
)
from hpdry.studies.sweeping.plan import SweepPlan, Variant

BALANCES = ("water_balance_error", "energy_balance_error")
# Outputs that may be asked for beside the results and the sizes of a design's grid.
STEPS = "solver_steps"  # which measure what it costs
IN_SINGLE = "in_float32"  # 1 if its results come from a solve in single precision, and else 0
_OF_EVERY_JOB = ("flags", IN_SINGLE)
# From this many runs a CPU takes them side by side. That program is several times as fast, but it
# has to be compiled; fewer take only seconds without it.
LARGE = 2000
# The code of a design that keeps its numbers but does not count: a batch that is too slow, or a
# steady point at which a coil passes heat from cold to warm.
DISCOUNTED_STATUS = STATUSES.index("moisture_not_reached")
# Designs in an accelerator's block. The widest is assumed to take minutes, which a kill can cost.
_LEAST_BLOCK, _WIDEST_BLOCK = 1024, 2**18
# A design's memory there: copies of its matrices, and other numbers.
# For `bulbs` this is twice the compiler's count.
_COPIES, _OF_THE_REST = 12, 6000
_WEEK = 7 * 24 * out.HOUR

PILOT = 32  # designs of each combination of choices
_TOLERANCE = "numerics.tolerance"
_TIGHTEST = 1e-5  # tolerance in float32; below it, round-off passes for the error of a step
# The totals whose accuracy is promised. A steady point has only the last two.
_PROMISED = ("water_removed_kg", "electricity_kwh", "fuel_kwh", "duration_h", "mer_kg_h", "cop")
# The two precisions take other steps, so a design may differ by all that a sweep's error may be.
# Round-off that matters would show in most designs.
_MOST_APART, _MOST_IN_THE_MEDIAN = 1e-3, 1e-4
_MOST_STEPS = 2  # times those in double precision, beyond which single is the slower
_COMMON = 0.25  # a share of the designs that is assumed to fill the vectors well enough


def usual_precision(dryer: Dryer, keys: Sequence[str], runs: int, exact: bool) -> str:
    """float32 for a large sweep, unless its results must be `exact` or it states a tolerance."""
    stated = dryer.numerics.tolerance != UNSET or _TOLERANCE in keys
    is_safe = has_standard_product(dryer) and not (exact or stated)
    return "float32" if is_safe and runs >= LARGE else "float64"


@dataclass(frozen=True)
class SweepSolver:
    """Solves designs of one case. It holds all that a thread or another machine needs for that."""

    dryer: Dryer
    steady: bool
    keys: tuple[str, ...]
    limits: tuple[Number, ...]
    accuracy: Accuracy
    runs: int  # in the whole sweep
    device: str | None
    precision: str
    grid: Grid | None = None  # in place of the one that is tried first
    common_grids: frozenset[Grid] = frozenset()  # finer ones that many of its designs need

    @property
    def is_large(self) -> bool:
        """Whether it pays to compile a program that takes its designs side by side."""
        return self.runs >= LARGE or self.precision == "float32"

    def in_doubles(self, runs: int) -> "SweepSolver":
        device = self.device if runs >= LARGE else devices.cpu_or(self.device)
        return replace(
            self, runs=runs, device=device, precision="float64", common_grids=frozenset()
        )

    def capacity(self) -> tuple[int, bool]:
        """The fewest runs that keep all devices busy, and whether all wait for the slowest."""
        solvers = self._solvers()
        least = sum(solver.size if solver.side_by_side else 1 for solver in solvers)
        return least, devices.is_accelerator(devices.choose(self.device)[0])

    def pilot(self, x: np.ndarray) -> tuple["SweepSolver", float]:
        """Find from a few designs which finer grids are common, and whether float32 will do.

        Returns the solver for the rest, and the largest relative error of an accepted float32.
        """
        self._solvers()  # its own program then compiles beside the other
        status, found = self.in_doubles(len(x)).solve(x, [*Grid._fields, STEPS, *_PROMISED])
        sizes, steps, exact = found[:, :2], found[:, 2], found[:, 3:]
        solved = status < FIRST_FAILURE
        grids, counts = np.unique(sizes[solved].astype(int), axis=0, return_counts=True)
        # A small sweep is here since it asks for single precision, whatever that has to compile.
        repays = LARGE / self.runs if self.runs >= LARGE else 0.0
        common = grids[counts >= len(x) * max(_COMMON, repays)]
        solver = replace(self, common_grids=frozenset(Grid(*grid) for grid in common.tolist()))
        if self.precision == "float64" or not solved.any():
            return replace(solver, precision="float64"), 0.0

        _, found = solver.solve(x, [IN_SINGLE, STEPS, *_PROMISED])
        kept = found[:, 0] == 1
        relative = np.abs(found[:, 2:] - exact) / np.where(exact == 0, 1, np.abs(exact))
        apart = np.fmax.reduce(relative[kept & solved], axis=1, initial=0)
        # One design may lie so near to a limit of the model that only one of the two passes it.
        misses = np.sum(kept & ~solved) > 1 or len(apart) < _COMMON * solved.sum()
        slow = np.nansum(found[:, 1]) > _MOST_STEPS * np.nansum(steps)
        if misses or slow or apart.max() > _MOST_APART or np.median(apart) > _MOST_IN_THE_MEDIAN:
            return replace(solver, precision="float64"), 0.0
        return solver, float(apart.max())

    def solve(
        self, x: np.ndarray, outputs: Sequence[str], stop: threading.Event | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Solve rows of SI values of `keys`, for their status codes and `outputs`, or NaN."""
        whole = np.array([number.whole for number in self.limits], bool)
        x = np.where((x != x.round()) & whole, np.nan, x)
        designs = DesignRows(self.dryer, self.keys, self.limits)
        rows = designs.rows(x)
        status, values = np.full(len(x), INVALID, np.int8), np.full((len(x), len(outputs)), np.nan)
        again: dict[Grid | None, list[int]] = {}  # on each finer grid; with None, in doubles

        def work(share: tuple[Solver, np.ndarray]) -> None:
            solver, places = share
            for start in range(0, len(places), solver.size):
                if stop is not None and stop.is_set():
                    raise CancelledError
                block = places[start : start + solver.size]
                solved = solver(rows[block], self.accuracy)
                status[block], values[block] = self._outputs(solver, solved, len(block), outputs)
                for index, finer in self._to_repeat(solver.grid, solved, status[block]):
                    again.setdefault(finer, []).append(block[index])

        solvers = self._solvers()
        shares = np.array_split(np.flatnonzero(designs.are_valid(rows)), len(solvers))
        thread_map(work, list(zip(solvers, shares, strict=True)), len(solvers))
        for finer, places in again.items():
            solver = self if finer in self.common_grids else self.in_doubles(len(places))
            solver = replace(solver, grid=finer or self.grid)
            status[places], values[places] = solver.solve(x[places], outputs, stop)
        return status, values

    def _solvers(self) -> list[Solver]:
        """A solver for each accelerator, or one for all cores, however JAX counts those."""
        used = devices.choose(self.device)
        dryer = self.dryer if self.grid is None else self.dryer.on(self.grid)
        wide = partial(Solver, dryer, self.steady, side_by_side=True, precision=self.precision)
        if devices.is_accelerator(used[0]):
            size = self._block_size(dryer, used[0], self.runs // len(used))
            return [wide(size=size, device=device) for device in used]
        if self.is_large and (suits_vectors(dryer) or self.precision == "float32"):
            return [wide(size=WIDE_CPU_BLOCK, device=used[0])]
        return [Solver(dryer, self.steady, device=used[0])]

    def _block_size(self, dryer: Dryer, device: Any, runs: int) -> int:
        """An accelerator's block: enough for all `runs`, if half of its memory holds that many."""
        entries = dryer.layers * dryer.load.lane_count * (dryer.shells + 3) ** 2  # of its matrices
        each = (_COPIES * entries + _OF_THE_REST) * np.dtype(self.precision).itemsize
        most = 2 ** int(math.log2(np.clip(devices.memory(device) / 2 / each, 1, _WIDEST_BLOCK)))
        return min(rounded_size(runs, _LEAST_BLOCK), most)

    def _to_repeat(
        self, tried: Grid, solved: SolvedBlock, status: np.ndarray
    ) -> Iterator[tuple[int, Grid | None]]:
        """The designs to solve again, each with a finer grid, or with None for doubles."""
        balances = [solved.each["results"][name][: len(status)] for name in BALANCES]
        # Round-off may be what failed a design, or what put its balance off.
        spoilt = (status >= FIRST_FAILURE) | (np.maximum(*balances) > TOLERATED_BALANCE_ERROR)
        spoilt &= self.precision == "float32"
        yield from ((index, None) for index in np.flatnonzero(spoilt).tolist())
        if (errors := solved.solutions.grid_errors) is not None:
            coarse = np.maximum(*errors.over_targets().values())[: len(status)] > 1
            for index in np.flatnonzero(coarse & ~spoilt).tolist():
                if (finer := needed_grid(self.dryer, tried, solved.solutions, index)) != tried:
                    yield index, finer

    def _outputs(
        self, solver: Solver, solved: SolvedBlock, count: int, outputs: Sequence[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The status codes and `outputs`, with NaN for failures.

        As in a single run, a design has failed if a balance error is not finite.
        """
        results = solved.each["results"] | {"flags": solved.each["flags"]}
        results[STEPS] = solved.solutions.steps
        status = np.array(solved.solutions.status, np.int8)
        of_all = solver.grid._asdict() | {IN_SINGLE: self.precision == "float32"}
        results |= {name: np.full(len(status), value) for name, value in of_all.items()}
        absent = np.full(len(status), np.nan)
        not_finite = ~np.isfinite([results[name] for name in BALANCES]).all(axis=0)
        status[not_finite & (status < FIRST_FAILURE)] = STATUSES.index("solver_failed")
        if self.steady and "crossing" in results:
            status[results["crossing"].astype(bool) & (status < FIRST_FAILURE)] = DISCOUNTED_STATUS
        values = np.column_stack([results.get(name, absent) for name in outputs]).astype(float)
        values[~np.isfinite(values) | (status >= FIRST_FAILURE)[:, None]] = np.nan
        return status[:count], values[:count]


@dataclass(frozen=True)
class Job:
    """Solves a variant's designs, each at every point of a fit's spread."""

    solver: SweepSolver  # whose keys are those of the plan, then those of the spread
    outputs: tuple[str, ...]  # the `_OF_EVERY_JOB` come first
    spread: Spread

    @property
    def columns(self) -> list[str]:
        ends = [f"{name}_{end}" for end in ("low", "high") for name in self._uncertain]
        return [*self.outputs, *ends]

    @property
    def _uncertain(self) -> list[str]:
        results = self.outputs[len(_OF_EVERY_JOB) :]
        return [name for name in results if self.spread.keys and name not in BALANCES]

    def steps(self, x: np.ndarray) -> np.ndarray:
        """How many steps the solver takes for each of these designs, or NaN."""
        return self.solver.solve(self._at_the_fit(x), [STEPS])[1][:, 0]

    def pilot(self, x: np.ndarray) -> tuple[SweepSolver, float]:
        return self.solver.pilot(self._at_the_fit(x))

    def _at_the_fit(self, x: np.ndarray) -> np.ndarray:
        return np.hstack([x, np.tile(self.spread.points[0], (len(x), 1))])

    def solve(
        self, x: np.ndarray, stop: threading.Event | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The status codes and the `columns` of these designs."""
        points = self.spread.points
        runs = np.hstack([x.repeat(len(points), axis=0), np.tile(points, (len(x), 1))])
        status, values = self.solver.solve(runs, self.outputs, stop)
        if not self._uncertain:
            return status[:: len(points)], values[:: len(points)]
        values = values.reshape(len(x), len(points), -1)
        ends = interval_ends(values[..., np.isin(self.outputs, self._uncertain)])
        return status[:: len(points)], np.hstack([values[:, 0], *ends])


def jobs_of(
    variants: list[Variant],
    plan: SweepPlan,
    spread: Spread,
    outputs: Any,
    steady: bool,
    device: str | None,
    precision: str | None,
) -> list[Job]:
    """A job for each variant, with the outputs, accuracy and precision that it needs."""
    keys = (*(axis.key for axis in plan.numbers), *spread.keys)
    tolerances = [axis.si.min() for axis in plan.numbers if axis.key == _TOLERANCE]
    dryers = with_versions([dryer_of(variant.case) for variant in variants])
    tolerances += [dryer.numerics.derivative_tolerance for dryer in dryers]
    if precision is not None:
        check_known([precision], ("float64", "float32"), 'precision = "{}" is not known')
    if precision == "float32" and min(tolerances) < _TIGHTEST:
        raise InputError(
            f"float32 cannot meet a {_TOLERANCE} under {_TIGHTEST:g}; raise it, or use float64"
        )
    available = result_names(*dryers, steady=steady)
    wanted = available if outputs is None else [outputs] if isinstance(outputs, str) else outputs
    if not isinstance(wanted, Sequence) or not wanted:
        raise InputError('give the outputs as a list of results, like ["smer_kg_kwh"]')
    check_results([name for name in wanted if name != "flags"], available)
    if resizing.shared_ratings([variant.case for variant in variants]):
        wanted = [*wanted, resizing.DISPLACEMENT]
    kept = tuple(dict.fromkeys([*_OF_EVERY_JOB, *wanted]))
    # An interval is a difference of results, and a steady point is a root.
    exact, jobs = bool(spread.keys or steady), []
    for dryer, (case, places) in zip(dryers, variants, strict=True):
        numbers = tuple(numbers_of(case)[key] for key in keys)
        runs = len(places) * len(spread.points)
        accuracy = FOR_SERIES if spread.keys or _needs_short_steps(dryer, plan) else FOR_TOTALS
        used = precision or usual_precision(dryer, keys, runs, exact)
        solver = SweepSolver(dryer, bool(steady), keys, numbers, accuracy, runs, device, used)
        jobs.append(Job(solver, kept, spread))
    return jobs


def _needs_short_steps(dryer: Dryer, plan: SweepPlan) -> bool:
    """Whether long steps could leave this dryer's totals over 0.1 % off.

    A compressor that is held to a small part of its output answers a small error in temperature
    with a large one in power. And the long steps are tuned on batches of a few days.
    """
    control, varied = dryer.control, (axis for axis in plan.numbers if axis.key == "stop.time")
    restraints = (control.cycling, control.humidistat, control.pressure_limit) if control else ()
    longest = next((axis.si.max() for axis in varied), dryer.stop.time)
    return any(each is not None for each in restraints) or bool(longest > _WEEK)
