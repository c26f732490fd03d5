"""Reads a table that has a column for each key and a row for each design."""

import csv
import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.text import decode

_HEADING = re.compile(r"\s*([^\s\[(]*)\s*(?:\[(.*)\]|\((.*)\))?\s*")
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
        match = _HEADING.fullmatch(str(heading)[:200])
        if match is None or not match[1] or match[1] in columns:
            raise InputError(
                f'the table has a column "{str(heading)[:80]}"; head each with a key of its own, '
                'like "air.bypass" or "air.flow [m3/h]"'
            )
        if (blank := (cells.isna() | (cells.astype(object) == "")).to_numpy()).any():
            raise InputError(
                f"design {blank.argmax() + 1} of the table has no {match[1]}; give one"
            )
        columns[match[1]] = Column(match[1], (match[2] or match[3] or "").strip(), cells.tolist())
    return list(columns.values())


def _frame(path: Path) -> pd.DataFrame:
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path} is not a file of up to 200 MB; give a CSV table of designs")
        text = decode(path.read_bytes()).lstrip()
        delimiter = next((mark for mark in "\t;" if mark in text.partition("\n")[0]), ",")
        lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        rows = [[cell.strip() for cell in row] for row in lines if "".join(row).strip()]
    except (OSError, ValueError, csv.Error) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot read {path} as CSV: {error}") from None
    for number, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{path}: design {number} has {len(row)} cells for {len(rows[0])} keys; save the "
                "table as CSV with decimal points"
            )
    return pd.DataFrame(rows[1:], columns=rows[0] if rows else None, dtype=object)
