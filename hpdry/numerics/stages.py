"""Arithmetic on the stages of a Runge-Kutta step, which are stacked along a first axis.

The values are pytrees, such as a `State`, and each function acts on all their arrays alike.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array


def lower_triangle(*rows: tuple[float, ...]) -> np.ndarray:
    """A tableau's weights of earlier stages: nothing for the first, then these rows."""
    return np.array([np.pad(row, (0, len(rows) - len(row))) for row in ((), *rows)])


def stage_rows(*columns: Any) -> tuple[np.ndarray, ...]:
    """A tableau's columns to scan over, led by the stages' numbers.

    They are copies, since JAX keeps an array in the precision in which it first saw it.
    """
    return np.arange(len(columns[0])), *map(np.array, columns)


def empty_stages(count: int, like: Any) -> Any:
    """A stack of `count` zeros, each in the shape of `like`."""
    return jax.tree.map(lambda value: jnp.zeros((count, *value.shape), value.dtype), like)


def with_stage(stages: Any, index: Array | int, new: Any) -> Any:
    """`stages` with `new` at `index`. Unlike `.at[index].set`, this makes no scatter."""
    return jax.tree.map(
        lambda old, new: jax.lax.dynamic_update_index_in_dim(old, new, index, 0), stages, new
    )


def weighted_sum(weights: Any, stages: Any) -> Any:
    """Σ weights[i] stages[i], over as many stages as there are weights."""
    return jax.tree.map(lambda k: sum(weights[i] * k[i] for i in range(len(weights))), stages)


def take(stacked: Any, index: Array | int | slice) -> Any:
    return jax.tree.map(lambda values: values[index], stacked)


def scale(factor: Array | float, values: Any) -> Any:
    return jax.tree.map(lambda value: factor * value, values)


def add(first: Any, second: Any) -> Any:
    return jax.tree.map(jnp.add, first, second)
