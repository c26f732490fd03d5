"""The one way in which hpdry reads measurements."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import names
from hpdry.io.logs.columns import candidates, named_columns, reading_columns
from hpdry.io.logs.grid import read_grid
from hpdry.io.logs.headings import name_by_word
from hpdry.io.logs.humidity import derived_humidity
from hpdry.io.logs.numbers import decimal_marks, lines
from hpdry.io.logs.options import Options
from hpdry.io.logs.readings import Readings, quantity, read_column
from hpdry.io.logs.rows import find_gaps, in_order
from hpdry.io.logs.table import Column, find_table
from hpdry.io.logs.timers import time_columns
from hpdry.io.logs.times import read_times, with_counts_as_dates


def read_log(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    cells: str | None = None,
    tare: str | None = None,
    pressure: str | None = None,
) -> pd.DataFrame:
    """Reads a logger's export or a table of weighings, as text or xlsx.

    The frame has `time_h` from the first row, `timestamp` if the file has dates, and each
    reading under a name that ends in its unit. `attrs["warnings"]` lists what was dropped or
    assumed. Where the file is ambiguous, an `InputError` names the option that settles it.

    Args:
        columns: The heading or number for a name, as in `{"temperature_c": "Probe 2"}`.
        units: The file's unit for a name, as in `{"time_h": "min", "moisture_db": "% wb"}`.
        date_order: `"dmy"`, `"mdy"` or `"ymd"`.
        timezone: Of the logger's clock, as in `"Europe/Amsterdam"` or `"+02:00"`.
        decimal: The decimal mark, `"."` or `","`.
        encoding: Of a text file, as in `"cp1250"`.
        sheet: A workbook's sheet, by name or by number from 1.
        cells: The range that holds the table and its headings, as in `"B5:E33"` or `"B:E"`.
        tare: Taken off `mass_kg`, as in `"149.4 g"`.
        pressure: Barometric, for humidity from a wet bulb; else `"101.325 kPa"`.
    """
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"expected the path of a log, not {type(path).__name__}")
    file = Path(path)
    notes: list[str] = []
    try:
        options = Options(
            {} if columns is None else columns,
            {} if units is None else units,
            *(date_order, timezone, decimal, encoding, sheet, cells, tare, pressure),
        )
        frame = _read(file, options, notes)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    frame.attrs["warnings"] = [f"{file.name}: {note}" for note in dict.fromkeys(notes)]
    return frame


def _read(file: Path, options: Options, notes: list[str]) -> pd.DataFrame:
    rows, layout = read_grid(file, options, notes)
    table, heading_line = find_table(rows, {str(label) for label in options.columns.values()})
    if "time_h" not in options.units:
        table = [with_counts_as_dates(column, notes) for column in table]
    try:
        named = named_columns(table, options.columns)
        found = candidates([column for column in table if column not in named.values()])
        timers = time_columns(table, found, named)
        chosen = reading_columns(table, found, named, notes)
    except InputError as error:
        raise InputError(f"line {heading_line}: {error}") from None
    _check_later_headings(timers.columns[0], list(chosen.values()))

    marks = {options.decimal} if options.decimal else _decimal_marks(timers.columns, chosen)
    readings: dict[str, Readings] = {}
    for name, column in chosen.items():
        air = readings["temperature_c"].unit if "temperature_c" in readings else ""
        readings[name] = read_column(name, column, options.units.get(name), marks, notes, air)
    frame = pd.DataFrame({name: reading.values for name, reading in readings.items()})
    frame = _without(frame, frame.isna().all(axis=1), "no reading", notes)
    times = read_times(timers, frame.index, marks, options, notes)
    if times.stamps is not None:
        frame.insert(0, "timestamp", times.stamps)
    frame.insert(0, "time_h", times.hours)
    frame = _without(frame, frame.time_h.isna(), "no time", notes)
    frame = in_order(_completed(frame, options, notes), notes)

    start = float(frame.time_h.iloc[0]) if times.unit else 0.0
    if start:
        notes.append(f"time_h counts from the first row, which the file puts at {start:.4g} h")
    frame["time_h"] -= frame.time_h.iloc[0]
    gaps = find_gaps(frame.time_h, notes)
    sources = {"time_h": (timers.elapsed or timers.clock or timers.columns[0], times.unit)}
    if timers.date and times.stamps is not None:
        sources["timestamp"] = timers.date, None
    sources |= {name: (column, readings[name].unit) for name, column in chosen.items()}
    used = [*timers.columns, *chosen.values()]
    frame = frame.reset_index(drop=True)
    frame.attrs = {"start_h": start, "time_unit": times.unit or "h"}
    frame.attrs["source"] = {
        **{key: layout.get(key) for key in ("sheet", "encoding", "delimiter")},
        "date_order": times.date_order,
        "columns": {
            name: {"heading": column.heading, "number": column.number, "unit": unit}
            for name, (column, unit) in sources.items()
        },
        "unused": [column.heading or str(column) for column in table if column not in used],
        "gaps": gaps,
    }
    return frame


def _check_later_headings(timer: Column, columns: list[Column]) -> None:
    """Exports that were pasted together must agree in their columns and units."""
    for line in timer.cells.index[timer.cells == timer.heading]:
        for column in columns:
            heading = column.cells[line]
            if heading != column.heading and name_by_word(heading):
                raise InputError(
                    f'line {line}: a second table begins, with "{heading}" in place of {column}; '
                    f'read one at a time, as with cells="1:{line - 1}"'
                )


def _decimal_marks(timers: list[Column], chosen: dict[str, Column]) -> set[str]:
    bounded = (names.TEMPERATURE, names.HUMIDITY, names.FRACTION, names.MOISTURE)
    small = [column for name, column in chosen.items() if names.NAMES[name] in bounded]
    return decimal_marks([*timers, *chosen.values()], small)


def _without(frame: pd.DataFrame, unwanted: pd.Series, why: str, notes: list[str]) -> pd.DataFrame:
    if unwanted.all():
        raise InputError(f"every row has {why}; check the file and the choice of columns")
    if unwanted.any():
        notes.append(f"dropped {lines(frame.index[unwanted])}: {why}")
    return frame[~unwanted].copy()


def _completed(frame: pd.DataFrame, options: Options, notes: list[str]) -> pd.DataFrame:
    """With the tare taken off, and a humidity where the file has only a way to it."""
    if options.tare is not None:
        frame["mass_kg"] = _net_mass(frame, options.tare)
    if "relative_humidity" not in frame:
        humidity = derived_humidity(frame, options.pressure, notes)
        if humidity is not None:
            frame.insert(frame.columns.get_loc("temperature_c") + 1, "relative_humidity", humidity)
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
