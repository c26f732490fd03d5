"""A load that is known only by the air that comes back from it."""

from dataclasses import replace
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry.dryer.air import GivenAir
from hpdry.loads.layer import Exchange, Layer
from hpdry.loads.load import Lanes, Load
from hpdry.parameters import worked_out
from hpdry.products.product import Piece, Product
from hpdry.properties.stream import Stream

# kg of dry matter. Nothing depends on it but the scale of the solver's errors.
_NOMINAL_MASS = 1000.0


class GivenReturn(GivenAir, Load):
    """The return air is given, whatever the plant supplies. The product plays no part.

    Its one piece only keeps count of the water and the heat that the air has gained, so that the
    water removed and the balances follow as for any load.
    """

    resists: ClassVar[bool] = False
    holds_product: ClassVar[bool] = False

    time: Array | None = worked_out()

    def during(self, time: Array) -> "GivenReturn":
        return replace(self, time=time)

    def lanes(self, product: Product) -> Lanes:
        return super().lanes(replace(product, respiration=None))

    def fresh_mass(self, product: Product) -> Array:
        return _NOMINAL_MASS * (1 + product.moisture)

    def exchange(self, product: Product, piece: Piece, air: Stream, layer: Layer) -> Exchange:
        assert self.time is not None
        returned = self.at(self.time, air.pressure)
        heat = air.flow * (returned.enthalpy - air.enthalpy)
        vapour = air.flow * (returned.humidity - air.humidity)
        inside = jnp.zeros_like(piece.inside)
        rates = Piece(inside, -vapour / layer.dry_mass, -heat / layer.dry_mass, inside[0])
        return Exchange(rates, heat, vapour, 0.0)
