"""Solves blocks of designs. The same few compiled programs serve all studies."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import jax
import numpy as np

from hpdry.compilation import programs
from hpdry.compilation.packing import Layout
from hpdry.dryer import grid
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import FOR_TOTALS, USUAL_SAMPLES, Accuracy, Grid
from hpdry.dryer.solve import FIRST_FAILURE, Samples, Solution
from hpdry.numerics.sizes import pad_rows, rounded_size
from hpdry.parameters import Number
from hpdry.products.shapes import DIMENSIONS
from hpdry.results import blocks
from hpdry.results.rows import Block, InTurn, SideBySide, columns_of, row_of, with_row
from hpdry.studies.own_models import has_own_model, up_to_date

CPU_BLOCK = 32  # designs; enough that Python's share of the time is small
WIDE_CPU_BLOCK = 256  # side by side; with fewer, the vectors are half empty for too long at its end
# Layers × shells of all boxes. Beyond, a vector of designs overflows a core's cache, and the
# layers alone fill the vector units.
_MOST_SIDE_BY_SIDE = 1000
_RULES_BLOCK = 256
_USUAL_STEPS = 2048  # that a mesh has room for in each stage, beside one for each row of a log
_FEW_STEPS = 512  # the same, where each design of a block has a mesh


class SolvedBlock(NamedTuple):
    """A block's solutions and results. Each design's values have the block as their first axis."""

    solutions: Solution
    samples: Samples | None  # of the last design
    mesh: np.ndarray | None  # the times of the last design's steps
    each: Any = None  # as `blocks.batch_results` or `blocks.point_results` give it
    series_checks: Any = None

    def first(self, name: str) -> Any:
        return jax.tree.map(lambda values: values[0], self.each[name])


def canonical(dryer: Dryer) -> Dryer:
    """The dryer as a program is keyed on it: with its grid stated and own models up to date."""
    dryer = up_to_date(dryer)
    sizes: dict[str, Any] = dryer.numerics.grid._asdict() | {"samples": USUAL_SAMPLES}
    if all(getattr(dryer.numerics, name) == size for name, size in sizes.items()):
        return dryer
    return replace(dryer, numerics=replace(dryer.numerics, **sizes))


def without_costs(dryer: Dryer) -> Dryer:
    """The dryer without its costs, unless a tariff has them followed in time."""
    return dryer if dryer.tariff or not dryer.economics else replace(dryer, economics=None)


def has_standard_product(dryer: Dryer) -> bool:
    """Whether the product is known to work in single precision and in a CPU's vectors.

    A user's own model may hold tables of doubles or call back into Python, and the shells of a
    brick come from eigenvalues, which round-off soon spoils.
    """
    bricks = dryer.product is not None and dryer.product.shape not in DIMENSIONS
    return not bricks and not has_own_model(dryer)


def suits_vectors(dryer: Dryer) -> bool:
    """Whether a CPU gains by taking its designs side by side."""
    cells = dryer.layers * dryer.shells * dryer.load.lane_count
    return cells <= _MOST_SIDE_BY_SIDE and has_standard_product(dryer)


def has_overflowed(mesh: np.ndarray) -> Any:
    """For each mesh, whether a stage has filled its row, and so may have taken more steps."""
    return np.isfinite(mesh[..., -1]).any(axis=-1)


def needed_grid(dryer: Dryer, tried: Grid, solutions: Solution, place: int = 0) -> Grid:
    """The grid that one design needs, judged by its solution on the grid `tried`."""
    if solutions.grid_errors is None or solutions.status[place] >= FIRST_FAILURE:
        return tried
    return grid.needed_grid(
        dryer, tried, grid.Errors(*(each[place] for each in solutions.grid_errors))
    )


def solve_on_needed_grid(
    dryer: Dryer,
    row: np.ndarray,
    accuracy: Accuracy,
    samples: int = USUAL_SAMPLES,
    times: Any = None,
) -> tuple["Solver", SolvedBlock]:
    """Solve one design's batch on ever finer grids, until one is fine enough for it."""
    finer = dryer.numerics.grid
    while True:
        solver = Solver(dryer.on(finer), steady=False, samples=samples)
        solved = solver.solve(row[None], accuracy, times)
        if (finer := needed_grid(dryer, solver.grid, solved.solutions)) == solver.grid:
            return solver, solved


