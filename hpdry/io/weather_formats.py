"""Reads an EPW or TMY3 file into one form, whatever its conventions. pvlib does the parsing."""

import io
import warnings
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from hpdry.errors import InputError
from hpdry.io.text import decode

_LARGEST = 10_000_000  # bytes; a year takes under 2 MB, or 7 MB in UTF-32
# pvlib's names, and what a reading can be. The codes for "missing" all lie outside: 99.9, 999,
# 9999 and 999999 in EPW, and −9900 in TMY3.
_POSSIBLE: dict[str, tuple[float, float]] = {
    "temp_air": (-90, 70),
    "relative_humidity": (0, 110),
    "pressure": (31e3, 120e3),
    "ghi": (0, 1600),
    "dni": (0, 1600),
    "dhi": (0, 1600),
}
_SITE: dict[str, tuple[float, float]] = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "TZ": (-12, 14),
    "altitude": (-500, 9000),
}
_TMY3_DATE, _TMY3_TIME = "Date (MM/DD/YYYY)", "Time (HH:MM)"


@dataclass(frozen=True)
class Record:
    """Hourly readings, laid on one calendar year, since a typical year's months come from many.

    Hours count from that year's start, in local standard time. The air's state holds at the
    hour, and irradiance is the mean of the hour before.
    """

    site: dict[str, float]
    year: int
    hours: np.ndarray  # consecutive, and so past the year's end if the file crosses it
    readings: dict[str, np.ndarray]  # °C, % over water, Pa and W/m²; NaN where missing

    @property
    def year_length(self) -> int:
        return _hours_in(self.year)

    def date(self, hour: float) -> str:
        return _date(self.year, hour)

    def sun_direction(self, hours: np.ndarray) -> np.ndarray:
        """East, north and up, with refraction."""
        import pandas as pd

        since = pd.to_timedelta(hours - self.site["TZ"], unit="h")
        sun = _pvlib().solarposition.get_solarposition(
            pd.Timestamp(self.year, 1, 1, tz="UTC") + since,
            self.site["latitude"],
            self.site["longitude"],
            self.site["altitude"],
        )
        zenith, azimuth = np.radians(sun[["apparent_zenith", "azimuth"]].to_numpy().T)
        level = np.sin(zenith)
        return np.array([level * np.sin(azimuth), level * np.cos(azimuth), np.cos(zenith)])


def read_record(path: Path) -> Record:
    # Spreadsheets pad rows with commas, and old programs end a file with Ctrl-Z.
    lines = [kept for line in _text(path).splitlines() if (kept := line.rstrip(", \t\x1a"))]
    if lines and lines[0].upper().startswith("LOCATION,"):
        name, parse = "EPW", _epw
    elif len(lines) > 1 and lines[1].startswith(f"{_TMY3_DATE},"):
        name, parse = "TMY3", _tmy3
    else:
        raise InputError(
            f'it is neither EPW, whose first line starts with "LOCATION,", nor TMY3, whose second '
            f'starts with "{_TMY3_DATE},"; use the file as it was published'
        )
    readers = _pvlib().iotools
    try:
        with warnings.catch_warnings(action="ignore"):  # pandas on cells that are refused later
            # Never a name, which pvlib would fetch if it began with "http".
            frame, header = parse(readers, io.StringIO("\n".join(lines)))
        return _record(frame, header)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        cause = str(error).strip().partition("\n")[0].partition(". ")[0][:120]
        cause = f"no {cause}" if isinstance(error, KeyError) else cause
        raise InputError(
            f"it starts like {name} but breaks that format ({cause}); "
            "use the file as it was published"
        ) from None


def _pvlib() -> Any:
    try:
        import pvlib
    except ImportError:
        raise InputError('reading it needs pvlib; run pip install "hpdry[weather]"') from None
    return pvlib


def _text(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError("there is no such file on this computer; check the path")
        if path.stat().st_size > _LARGEST:
            raise InputError(f"it is over {_LARGEST / 1e6:g} MB; give one year of hourly rows")
        return decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}); check the path") from None


# Both take the dates from the file's columns. pvlib's index is the hour's start for EPW and its
# end for TMY3, where it also turns 29 February into 1 March. Pressure is averaged over the
# whole file, so a cell of it that is no number must fail rather than drop out.
def _epw(readers: Any, text: io.StringIO) -> tuple[Any, dict[str, Any]]:
    frame, header = readers.read_epw(text, coerce_year=2000)
    return frame.assign(pressure=frame["atmospheric_pressure"].astype(float)), header


def _tmy3(readers: Any, text: io.StringIO) -> tuple[Any, dict[str, Any]]:
    frame, header = readers.read_tmy3(text, map_variables=True)
    if frame.empty:
        raise ValueError("it has no rows")
    date = frame[_TMY3_DATE].str.split("/", expand=True).astype(int)
    clock = frame[_TMY3_TIME].str.split(":", expand=True).astype(int)
    if clock[1].any():
        raise ValueError("its times are not all whole hours")
    pressure = 100 * frame["pressure"].astype(float)
    return frame.assign(month=date[0], day=date[1], hour=clock[0], pressure=pressure), header


def _record(frame: Any, header: dict[str, Any]) -> Record:
    import pandas as pd

    for name, (low, high) in _SITE.items():
        if not low <= header[name] <= high:
            raise InputError(
                f"its first line gives {name} as {header[name]:g}; it must be {low} to {high}"
            )
    if frame.empty or not frame["hour"].between(0, 24).all():
        raise ValueError("it needs rows with hours up to 24")
    # Assumed: a leap year only if the file has that day, else one midway between leap years.
    year = 2004 if ((frame["month"] == 2) & (frame["day"] == 29)).any() else 2002
    days = pd.to_datetime(frame[["month", "day"]].assign(year=year)).dt.day_of_year
    stamps = (24 * (days - 1) + frame["hour"]).to_numpy(dtype=int)
    places = (stamps - stamps[0]) % _hours_in(year)
    if len(back := np.flatnonzero(np.diff(places) <= 0)):
        raise InputError(
            f"the row after {_date(year, stamps[back[0]])} repeats an hour or goes back; "
            "give one row an hour, in order, for a year at most"
        )
    readings = {}
    for name, (low, high) in _POSSIBLE.items():
        values = pd.to_numeric(frame[name], errors="coerce").astype(float)
        readings[name] = np.full(places[-1] + 1, np.nan)
        readings[name][places] = values.where(values.between(low, high))
    site = {name: header[name] for name in _SITE}
    return Record(site, year, stamps[0] + np.arange(places[-1] + 1), readings)


def _hours_in(year: int) -> int:
    return 24 * (datetime(year + 1, 1, 1) - datetime(year, 1, 1)).days


def _date(year: int, hour: float) -> str:
    return f"{datetime(year, 1, 1) + timedelta(hours=float(hour) % _hours_in(year)):%m-%d %H:%M}"
