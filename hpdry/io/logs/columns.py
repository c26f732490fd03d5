"""Decides which column of the file is which."""

from collections import defaultdict
from collections.abc import Mapping

from hpdry.errors import InputError
from hpdry.io.logs.cells import is_moment, split_number
from hpdry.io.logs.headings import (
    exact_name,
    kind_of,
    name_by_unit,
    name_by_word,
    name_in_table,
    words,
)
from hpdry.io.logs.names import GENERAL, NAMES, PLACED, VARIED
from hpdry.io.logs.places import is_aside, place_in
from hpdry.io.logs.table import Column

Candidates = dict[str, list[Column]]
_TIMES = ("time_h", "timestamp")


def named_columns(table: list[Column], wanted: Mapping[str, str | int]) -> dict[str, Column]:
    """Those that the user chose, by heading, by the start of a heading or by number."""
    return {name: find_column(table, str(label).strip()) for name, label in wanted.items()}


def candidates(table: list[Column]) -> Candidates:
    """For each name, the columns that have the best claim to it. Dates and clocks are apart."""
    claims: dict[str, dict[int, list[Column]]] = defaultdict(lambda: defaultdict(list))
    for column in table:
        if column.sample and (claim := _claim(column)):
            name, rank = claim
            claims[name][rank].append(column)
    # A plain name does not go to a weaker claim than that of the dryer's inlet or outlet.
    for name, plain in PLACED.items():
        ducted = name.startswith(("supply", "return"))
        if (
            ducted
            and name in claims
            and plain in claims
            and min(claims[plain]) > max(min(claims[name]), 1)
        ):
            del claims[plain]
    return {name: ranks[min(ranks)] for name, ranks in claims.items()}


def _claim(column: Column) -> tuple[str, int] | None:
    """A name, and a rank: the name itself beats a word, a word a unit, and all beat an aside."""
    if 2 * sum(map(is_moment, column.sample)) > len(column.sample):
        return "timestamp", 0
    if name := exact_name(column.heading):
        return name, 0
    by_word = name_by_word(*_said(column))
    name = by_word or name_by_unit(*_said(column))
    if name is None:
        return None
    placed = f"{place_in(column.heading)}_{name}"
    rank = (1 if by_word else 2) + 2 * _is_aside(name, column)
    return placed if placed in PLACED else name, rank


def _said(column: Column) -> tuple[str, str]:
    """Its heading, and any unit beneath that or beside its readings."""
    suffix = split_number(column.sample[0])[1] if column.sample else ""
    return column.heading, f"{column.units} {suffix}".strip()


def _is_aside(name: str, column: Column) -> bool:
    if name == "time_h" or name.startswith("max_") or exact_name(column.heading):
        return False
    return is_aside(column.heading, column.units)


def reading_columns(
    table: list[Column], found: Candidates, named: dict[str, Column], notes: list[str]
) -> dict[str, Column]:
    """Every column of readings, under its name."""
    chosen = {name: named[name] for name in named if name not in _TIMES}
    # Once the user has said what matters, the rest need not be sorted out.
    lenient = bool(chosen)
    found = _without_lone_place(found, named)
    found = {name: found[name] for name in found if name not in (*_TIMES, *named)}
    reasons, left_out = {}, []
    for name, rivals in found.items():
        if len(rivals) == 1:
            chosen[name] = rivals[0]
        elif name == "temperature_c" and (probe := _same_probe(rivals, found)):
            chosen[name], reasons[name] = probe, ", since it is the RH probe's"
        elif lenient or name not in GENERAL | VARIED:
            left_out.append(undecided(name, rivals))
        else:
            raise InputError(undecided(name, rivals))
    if not chosen:
        raise InputError(left_out[0] if left_out else _no_readings(table))
    notes += [f"left out, since {why}" for why in left_out]
    unused = [c for c in table if c.sample and c not in (*chosen.values(), *named.values())]
    for name, column in chosen.items():
        if name not in named:
            others = [other for other in unused if _is_like(name, other, chosen)]
            notes += _doubts(name, column, others, table, reasons.get(name, ""))
    return {name: chosen[name] for name in NAMES if name in chosen}


