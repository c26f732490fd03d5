"""Time zones, and clocks that change for the summer."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import pandas as pd

from hpdry.errors import InputError

_HOUR = pd.Timedelta(hours=1)
_REMEDY = 'name the zone, as in timezone="Europe/Amsterdam", or else set timezone="UTC"'


def zone_in(heading: str) -> str:
    match = re.search(r"(?<![A-Za-z])(?:GMT|UTC)(?: ?[-+]\d\d?(?::?\d\d)?)?", heading)
    return match[0] if match else ""


def localise(
    stamps: pd.Series, zones: pd.Series, stated: str | None, notes: list[str]
) -> pd.Series:
    """`zones` holds the offset that the file gives for each stamp, if any."""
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
