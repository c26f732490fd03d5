"""Rounded versions of switches and limits, which are exact away from the corner."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array


def _larger(x: Array, floor: float) -> Array:
    """One machine instruction, where `jnp.maximum` needs four to pass on a NaN of either side."""
    return jnp.where(x < floor, floor, x)


@partial(jax.custom_jvp, nondiff_argnums=(1, 2))
def guard(x: Array, low: float | None = None, high: float | None = None) -> Array:
    """Keeps a solver's wild trial values in bounds that no solution reaches.

    Its slope is therefore 1, which makes the derivative's program much shorter than a clip's.
    """
    x = x if low is None else _larger(x, low)
    return x if high is None else jnp.where(x > high, high, x)


@guard.defjvp
def _(
    low: float | None, high: float | None, x: tuple[Array], dx: tuple[Array]
) -> tuple[Array, Array]:
    return guard(x[0], low, high), dx[0]


@jax.custom_jvp
def ramp(x: Array, width: Array | float) -> Array:
    """max(x, 0), with continuous curvature, and above the sharp value where |x| < width."""
    inside = _larger(width - jnp.abs(x), 0.0)
    return _larger(x, 0.0) + inside**3 / (6 * width**2)


@ramp.defjvp
def _(inputs: tuple[Array, Array], changes: tuple[Array, Array]) -> tuple[Array, Array]:
    x, width = inputs
    inside = jnp.maximum(1 - jnp.abs(x) / width, 0.0)
    by_x = jnp.where(x > 0, 1 - inside**2 / 2, inside**2 / 2)
    return ramp(x, width), by_x * changes[0] + inside**2 * (1 / 2 - inside / 3) * changes[1]


def at_least(x: Array, floor: Array | float, width: Array | float) -> Array:
    return floor + ramp(x - floor, width)


def at_most(x: Array, ceiling: Array | float, width: Array | float) -> Array:
    return ceiling - ramp(ceiling - x, width)


def unit_clip(x: Array, width: Array | float) -> Array:
    """x held between 0 and 1."""
    return ramp(x, width) - ramp(x - 1.0, width)


def step(x: Array) -> Array:
    """0 up to x = 0 and 1 from x = 1, joined with a continuous slope."""
    x = jnp.clip(x, 0.0, 1.0)
    return x * x * (3 - 2 * x)


def decay(x: Array) -> tuple[Array, Array]:
    """(1 − e^−x)/x and (x − 1 + e^−x)/x², also at x = 0.

    A quantity that sets out at rate r towards a limit, over x transfer units, changes in all by
    r times the first, and on average by r times the second.
    """
    small = jnp.abs(x) < 1e-2
    safe, tiny = jnp.where(small, 1.0, x), jnp.where(small, x, 0.0)
    series = (1 - tiny / 3 * (1 - tiny / 4 * (1 - tiny / 5 * (1 - tiny / 6)))) / 2
    whole = (1 - jnp.exp(-safe)) / safe
    return jnp.where(small, 1 - tiny * series, whole), jnp.where(small, series, (1 - whole) / safe)
