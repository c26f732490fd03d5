"""Dates and clock readings from text."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.cells import CLOCK, MONTHS, has_date
from hpdry.io.logs.options import DATE_ORDERS

DAY = pd.Timedelta(days=1)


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
    overnight = ((stamps.diff() < DAY * 0.75) & (stamps.dt.normalize().diff() == DAY)).any()
    if not overnight or _span(possible[rivals[0]]) < _span(stamps) + 25 * DAY:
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
    """A year in full at the front, or a month in letters, leaves no doubt."""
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
