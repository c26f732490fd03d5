"""Coils and the recuperator, by effectiveness and transfer units."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, Choice, declare, given_or, keys_of, number, optional
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Drain, Stream

# Assumed spread of relative humidity over an exchanger, which so turns wet by degrees.
UNEVENNESS = 0.05


class Exchanger(eqx.Module):
    ua: Array = number(p.CONDUCTANCE, "With the rated air flow through it", above=0)
    flow_exponent: Array = number(
        p.NUMBER, "UA follows the air flow through it to this power", default=0.6, least=0, most=1
    )

    def transfer_units(self, air: Stream, relative_flow: Array) -> Array:
        return self.ua * relative_flow**self.flow_exponent / air.capacity_rate


class Coil(Exchanger):
    """Its surface has the refrigerant's temperature (Wagenaar & Infante Ferreira, eq. 14)."""

    ua: Array = optional(
        keys_of(Exchanger)["ua"], "With the rated air flow through it", replaces=("bypass_factor",)
    )
    bypass_factor: Array = number(
        p.FRACTION,
        "In place of UA: the share of its air that passes untouched, at any flow",
        default=UNSET,
        least=0,
        below=1,
        replaces=("ua",),
    )

    def heat(self, air: Stream, surface: Array, relative_flow: Array) -> Array:
        """W given to the air by a dry coil."""
        return self._contact(air, relative_flow) * air.capacity_rate * (surface - air.temperature)

    def cool(self, air: Stream, surface: Array, relative_flow: Array) -> tuple[Stream, Drain]:
        """The air after a coil that is wet wherever it is below the dew point."""
        saturated = moist_air.saturation_humidity(surface, air.pressure)
        excess = smooth.ramp(air.humidity - saturated, UNEVENNESS * saturated)
        condensed = self._contact(air, relative_flow) * excess * air.flow
        heat = self.heat(air, surface, relative_flow) - condensed * water.vapour_enthalpy(surface)
        leaving, fog = air.gaining(heat, -condensed).defogged(UNEVENNESS)
        return leaving, fog.joined(Drain(condensed, condensed * water.liquid_enthalpy(surface)))

    def _contact(self, air: Stream, relative_flow: Array) -> Array:
        units = jnp.abs(self.transfer_units(air, relative_flow))
        return 1 - given_or(self.bypass_factor, jnp.exp(-units))


class Recuperator(Exchanger):
    """A cross-flow exchanger in which air leaving the evaporator cools the air entering it."""

    condensation_factor: Array = number(
        p.FRACTION,
        "Scales the effectiveness, to allow for a wet surface",
        default=1,
        above=0,
        most=1,
    )
    effectiveness: str = declare(
        Choice(
            meaning="The usual relation for unmixed streams, or that of Ogulata and Doba",
            options=("cross-flow", "ogulata-doba"),
            default="cross-flow",
        )
    )

    def heat(self, warm: Stream, cold_temperature: Array, relative_flow: Array) -> Array:
        """W passed between the two equal streams."""
        units = jnp.maximum(self.transfer_units(warm, relative_flow), 1e-12)
        if self.effectiveness == "cross-flow":
            effectiveness = 1 - jnp.exp(units**0.22 * (jnp.exp(-(units**0.78)) - 1))
        else:
            # The fit is negative below 0.134 units, and better than counterflow around 0.4.
            effectiveness = jnp.clip(1 - 0.447 * units**-0.4, 0.0, units / (1 + units))
        difference = warm.temperature - cold_temperature
        return self.condensation_factor * effectiveness * warm.capacity_rate * difference


class AuxiliaryCondenser(eqx.Module):
    """Rejects to the ambient what the supply air cannot take. It has its own air."""

    ua: Array = number(p.CONDUCTANCE, "Fully open, on the ambient temperature", least=0)

    def heat(self, surface: Array, ambient: Array, opening: Array) -> Array:
        return opening * self.ua * smooth.ramp(surface - ambient, 0.1)
