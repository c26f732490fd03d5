"""The sky over a run: cloudless days, or the hours of a weather file."""

import math

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.numerics.interpolation import interpolated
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
        return Sunlight(*interpolated(self.times, self.sun, time))
