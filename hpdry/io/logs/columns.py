"""Decides which column of the file is which."""

from collections import defaultdict
from collections.abc import Mapping

from hpdry.errors import InputError
from hpdry.io.logs.cells import is_moment, split_number
from hpdry.io.logs.headings import exact_name, name_by_unit, name_by_word, name_in_table, words
from hpdry.io.logs.names import NAMES
from hpdry.io.logs.table import Column

Candidates = dict[str, list[Column]]


def named_columns(table: list[Column], wanted: Mapping[str, str | int]) -> dict[str, Column]:
    """Those that the user chose, by heading, by the start of a heading or by number."""
    return {name: _find(table, str(label).strip()) for name, label in wanted.items()}


def candidates(table: list[Column]) -> Candidates:
    """For each name, the columns that have the best claim to it. Dates and clocks are apart."""
    exact: Candidates = defaultdict(list)
    by_word: Candidates = defaultdict(list)
    by_unit: Candidates = defaultdict(list)
    for column in table:
        if not column.sample:
            continue
        units = f"{column.units} {split_number(column.sample[0])[1]}".strip()
        if 2 * sum(map(is_moment, column.sample)) > len(column.sample):
            exact["timestamp"].append(column)
        elif name := exact_name(column.heading):
            exact[name].append(column)
        elif name := name_by_word(column.heading, units):
            by_word[name].append(column)
        elif name := name_by_unit(column.heading, units):
            by_unit[name].append(column)
    return {**by_unit, **by_word, **exact}


def reading_columns(
    table: list[Column], found: Candidates, named: dict[str, Column], notes: list[str]
) -> dict[str, Column]:
    """Every column of readings, under its name."""
    chosen = {name: named[name] for name in named if name not in ("time_h", "timestamp")}
    # Once the user has said what matters, the rest need not be sorted out.
    lenient = bool(chosen)
    for name, rivals in found.items():
        if name in ("time_h", "timestamp", *named):
            continue
        if len(rivals) == 1:
            chosen[name] = rivals[0]
        elif name == "temperature_c" and (probe := _same_probe(rivals, found, named)):
            chosen[name] = probe
            notes.append(f"of {len(rivals)} temperatures, {probe} was read: it is the RH probe's")
        elif lenient:
            notes.append(f"left out, since {undecided(name, rivals)}")
        else:
            raise InputError(undecided(name, rivals))
    for name, column in chosen.items():
        said = column.heading, column.units
        if name not in named and not (name_by_word(*said) or name_in_table(*said)):
            notes.append(f"{column} was taken for {name}, going by its unit")
    if not chosen:
        raise InputError(
            f"no column of readings is recognised among {listing(table)}; name one, as in "
            f'columns={{"mass_kg": {label(table[-1], table)}}}'
        )
    return {name: chosen[name] for name in NAMES if name in chosen}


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


def _find(table: list[Column], wanted: str) -> Column:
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


def _same_probe(rivals: list[Column], found: Candidates, named: dict[str, Column]) -> Column | None:
    """The one temperature that is labelled like the one humidity, as Temp_2 is like RH_2."""
    humidities = found.get("relative_humidity", [])
    if "relative_humidity" in named or len(humidities) != 1:
        return None
    tags = set(words(humidities[0].heading))
    alike = [column for column in rivals if tags & set(words(column.heading))]
    return alike[0] if len(alike) == 1 else None
