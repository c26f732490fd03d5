"""Joins a date or a clock that is spread over several columns."""

import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from hpdry.io.logs.cells import has_clock
from hpdry.io.logs.table import Column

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
_ZERO_DECIMALS = r"([.,]0+)?(e0)?$"  # of a whole number that was saved as a float


def with_parts_joined(table: list[Column], named: Mapping[str, str | int]) -> list[Column]:
    """The joined column takes the place of its first part. Those the user `named` stay apart."""
    apart = {str(label).lower() for label in named.values()}
    free = [c for c in table if not apart & {c.heading.lower(), str(c.number)}]
    part = {name: column for name in _PARTS for column in free if _is_part(name, column)}
    text = {name: c.cells.str.replace(_ZERO_DECIMALS, "", regex=True) for name, c in part.items()}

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
    plain = (re.sub(_ZERO_DECIMALS, "", cell) for cell in cells)
    return bool(cells) and all(re.fullmatch(shape, cell, re.IGNORECASE) for cell in plain)
