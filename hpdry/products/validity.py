"""The range in which a product's constants hold."""

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import UNSET, number

# By so much a limit may be passed: in K, in kg/kg, and in m for round-off.
_SLACK = {"temperature": 0.5, "moisture": 1e-3, "size": 1e-8}


class Validity(eqx.Module):
    min_temperature: Array = number(p.TEMPERATURE, "Of the product", default=UNSET, above=0)
    max_temperature: Array = number(p.TEMPERATURE, "Of the product", default=UNSET, above=0)
    min_moisture: Array = number(p.MOISTURE, "Mean of a layer", default=UNSET, least=0)
    max_moisture: Array = number(p.MOISTURE, "Mean of the load", default=UNSET, least=0)
    min_size: Array = number(p.LENGTH, "Of a piece; a brick's least edge", default=UNSET, above=0)
    max_size: Array = number(p.LENGTH, "Of a piece; a brick's least edge", default=UNSET, above=0)

    def is_exceeded(self, name: str, reached: Array) -> Array:
        """Whether the limit of this name is stated, and broken by what the product `reached`."""
        limit, (side, quantity) = getattr(self, name), name.split("_")
        beyond = reached - limit if side == "max" else limit - reached
        return (limit != UNSET) & (beyond > _SLACK[quantity])
