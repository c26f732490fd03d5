"""Loops and branches in the form that suits the processor.

On a CPU a whole time loop is one kernel, so an inner loop costs next to nothing and keeps the
program short. On an accelerator every turn of a loop launches kernels of its own. There, short
loops are written out so that their turns fuse, and independent turns are taken side by side.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, TypeVar

import jax
from jax import Array

_Carried = TypeVar("_Carried")

# Within `with for_accelerator(True)`, programs are traced for one. JAX's caches tell the two apart.
for_accelerator = jax.make_user_context(False)


def with_shortcut(
    applies: Array, shortcut: Callable[[Array], Any], general: Callable[[Array], Any], x: Array
) -> Any:
    """`general(x)`, or a cheaper equal where it `applies`. An accelerator would ask the host."""
    return general(x) if for_accelerator.value else jax.lax.cond(applies, shortcut, general, x)


def short_loop(turns: int, turn: Callable[[Any, _Carried], _Carried], start: _Carried) -> _Carried:
    """`jax.lax.fori_loop` from zero, for a few turns that each do little."""
    if for_accelerator.value:
        return reduce(lambda carried, number: turn(number, carried), range(turns), start)
    return jax.lax.fori_loop(0, turns, turn, start)
