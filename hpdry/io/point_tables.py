"""Reads a table of operating points: a column for each key that was set, and for each result."""

import math
import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from hpdry import parameters as p
from hpdry.errors import InputError, guess_or
from hpdry.io.design_tables import KEYS, looks_like_key, name_and_unit
from hpdry.io.tables.cells import holds_readings
from hpdry.io.tables.columns import (
    Column,
    check_one_table,
    decimal_marks,
    drop_rows,
    find_table,
    note_text,
    read_frame,
    read_numbers,
)
from hpdry.io.tables.grid import SAMPLE, CellGrid, TableOptions, read_grid
from hpdry.io.units import to_si
from hpdry.parameters import Kind, Number, without_numbers

OPTIONS = ("sheet", "cells", "decimal", "encoding")
_MISSPELT = 0.85  # difflib's likeness to a known name
_NO_UNIT = ("-", "–", "1", "fraction")
_LIKE = '"ambient.temperature [degC]" and "compressor_kw"'


def read_points(
    source: Path | pd.DataFrame,
    keys: Collection[str],
    results: Mapping[str, Kind],
    options: Mapping[str, Any],
) -> pd.DataFrame:
    """The table, with quantities like "20.0 degC" or None for cells, and rows that count from 1.

    `keys` are those that a row may set. The customary unit of each of the `results` is the one that
    ends its name. `attrs["warnings"]` lists what was left out.
    """

    def recognise(cell: str) -> int:
        return 2 if _name(cell) in keys or _name(cell) in results else looks_like_key(cell)

    def read(grid: CellGrid, settled: TableOptions, notes: list[str]) -> pd.DataFrame:
        if not any(holds_readings(cells) for _, cells in grid.rows[:SAMPLE]):
            raise InputError(
                f"no row holds two numbers; give a row for each point, under headings like {_LIKE}"
            )
        chosen: dict[str, Column] = {}
        others = []
        for column in find_table(grid, recognise, notes)[0]:
            name = _name(column.heading)
            if name in chosen:
                raise InputError(f"there are two columns for {name}; keep one")
            if name in keys or name in results:
                chosen[name] = column
            else:
                _check_not_misspelt(column, keys, results)
                others.append(str(column))
        if chosen.keys().isdisjoint(results):
            raise InputError(
                f"no column is a result of a steady point; give the columns headings like {_LIKE}"
            )
        if others:
            notes.append(f"not used, being neither a key nor a steady result: {', '.join(others)}")

        marks = set(settled.decimal or decimal_marks(chosen.values()))
        quantities = {}
        for name, column in chosen.items():
            check_one_table(column, recognise, column.cells.index)
            unit, cells = _unit(name, column, results, notes), read_numbers(column, marks, notes)
            note_text(column, cells.number, notes)
            texts = cells.number.map(str) + " " + cells.suffix.replace("", unit)
            quantities[name] = texts.str.strip().astype(object).where(cells.number.notna(), None)
        frame = pd.DataFrame(quantities, dtype=object)
        # Remarks and repeated headings are no points, so they get no number.
        frame = drop_rows(frame, frame.isna().all(axis=1), "no number", notes)
        return frame.set_axis(range(1, len(frame) + 1))

    return read_frame(source, TableOptions, options, read)


def is_key(heading: str) -> bool:
    """Whether it names a dotted key of any case."""
    return looks_like_key(heading) and without_numbers(_name(heading)) in KEYS


def has_keys(source: Path | pd.DataFrame, options: Mapping[str, Any]) -> bool:
    """Whether it looks like a table of operating points."""
    try:
        layout = TableOptions.of({name: options.get(name) for name in OPTIONS})
        rows = read_grid(source, layout, []).rows
    except InputError:
        return False
    return any(is_key(cell) for _, cells in rows[:SAMPLE] for cell in cells)


def _name(heading: str) -> str:
    return name_and_unit(heading)[0].lower()


def _check_not_misspelt(column: Column, keys: Collection[str], results: Collection[str]) -> None:
    """Refuses a misspelt key, since without it every row would get the case's own value."""
    name = re.split(r"\s*[\[(]", column.heading)[0].lower()
    first = name.partition(" ")[0]
    if is_key(first) and first not in keys:
        raise InputError(
            f"{first} is not one number of this case, so no row can set it; first set it in the "
            "case, with the rest of its table, or give each choice an experiment of its own"
        )
    known = [*keys, *results]
    is_dotted = "." in first and first.partition(".")[0] in KEYS
    if is_dotted or first in results or get_close_matches(name[:100], known, 1, _MISSPELT):
        meant = first if is_dotted or first in results else name
        raise InputError(
            f"{column} is neither a key nor a steady result; "
            f"{guess_or('docs/keys.md and docs/results.md list them.', meant, known)} "
            "Head it so, with any unit in brackets, or else remove the column"
        )


def _unit(name: str, column: Column, results: Mapping[str, Kind], notes: list[str]) -> str:
    """The unit in the heading's brackets, or in a row of units below it, if there is one."""
    headed = name_and_unit(column.heading)[1]
    below = re.sub(r"^[\[(](.*)[\])]$", r"\1", column.units)
    key = KEYS.get(without_numbers(name))
    kind = results.get(name, key.kind if isinstance(key, Number) else p.NUMBER)
    if headed and _units_differ(headed, below, kind):
        raise InputError(
            f'{column} has "{below}" in the row of units below it; correct or remove one of the two'
        )
    # A result's name cannot be changed to suit its readings, so a unit beside it is believed.
    if not headed and name in results and kind.si and _units_differ(kind.customary, below, kind):
        notes.append(
            f"{column} was read in {below}, as the row of units says, and not in the "
            f'{kind.customary} of its name; head it "{name} [{below}]" to confirm that, or else '
            "correct that row"
        )
    return "" if (unit := headed or below) in _NO_UNIT else unit


def _units_differ(unit: str, below: str, kind: Kind) -> bool:
    """Whether both are units of this kind, and differ. The row below may hold mere remarks."""
    texts = ["" if text in _NO_UNIT else text for text in (unit, below)]
    try:
        # Two numbers, since scales may differ in their zero or their step.
        pairs = [[to_si(f"{x} {text}", kind) for text in texts] for x in (0.25, 0.5)]
    except InputError:
        return False
    return bool(below) and not all(math.isclose(*pair) for pair in pairs)
