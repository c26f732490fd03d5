"""A stream of moist air, and the conservative operations on it."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry.properties import moist_air, water


class Drain(NamedTuple):
    """Liquid water that leaves a stream."""

    water: Array  # kg/s
    enthalpy: Array  # W

    def join(self, other: "Drain") -> "Drain":
        return Drain(self.water + other.water, self.enthalpy + other.enthalpy)


class Stream(NamedTuple):
    flow: Array  # kg/s of dry air
    enthalpy: Array  # J per kg of dry air
    humidity: Array  # kg per kg of dry air
    pressure: Array  # Pa

    @property
    def temperature(self) -> Array:
        return water.bounded_temperature(
            moist_air.temperature_from_enthalpy(self.enthalpy, self.humidity)
        )

    @property
    def relative_humidity(self) -> Array:
        return moist_air.relative_humidity(self.temperature, self.humidity, self.pressure)

    @property
    def volume(self) -> Array:
        """m³ per kg of dry air."""
        return moist_air.volume(self.temperature, self.humidity, self.pressure)

    @property
    def density(self) -> Array:
        return (1 + self.humidity) / self.volume

    @property
    def capacity_rate(self) -> Array:
        """W/K."""
        return self.flow * moist_air.heat_capacity(self.humidity)

    def share(self, fraction: Array) -> "Stream":
        return self._replace(flow=self.flow * fraction)

    def gain(self, heat: Array, vapour: Array | float = 0.0) -> "Stream":
        """After taking up `heat` in W, which includes the enthalpy of the `vapour` in kg/s."""
        return self._replace(
            enthalpy=self.enthalpy + heat / self.flow, humidity=self.humidity + vapour / self.flow
        )

    def heat_towards(self, temperature: Array, ntu: Array) -> Array:
        """W that it would gain along a surface at T_s: ṁ c_p (T_s − T)(1 − exp(−NTU))."""
        return self.capacity_rate * (temperature - self.temperature) * (1 - jnp.exp(-ntu))

    def mix(self, share: Array, other: "Stream") -> "Stream":
        """After this share of it has been replaced by as much of the other air."""
        return self.gain(
            share * self.flow * (other.enthalpy - self.enthalpy),
            share * self.flow * (other.humidity - self.humidity),
        )

    def defog(self, unevenness: Array | float) -> tuple["Stream", Drain]:
        """The stream without any water beyond saturation, and that water. See `moist_air.fog`."""
        temperature = self.temperature
        shed = self.flow * moist_air.fog(temperature, self.humidity, self.pressure, unevenness)
        drain = Drain(shed, shed * water.liquid_enthalpy(temperature))
        return self.gain(-drain.enthalpy, -drain.water), drain


def excess_humidity(air: Stream) -> tuple[Array, Array]:
    """Whether it is ever supersaturated, and whether nearly pure steam."""
    steam = moist_air.vapour_pressure(air.humidity, air.pressure) > 0.9 * air.pressure
    return (air.relative_humidity > 1 + 1e-9).any(), steam.any()
