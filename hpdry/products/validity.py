"""The range in which a product's constants hold."""

from collections.abc import Iterator
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import UNSET, given_or, keys_of, number
from hpdry.parts import (
    LARGE_KELVINS,
    AnyDryer,
    Facts,
    ModelLimit,
    Outcome,
    Part,
    Rules,
    Values,
    format_beside,
)
from hpdry.properties.water import FREEZING

# By so much a limit may be passed: in K, in kg/kg, and in m for round-off.
_SLACK = {"temperature": 0.5, "moisture": 1e-3, "size": 1e-8}
# The unit in which a limit is shown: its name, its zero and its size in SI.
_SHOWN = {"temperature": ("°C", FREEZING, 1), "moisture": ("db", 0, 1), "size": ("mm", 0, 1e-3)}
_LITTLE_MOISTURE = 0.05  # kg/kg; the least that counts as a large change


class Validity(Part):
    limits: ClassVar = {
        f"product_range.{side}_{name}": ModelLimit(
            f"the {end} {name} at which the product's constants hold (product.valid.{side}_{name})",
            in_kelvins=name == "temperature",
        )
        for name in _SLACK
        for side, end in (("min", "lowest"), ("max", "highest"))
    }

    min_temperature: Array = number(p.TEMPERATURE, "Of the product", default=UNSET, above=0)
    max_temperature: Array = number(p.TEMPERATURE, "Of the product", default=UNSET, above=0)
    min_moisture: Array = number(p.MOISTURE, "Mean of a layer", default=UNSET, least=0)
    max_moisture: Array = number(p.MOISTURE, "Mean of the load", default=UNSET, least=0)
    min_size: Array = number(p.LENGTH, "Of a piece; a brick's least edge", default=UNSET, above=0)
    max_size: Array = number(p.LENGTH, "Of a piece; a brick's least edge", default=UNSET, above=0)

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            (self.max_size != UNSET) & (self.min_size > self.max_size),
            f"{key}.min_size is above {key}.max_size, which may be the preset's; give both",
        )

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        """What the product has reached, under the names of the limits, and their margins."""
        size, by_stage, free = jnp.min(dryer.product.edges), [], jnp.array(False)
        for index, stage in enumerate(dryer.schedule or ()):
            size = given_or(jnp.min(stage.edges), size)
            # From a stage that states its own diffusivity on, the range of sizes does not apply.
            free |= stage.diffusivity != UNSET
            by_stage.append(jnp.where(free | (index > outcome.stage), jnp.nan, size))
        sizes, wettest = jnp.array(by_stage or [size]), jnp.max(outcome.highest["moisture"])
        reached = {
            "min_temperature": jnp.min(outcome.lowest["product_temperature"]),
            "max_temperature": jnp.max(outcome.highest["product_temperature"]),
            "min_moisture": jnp.min(outcome.lowest["moisture"]),
            "max_moisture": jnp.maximum(wettest, dryer.fresh_moisture),
            "min_size": jnp.nanmin(sizes),
            "max_size": jnp.nanmax(sizes),
        }
        return reached | {f"product_range.{n}": self._margin(n, v) for n, v in reached.items()}

    def _margin(self, name: str, reached: Array) -> Array:
        """1 if the limit of this name is not stated, or does not apply."""
        limit, (side, quantity) = getattr(self, name), name.split("_")
        within = limit - reached if side == "max" else reached - limit
        large = {"temperature": LARGE_KELVINS, "moisture": jnp.maximum(limit, _LITTLE_MOISTURE)}
        margin = (within + _SLACK[quantity]) / large.get(quantity, limit)
        return jnp.where((limit == UNSET) | jnp.isnan(reached), 1.0, margin)

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if (coldest := facts["min_temperature"] - FREEZING) < 0:
            yield f"The product cools to {coldest:.1f} °C, and its freezing is not modelled."
        for name in keys_of(Validity):
            if facts[f"product_range.{name}"] < 0:
                unit, zero, size = _SHOWN[name.partition("_")[2]]
                both = facts[name], getattr(self, name)
                reached, limit = (float(value - zero) / size for value in both)
                yield (
                    f"The product {'is dried at a size of' if 'size' in name else 'reaches'} "
                    f"{format_beside(reached, round(limit, 9))} {unit}, and its constants hold "
                    f"only {'up' if name.startswith('max') else 'down'} to {limit:.6g} {unit} "
                    f"(product.valid.{name})."
                )

    steady_warnings = warnings
