"""The `map` key of a ten-term compressor: a maker's file, or the coefficients themselves."""

import math
import numbers
import re
from collections.abc import Iterator
from itertools import groupby, product, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from hpdry.equipment.compressors.ten_term import UNITS, TenTermMap, in_units
from hpdry.errors import InputError, suggestion
from hpdry.io.files import errors_in, reading
from hpdry.io.tables.cells import cell_at, only_mark, plain_number
from hpdry.io.tables.grid import TableOptions, read_grid
from hpdry.io.toml_tables import Table

# How a file names each polynomial, in lower case and with spaces for all punctuation.
_NAMES = {
    "power": r"^(w ?dot|watts|p|pe|pel)\b|\bpower\b(?! factor)",
    "flow": r"^(m ?dot|m)\b|\b(mass ?)?flow",
    "capacity": r"^(?!.*(heat|cond|cnd))((q ?dot|q|q0|qo|qe)\b|.*\bcapacity\b)",
}
_SPEED = r"^(n|rpm|rps|hz)\b|speed|frequency"
_SPELLINGS = {
    "W": r"(?<=[(\[])w|w(?<!^w)(?! ?dot)|(?<!^)watts?",  # alone, W or Watts names the power
    "kW": "kw",
    "Btu/h": r"btu/?hr?",
    "lbm/h": r"lb[ms]?/hr?",
    "kg/h": r"kg/hr?",
    "g/s": "g/s",
    "kg/s": "kg/s",
}
_SCALE = re.compile(r"(?:[°º]|\bdeg ?)([CF])\b", re.IGNORECASE)
_USUAL_SCALE = {"lbm/h": "degF", "Btu/h": "degF", "kg/h": "degC", "g/s": "degC", "kg/s": "degC"}
_GRID_OPTIONS = ("sheet", "cells", "encoding")
_FILE_OPTIONS = ("file", "columns", "speed", *_GRID_OPTIONS)
_LISTED = 20  # rows or columns, in a message
_TERM = re.compile(r"[a-z][ _]?(\d\d?)", re.IGNORECASE)
_COUNT = re.compile(r"(\d\d?)(?:\.0)?")

Lines = dict[int, list[str]]  # rows or columns, by their number in the file


class MapLayout(NamedTuple):
    """Where the ten terms are in a maker's table, which may run across or down."""

    heading: list[str]  # empty cells if the terms have none
    terms: list[int]  # their places in a line, in the order of AHRI 540
    lines: Lines  # each may hold one polynomial
    line_is: str  # "row" or "column"


def read_compressor_map(given: Any, key: str, warnings: list[str]) -> tuple[TenTermMap, Table]:
    """The map, and its coefficients as a table, so that a saved run does not depend on the file."""
    with errors_in(key):
        if not isinstance(given, dict) or not isinstance(given.get("file", ""), str):
            raise InputError('give a table, such as { file = "map.csv", power_unit = "W", ... }')
        known = [*UNITS, *(_FILE_OPTIONS if "file" in given else ["file", *_NAMES])]
        for name in given:
            if name in _NAMES and name not in known:
                raise InputError(f"file already gives the coefficients; remove it or {name}")
            if name not in known:
                raise InputError(f"{name} is not an option here; {suggestion(name, known)}")
        rows, text = _read_file(given, warnings) if "file" in given else (given, "")
        table = {name: rows[name] for name in _NAMES if name in rows}
        if "power" not in table or len(table) < 2:
            raise InputError(
                f"it has {' and '.join(table) or 'no coefficients'}, but needs those of power, and "
                "of flow or capacity; give lists of these names, or a file"
            )
        for name, row in table.items():
            is_list = isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1
            if not (is_list and len(row) == 10 and all(map(_is_number, row))):
                raise InputError(f"{name} must be a list of 10 plain numbers")
            table[name] = [float(value) for value in row]
        second = "flow_unit" if "flow" in table else "capacity_unit"
        for unit, sizes in UNITS.items():
            if unit in ("temperature_unit", "power_unit", second) and unit not in given:
                raise InputError(f"{unit} is missing, and never guessed; {suggestion('', sizes)}")
            if unit in given and (name := str(given[unit])) not in sizes:
                raise InputError(f'{unit} = "{name}" is not known; {suggestion(name, sizes)}')
        table = {unit: given[unit] for unit in UNITS if unit in given} | table
        warnings += _scale_warning(table, text)
        return in_units(table), table


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def _read_file(given: Table, warnings: list[str]) -> tuple[Table, str]:
    """The coefficients, and all the text of the file."""
    with reading(path := Path(given["file"]), warnings) as notes:
        options = TableOptions.of({name: given.get(name) for name in _GRID_OPTIONS})
        rows, layout = read_grid(path, options, notes)
        found = _polynomials(_find_terms(dict(rows)), given)
        only_mark([cell for _, cells in found.values() for cell in cells], layout.get("delimiter"))
        for name, (label, cells) in found.items():
            _check_unit(label, f"{name}_unit", given)
            if wrong := [cell for cell in cells if not _holds_number(cell)]:
                raise InputError(f'"{label}" has "{wrong[0]}" for a coefficient; write a number')
    table = {name: list(map(plain_number, cells)) for name, (_, cells) in found.items()}
    return table, " ".join(cell for _, cells in rows for cell in cells)


