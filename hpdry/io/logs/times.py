"""When each row was measured."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import names
from hpdry.io.logs.cells import has_date
from hpdry.io.logs.dates import order_in, read_dates, split_moments
from hpdry.io.logs.headings import name_by_word, unit_in, words
from hpdry.io.logs.options import Options
from hpdry.io.logs.readings import read_column
from hpdry.io.logs.table import Column
from hpdry.io.logs.timers import Timers
from hpdry.io.logs.zones import localise, zone_in

_HOUR, _DAY = 3600, 86400


class Times(NamedTuple):
    hours: pd.Series  # NaN or absent where a row has no time
    stamps: pd.Series | None = None
    unit: str | None = None  # where the file counts elapsed time
    date_order: str | None = None
    on_clock: bool = False  # whether the hours may be times of day, which have no date


def with_counts_as_dates(column: Column, notes: list[str]) -> Column:
    """Spells out the times that are counts so large as to be dates, from about 1995 to 2060."""
    said = words(column.heading)
    if name_by_word(column.heading) != "time_h" and not {"unix", "epoch"} & set(said):
        return column
    numbers = pd.to_numeric(column.cells.str.replace(",", "."), errors="coerce").dropna()
    unit = unit_in(f"{column.heading} {column.units}", names.TIME)
    if numbers.empty:
        return column
    if said == ["x", "value"] and unit is None:
        notes.append(f"{column} was read as seconds, as LabVIEW writes it")
        return replace(column, units="s")
    if unit in (None, "s") and numbers.between(8e8, 3e9).all():
        stamps, origin = pd.to_datetime(numbers, unit="s", utc=True), "Unix time"
    elif unit in (None, "ms") and numbers.between(8e11, 3e12).all():
        stamps, origin = pd.to_datetime(numbers, unit="ms", utc=True), "Unix time"
    elif unit is None and numbers.between(35_000, 60_000).all():
        stamps = pd.to_datetime(numbers, unit="D", origin="1899-12-30").dt.round("s")
        origin = "a spreadsheet's count of days since 1900"
    else:
        return column
    notes.append(f"{column} was read as {origin}")
    spelled = stamps.map(str).reindex(column.cells.index)
    return replace(column, cells=spelled.astype(object).where(spelled.notna(), column.cells))


def read_times(
    timers: Timers, lines: pd.Index, marks: set[str], options: Options, notes: list[str]
) -> Times:
    """The times on these lines."""
    elapsed, date, clock = (c and replace(c, cells=c.cells[lines]) for c in timers)
    stated = options.units.get("time_h")
    if elapsed is None:
        if date:
            return _dated(date, clock, options, notes)
        assert clock
        return _on_clock(clock, stated, notes)

    hours, unit = read_column("time_h", elapsed, stated, marks, notes)
    _refuse(elapsed.cells, hours.isna() & elapsed.cells.str.match(r"[-+]?\d"), "a time")
    if date is None:
        if clock and unit == "d" and not (hours % 24).any():  # the day's number, and its time
            return Times(hours - hours.min() + _seconds(clock) / _HOUR, on_clock=True)
        return Times(hours, unit=unit)
    try:
        dated = _dated(date, clock, options, notes)
    except InputError as error:
        notes.append(f"timestamp was left out: {error}")
        return Times(hours, unit=unit)
    restarts = (hours.diff() < 0) & (dated.hours.diff().reindex(lines) > 0)
    if restarts.any():
        raise InputError(
            f"line {restarts.idxmax()}: {elapsed} starts again on a later date; write times of "
            f'day as 14:00, or read one run, as with cells="1:{restarts.idxmax() - 1}"'
        )
    if clock is None and unit == "h" and hours.max() <= 24 and dated.hours.max() > hours.max():
        notes.append(f"{elapsed} was read as elapsed time; if it is the time of day, write 14:00")
    return dated._replace(hours=hours, unit=unit)


def _dated(date: Column, clock: Column | None, options: Options, notes: list[str]) -> Times:
    timer = clock or date
    cells = timer.cells[timer.cells.str.contains(r"\d")]
    if cells.empty:
        raise InputError(f"no row with a reading has a time in {timer}")
    moments = split_moments(cells)
    # In a column of its own, people write the date once a day.
    if clock:
        strange = moments.date[moments.date != ""].map(lambda text: not has_date(text))
        _refuse(cells, strange, "a time like 14:30")
        days = split_moments(date.cells).date
        moments["date"] = days.where(days != "").ffill().fillna("")
    _refuse(cells, (moments.clock > _DAY) | (moments.clock.isna() & bool(clock)), "a time of day")
    heading = f"{date.heading} {date.units} {timer.heading} {timer.units}"
    stated = options.date_order or order_in(heading)
    stamps, order = read_dates(moments.date, moments.clock.fillna(0), stated, notes)
    zones = moments.zone.where(moments.zone != "", zone_in(heading))
    stamps = localise(stamps, zones, options.timezone, notes)
    return Times((stamps - stamps.min()).dt.total_seconds() / _HOUR, stamps, date_order=order)


def _on_clock(clock: Column, stated: str | None, notes: list[str]) -> Times:
    """Hours on a stopwatch, or from times of day that have no date."""
    seconds, heading = _seconds(clock), f"{clock.heading} {clock.units}".lower()
    if (clock.cells[seconds.index].str.count(":") == 1).all():
        unit = unit_in(stated or heading.replace(":", ""), names.TIME)
        if unit == "min" or re.search(r"(?<![:\w])m+(in)?:s", heading):
            return Times(seconds / 60 / _HOUR, unit="min")
        if unit is None and "h:m" not in heading:
            notes.append(
                f'{clock} was read as hours:minutes; if not, set units={{"time_h": "min"}}'
            )
    steps = seconds.diff()
    if seconds.max() > _DAY:
        return Times(seconds / _HOUR, unit="h")
    if not (steps < -_HOUR).any():
        counted = {"elapsed", "duration", "stopwatch"} & set(words(heading))
        return Times(seconds / _HOUR, unit="h" if counted else None, on_clock=not counted)
    unclear = steps.between(-6 * _HOUR, 0, inclusive="left")
    if unclear.any():
        raise InputError(
            f"line {unclear.idxmax()}: the time of day goes back, so this is another day or out "
            "of order; add a column of dates"
        )
    midnights = steps < 0
    notes.append(f"line {midnights.idxmax()}: an earlier time of day was taken for the next day")
    return Times(seconds / _HOUR + 24 * midnights.cumsum(), on_clock=True)


def _seconds(clock: Column) -> pd.Series:
    cells = clock.cells[clock.cells.str.contains(r"\d")]
    moments = split_moments(cells)
    _refuse(cells, (moments.date != "") | ~np.isfinite(moments.clock), "a time like 14:30")
    return moments.clock


def _refuse(cells: pd.Series, wrong: pd.Series, expected: str) -> None:
    if wrong.any():
        line = wrong.idxmax()
        raise InputError(f'line {line}: "{cells[line]}" is not {expected}; correct it')
