"""The `weather` key: a period of an EPW or TMY3 file, or the rows that a saved run kept of it."""

import math
import numbers
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from hpdry.dryer.given_air import Weather
from hpdry.errors import InputError, suggestion
from hpdry.io.air_logs import AIR_LIMITS, check_rows
from hpdry.io.files import errors_in, reading
from hpdry.io.toml_tables import Table
from hpdry.io.weather_formats import WeatherRecord, clock_warning, read_record, water_over_ice
from hpdry.properties.moist_air import COLDEST, STANDARD_PRESSURE
from hpdry.properties.water import FREEZING

_EXAMPLE = '{ file = "site.epw", start = "07-15 08:00", days = 14 }'
_OPTIONS = ("file", "start", "days")
_USUAL_DAYS, _MOST_DAYS = 14, 366
_SUN = {  # in the order of Sunlight's fields
    "direct_normal_w_m2": (0, 1600),
    "diffuse_horizontal_w_m2": (0, 1600),
    "sun_east": (-1, 1),
    "sun_north": (-1, 1),
    "sun_up": (-1, 1),
}
_LIMITS = {"time_h": (0, 24 * _MOST_DAYS), **AIR_LIMITS, "pressure_pa": (70e3, 110e3), **_SUN}
_NEEDED = {
    "temp_air": "temperature",
    "relative_humidity": "relative humidity",
    "dni": "direct normal irradiance",
    "dhi": "diffuse horizontal irradiance",
}
_ELSEWHERE = "choose another start or fewer days"
_MISMATCH = 0.15  # assumed: share of the global irradiance that its parts may miss, hour by hour


def read_weather(given: Any, key: str, warnings: list[str]) -> tuple[Weather, Table]:
    """The weather, and its rows as a table, so that a saved run does not depend on the file."""
    with errors_in(key):
        if not isinstance(given, dict) or not isinstance(given.get("file", ""), str):
            raise InputError(f"give a file and a start, such as {_EXAMPLE}")
        rows = _read_period(given, warnings) if "file" in given else given
        if rows.keys() != _LIMITS.keys():
            raise InputError(f"give the file and its start together, such as {_EXAMPLE}")
        columns = check_rows(rows, _LIMITS)
    arrays: dict[str, Any] = {
        "times": columns["time_h"] * 3600,
        "temperature": columns["temperature_c"] + FREEZING,
        "relative_humidity": columns["relative_humidity"],
        "pressure": columns["pressure_pa"].reshape(()),
        "sun": np.column_stack([columns[name] for name in _SUN]),
    }
    return Weather(**arrays), rows


def _read_period(given: Table, warnings: list[str]) -> Table:
    for name in given:
        if name not in _OPTIONS:
            raise InputError(f"{name} is not an option for weather; {suggestion(name, _OPTIONS)}")
    try:
        # In a leap year, so that it is the file that decides on 29 February.
        start = datetime.strptime(f"2000-{given['start'].strip()}", "%Y-%m-%d %H:%M")
    except (KeyError, AttributeError, ValueError):
        cause = f'= "{given["start"]}" is not understood' if "start" in given else "is missing"
        raise InputError(
            f'start {cause}; give month-day and local standard time in quotes, like "07-15 08:00"'
        ) from None
    days = given.get("days", _USUAL_DAYS)
    if days is True or not (isinstance(days, numbers.Real) and 0 < float(days) <= _MOST_DAYS):
        raise InputError(f"days = {days!r}: give a plain number above 0 and at most {_MOST_DAYS}")
    with reading(path := Path(given["file"]), warnings) as notes:
        return period_rows(read_record(path, notes), start, float(days), notes)


