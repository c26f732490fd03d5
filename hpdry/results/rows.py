"""Many designs of one kind of dryer, each a row with all of its single numbers.

Programs that take such rows do not depend on which keys are varied.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.numerics.loops import for_accelerator
from hpdry.numerics.stages import empty_stages, take, with_stage
from hpdry.numerics.vectorising import side_by_side
from hpdry.parameters import look_up


def row_of(dryer: Dryer) -> np.ndarray:
    return np.array([leaf for leaf in jax.tree.leaves(dryer) if _is_single(leaf)], float)


def with_row(dryer: Dryer, row: Any) -> Dryer:
    numbers = iter(row)
    return jax.tree.map(lambda leaf: next(numbers) if _is_single(leaf) else leaf, dryer)


def columns_of(dryer: Dryer, keys: Iterable[str]) -> list[int]:
    """Where these keys are in a row."""
    numbered = with_row(dryer, range(len(row_of(dryer))))
    return [look_up(numbered, key) for key in keys]


class InTurn(NamedTuple):
    """A block of rows, of which the first `count` are designs. A CPU takes one after another.

    Its program is as short as that for one design, and serves for one as well.
    """

    rows: Any
    count: Any

    def map(self, function: Callable[..., tuple[Any, Any]], *others: Any) -> tuple[Any, Any]:
        """The function's first result for each design, and its second for the last.

        It gets a row, and the same place of any `others`.
        """
        function, given = jax.jit(function), (self.rows, *others)

        def turn(index: Array, found: tuple[Any, Any]) -> tuple[Any, Any]:
            own, last = function(*take(given, index))
            return with_stage(found[0], index, own), last

        each, last = function.eval_shape(*take(given, 0))
        size = len(jax.tree.leaves(given)[0])
        empty = empty_stages(size, each), take(empty_stages(1, last), 0)
        return jax.lax.fori_loop(0, self.count.astype(int), turn, empty)


class SideBySide(NamedTuple):
    """The same, but with the designs in a CPU's vectors or an accelerator's threads."""

    rows: Any
    count: Any

    def map(self, function: Callable[..., tuple[Any, Any]], *others: Any) -> tuple[Any, Any]:
        """It has no last design, so there is no second result."""
        count = None if for_accelerator.value else self.count.astype(int)
        return side_by_side(lambda given: function(*given)[0], (self.rows, *others), count), None


Block = InTurn | SideBySide


def _is_single(leaf: Any) -> bool:
    return not getattr(leaf, "shape", ())
