"""Differentiates a design by some of its keys, for fits, optima and sensitivities.

The design is solved once, and then again on the very same steps with each key in turn changed a
little (`numerics/step_control.py`). So the programs for values serve here too, whatever the keys
and the results, and nothing more is compiled. Autodiff gives the same numbers at the same speed,
but takes most of a minute to compile for each kind of dryer. `hpdry.function` uses that.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

from hpdry import outputs as out
from hpdry.compilation import limits, programs
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import FOR_DERIVATIVES, USUAL_SAMPLES
from hpdry.dryer.solve import FIRST_FAILURE, Solution
from hpdry.io import units
from hpdry.numerics.sizes import pad_rows, rounded_size
from hpdry.numerics.small_matrices import along_first_axes
from hpdry.numerics.stages import take
from hpdry.parameters import NUMBER, Number, look_up, with_zeros_for
from hpdry.parts import Values
from hpdry.results import blocks, table
from hpdry.results.rows import with_row
from hpdry.studies.pool import SolverPool, nan_where_failed, thread_map
from hpdry.studies.solver import DesignRows, SolvedBlock, solve_on_needed_grid, without_costs

# The share by which a key is changed. A run's round-off, about 1e-10, then costs as much as the
# curvature does.
_CHANGE = 1e-5
_LEAST_SIZE = 0.1  # of a usual value, for a key that may be zero
_MOST_CALLS = 4  # for the samples of one log; beyond that, a program with more room is faster


class FiniteDifferences(DesignRows):
    """Differentiates designs of a dryer by some of its keys, whose SI values are called `x`.

    Each Jacobian is like its values, with the keys as a further, last axis. It is NaN if a changed
    design has no result.
    """

    def __init__(self, dryer: Dryer, keys: Sequence[str], numbers: Sequence[Number]) -> None:
        self._given = with_zeros_for(dryer, keys)  # whose grid may still be refined
        super().__init__(self._given, keys, numbers)
        usual = map(_usual_size, numbers, (float(look_up(self.dryer, key)) for key in keys))
        self._least_sizes = _LEAST_SIZE * np.fromiter(usual, float)

    def admits(self, x: np.ndarray) -> bool:
        """Whether the design keeps its limits and rules. Only then may it be solved."""
        return bool(self.are_valid(self.rows(x[None])))

    def results(self, x: np.ndarray, steady: bool) -> tuple[int, Values, Values]:
        """One design's status code, results and their gradients, on the grid that it needs."""

        def results_of(solved: SolvedBlock) -> Values:
            return table.only(solved.each["results"], out.STEADY if steady else out.SUMMARY)

        pool = SolverPool(self.dryer, steady, FOR_DERIVATIVES, results_of)
        rows = self.rows(x[None])
        if steady:
            return take(self.in_pool(pool, rows), 0)
        (group,), changes = self._neighbours(rows)
        known = solve_on_needed_grid(self._given, group[0], FOR_DERIVATIVES)
        status, found = pool.solve_group(group, limits.cores(), known)
        found = jax.tree.map(lambda values: values[None], found)
        return status[0], *take(_differences(found, changes), 0)

    def in_pool(self, pool: SolverPool, rows: np.ndarray) -> tuple[np.ndarray, Any, Any]:
        """The status codes, values and Jacobians of these designs, whose other keys may differ."""
        groups, changes = self._neighbours(rows)
        status, found = pool.solve_groups(groups)
        return status[:, 0], *_differences(found, changes)

    def series(
        self, x: np.ndarray, times: np.ndarray, wanted: Callable[[Values], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """What is `wanted` from the series at these rising times, and its Jacobian.

        It is None if the run fails or, as a schedule may, ends before `stop.time`.
        """
        (rows,), changes = self._neighbours(self.rows(x[None]))
        size = rounded_size(-(-len(times) // _MOST_CALLS), USUAL_SAMPLES)
        parts = np.split(times, range(size, len(times), size))
        # Designs that nearly agree share their steps. Else a fit to very exact readings would end
        # in the solver's noise, and could not tell that it had converged.
        near = np.array([float(f"{value:.4g}") for value in x])
        for row in self.rows(np.array([near] * self.admits(near) + [x])):
            solver, first = solve_on_needed_grid(self._given, row, FOR_DERIVATIVES, size)
            if first.solutions.status[0] < FIRST_FAILURE:
                break
        else:
            return None
        solver, first = solver.with_whole_mesh(row, FOR_DERIVATIVES, first)

        def sample(row: np.ndarray) -> tuple[Solution, np.ndarray]:
            found = []
            for part in parts:
                solved = solver.solve(row[None], FOR_DERIVATIVES, pad_rows(part, size), first.mesh)
                _, series, _ = solver.series(row, solved, len(part))
                found.append(wanted(take(series, slice(len(part)))))
            status = solved.solutions.status[:1]
            return take(solved.solutions, 0), nan_where_failed(np.concatenate(found)[None], status)

        (own, *_), found = zip(*thread_map(sample, list(rows)), strict=True)
        if own.status < FIRST_FAILURE and own.duration >= self.dryer.stop.time * (1 - 1e-6):
            return take(_differences(np.stack(found, axis=1), changes), 0)
        return None

    def pressure_drops(self, x: np.ndarray, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pressure drops at these `flows`, as in `blocks.resistance`, and their Jacobian."""
        (rows,), changes = self._neighbours(self.rows(x[None]))
        given = pad_rows(flows, rounded_size(len(flows), USUAL_SAMPLES))
        dryers = (without_costs(with_row(self.dryer, row)) for row in rows)
        drops = [programs.call(blocks.resistance, dryer, given)[: len(flows)] for dryer in dryers]
        return take(_differences(np.array([drops]), changes), 0)

    def _neighbours(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each design, its row and one for each key; and by how much each key is changed."""
        x = rows[:, self._columns]
        count, keys = x.shape

        def rows_with(changes: np.ndarray) -> np.ndarray:
            each = x[:, None] + changes[:, None] * np.eye(keys)
            return self.rows(np.concatenate(each), like=rows.repeat(keys, axis=0))

        changes = _CHANGE * np.maximum(np.abs(x), self._least_sizes)
        changes = np.where(self.are_valid(rows_with(changes)).reshape(x.shape), changes, -changes)
        neighbours = rows_with(changes).reshape(count, keys, -1)
        return np.concatenate([rows[:, None], neighbours], axis=1), (x + changes) - x


def _usual_size(number: Number, own: float) -> float:
    """A typical size for a key that may be zero, since its own value is then no measure."""
    if not number.admits(0.0):
        return 0.0
    if (kind := number.kind) == NUMBER:
        return abs(own) or 1.0
    return units.to_si(f"{kind.example} {kind.customary}", kind)


def _differences(found: Any, changes: np.ndarray) -> tuple[Any, Any]:
    """The values and their Jacobians, from those of each design and its neighbours."""

    def jacobian(values: np.ndarray) -> np.ndarray:
        by_key = (values[:, 1:] - values[:, :1]) / along_first_axes(changes, values)
        return np.moveaxis(by_key, 1, -1)

    with np.errstate(invalid="ignore"):  # a result that is infinite has no derivative
        return jax.tree.map(lambda values: values[:, 0], found), jax.tree.map(jacobian, found)
