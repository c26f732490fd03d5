"""Temperatures along a heat pump's coils, taken as counterflow exchangers."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.equipment.heat_pump.heat_pump import Pumping
from hpdry.numerics.roots import rising_root
from hpdry.properties import moist_air, water
from hpdry.properties.refrigerant import Refrigerant
from hpdry.properties.stream import Stream

_EVEN = 11  # points, beside those where a stream changes phase


class Passage(NamedTuple):
    """Air on its way through a coil."""

    entering: Stream
    leaving: Stream


class Profile(NamedTuple):
    share: Array  # of the duty, from the cold end
    outside: Array  # K, of the air or the ground
    refrigerant: Array
    pinch: Array  # K, the least difference that drives the heat


def profiles(refrigerant: Refrigerant, signals: dict[str, Any]) -> dict[str, Profile]:
    """Of both coils, from the signals of a plant."""
    pumping, source = signals["pumping"], signals["source"]
    if "before_evaporator" in signals:
        source = Passage(signals["before_evaporator"], signals["after_evaporator"])
    sink = Passage(signals["before_condenser"], signals["after_condenser"])
    return {
        "evaporator": _along_evaporator(refrigerant, pumping, source),
        "condenser": _along_condenser(refrigerant, pumping, sink),
    }


def _along_condenser(refrigerant: Refrigerant, pumping: Pumping, air: Passage) -> Profile:
    """From the liquid's outlet to the hot gas. The pinch is min(T_refrigerant − T_air).

    The air's temperature is linear in the duty, and so is the subcooled liquid's. An auxiliary
    condenser is taken to be in parallel, so that this one has the whole curve. The floor of
    1e-6 J/kg avoids 0/0 without subcooling.
    """
    cycle, drop = pumping.cycle, pumping.rejected / pumping.compression.flow
    isobar = refrigerant.vapour(cycle.condensing, 0.0).isobar
    ends = cycle.liquid_enthalpy, cycle.liquid_enthalpy + drop
    bubble = isobar.dew_enthalpy - isobar.latent_heat
    share = _points((jnp.array([bubble, isobar.dew_enthalpy]) - ends[0]) / (ends[1] - ends[0]))
    enthalpy = ends[0] + share * (ends[1] - ends[0])
    subcooled = cycle.subcooling * jnp.maximum(bubble - enthalpy, 0.0)
    subcooled /= jnp.maximum(bubble - ends[0], 1e-6)
    warm, cold = air.leaving.temperature, air.entering.temperature
    outside = cold + share * (warm - cold)
    inside = _temperatures(refrigerant, cycle.condensing, enthalpy) - subcooled
    return Profile(share, outside, inside, jnp.min(inside - outside))


def _along_evaporator(refrigerant: Refrigerant, pumping: Pumping, air: Passage | Array) -> Profile:
    """From the valve to the suction. The pinch is min(T_source − T_refrigerant).

    Air cools to its dew point and then along the saturation line. For a ground source `air` is its
    temperature in K, which stays as it is.
    """
    cycle = pumping.cycle
    ends = cycle.liquid_enthalpy, cycle.suction_enthalpy
    dew = refrigerant.vapour(cycle.evaporating, 0.0).isobar.dew_enthalpy
    corners = [(dew - ends[0]) / (ends[1] - ends[0])]
    if isinstance(air, Passage):
        warm, duty = air.entering, pumping.absorbed / air.entering.flow
        dew_point = moist_air.dew_point(warm.humidity, warm.pressure)
        corners.append(1 - (warm.enthalpy - moist_air.enthalpy(dew_point, warm.humidity)) / duty)
    share = _points(jnp.array(corners))
    outside = _cooled(warm, (1 - share) * duty) if isinstance(air, Passage) else air + 0 * share
    inside = _temperatures(refrigerant, cycle.evaporating, ends[0] + share * (ends[1] - ends[0]))
    return Profile(share, outside, inside, jnp.min(outside - inside))


def _points(corners: Array) -> Array:
    """Shares of the duty: even steps, then the phase changes, where a pinch is likely to lie."""
    return jnp.append(jnp.linspace(0, 1, _EVEN), jnp.clip(corners, 0, 1))


def _temperatures(refrigerant: Refrigerant, dew: Array, enthalpies: Array) -> Array:
    """In K, at these enthalpies and the pressure whose dew point is `dew`."""
    return jax.vmap(refrigerant.temperature, (None, 0))(dew, enthalpies)[0]


def _cooled(air: Stream, heat: Array) -> Array:
    """The air's temperature T after losing `heat` in J/kg, with the condensate cooled alike.

    It solves h(T, ω) + (ω_in − ω) h_liquid(T) = h_in − heat, where ω = min(ω_in, ω_sat(T)). The
    bracket of 150 to 450 K is far wider than the range of moist air.
    """

    def surplus(temperature: Array) -> Array:
        vapour = jnp.minimum(air.humidity, moist_air.saturation_humidity(temperature, air.pressure))
        liquid = (air.humidity - vapour) * water.liquid_enthalpy(temperature)
        return moist_air.enthalpy(temperature, vapour) + liquid - (air.enthalpy - heat)

    return rising_root(surplus, jnp.full_like(heat, 150.0), jnp.full_like(heat, 450.0))
