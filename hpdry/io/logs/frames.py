"""From chosen columns to a frame of readings: the steps that logs and plain tables share."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.files import located
from hpdry.io.logs import names
from hpdry.io.logs.cells import NUMBER
from hpdry.io.logs.humidity import derived_humidity
from hpdry.io.logs.numbers import decimal_marks, lines
from hpdry.io.logs.options import Options
from hpdry.io.logs.readings import Readings, quantity, read_column
from hpdry.io.logs.table import Column

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read_with(
    read: Callable[[Path | pd.DataFrame, Options, list[str]], pd.DataFrame],
    source: Source,
    options: Mapping[str, Any],
) -> pd.DataFrame:
    """Puts the source's name before every error and warning."""
    if isinstance(source, pd.DataFrame):
        place = "DataFrame"
    elif isinstance(source, str | os.PathLike):
        source = located(source)
        place = str(source)
    else:
        raise InputError(f"expected the path of a log, or a DataFrame, not {type(source).__name__}")
    notes: list[str] = []
    try:
        frame = read(source, Options.of(options), notes)
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise
    frame.attrs["warnings"] = [f"{Path(place).name}: {note}" for note in dict.fromkeys(notes)]
    return frame


def marks_of(timers: list[Column], chosen: dict[str, Column], options: Options) -> set[str]:
    """The file's decimal marks."""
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
    readings: dict[str, Readings] = {}
    for name, column in chosen.items():
        plain = names.PLACED.get(name, name)
        alone = sum(names.PLACED.get(other, other) == plain for other in chosen) == 1
        stated = options.units.get(name) or (options.units.get(plain) if alone else None)
        dry_bulb = readings.get(name.removesuffix(plain) + "temperature_c")
        dry_bulb = dry_bulb or readings.get("temperature_c")
        try:
            air = dry_bulb.unit if dry_bulb else ""
            readings[name] = read_column(name, column, stated, marks, notes, air)
        except InputError as error:
            if not lenient or name in (*options.columns, *options.units):
                raise
            notes.append(f"{name} was left out: {error}")
    frame = pd.DataFrame({name: reading.values for name, reading in readings.items()})
    units = {name: reading.unit for name, reading in readings.items()}
    empty = frame.isna().all(axis=1)
    # Between readings, a row with a failure code stays, as a sign of what is missing.
    within = empty & (~empty).cummax() & (~empty)[::-1].cummax()[::-1]
    for name in readings:
        coded = chosen[name].cells[within].str.fullmatch(NUMBER).astype(bool)
        empty &= ~coded.reindex(empty.index, fill_value=False)
    return without(frame, empty, "no reading", notes), units


def described(
    layout: Mapping[str, str], read: Mapping[str, tuple[Column, str | None]], unused: list[Column]
) -> dict[str, Any]:
    return {
        **{key: layout.get(key) for key in ("sheet", "encoding", "delimiter")},
        "columns": {
            name: {"heading": column.heading, "number": column.number, "unit": unit}
            for name, (column, unit) in read.items()
        },
        "unused": [column.heading or str(column) for column in unused],
    }


def without(frame: pd.DataFrame, unwanted: pd.Series, why: str, notes: list[str]) -> pd.DataFrame:
    if unwanted.all():
        raise InputError(f"every row has {why}; check the file and the choice of columns")
    if unwanted.any():
        notes.append(f"dropped {lines(frame.index[unwanted])}: {why}")
    return frame[~unwanted].copy()


def completed(frame: pd.DataFrame, options: Options, notes: list[str]) -> pd.DataFrame:
    """With the tare taken off, and a humidity where the file has only a way to it."""
    if options.tare is not None:
        frame["mass_kg"] = _net_mass(frame, options.tare)
    for place in ("", *(f"{place}_" for place in names.AIR_PLACES)):
        if (name := f"{place}relative_humidity") not in frame:
            humidity = derived_humidity(frame, place, options.pressure, notes)
            if humidity is not None:
                frame.insert(frame.columns.get_loc(f"{place}temperature_c") + 1, name, humidity)
    return frame


def _net_mass(frame: pd.DataFrame, tare: str) -> pd.Series:
    if "mass_kg" not in frame:
        raise InputError("a tare is given, but there is no column of masses")
    try:
        net = frame.mass_kg - quantity(tare, names.MASS)
    except InputError:
        raise InputError('give the tare with its unit, as in tare="149.4 g"') from None
    if (net < 0).any():
        raise InputError(f"line {(net < 0).idxmax()}: the mass is less than the tare of {tare}")
    return net
