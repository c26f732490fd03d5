"""A batch fluidized bed: solids fully mixed and gas in plug flow, which makes it one layer."""

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.loads.load import Pieces
from hpdry.parameters import number
from hpdry.products.product import Piece, Product
from hpdry.properties import moist_air
from hpdry.properties.moist_air import GRAVITY
from hpdry.properties.stream import Stream


class FluidizedBed(Pieces):
    mass: Array = number(p.MASS, "Fresh", above=0)
    area: Array = number(p.AREA, "Of the distributor", above=0)
    velocity_heads: Array = number(
        p.NUMBER, "The distributor's pressure drop, over ρu²/2 above it", default=0, least=0
    )

    def fresh_mass(self, product: Product) -> Array:
        return self.mass

    def speed(self, air: Stream) -> Array:
        return air.flow * air.volume / self.area

    def pressure_drop(self, product: Product, piece: Piece, air: Stream) -> Array:
        """The air carries the bed's weight, which falls as it dries."""
        weight = GRAVITY * self.dry_mass(product) * (1 + product.mean_moisture(piece))
        return weight / self.area + self.velocity_heads * air.density * self.speed(air) ** 2 / 2


def fluidizing_speeds(product: Product, moisture: Array, air: Stream) -> tuple[Array, Array]:
    """The minimum fluidization and the terminal velocity of pieces at this moisture, in m/s.

    Wen and Yu (1966): Re = √(33.7² + 0.0408 Ar) − 33.7. Haider and Levenspiel (1989), for spheres:
    Re = Ar^⅓ / (18/Ar^⅔ + 0.591/Ar^⅙).
    """
    viscosity = moist_air.viscosity(air.temperature)
    buoyant = product.dry_density * (1 + moisture) - air.density
    archimedes = GRAVITY * product.diameter**3 * air.density * buoyant / viscosity**2
    least = jnp.sqrt(33.7**2 + 0.0408 * archimedes) - 33.7
    terminal = archimedes ** (1 / 3) / (18 / archimedes ** (2 / 3) + 0.591 / archimedes ** (1 / 6))
    per_reynolds = viscosity / (air.density * product.diameter)
    return least * per_reynolds, terminal * per_reynolds
