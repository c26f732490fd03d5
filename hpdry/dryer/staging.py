"""The dryer as it is during one stage of its schedule."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.schedule import Stage
from hpdry.parameters import UNSET, given_or, look_up, with_keys
from hpdry.products.diffusion import ArrheniusDiffusion
from hpdry.products.shapes import DIMENSIONS


def stage_at(dryer: Dryer, index: Array | int) -> Stage | None:
    if dryer.schedule is None:
        return None
    alike = [replace(stage, cut_to=_edges(stage)) for stage in dryer.schedule]
    return jax.tree.map(lambda *values: jnp.array(values)[index], *alike)


def staged(dryer: Dryer, index: Array | int | None) -> Dryer:
    """Ready to solve. An `index` of None leaves the schedule out."""
    if index is not None and (stage := stage_at(dryer, index)) is not None:
        dryer = with_keys(dryer, _changes(dryer, stage) | _of_pieces(dryer, index))
    product = dryer.product.divided(dryer.numerics.shells).tabulated()
    dryer = replace(dryer, schedule=None, product=product)
    if (pump := dryer.heat_pump) is not None and pump.design is not None:
        dryer = with_keys(
            dryer, {"heat_pump.design": pump.design.in_temperatures(pump.refrigerant)}
        )
    return dryer


def _changes(dryer: Dryer, stage: Stage) -> dict[str, Array]:
    given = {"air.bypass": stage.bypass, "air.recirculation": stage.recirculation}
    given |= {"air.flow": stage.flow, "air.mass_flow": stage.mass_flow}
    displacing = {"air.mass_flow": stage.flow}
    if dryer.control is not None:
        given["control.supply_temperature"] = stage.supply_temperature
    if dryer.supply is not None:
        given["supply.temperature"] = stage.supply_temperature
        given["supply.relative_humidity"] = stage.supply_relative_humidity
        displacing["supply.humidity_ratio"] = stage.supply_relative_humidity
    if dryer.heat_pump is not None:
        given["heat_pump.compressor.min_speed"] = stage.compressor_speed
        given["heat_pump.compressor.max_speed"] = stage.compressor_speed
    changes = {key: given_or(value, look_up(dryer, key)) for key, value in given.items()}
    for key, other in displacing.items():
        changes[key] = jnp.where(other == UNSET, changes.get(key, look_up(dryer, key)), UNSET)
    return changes


def _of_pieces(dryer: Dryer, index: Array | int) -> dict[str, Array]:
    """What stages up to this one have made of them."""

    def latest(value: Array, given: Callable[[Stage], Array]) -> Array:
        for place, stage in enumerate(dryer.schedule or ()):
            value = jnp.where(place <= index, given_or(given(stage), value), value)
        return value

    edges, kinetics = latest(dryer.product.edges, _edges), dryer.product.kinetics
    changes = {"product.size": edges[0] if dryer.product.shape in DIMENSIONS else edges}
    if isinstance(kinetics, ArrheniusDiffusion):
        changes["product.kinetics.diffusivity"] = latest(
            kinetics.diffusivity, attrgetter("diffusivity")
        )
    return changes


def _edges(stage: Stage) -> Array:
    return jnp.broadcast_to(jnp.asarray(stage.cut_to), 3)
