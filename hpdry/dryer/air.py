"""How much air flows, and air whose state is given."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.dryer.weather import ClearDay, Weather
from hpdry.numerics.interpolation import interpolated
from hpdry.parameters import UNSET, Resource, declare, given_or, number, part
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

_WITHIN_RANGE = {"least": moist_air.COLDEST, "most": moist_air.HOTTEST}
_CONSTANTS = ("temperature", "relative_humidity", "humidity_ratio")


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
    leakage: Array = number(
        p.FRACTION,
        "Share of the return air that leaks out, as ambient air leaks in",
        default=0,
        least=0,
        most=1,
    )
    pressure: Array = number(
        p.PRESSURE, "Barometric", default=moist_air.STANDARD_PRESSURE, least=70e3, most=110e3
    )

    @property
    def unstated(self) -> Array:
        return (self.flow == UNSET) & (self.mass_flow == UNSET)

    def dry_flow(self, volume: Array) -> Array:
        """kg/s, for air of this specific volume."""
        return given_or(self.mass_flow, self.flow / volume)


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
            replaces=(*_CONSTANTS, "weather"),
        )
    )

    @property
    def rows(self) -> "AirLog | Weather | None":
        return self.log

    def at(self, time: Array, pressure: Array) -> Stream:
        """One kilogram a second of it."""
        temperature, relative, rows = self.temperature, self.relative_humidity, self.rows
        if rows is not None and rows.temperature is not None:
            temperature = interpolated(rows.times, rows.temperature, time)
        if rows is not None and rows.relative_humidity is not None:
            relative = interpolated(rows.times, rows.relative_humidity, time)
        from_relative = moist_air.humidity_from_relative(temperature, relative, pressure)
        humidity = given_or(self.humidity_ratio, from_relative)
        enthalpy = moist_air.enthalpy(temperature, humidity)
        return Stream(jnp.ones_like(enthalpy), enthalpy, humidity, pressure)


class Ambient(GivenAir):
    weather: Weather | None = declare(
        Resource(
            meaning="An EPW or TMY3 file, for both the air and the sun",
            source="weather",
            default=None,
            replaces=(*_CONSTANTS, "log", "clear_day"),
        )
    )
    clear_day: ClearDay | None = part(
        ClearDay, "The sun on cloudless days", default=None, replaces=("weather",)
    )

    @property
    def rows(self) -> AirLog | Weather | None:
        return self.log or self.weather

    @property
    def sky(self) -> ClearDay | Weather | None:
        return self.weather or self.clear_day
