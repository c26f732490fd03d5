"""Puts the logs of an experiment on the clock of its run."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.times import zone_named
from hpdry.studies.fitting.readings import Log

_ANY_DAY = pd.Timestamp("1900-01-01")  # for times of day, where nothing gives a date
_EARLY = 6  # h before the start, at which a logger may have been switched on


def hours_of(
    logs: Sequence[Log], driving: Log | None, start: Any, notes: list[str]
) -> list[np.ndarray]:
    """For each of these timed logs, the hours from the run's start to each of its rows."""
    if driving is not None and (driving.offset or (start and driving.first_stamp)):
        raise InputError(f"the run starts with {driving.name}; remove `start` and its `offset`")
    every = [*filter(None, [driving]), *logs]
    stated = None if start is None else _read_start(start, _earliest(every))
    near = stated or _earliest(every)
    if driving is not None and driving.clock is not None and near is None:
        driving = replace(driving, first_stamp=_ANY_DAY + _span(driving.clock))
    elif driving is not None:  # it may have begun long before the first weighing
        driving = _with_date(driving, near, early=24 - _EARLY)
    near = (driving and driving.first_stamp) or near or _first_clock(logs)
    dated = [_with_date(log, near, _EARLY) for log in logs]

    if driving is not None and driving.first_stamp is not None:
        zero = driving.first_stamp
        if stated is not None and stated != zero:
            notes.append(f"The run starts with {driving.name} at {_as_text(zero)}, not at `start`.")
    elif (zero := stated or _earliest(dated)) is not None and stated is None:
        notes.append(
            f"The run is taken to start at {_as_text(zero)}, the first row; else give the "
            "experiment a `start`, or the log an `offset`."
        )
    elif stated is not None and _earliest(dated) is None:
        notes.append("`start` does nothing, since no log has dates or times of day; use `offset`.")

    hours = []
    for log, placed in zip(logs, dated, strict=True):
        if placed.first_stamp is None or zero is None:
            first = placed.elapsed - (driving.elapsed if driving else 0.0) + log.offset
        elif (placed.first_stamp.tz is None) == (zero.tz is None):
            first = (placed.first_stamp - zero).total_seconds() / 3600 + log.offset
        else:
            raise InputError(
                f"only one of {log.name} and the run's start has a time zone; give every log its "
                "`timezone`, and `start` its offset"
            )
        if log.clock and first:
            read = "times of day" if placed.first_stamp else "a stopwatch's"
            notes.append(
                f"{log.name} has no dates. Its times are taken for {read}, which puts the first "
                f"{abs(first):.3g} h {'after' if first > 0 else 'before'} the start; else give an "
                "`offset`."
            )
        hours.append(first + log.frame["time_h"].to_numpy())
    return hours


def _read_start(start: Any, dated: pd.Timestamp | None) -> pd.Timestamp:
    """Read `start`. A time of day alone gets the day that puts it just before the `dated` row."""
    text = str(start).strip()
    try:
        if ":" not in text[:3]:
            return pd.Timestamp(datetime.datetime.fromisoformat(text))  # old pandas drops a zone
        time = datetime.time.fromisoformat(text if text[2] == ":" else f"0{text}")
    except (ValueError, IndexError):
        raise InputError('give start as a date and time, like "2024-07-13 08:00"') from None
    day = dated or _ANY_DAY
    moment = pd.Timestamp.combine(day.date(), time.replace(tzinfo=time.tzinfo or day.tz))
    lead = day.replace(tzinfo=None) - moment.replace(tzinfo=None) + _span(_EARLY)
    return moment + pd.DateOffset(days=lead.days)


def _earliest(logs: Sequence[Log]) -> pd.Timestamp | None:
    stamps = [log.first_stamp for log in logs if log.first_stamp is not None]
    return min(stamps, key=lambda stamp: stamp.timestamp(), default=None)


def _first_clock(logs: Sequence[Log]) -> pd.Timestamp | None:
    """The time of day after which the other logs begin soonest."""
    clocks = [log.clock for log in logs if log.clock is not None and log.clock >= 1]
    first = min(clocks, key=lambda own: max((each - own) % 24 for each in clocks), default=None)
    return None if first is None else _ANY_DAY + _span(first)


def _with_date(log: Log, near: pd.Timestamp | None, early: float) -> Log:
    """Date a log of times of day, so that its first is at most `early` hours before `near`.

    They are a stopwatch's if they begin at 0:00, or before 1:00 when that is not soon after `near`.
    """
    if log.clock is None:
        return log
    if near is not None and log.clock:
        near = near.tz_convert(zone_named(log.zone)) if log.zone and near.tz else near
        clock = near.hour + near.minute / 60 + near.second / 3600
        later = (log.clock - clock + early) % 24 - early
        if log.clock >= 1 or -1 < later <= _EARLY:
            return replace(log, first_stamp=near + _span(later))
    return replace(log, elapsed=log.clock)


def _span(hours: float) -> pd.Timedelta:
    return pd.Timedelta(hours=hours).round("ms")


def _as_text(stamp: pd.Timestamp) -> str:
    return str(stamp.time() if abs(stamp.year - _ANY_DAY.year) <= 1 else stamp)
