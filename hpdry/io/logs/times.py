"""When each row was measured: elapsed times, dates, clocks, their parts, and time zones."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import names
from hpdry.io.logs.choice import TimeColumns
from hpdry.io.logs.headings import name_by_word, unit_in, words
from hpdry.io.logs.options import DATE_ORDERS, Options
from hpdry.io.logs.readings import read_column
from hpdry.io.tables.cells import CLOCK, MONTHS, ZERO_DECIMALS, has_clock, has_date
from hpdry.io.tables.columns import Column

_HOUR_S, _DAY_S = 3600, 86400
_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_REMEDY = 'name the zone, as in timezone="Europe/Amsterdam", or else set timezone="UTC"'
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
            return Times(hours - hours.min() + _seconds(clock) / _HOUR_S, on_clock=True)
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
    moments = _split_moments(cells)
    # In a column of its own, people write the date once a day.
    if clock:
        strange = moments.date[moments.date != ""].map(lambda text: not has_date(text))
        _refuse(cells, strange, "a time like 14:30")
        days = _split_moments(date.cells).date
        moments["date"] = days.where(days != "").ffill().fillna("")
    _refuse(cells, (moments.clock > _DAY_S) | (moments.clock.isna() & bool(clock)), "a time of day")
    heading = f"{date.title} {timer.title}"
    # A heading may give the order, as in "Date (dd/mm/yyyy)", or the zone.
    pattern = re.search(r"\b([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3*\b", heading.lower())
    zone = re.search(r"(?<![A-Za-z])(?:GMT|UTC)(?: ?[-+]\d\d?(?::?\d\d)?)?", heading)
    headed = "".join(pattern.groups()) if pattern else None
    stated = options.date_order or (headed if headed in DATE_ORDERS else None)
    stamps, order = _read_dates(moments.date, moments.clock.fillna(0), stated, notes)
    zones = moments.zone.where(moments.zone != "", zone[0] if zone else "")
    stamps = _localise(stamps, zones, options.timezone, notes)
    return Times((stamps - stamps.min()).dt.total_seconds() / _HOUR_S, stamps, date_order=order)


def _clock_times(clock: Column, stated: str | None, notes: list[str]) -> Times:
    """Hours on a stopwatch, or from times of day that have no date."""
    seconds, heading = _seconds(clock), clock.title.lower()
    if (clock.cells[seconds.index].str.count(":") == 1).all():
        unit = unit_in(stated or heading.replace(":", ""), names.TIME)
        if unit == "min" or re.search(r"(?<![:\w])m+(in)?:s", heading):
            return Times(seconds / 60 / _HOUR_S, unit="min")
        if unit is None and "h:m" not in heading:
            notes.append(
                f'{clock} was read as hours:minutes; if not, set units={{"time_h": "min"}}'
            )
    steps = seconds.diff()
    if seconds.max() > _DAY_S:
        return Times(seconds / _HOUR_S, unit="h")
    if not (steps < -_HOUR_S).any():
        counted = {"elapsed", "duration", "stopwatch"} & set(words(heading))
        return Times(seconds / _HOUR_S, unit="h" if counted else None, on_clock=not counted)
    unclear = steps.between(-6 * _HOUR_S, 0, inclusive="left")
    if unclear.any():
        raise InputError(
            f"line {unclear.idxmax()}: the time of day goes back, so this is another day or out "
            "of order; add a column of dates"
        )
    midnights = steps < 0
    notes.append(f"line {midnights.idxmax()}: an earlier time of day was taken for the next day")
    return Times(seconds / _HOUR_S + 24 * midnights.cumsum(), on_clock=True)


def _seconds(clock: Column) -> pd.Series:
    cells = clock.cells[clock.cells.str.contains(r"\d")]
    moments = _split_moments(cells)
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


def _split_moments(cells: pd.Series) -> pd.DataFrame:
    """The text of each cell's `date` and `zone`, and its `clock` in seconds, or NaN."""
    parts = cells.str.extract(CLOCK)
    hours, minutes = parts.hours.astype(float), parts.minutes.astype(float)
    seconds = parts.seconds.fillna("0").str.replace("[,:]", ".", regex=True).astype(float)
    half = parts.half.fillna("").str.lower()
    valid = (minutes < 60) & (seconds < 61) & ((half == "") | (hours <= 12))
    hours = hours.where(half == "", hours % 12 + 12 * (half == "p"))
    return pd.DataFrame(
        {
            "date": cells.str.replace(CLOCK, "", regex=True).str.strip(" ,T_-@"),
            "clock": (3600 * hours + 60 * minutes + seconds).where(valid | hours.isna(), np.inf),
            "zone": parts.zone.fillna(""),
        }
    )


