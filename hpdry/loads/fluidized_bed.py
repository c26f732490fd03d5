"""A batch fluidized bed: solids fully mixed and gas in plug flow, which makes it one layer."""

from collections.abc import Iterator
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.loads.load import Pieces
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import UNSET, number
from hpdry.parts import AnyDryer, Facts, ModelLimit, Rules, Values, digits
from hpdry.products.piece import Piece
from hpdry.products.product import Product
from hpdry.properties import moist_air
from hpdry.properties.moist_air import GRAVITY
from hpdry.properties.stream import Stream

_DISTRIBUTOR = 0.3  # of the bed's pressure drop, which it needs to spread the air evenly. Assumed.


class FluidizedBed(Pieces):
    limits: ClassVar = {
        "load_range.min_speed": ModelLimit("the lowest air speed that fluidizes the bed"),
        "load_range.max_speed": ModelLimit("the air speed that blows the pieces out of the bed"),
    }

    mass: Array = number(p.MASS, "Fresh", above=0)
    area: Array = number(p.AREA, "Of the distributor", above=0)
    velocity_heads: Array = number(
        p.NUMBER,
        "The distributor's drop over ρu²/2 above it; else 30 % of the fresh bed's drop",
        default=UNSET,
        least=0,
    )

    def speed(self, air: Stream) -> Array:
        return air.flow * air.volume / self.area

    def pressure_drop(self, product: Product, piece: Piece, air: Stream) -> Array:
        """The air carries the bed's weight, which falls as it dries."""
        weight = GRAVITY * self.dry_mass(product) * (1 + product.mean_moisture(piece))
        stated = self.velocity_heads * air.density * self.speed(air) ** 2 / 2
        usual = _DISTRIBUTOR * GRAVITY * self.mass / self.area
        return weight / self.area + jnp.where(self.velocity_heads == UNSET, usual, stated)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            dryer.chimney,
            'chimney cannot lift a bed of load.type = "fluidized-bed"; give a fan and air.flow',
        )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        """For the fresh product, in air at the set point of each stage."""
        for index, (name, stage) in enumerate(dryer.stages.items() or [("", None)]):
            speed, least, terminal = self._speeds(dryer, index)
            running = stage.rest == 0 if stage else True
            flow = f"air.flow (in {name})" if stage else "air.flow"
            passes = f"{flow} passes load.area at {digits(speed)} m/s,"
            yield (
                running & (speed < least),
                f"{passes} below the minimum fluidization velocity of {digits(least)} m/s; raise "
                "the flow, or lower load.area or product.size",
            )
            yield (
                running & (speed > terminal),
                f"{passes} above the terminal velocity of {digits(terminal)} m/s, and would blow "
                "the pieces out; lower the flow, or raise load.area or product.size",
            )

    @traced_once
    def _speeds(self, dryer: AnyDryer, stage: int) -> tuple[Array, Array, Array]:
        dryer = dryer.in_stage(stage)
        air = dryer.first_supply(at_set_point=True)
        return self.speed(air), *fluidizing_speeds(dryer.product, dryer.product.moisture, air)

    def conditions(self, product: Product, pieces: Piece, air: Stream) -> Values:
        moisture = product.mean_moisture(pieces)
        least, terminal = fluidizing_speeds(product.shrink(pieces), moisture, air)
        return {"fluidization": self.speed(air) / least, "carry_over": self.speed(air) / terminal}

    def margins(self, dryer: AnyDryer, facts: Facts) -> Values:
        return {
            "load_range.min_speed": facts["lowest_fluidization"] - 1,
            "load_range.max_speed": 1 - facts["highest_carry_over"],
        }

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if facts["load_range.min_speed"] < 0:
            yield (
                f"The air falls to {facts['lowest_fluidization']:.3g} of the speed that it needs, "
                "and is too slow to fluidize the bed. Raise air.flow or lower load.area."
            )
        if facts["load_range.max_speed"] < 0:
            yield (
                f"The air reaches {facts['highest_carry_over']:.3g} times the terminal velocity, "
                "and is fast enough to blow the pieces out. Lower air.flow or raise load.area."
            )

    steady_warnings = warnings


def fluidizing_speeds(product: Product, moisture: Array, air: Stream) -> tuple[Array, Array]:
    """The minimum fluidization and the terminal velocity of pieces at this moisture, in m/s.

    With the Archimedes number Ar = g d³ ρ (ρ_piece − ρ)/μ², the first is at

        Re = √(33.7² + 0.0408 Ar) − 33.7

    for d from 0.05 to 50 mm, with a standard deviation of 34 %: Wen and Yu (1966), A generalized
    method for predicting the minimum fluidization velocity, AIChE Journal 12(3), 610–612. The
    second, for spheres, is at

        Re = Ar^⅓ / (18/Ar^⅔ + 0.591/Ar^⅙)

    from Haider and Levenspiel (1989), Drag coefficient and terminal velocity of spherical and
    nonspherical particles, Powder Technology 58(1), 63–70. Both are cited second-hand. Here d is
    that of the sphere of equal specific surface, and theirs that of equal volume.
    """
    viscosity = moist_air.viscosity(air.temperature)
    buoyant = product.dry_density * (1 + moisture) - air.density
    archimedes = GRAVITY * product.diameter**3 * air.density * buoyant / viscosity**2
    least = jnp.sqrt(33.7**2 + 0.0408 * archimedes) - 33.7
    terminal = archimedes ** (1 / 3) / (18 / archimedes ** (2 / 3) + 0.591 / archimedes ** (1 / 6))
    per_reynolds = viscosity / (air.density * product.diameter)
    return least * per_reynolds, terminal * per_reynolds
