"""Rounded versions of switches and limits, which are exact away from the kink.

At a sharp kink the solver rejects steps, and a result's gradient jumps. A `width` is in the units
of x, and says how far to each side of the kink the rounding reaches.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array


def _larger(x: Array, floor: float) -> Array:
    """max(x, floor) in one machine instruction; `jnp.maximum` needs four to pass on any NaN."""
    return jnp.where(x < floor, floor, x)


@partial(jax.custom_jvp, nondiff_argnums=(1, 2))
def guard(x: Array, low: float | None = None, high: float | None = None) -> Array:
    """Keeps a solver's wild trial values in bounds that no solution reaches.

    Its derivative is taken as 1 everywhere, which makes a much shorter program than a clip's. So
    it is wrong for a bound that a solution can reach: use `at_least` or `at_most` there.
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
    """max(x, 0) + max(width − |x|, 0)³ / (6 width²), which has continuous curvature.

    It lies above the sharp value where |x| < width, by at most width/6.
    """
    inside = _larger(width - jnp.abs(x), 0.0)
    return _larger(x, 0.0) + inside**3 / (6 * width**2)


@ramp.defjvp
def _(inputs: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    x, width = inputs
    inside = jnp.maximum(1 - jnp.abs(x) / width, 0.0)
    by_x = jnp.where(x > 0, 1 - inside**2 / 2, inside**2 / 2)
    return ramp(x, width), by_x * tangents[0] + inside**2 * (1 / 2 - inside / 3) * tangents[1]


def at_least(x: Array, floor: Array | float, width: Array | float) -> Array:
    """max(x, floor), rounded."""
    return floor + ramp(x - floor, width)


def at_most(x: Array, ceiling: Array | float, width: Array | float) -> Array:
    """min(x, ceiling), rounded."""
    return ceiling - ramp(ceiling - x, width)


def unit_clip(x: Array, width: Array | float) -> Array:
    """x held between 0 and 1."""
    return ramp(x, width) - ramp(x - 1.0, width)


def step(x: Array) -> Array:
    """0 up to x = 0 and 1 from x = 1, joined with a continuous slope by 3x² − 2x³."""
    x = jnp.clip(x, 0.0, 1.0)
    return x * x * (3 - 2 * x)


def power(base: Array, exponent: Array | float) -> Array:
    """A positive base's power. For `**`, XLA calls a library once for each element of a vector."""
    return jnp.exp(exponent * jnp.log(base))


def decay(x: Array) -> tuple[Array, Array]:
    """(1 − e^−x)/x and (x − 1 + e^−x)/x², also at x = 0.

    Let a quantity relax along s from 0 to 1 as dq/ds = r − x q, from q = 0. In a heat exchanger, x
    is the NTU. Then q ends at r times the first result, and its mean is r times the second.
    """
    # Near zero the closed forms cancel, so a Taylor series takes over. At this threshold, in
    # doubles, the second has lost eps/x² = 2e-12, and the series leaves out x⁵/5040 = 2e-14.
    small = jnp.abs(x) < 1e-2
    # Each branch gets only values that suit it: a NaN in the unused one would spoil a gradient.
    safe, tiny = jnp.where(small, 1.0, x), jnp.where(small, x, 0.0)
    series = (1 - tiny / 3 * (1 - tiny / 4 * (1 - tiny / 5 * (1 - tiny / 6)))) / 2
    whole = (1 - jnp.exp(-safe)) / safe
    return jnp.where(small, 1 - tiny * series, whole), jnp.where(small, series, (1 - whole) / safe)