def _read_dates(
    texts: pd.Series, clock: pd.Series, stated: str | None, notes: list[str]
) -> tuple[pd.Series, str | None]:
    """Timestamps without a zone, and the order of day, month and year if that mattered."""
    offset, unique = pd.to_timedelta(clock, unit="s"), texts.unique()
    readings = {
        order: pd.to_datetime(texts.map({text: _date(text, order) for text in unique})) + offset
        for order in ([stated] if stated else DATE_ORDERS)
    }
    possible = {order: stamps for order, stamps in readings.items() if stamps.notna().all()}
    if not possible:
        order = min(readings, key=lambda order: readings[order].isna().sum())
        line = readings[order].isna().idxmax()
        raise InputError(
            f'line {line}: "{texts[line]}" is not a date in the order {order}; correct it'
            + (", or change date_order" if stated else "")
        )
    best, *others = sorted(possible, key=lambda order: _span(possible[order]))
    rivals = [order for order in others if not possible[order].equals(possible[best])]
    if not rivals:
        return possible[best], _own_order(unique[0]) or best
    # Read in the wrong order, a log that runs through midnight jumps by a month or a year.
    stamps = possible[best].sort_values()
    overnight = ((stamps.diff() < _DAY * 0.75) & (stamps.dt.normalize().diff() == _DAY)).any()
    if not overnight or _span(possible[rivals[0]]) < _span(stamps) + 25 * _DAY:
        line = possible[best].ne(possible[rivals[0]]).idxmax()
        choices = [
            f'date_order="{order}" for {possible[order][line]:%d %B %Y}'
            for order in DATE_ORDERS
            if order in (best, *rivals)
        ]
        raise InputError(
            f'line {line}: the order of day, month and year in "{texts[line]}" is ambiguous; '
            f"set {' or '.join(choices)}"
        )
    notes.append(f"dates were read as {best}, the only order in which the days follow one another")
    return possible[best], best


def _span(stamps: pd.Series) -> pd.Timedelta:
    return stamps.max() - stamps.min()


def _fields(text: str) -> list[str]:
    return re.findall(rf"\d+|{'|'.join(MONTHS)}", text.lower())


def _own_order(text: str) -> str | None:
    """The order that a year in full at the front, or a month in letters, shows."""
    first, second, _ = _fields(text)
    if len(first) == 4:
        return "ymd"
    return "mdy" if first in MONTHS else "dmy" if second in MONTHS else None


def _date(text: str, order: str) -> dt.datetime | None:
    if not has_date(text) or len(_fields(text)) != 3:
        return None
    fields = dict(zip(_own_order(text) or order, _fields(text), strict=True))
    month = MONTHS.index(fields["m"]) + 1 if fields["m"] in MONTHS else fields["m"]
    year = "%y" if len(fields["y"]) == 2 else "%Y"
    try:
        date = dt.datetime.strptime(f"{fields['y']} {month} {fields['d']}", f"{year} %m %d")
    except ValueError:
        return None
    return date if 1899 <= date.year <= 2150 else None


def _localise(
    stamps: pd.Series, zones: pd.Series, stated: str | None, notes: list[str]
) -> pd.Series:
    """Gives the stamps their zone: that in `zones`, which the file has, or the `stated` one."""
    if (zones == "").all():
        if stamps.diff().median() < pd.Timedelta(0):  # the newest row comes first
            return _localise(stamps[::-1], zones[::-1], stated, notes)[::-1]
        if stated:
            return _on_local_clock(stamps, zone_named(stated))
        _check_clock_changes(stamps, notes)
        return stamps
    if (zones == "").any():
        raise InputError(f"line {zones.eq('').idxmax()}: unlike the others, this time has no zone")
    offsets = {text: zone_named(text).utcoffset(None) for text in zones.unique()}
    universal = (stamps - pd.to_timedelta(zones.map(offsets))).dt.tz_localize("UTC")
    return universal.dt.tz_convert(zone_named(stated or zones.iloc[0]))


def zone_named(text: str) -> dt.tzinfo:
    offset = re.fullmatch(r"Z|(?:UTC|GMT)? ?(?:([-+])(\d\d?):?(\d\d)?)?", text.upper())
    try:
        if offset is None:
            return ZoneInfo(text)
        size = dt.timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return dt.timezone(-size if offset[1] == "-" else size)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f'"{text}" is not a time zone like "Europe/Amsterdam" or "+02:00"'
        ) from None


def _on_local_clock(stamps: pd.Series, zone: dt.tzinfo) -> pd.Series:
    # An hour that comes twice is summer time until the clock steps back.
    twice = stamps[stamps.dt.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()]
    summer = pd.Series(True, index=stamps.index)
    for _, night in twice.groupby(twice.dt.normalize()):
        steps = night.diff().dt.total_seconds()
        if steps.min() <= 0:
            summer[night.loc[steps.idxmin() :].index] = False
    local = stamps.dt.tz_localize(zone, ambiguous=summer.to_numpy(), nonexistent="NaT")
    if local.isna().any():
        line = local.isna().idxmax()
        raise InputError(
            f"line {line}: clocks in {zone} skipped {stamps[line]}; if the logger's did not, "
            'give its fixed offset, as in timezone="+01:00"'
        )
    return local


def _check_clock_changes(stamps: pd.Series, notes: list[str]) -> None:
    """Looks for a step that is an hour off, on a weekend night in spring or autumn."""
    steps = stamps.diff()
    usual = steps.median()
    if not pd.Timedelta(0) < usual <= _HOUR:
        return
    when = stamps.dt
    likely = when.month.isin([3, 4, 9, 10, 11]) & (when.day_of_week >= 5) & (when.hour <= 4)
    back, forward = (likely & ((steps - usual + way).abs() < usual / 2) for way in (_HOUR, -_HOUR))
    if back.any():
        raise InputError(
            f"line {back.idxmax()}: the clock goes back an hour, as summer time does; {_REMEDY}"
        )
    if forward.any():
        notes.append(
            f"line {forward.idxmax()}: the clock skips an hour, as when summer time begins, and "
            f"this was taken for a gap; {_REMEDY}"
        )
