"""Decides which columns tell the time."""

from typing import NamedTuple

from hpdry.errors import InputError
from hpdry.io.logs import names
from hpdry.io.logs.cells import has_clock, has_date
from hpdry.io.logs.columns import Candidates, label, listing, undecided
from hpdry.io.logs.headings import exact_name, unit_in
from hpdry.io.logs.table import Column


class Timers(NamedTuple):
    """`elapsed` rules where there is one. A date may hold its own time of day."""

    elapsed: Column | None
    date: Column | None
    clock: Column | None

    @property
    def columns(self) -> list[Column]:
        return [column for column in self if column is not None]


def time_columns(table: list[Column], found: Candidates, named: dict[str, Column]) -> Timers:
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
    date = pick("timestamp", dates, own_dates)
    clock = None if date and _has_clocks(date) else pick("time_h", clocks, own_clocks)

    counted = [c for c in counts if unit_in(f"{c.heading} {c.units}", names.TIME)]
    if "time_h" in named or (date and (clock or _has_clocks(date))):
        counts = [c for c in counts if exact_name(c.heading) and "time_h" not in named]
    elif counted or clock:
        counts = counted
    timers = Timers(pick("time_h", counts, own_counts[:1]), date, clock)
    if not timers.columns:
        raise InputError(
            f"no column of times is recognised among {listing(table)}; name it, as in "
            f'columns={{"time_h": {label(table[0], table)}}}'
        )
    return timers


def _by_kind(columns: list[Column]) -> tuple[list[Column], list[Column], list[Column]]:
    dates = [c for c in columns if 2 * sum(map(has_date, c.sample)) > len(c.sample)]
    clocks = [c for c in columns if c not in dates and _has_clocks(c)]
    return [c for c in columns if c not in dates + clocks], dates, clocks


def _has_clocks(column: Column) -> bool:
    """A spreadsheet gives every date a time of 00:00, which says nothing."""
    return any(has_clock(cell) and not cell.endswith(" 00:00:00") for cell in column.sample)
