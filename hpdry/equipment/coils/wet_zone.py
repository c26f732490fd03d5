"""Where a cooling coil is wet, and how far its surface there is above the refrigerant.

Let s be the refrigerant side's share of the dry coil's resistance, and count temperatures from the
refrigerant's. Air at T and humidity ω meets a surface at θ, where the heat that arrives is the heat
that passes on (for a Lewis number of 1):

    (T − θ) + L/c_p max(ω − ω_sat(θ), 0) = θ (1 − s)/s

A dry surface is so at θ = s T, and the wet zone begins where that falls to the air's dew point.
With a straight line for ω_sat the wet zone has a closed form: the enthalpy effectiveness of Braun,
Klein and Mitchell (1989), Effectiveness models for cooling towers and cooling coils, ASHRAE
Transactions 95(2), 164–174 (cited second-hand). One line is up to 5 % off in hot, humid air, so
each half of the wet zone has its own tangent here. A `rise` is in kelvins above the refrigerant.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Stream

# These constants are all assumed. The wet zone appears, and reaches the inlet, over this share of
# the coil's NTU or of the dew point's rise. That keeps slopes continuous, and moves no heat in a
# dry coil. It also sets the width, in K, over which the limits on a rise are rounded.
_ROUNDING = 0.1
# K. A dew point below the refrigerant counts as this far above it, where a logarithm needs one.
_LEAST_RISE = 0.01
_CONDENSING_WIDTH = 1e-5  # kg/kg, over which condensation at the outlet sets in
_TINY = 1e-9  # keeps a logarithm's argument and a rounding's width above zero when s is 0
_LEAST_WET_NTU = 1e-12  # avoids 0/0 in a coil that is all dry


class SaturationLine(NamedTuple):
    """To the saturation curve, at `rise` kelvins above the refrigerant."""

    rise: Array
    humidity: Array
    slope: Array  # per K
    heat_ratio: Array  # L/c_p, in K

    def at(self, rise: Array) -> Array:
        return self.humidity + self.slope * (rise - self.rise)

    def air_share(self, share: Array) -> Array:
        """The air side's share of the wet resistance: (1 − s)/(1 + s L/c_p dω_sat/dT)."""
        return (1 - share) / (1 + share * self.heat_ratio * self.slope)


class WetZone(NamedTuple):
    """The uniform surface that would do to the air what the wet zone does."""

    dry_cooling: Array  # K, of the air before it
    contact: Array  # the share of the air that reaches its state: 1 − the bypass factor
    temperature: Array
    humidity: Array
    air_share: Array  # of the resistance
    outlet_rise: Array  # K, of the real surface over the refrigerant, where the air leaves


def wet_zone(air: Stream, refrigerant: Array, ntu: Array, share: Array) -> WetZone:
    """The wet zone of a coil with this dry `ntu`, `share` s and `refrigerant` temperature in K.

    The dry zone takes ln(s T_in/T_dew) of the NTU, and the wet zone the rest. For a `share` of 0
    that is all of the coil, at the refrigerant's temperature.
    """

    def tangent(rise: Array, humidity: Array | None = None) -> SaturationLine:
        surface = water.bounded_temperature(refrigerant + rise)
        if humidity is None:
            humidity = moist_air.saturation_humidity(surface, air.pressure)
        heat_ratio = water.latent_heat(surface) / moist_air.heat_capacity(air.humidity)
        return SaturationLine(
            rise, humidity, moist_air.saturation_slope(surface, humidity), heat_ratio
        )

    inlet = air.temperature - refrigerant
    dew = moist_air.rough_dew_point(air.humidity, air.pressure) - refrigerant
    dew = smooth.at_least(dew, _LEAST_RISE, _ROUNDING)
    dry_ntu = smooth.ramp(jnp.log(jnp.maximum(share * inlet / dew, _TINY)), _ROUNDING)
    wet_ntu = smooth.ramp(ntu - dry_ntu, _ROUNDING * ntu) + _LEAST_WET_NTU
    air_rise, humidity = inlet * jnp.exp(wet_ntu - ntu), air.humidity
    dry_cooling = inlet - air_rise

    air_ntu = wet_ntu / 2 / (1 - share)  # of the air side alone, in half of the wet zone
    contact = -jnp.expm1(-air_ntu)
    dry_fraction = 1 + jnp.expm1(-wet_ntu / 2) / contact  # a dry surface's rise over the air's

    def surface_rise(line: SaturationLine, air_rise: Array, humidity: Array) -> Array:
        """Of the uniform surface in one half: θ = P (1 − ε/contact)/(1 + L/c_p dω_sat/dT).

        P is the air's enthalpy above saturation at the refrigerant, over c_p. The air loses ε P to
        the refrigerant, and the same by going `contact` of the way to saturation at θ.
        """
        potential = air_rise + line.heat_ratio * (humidity - line.at(jnp.zeros(())))
        effectiveness = -jnp.expm1(-air_ntu * line.air_share(share))
        wet = potential / (1 + line.heat_ratio * line.slope) * (1 - effectiveness / contact)
        # A coil has no water of its own to evaporate, so it is never colder than a dry one.
        return smooth.at_least(wet, dry_fraction * air_rise, _ROUNDING * share + _TINY)

    # Each half estimates its surface on the tangent before it, then draws its own tangent there.
    line, halves = tangent(dew, smooth.guard(air.humidity, 0.0)), []
    for _ in range(2):
        line = tangent(surface_rise(line, air_rise, humidity))
        rise = surface_rise(line, air_rise, humidity)
        halves.append((rise, line.at(rise)))
        air_rise += contact * (rise - air_rise)
        humidity += contact * (line.at(rise) - humidity)

    # One surface for both halves. The first counts only for the air that bypasses the second.
    rise, saturated = (
        (first * (1 - contact) + second) / (2 - contact)
        for first, second in zip(*halves, strict=True)
    )
    air_share, dry_outlet = line.air_share(share), share * air_rise
    condensing = line.heat_ratio * smooth.ramp(humidity - line.at(dry_outlet), _CONDENSING_WIDTH)
    outlet_rise = dry_outlet + share / (1 - share) * air_share * condensing
    both_halves = contact * (2 - contact)
    return WetZone(dry_cooling, both_halves, refrigerant + rise, saturated, air_share, outlet_rise)
