"""The `map` key of a ten-term compressor: a maker's file, or the coefficients themselves."""

import math
import numbers
import re
from pathlib import Path
from typing import Any

from hpdry.equipment.compressors.ten_term import UNITS, TenTermMap, in_units
from hpdry.errors import InputError, suggestion
from hpdry.io.map_layouts import Layout, Lines, find_layout
from hpdry.io.text import number_in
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


def read_compressor_map(given: Any, key: str, warnings: list[str]) -> tuple[TenTermMap, Table]:
    """The map, and its coefficients as a table, so that a saved run does not depend on the file."""
    try:
        if not isinstance(given, dict) or not isinstance(given.get("file", ""), str):
            raise InputError('give a table, such as { file = "map.csv", power_unit = "W", ... }')
        known = [*UNITS, *(_FILE_OPTIONS if "file" in given else ["file", *_NAMES])]
        for name in given:
            if name in _NAMES and name not in known:
                raise InputError(f"file already gives the coefficients; remove it or {name}")
            if name not in known:
                raise InputError(f"{name} is not an option here; {suggestion(name, known)}")
        rows, text = _from_file(given, warnings) if "file" in given else (given, "")
        table = _coefficients(rows)
        table = _units(given, table) | table
        warnings += _other_scale(table, text)
        return in_units(table), table
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _coefficients(rows: Table) -> Table:
    table = {name: rows[name] for name in _NAMES if name in rows}
    if "power" not in table or len(table) < 2:
        raise InputError(
            f"it has {' and '.join(table) or 'no coefficients'}, but needs those of power, and of "
            "flow or capacity; give lists of these names, or a file"
        )
    for name, row in table.items():
        is_list = isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1
        if not (is_list and len(row) == 10 and all(map(_is_number, row))):
            raise InputError(f"{name} must be a list of 10 plain numbers")
    return {name: [float(value) for value in row] for name, row in table.items()}


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def _units(given: Table, rows: Table) -> Table:
    needed = ("temperature_unit", "power_unit", "flow_unit" if "flow" in rows else "capacity_unit")
    for unit, sizes in UNITS.items():
        if unit in needed and unit not in given:
            raise InputError(f"{unit} is missing, and is never guessed; {suggestion('', sizes)}")
        if unit in given and str(given[unit]) not in sizes:
            raise InputError(
                f'{unit} = "{given[unit]}" is not known; {suggestion(str(given[unit]), sizes)}'
            )
    return {unit: given[unit] for unit in UNITS if unit in given}


