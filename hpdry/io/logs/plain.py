"""Tables that have no times, such as an isotherm or pressure drop against air flow."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.columns import Candidates, candidates, listing, named_columns, reading_columns
from hpdry.io.logs.frames import Source, completed, described, marks_of, read_columns, read_with
from hpdry.io.logs.grid import Row, holds_readings, is_pair, read_grid
from hpdry.io.logs.headings import exact_name, name_in_table
from hpdry.io.logs.numbers import decimal_marks, lines, read_numbers
from hpdry.io.logs.options import Options
from hpdry.io.logs.runs import selected
from hpdry.io.logs.table import Column, find_table


def read_table(source: Source, wanted: Sequence[str] = (), /, **options: Any) -> pd.DataFrame:
    """Readings under the names that a log has, in the file's order. Times are left out.

    A list of names and values gives one row, with the file's own names and bare numbers.
    If only some names are `wanted`, the other columns need not make sense.
    """
    return read_with(partial(_read, wanted), source, options)


def _read(
    wanted: Sequence[str], source: Path | pd.DataFrame, options: Options, notes: list[str]
) -> pd.DataFrame:
    rows, layout = grid = read_grid(source, options, notes)
    if not any(holds_readings(cells) for _, cells in rows):
        frame = _pairs(rows, options, notes)
        frame.attrs["source"] = described(layout, {}, [])
        return frame
    table, heading_line = find_table(grid, set(map(str, options.columns.values())), notes)
    table = selected(table, options.only)
    try:
        named = named_columns(table, options.columns)
        found = _candidates([column for column in table if column not in named.values()])
        if wanted:
            found = {name: found[name] for name in found if name in wanted}
            if not (found or named):
                raise InputError(
                    f"none of {listing(table)} is known as {wanted[0]}; name it, as in "
                    f'columns={{"{wanted[0]}": 2}}'
                )
        chosen = reading_columns(table, found, named, notes)
    except InputError as error:
        raise InputError(f"line {heading_line}: {error}") from None
    frame, units = read_columns(chosen, marks_of([], chosen, options), options, notes)
    frame = completed(frame, options, notes).reset_index(drop=True)
    read = {name: (chosen[name], unit) for name, unit in units.items()}
    unused = [column for column in table if column not in map(chosen.get, units)]
    frame.attrs["source"] = described(layout, read, unused)
    return frame


def _candidates(table: list[Column]) -> Candidates:
    found: Candidates = {}
    rest = []
    for column in table:
        name = exact_name(column.heading) or name_in_table(column.heading, column.units)
        if name and column.sample:
            found.setdefault(name, []).append(column)
        else:
            rest.append(column)
    return candidates(rest) | found


def _pairs(rows: list[Row], options: Options, notes: list[str]) -> pd.DataFrame:
    pairs = {line: list(filter(None, cells)) for line, cells in rows if is_pair(cells)}
    if not pairs:
        raise InputError(
            "no row holds two readings, or a name and a value; divide the columns by commas, "
            "semicolons or tabs"
        )
    if others := [line for line, _ in rows if line not in pairs]:
        notes.append(f"dropped {lines(pd.Index(others))}: not a name and a value")
    listed = pd.DataFrame.from_dict(pairs, orient="index", columns=["name", "value"], dtype=object)
    column = Column(2, "", "", listed.value)
    marks = {options.decimal} if options.decimal else decimal_marks([column])
    values = read_numbers(column, marks, notes)
    names = (listed.name + " " + values.suffix).str.strip()
    if names.duplicated().any():
        line = names.duplicated().idxmax()
        raise InputError(f'line {line}: "{names[line]}" comes twice; give each value its own name')
    return pd.DataFrame([values.number.to_numpy()], columns=list(names))
