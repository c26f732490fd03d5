"""Reads an EPW or TMY3 file as hourly readings, and finds the clock that its irradiance follows.

Only the fields that are used need be there, or be right.
"""

import math
import re
from calendar import isleap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpdry.errors import InputError
from hpdry.io.tables.cells import Row, cell_at, only_mark, plain_number
from hpdry.io.tables.grid import SAMPLE, TableOptions, read_file
from hpdry.properties import water


class _Field(NamedTuple):
    epw: int  # its place in a row, from 0
    tmy3: str  # its heading
    # The codes for "missing" all lie outside: 99.9, 999, 9999 and 999999, and −9900 in TMY3.
    low: float
    high: float


_FIELDS = {
    "temp_air": _Field(6, "Dry-bulb (C)", -90, 70),
    "relative_humidity": _Field(8, "RHum (%)", 0, 110),
    "pressure": _Field(9, "Pressure (mbar)", 31e3, 120e3),
    "ghi": _Field(13, "GHI (W/m^2)", 0, 1600),
    "dni": _Field(14, "DNI (W/m^2)", 0, 1600),
    "dhi": _Field(15, "DHI (W/m^2)", 0, 1600),
}
_SITE: dict[str, tuple[float, float]] = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "time zone": (-12, 14),
    "altitude": (-500, 9000),
}
_Readings = dict[str, np.ndarray]
_LARGEST = 10_000_000  # bytes; a year takes under 2 MB, or 7 MB in UTF-32
_EPW_WIDTH = 35
_TMY3_DATE, _TMY3_TIME = "Date (MM/DD/YYYY)", "Time (HH:MM)"
_OFFSET = re.compile(r"Irradiance Time Offset \(h\)[: ]*(.*)", re.IGNORECASE)
# Whatever zone its first line names, PVGIS gives what holds at 00:00 UTC in the row for 01:00. Its
# offset counts from 01:00 UTC, so by the rows' clock the irradiance holds an hour later than that.
_PVGIS_ZONE = 1
_SUNNY_HOURS = 101  # that are compared, spread over the file
_SHIFTS = (-120, -90, -60, -30, 30, 60, 90, 120)  # minutes
# Assumed. Hourly means miss the sum by about 0.01 of it, and a shift of 30 minutes by 0.05 or more.
_POOR_FIT, _MUCH_BETTER = 0.03, 0.4


class RowClock(NamedTuple):
    """What the time of a row means."""

    zone: float  # hours ahead of UTC
    sun_minutes: int = -30  # from it to when the irradiance holds: the middle of the hour before


@dataclass(frozen=True)
class WeatherRecord:
    """Hourly readings, laid on one calendar year, since a typical year's months come from many.

    Hours count from that year's start, by the rows' own clock. The air's state holds at the hour.
    """

    site: dict[str, float]
    clock: RowClock
    year: int
    hours: np.ndarray  # consecutive, and so past the year's end if the file crosses it
    readings: dict[str, np.ndarray]  # °C, % over water, Pa and W/m²; NaN where missing

    @property
    def year_length(self) -> int:
        return 24 * (365 + isleap(self.year))

    @property
    def wraps(self) -> bool:
        """Whether it is a whole year, so that its first row follows its last."""
        return len(self.hours) == self.year_length

    @property
    def behind(self) -> int:
        """The minutes by which the rows' clock is behind local standard time."""
        return round(60 * (self.site["time zone"] - self.clock.zone))

    def date(self, hour: float) -> str:
        since = timedelta(hours=float(hour) % self.year_length)
        return f"{datetime(self.year, 1, 1) + since:%m-%d %H:%M}"

    def sun_direction(self, hours: np.ndarray) -> np.ndarray:
        """The unit vector to the sun as east, north and up, with refraction."""
        import pandas as pd

        try:
            import pvlib
        except ImportError:
            install = 'in the checkout of hpdry, run pip install ".[weather]"'
            raise InputError(f"reading it needs pvlib; {install}") from None

        since = pd.to_timedelta(hours - self.clock.zone, unit="h")
        sun = pvlib.solarposition.get_solarposition(
            pd.Timestamp(self.year, 1, 1, tz="UTC") + since,
            self.site["latitude"],
            self.site["longitude"],
            self.site["altitude"],
        )
        zenith, azimuth = np.radians(sun[["apparent_zenith", "azimuth"]].to_numpy().T)
        level = np.sin(zenith)
        return np.array([level * np.sin(azimuth), level * np.cos(azimuth), np.cos(zenith)])


