"""The one way in which hpdry reads measurements."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.columns import candidates, named_columns, reading_columns
from hpdry.io.logs.frames import (
    Source,
    completed,
    described,
    marks_of,
    read_columns,
    read_with,
    without,
)
from hpdry.io.logs.grid import read_grid
from hpdry.io.logs.headings import name_by_word
from hpdry.io.logs.options import Options
from hpdry.io.logs.rows import find_gaps, in_order
from hpdry.io.logs.runs import check_one_run, selected
from hpdry.io.logs.table import Column, find_table
from hpdry.io.logs.time_parts import with_parts_joined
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
    only: str | None = None,
) -> pd.DataFrame:
    """Read a logger's export or a table of weighings. See docs/logs.md.

    The layout, columns and units are found from the file. An option is needed only where the file
    is ambiguous, or to overrule it.

    Args:
        path: A delimited text file or an xlsx workbook, with a column of times or dates.
        columns: For a name, its heading or its number from 1, as in `{"temperature_c": "Probe 2"}`.
        units: For a name, the file's unit, as in `{"time_h": "min", "moisture_db": "% wb"}`.
        date_order: `"dmy"`, `"mdy"` or `"ymd"`.
        timezone: That of the logger's clock, as in `"Europe/Amsterdam"` or `"+02:00"`.
        decimal: The decimal mark, `"."` or `","`.
        encoding: That of a text file, as in `"cp1250"`.
        sheet: A workbook's sheet, by name or number from 1. By default, the first with a table.
        cells: The range that holds the table and its headings, as in `"B5:E33"` or `"B:E"`.
        tare: A mass to take off `mass_kg`, as in `"149.4 g"`.
        pressure: Barometric, for humidity from a wet bulb. By default, `"101.325 kPa"`.
        only: The rows of one run or sensor, by a heading and its value, as in `"Sample=A"`.

    Returns:
        A DataFrame with `time_h` from the first row, `timestamp` if the file has dates, and each
        reading under a name that ends in its unit. `attrs["warnings"]` lists what was dropped or
        assumed.

    Raises:
        InputError: The file cannot be read, is ambiguous, or holds an impossible value.

    Examples:
        >>> log = hpdry.read_log("outlet.txt", date_order="dmy")
        >>> list(log.columns)
        ['time_h', 'timestamp', 'temperature_c', 'relative_humidity']
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a log, not {type(path).__name__}")
    frame = read_timed(
        path,
        columns=columns,
        units=units,
        date_order=date_order,
        timezone=timezone,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        cells=cells,
        tare=tare,
        pressure=pressure,
        only=only,
    )
    if start := frame.attrs["start_h"]:
        remark = f"time_h counts from the first row, which the file puts at {start:.4g} h"
        frame.attrs["warnings"].append(f"{Path(path).name}: {remark}")
    return frame


def read_timed(source: Source, **options: Any) -> pd.DataFrame:
    """`read_log` for a DataFrame too, whether `read_log` made it or its headings are a user's.

    It is for callers that add `attrs["start_h"]` back, so it does not warn of a late first row.
    """
    if not (isinstance(source, pd.DataFrame) and "time_h" in source and "start_h" in source.attrs):
        return read_with(_read, source, options)
    frame = read_with(_read, source.drop(columns="timestamp", errors="ignore"), options)
    if "clock_h" in source.attrs:
        frame.attrs["clock_h"] = source.attrs["clock_h"] + frame.attrs["start_h"]
    frame.attrs["start_h"] += source.attrs["start_h"]
    frame.attrs["time_unit"] = source.attrs.get("time_unit", "h")
    return frame


def _read(source: Path | pd.DataFrame, options: Options, notes: list[str]) -> pd.DataFrame:
    grid = read_grid(source, options, notes)
    table, heading_line = find_table(grid, set(map(str, options.columns.values())), notes)
    table = with_parts_joined(selected(table, options.only), options.columns)
    if "time_h" not in options.units:
        table = [with_counts_as_dates(column, notes) for column in table]
    try:
        named = named_columns(table, options.columns)
        found = candidates([column for column in table if column not in named.values()])
        timers = time_columns(table, found, named, notes)
        chosen = reading_columns(table, found, named, notes)
    except InputError as error:
        raise InputError(f"line {heading_line}: {error}") from None
    _check_later_headings(timers.columns[0], list(chosen.values()))

    marks = marks_of(timers.columns, chosen, options)
    frame, units = read_columns(chosen, marks, options, notes)
    chosen = {name: chosen[name] for name in units}
    unused = [column for column in table if column not in (*timers.columns, *chosen.values())]
    times = read_times(timers, frame.index, marks, options, notes)
    if times.stamps is not None:
        frame.insert(0, "timestamp", times.stamps)
    frame.insert(0, "time_h", times.hours)
    frame = without(frame, frame.time_h.isna(), "no time", notes)
    check_one_run(frame, unused, notes)
    frame = in_order(completed(frame, options, notes), notes)

    first = float(frame.time_h.iloc[0])
    frame["time_h"] -= first
    gaps = find_gaps(frame.time_h, notes)
    sources = {"time_h": (timers.elapsed or timers.clock or timers.columns[0], times.unit)}
    if timers.date and times.stamps is not None:
        sources["timestamp"] = timers.date, None
    sources |= {name: (column, units[name]) for name, column in chosen.items()}
    frame = frame.reset_index(drop=True)
    frame.attrs = {"start_h": first if times.unit else 0.0, "time_unit": times.unit or "h"}
    frame.attrs |= {"clock_h": first} if times.on_clock else {}
    frame.attrs["source"] = described(grid.layout, sources, unused) | {
        "date_order": times.date_order,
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
