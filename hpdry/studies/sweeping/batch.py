"""Solves designs of one case, a block at a time, on this machine's processors."""

import math
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hpdry.compilation import devices
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import TOLERATED_BALANCE_ERROR, Accuracy, Grid
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES, Solution
from hpdry.numerics.sizes import rounded_size
from hpdry.parameters import Number
from hpdry.results.designs import INVALID
from hpdry.studies.values import (
    WIDE_CPU_BLOCK,
    Designs,
    Solved,
    Solver,
    needed_grid,
    suits_vectors,
    valid_rows,
)

BALANCES = ("water_balance_error", "energy_balance_error")
# Outputs beside the results and the sizes of a design's grid.
STEPS = "solver_steps"  # which measure what it costs
IN_SINGLE = "in_float32"  # 1 if its results come from a solve in single precision, and else 0
# Runs, from which on a CPU takes them side by side. That program is several times as fast, but it
# has to be compiled; fewer take only seconds without it.
LARGE = 2000
# The code of a design that keeps its numbers but does not count: a batch that is too slow, or a
# steady point at which a coil passes heat from cold to warm.
UNFIT = STATUSES.index("moisture_not_reached")
# Designs in an accelerator's block. The widest is assumed to take minutes, which a kill can cost.
_LEAST_BLOCK, _WIDEST_BLOCK = 1024, 2**18
# Of the numbers that a design takes there. For `bulbs` this is twice the compiler's count.
_COPIES, _OF_THE_REST = 12, 6000


class Appetite(NamedTuple):
    """Of this machine's devices."""

    runs: int  # the fewest at a time that keep them all busy
    waits: bool  # whether those all take as long as the slowest


@dataclass(frozen=True)
class Batch:
    """All that a thread or another machine needs to solve designs."""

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

    def in_doubles(self, runs: int) -> "Batch":
        device = self.device if runs >= LARGE else devices.cpu_or(self.device)
        return replace(
            self, runs=runs, device=device, precision="float64", common_grids=frozenset()
        )

    def appetite(self) -> "Appetite":
        solvers = self._solvers()
        least = sum(solver.size if solver.side_by_side else 1 for _, solver in solvers)
        return Appetite(least, waits=devices.is_accelerator(solvers[0][0]))

    def solve(
        self, x: np.ndarray, outputs: Sequence[str], stop: threading.Event | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For rows of SI values of `keys`: status codes, and `outputs`, NaN where there is none."""
        whole = np.array([number.whole for number in self.limits], bool)
        x = np.where((x != x.round()) & whole, np.nan, x)
        rows = Designs(self.dryer, self.keys, self.limits).rows(x)
        status, values = np.full(len(x), INVALID, np.int8), np.full((len(x), len(outputs)), np.nan)
        again: dict[Grid | None, list[int]] = {}  # on each finer grid; with None, in doubles

        def work(solver: Solver, places: np.ndarray) -> None:
            for start in range(0, len(places), solver.size):
                if stop is not None and stop.is_set():
                    raise CancelledError
                block = places[start : start + solver.size]
                solved = solver(rows[block], self.accuracy)
                status[block], values[block] = self._checked(solver, solved, len(block), outputs)
                doubtful = self._doubtful(solved, status[block])
                if doubtful.any():
                    again.setdefault(None, []).extend(block[doubtful])
                for index in np.flatnonzero(_too_coarse(solved.solutions, len(block)) & ~doubtful):
                    finer = needed_grid(self.dryer, solver.grid, solved.solutions, int(index))
                    if finer != solver.grid:
                        again.setdefault(finer, []).append(block[index])

        solvers = [solver for _, solver in self._solvers()]
        shares = np.array_split(np.flatnonzero(valid_rows(self.dryer, rows)), len(solvers))
        with ThreadPoolExecutor(len(solvers)) as pool:
            list(pool.map(work, solvers, shares))
        for finer, places in again.items():
            batch = self if finer in self.common_grids else self.in_doubles(len(places))
            batch = replace(batch, grid=finer or self.grid)
            status[places], values[places] = batch.solve(x[places], outputs, stop)
        return status, values

    @property
    def _gridded(self) -> Dryer:
        return self.dryer if self.grid is None else self.dryer.on(self.grid)

    def _solvers(self) -> list[tuple[Any, Solver]]:
        """One for each accelerator. All cores share one, however many devices JAX makes of them."""
        used = devices.chosen(self.device)
        if not devices.is_accelerator(used[0]):
            dryer = self._gridded
            if self.is_large and (suits_vectors(dryer) or self.precision == "float32"):
                return [(used[0], self._wide_solver(used[0], WIDE_CPU_BLOCK))]
            return [(used[0], Solver(dryer, self.steady, device=used[0]))]
        size = self._block_size(used[0], self.runs // len(used))
        return [(device, self._wide_solver(device, size)) for device in used]

    def _wide_solver(self, device: Any, size: int) -> Solver:
        where = {"device": device, "precision": self.precision}
        return Solver(self._gridded, self.steady, size=size, side_by_side=True, **where)

    def _block_size(self, device: Any, runs: int) -> int:
        """Enough for all `runs`, if half of the memory holds that many."""
        dryer = self._gridded
        entries = dryer.layers * dryer.load.lane_count * (dryer.shells + 3) ** 2  # of its matrices
        each = (_COPIES * entries + _OF_THE_REST) * np.dtype(self.precision).itemsize
        most = 2 ** int(math.log2(np.clip(devices.memory(device) / 2 / each, 1, _WIDEST_BLOCK)))
        return min(rounded_size(runs, _LEAST_BLOCK), most)

    def _doubtful(self, solved: Solved, status: np.ndarray) -> np.ndarray:
        """For each design with this status, whether round-off may have spoilt it."""
        balances = [solved.each["results"][name][: len(status)] for name in BALANCES]
        off = (status >= FIRST_FAILURE) | (np.maximum(*balances) > TOLERATED_BALANCE_ERROR)
        return off & (self.precision == "float32")

    def _checked(
        self, solver: Solver, solved: Solved, count: int, outputs: Sequence[str]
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
        pump = self.dryer.heat_pump
        if self.steady and pump is not None and pump.design is not None:
            pinch = np.minimum(results["evaporator_pinch_k"], results["condenser_pinch_k"])
            status[(pinch < 0) & (status < FIRST_FAILURE)] = UNFIT
        values = np.column_stack([results.get(name, absent) for name in outputs]).astype(float)
        values[~np.isfinite(values) | (status >= FIRST_FAILURE)[:, None]] = np.nan
        return status[:count], values[:count]


def _too_coarse(solutions: Solution, count: int) -> np.ndarray:
    """For each design in a block, whether an error of the grid is over its target."""
    if solutions.grid_errors is None:
        return np.zeros(count, bool)
    return np.maximum(*solutions.grid_errors.over_targets().values())[:count] > 1