def read_record(path: Path, warnings: list[str]) -> WeatherRecord:
    def is_opening(cell: str) -> bool:
        return cell[:1].isalpha() and _letters(cell) in ("location", _letters(_TMY3_DATE))

    rows, layout = read_file(path, is_opening, TableOptions(), [], _LARGEST)
    openings = [i for i, (_, cells) in enumerate(rows[:SAMPLE]) if any(map(is_opening, cells))]
    if not openings:
        raise InputError(
            'it is neither EPW, whose first line starts with "LOCATION,", nor TMY3, whose second '
            f'starts with "{_TMY3_DATE},"; get the weather of the site as an EPW file, which PVGIS '
            "and climate.onebuilding.org offer"
        )
    # A title may begin with "Location" too, but has fewer cells.
    first = max(openings, key=lambda index: sum(map(bool, rows[index][1])))
    # A spreadsheet pads rows with empty cells, and may leave a margin.
    margin = next(place for place, cell in enumerate(rows[first][1]) if cell)
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
        del cells[: 0 if any(cells[:margin]) else margin]
    opening, delimiter = rows[first][1], layout.get("delimiter")
    if _letters(_TMY3_DATE) in map(_letters, opening):
        return _read_tmy3(rows[:first], rows[first:], delimiter)
    site, body = _site(opening, 6, list(_SITE)), _body(rows[first:], _EPW_WIDTH)
    stamps = [_stamp(number, cells[1:4], ",".join(cells[:4])) for number, cells in body]
    places = {name: field.epw for name, field in _FIELDS.items()}
    record = _make_record(site, stamps, _read_fields(body, places, delimiter))
    header = "\n".join(" ".join(cells) for number, cells in rows if number < body[0][0])
    return _set_clock(record, header, warnings)


def water_over_ice(celsius: np.ndarray) -> np.ndarray:
    """The vapour pressure over supercooled water (Buck, 1996) by that over ice; 1 from 0 °C up.

    Stations refer humidity and dew point to water even in frost, and hpdry to ice.
    """
    supercooled = 611.21 * np.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))
    ice = np.asarray(water.saturation_pressure(celsius + water.FREEZING))
    return np.where(celsius < 0, supercooled / ice, 1)


def _read_tmy3(above: list[Row], rows: list[Row], delimiter: str | None) -> WeatherRecord:
    # Remarks may come between the site and the headings.
    sites = [cells for _, cells in above if np.isfinite([*map(plain_number, cells)]).sum() > 1]
    if not sites:
        raise InputError(
            "the line of the site is missing above its headings; add one with a number, name, "
            "state, time zone, latitude, longitude and altitude in m"
        )
    site = _site(sites[-1], 3, ["time zone", "latitude", "longitude", "altitude"])
    line, headings = rows[0]
    found = [_letters(heading) for heading in headings]

    def place(heading: str) -> int:
        if found.count(_letters(heading)) != 1:
            raise InputError(
                f'line {line} needs one column headed "{heading}"; give that reading in that unit'
            )
        return found.index(_letters(heading))

    day, clock = place(_TMY3_DATE), place(_TMY3_TIME)
    places = {name: place(field.tmy3) for name, field in _FIELDS.items()}
    body, stamps = _body(rows[1:], len(headings), day), []
    for number, cells in body:
        written = f"{cells[day]} {cell_at(cells, clock)}"
        match = re.fullmatch(r"(\d+)/(\d+)/(?:\d\d){1,2} (\d+):00(?::00)?", written)
        stamps.append(_stamp(number, list(match.groups()) if match else [], written))
    readings = _read_fields(body, places, delimiter)
    readings["pressure"] *= 100
    return _make_record(site, stamps, readings)


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def _site(cells: list[str], start: int, names: list[str]) -> dict[str, float]:
    # A comma in the name of the place moves the numbers along.
    if len(cells) > start + 4 and not abs(plain_number(cells[start])) <= 90:
        start = len(cells) - 4
    site = {name: cell_at(cells, place) for place, name in enumerate(names, start)}
    for name, (low, high) in _SITE.items():
        if not low <= plain_number(site[name]) <= high:
            raise InputError(
                f"its first line gives {name} as {site[name][:40] or 'nothing'}; that line must "
                f"end with {', '.join(names)}, and {name} be {low} to {high}"
            )
    return {name: plain_number(cell) for name, cell in site.items()}


def _body(rows: list[Row], width: int, day: int = 0) -> list[Row]:
    """The rows of readings, which have a date in the place `day`. Headings and remarks do not."""
    body = [row for row in rows if re.fullmatch(r"\d[-\d/.]*", cell_at(row[1], day))]
    if not body:
        raise InputError("it has no rows of readings, so it may be cut short; download it again")
    for number, cells in body:
        if len(cells) > width:
            raise InputError(
                f"line {number} has {len(cells)} cells where {width} are the most; remove those "
                "that were added, and mark decimals with a point"
            )
    return body


def _stamp(line: int, cells: list[str], written: str) -> tuple[int, int, int]:
    try:
        month, day, hour = (float(cell) for cell in cells)
        if month.is_integer() and day.is_integer() and hour in range(25):
            return date(2004, int(month), int(day)).month, int(day), int(hour)
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f'line {line}: "{written[:40]}" is not a date and a whole hour; EPW has 2002,3,16,24 and '
        "TMY3 03/16/2002,24:00. If a spreadsheet changed them, download the file again"
    )


