"""How much air flows, and air whose state is given."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import UNSET, Resource, declare, given_or, number
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

_WITHIN_RANGE = {"least": moist_air.COLDEST, "most": moist_air.HOTTEST}


class Air(eqx.Module):
    flow: Array = number(
        p.VOLUME_FLOW,
        "Through the whole load, at the supply air's state",
        default=UNSET,
        above=0,
        replaces=("mass_flow",),
    )
    mass_flow: Array = number(
        p.MASS_FLOW, "The same, as dry air", default=UNSET, above=0, replaces=("flow",)
    )
    rated_flow: Array = number(
        p.VOLUME_FLOW,
        "Where the UA values and the duct loss hold; else the flow in the case file",
        default=UNSET,
        above=0,
        replaces=("rated_mass_flow",),
    )
    rated_mass_flow: Array = number(
        p.MASS_FLOW, "The same, as dry air", default=UNSET, above=0, replaces=("rated_flow",)
    )
    recirculation: Array = number(
        p.FRACTION,
        "Share of the return air that is kept; ambient air replaces the rest",
        default=1,
        least=0,
        most=1,
    )
    bypass: Array = number(
        p.FRACTION,
        "Share that goes round the recuperator and evaporator",
        default=0,
        least=0,
        below=1,
    )
    pressure: Array = number(
        p.PRESSURE, "Barometric", default=moist_air.STANDARD_PRESSURE, least=70e3, most=110e3
    )

    def dry_flow(self, volume: Array) -> Array:
        """kg/s, for air of this specific volume."""
        return given_or(self.mass_flow, self.flow / volume)

    def rated_dry_flow(self, volume: Array) -> Array:
        return given_or(self.rated_mass_flow, self.rated_flow / volume)


class AirLog(eqx.Module):
    """Logged air, taken to change linearly between rows. What was not logged is None."""

    times: Array
    temperature: Array | None
    relative_humidity: Array | None


class GivenAir(eqx.Module):
    temperature: Array = number(p.TEMPERATURE, "Dry bulb", default=UNSET, **_WITHIN_RANGE)
    relative_humidity: Array = number(
        p.FRACTION,
        "Over water, or ice below 0 °C",
        default=UNSET,
        least=0,
        most=1,
        replaces=("humidity_ratio",),
    )
    humidity_ratio: Array = number(
        p.HUMIDITY,
        "Vapour per dry air",
        default=UNSET,
        least=0,
        most=5,
        replaces=("relative_humidity",),
    )
    log: AirLog | None = declare(
        Resource(
            meaning="A logger's file, in place of the constants; its first row is the start",
            source="log",
            default=None,
            replaces=("temperature", "relative_humidity", "humidity_ratio"),
        )
    )

    def at(self, time: Array, pressure: Array) -> Stream:
        """One kilogram a second of it."""
        temperature, relative = self.temperature, self.relative_humidity
        if self.log is not None and self.log.temperature is not None:
            temperature = jnp.interp(time, self.log.times, self.log.temperature)
        if self.log is not None and self.log.relative_humidity is not None:
            relative = jnp.interp(time, self.log.times, self.log.relative_humidity)
        from_relative = moist_air.humidity_from_relative(temperature, relative, pressure)
        humidity = given_or(self.humidity_ratio, from_relative)
        enthalpy = moist_air.enthalpy(temperature, humidity)
        return Stream(jnp.ones_like(enthalpy), enthalpy, humidity, pressure)
