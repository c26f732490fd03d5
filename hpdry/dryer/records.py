"""Results that are gathered step by step, and that the drying itself does not depend on."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from hpdry.dryer import grid
from hpdry.dryer.dryer import Dryer
from hpdry.equipment.plant_part import Step
from hpdry.loads.skin import outer_activity
from hpdry.numerics import parabola
from hpdry.parts import Values, gathered
from hpdry.products.product import Piece
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

DAMP = 0.6  # the water activity above which moulds can grow
_START_UP = 120.0  # s of each stage, assumed


class Records(NamedTuple):
    highest: Values  # by stage, if there is a schedule; −∞ in one that has not begun
    lowest: Values  # likewise, with ∞
    exposures: Values  # the sums of the plant's
    possible_cooling: Array  # J, if the air had left at its wet bulb
    possible_pick_up: Array  # kg, likewise
    damp_time: Array  # s, of each lane and layer
    bill: Array  # for electricity, if there is a tariff


def none_yet(dryer: Dryer, step: Step, pieces: Piece, stages: tuple[int, ...]) -> Records:
    """For steps of this shape."""
    highest, lowest = jax.eval_shape(_extremes, dryer, step, pieces)
    zero, each = jnp.zeros(()), jnp.full(stages, jnp.inf)
    extremes = dict.fromkeys(highest, -each), dict.fromkeys(lowest, each)
    exposures = dict.fromkeys(jax.eval_shape(_exposures, dryer, step), zero)
    return Records(*extremes, exposures, zero, zero, jnp.zeros(pieces.enthalpy.shape[1:]), zero)


def after(
    earlier: Records, dryer: Dryer, step: Step, pieces: Piece, this_stage: Array | float
) -> Records:
    """Brought up to the end of a step. `this_stage` is 1 for the step's own and 0 for the rest."""
    supply, length = step.supply, step.times[2] - step.times[0]

    def simpson(rates: Array) -> Array:
        return step.running * length * (rates[0] + 4 * rates[1] + rates[2]) / 6

    def higher(so_far: Array, value: Array) -> Array:
        return jnp.where(this_stage > 0, jnp.maximum(so_far, value), so_far)

    def lower(so_far: Array, value: Array) -> Array:
        return jnp.where((this_stage > 0) & (value < so_far), value, so_far)

    highest, lowest = _extremes(dryer, step, pieces)
    # A fourth node, which nothing reads, fills a CPU's vector. Three would be taken one by one.
    cooling, pick_up = moist_air.drying_potential(*(jnp.pad(v, (0, 1), "edge") for v in supply[1:]))
    damp = _damp_share(dryer, supply, pieces, length) if dryer.load.holds_product else 0.0
    return earlier._replace(
        highest=jax.tree.map(higher, earlier.highest, highest),
        lowest=jax.tree.map(lower, earlier.lowest, lowest),
        exposures={
            name: earlier.exposures[name] + simpson(rates)
            for name, rates in _exposures(dryer, step).items()
        },
        possible_cooling=earlier.possible_cooling + simpson(supply.flow * cooling[:3]),
        possible_pick_up=earlier.possible_pick_up + simpson(supply.flow * pick_up[:3]),
        damp_time=earlier.damp_time + length * damp,
    )


def _exposures(dryer: Dryer, step: Step) -> Values:
    return gathered(part.exposures(step) for part in dryer.plant.values())


def _extremes(dryer: Dryer, step: Step, pieces: Piece) -> tuple[Values, Values]:
    highest, lowest = {"supply_temperature": jnp.max(step.running * step.supply.temperature)}, {}
    if dryer.load.holds_product:
        product = dryer.lanes.product
        moisture, temperature = product.mean_moisture(pieces), product.mean_temperature(pieces)
        warmest = jnp.maximum(pieces.surface_temperature, temperature)
        highest["product_temperature"] = jnp.max(warmest)
        # These only decide warnings, and the grid.
        highest["moisture"] = stop_gradient(dryer.lanes.mean(moisture[2]))
        highest |= stop_gradient(grid.front(dryer, moisture[2]))
        lowest["moisture"] = stop_gradient(jnp.min(moisture))
        lowest["product_temperature"] = stop_gradient(jnp.min(temperature))
    every = [(highest, lowest), _of_load(dryer, step, pieces)]
    every += [part.extremes(step) for part in dryer.plant.values()]
    return gathered(each[0] for each in every), gathered(each[1] for each in every)


def _of_load(dryer: Dryer, step: Step, pieces: Piece) -> tuple[Values, Values]:
    """At the end of a step in which the air moves, and has had time to come up to speed."""
    ends = Piece(pieces.inside[:, 2], *(each[2] for each in pieces[1:]))
    supply = Stream(*(each[2] for each in step.supply))
    highest, lowest = stop_gradient(dryer.lanes.extremes(ends, supply))
    counts = (step.running > 0) & (step.times[2] > _START_UP)
    return (
        {name: jnp.where(counts, value, -jnp.inf) for name, value in highest.items()},
        {name: jnp.where(counts, value, jnp.inf) for name, value in lowest.items()},
    )


def _damp_share(dryer: Dryer, supply: Stream, pieces: Piece, length: Array) -> Array:
    """Of a step, for which the outside of each layer's pieces is damp."""
    inside = dryer.lanes.product.mean_moisture(pieces) - pieces.surface_water
    # Only its density matters, so air at the surface's temperature spares a pass of the load.
    enthalpy = moist_air.enthalpy(pieces.surface_temperature, supply.humidity[1])
    nearby = Stream(supply.flow[1], enthalpy, supply.humidity[1], dryer.air.pressure)
    activity = outer_activity(dryer.lanes, pieces, -parabola.slopes(inside, length), nearby)
    return parabola.share_positive(*(activity - DAMP))
