"""The sky over a run: cloudless days, or the hours of a weather file."""

import math

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import number
from hpdry.properties.sun import DAY, Sunlight, clear_sky


class ClearDay(eqx.Module):
    latitude: Array = number(
        p.ANGLE, "North of the equator; south is negative", least=-math.pi / 2, most=math.pi / 2
    )
    day: Array = number(
        p.NUMBER, "Of the year, on which the run starts", least=1, most=366, whole=True
    )
    start: Array = number(
        p.TIME, "Solar time of day at which the run starts; noon is 12 h", least=0, most=DAY
    )
    clearness: Array = number(
        p.NUMBER,
        "Scales the sunlight; 1 is a cloudless, slightly hazy sky at sea level",
        default=1,
        least=0,
        most=1.4,
    )

    def sunlight(self, time: Array) -> Sunlight:
        # A derivative or a fit may leave `day` between whole numbers, which must not move noon.
        solar_time = self.start + time
        return clear_sky(self.latitude, self.day - 1 + solar_time / DAY, solar_time, self.clearness)


class Weather(eqx.Module):
    """Outdoor air and sunlight: linear between `times`, and held beyond them."""

    times: Array  # s from the run's start
    temperature: Array
    relative_humidity: Array  # over ice below 0 °C
    pressure: Array  # one value, the station's mean
    sun: Array  # a row for each time, with the fields of Sunlight as columns

    def sunlight(self, time: Array) -> Sunlight:
        times, sun = jnp.asarray(self.times), jnp.asarray(self.sun)
        after = jnp.clip(jnp.searchsorted(times, time, side="right"), 1, len(times) - 1)
        share = (time - times[after - 1]) / (times[after] - times[after - 1])
        # Not a clip, whose slope at a row would be half of the true one.
        share = jnp.where(share < 0, 0.0, jnp.where(share > 1, 1.0, share))
        return Sunlight(*((1 - share) * sun[after - 1] + share * sun[after]))