def _from_file(given: Table, warnings: list[str]) -> tuple[Table, str]:
    """The coefficients, and all the text of the file."""
    from hpdry.io.logs.grid import read_grid
    from hpdry.io.logs.options import Options

    path = Path(given["file"])
    notes: list[str] = []
    try:
        grid = read_grid(path, Options.of({name: given.get(name) for name in _GRID_OPTIONS}), notes)
        found = _polynomials(find_layout(dict(grid.rows)), given)
        for name, (label, _) in found.items():
            _check_unit(label, f"{name}_unit", given)
        rows = _numbers(list(found.values()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    warnings += [f"{path.name}: {note}." for note in notes]
    text = " ".join(cell for _, cells in grid.rows for cell in cells)
    return dict(zip(found, rows, strict=True)), text


def _at_speed(heading: list[str], lines: Lines, speed: Any) -> Lines:
    places = (place for place, cell in enumerate(heading) if re.search(_SPEED, _words(cell)))
    candidates = ([number_in(line[place]) for line in lines.values()] for place in places)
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


def _polynomials(layout: Layout, given: Table) -> dict[str, tuple[str, list[str]]]:
    """The label and the ten cells of each polynomial that is of use."""
    chosen = given.get("columns")
    lines = layout.lines
    if chosen is None or "speed" in given:
        lines = _at_speed(layout.heading, lines, given.get("speed"))
    words = {
        number: [
            cell
            for place, cell in enumerate(line)
            if cell and place not in layout.terms and math.isnan(number_in(cell))
        ]
        for number, line in lines.items()
        if any(line[place] for place in layout.terms)  # else it is a title
    }
    labels = {n: " ".join(cells) or f"{layout.line_is} {n}" for n, cells in words.items()}
    with_numbers = (n for n in labels if math.isfinite(number_in(lines[n][layout.terms[0]])))
    remedy = _naming({n: labels[n] for n in with_numbers}, layout.line_is)
    numbers = _by_name(words, remedy) if chosen is None else _by_number(chosen, labels, remedy)
    for number in numbers.values():
        if math.isfinite(number_in("".join(lines[number][max(layout.terms) + 1 :][:1]))):
            raise InputError(
                f'"{labels[number]}" has more numbers than its ten headings; check the commas'
            )
    return {
        name: (labels[number], [lines[number][place] for place in layout.terms])
        for name, number in numbers.items()
    }


def _naming(labels: dict[int, str], line_is: str) -> str:
    listed = ", ".join(
        f"{number}" + ("" if label == f"{line_is} {number}" else f" ({label[:40]})")
        for number, label in list(labels.items())[:_LISTED]
    )
    return (
        f"say which {line_is} is which, as columns = {{ power = NUMBER, flow = NUMBER }} or with "
        f"capacity for flow. The {line_is}s are {listed or 'empty'}"
    )


def _by_name(words: dict[int, list[str]], remedy: str) -> dict[str, int]:
    found: dict[str, int] = {}
    for number, cells in words.items():
        names = [n for n in _NAMES if any(re.search(_NAMES[n], _words(cell)) for cell in cells)]
        if not names:  # another quantity
            continue
        if len(names) > 1 or names[0] in found:
            raise InputError(
                f'"{" ".join(cells)}" is not the only one that could be the {names[0]}; {remedy}'
            )
        found[names[0]] = number
    if "power" not in found or len(found) < 2:
        lacking = "flow or capacity" if "power" in found else "power"
        raise InputError(f"nothing in it is named as the {lacking}; {remedy}")
    return found


def _by_number(chosen: Any, labels: dict[int, str], remedy: str) -> dict[str, int]:
    if not (
        isinstance(chosen, dict)
        and {"power"} < chosen.keys() <= _NAMES.keys()
        and all(_is_number(number) and number in labels for number in chosen.values())
        and len(set(chosen.values())) == len(chosen)
    ):
        raise InputError(f"columns = {chosen} does not fit it; {remedy}")
    return chosen


def _check_unit(label: str, unit: str, given: Table) -> None:
    """A unit in the file must not contradict the one that was given."""
    stated = given.get(unit, given.get("power_unit") if unit == "capacity_unit" else None)
    named = _units_in(label, unit)
    if stated is not None and named and stated not in named:
        raise InputError(f'"{label}" is not in {stated}; set {unit} = "{named[0]}"')


def _units_in(text: str, unit: str) -> list[str]:
    """Those that stand as words. After a number, as in "12 kW", one tells the machine's size."""
    text = re.sub(r"\b\d[\d.,]* ?[a-zA-Z/]+", "", text)
    return [
        name
        for name in UNITS[unit]
        if re.search(rf"(?<![^\s(\[,])({_SPELLINGS[name]})(?![^\s)\],])", text, re.IGNORECASE)
    ]


def _other_scale(table: Table, text: str) -> list[str]:
    """A map for °F can pass for a smaller machine's in °C, so only its other units can tell."""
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


def _numbers(rows: list[tuple[str, list[str]]]) -> list[list[float]]:
    # Some coefficients always have decimals, so a mark for thousands shows as a second mark.
    marks = {mark for _, cells in rows for cell in cells for mark in ".," if mark in cell}
    for label, cells in rows:
        for cell in cells:
            if not math.isfinite(number_in(cell)) or (len(marks) > 1 and "," in cell):
                raise InputError(
                    f'"{label}" has "{cell}" for a coefficient; write ten plain numbers, '
                    "with one decimal mark throughout and none for thousands"
                )
    return [[number_in(cell) for cell in cells] for _, cells in rows]


def _words(cell: str) -> str:
    return re.sub(r"[\W_]+", " ", cell.lower()).strip()
