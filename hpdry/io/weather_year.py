"""A weather file that is read once, for batches that start all through it."""

import math
from datetime import datetime, timedelta
from pathlib import Path

from hpdry.errors import InputError
from hpdry.io.files import errors_in
from hpdry.io.toml_tables import Table
from hpdry.io.weather_files import period_rows
from hpdry.io.weather_formats import read_record

_DAY = 24 * 60  # All times here are whole minutes.


class WeatherYear:
    """A file's readings. They cover so many `days`, and wrap round if the year `is_whole`."""

    def __init__(self, path: Path) -> None:
        self.path, self._notes = path, list[str]()
        with errors_in(path):
            self._record = read_record(path, self._notes)
            self._record.sun_direction(self._record.hours[:1])  # which fails without pvlib
        self.days, self.is_whole = len(self._record.hours) / 24, self._record.wraps

    @property
    def warnings(self) -> list[str]:
        """The warnings about the file, and about the periods taken from it so far."""
        return [f"{self.path.name}: {note}" for note in dict.fromkeys(self._notes)]

    def starts(self, clock: int, every: int, length: int) -> list[datetime]:
        """When batches start in local standard time, from the first day with this time of day.

        A whole year wraps round, and gets the count that comes nearest to filling it. A part of a
        year gets those batches that end within it.
        """
        record, span = self._record, 60 * len(self._record.hours)
        opens = 0 if self.is_whole else 60 * int(record.hours[0] - 1) + record.behind
        wait = (clock - opens) % _DAY
        count = round(span / every) if self.is_whole else (span - wait - length) // every + 1
        if count < 1:
            raise InputError(
                f"{self.path} covers {self.days:.3g} days, too few for a batch that may take "
                f"{length / 60:.4g} h; shorten stop.time, or give a longer file"
            )
        # Dates stay within the record's own year, which decides on 29 February.
        minutes = ((opens + wait + n * every) % (60 * record.year_length) for n in range(count))
        return [datetime(record.year, 1, 1) + timedelta(minutes=minute) for minute in minutes]

    def rows(self, start: datetime, length: int) -> Table:
        """A batch's rows for the key `weather`. Raises InputError if a reading cannot be used."""
        try:
            return period_rows(self._record, start, length / _DAY, self._notes)
        except InputError as error:
            # Its remedy is another start, which is not the user's to choose here.
            raise InputError(str(error).partition(";")[0]) from None


def whole_minutes(seconds: float) -> int:
    return math.ceil(seconds / 60 - 1e-12)
