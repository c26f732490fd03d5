"""Results that are gathered step by step, and that the drying itself does not depend on."""

from itertools import pairwise
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry.products.product import Piece, Product
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

DAMP = 0.6  # the water activity above which moulds can grow
_HOT = 500.0  # K, above any evaporator


class Records(NamedTuple):
    hottest_supply: Array  # K; of each stage, if there is a schedule
    hottest_product: Array
    coldest_evaporator: Array  # the dew point, if there is a heat pump
    possible_cooling: Array  # J, if the air had left at its wet bulb
    possible_pick_up: Array  # kg, likewise
    damp_time: Array  # s, of each lane and layer
    bill: Array  # for electricity, if there is a tariff


def none_yet(lanes_and_layers: tuple[int, ...], stages: int = 0) -> Records:
    zero, cold = jnp.zeros(()), jnp.zeros(stages or ())
    return Records(cold, cold, cold + _HOT, zero, zero, jnp.zeros(lanes_and_layers), zero)


def after(
    earlier: Records,
    times: Array,
    supply: Stream,
    running: Array | float,
    product: Product,
    pieces: Piece,
    this_stage: Array | float,
) -> Records:
    """A step, from its start, middle and end along a first axis."""
    length = times[2] - times[0]

    def simpson(rates: Array) -> Array:
        return running * length * (rates[0] + 4 * rates[1] + rates[2]) / 6

    cooling, pick_up = moist_air.drying_potential(*supply[1:])
    damp = product.water_activity(pieces) - DAMP
    warmest = jnp.maximum(pieces.surface_temperature, product.mean_temperature(pieces))
    return Records(
        jnp.maximum(earlier.hottest_supply, this_stage * jnp.max(running * supply.temperature)),
        jnp.maximum(earlier.hottest_product, this_stage * jnp.max(warmest)),
        earlier.coldest_evaporator,
        earlier.possible_cooling + simpson(supply.flow * cooling),
        earlier.possible_pick_up + simpson(supply.flow * pick_up),
        earlier.damp_time + length * _positive(*damp),
        earlier.bill,
    )


def lowest(start: Array, middle: Array, end: Array) -> Array:
    """Of the parabola through three values, since a brief dip seldom has a node at its bottom."""
    slope, bend = (end - start) / 2, (start + end) / 2 - middle
    dips = 2 * bend > jnp.abs(slope)
    bottom = middle - slope**2 / (4 * jnp.where(dips, bend, 1.0))
    return jnp.where(dips, bottom, jnp.minimum(start, end))


def _positive(start: Array, middle: Array, end: Array) -> Array:
    """The share of the parabola through three values that is above zero, by four chords."""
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
