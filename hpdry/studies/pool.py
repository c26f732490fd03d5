"""Solves any number of designs of one kind in double precision, on all cores or on accelerators."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle
from typing import Any, NamedTuple

import jax
import numpy as np

from hpdry.compilation import devices, limits
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import Accuracy
from hpdry.dryer.solve import FIRST_FAILURE
from hpdry.numerics.stages import take
from hpdry.studies.solver import (
    WIDE_CPU_BLOCK,
    MeshSolver,
    SolvedBlock,
    Solver,
    has_overflowed,
    suits_vectors,
)

_ACCELERATOR_BLOCK = 2048  # designs; assumed to be enough to keep its memory busy
_LEAST_FOR_A_CORE = 24  # designs; fewer are assumed to be done sooner in turn


class SolvedDesigns(NamedTuple):
    """Status codes and values, with the designs as their first axis."""

    status: np.ndarray
    values: Any  # what was wanted, with NaN for a design that has failed


class SolverPool:
    """Solves designs, and keeps what `wanted` takes from each block, along its first axis.

    Many designs at a time go side by side on the `wide` devices, if there are any.
    """

    def __init__(
        self,
        dryer: Dryer,
        steady: bool,
        accuracy: Accuracy,
        wanted: Callable[[SolvedBlock], Any],
        wide: Sequence[Any] = (),
    ) -> None:
        self._steady, self._accuracy, self._wanted = steady, accuracy, wanted
        self._in_turn = Solver(dryer, steady)
        kind = partial(Solver if steady else MeshSolver, dryer, steady, side_by_side=True)
        self._wide = [
            kind(size=_ACCELERATOR_BLOCK, device=device)
            for device in wide
            if devices.is_accelerator(device)
        ]
        if wide and not self._wide and suits_vectors(dryer):
            self._wide = [kind(size=WIDE_CPU_BLOCK, device=wide[0])] * limits.cores()

    def solve(self, rows: np.ndarray) -> SolvedDesigns:
        """Solve each design on steps of its own."""
        return self._solve_blocks(rows, self._solvers(len(rows)))[0]

    def solve_groups(self, groups: np.ndarray) -> SolvedDesigns:
        """Solve each group of rows on the steps of its first. The results keep both axes."""
        count, size = groups.shape[:2]
        if self._steady:
            found = self.solve(np.concatenate(groups))
        elif self._solvers(count) is self._wide:
            return self._groups_side_by_side(groups)
        else:
            shares = 1 if count >= 2 * limits.cores() else limits.cores()
            work = partial(self.solve_group, shares=shares)
            found = _concatenate(thread_map(work, list(groups), threads=2 * limits.cores()))
        return jax.tree.map(lambda values: values.reshape(count, size, *values.shape[1:]), found)

    def solve_group(
        self, group: np.ndarray, shares: int, known: tuple[Solver, SolvedBlock] | None = None
    ) -> SolvedDesigns:
        """Solve one group of batches in turn, on `shares` threads. Its first may be `known`."""
        solver, first = known or (self._in_turn, self._in_turn.solve(group[:1], self._accuracy))
        solver, first = solver.with_whole_mesh(group[0], self._accuracy, first)
        own = self._extract(solver.with_results(group[:1], first), 1)
        if own.status[0] >= FIRST_FAILURE:
            return _concatenate([own] * len(group))

        def on_its_mesh(rows: np.ndarray) -> SolvedDesigns:
            return self._extract(solver(rows, self._accuracy, mesh=first.mesh), len(rows))

        parts = [group[1:][part] for part in _parts(len(group) - 1, shares, solver.size)]
        return _concatenate([own, *thread_map(on_its_mesh, parts)])

    def _groups_side_by_side(self, groups: np.ndarray) -> SolvedDesigns:
        size = groups.shape[1]
        first, meshes = self._solve_blocks(groups[:, 0], self._wide)
        found = jax.tree.map(lambda values: values[:, None].repeat(size, axis=1), first)
        sound, overflowed = first.status < FIRST_FAILURE, has_overflowed(meshes)
        if (whole := sound & ~overflowed).any():
            rows, given = np.concatenate(groups[whole, 1:]), meshes[whole].repeat(size - 1, axis=0)
            others, _ = self._solve_blocks(rows, self._wide, given)
            for into, values in zip(*map(jax.tree.leaves, (found, others)), strict=True):
                into[whole, 1:] = values.reshape(-1, size - 1, *values.shape[1:])
        long = np.flatnonzero(sound & overflowed)
        again = thread_map(partial(self.solve_group, shares=1), list(groups[long]))
        for place, group in zip(long, again, strict=True):
            for into, values in zip(*map(jax.tree.leaves, (found, group)), strict=True):
                into[place] = values
        return found

    def _solvers(self, count: int) -> list[Solver]:
        """A solver for each thread, for this many designs."""
        many = count >= _LEAST_FOR_A_CORE * limits.cores()
        return self._wide if self._wide and many else [self._in_turn] * limits.cores()

    def _solve_blocks(
        self, rows: np.ndarray, solvers: list[Solver], meshes: Any = None
    ) -> tuple[SolvedDesigns, Any]:
        """The designs, and their meshes if the solvers return one for each."""

        def block(job: tuple[Solver, np.ndarray]) -> tuple[SolvedDesigns, Any]:
            solver, part = job
            given = None if meshes is None else meshes[part]
            solved = solver(rows[part], self._accuracy, mesh=given)
            mesh = take(solved.mesh, slice(len(part))) if solver.side_by_side else None
            return self._extract(solved, len(part)), mesh

        parts = _parts(len(rows), len(solvers), solvers[0].size)
        return _concatenate(thread_map(block, list(zip(cycle(solvers), parts)), len(solvers)))

    def _extract(self, solved: SolvedBlock, count: int) -> SolvedDesigns:
        status = np.asarray(solved.solutions.status[:count])
        return SolvedDesigns(status, nan_where_failed(self._wanted(solved), status))


def nan_where_failed(found: Any, status: Any) -> Any:
    """Cut a block to the designs that have a `status`, with NaN for those that have failed."""
    factor = np.where(status < FIRST_FAILURE, 1.0, np.nan)
    return jax.tree.map(lambda values: (factor * values[: len(status)].T).T, found)


def thread_map(function: Callable[[Any], Any], arguments: Sequence[Any], threads: int = 0) -> list:
    """Map a function on threads, by default one for each core. JAX lets go of Python's lock."""
    if len(arguments) == 1:
        return [function(arguments[0])]
    device = jax.config.jax_default_device  # type: ignore[attr-defined]

    def as_in_this_thread(argument: Any) -> Any:
        with jax.default_device(device):
            return function(argument)

    with ThreadPoolExecutor(threads or limits.cores()) as pool:
        return list(pool.map(as_in_this_thread, arguments))


def _parts(count: int, shares: int, most: int) -> list[np.ndarray]:
    """The places of `count` designs, in equal parts no larger than `most`."""
    parts = shares * -(-count // (shares * most))
    return np.array_split(np.arange(count), min(parts, count))


def _concatenate(parts: Sequence[Any]) -> Any:
    return jax.tree.map(lambda *each: np.concatenate(each), *parts)
