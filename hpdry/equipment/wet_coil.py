"""Where a cooling coil is wet, and how far its surface there is above the refrigerant.

Let s be the refrigerant side's share of the dry coil's resistance, and count temperatures from the
refrigerant's. Air at T and humidity ω meets a surface at θ, where the heat that arrives is the heat
that passes on (for a Lewis number of 1):

    (T − θ) + L/c_p max(ω − ω_sat(θ), 0) = θ (1 − s)/s

A dry surface is so at θ = s T, and the wet zone begins where that falls to the air's dew point.
With a straight line for ω_sat the wet zone has a closed form: the enthalpy effectiveness of Braun,
Klein and Mitchell (1989), Effectiveness models for cooling towers and cooling coils, ASHRAE
Transactions 95(2) (cited second-hand). One line is up to 5 % off in hot, humid air, so each half of
the wet zone has its own tangent here.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Stream

# The wet zone appears, and reaches the inlet, over this share of the coil's transfer units or of
# the dew point's height. That keeps slopes continuous, and moves no heat in a dry coil.
_ROUNDING = 0.1
# K. A dew point below the refrigerant counts as this far above it, where a logarithm needs one.
_LEAST_RISE = 0.01


class Tangent(NamedTuple):
    """To the saturation curve, at `rise` kelvins above the refrigerant."""

    rise: Array
    humidity: Array
    slope: Array  # per K
    heat_ratio: Array  # L/c_p, in K

    def at(self, rise: Array) -> Array:
        return self.humidity + self.slope * (rise - self.rise)

    def air_share(self, share: Array) -> Array:
        """The air side's share of the resistance, which condensation lowers from 1 − s."""
        return (1 - share) / (1 + share * self.heat_ratio * self.slope)


class WetZone(NamedTuple):
    """The even surface that would do to the air what the wet zone does."""

    dry_cooling: Array  # K, of the air before it
    contact: Array  # the share of the air that reaches its state
    temperature: Array
    humidity: Array
    air_share: Array  # of the resistance
    outlet_rise: Array  # K, of the real surface over the refrigerant, where the air leaves


def wet_zone(air: Stream, refrigerant: Array, ntu: Array, share: Array) -> WetZone:
    """Of a coil with this dry `ntu`. For a `share` of 0 it is all of the coil, at `refrigerant`."""

    def tangent(rise: Array, humidity: Array | None = None) -> Tangent:
        surface = water.bounded_temperature(refrigerant + rise)
        if humidity is None:
            humidity = moist_air.saturation_humidity(surface, air.pressure)
        heat_ratio = water.latent_heat(surface) / moist_air.heat_capacity(air.humidity)
        return Tangent(rise, humidity, moist_air.saturation_slope(surface, humidity), heat_ratio)

    inlet = air.temperature - refrigerant
    dew = moist_air.rough_dew_point(air.humidity, air.pressure) - refrigerant
    dew = smooth.at_least(dew, _LEAST_RISE, _ROUNDING)
    dry_ntu = smooth.ramp(jnp.log(jnp.maximum(share * inlet / dew, 1e-9)), _ROUNDING)
    wet_ntu = smooth.ramp(ntu - dry_ntu, _ROUNDING * ntu) + 1e-12
    warmth, humidity = inlet * jnp.exp(wet_ntu - ntu), air.humidity
    dry_cooling = inlet - warmth

    air_ntu = wet_ntu / 2 / (1 - share)  # of a half
    contact = -jnp.expm1(-air_ntu)
    dry_rise = 1 + jnp.expm1(-wet_ntu / 2) / contact  # of a dry surface, over the air's

    def surface_rise(line: Tangent, warmth: Array, humidity: Array) -> Array:
        potential = warmth + line.heat_ratio * (humidity - line.at(jnp.zeros(())))
        effectiveness = -jnp.expm1(-air_ntu * line.air_share(share))
        wet = potential / (1 + line.heat_ratio * line.slope) * (1 - effectiveness / contact)
        # A coil has no water of its own to evaporate, so it is never colder than a dry one.
        return smooth.at_least(wet, dry_rise * warmth, _ROUNDING * share + 1e-9)

    line, halves = tangent(dew, smooth.guard(air.humidity, 0.0)), []
    for _ in range(2):
        line = tangent(surface_rise(line, warmth, humidity))
        rise = surface_rise(line, warmth, humidity)
        halves.append((rise, line.at(rise)))
        warmth += contact * (rise - warmth)
        humidity += contact * (line.at(rise) - humidity)

    # The second half has the last word on the air that it touches.
    rise, saturated = (
        (first * (1 - contact) + second) / (2 - contact)
        for first, second in zip(*halves, strict=True)
    )
    air_share, dry_outlet = line.air_share(share), share * warmth
    condensing = line.heat_ratio * smooth.ramp(humidity - line.at(dry_outlet), 1e-5)
    outlet_rise = dry_outlet + share / (1 - share) * air_share * condensing
    whole = contact * (2 - contact)
    return WetZone(dry_cooling, whole, refrigerant + rise, saturated, air_share, outlet_rise)
