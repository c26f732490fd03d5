"""The parabola through a quantity's values at the start, the middle and the end of a step."""

from itertools import pairwise

import jax.numpy as jnp
from jax import Array


def lowest(start: Array, middle: Array, end: Array) -> Array:
    """The parabola's minimum within the step, since a brief dip seldom has a node at its bottom."""
    slope, bend = (end - start) / 2, (start + end) / 2 - middle
    dips = 2 * bend > jnp.abs(slope)
    bottom = middle - slope**2 / (4 * jnp.where(dips, bend, 1.0))
    return jnp.where(dips, bottom, jnp.minimum(start, end))


def highest(start: Array, middle: Array, end: Array) -> Array:
    return -lowest(-start, -middle, -end)


def highest_after(time: Array, times: Array, values: Array) -> Array:
    """The maximum in the part of the step that comes after this time; −∞ if there is none."""
    start, middle, end = values
    chord, bend = end - start, 2 * (start + end) - 4 * middle
    skipped = jnp.clip((time - times[0]) / jnp.maximum(times[2] - times[0], 1e-9), 0.0, 1.0)
    first, second = (start + x * (chord + bend * (x - 1)) for x in (skipped, (1 + skipped) / 2))
    return jnp.where(times[2] >= time, highest(first, second, end), -jnp.inf)


def slopes(values: Array, length: Array) -> Array:
    """The slopes at the three nodes. The floor is for steps of no length, which only pad."""
    start, middle, end = values
    chord, bend = end - start, 2 * (start + end) - 4 * middle
    return jnp.stack([chord - bend, chord, chord + bend]) / jnp.maximum(length, 1e-9)


def share_positive(start: Array, middle: Array, end: Array) -> Array:
    """The share of the step for which it is above zero, taken along four chords."""
    points = (
        start,
        (3 * start + 6 * middle - end) / 8,
        middle,
        (3 * end + 6 * middle - start) / 8,
        end,
    )
    chords = (
        (jnp.maximum(a, 0) + jnp.maximum(b, 0)) / (jnp.abs(a) + jnp.abs(b) + 1e-30)
        for a, b in pairwise(points)
    )
    return sum(chords, jnp.zeros(())) / 4


def last_positive(times: Array, values: Array) -> Array:
    """The time when it last was above zero, or 0 if not in this step."""
    share = jnp.where(values[2] > 0, 1.0, share_positive(*values))
    return jnp.where(share > 0, times[0] + share * (times[2] - times[0]), 0.0)
