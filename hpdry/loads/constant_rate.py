"""A wet load that is known only by its dryer effectiveness.

After Červenka, Holubčík, Malcho and Kantová (2019), Performance potential of heat pump drying
cycles, doi:10.22306/atec.v5i4.59.
"""

from collections.abc import Iterator

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.loads.layer import Exchange, Layer, convection
from hpdry.loads.load import Load
from hpdry.numerics import smooth
from hpdry.parameters import number
from hpdry.parts import AnyDryer, Rules, Unused
from hpdry.products.piece import Piece, Uptake
from hpdry.products.product import Product
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Stream

_RUNNING_DRY = 0.01  # kg/kg, below which the rate falls to zero
_FOG_ROUNDING = 1e-4  # of relative humidity; so narrow that unsaturated air loses next to none


class ConstantRate(Load):
    """The air goes this share of the way to saturation at the load's temperature.

    Once the load has warmed, that is the adiabatic saturation temperature, as the definition asks.
    Of the product it uses only the moisture, the temperature and the specific heat.
    """

    resists = False
    has_pieces = False
    stand_in = "wet-cloth"

    mass: Array = number(p.MASS, "Fresh", above=0)
    effectiveness: Array = number(
        p.FRACTION, "Water taken up, over what adiabatic saturation would take", above=0, most=1
    )

    def exchange(self, product: Product, piece: Piece, air: Stream, layer: Layer) -> Exchange:
        moisture = product.mean_moisture(piece)
        temperature = water.bounded_temperature(product.mean_temperature(piece))
        # The fall begins gradually, between half of that moisture and one and a half times it.
        wetness = smooth.at_most(moisture / _RUNNING_DRY, 1.0, 0.5)
        saturated = wetness * moist_air.saturation_humidity(temperature, air.pressure)
        vapour = self.effectiveness * air.flow * (saturated - air.humidity)
        ntu = -jnp.log1p(-(1 - 1e-9) * self.effectiveness)  # finite at an effectiveness of 1
        convected = convection(air, temperature, ntu, layer)
        heat = vapour * water.vapour_enthalpy(temperature) - air.capacity_rate * convected.cooling
        _, fog = air.gain(heat, vapour).defog(_FOG_ROUNDING)
        heat, vapour = heat - fog.enthalpy, vapour - fog.water

        loss = vapour / layer.dry_mass
        from_outside = loss * piece["surface_water"] / jnp.maximum(moisture, _RUNNING_DRY / 100)
        wall_loss = convected.wall_loss
        if not (layer.resting is None or layer.wall_conductance is None or layer.ambient is None):
            # The effectiveness says nothing of still air, which is taken to be as warm as the load.
            wall_loss += layer.resting * layer.wall_conductance * (temperature - layer.ambient)
        gain = -(heat + wall_loss) / layer.dry_mass
        uptake = Uptake(from_outside - loss, -from_outside, gain)
        return Exchange(uptake, heat, vapour, wall_loss)

    def rates(self, product: Product, piece: Piece, uptake: Uptake) -> Piece:
        """A piece stays even in moisture and in temperature."""
        temperature = water.bounded_temperature(product.mean_temperature(piece))
        gain = uptake.heat + product.respiration_heat(piece)
        sensible = gain - (uptake.inside + uptake.outside) * water.liquid_enthalpy(temperature)
        warming = sensible / product.heat_capacity(product.mean_moisture(piece))
        evenly = product.kinetics.fresh(uptake.inside, len(piece["inside"]))
        return {
            "inside": evenly,
            "surface_water": uptake.outside,
            "enthalpy": gain,
            "surface_temperature": warming,
        }

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            dryer.product.heat_of_sorption,
            "product.heat_of_sorption needs an isotherm, and a constant-rate load dries as free "
            "water does; remove it, or choose another load.type",
        )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        yield Unused("product.skin_resistance", "load.effectiveness alone sets the rate")
        yield Unused("product.shrinkage", "load.effectiveness alone sets the rate", tolerated=True)
        yield from super().unused_keys(dryer, key)