class Solver:
    """Solves blocks of up to `size` rows of one kind of dryer. All must be valid designs.

    If it takes them in turn, it has room for `samples` and a mesh even if they are not asked for,
    so that all studies share its programs. If it takes them `side_by_side`, it has neither.
    """

    _batches: Any = staticmethod(blocks.solved_batches)

    def __init__(
        self,
        dryer: Dryer,
        steady: bool,
        samples: int = USUAL_SAMPLES,
        size: int = CPU_BLOCK,
        steps: int = _USUAL_STEPS,
        side_by_side: bool = False,
        precision: str = "float64",
        **where: Any,
    ) -> None:
        self._dryer, self._steady, self.size, self._where = canonical(dryer), steady, size, where
        self.side_by_side = side_by_side
        self.grid = dryer.numerics.grid
        self._solved_dryer = without_costs(self._dryer)
        self._columns = _solver_columns(Layout.of(*jax.tree.flatten(self._dryer)))
        self._never = np.full(samples, np.inf)
        room = steps + sum(map(len, dryer.logged_times))
        self._free = np.full((len(dryer.stages) or 1, room), np.inf)
        rows = row_of(dryer)[None]
        self.solving = programs.prepare(
            blocks.settled_points if steady else self._batches,
            *self._arguments(rows, FOR_TOTALS, None, None),
            purpose=f"the {'steady point of' if steady else 'solver for'} this kind of dryer"
            + ", for many designs at once" * side_by_side,
            precision=precision,
            **where,
        )
        if self.solving.is_compiling_anew:
            # The programs that may follow are traced while that one compiles.
            solved = SolvedBlock(*self.solving.example())
            programs.prepare(*self._for_results(rows, solved), **where)
            if solved.samples is not None and not where:
                programs.prepare(blocks.run_series, self._solved_dryer, *solved[:2], 1)

    def __call__(
        self, rows: np.ndarray, accuracy: Accuracy = FOR_TOTALS, times: Any = None, mesh: Any = None
    ) -> SolvedBlock:
        """Solve the rows, and work out their results."""
        return self.with_results(rows, self.solve(rows, accuracy, times, mesh))

    def with_results(self, rows: np.ndarray, solved: SolvedBlock) -> SolvedBlock:
        """Add the results, which are always worked out in double precision."""
        return solved._replace(**programs.call(*self._for_results(rows, solved), **self._where))

    def solve(
        self, rows: np.ndarray, accuracy: Accuracy, times: Any = None, mesh: Any = None
    ) -> SolvedBlock:
        """Take samples at any `times`, and follow any `mesh` in place of adaptive steps."""
        return SolvedBlock(*self.solving(*self._arguments(rows, accuracy, times, mesh)))

    def series(self, row: np.ndarray, solved: SolvedBlock, count: int) -> tuple[Any, Any, Any]:
        """One design's series, as `blocks.run_series` gives them."""
        design = with_row(self._solved_dryer, row[self._columns])
        return programs.call(blocks.run_series, design, solved.solutions, solved.samples, count)

    def with_whole_mesh(
        self, row: np.ndarray, accuracy: Accuracy, solved: SolvedBlock
    ) -> tuple["Solver", SolvedBlock]:
        """Solve one design again with room for more steps, if they overflowed its mesh."""
        failed = solved.solutions.status[0] >= FIRST_FAILURE
        if solved.mesh is None or not has_overflowed(solved.mesh) or failed:
            return self, solved
        room = rounded_size(int(solved.solutions.steps[0]) + 2, _USUAL_STEPS)
        roomy = Solver(self._dryer, self._steady, len(self._never), self.size, room, **self._where)
        return roomy, roomy.solve(row[None], accuracy)

    def _arguments(self, rows: np.ndarray, accuracy: Accuracy, times: Any, mesh: Any) -> tuple:
        block = self._solved_dryer, self._block(rows[:, self._columns])
        return block if self._steady else (*block, accuracy, *self._in_time(times, mesh))

    def _in_time(self, times: Any, mesh: Any) -> tuple:
        if self.side_by_side:
            return None, None
        return self._never if times is None else times, self._free if mesh is None else mesh

    def _for_results(self, rows: np.ndarray, solved: SolvedBlock) -> tuple:
        function = blocks.point_results if self._steady else blocks.batch_results
        return function, self._dryer, self._block(rows), *solved[:2]

    def _block(self, rows: np.ndarray) -> Block:
        return (SideBySide if self.side_by_side else InTurn)(pad_rows(rows, self.size), len(rows))


class MeshSolver(Solver):
    """Solves batches side by side, each of which takes a mesh of its own and returns one."""

    _batches = staticmethod(blocks.meshed_batches)

    def __init__(self, dryer: Dryer, steady: bool, **options: Any) -> None:
        super().__init__(dryer, steady, steps=_FEW_STEPS, **options)

    def _in_time(self, times: Any, mesh: Any) -> tuple:
        return (pad_rows(self._free[None] if mesh is None else mesh, self.size),)


@cache
def _solver_columns(layout: Layout) -> np.ndarray:
    """The columns of a row that `without_costs` keeps."""
    dryer = layout.zeros()
    return row_of(without_costs(with_row(dryer, range(len(row_of(dryer)))))).astype(int)


class DesignRows:
    """Makes the rows of designs that differ from a dryer in some keys, and checks them."""

    def __init__(self, dryer: Dryer, keys: Sequence[str], limits: Sequence[Number]) -> None:
        self.dryer, self._limits = canonical(dryer), limits
        self._own, self._columns = row_of(dryer), columns_of(dryer, keys)

    def rows(self, x: np.ndarray, like: np.ndarray | None = None) -> np.ndarray:
        """One row for each row of SI values in `x`, with NaN for a value beyond its limits.

        Their other numbers are the dryer's own, or else those of the rows `like`.
        """
        rows = np.tile(self._own, (len(x), 1)) if like is None else like.copy()
        for column, number, values in zip(self._columns, self._limits, x.T, strict=True):
            rows[:, column] = np.where(number.admits(values), values, np.nan)
        return rows

    def are_valid(self, rows: np.ndarray) -> np.ndarray:
        """Whether each row has no NaN, and keeps the rules between its numbers."""
        parts = np.split(rows, range(_RULES_BLOCK, len(rows), _RULES_BLOCK))
        each = (InTurn(pad_rows(part, _RULES_BLOCK), len(part)) for part in parts)
        broken = [programs.call(blocks.broken_rows, self.dryer, block) for block in each]
        return ~np.isnan(rows).any(axis=1) & ~np.concatenate(broken)[: len(rows)]
