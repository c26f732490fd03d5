"""Reads a table that has a column for each key and a row for each design."""

import csv
import io
import re
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hpdry.dryer.dryer import DRYER
from hpdry.errors import InputError
from hpdry.io.text import decode
from hpdry.parameters import Number, Size, all_keys, unnumbered

_HEADING = re.compile(r"\s*([^\s\[(]*)\s*(?:\[(.*)\]|\((.*)\))?\s*")
KEYS = dict(all_keys(DRYER))
_REST = r' *([\[(,;|\t"][^\r\n]*)?(?![^\r\n])'
_KEYS_FIRST = re.compile(rf'(?<![^\r\n])[ \t,;|"]*[a-z_]+(\.\w+)+{_REST}')
_TABLES = "|".join(key for key in KEYS if "." not in key)
_KEYS_ANYWHERE = re.compile(rf'(?i)(?<![^\r\n])([^\r\n]*[\t,;|])?[ "]*({_TABLES})(\.\w+)+{_REST}')
_LABEL = re.compile(r"(?i)(remark|note|comment)s?|description|label|run|trial|id|no\.?|#")
_UNIT = re.compile(r"(?i)(?!n/?a$|nan$)[\[(]?([^\W\d]|[°%/]|1/|[-–][\])]).*")
_NO_UNIT = ("", "-", "–")
_MARKED = re.compile(r"[-+−]?(\d*([.,])\d+)")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LARGEST_FILE = 200e6


class Column(NamedTuple):
    key: str
    unit: str  # from a heading like "air.flow [m3/h]"
    cells: list[Any]


def read_designs(source: Path | pd.DataFrame) -> list[Column]:
    frame = _frame(source) if isinstance(source, Path) else source
    if frame.empty:
        raise InputError("the table has no designs; give a row of keys, then a row for each design")
    columns: dict[str, Column] = {}
    for heading, cells in frame.items():
        key, unit = name_and_unit(str(heading))
        key = key.lower() if unnumbered(key.lower()) in KEYS else key
        if key in columns:
            raise InputError(f"the table has two columns for {key}; keep one")
        if not key:
            raise InputError(
                f'the table has a column "{str(heading)[:80]}"; head each with a key, '
                'like "air.bypass" or "air.flow [m3/h]"'
            )
        if (blank := (cells.isna() | (cells.astype(object) == "")).to_numpy()).any():
            raise InputError(f"design {blank.argmax() + 1} of the table has no {key}; give one")
        if isinstance(KEYS.get(unnumbered(key)), Size):  # a spreadsheet may write 4 as 4.0
            cells = cells.astype(str).str.replace(r"\.0+$", "", regex=True)
        columns[key] = Column(key, unit, cells.tolist())
    return list(columns.values())


def name_and_unit(heading: str) -> tuple[str, str]:
    """Of a heading like "air.flow [m3/h]". Both are empty if it has another form."""
    match = _HEADING.fullmatch(heading[:200])
    return (match[1], (match[2] or match[3] or "").strip()) if match else ("", "")


def _frame(path: Path) -> pd.DataFrame:
    rows, delimiter = _rows(path)
    frame = pd.DataFrame(dict(enumerate(zip_longest(*rows, fillvalue=""))), dtype=object)
    frame = frame.loc[:, (frame != "").any()]
    heading, *counts = frame.iloc[:, 0]
    if not heading and counts in ([str(n + first) for n in range(len(counts))] for first in (0, 1)):
        frame = frame.iloc[:, 1:]  # the rows' numbers, as pandas and R write them
    if (stray := (frame.loc[:, frame.iloc[0] == ""] != "").any(axis=1)).any():
        remedy = ", or if a comma marks decimals, divide the cells by semicolons"
        raise InputError(
            f"{path}: design {stray.argmax()} has a cell under no key; head its column with one"
            + remedy * (delimiter == ",")
        )
    frame = frame.loc[:, [not _LABEL.fullmatch(heading) for heading in frame.iloc[0]]]
    frame = frame[(frame != "").any(axis=1)]
    headings, designs = frame.iloc[0].tolist(), frame[1:]
    if len(designs) > 1 and all(map(_may_be_unit, headings, designs.iloc[0])):
        headings, designs = list(map(_with_unit, headings, designs.iloc[0])), designs[1:]
    return _with_points(designs, delimiter, path).set_axis(headings, axis="columns")


def _rows(path: Path) -> tuple[list[list[str]], str]:
    """The row of keys and those below it, without any title, and what divides their cells."""
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path} is not a file of up to 200 MB; give a CSV table of designs")
        text = decode(raw := path.read_bytes())
        if raw.startswith(b"PK\x03\x04"):
            raise InputError(f"{path} is a workbook; save its sheet as CSV, and name that file")
        if (keys := _KEYS_FIRST.search(text) or _KEYS_ANYWHERE.search(text)) is None:
            raise InputError(
                f'{path} has no row of keys like "air.flow [m3/h],air.bypass"; head each column '
                "with such a key, and save it as CSV"
            )
        delimiter = next((mark for mark in "\t;|" if mark in keys[0]), ",")
        below = io.StringIO(text[keys.start() :], newline="")
        lines = csv.reader(below, delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip() for cell in row] for row in lines if "".join(row).strip()], delimiter
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except csv.Error as error:
        raise InputError(f"cannot read {path} as CSV: {error}") from None


def _may_be_unit(heading: str, cell: str) -> bool:
    """Under a choice, any word is a design's."""
    key = KEYS.get(unnumbered(name_and_unit(heading)[0].lower()))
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


def _with_points(cells: pd.DataFrame, delimiter: str, path: Path) -> pd.DataFrame:
    """Decimal commas as points. 1,234 may be a thousand and more, unless another cell tells."""
    marked = [match for cell in pd.unique(cells.values.ravel()) if (match := _MARKED.match(cell))]
    sure = {match[2] for match in marked if not _EITHER.fullmatch(match[1])}
    marks = sure or (set() if delimiter == ";" else {"."})
    for match in marked:
        if marks != {match[2]}:
            raise InputError(
                f'{path}: the "{match[2]}" in {match[1][:40]} may mark decimals or thousands; '
                "write all numbers with one decimal mark and no thousands separator"
            )
    return cells.replace(r"^([-+−]?\d*),(?=\d)", r"\1.", regex=True) if "," in marks else cells
