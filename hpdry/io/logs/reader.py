"""Reads a log, or a table without times such as an isotherm, as a frame of named readings."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.files import errors_in
from hpdry.io.logs import choice, rows
from hpdry.io.logs.headings import exact_name, name_by_unit, name_by_word, name_in_table
from hpdry.io.logs.options import Options
from hpdry.io.logs.readings import complete_readings, log_marks, read_columns
from hpdry.io.logs.times import join_time_parts, read_times, spell_out_dates
from hpdry.io.tables.cells import holds_readings, is_pair
from hpdry.io.tables.columns import (
    Column,
    Source,
    check_one_table,
    drop_rows,
    find_table,
    name_lines,
    read_frame,
    read_numbers,
)
from hpdry.io.tables.grid import CellGrid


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
    options = {name: value for name, value in locals().items() if name != "path"}
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a log, not {type(path).__name__}")
    frame = read_timed(path, **options)
    if start := frame.attrs["start_h"]:
        remark = f"time_h counts from the first row, which the file puts at {start:.4g} h"
        frame.attrs["warnings"].append(f"{Path(path).name}: {remark}")
    return frame


def read_timed(source: Source, **options: Any) -> pd.DataFrame:
    """`read_log` for a DataFrame too, whether `read_log` made it or its headings are a user's.

    It is for callers that add `attrs["start_h"]` back, so it does not warn of a late first row.
    """
    earlier = {}
    if isinstance(source, pd.DataFrame) and "time_h" in source and "start_h" in source.attrs:
        earlier, source = source.attrs, source.drop(columns="timestamp", errors="ignore")
    frame = read_frame(source, Options, options, _timed_readings)
    if "clock_h" in earlier:
        frame.attrs["clock_h"] = earlier["clock_h"] + frame.attrs["start_h"]
    if earlier:
        frame.attrs["start_h"] += earlier["start_h"]
        frame.attrs["time_unit"] = earlier.get("time_unit", "h")
    return frame


def read_table(source: Source, wanted: Sequence[str] = (), /, **options: Any) -> pd.DataFrame:
    """Readings under the names that a log has, in the file's order. Times are left out.

    A list of names and values gives one row, with the file's own names and bare numbers.
    If only some names are `wanted`, the other columns need not make sense.
    """
    return read_frame(source, Options, options, partial(_untimed_readings, wanted))


def _find_columns(grid: CellGrid, options: Options, notes: list[str]) -> tuple[list[Column], str]:
    """The columns, with only the rows that the user asked for, and the line of their headings."""
    named = set(map(str, options.columns.values()))

    def recognise(cell: str) -> int:
        if cell in named or name_by_word(cell):
            return 2
        return bool(name_by_unit(cell) or name_in_table(cell))

    table, line = find_table(grid, recognise, notes, may_skip=not any(map(str.isdigit, named)))
    return rows.select_rows(table, options.only), f"line {line}"


def _timed_readings(grid: CellGrid, options: Options, notes: list[str]) -> pd.DataFrame:
    table, heading_line = _find_columns(grid, options, notes)
    table = join_time_parts(table, options.columns)
    with errors_in(heading_line):
        if "time_h" not in options.units:
            dates = choice.named_columns(table, options.columns).get("timestamp")
            table = [spell_out_dates(column, column is dates, notes) for column in table]
        named = choice.named_columns(table, options.columns)
        found = choice.find_candidates(choice.free_columns(table, named, notes))
        timers = choice.time_columns(table, found, named, notes)
        chosen = choice.reading_columns(table, found, named, notes)
    timer = timers.columns[0]
    for column in chosen.values():
        check_one_table(column, name_by_word, timer.cells.index[timer.cells == timer.heading])

    marks = log_marks(timers.columns, chosen, options)
    frame, units = read_columns(chosen, marks, options, notes)
    read: dict[str, tuple[Column, str | None]] = {n: (chosen[n], unit) for n, unit in units.items()}
    unused = [c for c in table if c not in (*timers.columns, *map(chosen.get, units))]
    times = read_times(timers, frame.index, marks, options, notes)
    if times.stamps is not None:
        frame.insert(0, "timestamp", times.stamps)
        read = {"timestamp": (timers.date or timer, None)} | read
    frame.insert(0, "time_h", times.hours)
    read = {"time_h": (timers.elapsed or timers.clock or timer, times.unit)} | read
    frame = drop_rows(frame, frame.time_h.isna(), "no time", notes)
    rows.check_one_run(frame, unused, notes)
    frame = rows.sort_by_time(complete_readings(frame, options, notes), notes)

    first = float(frame.time_h.iloc[0])
    frame["time_h"] -= first
    source = _describe_source(grid, read, unused)
    source |= {"date_order": times.date_order, "gaps": rows.find_gaps(frame.time_h, notes)}
    frame = frame.reset_index(drop=True)
    frame.attrs = {"start_h": first if times.unit else 0.0, "time_unit": times.unit or "h"}
    frame.attrs |= ({"clock_h": first} if times.on_clock else {}) | {"source": source}
    return frame


def _untimed_readings(
    wanted: Sequence[str], grid: CellGrid, options: Options, notes: list[str]
) -> pd.DataFrame:
    if not any(holds_readings(cells) for _, cells in grid.rows):
        return _names_and_values(grid, options, notes)
    table, heading_line = _find_columns(grid, options, notes)
    with errors_in(heading_line):
        named = choice.named_columns(table, options.columns)
        found: choice.Candidates = {}
        rest: list[Column] = []
        for column in choice.free_columns(table, named, notes):
            name = exact_name(column.heading) or name_in_table(column.heading, column.units)
            (found.setdefault(name, []) if name and column.sample else rest).append(column)
        found = choice.find_candidates(rest) | found
        found = {name: found[name] for name in found if name in wanted or not wanted}
        if wanted and not (found or named):
            raise InputError(
                f"none of {choice.list_columns(table)} is known as {wanted[0]}; name it with "
                f'columns={{"{wanted[0]}": "HEADING"}}'
            )
        chosen = choice.reading_columns(table, found, named, notes)
    frame, units = read_columns(chosen, log_marks([], chosen, options), options, notes)
    frame = complete_readings(frame, options, notes).reset_index(drop=True)
    read = {name: (chosen[name], unit) for name, unit in units.items()}
    unused = [column for column in table if column not in map(chosen.get, units)]
    frame.attrs["source"] = _describe_source(grid, read, unused)
    return frame


def _names_and_values(grid: CellGrid, options: Options, notes: list[str]) -> pd.DataFrame:
    pairs = {line: list(filter(None, cells)) for line, cells in grid.rows if is_pair(cells)}
    if not pairs:
        raise InputError(
            "no row holds two readings, or a name and a value; divide the columns by commas, "
            "semicolons or tabs"
        )
    if others := [line for line, _ in grid.rows if line not in pairs]:
        notes.append(f"dropped {name_lines(pd.Index(others))}: not a name and a value")
    listed = pd.DataFrame.from_dict(pairs, orient="index", columns=["name", "value"], dtype=object)
    values = read_numbers(Column(2, "", "", listed.value), set(options.decimal or ""), notes)
    names = (listed.name + " " + values.suffix).str.strip()
    if names.duplicated().any():
        line = names.duplicated().idxmax()
        raise InputError(f'line {line}: "{names[line]}" comes twice; give each value its own name')
    frame = pd.DataFrame([values.number.to_numpy()], columns=list(names))
    frame.attrs["source"] = _describe_source(grid, {}, [])
    return frame


def _describe_source(
    grid: CellGrid, read: Mapping[str, tuple[Column, str | None]], unused: list[Column]
) -> dict[str, Any]:
    """What `hpdry log` shows: the layout, and the column and unit behind each name."""
    return {
        **{key: grid.layout.get(key) for key in ("sheet", "encoding", "delimiter")},
        "columns": {
            name: {"heading": column.heading, "number": column.number, "unit": unit}
            for name, (column, unit) in read.items()
        },
        "unused": [column.heading or str(column) for column in unused],
    }
