"""Reads a table that has a column for each key and a row for each design."""

import re
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hpdry.dryer.dryer import DRYER
from hpdry.errors import InputError
from hpdry.io.files import errors_in
from hpdry.io.tables.cells import ZERO_DECIMALS, only_mark
from hpdry.io.tables.grid import SAMPLE, TableOptions, read_file
from hpdry.parameters import Number, Size, all_keys, without_numbers

KEYS = dict(all_keys(DRYER))
_HEADING = re.compile(r"\s*([^\s\[(]*)\s*(?:\[(.*)\]|\((.*)\))?\s*")
_DOTTED = re.compile(r"(\w+)(\.\w+)+")
_LABEL = re.compile(r"(?i)(remark|note|comment)s?|description|label|run|trial|id|no\.?|#")
_UNIT = re.compile(r"(?i)(?!n/?a$|nan$)[\[(]?([^\W\d]|[°%/]|1/|[-–][\])]).*")
_NO_UNIT = ("", "-", "–")
_LARGEST_FILE = 200e6  # bytes


class DesignColumn(NamedTuple):
    key: str
    unit: str  # from a heading like "air.flow [m3/h]"
    cells: list[Any]


def read_designs(source: Path | pd.DataFrame) -> list[DesignColumn]:
    """The columns of a DataFrame, a text file or a workbook."""
    if isinstance(source, Path):
        with errors_in(source):
            source = _read_cells(source)
    if source.empty:
        raise InputError("the table has no designs; give a row of keys, then a row for each design")
    columns: dict[str, DesignColumn] = {}
    for heading, cells in source.items():
        key, unit = name_and_unit(str(heading))
        key = key.lower() if without_numbers(key.lower()) in KEYS else key
        if key in columns:
            raise InputError(f"the table has two columns for {key}; keep one")
        if not key:
            raise InputError(
                f'the table has a column "{str(heading)[:80]}"; head each with a key, '
                'like "air.bypass" or "air.flow [m3/h]"'
            )
        if (blank := (cells.isna() | (cells.astype(object) == "")).to_numpy()).any():
            raise InputError(f"design {blank.argmax() + 1} of the table has no {key}; give one")
        if isinstance(KEYS.get(without_numbers(key)), Size):  # a spreadsheet may write 4 as 4.0
            cells = cells.astype(str).str.replace(ZERO_DECIMALS, "", regex=True)
        columns[key] = DesignColumn(key, unit, cells.tolist())
    return list(columns.values())


def name_and_unit(heading: str) -> tuple[str, str]:
    """The two parts of a heading like "air.flow [m3/h]". Both are empty if it has another form."""
    match = _HEADING.fullmatch(heading[:200])
    return (match[1], (match[2] or match[3] or "").strip()) if match else ("", "")


def looks_like_key(heading: str) -> bool:
    """Whether it begins with one of a case's tables and a dot, though it may be misspelt."""
    match = "." in heading and _DOTTED.fullmatch(name_and_unit(heading)[0].lower())
    return bool(match and match[1] in KEYS)


def _read_cells(path: Path) -> pd.DataFrame:
    """The cells beneath the row of keys, as text with decimal points."""
    rows, layout = read_file(path, looks_like_key, TableOptions(), [], _LARGEST_FILE)
    keys = [sum(map(looks_like_key, cells)) for _, cells in rows[:SAMPLE]]
    if not any(keys):
        raise InputError(
            'there is no row of keys like "air.flow [m3/h],air.bypass"; head each column with one'
        )
    below = (cells for _, cells in rows[keys.index(max(keys)) :])
    frame = pd.DataFrame(dict(enumerate(zip_longest(*below, fillvalue=""))), dtype=object)
    frame = frame.loc[:, (frame != "").any()]
    heading, *counts = frame.iloc[:, 0]
    if not heading and counts in ([str(n + first) for n in range(len(counts))] for first in (0, 1)):
        frame = frame.iloc[:, 1:]  # the rows' numbers, as pandas and R write them
    if (stray := (frame.loc[:, frame.iloc[0] == ""] != "").any(axis=1)).any():
        remedy = ", or if a comma marks decimals, divide the cells by semicolons"
        raise InputError(
            f"design {stray.argmax()} has a cell under no key; head its column with one"
            + remedy * (layout.get("delimiter") == "comma")
        )
    frame = frame.loc[:, [not _LABEL.fullmatch(heading) for heading in frame.iloc[0]]]
    frame = frame[(frame != "").any(axis=1)]
    headings, designs = frame.iloc[0].tolist(), frame[1:]
    if len(designs) > 1 and all(map(_may_be_unit, headings, designs.iloc[0])):
        headings, designs = list(map(_with_unit, headings, designs.iloc[0])), designs[1:]
    if only_mark(pd.unique(designs.values.ravel()), layout.get("delimiter")) == ",":
        designs = designs.replace(r"^([-+]?\d*),(?=\d)", r"\1.", regex=True)
    return designs.set_axis(headings, axis="columns")


def _may_be_unit(heading: str, cell: str) -> bool:
    """Whether a cell may belong to a row of units. Under a choice, any word is a design's."""
    key = KEYS.get(without_numbers(name_and_unit(heading)[0].lower()))
    return cell in _NO_UNIT or (isinstance(key, Number) and _UNIT.fullmatch(cell) is not None)


def _with_unit(heading: str, cell: str) -> str:
    (key, headed), unit = name_and_unit(heading), re.sub(r"^[\[(](.*)[\])]$", r"\1", cell)
    if cell in _NO_UNIT or unit in (*_NO_UNIT, headed):
        return heading
    if headed:
        raise InputError(
            f'the table has "{cell[:40]}" below "{heading}"; give the unit once, or else a number'
        )
    return f"{key} [{unit}]"
