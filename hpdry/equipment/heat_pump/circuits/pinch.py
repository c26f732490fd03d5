"""Temperatures along a heat pump's coils, taken as counterflow exchangers."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.roots import rising_root
from hpdry.properties import moist_air, water
from hpdry.properties.refrigerant import Refrigerant
from hpdry.properties.stream import Stream

_EVEN = 11  # points, beside those where a stream changes phase


class Profile(NamedTuple):
    share: Array  # of the duty, from the cold end
    outside: Array  # K, of the air or the ground
    refrigerant: Array
    pinch: Array  # K, the least difference that drives the heat


def profiles(refrigerant: Refrigerant, signals: dict[str, Any]) -> dict[str, Profile]:
    """The profiles of both coils, from the signals of a plant."""
    return {
        "evaporator": _along_evaporator(refrigerant, signals),
        "condenser": _along_condenser(refrigerant, signals),
    }


def _along_condenser(refrigerant: Refrigerant, signals: dict[str, Any]) -> Profile:
    """From the liquid's outlet to the hot gas. The pinch is min(T_refrigerant − T_air).

    The air's temperature is linear in the duty, and so is the subcooled liquid's. An auxiliary
    condenser is taken to be in parallel, so that this one has the whole curve. The floor of
    1e-6 J/kg avoids 0/0 without subcooling.
    """
    pumping = signals["pumping"]
    cycle, drop = pumping.cycle, pumping.rejected / pumping.compression.flow
    isobar = refrigerant.vapour(cycle.condensing, 0.0).isobar
    ends = cycle.liquid_enthalpy, cycle.liquid_enthalpy + drop
    bubble = isobar.dew_enthalpy - isobar.latent_heat
    share = _points((jnp.array([bubble, isobar.dew_enthalpy]) - ends[0]) / (ends[1] - ends[0]))
    enthalpy = ends[0] + share * (ends[1] - ends[0])
    subcooled = cycle.subcooling * jnp.maximum(bubble - enthalpy, 0.0)
    subcooled /= jnp.maximum(bubble - ends[0], 1e-6)
    warm, cold = signals["after_condenser"].temperature, signals["before_condenser"].temperature
    outside = cold + share * (warm - cold)
    inside = _temperatures(refrigerant, cycle.condensing, enthalpy) - subcooled
    return Profile(share, outside, inside, jnp.min(inside - outside))


def _along_evaporator(refrigerant: Refrigerant, signals: dict[str, Any]) -> Profile:
    """From the valve to the suction. The pinch is min(T_source − T_refrigerant).

    Air cools to its dew point and then along the saturation line. The ground keeps its temperature.
    """
    cycle, warm = signals["pumping"].cycle, signals.get("before_evaporator")
    ends = cycle.liquid_enthalpy, cycle.suction_enthalpy
    dew = refrigerant.vapour(cycle.evaporating, 0.0).isobar.dew_enthalpy
    corners = [(dew - ends[0]) / (ends[1] - ends[0])]
    if warm is not None:
        duty = signals["pumping"].absorbed / warm.flow
        dew_point = moist_air.dew_point(warm.humidity, warm.pressure)
        corners.append(1 - (warm.enthalpy - moist_air.enthalpy(dew_point, warm.humidity)) / duty)
    share = _points(jnp.array(corners))
    if warm is None:
        outside = signals["source"] + 0 * share
    else:
        outside = _temperature_after(warm, (1 - share) * duty)
    inside = _temperatures(refrigerant, cycle.evaporating, ends[0] + share * (ends[1] - ends[0]))
    return Profile(share, outside, inside, jnp.min(outside - inside))


def _points(corners: Array) -> Array:
    """Shares of the duty: even steps, then the phase changes, where a pinch is likely to lie."""
    return jnp.append(jnp.linspace(0, 1, _EVEN), jnp.clip(corners, 0, 1))


def _temperatures(refrigerant: Refrigerant, dew: Array, enthalpies: Array) -> Array:
    """In K, at these enthalpies and the pressure whose dew point is `dew`."""
    return jax.vmap(refrigerant.temperature, (None, 0))(dew, enthalpies)[0]


def _temperature_after(air: Stream, heat: Array) -> Array:
    """The air's temperature T after losing `heat` in J/kg, with the condensate cooled alike.

    It solves h(T, ω) + (ω_in − ω) h_liquid(T) = h_in − heat, where ω = min(ω_in, ω_sat(T)). The
    bracket of 150 to 450 K is far wider than the range of moist air.
    """

    def surplus(temperature: Array) -> Array:
        vapour = jnp.minimum(air.humidity, moist_air.saturation_humidity(temperature, air.pressure))
        liquid = (air.humidity - vapour) * water.liquid_enthalpy(temperature)
        return moist_air.enthalpy(temperature, vapour) + liquid - (air.enthalpy - heat)

    return rising_root(surplus, jnp.full_like(heat, 150.0), jnp.full_like(heat, 450.0))
