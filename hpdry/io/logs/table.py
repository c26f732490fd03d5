"""Finds the table among titles and preambles, and gives each column its heading."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.cells import NUMBER, is_missing, is_moment, is_value
from hpdry.io.logs.grid import SAMPLE, Grid, Row, holds_readings, spread
from hpdry.io.logs.headings import name_by_unit, name_by_word, name_in_table
from hpdry.io.text import cell_at

_BELOW_NUMBERS = "the table begins on line {}; the numbers above it were not read"


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1, as in the file
    heading: str
    units: str  # the text between the heading and the readings
    cells: pd.Series  # text, indexed by line

    def __str__(self) -> str:
        return f'"{self.heading}"' if self.heading else f"column {self.number}"

    @cached_property
    def filled(self) -> list[str]:
        """Its first cells that hold anything, each once."""
        texts = self.cells[self.cells != ""].unique()[:SAMPLE]
        return [cell for cell in texts if not is_missing(cell)]

    @cached_property
    def sample(self) -> list[str]:
        """Its first values."""
        return [cell for cell in self.filled if is_value(cell)]


def find_table(grid: Grid, known: set[str], notes: list[str]) -> tuple[list[Column], int]:
    """The columns, and the line of their headings. `known` headings are those the user named."""
    rows = grid.rows
    leading, shape = _shape_of_readings(rows)

    def begins(cells: list[str]) -> bool:
        return is_value(cell_at(cells, leading)) and holds_readings(cells)

    first = next(i for i, (_, cells) in enumerate(rows) if begins(cells))
    like = (i for i, (_, cells) in enumerate(rows) if begins(cells) and shape <= _shape(cells))
    start = next(like, first)
    top = _heading_row(rows[:start], known, begins)
    above = [] if top is None else [c for _, cells in rows[top:start][:5] for c in cells]
    # Numbers under no heading that means anything are a preamble, if such headings follow them.
    meant = _understood(above, known) or any(map(str.isdigit, known))
    if not meant and (later := _next_headings(rows[start:], known)):
        rows = rows[start + later :]
        notes.append(_BELOW_NUMBERS.format(rows[0][0]))
        return find_table(grid._replace(rows=rows), known, notes)
    if top is None:
        return _columns([], [], rows[first:]), rows[first][0]
    line, headings = rows[top]
    if any(begins(cells) for _, cells in rows[:top]):
        notes.append(_BELOW_NUMBERS.format(line))
    end = top + 1
    while end < start and not any(map(is_value, rows[end][1])):
        end += 1
    width = max(len(cells) for _, cells in rows[top:end])
    _check_width(rows[end:], width, line, grid.layout.get("delimiter"))
    headings = [heading or _above(rows[:top], i) for i, heading in enumerate(headings)]
    return _with_unit_column(_columns(headings, rows[top + 1 : end], rows[end:])), line


def _shape(cells: list[str]) -> set[tuple[int, bool]]:
    """Where a row has values, and whether each is a date or a clock."""
    return {(index, is_moment(cell)) for index, cell in enumerate(cells) if is_value(cell)}


def _shape_of_readings(rows: list[Row]) -> tuple[int, set[tuple[int, bool]]]:
    """The first column of values, and the shape that nearly all rows of readings share."""
    filled = [cells for _, cells in spread(rows) if holds_readings(cells)]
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


def _understood(cells: list[str], known: set[str]) -> int:
    ways = (name_by_word, name_by_unit, name_in_table)
    return sum(cell in known or any(way(cell) for way in ways) for cell in cells)


def _next_headings(rows: list[Row], known: set[str]) -> int | None:
    """The first row that names two quantities, with readings soon after it."""
    for index, (_, cells) in enumerate(rows):
        if any(map(is_value, cells)) or _understood(cells, known) < 2:
            continue
        if any(holds_readings(below) for _, below in rows[index + 1 : index + 5]):
            return index
    return None


def _heading_row(
    rows: list[Row], known: set[str], begins: Callable[[list[str]], bool]
) -> int | None:
    def texts(index: int) -> list[str]:
        return [cell for cell in rows[index][1] if not is_missing(cell) and not is_value(cell)]

    def merit(index: int) -> tuple[int, int, int]:
        understood = sum(cell in known or name_by_word(cell) is not None for cell in texts(index))
        # A preamble pairs its words with values. Unknown headings come before their units.
        paired = min(sum(map(is_value, rows[index][1])), understood)
        return 2 * understood - paired, len(texts(index)), index if understood else -index

    wide = [i for i, (_, cells) in enumerate(rows) if sum(map(bool, cells)) > 1 and texts(i)]
    # Readings that lack a sensor may come before the first complete row.
    wide = [i for i in wide if not begins(rows[i][1])]
    return max(wide[-12:], key=merit, default=None)


def _above(rows: list[Row], index: int) -> str:
    return next((cells[index] for _, cells in reversed(rows[-6:]) if cell_at(cells, index)), "")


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
    lines = pd.Index([line for line, _ in body])
    width = len(headings) or max(len(cells) for _, cells in body)
    columns = [
        Column(
            index + 1,
            cell_at(headings, index),
            " ".join(cell_at(cells, index) for _, cells in unit_rows).strip(),
            pd.Series([cell_at(cells, index) for _, cells in body], index=lines, dtype=object),
        )
        for index in range(width)
    ]
    return [column for column in columns if column.heading or column.sample]


def _with_unit_column(columns: list[Column]) -> list[Column]:
    """Joins a column of units, as iButtons and balances write, to the readings beside it."""
    for index, column in enumerate(columns):
        if re.fullmatch(r"units?", column.heading, re.IGNORECASE) and not column.sample:
            after = index + 1 < len(columns) and columns[index + 1].heading.lower() == "value"
            owner = columns[index + 1 if after else index - 1]
            bare = owner.cells.str.fullmatch(NUMBER) & column.cells.str.fullmatch(
                r"[%°]?[A-Za-z]{0,3}"
            )
            cells = owner.cells.where(~bare, owner.cells + " " + column.cells)
            joined = replace(owner, cells=cells.str.strip())
            rest = [joined if other is owner else other for other in columns if other is not column]
            return _with_unit_column(rest)
    return columns
