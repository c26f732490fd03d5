"""Air whose state is given, by constants or by a file: a supply, or the ambient with its sky."""

import math
from collections.abc import Iterator

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry import parameters as p
from hpdry.numerics.interpolation import interpolate
from hpdry.outputs import HOUR
from hpdry.parameters import UNSET, Resource, declare, given_or, number, part, redeclare
from hpdry.parts import AnyDryer, Facts, Part, Rules, Unused, digits
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream, excess_humidity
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
        return Sunlight(*interpolate(self.times, self.sun, time))


_WITHIN_RANGE = {"least": moist_air.COLDEST, "most": moist_air.HOTTEST}
_CONSTANTS = ("temperature", "relative_humidity", "humidity_ratio")


class AirLog(eqx.Module):
    """Logged air, taken to change linearly between rows. What was not logged is None."""

    times: Array
    temperature: Array | None
    relative_humidity: Array | None
    # By which the sensors read too high. Only a fit moves these, as it does a key.
    temperature_bias: Array = eqx.field(default=0.0, converter=np.asarray)
    relative_humidity_bias: Array = eqx.field(default=0.0, converter=np.asarray)


class GivenAir(Part):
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
            temperature = interpolate(rows.times, rows.temperature, time)
        if rows is not None and rows.relative_humidity is not None:
            relative = interpolate(rows.times, rows.relative_humidity, time)
        if self.log is not None:
            temperature = temperature - self.log.temperature_bias
            relative = jnp.clip(relative - self.log.relative_humidity_bias, 0, 1)
        from_relative = moist_air.humidity_from_relative(temperature, relative, pressure)
        humidity = given_or(self.humidity_ratio, from_relative)
        enthalpy = moist_air.enthalpy(temperature, humidity)
        return Stream(jnp.ones_like(enthalpy), enthalpy, humidity, pressure)

    def at_all_rows(self, pressure: Array) -> Stream:
        return self.at(self.rows.times if self.rows else jnp.zeros(()), pressure)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        file = f"{key}.log" if self.log else f"{key}.weather"
        humid = self.relative_humidity != UNSET or self.humidity_ratio != UNSET
        for name, stated, example in (
            ("temperature", self.temperature != UNSET, '"25 degC"'),
            ("relative_humidity", humid, '"40 %"'),
        ):
            logged = getattr(self.rows, name, None) is not None
            yield stated and logged, f"{file} already gives what {key}.{name} does; remove one"
            lacking = f" and {file} has none" if self.rows else ""
            yield (
                not (stated or logged),
                f"{key}.{name} is missing{lacking}; give it like {example}",
            )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        if self.rows is not None:
            last = self.rows.times[-1]
            file, remedy = ("log", "") if self.log else ("weather", ", or read more days")
            yield (
                dryer.stop.time > last * (1 + 1e-12),
                f"stop.time is after the last row of {key}.{file}, at {digits(last, 1 / HOUR)} h; "
                f"shorten it{remedy}",
            )
        for air in self.in_each_stage(dryer):
            supersaturated, steam = _too_humid(air, dryer.air.pressure)
            yield (
                supersaturated,
                f"{key}.humidity_ratio is more than air can hold at its temperature; lower it",
            )
            yield steam, f"{key}.relative_humidity makes the air nearly pure steam; lower it"

    def in_each_stage(self, dryer: AnyDryer) -> list["GivenAir"]:
        return [self]


class Supply(GivenAir):
    """Given air in place of a plant, which a schedule may change."""

    temperature: Array = redeclare(GivenAir, "temperature", stage="supply_temperature")
    relative_humidity: Array = redeclare(
        GivenAir, "relative_humidity", stage="supply_relative_humidity"
    )

    def in_each_stage(self, dryer: AnyDryer) -> list[GivenAir]:
        return [_supply_in(dryer, stage) for stage in range(len(dryer.stages))] or [self]

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        for name in ("temperature", "relative_humidity"):
            if getattr(self.log, name, None) is not None:  # then `rules` refuses it
                yield Unused(f"{key}.{name}", f"{key}.log gives the {name}", tolerated=True)


@jax.jit
def _supply_in(dryer: AnyDryer, stage: int) -> GivenAir:
    return dryer.in_stage(stage).supply


@jax.jit
def _too_humid(given: GivenAir, pressure: Array) -> tuple[Array, Array]:
    return excess_humidity(given.at_all_rows(pressure))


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

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self.weather and self.clear_day,
            "ambient.weather and ambient.clear_day both give the sun; remove one",
        )
        yield (
            self.log and self.weather,
            "ambient.log and ambient.weather both give the air; remove one",
        )
        yield from super().rules(dryer, key)

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        if not dryer.uses_sun:
            yield Unused("ambient.clear_day", "the sun acts only on a collector, and there is none")

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        used = dryer.air.pressure
        if self.weather is not None and abs(self.weather.pressure / used - 1) > 0.03:
            yield (
                f"The mean pressure in ambient.weather is {self.weather.pressure / 1e3:.1f} kPa, "
                f"and the run uses air.pressure, {used / 1e3:.1f} kPa. Set that to the site's."
            )

    steady_warnings = warnings
