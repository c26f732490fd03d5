"""Rounded versions of switches and limits, which are exact away from the corner."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike


def ramp(x: ArrayLike, width: ArrayLike) -> Array:
    """max(x, 0), rounded where |x| < width. It is never below the sharp value."""
    inside = jnp.maximum(width - jnp.abs(x), 0.0)
    # The mean of x and |x| has the right slope at x = 0 whichever slope |x| is given there.
    return 0.5 * (x + jnp.abs(x)) + inside**2 / (4 * width)


def at_least(x: ArrayLike, floor: ArrayLike, width: ArrayLike) -> Array:
    return floor + ramp(x - floor, width)


def at_most(x: ArrayLike, ceiling: ArrayLike, width: ArrayLike) -> Array:
    return ceiling - ramp(ceiling - x, width)


def unit_clip(x: ArrayLike, width: ArrayLike) -> Array:
    """x held between 0 and 1."""
    return ramp(x, width) - ramp(x - 1.0, width)


def step(x: ArrayLike) -> Array:
    """0 up to x = 0 and 1 from x = 1, joined with a continuous slope."""
    x = jnp.clip(x, 0.0, 1.0)
    return x * x * (3 - 2 * x)


def mean_decay(x: Array) -> Array:
    """(1 − e^−x)/x: the mean of a difference that decays over x transfer units."""
    small = jnp.abs(x) < 1e-2
    safe = jnp.where(small, 1.0, x)
    series = 1 - x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5)))
    return jnp.where(small, series, (1 - jnp.exp(-safe)) / safe)
