"""Linear algebra on many small matrices, which are the two leading axes.

Plain array operations let XLA keep a whole time loop in one kernel. A call into BLAS or LAPACK,
which is also what a large `sum` becomes, would break it up.

XLA repeats cheap arithmetic within each operation that reads its result, but seldom a division. So
a value that a product reads many times should end in one.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry.numerics.loops import short_loop

_MOST_UNROLLED = 16  # terms of a product; more are assumed to lengthen the program too much


def along_first_axes(values: Any, like: Any) -> Any:
    """`values` shaped to broadcast against the first axes of `like`."""
    return values.reshape(*values.shape, *[1] * (like.ndim - values.ndim))


def identity(like: Array) -> Array:
    return along_first_axes(jnp.eye(len(like)), like)


def apply(matrix: Array, vector: Array) -> Array:
    return product(matrix, vector[:, None])[:, 0]


def product(left: Array, right: Array) -> Array:
    if not 0 < len(right) <= _MOST_UNROLLED:
        return jnp.sum(left[:, :, None] * right[None], axis=1)
    terms = [left[:, k, None] * right[None, k] for k in range(len(right))]
    return sum(terms[1:], terms[0])


def inverse(matrix: Array) -> Array:
    """Gauss-Jordan, unpivoted: a poor pivot fails a time step, and a shorter step has none."""
    size = len(matrix)
    if size == 0:
        return matrix
    index = along_first_axes(np.arange(size), matrix[0])

    def pivots(matrix: Array, k: Array | int) -> tuple[Array, Array]:
        at_pivot = index == k
        column, row = (jax.lax.dynamic_index_in_dim(matrix, k, axis, False) for axis in (1, 0))
        pivot = jax.lax.dynamic_index_in_dim(row, k)
        return jnp.where(at_pivot, -1.0, column), jnp.where(at_pivot, 1.0, row) * (1 / pivot)

    # The next pivots are carried along, so that the matrix can be updated in place.
    def eliminate(k: Array, carried: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        matrix, column, row = carried
        crossed = (index == k)[None] | (index == k)[:, None]
        matrix = jnp.where(crossed, 0.0, matrix) - column[:, None] * row[None]
        return matrix, *pivots(matrix, k + 1)

    return short_loop(size, eliminate, (matrix, *pivots(matrix, 0)))[0]


def join(parts: Sequence[Array]) -> Array:
    """`concatenate`, but written part by part, so that the work before it stays vectorised."""
    whole = jnp.zeros((sum(map(len, parts)), *parts[0].shape[1:]))
    start = 0
    for part in parts:
        whole = jax.lax.dynamic_update_slice_in_dim(whole, part.astype(whole.dtype), start, axis=0)
        start += len(part)
    return whole
