"""Finds the table among titles and preambles, and reads its columns as numbers."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.files import reading, user_path
from hpdry.io.tables.cells import (
    NUMBER,
    Row,
    cell_at,
    decimal_mark,
    holds_readings,
    is_ambiguous,
    is_missing,
    is_moment,
    is_value,
    plain_number,
    split_number,
    sure_marks,
)
from hpdry.io.tables.grid import SAMPLE, CellGrid, TableOptions, read_grid, spread_sample

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_Options = TypeVar("_Options", bound=TableOptions)

# Loggers write these where a sensor failed: a display full of nines or eights, or the end of a
# 16-bit number. The first are never readings when negative; otherwise any of them may be.
_SURE_CODES = [888.88, 999, 999.9, 6999, 7999, 9999, 99999]
FAILURE_CODES = [*_SURE_CODES, 888.8, 8888, 999.99, 9999.9, 999999]
FAILURE_CODES += [3276.7, 3276.8, 32767, 32768, 6553.5, 65535]
_OVERLOAD = 1e30  # meters write 9.9E+37
_HEADS_UNITS = re.compile(r"(?i)units?|einheit|unité|unidade?|unità|eenheid|单位")
_BELOW_NUMBERS = "the table begins on line {}; the numbers above it were not read"


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1, as in the file
    heading: str
    units: str  # the text between the heading and the readings
    cells: pd.Series  # text, indexed by line
    block: int = 0  # how many empty columns lie to its left

    def __str__(self) -> str:
        return f'"{self.heading}"' if self.heading else f"column {self.number}"

    @property
    def title(self) -> str:
        """All the text above its readings."""
        return f"{self.heading} {self.units}"

    @cached_property
    def filled(self) -> list[str]:
        """Its first cells that hold anything, each once."""
        texts = self.cells[self.cells != ""].unique()[:SAMPLE]
        return [cell for cell in texts if not is_missing(cell)]

    @cached_property
    def sample(self) -> list[str]:
        """Its first values."""
        return [cell for cell in self.filled if is_value(cell)]


def read_frame(
    source: Source,
    kind: type[_Options],
    options: Mapping[str, Any],
    read: Callable[[CellGrid, _Options, list[str]], pd.DataFrame],
) -> pd.DataFrame:
    """The frame that `read` makes of a file or a DataFrame, with its notes as attrs["warnings"]."""
    if isinstance(source, str | os.PathLike):
        source = user_path(source)
    elif not isinstance(source, pd.DataFrame):
        raise InputError(f"expected the path of a log, or a DataFrame, not {type(source).__name__}")
    warnings: list[str] = []
    with reading(source if isinstance(source, Path) else Path("DataFrame"), warnings) as notes:
        settled = kind.of(options)
        frame = read(read_grid(source, settled, notes), settled, notes)
    frame.attrs["warnings"] = warnings
    return frame


def find_table(
    grid: CellGrid, recognise: Callable[[str], int], notes: list[str], may_skip: bool = True
) -> tuple[list[Column], int]:
    """The columns, and the line of their headings.

    `recognise` gives 2 for a known heading, 1 for a possible one such as a unit, and else 0. If it
    `may_skip`, numbers under no such heading are a preamble to a later table that has them.
    """
    rows = grid.rows
    leading, shape = _shape_of_readings(rows)

    def is_reading(cells: list[str]) -> bool:
        return is_value(cell_at(cells, leading)) and holds_readings(cells)

    first = next(i for i, (_, cells) in enumerate(rows) if is_reading(cells))
    whole = (i for i, (_, cells) in enumerate(rows) if is_reading(cells) and shape <= _shape(cells))
    start = next(whole, first)
    top = _heading_row(rows[:start], recognise, is_reading)
    above = [] if top is None else [cell for _, cells in rows[top:start][:5] for cell in cells]
    if may_skip and not any(map(recognise, above)):
        for index, (line, cells) in enumerate(rows[start:], start):
            names = 0 if any(map(is_value, cells)) else sum(recognise(cell) > 0 for cell in cells)
            if names > 1 and any(holds_readings(row) for _, row in rows[index + 1 : index + 5]):
                notes.append(_BELOW_NUMBERS.format(line))
                return find_table(grid._replace(rows=rows[index:]), recognise, notes)
    if top is None:
        return _columns([], [], rows[first:]), rows[first][0]
    line, headings = rows[top]
    if any(is_reading(cells) for _, cells in rows[:top]):
        notes.append(_BELOW_NUMBERS.format(line))
    end = top + 1
    while end < start and not any(map(is_value, rows[end][1])):
        end += 1
    unit_rows, body = rows[top + 1 : end], rows[end:]
    for _, cells in reversed(rows[:top][-6:]):  # a heading may stand higher than the others
        headings = [heading or cell_at(cells, i) for i, heading in enumerate(headings)]
    # R numbers its rows, and leaves no cell for a heading above those numbers.
    numbered = (len(c) == len(headings) + 1 and c[0].isdigit() and is_moment(c[1]) for _, c in body)
    if not unit_rows and all(numbered):
        headings = ["", *headings]
    width = max(len(headings), *(len(cells) for _, cells in rows[top:end]))
    _check_width(body, width, line, grid.layout.get("delimiter"))
    return _join_unit_columns(_columns(headings, unit_rows, body)), line


def _shape(cells: list[str]) -> set[tuple[int, bool]]:
    """Where a row has values, and whether each is a date or a clock."""
    return {(index, is_moment(cell)) for index, cell in enumerate(cells) if is_value(cell)}


def _shape_of_readings(rows: list[Row]) -> tuple[int, set[tuple[int, bool]]]:
    """The first column of values, and the shape that nearly all rows of readings share."""
    filled = [cells for _, cells in spread_sample(rows) if holds_readings(cells)]
    if not filled:
        raise InputError(
            "no row holds both a time and a reading; a log has a column for each, divided by "
            "commas, semicolons, tabs or spaces (hpdry log --table shows a file without times)"
        )
    # Rows of a preamble come early, and mostly begin with a label.
    bare = [cells for cells in filled if is_value(next(filter(None, cells)))]
    later = filled[len(filled) // 2 :] if len(bare) < 3 else bare[len(bare) * 3 // 4 :]
    counts = Counter(place for cells in later for place in _shape(cells))
    leading = min(i for (i, _), count in counts.items() if 2 * count >= max(counts.values()))
    return leading, {place for place, count in counts.items() if count > 0.9 * len(later)}


def _heading_row(
    rows: list[Row], recognise: Callable[[str], int], is_reading: Callable[[list[str]], bool]
) -> int | None:
    """The index of the headings among the rows above the first complete reading."""
    merits: dict[int, tuple[int, int, int]] = {}
    # Readings that lack a sensor may come before the first complete row.
    wide = [i for i, (_, row) in enumerate(rows) if sum(map(bool, row)) > 1 and not is_reading(row)]
    found = False
    for index in reversed(wide[-SAMPLE:]):
        cells = rows[index][1]
        texts = {cell for cell in cells if not is_missing(cell) and not is_value(cell)}
        known, values = sum(recognise(cell) == 2 for cell in texts), sum(map(is_value, cells))
        if len(merits) == 12 or (found and values > known):
            break  # values above a row of known headings end a table of their own
        found |= known > 0 and not values
        if texts:
            # A preamble pairs its words with values. Unknown headings come before their units.
            merits[index] = 2 * known - min(values, known), len(texts), index if known else -index
    return max(merits, key=merits.__getitem__, default=None)


def _check_width(body: list[Row], width: int, heading_line: int, delimiter: str | None) -> None:
    """Values beyond the headings are a side column, unless they may have been pushed there."""
    over = [line for line, cells in body if any(map(is_value, cells[width:]))]
    if not over or delimiter is None:
        return
    remedy = "head every column"
    if delimiter == "comma":
        remedy += ", or if commas also mark the decimals, save the file with semicolons"
    elif not delimiter.startswith("space"):
        adjoining = sum(is_value(cell_at(cells, width)) for _, cells in body)
        if 2 * adjoining < len(body):
            return
    raise InputError(
        f"line {over[0]}: there are more values than headings on line {heading_line}; {remedy}"
    )


def _columns(headings: list[str], unit_rows: list[Row], body: list[Row]) -> list[Column]:
    """The columns that have a heading or values."""
    lines = pd.Index([line for line, _ in body])
    columns, block = [], 0
    for index in range(len(headings) or max(len(cells) for _, cells in body)):
        units = " ".join(cell_at(cells, index) for _, cells in unit_rows).strip()
        texts = pd.Series([cell_at(cells, index) for _, cells in body], index=lines, dtype=object)
        column = Column(index + 1, cell_at(headings, index), units, texts, block)
        if column.heading or column.sample:
            columns.append(column)
        else:
            block += not column.filled
    return columns


def _join_unit_columns(columns: list[Column]) -> list[Column]:
    """Joins each column of units, as iButtons, balances and meters write, to its readings."""
    for index, column in enumerate(columns):
        if _HEADS_UNITS.fullmatch(column.heading) and not column.sample:
            after = index + 1 < len(columns) and columns[index + 1].heading.lower() == "value"
            owner = columns[index + 1 if after else index - 1]
            is_unit = column.cells.str.fullmatch(r"[%°]?[A-Za-z]{0,3}")
            bare = owner.cells.str.fullmatch(NUMBER) & is_unit
            cells = owner.cells.where(~bare, owner.cells + " " + column.cells)
            joined = replace(owner, cells=cells.str.strip())
            rest = [joined if other is owner else other for other in columns if other is not column]
            return _join_unit_columns(rest)
    return columns


def decimal_marks(columns: Iterable[Column], small: Iterable[Column] = ()) -> set[str]:
    """The marks that are beyond doubt. The values of `small` columns never reach a thousand."""
    marks, small = set(), list(small)
    for column in columns:
        # A workbook's own numbers have an exponent, and say nothing of those typed as text.
        numbers = (split_number(cell)[0] for cell in column.cells.unique())
        typed = [number for number in numbers if "e" not in number.lower()]
        marks |= set(map(decimal_mark, typed)) if column in small else sure_marks(typed)
    return marks - {""}


def read_numbers(column: Column, marks: set[str], notes: list[str]) -> pd.DataFrame:
    """Each cell's `number`, or NaN, and the `suffix` after it. `marks` are the file's decimals."""
    codes, texts = pd.factorize(column.cells)
    marks = marks if len(marks) == 1 else decimal_marks([column])
    parts = [split_number(text) for text in texts]
    # With no other sign, a point is a decimal point, unless 1.050 is followed by 980.
    if not marks and not any(re.fullmatch(r"[1-9]\d\d|.*,.*", number) for number, _ in parts):
        marks = {"."}
    numbers = []
    for text, (number, _) in zip(texts, parts, strict=True):
        mark = decimal_mark(number)
        if marks != {mark} and is_ambiguous(number):
            if len(marks) != 1:
                raise InputError(
                    f'line {column.cells.eq(text).idxmax()}: the "{mark}" in {number} may mark '
                    'decimals or thousands; give the decimal mark as decimal="," or decimal="."'
                )
            notes.append(f'in {column}, "{mark}" was taken to divide thousands')
            mark = ""
        whole, _, decimals = number.rpartition(mark) if mark else (number, "", "")
        digits = re.sub(r"[.,' ]", "", whole) + (f".{decimals}" if mark else "")
        numbers.append(plain_number(digits))
    values = pd.Series(np.array(numbers)[codes], column.cells.index)
    failed = (-values).isin(_SURE_CODES) | (values.abs() >= _OVERLOAD)
    suffixes = np.array([suffix for _, suffix in parts], dtype=object)[codes]
    values = mask_failures(column, values, failed, notes)
    return pd.DataFrame({"number": values, "suffix": suffixes})


def mask_failures(
    column: Column, values: pd.Series, failed: pd.Series, notes: list[str]
) -> pd.Series:
    if failed.any():
        notes.append(f"{column} has a failure code on {name_lines(values.index[failed])}")
    return values.mask(failed)


def note_text(column: Column, values: pd.Series, notes: list[str]) -> None:
    """Reports the cells that hold something, but gave no value."""
    unread = column.cells[values.isna()]
    # What is a bare number was a failure code, which has its own note.
    unread = unread.loc[[not is_missing(cell) and split_number(cell)[0] != cell for cell in unread]]
    if len(unread):
        notes.append(
            f'{column} has no reading but text, such as "{unread.iloc[0][:40]}", '
            f"on {name_lines(unread.index)}"
        )


def check_one_table(column: Column, is_heading: Callable[[str], object], lines: pd.Index) -> None:
    """Exports that were pasted together must agree in their headings, which may be on `lines`."""
    for line, cell in column.cells[lines].items():
        if cell != column.heading and is_heading(cell):
            raise InputError(
                f'line {line}: a second table begins, with "{cell}" in place of {column}; '
                f'read one at a time, as with cells="1:{line - 1}"'
            )


def drop_rows(frame: pd.DataFrame, unwanted: pd.Series, why: str, notes: list[str]) -> pd.DataFrame:
    if unwanted.all():
        raise InputError(f"every row has {why}; check the file and the choice of columns")
    if unwanted.any():
        notes.append(f"dropped {name_lines(frame.index[unwanted])}: {why}")
    return frame[~unwanted].copy()


def name_lines(numbers: pd.Index) -> str:
    """The first few of these lines, for a message."""
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"
