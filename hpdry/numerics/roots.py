"""Roots of scalar functions, element by element."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient


def rising_root(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where `rising` passes zero, by bisection, with the derivative of the implicit function."""
    low, width = stop_gradient((low, high - low))

    def halve(_: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        low, width = bracket[0], bracket[1] / 2
        return jnp.where(rising(low + width) <= 0, low + width, low), width

    root, _ = jax.lax.fori_loop(0, 48, halve, (low, width))
    residual, slope = jax.jvp(rising, (root,), (jnp.ones_like(root),))
    newton = residual / stop_gradient(jnp.where(slope == 0, 1.0, slope))
    return root - (newton - stop_gradient(newton))
