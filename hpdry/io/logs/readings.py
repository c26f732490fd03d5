"""Columns of text as readings in the units of their names, and the humidity that they imply."""

from typing import Any

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import names
from hpdry.io.logs.headings import bare_unit, exact_name, unit_in, words
from hpdry.io.logs.names import NAMES, Measure
from hpdry.io.logs.options import Options
from hpdry.io.tables.cells import NUMBER
from hpdry.io.tables.columns import (
    FAILURE_CODES,
    Column,
    decimal_marks,
    drop_rows,
    mask_failures,
    name_lines,
    note_text,
    read_numbers,
)
from hpdry.io.units import to_si
from hpdry.io.weather_formats import water_over_ice
from hpdry.parameters import TEMPERATURE, Kind
from hpdry.properties import moist_air
from hpdry.properties.water import FREEZING

_COLD_FAHRENHEIT = 50  # air that never gets warmer than this, in °F, dries nothing
_PASCALS = Measure("Pa", {})
_DISAGREEMENT = 0.5  # K, by which two thermometers in saturated air may differ


class MissingUnit(InputError):
    """The column of this `name` has no unit. Some callers can do without one."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


def read_column(
    name: str, column: Column, stated: str | None, marks: set[str], notes: list[str], air: str = ""
) -> tuple[pd.Series, str]:
    """The readings in the unit of their name, and the unit that the file has them in.

    That is the one `stated`, else that in the cell, else that in the heading. A temperature that
    has none shares the unit of the `air` temperature.
    """
    measure, cells = NAMES[name], read_numbers(column, marks, notes)
    bare = bare_unit(column.units)
    above, below = unit_in(column.heading, measure), unit_in(bare, measure)
    if above and below and above != below and len(words(bare)) == 1 and not stated:
        raise InputError(
            f'{column} is headed {above}, but has "{bare}" beneath; {_hint(name, below)} or else '
            f'units={{"{name}": "{above}"}}'
        )
    headed = above or below
    has_unit = stated or headed or exact_name(column.heading)
    if air and measure is names.TEMPERATURE and not has_unit:
        notes.append(f"{column} is headed with no unit; that of the air, {air}, was taken")
        headed = air
    own = {s: unit_in(s, measure) if len(words(s)) <= 2 else None for s in cells.suffix.unique()}
    if measure is names.MOISTURE and headed:  # the heading gives the basis of a bare per cent
        own["%"] = f"% {headed[-2:]}"
    numbers = cells.number.where(cells.suffix.map(own).notna() | (cells.suffix == ""))
    note_text(column, numbers, notes)
    if measure is not names.TIME:
        # Outside temperatures and humidities a code could be a reading, unless it lies far off.
        failed = numbers.abs().isin(FAILURE_CODES) | (numbers == -127)
        if measure is not names.TEMPERATURE and measure is not names.HUMIDITY:
            failed &= numbers.abs() > 5 * numbers[~failed].abs().max()
        numbers = mask_failures(column, numbers, failed, notes)

    values, units = numbers.copy(), []
    for suffix, group in numbers.dropna().groupby(cells.suffix, sort=False):
        unit = stated or own[suffix] or _usual_unit(name, column, headed, group, notes)
        values[group.index] = convert(group, unit, measure)
        units.append(unit)
    impossible = values.notna() & ~values.between(measure.least, measure.most) | np.isinf(values)
    if impossible.any():
        line = impossible.idxmax()
        unit = stated or own[cells.suffix[line]] or units[0]
        raise InputError(
            f"line {line}: {numbers[line]:g} ({unit}) in {column} is impossible for {name}; "
            f"correct or empty the cell, or if the unit is wrong, {_hint(name, '...')}"
        )
    if measure is names.HUMIDITY and (values > 1).any():
        lines = name_lines(values.index[values > 1])
        notes.append(f"{column} is just over 100 % on {lines}; clipped")
        values = values.clip(upper=1)
    return values, units[0] if units else measure.unit


def convert(numbers: pd.Series, unit: str, measure: Measure) -> pd.Series:
    """Numbers in `unit`, brought to the unit of the measure."""
    standard = unit_in(unit, measure) if len(words(unit)) == 1 else None
    if measure.unit in (unit, standard):
        return numbers
    if measure is names.MOISTURE and (basis := unit_in(unit, measure)):
        share = numbers / 100 if "%" in basis else numbers
        return share / (1 - share) if "wb" in basis else share
    if measure.unit == "fraction" and unit_in(unit, measure) == "%":
        return numbers / 100
    try:
        zero, thousand = (_quantity(f"{x} {standard or unit}", measure) for x in (0, 1000))
    except InputError:
        raise InputError(f'"{unit}" is not a unit like {" or ".join(_examples(measure))}') from None
    return zero + numbers * (thousand - zero) / 1000


def _quantity(text: str, measure: Measure) -> float:
    """The value of a number with its unit, in the unit of the measure."""
    if measure is names.TEMPERATURE:
        return to_si(text, TEMPERATURE) - FREEZING
    return to_si(text, Kind("this quantity", measure.unit, measure.unit, 150))


def _usual_unit(
    name: str, column: Column, headed: str | None, numbers: pd.Series, notes: list[str]
) -> str:
    """The heading's unit; failing that, the only one that the values allow."""
    measure = NAMES[name]
    small = numbers.median() <= 1.5
    if headed == "%" and measure is names.HUMIDITY and numbers.max() <= 1 and numbers.any():
        raise InputError(
            f"{column} is headed % but never exceeds 1; {_hint(name, 'fraction')} or else "
            f'units={{"{name}": "%"}}'
        )
    if headed:
        return headed
    customary = exact_name(column.heading) == name or name in ("water_activity", "moisture_ratio")
    if customary and (small or measure.unit != "fraction"):
        return measure.unit
    if measure.unit == "fraction":
        unit = "fraction" if small else "%"
    elif measure is names.TEMPERATURE and numbers.max() <= _COLD_FAHRENHEIT:
        unit = measure.unit
    elif not measure.unit:
        return measure.unit
    else:
        lacks = "unit with a basis, dry or wet," if measure is names.MOISTURE else "unit"
        remedy = f"{_hint(name, '...')} to its unit, such as {' or '.join(_examples(measure))}"
        raise MissingUnit(f"{column} has no {lacks} that is known; {remedy}", name)
    notes.append(
        f"{column} has no unit and was read as {unit}; if that is wrong, {_hint(name, '...')}"
    )
    return unit


