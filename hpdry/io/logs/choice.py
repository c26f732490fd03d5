"""Decides which column of a file holds which reading, and which columns tell the time."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import groupby, product
from typing import NamedTuple

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.headings import (
    exact_name,
    is_aside,
    kind_of,
    name_by_unit,
    name_by_word,
    name_in_table,
    place_in,
    unit_in,
    words,
)
from hpdry.io.logs.names import GENERAL, NAMES, PLACED, TIME, VARIED
from hpdry.io.tables.cells import has_clock, has_date, is_moment, split_number
from hpdry.io.tables.columns import Column
from hpdry.io.tables.grid import spread_sample

Candidates = dict[str, list[Column]]
_TIMES = ("time_h", "timestamp")
_NO_READINGS = (
    "no column of readings is recognised among {}; say what one holds with "
    'columns={{"NAME": "HEADING"}}, where NAME is temperature_c, relative_humidity, mass_kg, '
    "moisture_db or another of docs/logs.md"
)
# For each part of a timestamp: words that head it, a shape that gives it away, and an example.
_TIME_PARTS = {
    "date": (
        r"date|datum|fecha|day|doy|month|year|.*日期.*",
        r"(\w+,? )?\d+([-/.]\d\d?[-/.]\d|\.? [^\d]{3,14} \d{4}|-[^\W\d]{3,}\.?-\d\d)",
        "2025-05-20",
    ),
    "month": (r"month|year", r"(?!)", "2025-05-20, as one date"),
    "clock": (r"time|clock|(uhr)?zeit|hora|heure|tijd|.*时间.*", r"\D{0,3}\d\d?[:h]\d\d", "14:30"),
}


def named_columns(table: list[Column], wanted: Mapping[str, str | int]) -> dict[str, Column]:
    """The columns that the user chose, each under its name."""
    return {name: find_column(table, str(label).strip()) for name, label in wanted.items()}


def find_candidates(table: list[Column]) -> Candidates:
    """For each name, the columns that have the best claim to it. Dates and clocks are apart."""
    claims: dict[str, dict[int, list[Column]]] = defaultdict(lambda: defaultdict(list))
    for column in table:
        if column.sample and (claim := _claim(column)):
            name, rank = claim
            claims[name][rank].append(column)
    # A plain name does not go to a weaker claim than that of the dryer's inlet or outlet.
    for name, plain in PLACED.items():
        ducted = name.startswith(("supply", "return")) and name in claims
        if ducted and min(claims.get(plain, [0])) > max(min(claims[name]), 1):
            del claims[plain]
    # Nor does a mere unit, as in G(h), stand in for times that are not understood.
    if any(c.filled and not c.sample and name_by_word(c.heading) == "time_h" for c in table):
        claims["time_h"].pop(2, None)
    return {name: ranks[min(ranks)] for name, ranks in claims.items() if ranks}


def free_columns(table: list[Column], named: dict[str, Column], notes: list[str]) -> list[Column]:
    """The columns that the user did not name, without any table at the side.

    Such a table lies beyond an empty column, ends early, has no times, and is not all that the
    file has of readings.
    """
    blocks = [list(block) for _, block in groupby(table, lambda column: column.block)]
    ends = [max((c.cells[::-1] != "").cummax().sum() for c in block) for block in blocks]
    free = [column for column in table if column not in named.values()]
    for block, end in zip(blocks, ends, strict=True):
        found = find_candidates([c for c in block if c in free]) if end < 0.8 * max(ends) else {}
        if not found or found.keys() & _TIMES:
            continue
        rest = [column for column in free if column not in block]
        if {*named, *find_candidates(rest)}.difference(_TIMES):
            notes.append(
                f"left out as a table at the side: {list_columns(block)}; to read a column of it, "
                "name that in the option columns"
            )
            free = rest
    return free


def _claim(column: Column) -> tuple[str, int] | None:
    """A name, and a rank: the name itself beats a word, a word a unit, and all beat an aside."""
    if 2 * sum(map(is_moment, column.sample)) > len(column.sample):
        return "timestamp", 0
    if name := exact_name(column.heading):
        return name, 0
    by_word = name_by_word(*_heading_and_unit(column))
    name = by_word or name_by_unit(*_heading_and_unit(column))
    if name is None:
        return None
    placed = f"{place_in(column.heading)}_{name}"
    rank = (1 if by_word else 2) + 2 * is_aside(name, column.heading, column.units)
    return placed if placed in PLACED else name, rank


def _heading_and_unit(column: Column) -> tuple[str, str]:
    """Its heading, and any unit beneath that or beside its readings."""
    suffix = split_number(column.sample[0])[1] if column.sample else ""
    return column.heading, f"{column.units} {suffix}".strip()


def reading_columns(
    table: list[Column], found: Candidates, named: dict[str, Column], notes: list[str]
) -> dict[str, Column]:
    """Every column of readings, under its name."""
    chosen = {name: named[name] for name in named if name not in _TIMES}
    # Once the user has said what matters, the rest need not be sorted out.
    lenient = bool(chosen)
    # The columns of a logger that hung in only one place get the plain names.
    placed = [name for name in (*found, *named) if name in PLACED]
    if (
        len({name.partition("_")[0] for name in placed}) == 1
        and not any(name in named or PLACED[name] in (*found, *named) for name in placed)
        and not any(name_by_word(*_heading_and_unit(found[name][0])) == name for name in placed)
    ):
        found = {PLACED.get(name, name): columns for name, columns in found.items()}
    found = {name: found[name] for name in found if name not in (*_TIMES, *named)}
    # A temperature is preferred if it is labelled like the one humidity, as Temp_2 is like RH_2.
    humidities = found.get("relative_humidity", [])
    tags = set(words(humidities[0].heading) if len(humidities) == 1 else [])
    reasons, left_out = {}, []
    for name, rivals in found.items():
        alike = [column for column in rivals if tags & set(words(column.heading))]
        if len(rivals) == 1:
            chosen[name] = rivals[0]
        elif name == "temperature_c" and len(alike) == 1:
            chosen[name], reasons[name] = alike[0], ", since it is the RH probe's"
        elif lenient or name not in GENERAL | VARIED:
            left_out.append(_question(name, rivals))
        else:
            raise InputError(_question(name, rivals))
    if not chosen:
        raise InputError(left_out[0] if left_out else _NO_READINGS.format(list_columns(table)))
    notes += [f"left out, since {why}" for why in left_out]
    unused = [c for c in table if c.sample and c not in (*chosen.values(), *named.values())]
    kinds = {c: (_claim(c) or [kind_of(*_heading_and_unit(c))])[0] or "" for c in unused}
    for name, column in chosen.items():
        if name not in named:
            # Those that were not read, hold the same quantity, and may be of the same place.
            others = [
                other
                for other, kind in kinds.items()
                if kind == name
                or (kind not in chosen and (PLACED.get(kind) == name or PLACED.get(name) == kind))
            ]
            notes += _choice_warnings(name, column, others, table, reasons.get(name, ""))
    return {name: chosen[name] for name in NAMES if name in chosen}


def _choice_warnings(
    name: str, column: Column, others: list[Column], table: list[Column], reason: str
) -> list[str]:
    """Warnings, if the choice of a column was not the only one or not a sure one."""
    taken = f"{column} was taken for {name}"
    if others:
        remedy = f'columns={{"{name}": {_label(others[0], table)}}}'
        reason += f", and not {list_columns(others)}; for another, set {remedy}"
    elif not any(name_by(*_heading_and_unit(column)) for name_by in (name_by_word, name_in_table)):
        reason = ", going by its unit"
    warnings = [taken + reason] if reason else []
    place = place_in(column.heading)
    if is_aside(name, column.heading, column.units):
        warnings.append(f"{taken}, but may be of the room, of the logger itself, or an extreme")
    elif name in GENERAL and place in ("ambient", "product"):
        warnings.append(f"{taken}, and its heading says that it is the {place}'s")
    return warnings


def _question(name: str, rivals: list[Column]) -> str:
    """The message that asks the user to choose among rivals."""
    message = f"{name} could be any of {list_columns(rivals)}; "
    message += f'choose with columns={{"{name}": {_label(rivals[0], rivals)}}}'
    if len({column.heading for column in rivals}) < len(rivals):
        message += ', or pick one of the tables with a range such as cells="B:E"'
    return message


def _label(column: Column, among: list[Column]) -> str:
    """What to call a column in the `columns` option."""
    unique = column.heading and sum(other.heading == column.heading for other in among) == 1
    return str(column) if unique else str(column.number)


def list_columns(columns: list[Column]) -> str:
    shown = [f"{c} (column {c.number})" if c.heading else str(c) for c in columns[:12]]
    return ", ".join(shown) + (" and more" if len(columns) > len(shown) else "")


def find_column(table: list[Column], wanted: str) -> Column:
    """The column with this heading or number, or whose heading begins so."""
    for matches in (
        [column for column in table if column.heading == wanted],
        [column for column in table if str(column.number) == wanted],
        [column for column in table if words(column.heading) == words(wanted)],
        [column for column in table if column.heading.lower().startswith(wanted.lower())],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f'"{wanted}" could be any of {list_columns(matches)}; give its number')
    raise InputError(f'there is no column "{wanted}" among {list_columns(table)}')


class TimeColumns(NamedTuple):
    """The columns that tell the time. `elapsed` comes first, and a date may have its own clock."""

    elapsed: Column | None
    date: Column | None
    clock: Column | None

    @property
    def columns(self) -> list[Column]:
        return [column for column in self if column is not None]


def time_columns(
    table: list[Column], found: Candidates, named: dict[str, Column], notes: list[str]
) -> TimeColumns:
    def pick(name: str, offered: list[Column], wanted: list[Column]) -> Column | None:
        rivals = wanted or offered
        if len(rivals) > 1:
            raise InputError(_question(name, rivals))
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

    counted = [c for c in counts if unit_in(c.title, TIME)]
    if "time_h" in named or (date and (clock or _has_clocks(date))):
        counts = [c for c in counts if exact_name(c.heading) and "time_h" not in named]
    elif counted or clock:
        counts = counted
    timers = TimeColumns(pick("time_h", counts, own_counts[:1]), date, clock)
    if not timers.columns:
        _check_none_dropped(table, ["date", "clock"], None, table)
        raise InputError(
            f"no column of times is recognised among {list_columns(table)}; name it with "
            'columns={"time_h": "HEADING"}, or for dates columns={"timestamp": "HEADING"}'
        )
    if "time_h" not in named:
        read = [*timers.columns, *named.values()]
        read += [column for name in found if name != "time_h" for column in found[name]]
        rest = [column for column in table if column not in read]
        _check_none_dropped(rest, _missing_parts(timers), timers.columns[0], table)
    return timers


def _main_dates(dates: list[Column], notes: list[str]) -> list[Column]:
    """One date if the others repeat it, or if only it is headed as the time. Or else all."""
    main = [column for column in dates if name_by_word(column.heading) == "time_h"]
    if len(main) == 1 and (_has_clocks(main[0]) or "time" in main[0].heading.lower()):
        others = [column for column in dates if column not in main]
        notes.append(f"{main[0]} was taken for the time, and not {list_columns(others)}")
        return main

    def numbers(cell: str) -> Counter[int]:
        return Counter(map(int, re.findall(r"\d+", cell)))

    fullest = max(dates, key=lambda column: numbers(column.sample[0]).total())
    lines = spread_sample(list(fullest.cells.index))
    agree = all(numbers(c.cells[n]) <= numbers(fullest.cells[n]) for c in dates for n in lines)
    return [fullest] if agree else dates


def _missing_parts(timers: TimeColumns) -> list[str]:
    """The parts of a timestamp that would add to what the columns tell."""
    elapsed, date, clock = timers
    if elapsed is None and date is None:
        return ["date"]
    if elapsed and date:
        return []
    if elapsed and unit_in(elapsed.title, TIME) != "d":
        steps = pd.to_numeric(elapsed.cells.str.replace(",", "."), errors="coerce").dropna().diff()
        return ["date"] if (steps < 0).any() else []  # then it may count within each day
    timed = clock or (date and _has_clocks(date))
    return ["month"] * (date is None) + ["clock"] * (not timed)


def _check_none_dropped(
    rest: list[Column], parts: list[str], timer: Column | None, table: list[Column]
) -> None:
    """Refuses a column that tells one of these parts in a form that is not understood."""
    for column, part in product(rest, parts):
        headings, shape, like = _TIME_PARTS[part]
        cells = [cell for cell in column.filled if cell != column.heading]
        headed = any(re.fullmatch(headings, word) for word in words(column.heading))
        shaped = 2 * sum(bool(re.match(shape, cell)) for cell in cells) > len(cells)
        if len(cells) > 1 and (shaped or (timer and headed)):
            remedy = ""
            # Without it, readings whose other part is alike would fall on one time.
            if timer and timer.cells[timer.cells != ""].is_unique:
                remedy = f', or to do without it, set columns={{"time_h": {_label(timer, table)}}}'
            raise InputError(
                f'{column} seems to tell the time, but "{cells[0]}" is not understood; write it '
                f"like {like}{remedy}"
            )


def _by_kind(columns: list[Column]) -> tuple[list[Column], list[Column], list[Column]]:
    """Columns of times, divided into elapsed times, dates and clocks."""
    dates = [c for c in columns if 2 * sum(map(has_date, c.sample)) > len(c.sample)]
    clocks = [c for c in columns if c not in dates and _has_clocks(c)]
    return [c for c in columns if c not in dates + clocks], dates, clocks


def _has_clocks(column: Column) -> bool:
    """Whether it has times of day, other than the 00:00 that a spreadsheet gives every date."""
    return any(has_clock(cell) and not cell.endswith(" 00:00:00") for cell in column.sample)
