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
from hpdry.numerics.stages import taken
from hpdry.studies.values import (
    WIDE_CPU_BLOCK,
    MeshSolver,
    Solved,
    Solver,
    is_cut_short,
    suits_vectors,
)

_ACCELERATOR_BLOCK = 2048  # designs; assumed to be enough to keep its memory busy
_LEAST_FOR_A_CORE = 24  # designs; fewer are assumed to be done sooner in turn


class SolvedDesigns(NamedTuple):
    """Its arrays have the designs as their first axis."""

    status: np.ndarray
    values: Any  # what was wanted, with NaN for a design that has failed


class SolverPool:
    """Gives what is `wanted` from each block, which is to have the block as its first axis.

    Many designs at a time go side by side on the `wide` devices, if there are any.
    """

    def __init__(
        self,
        dryer: Dryer,
        steady: bool,
        accuracy: Accuracy,
        wanted: Callable[[Solved], Any],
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

    def apart(self, rows: np.ndarray) -> SolvedDesigns:
        """Each on steps of its own."""
        return self._solved(rows, self._solvers(len(rows)))[0]

    def in_groups(self, groups: np.ndarray) -> SolvedDesigns:
        """For groups of rows, all on the steps of their first. Its arrays have both those axes."""
        count, size = groups.shape[:2]
        if self._steady:
            found = self.apart(np.concatenate(groups))
        elif self._solvers(count) is self._wide:
            return self._groups_side_by_side(groups)
        else:
            shares = 1 if count >= 2 * limits.cores() else limits.cores()
            work = partial(self._group_in_turn, shares=shares)
            found = _joined(on_threads(work, list(groups), threads=2 * limits.cores()))
        return jax.tree.map(lambda values: values.reshape(count, size, *values.shape[1:]), found)

    def _group_in_turn(self, group: np.ndarray, shares: int) -> SolvedDesigns:
        solver, first = self._in_turn.with_whole_mesh(group[:1], self._accuracy)
        own = self._found(solver.with_results(group[:1], first), 1)
        if own.status[0] >= FIRST_FAILURE:
            return _joined([own] * len(group))

        def on_its_mesh(rows: np.ndarray) -> SolvedDesigns:
            return self._found(solver(rows, self._accuracy, mesh=first.mesh), len(rows))

        parts = [group[1:][part] for part in _parts(len(group) - 1, shares, solver.size)]
        return _joined([own, *on_threads(on_its_mesh, parts)])

    def _groups_side_by_side(self, groups: np.ndarray) -> SolvedDesigns:
        size = groups.shape[1]
        first, meshes = self._solved(groups[:, 0], self._wide)
        found = jax.tree.map(lambda values: values[:, None].repeat(size, axis=1), first)
        sound, cut_short = first.status < FIRST_FAILURE, is_cut_short(meshes)
        if (whole := sound & ~cut_short).any():
            rows, given = np.concatenate(groups[whole, 1:]), meshes[whole].repeat(size - 1, axis=0)
            others, _ = self._solved(rows, self._wide, given)
            for into, values in zip(*map(jax.tree.leaves, (found, others)), strict=True):
                into[whole, 1:] = values.reshape(-1, size - 1, *values.shape[1:])
        long = np.flatnonzero(sound & cut_short)
        again = on_threads(partial(self._group_in_turn, shares=1), list(groups[long]))
        for place, group in zip(long, again, strict=True):
            for into, values in zip(*map(jax.tree.leaves, (found, group)), strict=True):
                into[place] = values
        return found

    def _solvers(self, count: int) -> list[Solver]:
        """One for each thread."""
        many = count >= _LEAST_FOR_A_CORE * limits.cores()
        return self._wide if self._wide and many else [self._in_turn] * limits.cores()

    def _solved(
        self, rows: np.ndarray, solvers: list[Solver], meshes: Any = None
    ) -> tuple[SolvedDesigns, Any]:
        """With their meshes, if the solvers give one for each design."""

        def block(job: tuple[Solver, np.ndarray]) -> tuple[SolvedDesigns, Any]:
            solver, part = job
            given = None if meshes is None else meshes[part]
            solved = solver(rows[part], self._accuracy, mesh=given)
            mesh = taken(solved.mesh, slice(len(part))) if solver.side_by_side else None
            return self._found(solved, len(part)), mesh

        parts = _parts(len(rows), len(solvers), solvers[0].size)
        return _joined(on_threads(block, list(zip(cycle(solvers), parts)), len(solvers)))

    def _found(self, solved: Solved, count: int) -> SolvedDesigns:
        status = np.asarray(solved.solutions.status[:count])
        return SolvedDesigns(status, nan_where_failed(self._wanted(solved), status))


def nan_where_failed(found: Any, status: Any) -> Any:
    """As many designs of a block as have a `status`, with NaN for those that have failed."""
    factor = np.where(status < FIRST_FAILURE, 1.0, np.nan)
    return jax.tree.map(lambda values: (factor * values[: len(status)].T).T, found)


def on_threads(function: Callable[[Any], Any], arguments: Sequence[Any], threads: int = 0) -> list:
    """By default one for each core. JAX lets go of Python's lock while it computes."""
    if len(arguments) == 1:
        return [function(arguments[0])]
    device = jax.config.jax_default_device  # type: ignore[attr-defined]

    def as_in_this_thread(argument: Any) -> Any:
        with jax.default_device(device):
            return function(argument)

    with ThreadPoolExecutor(threads or limits.cores()) as pool:
        return list(pool.map(as_in_this_thread, arguments))


def _parts(count: int, shares: int, most: int) -> list[np.ndarray]:
    """The places of `count` designs, in equal parts of at `most` so many."""
    parts = shares * -(-count // (shares * most))
    return np.array_split(np.arange(count), min(parts, count))


def _joined(parts: Sequence[Any]) -> Any:
    return jax.tree.map(lambda *each: np.concatenate(each), *parts)
