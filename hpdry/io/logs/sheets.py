"""Workbooks and DataFrames, whose cells have types, as rows of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Any

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.cells import Row, clean

_LARGEST = 500e6  # bytes


def check_size(size: int) -> None:
    if size > _LARGEST:
        raise InputError(f"{size / 1e6:.0f} MB is over the limit of 500 MB; export fewer rows")


def frame_rows(frame: pd.DataFrame) -> list[Row]:
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows = [frame.columns, *frame.astype(object).where(frame.notna(), None).to_numpy()]
    return [(line, list(map(_value_text, row))) for line, row in enumerate(rows, 1)]


def read_sheets(raw: bytes) -> dict[str, list[Row]]:
    import openpyxl

    try:
        check_size(sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(raw)).infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and other ornament
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            return {
                sheet.title: [
                    (n, list(map(_cell_text, row))) for n, row in enumerate(sheet.rows, 1)
                ]
                for sheet in book.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip or XML parsers
        raise InputError(f"this is not a readable xlsx workbook ({error})") from None


def _cell_text(cell: Any) -> str:
    if type(cell.value) in (int, float) and re.search(r'(?<!["\\])%', cell.number_format):
        return f"{100 * cell.value:.15g}e0 %"
    return _value_text(cell.value)


def _value_text(value: Any) -> str:
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float) and "e" not in str(value):
        return f"{value}e0"  # with an exponent, the point cannot pass for a thousands separator
    return "" if value is None else clean(str(value))
