"""A while loop for many designs that keeps a CPU's vectors full.

A few designs take their turns together, one in each *slot* of a vector. As soon as one has ended,
the next in the queue takes its slot, so that none waits for a slower one.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

SLOTS = 16  # single-precision numbers in the widest vector of today's CPUs


def refilled_while(
    goes_on: Callable[[Any, Any], Array],
    turn: Callable[[Any, Any], Any],
    constants: Any,
    start: Any,
    count: Array,
) -> Any:
    """`while goes_on(constants, state): state = turn(constants, state)`, from `start`.

    All arrays have the designs along their last axis. The two functions get `SLOTS` of them. Only
    the first `count` designs are taken, and the others keep their start.
    """
    # Each is one matrix, since a copy for each of hundreds of arrays would take long to compile.
    queue, ends = _pack((start, constants)), _pack(start)

    def finish_one(done: Array, carried: tuple[Array, ...]) -> tuple[Array, ...]:
        slots, designs, ends = carried
        state, own = _unpack(slots, (start, constants))

        def busy(state: Any) -> Array:
            # Once the queue is empty, a slot computes to no purpose and is never read.
            return goes_on(own, state) | (designs >= count)

        state = lax.while_loop(lambda state: busy(state).all(), lambda s: turn(own, s), state)
        slot, newcomer, now = jnp.argmin(busy(state)), done + SLOTS, _pack(state)
        ends = _copy_column(now, slot, ends, designs[slot])
        slots = lax.dynamic_update_slice_in_dim(slots, now, 0, axis=0)
        slots = _copy_column(queue, jnp.minimum(newcomer, count - 1), slots, slot)
        return slots, jnp.where(jnp.arange(SLOTS) == slot, newcomer, designs), ends

    first = queue[:, :SLOTS], jnp.arange(SLOTS), ends
    return _unpack(lax.fori_loop(0, count, finish_one, first)[2], start)


def _pack(arrays: Any) -> Array:
    """One matrix, with a column for each design. A solve's integers stay exact even in float32."""
    leaves = jax.tree.leaves(arrays)
    return jnp.concatenate([leaf.reshape(-1, leaf.shape[-1]).astype(float) for leaf in leaves])


def _unpack(matrix: Array, like: Any) -> Any:
    leaves, structure = jax.tree.flatten(like)
    parts = lax.split(matrix, [math.prod(leaf.shape[:-1]) for leaf in leaves])
    unpacked = (
        part.reshape(*leaf.shape[:-1], matrix.shape[1]).astype(leaf.dtype)
        for part, leaf in zip(parts, leaves, strict=True)
    )
    return jax.tree.unflatten(structure, unpacked)


def _copy_column(source: Array, column: Array, target: Array, new_column: Array) -> Array:
    one = lax.dynamic_index_in_dim(source, column, axis=1, allow_negative_indices=False)
    return lax.dynamic_update_index_in_dim(target, one, new_column, 1, allow_negative_indices=False)