def _read_fields(body: list[Row], places: dict[str, int], delimiter: str | None) -> _Readings:
    columns = {name: [cell_at(cells, place) for _, cells in body] for name, place in places.items()}
    only_mark(dict.fromkeys(cell for column in columns.values() for cell in column), delimiter)
    # Pressure is averaged over the whole file, so a garbled one must fail rather than drop out.
    for (line, _), cell in zip(body, columns["pressure"], strict=True):
        if math.isnan(plain_number(cell)) and re.search(r"\d", cell):
            raise InputError(f'line {line}: the pressure is "{cell[:40]}"; write a plain number')
    return {name: np.array(list(map(plain_number, column))) for name, column in columns.items()}


def _make_record(
    site: dict[str, float], stamps: list[tuple[int, int, int]], values: _Readings
) -> WeatherRecord:
    # Assumed: a leap year only if the file has that day, else one midway between leap years.
    year = 2004 if any(stamp[:2] == (2, 29) for stamp in stamps) else 2002
    hours = np.array([24 * (date(year, m, d) - date(year, 1, 1)).days + h for m, d, h in stamps])
    places = (hours - hours[0]) % (24 * (365 + isleap(year)))
    all_hours, clock = hours[0] + np.arange(places[-1] + 1), RowClock(site["time zone"])
    record = WeatherRecord(site, clock, year, all_hours, {})
    if len(back := np.flatnonzero(np.diff(places) <= 0)):
        raise InputError(
            f"the row after {record.date(hours[back[0]])} repeats an hour or goes back; "
            "give one row an hour, in order, for a year at most"
        )
    for name, field in _FIELDS.items():
        possible = (values[name] >= field.low) & (values[name] <= field.high)
        record.readings[name] = np.full(len(all_hours), np.nan)
        record.readings[name][places[possible]] = values[name][possible]
    return record


def _set_clock(record: WeatherRecord, header: str, warnings: list[str]) -> WeatherRecord:
    """An EPW's record by its right clock, from the offset of the irradiance in its `header`."""
    if offset := _OFFSET.search(header):
        if not -1 <= (hours := plain_number(offset[1])) <= 1:
            raise InputError(
                f'its Irradiance Time Offset is "{offset[1][:40]}"; give the hours from the time '
                "of a row to that of its irradiance, from -1 to 1"
            )
        minutes = round(60 * hours)
        clocks = [RowClock(_PVGIS_ZONE, minutes + 60), RowClock(record.clock.zone, minutes)]
    elif "ECMWF/ERA" in header:  # PVGIS, whose files state no offset before December 2024
        likeliest_first = sorted(range(60), key=lambda minutes: abs(minutes - 30))
        clocks = [*(RowClock(_PVGIS_ZONE, minutes) for minutes in likeliest_first), record.clock]
    else:
        clocks = [record.clock]
    clock = clocks[int(_misfits(record, clocks).argmin())] if clocks[1:] else clocks[0]
    if offset is None and clock != record.clock:
        warnings.append(
            "it is from PVGIS but states no time offset, so its irradiance was taken to hold at "
            f"{clock.sun_minutes} min past the hour in UTC, where it fits the sun best."
        )
    return replace(record, clock=clock)


def clock_warning(record: WeatherRecord) -> list[str]:
    """A warning if the irradiance belongs to another time than the record's clock says."""
    zone, minutes = record.clock
    own, *others = _misfits(record, [RowClock(zone, minutes + shift) for shift in (0, *_SHIFTS)])
    if own < _POOR_FIT or min(others) > _MUCH_BETTER * own:
        return []
    shift = _SHIFTS[int(np.argmin(others))]
    return [
        f"its irradiance fits the sun about {abs(shift)} min {'later' if shift > 0 else 'earlier'} "
        "than its rows say, which misjudges a collector that faces east or west; check the "
        "longitude in its first line, or if the rows keep another time, set the time zone there "
        f"to {record.site['time zone'] - shift / 60:g}."
    ]


def _misfits(record: WeatherRecord, clocks: Sequence[RowClock]) -> np.ndarray:
    """For each clock, the share of the global irradiance that its parts miss.

    Global irradiance is the diffuse plus the direct normal times the sine of the sun's height. So
    the readings themselves tell where the sun stood, and with that which clock they follow.
    """
    readings = np.array([record.readings[name] for name in ("ghi", "dni", "dhi")])
    sunny = np.flatnonzero((readings[0] > 0) & (readings[1] > 0) & (readings[2] >= 0))
    if not len(sunny):
        return np.zeros(len(clocks))
    rows = sunny[np.unique(np.linspace(0, len(sunny) - 1, _SUNNY_HOURS).astype(int))]
    whole, direct, diffuse = readings[:, rows]
    shifts = [(minutes - 60 * (zone - record.clock.zone)) / 60 for zone, minutes in clocks]
    hours = np.add.outer(shifts, record.hours[rows])
    up = record.sun_direction(hours.ravel())[2].reshape(hours.shape)
    return np.abs(direct * np.maximum(up, 0) + diffuse - whole).sum(axis=1) / whole.sum()