def _without_lone_place(found: Candidates, named: dict[str, Column]) -> Candidates:
    """A logger that hung in only one place has the plain names."""
    placed = [name for name in (*found, *named) if name in PLACED]
    if (
        len({name.partition("_")[0] for name in placed}) != 1
        or any(name in named or PLACED[name] in (*found, *named) for name in placed)
        or any(name_by_word(*_said(found[name][0])) == name for name in placed)
    ):
        return found
    return {PLACED.get(name, name): columns for name, columns in found.items()}


def _doubts(
    name: str, column: Column, others: list[Column], table: list[Column], reason: str
) -> list[str]:
    """Says so if the choice of a column was not the only one, or not a sure one."""
    taken = f"{column} was taken for {name}"
    if others:
        remedy = f'columns={{"{name}": {label(others[0], table)}}}'
        reason += f", and not {listing(others)}; for another, set {remedy}"
    elif not (name_by_word(column.heading, column.units) or name_in_table(*_said(column))):
        reason = ", going by its unit"
    doubts = [taken + reason] if reason else []
    place = place_in(column.heading)
    if _is_aside(name, column):
        doubts.append(f"{taken}, but may be of the room, of the logger itself, or an extreme")
    elif name in GENERAL and place in ("ambient", "product"):
        doubts.append(f"{taken}, and its heading says that it is the {place}'s")
    return doubts


def _is_like(name: str, column: Column, chosen: dict[str, Column]) -> bool:
    """Whether a column that was not read holds the same quantity, and may be of the same place."""
    claim = _claim(column)
    kind = claim[0] if claim else kind_of(*_said(column))
    if kind is None or (kind != name and kind in chosen):
        return False
    return name in (kind, PLACED.get(kind)) or PLACED.get(name) == kind


def _no_readings(table: list[Column]) -> str:
    numeric = [c for c in table if c.sample and (_claim(c) or ("", 0))[0] not in _TIMES]
    if not numeric:
        return f"there are no readings beside the times, among {listing(table)}"
    return (
        f"no column of readings is recognised among {listing(table)}; name one by what it holds, "
        f'as in columns={{"mass_kg": {label(numeric[-1], table)}}} (temperature_c, '
        "relative_humidity, moisture_db and others also serve)"
    )


def undecided(name: str, rivals: list[Column]) -> str:
    message = f"{name} could be any of {listing(rivals)}; "
    message += f'choose with columns={{"{name}": {label(rivals[0], rivals)}}}'
    if len({column.heading for column in rivals}) < len(rivals):
        message += ', or pick one of the tables with a range such as cells="B:E"'
    return message


def label(column: Column, among: list[Column]) -> str:
    """What to call a column in the `columns` option."""
    unique = column.heading and sum(other.heading == column.heading for other in among) == 1
    return str(column) if unique else str(column.number)


def listing(columns: list[Column]) -> str:
    shown = [f"{c} (column {c.number})" if c.heading else str(c) for c in columns[:12]]
    return ", ".join(shown) + (" and more" if len(columns) > len(shown) else "")


def find_column(table: list[Column], wanted: str) -> Column:
    for matches in (
        [column for column in table if column.heading == wanted],
        [column for column in table if str(column.number) == wanted],
        [column for column in table if words(column.heading) == words(wanted)],
        [column for column in table if column.heading.lower().startswith(wanted.lower())],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f'"{wanted}" could be any of {listing(matches)}; give its number')
    raise InputError(f'there is no column "{wanted}" among {listing(table)}')


def _same_probe(rivals: list[Column], found: Candidates) -> Column | None:
    """The one temperature that is labelled like the one humidity, as Temp_2 is like RH_2."""
    humidities = found.get("relative_humidity", [])
    if len(humidities) != 1:
        return None
    tags = set(words(humidities[0].heading))
    alike = [column for column in rivals if tags & set(words(column.heading))]
    return alike[0] if len(alike) == 1 else None
