"""Values between the rows of a log."""

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.small_matrices import leading


@jax.jit
def interpolated(times: Array, rows: Array, time: Array) -> Array:
    """Linear between rising `times`, and held beyond them."""
    after = row_after(*jax.lax.stop_gradient((times, time)))
    share = (time - times[after - 1]) / (times[after] - times[after - 1])
    # Not a clip, whose slope at a row would be half of the true one.
    share = jnp.where(share < 0, 0.0, jnp.where(share > 1, 1.0, share))
    return rows[after - 1] + leading(share, rows[after]) * (rows[after] - rows[after - 1])


def row_after(times: Array, time: Array) -> Array:
    """The first row later than `time`, kept between the second and the last.

    It bisects from where even spacing would put it, so that a log's length costs nothing.
    """
    last = len(times) - 1
    even = jnp.clip(((time - times[0]) / (times[-1] - times[0]) * last).astype(int), 0, last)
    low, high = jnp.maximum(even - 1, 0), jnp.minimum(even + 2, last)
    bracket = jnp.where(times[low] <= time, low, 0), jnp.where(time < times[high], high, last)

    def halved(bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = bracket
        middle = (low + high) >> 1
        later = (times[middle] <= time) | (middle == low)
        return jnp.where(later, middle, low), jnp.where(later, high, middle)

    return jax.lax.while_loop(lambda ends: jnp.any(ends[1] - ends[0] > 1), halved, bracket)[1]
