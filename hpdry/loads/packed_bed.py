"""Boxes of product with the air blown through, after Wagenaar & Infante Ferreira (2021)."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.loads.load import Load
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, given_or, number
from hpdry.products.product import Product
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream


class PackedBed(Load):
    deep: ClassVar[bool] = True

    count: Array = number(p.NUMBER, "Like boxes that share the air", default=1, least=1, whole=True)
    area: Array = number(p.AREA, "Floor area of one box", above=0)
    depth: Array = number(p.LENGTH, "Of the bed, along the air", above=0, most=100)
    void_fraction: Array = number(p.FRACTION, "Share of the bed that is air", above=0, below=1)
    mass: Array = number(
        p.MASS,
        "Fresh, in one box; else from volume, void fraction and density",
        default=UNSET,
        above=0,
    )
    wetted_area: Array = number(
        p.SPECIFIC_AREA,
        "A_w, transfer area per volume of bed; else that of the pieces",
        default=UNSET,
        above=0,
    )
    heat_transfer_coefficient: Array = number(
        p.TRANSFER_COEFFICIENT,
        "Between air and pieces; else Whitaker's correlation",
        default=UNSET,
        above=0,
    )

    def fresh_mass(self, product: Product) -> Array:
        return self.count * given_or(self.mass, self.packed_mass(product))

    def packed_mass(self, product: Product) -> Array:
        """kg that fill one box."""
        return product.density * (1 - self.void_fraction) * self.area * self.depth

    def transfer_area(self, product: Product) -> Array:
        geometric = product.specific_surface * (1 - self.void_fraction)
        return given_or(self.wetted_area, geometric) * self.count * self.area * self.depth

    def heat_transfer(self, product: Product, air: Stream) -> Array:
        """Nu = (0.5 Re^0.5 + 0.2 Re^0.67) Pr^0.33, Whitaker's, for Re from 20 to 10⁴.

        Re uses the speed between the pieces; the paper's eq. 9 omits the void fraction.
        """
        reynolds = self.reynolds(product, air)
        nusselt = (
            0.5 * jnp.sqrt(reynolds) + 0.2 * jnp.exp(0.67 * jnp.log(reynolds))
        ) * moist_air.PRANDTL**0.33
        correlated = nusselt * moist_air.conductivity(air.temperature) / self._pore(product)
        return given_or(self.heat_transfer_coefficient, correlated)

    def pressure_drop(self, product: Product, air: Stream) -> Array:
        """Ergun: dp/dz = (150/Re + 1.75) ρ u² / L, with u the speed between the pieces."""
        friction = 150 / self.reynolds(product, air) + 1.75
        return friction * self._mass_flux(air) ** 2 / air.density * self.depth / self._pore(product)

    def derived(self, product: Product, air: Stream) -> dict[str, Array]:
        return super().derived(product, air) | {
            "mass": self.fresh_mass(product) / self.count,
            "wetted_area": self.transfer_area(product) / (self.count * self.area * self.depth),
        }

    def _pore(self, product: Product) -> Array:
        return product.diameter * self.void_fraction / (1 - self.void_fraction)

    def _mass_flux(self, air: Stream) -> Array:
        moist_flow = air.flow * (1 + smooth.guard(air.humidity, -0.1))
        return moist_flow / (self.count * self.area * self.void_fraction)

    def reynolds(self, product: Product, air: Stream) -> Array:
        return self._mass_flux(air) * self._pore(product) / moist_air.viscosity(air.temperature)
