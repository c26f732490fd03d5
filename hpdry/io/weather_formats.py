"""Reads an EPW or TMY3 file. Only the fields that are used need be there, or be right."""

import csv
import math
import re
import unicodedata
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpdry.errors import InputError
from hpdry.io.text import cell_at, decode, number_in
from hpdry.io.weather_clock import timed
from hpdry.io.weather_record import Clock, Record, date_in, hours_in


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
_LARGEST = 10_000_000  # bytes; a year takes under 2 MB, or 7 MB in UTF-32
_EPW_WIDTH = 35
_TMY3_DATE, _TMY3_TIME = "Date (MM/DD/YYYY)", "Time (HH:MM)"
_EPW_OPENING = re.compile(r'(?im)^[ \t,;"]*LOCATION[ "]*([,;\t])')
_TMY3_OPENING = re.compile(r"(?i)Date\W{1,3}MM/DD/YYYY[^\w\n,;\t]*([,;\t]|$)", re.MULTILINE)
_OFFSET = re.compile(r"Irradiance Time Offset \(h\)[:\s]*(.*)", re.IGNORECASE)
_MARKED = re.compile(r"[-+−]?\d*([.,])\d+")

Row = tuple[int, list[str]]  # a line's number and its cells


def read_record(path: Path, warnings: list[str]) -> Record:
    text = _text(path)
    # A title above a TMY3 file may begin with "Location" too.
    opening = _TMY3_OPENING.search(text) or _EPW_OPENING.search(text)
    if opening is None:
        raise InputError(
            'it is neither EPW, whose first line starts with "LOCATION,", nor TMY3, whose second '
            f'starts with "{_TMY3_DATE},"; get the weather of the site as an EPW file, which PVGIS '
            "and climate.onebuilding.org offer"
        )
    lines, line = text.split("\n"), text.count("\n", 0, opening.start()) + 1
    rows = _rows(lines, opening[1] or max(",;\t", key=lines[line - 1].count))
    first = next(index for index, (number, _) in enumerate(rows) if number == line)
    if opening.re is _EPW_OPENING:
        return _epw(_without_margin(rows[first:], rows[len(rows) // 2]), warnings)
    rows = _without_margin(rows, rows[first])
    # Remarks may come between the site and the headings.
    sites = [cells for _, cells in rows[:first] if np.isfinite([*map(number_in, cells)]).sum() > 1]
    if not sites:
        raise InputError(
            "the line of the site is missing above its headings; add one with a number, name, "
            "state, time zone, latitude, longitude and altitude in m"
        )
    return _tmy3(sites[-1], rows[first:])


def _text(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError("there is no such file on this computer; check the path")
        if path.stat().st_size > _LARGEST:
            raise InputError(f"it is over {_LARGEST / 1e6:g} MB; give one year of hourly rows")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}); check the path") from None
    if raw.startswith(b"PK\x03\x04"):
        if b"xl/workbook" in raw:
            raise InputError("it is a workbook; save its sheet as CSV, and name that file")
        raise InputError("it is a zip archive; unpack it, and name the .epw file in it")
    # Old programs end a file with Ctrl-Z.
    return re.sub(r"\r*\n|\r", "\n", decode(raw)).rstrip("\x1a\0\n")


def _rows(lines: list[str], delimiter: str) -> list[Row]:
    """Without the empty rows and cells with which a spreadsheet pads a table."""
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            # Line by line, so that a stray quote in a comment cannot swallow the rows.
            parsed = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {number} is no row of cells ({error}); remove it") from None
        cells = [cell.strip() for cell in parsed]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows


def _without_margin(rows: list[Row], usual: Row) -> list[Row]:
    margin = next(place for place, cell in enumerate(usual[1]) if cell)
    return [(number, cells if any(cells[:margin]) else cells[margin:]) for number, cells in rows]


def _epw(rows: list[Row], warnings: list[str]) -> Record:
    location = max(
        (cells for _, cells in rows if cells[0].upper() == "LOCATION"), key=len, default=[]
    )
    site = _site(location, 6, list(_SITE))
    body = _body(rows, _EPW_WIDTH)
    header = [" ".join(cells) for number, cells in rows if number < body[0][0]]
    stamps = [_stamp(number, cells[1:4], ",".join(cells[:4])) for number, cells in body]
    readings = _readings(body, {name: field.epw for name, field in _FIELDS.items()})
    record = _record(site, stamps, readings)
    return timed(record, _offset(header), "ECMWF/ERA" in location, warnings)


def _offset(header: list[str]) -> float | None:
    stated = next((match[1] for line in header if (match := _OFFSET.search(line))), None)
    if stated is None:
        return None
    if not -1 <= (hours := number_in(stated)) <= 1:
        raise InputError(
            f'its Irradiance Time Offset is "{stated[:40]}"; give the hours from the time of a row '
            "to that of its irradiance, from -1 to 1"
        )
    return hours


def _tmy3(location: list[str], rows: list[Row]) -> Record:
    site = _site(location, 3, ["time zone", "latitude", "longitude", "altitude"])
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
    readings = _readings(body, places)
    readings["pressure"] *= 100
    return _record(site, stamps, readings)


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).lower())


