"""Results that are gathered step by step, and that the drying itself does not depend on."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from hpdry.dryer import grid
from hpdry.dryer.dryer import Dryer
from hpdry.equipment.plant_part import Step
from hpdry.numerics import parabola
from hpdry.parts import Values, gather
from hpdry.products.piece import Piece
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

DAMP = 0.6  # the water activity above which moulds can grow
_START_UP = 120.0  # s of each stage, assumed


class Records(NamedTuple):
    """The extremes and the sums of one step, or of a run so far."""

    highest: Values  # of a run by stage, if there is a schedule; −∞ in one that has not begun
    lowest: Values  # the same, with ∞
    sums: Values

    def empty(self, stages: tuple[int, ...]) -> "Records":
        """Those of a run before its first step, if a step's have these names and shapes."""
        each = jnp.full(stages, jnp.inf)
        sums = {name: jnp.zeros(value.shape) for name, value in self.sums.items()}
        return Records(dict.fromkeys(self.highest, -each), dict.fromkeys(self.lowest, each), sums)

    def after(self, step: "Records", this_stage: Array | float) -> "Records":
        """With one more step. `this_stage` is 1 for the step's own stage and 0 for the rest."""

        def higher(so_far: Array, value: Array) -> Array:
            return jnp.where(this_stage > 0, jnp.maximum(so_far, value), so_far)

        def lower(so_far: Array, value: Array) -> Array:
            return jnp.where((this_stage > 0) & (value < so_far), value, so_far)

        return Records(
            jax.tree.map(higher, self.highest, step.highest),
            jax.tree.map(lower, self.lowest, step.lowest),
            jax.tree.map(jnp.add, self.sums, step.sums),
        )


def combine(*each: Records) -> Records:
    return Records(*map(gather, zip(*each, strict=True)))


def of_plant(dryer: Dryer, step: Step) -> Records:
    supply = Records(
        {"supply_temperature": jnp.max(step.running * step.supply.temperature)}, {}, {}
    )
    parts = (part.records(step) for part in dryer.plant.values())
    return combine(supply, *(Records(high, low, _sums(step, rates)) for high, low, rates in parts))


def of_load(dryer: Dryer, step: Step, pieces: Piece) -> Records:
    """The pieces' last three axes are the step's nodes, the lanes and the layers."""
    lanes, product, supply = dryer.lanes, dryer.lanes.product, step.supply
    moisture, temperature = product.mean_moisture(pieces), product.mean_temperature(pieces)
    warmest = jnp.max(jnp.maximum(pieces["surface_temperature"], temperature))
    # The other extremes only decide warnings, and the grid.
    highest = {"moisture": lanes.mean(moisture[2]), **grid.front(dryer, moisture[2])}
    lowest = {"moisture": jnp.min(moisture), "product_temperature": jnp.min(temperature)}

    # The load's conditions count at the end of a step, once the air has come up to speed.
    ends = {name: states[..., 2, :, :] for name, states in pieces.items()}
    most, least = lanes.extremes(ends, Stream(*(each[2] for each in supply)))
    counts = (step.running > 0) & (step.times[2] > _START_UP)
    highest |= {name: jnp.where(counts, value, -jnp.inf) for name, value in most.items()}
    lowest |= {name: jnp.where(counts, value, jnp.inf) for name, value in least.items()}

    # If the air left at its wet bulb. A fourth node, which nothing reads, fills a CPU's vector.
    cooling, pick_up = moist_air.drying_potential(*(jnp.pad(v, (0, 1), "edge") for v in supply[1:]))
    rates = {"possible_cooling": cooling, "possible_pick_up": pick_up}
    sums = _sums(step, {name: supply.flow * per_kg[:3] for name, per_kg in rates.items()})
    sums["damp_time"] = _damp_time(dryer, step, pieces)
    highest, lowest = stop_gradient((highest, lowest))
    return Records(highest | {"product_temperature": warmest}, lowest, sums)


def _sums(step: Step, rates: Values) -> Values:
    """The integrals of these rates by Simpson's rule, over the time that the air moves."""
    length = step.running * (step.times[2] - step.times[0])
    return {name: length * (at[0] + 4 * at[1] + at[2]) / 6 for name, at in rates.items()}


def _damp_time(dryer: Dryer, step: Step, pieces: Piece) -> Array:
    """The seconds of a step for which the outside of each layer's pieces is damp."""
    supply, length = step.supply, step.times[2] - step.times[0]
    inside = dryer.lanes.product.mean_moisture(pieces) - pieces["surface_water"]
    # Only its density matters, so air at the surface's temperature spares a pass of the load.
    enthalpy = moist_air.enthalpy(pieces["surface_temperature"], supply.humidity[1])
    nearby = Stream(supply.flow[1], enthalpy, supply.humidity[1], dryer.air.pressure)
    activity = dryer.lanes.outer_activity(pieces, -parabola.slopes(inside, length), nearby)
    return length * parabola.share_positive(*(activity - DAMP))
