"""Solves the designs that all searches have asked for in one round."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import or_
from typing import Any, NamedTuple

import jax
import numpy as np

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import FOR_TOTALS, Grid
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES
from hpdry.parameters import Number
from hpdry.studies.derivatives import Derivatives
from hpdry.studies.pool import SolverPool
from hpdry.studies.values import Solved


class Question(NamedTuple):
    grid: Grid
    row: np.ndarray  # solved as in a sweep, unless it states a tolerance
    with_jacobian: bool  # else that is zero


class Design(NamedTuple):
    results: dict[str, np.ndarray]
    values: dict[str, np.ndarray]  # a vector for each result, which is its least or its greatest
    jacobians: dict[str, np.ndarray]  # a matrix for each


class Answers:
    """For designs of this kind of dryer. What is `wanted` is as `with_parts` gives it."""

    def __init__(
        self,
        dryer: Dryer,
        keys: Sequence[str],
        numbers: Sequence[Number],
        steady: bool,
        wanted: Callable[[Solved], Any],
        wide: Sequence[Any],
    ) -> None:
        self._derivatives, self._keys = Derivatives(dryer, keys, numbers), len(keys)
        self._new_pool = lambda grid: SolverPool(dryer.on(grid), steady, FOR_TOTALS, wanted, wide)
        self._pools: dict[Grid, SolverPool] = {}

    def __call__(self, questions: list[Question]) -> list[Design | str]:
        """A design without a result has its status."""
        rows, alike = np.array([each.row for each in questions]), defaultdict(list)
        for place in np.flatnonzero(self._derivatives.valid(rows)).tolist():
            alike[questions[place].grid, questions[place].with_jacobian].append(place)
        found: dict[int, Design | str] = {}
        for (grid, with_jacobian), places in alike.items():
            found |= zip(places, self._solved(grid, rows[places], with_jacobian), strict=True)
        return [found.get(place, "invalid_input") for place in range(len(questions))]

    def _solved(self, grid: Grid, rows: np.ndarray, with_jacobian: bool) -> list[Design | str]:
        if grid not in self._pools:
            self._pools[grid] = self._new_pool(grid)
        if with_jacobian:
            status, found, slopes = self._derivatives.of_rows(self._pools[grid], rows)
        else:
            status, found = self._pools[grid].apart(rows)
            slopes = jax.tree.map(lambda values: np.zeros((*values.shape, self._keys)), found)
        vectors = {name: v.reshape(len(rows), -1) for name, v in or_(*found).items()}
        matrices = {name: v.reshape(len(rows), -1, self._keys) for name, v in or_(*slopes).items()}
        return [
            STATUSES[code]
            if code >= FIRST_FAILURE
            else Design(*({k: v[n] for k, v in of.items()} for of in (found[0], vectors, matrices)))
            for n, code in enumerate(status)
        ]
