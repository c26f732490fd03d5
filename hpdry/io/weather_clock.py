"""Finds at what time a weather file's irradiance holds.

Global irradiance is the diffuse plus the direct normal times the sine of the sun's height. So the
readings themselves tell where the sun stood, and with that which clock they follow.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpdry.io.weather_record import Clock, Record

# Whatever zone its first line names, PVGIS gives what holds at 00:00 UTC in the row for 01:00. Its
# offset counts from 01:00 UTC, so by the rows' clock the irradiance holds an hour later than that.
_PVGIS_ZONE = 1
_SAMPLE = 101  # sunny hours, spread over the file
_SHIFTS = (-120, -90, -60, -30, 30, 60, 90, 120)  # minutes
# Assumed. Hourly means miss the sum by about 0.01 of it, and a shift of 30 minutes by 0.05 or more.
_POOR_FIT, _MUCH_BETTER = 0.03, 0.4


def timed(record: Record, offset: float | None, from_pvgis: bool, warnings: list[str]) -> Record:
    """The record by its right clock. `offset` is that of the irradiance in h, if one is stated."""
    if offset is not None:
        minutes = round(60 * offset)
        clocks = [Clock(_PVGIS_ZONE, minutes + 60), Clock(record.clock.zone, minutes)]
    elif from_pvgis:  # its files state no offset before December 2024
        likeliest_first = sorted(range(60), key=lambda minutes: abs(minutes - 30))
        clocks = [*(Clock(_PVGIS_ZONE, minutes) for minutes in likeliest_first), record.clock]
    else:
        clocks = [record.clock]
    clock = clocks[int(_misfits(record, clocks).argmin())] if clocks[1:] else clocks[0]
    if offset is None and clock != record.clock:
        warnings.append(
            "it is from PVGIS but states no time offset, so its irradiance was taken to hold at "
            f"{clock.sun_minutes} min past the hour in UTC, where it fits the sun best."
        )
    return replace(record, clock=clock)


def off_the_sun(record: Record) -> list[str]:
    """A warning if the irradiance belongs to another time than the record's clock says."""
    zone, minutes = record.clock
    own, *others = _misfits(record, [Clock(zone, minutes + shift) for shift in (0, *_SHIFTS)])
    if own < _POOR_FIT or min(others) > _MUCH_BETTER * own:
        return []
    shift = _SHIFTS[int(np.argmin(others))]
    return [
        f"its irradiance fits the sun about {abs(shift)} min {'later' if shift > 0 else 'earlier'} "
        "than its rows say, which misjudges a collector that faces east or west; check the "
        "longitude in its first line, or if the rows keep another time, set the time zone there "
        f"to {record.site['time zone'] - shift / 60:g}."
    ]


def _misfits(record: Record, clocks: Sequence[Clock]) -> np.ndarray:
    """For each clock, the share of the global irradiance that its parts miss."""
    readings = np.array([record.readings[name] for name in ("ghi", "dni", "dhi")])
    sunny = np.flatnonzero((readings[0] > 0) & (readings[1] > 0) & (readings[2] >= 0))
    if not len(sunny):
        return np.zeros(len(clocks))
    rows = sunny[np.unique(np.linspace(0, len(sunny) - 1, _SAMPLE).astype(int))]
    whole, direct, diffuse = readings[:, rows]
    shifts = [(minutes - 60 * (zone - record.clock.zone)) / 60 for zone, minutes in clocks]
    hours = np.add.outer(shifts, record.hours[rows])
    up = record.sun_direction(hours.ravel())[2].reshape(hours.shape)
    return np.abs(direct * np.maximum(up, 0) + diffuse - whole).sum(axis=1) / whole.sum()
