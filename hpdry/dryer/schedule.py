"""The stages of a schedule, and the keys of the case that each one changes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import attrgetter

import jax
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.dryer.air import Air
from hpdry.dryer.given_air import GivenAir
from hpdry.equipment.fan import Fan
from hpdry.parameters import UNSET, Number, boolean, given_or, keys_of, look_up, number, optional
from hpdry.parts import AnyDryer, Part, Rules, Unused, Values, parts_of
from hpdry.products.diffusion import ArrheniusDiffusion
from hpdry.products.product import SIZES
from hpdry.products.shapes import DIMENSIONS

_AIR, _GIVEN = keys_of(Air), keys_of(GivenAir)
_OF_MOVING_AIR = (
    *("supply_temperature", "supply_relative_humidity", "flow", "mass_flow"),
    *("fan_speed", "bypass", "recirculation", "compressor_speed", "reverse"),
)


class Stage(Part):
    """What it leaves out is as the rest of the case says, but the pieces stay as they were left.

    A part's own key declares which of these sets it, as `stage=`.
    """

    duration: Array = number(p.TIME, "The longest that it lasts", default=UNSET, above=0)
    until_moisture: Array = number(
        p.MOISTURE, "Mean moisture that ends it sooner", default=UNSET, least=0
    )
    supply_temperature: Array = optional(
        _GIVEN["temperature"], "In place of the set point, or of supply.temperature"
    )
    supply_relative_humidity: Array = optional(
        _GIVEN["relative_humidity"], "In place of the humidistat's set point, or of the supply's"
    )
    flow: Array = optional(_AIR["flow"], "In place of air.flow", replaces=("mass_flow",))
    mass_flow: Array = optional(_AIR["mass_flow"], "The same, as dry air", replaces=("flow",))
    fan_speed: Array = optional(keys_of(Fan)["speed"], "In place of fan.speed")
    bypass: Array = optional(_AIR["bypass"], "In place of air.bypass")
    recirculation: Array = optional(_AIR["recirculation"], "In place of air.recirculation")
    compressor_speed: Array = number(
        p.FRACTION, "Held, in place of the control's", default=UNSET, above=0, most=1
    )
    diffusivity: Array = optional(
        keys_of(ArrheniusDiffusion)["diffusivity"], "From now on, in place of the product's"
    )
    rest: Array = boolean("The fan and the plant are off")
    reverse: Array = boolean("The air enters the load at its other end")
    turn: Array = boolean("At its start the layers are mixed")
    cut_to: Array | tuple[Array, ...] = number(
        p.LENGTH,
        "At its start the pieces are cut to this size, taken before any shrinkage",
        default=UNSET,
        **SIZES,
    )

    @property
    def edges(self) -> Array:
        return jnp.broadcast_to(jnp.asarray(self.cut_to), 3)

    @property
    def cuts(self) -> Array:
        return jax.tree.leaves(self.cut_to)[0] != UNSET

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        open_ended = self.duration == UNSET and (self.rest or self.until_moisture == UNSET)
        yield (
            open_ended and self is not dryer.schedule[-1],
            f"{key} never ends, and only the last stage may do that; give it a duration"
            + ("" if self.rest else " or until_moisture"),
        )
        shape = dryer.product and dryer.product.shape
        yield (
            isinstance(self.cut_to, tuple) and shape in DIMENSIONS,
            f'{key}.cut_to is one length for product.shape = "{shape}"',
            f"{key}.cut_to",
        )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        for name in _OF_MOVING_AIR if self.rest else ():
            yield Unused(f"{key}.{name}", "the stage is a rest")
        for name in () if dryer.load.is_layered else ("turn", "reverse"):
            yield Unused(f"{key}.{name}", "the load has one layer")


def stage_at(dryer: AnyDryer, index: Array | int) -> Stage | None:
    if dryer.schedule is None:
        return None
    alike = [replace(stage, cut_to=stage.edges) for stage in dryer.schedule]
    return jax.tree.map(lambda *values: jnp.array(values)[index], *alike)


def stage_targets(dryer: AnyDryer) -> dict[str, Number]:
    """The dryer's keys that a stage may set."""
    return {
        f"{table}.{name}": key
        for table, part in parts_of(dryer)
        for name, key in keys_of(type(part)).items()
        if isinstance(key, Number) and key.stage
    }


def stage_changes(dryer: AnyDryer, index: Array | int) -> Values:
    """The values that those keys, and the pieces' size, have during this stage."""

    def latest(value: Array | float, given: Callable[[Stage], Array]) -> Array:
        for place, stage in enumerate(dryer.schedule):
            value = jnp.where(place <= index, given_or(given(stage), value), value)
        return jnp.asarray(value)

    stage = stage_at(dryer, index)
    assert stage is not None
    stage = replace(stage, diffusivity=latest(UNSET, attrgetter("diffusivity")))
    found: Values = {}
    for path, key in stage_targets(dryer).items():
        value, table = getattr(stage, key.stage), path.rpartition(".")[0]
        found[path] = given_or(value, found.get(path, look_up(dryer, path)))
        for other in (f"{table}.{name}" for name in key.replaces):
            found[other] = jnp.where(value == UNSET, found.get(other, look_up(dryer, other)), UNSET)
    if dryer.product is not None:
        edges = latest(dryer.product.edges, attrgetter("edges"))
        found["product.size"] = edges[0] if dryer.product.shape in DIMENSIONS else edges
    return found
