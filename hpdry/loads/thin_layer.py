"""A sample in which every piece lies in the same air."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.loads.load import Load
from hpdry.parameters import UNSET, given_or, number
from hpdry.products.product import Product
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream


class ThinLayer(Load):
    deep: ClassVar[bool] = False

    mass: Array = number(p.MASS, "Fresh", above=0)
    air_speed: Array = number(p.SPEED, "Past the pieces", least=0, most=100)
    heat_transfer_coefficient: Array = number(
        p.TRANSFER_COEFFICIENT,
        "Between air and pieces; else Ranz and Marshall's correlation",
        default=UNSET,
        above=0,
    )

    def fresh_mass(self, product: Product) -> Array:
        return self.mass

    def transfer_area(self, product: Product) -> Array:
        return self.mass / product.density * product.specific_surface

    def heat_transfer(self, product: Product, air: Stream) -> Array:
        """Nu = 2 + 0.6 Re^½ Pr^⅓ (Ranz and Marshall), for the sphere of equal specific surface."""
        viscosity = moist_air.viscosity(air.temperature)
        reynolds = jnp.maximum(air.density * self.air_speed * product.diameter / viscosity, 1e-12)
        nusselt = 2 + 0.6 * jnp.sqrt(reynolds) * moist_air.PRANDTL ** (1 / 3)
        correlated = nusselt * moist_air.conductivity(air.temperature) / product.diameter
        return given_or(self.heat_transfer_coefficient, correlated)

    def pressure_drop(self, product: Product, air: Stream) -> Array:
        return jnp.zeros_like(air.flow)