def _site(cells: list[str], start: int, names: list[str]) -> dict[str, float]:
    # A comma in the name of the place moves the numbers along.
    if len(cells) > start + 4 and not abs(number_in(cells[start])) <= 90:
        start = len(cells) - 4
    site = {name: cell_at(cells, place) for place, name in enumerate(names, start)}
    for name, (low, high) in _SITE.items():
        if not low <= number_in(site[name]) <= high:
            raise InputError(
                f"its first line gives {name} as {site[name][:40] or 'nothing'}; that line must "
                f"end with {', '.join(names)}, and {name} be {low} to {high}"
            )
    return {name: number_in(cell) for name, cell in site.items()}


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


def _readings(body: list[Row], places: dict[str, int]) -> dict[str, np.ndarray]:
    columns = {name: [cell_at(cells, place) for _, cells in body] for name, place in places.items()}
    texts = {cell for column in columns.values() for cell in column}
    marked = {match[1]: cell for cell in sorted(texts) if (match := _MARKED.fullmatch(cell))}
    if len(marked) > 1:
        raise InputError(
            f'it has both "{marked["."][:40]}" and "{marked[","][:40]}"; write all numbers with '
            "one decimal mark and no thousands separator"
        )
    # Pressure is averaged over the whole file, so a garbled one must fail rather than drop out.
    for (line, _), cell in zip(body, columns["pressure"], strict=True):
        if math.isnan(number_in(cell)) and re.search(r"\d", cell):
            raise InputError(f'line {line}: the pressure is "{cell[:40]}"; write a plain number')
    return {
        name: np.array([number_in(cell) for cell in column]) for name, column in columns.items()
    }


def _record(
    site: dict[str, float], stamps: list[tuple[int, int, int]], values: dict[str, np.ndarray]
) -> Record:
    # Assumed: a leap year only if the file has that day, else one midway between leap years.
    year = 2004 if any(stamp[:2] == (2, 29) for stamp in stamps) else 2002
    hours = np.array([24 * (date(year, m, d) - date(year, 1, 1)).days + h for m, d, h in stamps])
    places = (hours - hours[0]) % hours_in(year)
    if len(back := np.flatnonzero(np.diff(places) <= 0)):
        raise InputError(
            f"the row after {date_in(year, hours[back[0]])} repeats an hour or goes back; "
            "give one row an hour, in order, for a year at most"
        )
    readings = {}
    for name, field in _FIELDS.items():
        possible = (values[name] >= field.low) & (values[name] <= field.high)
        readings[name] = np.full(places[-1] + 1, np.nan)
        readings[name][places[possible]] = values[name][possible]
    clock = Clock(site["time zone"])
    return Record(site, clock, year, hours[0] + np.arange(places[-1] + 1), readings)
