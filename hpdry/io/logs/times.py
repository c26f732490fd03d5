"""When each row was measured."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import names
from hpdry.io.logs.cells import has_clock, has_date
from hpdry.io.logs.columns import Candidates, label, listing, undecided
from hpdry.io.logs.dates import order_in, read_dates, split_moments
from hpdry.io.logs.headings import exact_name, unit_in
from hpdry.io.logs.options import Options
from hpdry.io.logs.readings import read_column
from hpdry.io.logs.table import Column
from hpdry.io.logs.zones import localise, zone_in


class Times(NamedTuple):
    hours: pd.Series  # NaN where a row has no time
    stamps: pd.Series | None = None
    unit: str | None = None  # where the file counts elapsed time
    date_order: str | None = None


def time_columns(table: list[Column], found: Candidates, named: dict[str, Column]) -> list[Column]:
    """One column of elapsed time, or the columns that give the date and the time of day."""
    moments, elapsed = found.get("timestamp", []), found.get("time_h", [])
    dates = [column for column in moments if _has_dates(column)]
    clocks = [column for column in moments if column not in dates]
    if chosen := [named[name] for name in ("time_h", "timestamp") if name in named]:
        if not _has_dates(chosen[-1]) and not _has_clocks(chosen[-1]):
            return chosen[:1]
        dates = [column for column in chosen if _has_dates(column)] or dates
        clocks = [column for column in chosen if not _has_dates(column)] or clocks
    elif elapsed:
        complete = len(dates) == 1 and (clocks or _has_clocks(dates[0]))
        counted = [c for c in elapsed if unit_in(f"{c.heading} {c.units}", names.TIME)]
        if exact_name(elapsed[0].heading) or not moments or (counted and not complete):
            return [_only("time_h", counted or elapsed)]
    if dates and _has_clocks(_only("timestamp", dates)):
        return dates
    if not dates and not clocks:
        raise InputError(
            f"no column of times is recognised among {listing(table)}; name it, as in "
            f'columns={{"time_h": {label(table[0], table)}}}'
        )
    return dates + ([_only("time_h", clocks)] if clocks else [])


def read_times(
    columns: list[Column], lines: pd.Index, marks: set[str], options: Options, notes: list[str]
) -> Times:
    """The times on these lines."""
    first = columns[0]
    if not _has_dates(first) and not _has_clocks(first):
        return _counted(first, lines, marks, options, notes)
    heading = " ".join(f"{column.heading} {column.units}" for column in columns)
    cells = [column.cells[lines] for column in columns]
    timed = cells[-1][cells[-1].str.contains(r"\d")]
    moments = split_moments(timed)
    if not _has_dates(first):
        _refuse(timed, (moments.date != "") | ~np.isfinite(moments.clock), "a time")
        return _on_clock(
            timed, moments.clock, f"{heading} {options.units.get('time_h', '')}", notes
        )
    if len(columns) == 2:
        # People write the date once a day.
        dates = split_moments(cells[0]).date
        moments["date"] = dates.where(dates != "").ffill().fillna("")
        _refuse(timed, moments.clock.isna(), "a time of day")
    _refuse(timed, moments.clock > 86400, "a time of day")
    stated = options.date_order or order_in(heading)
    stamps, order = read_dates(moments.date, moments.clock.fillna(0), stated, notes)
    zones = moments.zone.where(moments.zone != "", zone_in(heading))
    return _stamped(localise(stamps, zones, options.timezone, notes))._replace(date_order=order)


def _stamped(stamps: pd.Series) -> Times:
    return Times((stamps - stamps.min()).dt.total_seconds() / 3600, stamps)


def _counted(
    column: Column, lines: pd.Index, marks: set[str], options: Options, notes: list[str]
) -> Times:
    column = Column(column.number, column.heading, column.units, column.cells[lines])
    stated = options.units.get("time_h")
    if stated is None and (stamps := _from_epoch(column, notes)) is not None:
        return _stamped(stamps)
    hours, unit = read_column("time_h", column, stated, marks, [] if len(marks) > 1 else notes)
    _refuse(column.cells, hours.isna() & column.cells.str.match(r"[-+]?\d"), "a time")
    return Times(hours, unit=unit)


def _from_epoch(column: Column, notes: list[str]) -> pd.Series | None:
    """Counts so large that they can only be dates, between about 1995 and 2060."""
    numbers = pd.to_numeric(column.cells.str.replace(",", "."), errors="coerce").dropna()
    unit = unit_in(f"{column.heading} {column.units}", names.TIME)
    for scale, name in ((1, "s"), (1e3, "ms")):
        if len(numbers) and unit in (None, name) and (numbers / scale).between(8e8, 3e9).all():
            notes.append(f"{column} was read as Unix time")
            return pd.to_datetime(numbers, unit=name, utc=True)
    if len(numbers) and unit is None and numbers.between(35_000, 60_000).all():
        if "date" in column.heading.lower() or (numbers % 1).any():
            notes.append(f"{column} was read as a spreadsheet's count of days since 1900")
            return pd.to_datetime(numbers, unit="D", origin="1899-12-30").dt.round("s")
    return None


def _on_clock(cells: pd.Series, seconds: pd.Series, heading: str, notes: list[str]) -> Times:
    """A stopwatch, or a time of day without its date."""
    short = cells.str.count(":") == 1
    in_minutes = re.search(r"(?<![:\w])m+(in)?:s", heading.lower())
    if short.all() and (in_minutes or unit_in(heading.replace(":", ""), names.TIME) == "min"):
        return Times(seconds / 60 / 3600)
    if short.any() and not re.search(r"h:m|\bh\b", heading.lower()):
        notes.append(f'"{cells[short].iloc[-1]}" was read as hours and minutes')
    steps = seconds.diff()
    # Back by more than a few hours, in a log that otherwise goes forward, is the next day.
    midnights = (steps < -6 * 3600) & (seconds.max() <= 86400)
    if midnights.any():
        line = midnights.idxmax()
        if (steps < 0).sum() > midnights.sum():
            raise InputError(f"line {line}: times of day are out of order; add a column of dates")
        notes.append(f"line {line}: there are no dates, so an earlier time was taken for next day")
    return Times(seconds / 3600 + 24 * midnights.cumsum())


def _refuse(cells: pd.Series, wrong: pd.Series, expected: str) -> None:
    if wrong.any():
        line = wrong.idxmax()
        raise InputError(f'line {line}: "{cells[line]}" is not {expected}; correct it')


def _only(name: str, rivals: list[Column]) -> Column:
    if len(rivals) > 1:
        raise InputError(undecided(name, rivals))
    return rivals[0]


def _has_dates(column: Column) -> bool:
    return 2 * sum(map(has_date, column.sample)) > len(column.sample)


def _has_clocks(column: Column) -> bool:
    """A spreadsheet gives every date a time of 00:00, which says nothing."""
    clocks = [cell for cell in column.sample if not cell.endswith(" 00:00:00")]
    return any(map(has_clock, clocks))
