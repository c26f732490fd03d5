"""Decides which columns tell the time."""

import re
from itertools import product
from typing import NamedTuple

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import names
from hpdry.io.logs.cells import has_clock, has_date
from hpdry.io.logs.columns import Candidates, label, listing, undecided
from hpdry.io.logs.headings import exact_name, name_by_word, unit_in, words
from hpdry.io.logs.table import Column

# For each part of a timestamp: words that head it, a shape that gives it away, and an example.
_PARTS = {
    "date": (
        r"date|datum|fecha|day|doy|month|year|.*日期.*",
        r"(\w+,? )?\d+([-/.]\d\d?[-/.]\d|\.? [^\d]{3,14} \d{4}|-[^\W\d]{3,}\.?-\d\d)",
        "2025-05-20",
    ),
    "month": (r"month|year", r"(?!)", "2025-05-20, as one date"),
    "clock": (r"time|clock|(uhr)?zeit|hora|heure|tijd|.*时间.*", r"\D{0,3}\d\d?[:h]\d\d", "14:30"),
}


class Timers(NamedTuple):
    """`elapsed` rules where there is one. A date may hold its own time of day."""

    elapsed: Column | None
    date: Column | None
    clock: Column | None

    @property
    def columns(self) -> list[Column]:
        return [column for column in self if column is not None]


def time_columns(
    table: list[Column], found: Candidates, named: dict[str, Column], notes: list[str]
) -> Timers:
    def pick(name: str, offered: list[Column], wanted: list[Column]) -> Column | None:
        rivals = wanted or offered
        if len(rivals) > 1:
            raise InputError(undecided(name, rivals))
        return rivals[0] if rivals else None

    chosen = [named[name] for name in ("time_h", "timestamp") if name in named]
    counts, dates, clocks = _by_kind([*found.get("time_h", []), *found.get("timestamp", [])])
    own_counts, own_dates, own_clocks = _by_kind(chosen)
    if own_counts:
        # Several dates are no obstacle then, since nothing depends on them.
        dates, clocks = (kind if len(kind) == 1 else [] for kind in (dates, clocks))
    if len(dates) > 1 and not own_dates:
        dates = _main_dates(dates, notes)
    date = pick("timestamp", dates, own_dates)
    clock = None if date and _has_clocks(date) else pick("time_h", clocks, own_clocks)

    counted = [c for c in counts if unit_in(f"{c.heading} {c.units}", names.TIME)]
    if "time_h" in named or (date and (clock or _has_clocks(date))):
        counts = [c for c in counts if exact_name(c.heading) and "time_h" not in named]
    elif counted or clock:
        counts = counted
    timers = Timers(pick("time_h", counts, own_counts[:1]), date, clock)
    if not timers.columns:
        _check_none_dropped(table, ["date", "clock"], None, table)
        first = next(column for column in table if column.sample)
        raise InputError(
            f"no column of times is recognised among {listing(table)}; name it, as in "
            f'columns={{"time_h": {label(first, table)}}}'
        )
    if "time_h" not in named:
        read = [*timers.columns, *named.values()]
        read += [column for name in found if name != "time_h" for column in found[name]]
        rest = [column for column in table if column not in read]
        _check_none_dropped(rest, _lacking(timers), timers.columns[0], table)
    return timers


def _main_dates(dates: list[Column], notes: list[str]) -> list[Column]:
    """The one that is headed as the time, beside such as the time of a maximum. Or else all."""
    main = [column for column in dates if name_by_word(column.heading) == "time_h"]
    if len(main) != 1 or not (_has_clocks(main[0]) or "time" in main[0].heading.lower()):
        return dates
    others = [column for column in dates if column not in main]
    notes.append(f"{main[0]} was taken for the time, and not {listing(others)}")
    return main


def _lacking(timers: Timers) -> list[str]:
    """The parts of a timestamp that would add to what the columns tell."""
    elapsed, date, clock = timers
    if elapsed is None and date is None:
        return ["date"]
    if elapsed and date:
        return []
    if elapsed and unit_in(f"{elapsed.heading} {elapsed.units}", names.TIME) != "d":
        steps = pd.to_numeric(elapsed.cells.str.replace(",", "."), errors="coerce").dropna().diff()
        return ["date"] if (steps < 0).any() else []  # then it may count within each day
    timed = clock or (date and _has_clocks(date))
    return ["month"] * (date is None) + ["clock"] * (not timed)


def _check_none_dropped(
    rest: list[Column], parts: list[str], timer: Column | None, table: list[Column]
) -> None:
    """Refuses a column that tells one of these parts in a form that is not understood."""
    for column, part in product(rest, parts):
        headings, shape, like = _PARTS[part]
        cells = [cell for cell in column.filled if cell != column.heading]
        headed = any(re.fullmatch(headings, word) for word in words(column.heading))
        shaped = 2 * sum(bool(re.match(shape, cell)) for cell in cells) > len(cells)
        if len(cells) > 1 and (shaped or (timer and headed)):
            remedy = ""
            # Without it, readings whose other part is alike would fall on one time.
            if timer and timer.cells[timer.cells != ""].is_unique:
                remedy = f', or to do without it, set columns={{"time_h": {label(timer, table)}}}'
            raise InputError(
                f'{column} seems to tell the time, but "{cells[0]}" is not understood; write it '
                f"like {like}{remedy}"
            )


def _by_kind(columns: list[Column]) -> tuple[list[Column], list[Column], list[Column]]:
    dates = [c for c in columns if 2 * sum(map(has_date, c.sample)) > len(c.sample)]
    clocks = [c for c in columns if c not in dates and _has_clocks(c)]
    return [c for c in columns if c not in dates + clocks], dates, clocks


def _has_clocks(column: Column) -> bool:
    """A spreadsheet gives every date a time of 00:00, which says nothing."""
    return any(has_clock(cell) and not cell.endswith(" 00:00:00") for cell in column.sample)
