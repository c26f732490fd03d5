"""When each row was measured, from elapsed times, dates, clocks or their parts."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import names
from hpdry.io.logs.choice import TimeColumns
from hpdry.io.logs.dates import localise, order_in, read_dates, split_moments, zone_in
from hpdry.io.logs.headings import name_by_word, unit_in, words
from hpdry.io.logs.options import Options
from hpdry.io.logs.readings import read_column
from hpdry.io.tables.cells import ZERO_DECIMALS, has_clock, has_date
from hpdry.io.tables.columns import Column

_HOUR, _DAY = 3600, 86400
# The headings of each part, and the cells that it may hold.
_PARTS = {
    "year": (r"year|yr|yyyy|jahr", r"\d\d|\d{4}"),
    "month": (r"month|mon?|monat", r"\d\d?|[a-z]{3,9}\.?"),
    "day": (r"day|dd|tag", r"\d{1,3}"),
    "hour": (r"hour|hr|hh|stunde", r"[01]?\d|2[0-3]"),
    "minute": (r"minute|min", r"[0-5]?\d"),
    "second": (r"second|sec|ss|sekunde", r"[0-5]?\d([.,]\d+)?"),
    "half": (r".*", r"[ap]\.?m\.?"),
    "ms": (r"ms|msec|millisecond", r"\d{1,3}"),
}
# As 20250514, 202505140600 or 20250514:0600.
_RUN_TOGETHER = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)(?:$|[:T_ ]?(\d\d):?(\d\d):?(\d\d)?(?!\d))"


class Times(NamedTuple):
    """The times of a log's rows."""

    hours: pd.Series  # NaN or absent where a row has no time
    stamps: pd.Series | None = None
    unit: str | None = None  # where the file counts elapsed time
    date_order: str | None = None
    on_clock: bool = False  # whether the hours may be times of day, which have no date


def spell_out_dates(column: Column, is_date: bool, notes: list[str]) -> Column:
    """Rewrites dates that are run together, or are counts that fall from about 1995 to 2060.

    The column must be headed as a time, unless the user said that it `is_date`.
    """
    is_date |= bool({"unix", "epoch"} & set(words(column.heading)))
    if not is_date and name_by_word(column.heading) != "time_h":
        return column
    if column.filled and re.match(_RUN_TOGETHER, column.filled[0]):
        spell = "{}-{}-{} {}:{}:{}".format
        cells = column.cells.map(partial(re.sub, _RUN_TOGETHER, lambda m: spell(*m.groups("00"))))
        return replace(column, cells=cells)
    numbers = pd.to_numeric(column.cells.str.replace(",", "."), errors="coerce").dropna()
    unit = unit_in(column.title, names.TIME)
    if numbers.empty:
        return column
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
    timers: TimeColumns, lines: pd.Index, marks: set[str], options: Options, notes: list[str]
) -> Times:
    """The times on these lines."""
    elapsed, date, clock = (c and replace(c, cells=c.cells[lines]) for c in timers)
    stated = options.units.get("time_h")
    if elapsed is None:
        if date:
            return _dated_times(date, clock, options, notes)
        assert clock
        return _clock_times(clock, stated, notes)

    hours, unit = read_column("time_h", elapsed, stated, marks, notes)
    _refuse(elapsed.cells, hours.isna() & elapsed.cells.str.match(r"[-+]?\d"), "a time")
    if date is None:
        if clock and unit == "d" and not (hours % 24).any():  # the day's number, and its time
            return Times(hours - hours.min() + _seconds(clock) / _HOUR, on_clock=True)
        return Times(hours, unit=unit)
    try:
        dated = _dated_times(date, clock, options, notes)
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


def _dated_times(date: Column, clock: Column | None, options: Options, notes: list[str]) -> Times:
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
    heading = f"{date.title} {timer.title}"
    stated = options.date_order or order_in(heading)
    stamps, order = read_dates(moments.date, moments.clock.fillna(0), stated, notes)
    zones = moments.zone.where(moments.zone != "", zone_in(heading))
    stamps = localise(stamps, zones, options.timezone, notes)
    return Times((stamps - stamps.min()).dt.total_seconds() / _HOUR, stamps, date_order=order)


def _clock_times(clock: Column, stated: str | None, notes: list[str]) -> Times:
    """Hours on a stopwatch, or from times of day that have no date."""
    seconds, heading = _seconds(clock), clock.title.lower()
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


def join_time_parts(table: list[Column], named: Mapping[str, str | int]) -> list[Column]:
    """Joins a date or a clock that is spread over columns, unless the user `named` a part."""
    apart = {str(label).lower() for label in named.values()}
    free = [c for c in table if not apart & {c.heading.lower(), str(c.number)}]
    part = {name: column for name in _PARTS for column in free if _is_part(name, column)}
    text = {name: c.cells.str.replace(ZERO_DECIMALS, "", regex=True) for name, c in part.items()}

    def join(columns: list[Column], cells: pd.Series, whole: pd.Series) -> Column:
        first = columns[0]
        heading = " ".join(column.heading for column in columns).strip()
        joined = replace(first, heading=heading, cells=cells.where(whole, first.cells))
        table[:] = [joined if c is first else c for c in table if c not in columns[1:]]
        return joined

    table = list(table)
    if {"year", "month", "day"} <= part.keys():
        years = text["year"].str.replace(r"^(\d\d)$", r"20\1", regex=True)
        dates = years + "-" + text["month"] + "-" + text["day"]
        join([part["year"], part["month"], part["day"]], dates, years.str.isdigit())
    clock = next((c for c in table if c.sample and has_clock(c.sample[0])), None)
    if clock is None and "hour" in part and part.keys() & {"day", "minute"}:
        parts = [part[name] for name in ("hour", "minute", "second") if name in part]
        clocks = text["hour"] + ":" + text.get("minute", "0") + ":" + text.get("second", "0")
        clock = join(parts, clocks, text["hour"].str.isdigit())
    if clock and "half" in part:
        clock = join([clock, part["half"]], clock.cells + " " + text["half"], text["half"] != "")
    if clock and "ms" in part:
        whole = text["ms"].str.isdigit() & clock.cells.str.contains(r":\d\d:\d\d$")
        join([clock, part["ms"]], clock.cells + "." + text["ms"].str.zfill(3), whole)
    return table


def _is_part(name: str, column: Column) -> bool:
    headings, shape = _PARTS[name]
    if not re.fullmatch(headings, column.heading, re.IGNORECASE):
        return False
    # Text among numbers is a remark, or a heading that comes again.
    cells = column.sample or [cell for cell in column.filled if cell != column.heading]
    plain = (re.sub(ZERO_DECIMALS, "", cell) for cell in cells)
    return bool(cells) and all(re.fullmatch(shape, cell, re.IGNORECASE) for cell in plain)
