"""Dates, clocks and time zones from text, with the changes of summer time."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.options import DATE_ORDERS
from hpdry.io.tables.cells import CLOCK, MONTHS, has_date

_DAY = pd.Timedelta(days=1)
_HOUR = pd.Timedelta(hours=1)
_REMEDY = 'name the zone, as in timezone="Europe/Amsterdam", or else set timezone="UTC"'


def split_moments(cells: pd.Series) -> pd.DataFrame:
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


def read_dates(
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


def order_in(heading: str) -> str | None:
    """The order that a heading such as "Date (dd/mm/yyyy)" gives."""
    match = re.search(r"\b([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3*\b", heading.lower())
    order = "".join(match.groups()) if match else None
    return order if order in DATE_ORDERS else None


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


def zone_in(heading: str) -> str:
    match = re.search(r"(?<![A-Za-z])(?:GMT|UTC)(?: ?[-+]\d\d?(?::?\d\d)?)?", heading)
    return match[0] if match else ""


def localise(
    stamps: pd.Series, zones: pd.Series, stated: str | None, notes: list[str]
) -> pd.Series:
    """Gives the stamps their zone: that in `zones`, which the file has, or the `stated` one."""
    if (zones == "").all():
        if stamps.diff().median() < pd.Timedelta(0):  # the newest row comes first
            return localise(stamps[::-1], zones[::-1], stated, notes)[::-1]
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
