"""What all loads share: layers of product that the air passes one after another."""

from abc import abstractmethod
from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.products.product import Piece, Product
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Drain, Stream

# Chilton-Colburn: mass transfer conductance over h/c_p.
_ANALOGY = (moist_air.PRANDTL / moist_air.SCHMIDT) ** 0.67


class Load(eqx.Module):
    deep: ClassVar[bool]  # whether it has layers and resists the air

    @abstractmethod
    def fresh_mass(self, product: Product) -> Array:
        """kg, of the whole load."""

    @abstractmethod
    def transfer_area(self, product: Product) -> Array:
        """m², of the whole load."""

    @abstractmethod
    def heat_transfer(self, product: Product, air: Stream) -> Array:
        """W/m²/K between this air and a piece."""

    @abstractmethod
    def pressure_drop(self, product: Product, air: Stream) -> Array:
        """Pa, if the air were in this state all the way through."""

    def derived(self, product: Product, air: Stream) -> dict[str, Array]:
        """The values in use for the keys that may be left out."""
        return {"heat_transfer_coefficient": self.heat_transfer(product, air)}

    def dry_mass(self, product: Product) -> Array:
        return self.fresh_mass(product) / (1 + product.moisture)

    def layer(
        self, product: Product, piece: Piece, air: Stream, layers: int
    ) -> tuple[Piece, Array, Array]:
        """One layer's rates, and the enthalpy (W) and vapour (kg/s) that the air gains in it.

        The air approaches the surface's state exponentially, so no layer can overshoot.
        """
        area, dry_mass = self.transfer_area(product) / layers, self.dry_mass(product) / layers
        surface = water.bounded_temperature(piece.surface_temperature)
        saturation = moist_air.saturation_pressure(surface, air.pressure)
        activity = product.isotherm.water_activity(piece.moisture[-1], surface)
        over_water = moist_air.humidity_from_vapour_pressure(saturation, air.pressure)
        under_skin = moist_air.humidity_from_vapour_pressure(
            smooth.guard(activity * saturation, -1e4), air.pressure
        )

        # Transfer units for heat, for vapour from free water, and for vapour through the skin.
        for_heat = self.heat_transfer(product, air) * area / air.capacity_rate
        bare = for_heat * _ANALOGY
        skinned = bare / (1 + bare * air.flow / area * product.skin_resistance * air.volume)

        # Dew wets the dry patches too, once it forms faster than the product takes vapour in.
        wet = product.wet_share(piece)
        dew = (air.humidity - over_water) - skinned / bare * (air.humidity - under_skin)
        covered = wet + (1 - wet) * smooth.step(dew / (0.01 * over_water))
        free, bound = covered * bare, (1 - covered) * skinned

        inlet_drive = free * (over_water - air.humidity) + bound * (under_skin - air.humidity)
        in_all, on_average = smooth.decay(free + bound)
        vapour = inlet_drive * in_all * air.flow
        through_skin = bound * (under_skin - air.humidity - inlet_drive * on_average) * air.flow
        soaking = wet * skinned * (over_water - under_skin) * air.flow

        convected = air.capacity_rate * (air.temperature - surface) * (1 - jnp.exp(-for_heat))
        heat = convected - vapour * water.vapour_enthalpy(surface)
        fog = _fog(air.gaining(-heat, vapour), convected / air.capacity_rate, for_heat)

        from_inside = through_skin - soaking
        from_outside = vapour - from_inside - fog.water
        rates = product.rates(
            piece, from_inside / dry_mass, from_outside / dry_mass, (heat + fog.enthalpy) / dry_mass
        )
        return rates, -heat - fog.enthalpy, vapour - fog.water


def _fog(leaving: Stream, cooling: Array, transfer_units: Array) -> Drain:
    """What supersaturated air leaves on a layer that cooled it by so many kelvins."""
    # Fog sets in early only in air that the layer has made uneven. Else saturated air would
    # wet a load for ever.
    _, fog = leaving.defogged(2e-3 * cooling**2 / (cooling**2 + 0.1**2) + 1e-14)
    # Of a stream that barely touches the layer, next to none settles on it.
    settled = transfer_units**4 / (transfer_units**4 + 1e-3**4)
    return Drain(settled * fog.water, settled * fog.enthalpy)