def _examples(measure: Measure) -> list[str]:
    if measure is names.MOISTURE:
        return ["% wb", "% db", "db"]
    return list(dict.fromkeys([*measure.spellings, measure.unit]))[:3]


def _hint(name: str, unit: str) -> str:
    return f'set units={{"{name}": "{unit}"}}'


def log_marks(timers: list[Column], chosen: dict[str, Column], options: Options) -> set[str]:
    """The decimal marks of a log: the stated one, or those that its columns show."""
    if options.decimal:
        return {options.decimal}
    bounded = (names.TEMPERATURE, names.HUMIDITY, names.FRACTION, names.MOISTURE)
    small = [column for name, column in chosen.items() if names.NAMES[name] in bounded]
    return decimal_marks([*timers, *chosen.values()], small)


def read_columns(
    chosen: dict[str, Column], marks: set[str], options: Options, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The rows that hold a reading, by line, and the file's unit for each name that was read.

    Once the user has named readings, a column that no option mentions is left out if it is faulty.
    """
    lenient = any(name in options.columns for name in chosen)
    readings: dict[str, pd.Series] = {}
    units: dict[str, str] = {}
    for name, column in chosen.items():
        plain = names.PLACED.get(name, name)
        alone = sum(names.PLACED.get(other, other) == plain for other in chosen) == 1
        stated = options.units.get(name) or (options.units.get(plain) if alone else None)
        air = units.get(name.removesuffix(plain) + "temperature_c", units.get("temperature_c", ""))
        try:
            readings[name], units[name] = read_column(name, column, stated, marks, notes, air)
        except InputError as error:
            if not lenient or name in (*options.columns, *options.units):
                raise
            notes.append(f"{name} was left out: {error}")
    frame = pd.DataFrame(readings)
    empty = frame.isna().all(axis=1)
    # Between readings, a row with a failure code stays, as a sign of what is missing.
    within = empty & (~empty).cummax() & (~empty)[::-1].cummax()[::-1]
    for name in readings:
        coded = chosen[name].cells[within].str.fullmatch(NUMBER).astype(bool)
        empty &= ~coded.reindex(empty.index, fill_value=False)
    return drop_rows(frame, empty, "no reading", notes), units


def complete_readings(frame: pd.DataFrame, options: Options, notes: list[str]) -> pd.DataFrame:
    """Takes off the tare, and adds each relative humidity that other columns imply."""
    if options.tare is not None:
        if "mass_kg" not in frame:
            raise InputError("a tare is given, but there is no column of masses")
        try:
            frame["mass_kg"] -= _quantity(options.tare, names.MASS)
        except InputError:
            raise InputError('give the tare with its unit, as in tare="149.4 g"') from None
        if (less := frame.mass_kg < 0).any():
            raise InputError(f"line {less.idxmax()}: the mass is less than the tare; check both")
    for place in ("", *(f"{place}_" for place in names.AIR_PLACES)):
        if (name := f"{place}relative_humidity") not in frame:
            humidity = derived_humidity(frame, place, options.pressure, notes)
            if humidity is not None:
                frame.insert(frame.columns.get_loc(f"{place}temperature_c") + 1, name, humidity)
    return frame


def derived_humidity(
    frame: pd.DataFrame, place: str, stated: str | None, notes: list[str]
) -> pd.Series | None:
    """The relative humidity that a dew point, a frost point or a wet bulb gives, if there is one.

    `place` begins the names of the columns, and `stated` is the barometric pressure.
    """
    sources = (place + name for name in ("frost_point_c", "dew_point_c", "wet_bulb_c"))
    source = next((name for name in sources if name in frame), None)
    if source is None or f"{place}temperature_c" not in frame:
        return None
    try:
        pressure: Any = _quantity(stated, _PASCALS) if stated else moist_air.STANDARD_PRESSURE
    except InputError:
        pressure = np.nan
    if not 50e3 <= pressure <= 120e3:
        raise InputError('give the barometric pressure, 50 to 120 kPa, as in pressure="95 kPa"')
    dry = frame[f"{place}temperature_c"]
    wet = np.minimum(frame[source], dry)
    air, sensor = ((celsius + FREEZING).to_numpy() for celsius in (dry, wet))
    if source.endswith("wet_bulb_c"):
        humidity = moist_air.humidity_from_wet_bulb(air, sensor, pressure)
    else:
        humidity = moist_air.humidity_from_dew_point(sensor, pressure)
    relative = np.asarray(moist_air.relative_humidity(air, humidity, pressure))
    if source.endswith("dew_point_c"):  # which is over water even in frost, unlike moist_air's
        relative = relative * water_over_ice(wet.to_numpy())
    impossible = (frame[source] > dry + _DISAGREEMENT) | (relative < 0) | (wet > 100)
    if impossible.any():
        line = impossible.idxmax()
        raise InputError(
            f"line {line}: no air at {dry[line]:g} °C has a {source} of {frame[source][line]:g}; "
            "correct or empty the cell, or check the columns and their units"
        )
    notes.append(
        f"{place}relative_humidity was worked out from {source}, at {pressure / 1e3:g} kPa"
    )
    return pd.Series(relative, index=frame.index).clip(upper=1).where(wet.notna())
