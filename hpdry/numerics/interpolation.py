"""Values between the rows of a log, or the points of a curve."""

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.loops import short_loop
from hpdry.numerics.small_matrices import along_first_axes


@jax.jit
def interpolate(times: Array, rows: Array, time: Array) -> Array:
    """The rows, linear between rising `times` and held beyond them. The last may be repeated."""
    after = row_after(*jax.lax.stop_gradient((times, time)))
    share = (time - times[after - 1]) / (times[after] - times[after - 1])
    # Not a clip, whose slope at a row would be half of the true one.
    share = jnp.where(share < 0, 0.0, jnp.where(share > 1, 1.0, share))
    return rows[after - 1] + along_first_axes(share, rows[after]) * (rows[after] - rows[after - 1])


def row_after(times: Array, time: Array) -> Array:
    """The first row later than `time`, kept between the second and the first of the last time."""
    last = len(times) - 1

    def halve(turn: Array, before: Array) -> Array:
        trial = jnp.minimum(before + (1 << (turns - 1 - turn)), last)
        return jnp.where((times[trial] <= time) & (times[trial] < times[last]), trial, before)

    turns = last.bit_length()
    return short_loop(turns, halve, jnp.zeros(jnp.shape(time), int)) + 1


def monotone_slopes(x: Array, y: Array) -> Array:
    """PCHIP's slopes at the points, for cubics between them that do not overshoot.

    Inside they are weighted harmonic means of the chords, and at the ends those of a parabola.
    Fritsch and Butland (1984), A method for constructing local monotone piecewise cubic
    interpolants, SIAM J. Sci. Stat. Comput. 5(2), 300–304 (cited second-hand).
    """
    widths = jnp.diff(x)
    chords = jnp.diff(y) / widths
    if len(x) == 2:
        return jnp.repeat(chords, 2)
    before, after = chords[:-1], chords[1:]
    weight = (widths[:-1] + 2 * widths[1:]) / (3 * (widths[:-1] + widths[1:]))
    alike = before * after > 0
    mean = before * after / jnp.where(alike, weight * after + (1 - weight) * before, 1.0)

    def at_end(own: int, next_: int) -> Array:
        chord, share = chords[own], widths[own] / (widths[own] + widths[next_])
        slope = chord + share * (chord - chords[next_])
        return jnp.clip(slope, jnp.minimum(3 * chord, 0), jnp.maximum(3 * chord, 0))[None]

    return jnp.concatenate([at_end(0, 1), jnp.where(alike, mean, 0.0), at_end(-1, -2)])


@jax.jit
def cubic(x: Array, y: Array, slopes: Array, at: Array) -> Array:
    """Hermite's cubic through points with these slopes. Outside it follows the nearest chord."""
    right = row_after(*jax.lax.stop_gradient((x, at)))
    left = right - 1
    width, rise = x[right] - x[left], y[right] - y[left]
    s = (at - x[left]) / width
    bend = (1 - s) * (width * slopes[left] - rise) - s * (width * slopes[right] - rise)
    return y[left] + s * rise + jnp.where((s < 0) | (s > 1), 0.0, s * (1 - s) * bend)
