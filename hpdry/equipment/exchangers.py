"""Coils and the recuperator, by effectiveness and transfer units."""

from dataclasses import replace
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.wet_coil import wet_zone
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, Choice, declare, given_or, keys_of, number, optional
from hpdry.properties import water
from hpdry.properties.stream import Drain, Stream

# Assumed spread of relative humidity over an exchanger, which so turns wet by degrees.
UNEVENNESS = 0.05


class Exchanger(eqx.Module):
    ua: Array = number(p.CONDUCTANCE, "With the rated air flow through it", above=0)
    flow_exponent: Array = number(
        p.NUMBER, "UA follows the air flow through it to this power", default=0.6, least=0, most=1
    )


class Cooling(NamedTuple):
    air: Stream
    drain: Drain
    surface_rise: Array  # K, of the coldest surface over the refrigerant


class Coil(Exchanger):
    """Two resistances in series, between the air and a refrigerant of one temperature.

    With `refrigerant_share` s, and r times the rated flow, 1/UA is ((1 − s)/rⁿ + s)/`ua`.
    For s = 0 this is the coil of Wagenaar & Infante Ferreira (2021), eq. 14.
    """

    ua: Array = optional(
        keys_of(Exchanger)["ua"],
        "Dry, with the rated air flow through it",
        replaces=("bypass_factor",),
    )
    flow_exponent: Array = declare(
        replace(
            keys_of(Exchanger)["flow_exponent"],
            meaning="The air side's conductance follows the flow through it to this power",
        )
    )
    bypass_factor: Array = number(
        p.FRACTION,
        "In place of UA: the share of its air that passes untouched, at any flow",
        default=UNSET,
        least=0,
        below=1,
        replaces=("ua",),
    )
    refrigerant_share: Array = number(
        p.FRACTION,
        "Share of 1/UA that lies between the surface and the refrigerant",
        default=0.3,
        least=0,
        most=0.9,
    )

    def heat(self, air: Stream, refrigerant: Array, relative_flow: Array) -> Array:
        """W given to the air by a dry coil."""
        ntu, _ = self._ntu_and_share(air, relative_flow)
        contact = 1 - given_or(self.bypass_factor, jnp.exp(-ntu))
        return contact * air.capacity_rate * (refrigerant - air.temperature)

    def cool(self, air: Stream, refrigerant: Array, relative_flow: Array) -> Cooling:
        """By a coil that is wet wherever its surface is below the dew point."""
        wet = wet_zone(air, refrigerant, *self._ntu_and_share(air, relative_flow))
        contact = 1 - given_or(self.bypass_factor, 1 - wet.contact)
        # A wet patch warms itself, which evens the surface out. Left whole, the rounding would
        # also condense water that hot air, with its steep saturation curve, does not give.
        unevenness = UNEVENNESS * wet.air_share**2
        excess = smooth.ramp(air.humidity - wet.humidity, unevenness * wet.humidity)
        condensed = contact * excess * air.flow
        cooling = wet.dry_cooling + contact * (air.temperature - wet.dry_cooling - wet.temperature)
        heat = air.capacity_rate * cooling + condensed * water.vapour_enthalpy(wet.temperature)
        leaving, fog = air.gaining(-heat, -condensed).defogged(unevenness)
        drain = Drain(condensed, condensed * water.liquid_enthalpy(wet.temperature))
        return Cooling(leaving, fog.joined(drain), wet.outlet_rise)

    def _ntu_and_share(self, air: Stream, relative_flow: Array) -> tuple[Array, Array]:
        """At this flow. A coil that is given by its bypass factor has only an air side."""
        share = jnp.where(self.ua == UNSET, 0.0, self.refrigerant_share)
        resistance = (1 - share) / relative_flow**self.flow_exponent + share
        return jnp.abs(self.ua / (resistance * air.capacity_rate)), share / resistance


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
        ua = self.ua * relative_flow**self.flow_exponent
        units = jnp.maximum(ua / warm.capacity_rate, 1e-12)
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
