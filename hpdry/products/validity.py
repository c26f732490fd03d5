"""The range in which a product's constants hold."""

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import UNSET, number


class Validity(eqx.Module):
    min_temperature: Array = number(p.TEMPERATURE, "Of the product", default=UNSET, above=0)
    max_temperature: Array = number(p.TEMPERATURE, "Of the product", default=UNSET, above=0)
    min_moisture: Array = number(p.MOISTURE, "Mean of a layer", default=UNSET, least=0)
    max_moisture: Array = number(p.MOISTURE, "Mean of the load", default=UNSET, least=0)
