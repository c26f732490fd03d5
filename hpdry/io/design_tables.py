"""Reads a table that has a column for each key and a row for each design."""

import csv
import io
import re
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.text import decode

_HEADING = re.compile(r"\s*([^\s\[(]*)\s*(?:\[(.*)\]|\((.*)\))?\s*")
_KEYS = re.compile(r'(?<![^\r\n])[ \t,;|"]*[a-z_]+(\.\w+)+ *([\[(,;|\t"][^\r\n]*)?(?![^\r\n])')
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
        if key in columns:
            raise InputError(f"the table has two columns for {key}; keep one")
        if not key:
            raise InputError(
                f'the table has a column "{str(heading)[:80]}"; head each with a key, '
                'like "air.bypass" or "air.flow [m3/h]"'
            )
        if (blank := (cells.isna() | (cells.astype(object) == "")).to_numpy()).any():
            raise InputError(f"design {blank.argmax() + 1} of the table has no {key}; give one")
        columns[key] = Column(key, unit, cells.tolist())
    return list(columns.values())


def name_and_unit(heading: str) -> tuple[str, str]:
    """Of a heading like "air.flow [m3/h]". Both are empty if it has another form."""
    match = _HEADING.fullmatch(heading[:200])
    return (match[1], (match[2] or match[3] or "").strip()) if match else ("", "")


def _frame(path: Path) -> pd.DataFrame:
    """What stands above the first row that begins with a dotted key is a title."""
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path} is not a file of up to 200 MB; give a CSV table of designs")
        text = decode(path.read_bytes())
        if (keys := _KEYS.search(text)) is None:
            raise InputError(
                f'{path} has no row of keys that begins like "air.flow [m3/h],air.bypass"; put '
                "such a key in the first column, and save it as CSV"
            )
        delimiter = next((mark for mark in "\t;|" if mark in keys[0]), ",")
        below = io.StringIO(text[keys.start() :], newline="")
        lines = csv.reader(below, delimiter=delimiter, skipinitialspace=True)
        rows = [[cell.strip() for cell in row] for row in lines if "".join(row).strip()]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except csv.Error as error:
        raise InputError(f"cannot read {path} as CSV: {error}") from None
    frame = pd.DataFrame(dict(enumerate(zip_longest(*rows, fillvalue=""))), dtype=object)
    frame = frame.loc[:, (frame != "").any()]
    if (stray := (frame.loc[:, frame.iloc[0] == ""] != "").any(axis=1)).any():
        raise InputError(
            f"{path}: design {stray.argmax()} has a cell under no key; head its column with one, "
            "or if a comma marks decimals, divide the cells by semicolons"
        )
    designs = _with_points(frame[1:], delimiter, path)
    return designs.set_axis(frame.iloc[0].tolist(), axis="columns")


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