def _holds_number(cell: str) -> bool:
    return math.isfinite(plain_number(cell))


def _lines_at_speed(heading: list[str], lines: Lines, speed: Any) -> Lines:
    places = (place for place, cell in enumerate(heading) if re.search(_SPEED, _words(cell)))
    candidates = ([plain_number(line[place]) for line in lines.values()] for place in places)
    speeds = next((values for values in candidates if any(map(math.isfinite, values))), None)
    if speeds is None:
        if speed is not None:
            raise InputError("the file names no speeds to choose from; remove speed")
        return lines
    known = sorted(set(filter(math.isfinite, speeds)))
    if speed is None and len(known) == 1:
        return lines
    if not _is_number(speed) or speed not in known:
        listed = ", ".join(f"{value:g}" for value in known)
        raise InputError(f"set speed to one of the file's, as a plain number: {listed}")
    return {n: lines[n] for n, value in zip(lines, speeds, strict=True) if value == speed}


def _polynomials(layout: MapLayout, given: Table) -> dict[str, tuple[str, list[str]]]:
    """The label and the ten cells of each polynomial that is of use."""
    heading, terms, lines, line_is = layout
    if (chosen := given.get("columns")) is None or "speed" in given:
        lines = _lines_at_speed(heading, lines, given.get("speed"))
    words = {
        n: [c for place, c in enumerate(line) if c and place not in terms and not _holds_number(c)]
        for n, line in lines.items()
        if any(line[place] for place in terms)  # else it is a title
    }
    labels = {n: " ".join(cells) or f"{line_is} {n}" for n, cells in words.items()}
    with_numbers = [n for n in words if _holds_number(lines[n][terms[0]])][:_LISTED]
    listed = ", ".join(f"{n} ({labels[n][:40]})" if words[n] else str(n) for n in with_numbers)
    remedy = (
        f"say which {line_is} is which, as columns = {{ power = NUMBER, flow = NUMBER }} or with "
        f"capacity for flow. The {line_is}s are {listed or 'empty'}"
    )
    if chosen is None:
        chosen = {}
        for number, cells in words.items():
            names = [n for n in _NAMES if any(re.search(_NAMES[n], _words(cell)) for cell in cells)]
            if names[1:] or chosen.keys() & names:
                doubt = f'"{labels[number]}" is not the only one that could be the {names[0]}'
                raise InputError(f"{doubt}; {remedy}")
            chosen |= dict.fromkeys(names, number)  # none, if the line is of another quantity
        if "power" not in chosen or len(chosen) < 2:
            lacking = "flow or capacity" if "power" in chosen else "power"
            raise InputError(f"nothing in it is named as the {lacking}; {remedy}")
    elif not (
        isinstance(chosen, dict)
        and {"power"} < chosen.keys() <= _NAMES.keys()
        and all(_is_number(number) and number in labels for number in chosen.values())
        and len(set(chosen.values())) == len(chosen)
    ):
        raise InputError(f"columns = {chosen} does not fit it; {remedy}")
    for n in chosen.values():
        if _holds_number(cell_at(lines[n], max(terms) + 1)):
            raise InputError(f'"{labels[n]}" has more numbers than its ten terms; check the commas')
    return {name: (labels[n], [lines[n][place] for place in terms]) for name, n in chosen.items()}


