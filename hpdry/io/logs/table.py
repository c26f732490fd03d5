"""Finds the table among titles and preambles, and gives each column its heading."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.cells import NUMBER, is_missing, is_value
from hpdry.io.logs.grid import SAMPLE, Row, holds_readings
from hpdry.io.logs.headings import name_by_word


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1, as in the file
    heading: str
    units: str  # the text between the heading and the readings
    cells: pd.Series  # text, indexed by line

    def __str__(self) -> str:
        return f'"{self.heading}"' if self.heading else f"column {self.number}"

    @cached_property
    def sample(self) -> list[str]:
        """Its first values."""
        filled = self.cells[self.cells != ""].unique()[:SAMPLE]
        return [cell for cell in filled if is_value(cell)]


def find_table(rows: list[Row], known: set[str]) -> tuple[list[Column], int]:
    """The columns, and the line of their headings. `known` headings are those the user named."""
    filled = [cells for _, cells in rows[:SAMPLE] if holds_readings(cells)]
    if not filled:
        raise InputError(
            "no row holds both a time and a reading; a log has a column for each, divided by "
            "commas, semicolons, tabs or spaces (hpdry log --table shows a file without times)"
        )
    # The later rows are surely not preamble.
    counts = Counter(
        i for cells in filled[len(filled) // 2 :] for i, cell in enumerate(cells) if is_value(cell)
    )
    leading = min(i for i, count in counts.items() if 2 * count >= max(counts.values()))

    def begins(cells: list[str]) -> bool:
        return is_value(_at(cells, leading)) and holds_readings(cells)

    start = next(i for i, (_, cells) in enumerate(rows) if begins(cells))
    top = _heading_row(rows[:start], known)
    if top is None:
        return _columns([], [], rows[start:]), rows[start][0]
    line, headings = rows[top]
    end = top + 1
    while end < start and not any(map(is_value, rows[end][1])):
        end += 1
    _check_width(rows[end:], max(len(cells) for _, cells in rows[top:end]), line)
    headings = [heading or _above(rows[:top], i) for i, heading in enumerate(headings)]
    return _with_unit_column(_columns(headings, rows[top + 1 : end], rows[end:])), line


def _at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _heading_row(rows: list[Row], known: set[str]) -> int | None:
    def texts(index: int) -> list[str]:
        return [cell for cell in rows[index][1] if not is_missing(cell) and not is_value(cell)]

    def merit(index: int) -> tuple[int, int, int]:
        understood = sum(cell in known or name_by_word(cell) is not None for cell in texts(index))
        # A preamble pairs its words with values. Unknown headings come before their units.
        paired = min(sum(map(is_value, rows[index][1])), understood)
        return 2 * understood - paired, len(texts(index)), index if understood else -index

    wide = [i for i, (_, cells) in enumerate(rows) if sum(map(bool, cells)) > 1 and texts(i)]
    return max(wide[-12:], key=merit, default=None)


def _above(rows: list[Row], index: int) -> str:
    return next((cells[index] for _, cells in reversed(rows[-6:]) if _at(cells, index)), "")


def _check_width(body: list[Row], width: int, heading_line: int) -> None:
    for line, cells in body:
        if len(cells) > width and any(map(is_value, cells[width:])):
            raise InputError(
                f"line {line}: there are more values than headings on line {heading_line}, as "
                "when commas both divide cells and mark decimals; head every column, or save the "
                "file with semicolons"
            )


def _columns(headings: list[str], unit_rows: list[Row], body: list[Row]) -> list[Column]:
    lines = pd.Index([line for line, _ in body])
    width = len(headings) or max(len(cells) for _, cells in body)
    columns = [
        Column(
            index + 1,
            _at(headings, index),
            " ".join(_at(cells, index) for _, cells in unit_rows).strip(),
            pd.Series([_at(cells, index) for _, cells in body], index=lines, dtype=object),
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
