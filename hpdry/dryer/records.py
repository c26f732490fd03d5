"""Results that are gathered step by step, and that the drying itself does not depend on."""

from itertools import pairwise
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.sources import Values
from hpdry.equipment.control import OFF_SET_POINT
from hpdry.loads.skin import outer_activity
from hpdry.products.product import Piece
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

DAMP = 0.6  # the water activity above which moulds can grow
_HIGH = 500.0  # above any temperature in K and any moisture, so that a minimum can start from it


class Records(NamedTuple):
    # For each stage, if there is a schedule:
    hottest_supply: Array  # K
    hottest_product: Array
    coldest_evaporator: Array  # the dew point, if there is a heat pump
    coldest_coil: Array  # the surface, if it can frost
    length: Array  # s, if there is a set point
    too_hot_until: Array  # s on the stage's clock, when the supply was last off its set point
    too_cold_until: Array
    # For the whole run:
    coldest_product: Array  # K, of a layer
    driest: Array  # kg/kg, of a layer
    wettest: Array  # of the whole load
    possible_cooling: Array  # J, if the air had left at its wet bulb
    possible_pick_up: Array  # kg, likewise
    damp_time: Array  # s, of each lane and layer
    bill: Array  # for electricity, if there is a tariff


class Nodes(NamedTuple):
    """The start, the middle and the end of a step, along a first axis."""

    times: Array
    supply: Stream
    plant: Values
    pieces: Piece


def none_yet(lanes_and_layers: tuple[int, ...], stages: int = 0) -> Records:
    zero, each = jnp.zeros(()), jnp.zeros(stages or ())
    by_stage = each, each, each + _HIGH, each + _HIGH, each, each, each
    extremes = zero + _HIGH, zero + _HIGH, zero
    return Records(*by_stage, *extremes, zero, zero, jnp.zeros(lanes_and_layers), zero)


def after(
    earlier: Records, dryer: Dryer, step: Nodes, running: Array | float, this_stage: Array | float
) -> Records:
    """Brought up to the end of a step. `this_stage` is 1 for the step's own and 0 for the rest."""
    times, supply, plant, pieces = step
    lanes, length = dryer.lanes, times[2] - times[0]
    highest = {"hottest_supply": jnp.max(running * supply.temperature)}
    least = {}
    if (pump := dryer.heat_pump) is not None:
        dew = lowest(*plant["evaporating"])
        least["coldest_evaporator"] = pump.design.evaporating_temperature if pump.design else dew
        if pump.can_frost:
            least["coldest_coil"] = lowest(*plant["coil_surface"])
    if dryer.control is not None:
        error = running * (supply.temperature - dryer.control.supply_temperature)
        highest |= stop_gradient(
            {
                "length": times[2],
                "too_hot_until": _last_positive(times, error - OFF_SET_POINT),
                "too_cold_until": _last_positive(times, -error - OFF_SET_POINT),
            }
        )

    def simpson(rates: Array) -> Array:
        return running * length * (rates[0] + 4 * rates[1] + rates[2]) / 6

    cooling, pick_up = moist_air.drying_potential(*supply[1:])
    new = {
        "possible_cooling": earlier.possible_cooling + simpson(supply.flow * cooling),
        "possible_pick_up": earlier.possible_pick_up + simpson(supply.flow * pick_up),
    }
    if dryer.load.holds_product:
        moisture = lanes.product.mean_moisture(pieces)
        temperature = lanes.product.mean_temperature(pieces)
        drying = -_slopes(moisture - pieces.surface_water, length)
        # Only its density matters, so air at the surface's temperature spares a pass of the load.
        humidity = supply.humidity[1]
        enthalpy = moist_air.enthalpy(pieces.surface_temperature, humidity)
        nearby = Stream(supply.flow[1], enthalpy, humidity, dryer.air.pressure)
        damp = outer_activity(lanes, pieces, drying, nearby) - DAMP
        highest["hottest_product"] = jnp.max(jnp.maximum(pieces.surface_temperature, temperature))
        new["damp_time"] = earlier.damp_time + length * _positive(*damp)
        new |= stop_gradient(
            {
                "coldest_product": jnp.minimum(earlier.coldest_product, jnp.min(temperature)),
                "driest": jnp.minimum(earlier.driest, jnp.min(moisture)),
                "wettest": jnp.maximum(earlier.wettest, lanes.mean(moisture[2])),
            }
        )
    for name, value in highest.items():
        new[name] = jnp.maximum(getattr(earlier, name), this_stage * value)
    for name, value in least.items():
        so_far = getattr(earlier, name)
        new[name] = jnp.where((this_stage > 0) & (value < so_far), value, so_far)
    return earlier._replace(**new)


def lowest(start: Array, middle: Array, end: Array) -> Array:
    """Of the parabola through three values, since a brief dip seldom has a node at its bottom."""
    slope, bend = (end - start) / 2, (start + end) / 2 - middle
    dips = 2 * bend > jnp.abs(slope)
    bottom = middle - slope**2 / (4 * jnp.where(dips, bend, 1.0))
    return jnp.where(dips, bottom, jnp.minimum(start, end))


def _slopes(values: Array, length: Array) -> Array:
    """Of that parabola, at its three points. A step that only pads a derivative has no length."""
    start, middle, end = values
    chord, bend = end - start, 2 * (start + end) - 4 * middle
    return jnp.stack([chord - bend, chord, chord + bend]) / jnp.maximum(length, 1e-9)


def _last_positive(times: Array, values: Array) -> Array:
    """When they last were above zero, or 0 if not in this step."""
    share = jnp.where(values[2] > 0, 1.0, _positive(*values))
    return jnp.where(share > 0, times[0] + share * (times[2] - times[0]), 0.0)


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