def _check_unit(label: str, unit: str, given: Table) -> None:
    """A unit in a polynomial's label must not contradict the one that was given."""
    stated = given.get(unit, given.get("power_unit") if unit == "capacity_unit" else None)
    # After a number, as in "12 kW", a unit tells the machine's size.
    text = re.sub(r"\b\d[\d.,]* ?[a-zA-Z/]+", "", label)
    as_word = r"(?i)(?<![^\s(\[,])({})(?![^\s)\],])".format
    named = [name for name in UNITS[unit] if re.search(as_word(_SPELLINGS[name]), text)]
    if stated is not None and named and stated not in named:
        raise InputError(f'"{label}" is not in {stated}; set {unit} = "{named[0]}"')


def _scale_warning(table: Table, text: str) -> list[str]:
    """A warning if the other units suggest the other scale: °F can pass for a small map in °C."""
    stated = table["temperature_unit"]
    other = "degF" if stated == "degC" else "degC"
    unit = table["flow_unit" if "flow" in table else "capacity_unit"]
    scales = {f"deg{letter.upper()}" for letter in _SCALE.findall(text)}
    if scales == {other}:
        cause = f"its file speaks only of °{other[-1]}"
    elif scales != {stated} and _USUAL_SCALE.get(unit) == other:
        cause = f"a map in {unit} is nearly always for °{other[-1]}"
    else:
        return []
    return [
        f'The compressor\'s map has temperature_unit = "{stated}", but {cause}. That changes its '
        f'flow and power severalfold; unless the maker says °{stated[-1]}, set it to "{other}".'
    ]


def _words(cell: str) -> str:
    return re.sub(r"[\W_]+", " ", cell.lower()).strip()


def _find_terms(rows: Lines) -> MapLayout:
    columns = dict(enumerate(map(list, zip_longest(*rows.values(), fillvalue="")), 1))
    padded = dict(zip(rows, map(list, zip(*columns.values(), strict=True)), strict=True))
    ways = {"row": padded, "column": columns}
    for term, (line_is, lines) in product((_TERM, _COUNT), ways.items()):
        for number, heading in lines.items():
            matches = enumerate(map(term.fullmatch, heading))
            terms = sorted((int(match[1]), place) for place, match in matches if match)
            if [count for count, _ in terms] in (list(range(10)), list(range(1, 11))):
                start = number if line_is == "row" else 0  # rows above are a preamble
                others = {n: line for n, line in lines.items() if n > start and n != number}
                return MapLayout(heading, [place for _, place in terms], others, line_is)
    found = [layout for way in ways for layout in _find_bare_terms(ways[way], way)]
    if len(found) != 1:
        raise InputError(
            "no row or column is headed by exactly ten terms, and there is no single block of ten "
            "bare numbers; head the terms C1 to C10, for 1, S, D, S², S D, D², S³, S² D, S D², D³, "
            'or if they are in that order, give the range of their numbers, as in cells = "A1:B10"'
        )
    return found[0]


def _find_bare_terms(lines: Lines, line_is: str) -> Iterator[MapLayout]:
    """Each run of exactly ten places at which two lines or more hold numbers."""
    counts = [sum(map(_holds_number, cells)) for cells in zip(*lines.values(), strict=True)]
    for numeric, run in groupby(range(len(counts)), lambda place: counts[place] > 1):
        if numeric and len(terms := list(run)) == 10:
            # Headings, which may give another order, all differ. Remarks are few, or alike.
            words = (
                {line[place] for place in terms if not _holds_number(line[place])} - {""}
                for line in lines.values()
            )
            if max(map(len, words)) < 5:
                yield MapLayout([""] * len(counts), terms, lines, line_is)