def period_rows(record: WeatherRecord, start: datetime, days: float, warnings: list[str]) -> Table:
    """Rows that are linear in between: on each hour and half hour, and where irradiance holds."""
    first, last = _period_minutes(record, start, days)
    between = np.arange(first + 1, last)
    marked = (between % 30 == 0) | ((between - record.clock.sun_minutes) % 60 == 0)
    minutes = np.concatenate([[first], between[marked], [last]])
    hours, lag = minutes / 60, record.clock.sun_minutes / 60

    # The readings on either side of the period count too, since it lies between them.
    air_hours = np.arange(math.floor(hours[0]), math.ceil(hours[-1]) + 1)
    sun_hours = np.arange(math.floor(hours[0] - lag), math.ceil(hours[-1] - lag) + 1)
    celsius = _whole_readings(record, "temp_air", air_hours)
    percent = _whole_readings(record, "relative_humidity", air_hours)
    direct, diffuse = (_whole_readings(record, name, sun_hours) for name in ("dni", "dhi"))
    if len(cold := np.flatnonzero(celsius + FREEZING < COLDEST)):
        raise InputError(
            f"it is {celsius[cold[0]]:g} °C on {record.date(air_hours[cold[0]])}, and hpdry's air "
            f"is valid from {COLDEST - FREEZING:g} °C; {_ELSEWHERE}"
        )
    # A wrong site or clock, or columns left at zero, show only in parts that miss the whole.
    moments, whole = sun_hours + lag, _readings_at(record, "ghi", sun_hours)
    missed = np.abs(direct * np.maximum(record.sun_direction(moments)[2], 0) + diffuse - whole)
    if off_clock := clock_warning(record):
        warnings += off_clock
    elif np.nansum(missed) > np.nansum(_MISMATCH * whole + 1):  # 1 W/m² for rounding at twilight
        warnings.append(
            "its direct and diffuse irradiance, which are used, do not add up to its global "
            "irradiance; check them, and the latitude, longitude and time zone in its first line."
        )
    if np.isfinite(record.readings["pressure"]).any():
        pressure = np.nanmean(record.readings["pressure"])
    else:
        altitude = record.site["altitude"]
        warnings.append(f"it has no pressure, so the standard one at {altitude:g} m was taken.")
        # Published: the troposphere of the U.S. Standard Atmosphere (1976).
        pressure = STANDARD_PRESSURE * (1 - 2.25577e-5 * altitude) ** 5.2559

    east, north, up = record.sun_direction(hours)
    over_ice = np.minimum(percent / 100 * water_over_ice(celsius), 1)
    columns = {
        "time_h": (minutes - first) / 60,
        "temperature_c": np.interp(hours, air_hours, celsius),
        "relative_humidity": np.interp(hours, air_hours, over_ice),
        "pressure_pa": np.array([pressure]),
        "direct_normal_w_m2": np.interp(hours, moments, direct),
        "diffuse_horizontal_w_m2": np.interp(hours, moments, diffuse),
        "sun_east": east,
        "sun_north": north,
        "sun_up": up,
    }
    # Six decimals are far finer than any reading, and keep a saved run small.
    return {name: values.round(6).tolist() for name, values in columns.items()}


def _period_minutes(record: WeatherRecord, start: datetime, days: float) -> tuple[int, int]:
    """Where the period opens and closes, on the scale of the record's hours."""
    try:
        since = start.replace(year=record.year) - datetime(record.year, 1, 1)
    except ValueError:
        raise InputError("it has no 29 February; choose another start") from None
    opens, closes = 60 * int(record.hours[0] - 1), 60 * int(record.hours[-1])
    minute = int(since.total_seconds()) // 60 - record.behind
    first = opens + (minute - opens) % (60 * record.year_length)
    last = first + max(round(days * 24 * 60), 1)
    if record.wraps:
        return first, last
    if first >= closes:
        span = " to ".join(record.date((edge + record.behind) / 60) for edge in (opens, closes))
        raise InputError(
            f"it runs from {span}, and {start:%m-%d %H:%M} is outside that; choose another start"
        )
    return first, min(last, closes)


def _readings_at(record: WeatherRecord, name: str, hours: np.ndarray) -> np.ndarray:
    """The readings at these hours. A part of a year holds its first and last to their edges."""
    return record.readings[name].take(
        hours - record.hours[0], mode="wrap" if record.wraps else "clip"
    )


def _whole_readings(record: WeatherRecord, name: str, hours: np.ndarray) -> np.ndarray:
    values = _readings_at(record, name, hours)
    if len(lacking := np.flatnonzero(np.isnan(values))):
        hour = hours[lacking[0]] if record.wraps else max(hours[lacking[0]], record.hours[0])
        raise InputError(
            f"the {_NEEDED[name]} of {record.date(hour)} is missing or impossible; "
            f"fill it in, or {_ELSEWHERE}"
        )
    return values
