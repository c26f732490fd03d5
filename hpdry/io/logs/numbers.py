"""Numbers from text, whichever way their decimals and thousands are marked."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.cells import NUMBER, is_missing
from hpdry.io.logs.table import Column

_PARTS = re.compile(rf"({NUMBER})(?![\d.,:]) ?(.*)")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1.234 could be a thousand and more
# Loggers write these where a sensor failed.
_FAILED = (-888.88, -999, -999.9, -6999, -7999, -9999, -99999)


def decimal_marks(columns: Iterable[Column], small: Iterable[Column] = ()) -> set[str]:
    """The marks that are beyond doubt. The values of `small` columns never reach a thousand."""
    marks, small = set(), list(small)
    for column in columns:
        for number, _ in map(_parts, column.cells.unique()):
            if "e" not in number.lower() and (column in small or not _EITHER.fullmatch(number)):
                marks.add(_last_mark(number))
    return marks - {""}


def read_numbers(column: Column, marks: set[str], notes: list[str]) -> pd.DataFrame:
    """Each cell's `number`, or NaN, and the `suffix` after it. `marks` are the file's decimals."""
    codes, texts = pd.factorize(column.cells)
    marks = marks if len(marks) == 1 else decimal_marks([column])
    numbers, suffixes = [], []
    for text in texts:
        number, suffix = _parts(text)
        mark = _last_mark(number)
        if _EITHER.fullmatch(number) and marks != {mark}:
            line = column.cells.eq(text).idxmax()
            if len(marks) == 1:
                _note_once(notes, f'in {column}, "{mark}" was taken to divide thousands')
                mark = ""
            elif marks or mark == ",":
                raise InputError(
                    f'line {line}: the "{mark}" in {number} may mark decimals or thousands; say '
                    'which is the decimal mark with decimal="," or decimal="."'
                )
        numbers.append(_to_float(number, mark))
        suffixes.append(suffix)
    values = np.array(numbers)[codes]
    failed = np.isin(values, _FAILED)
    if failed.any():
        notes.append(f"{column} has a failure code on {lines(column.cells.index[failed])}")
    return pd.DataFrame(
        {
            "number": np.where(failed | np.isinf(values), np.nan, values),
            "suffix": np.array(suffixes, dtype=object)[codes],
        },
        index=column.cells.index,
    )


def note_text(column: Column, values: pd.Series, notes: list[str]) -> None:
    """Reports the cells that hold something, but gave no value."""
    unread = column.cells[values.isna()]
    unread = unread[[not is_missing(cell) for cell in unread]]
    if len(unread):
        notes.append(
            f'{column} has no reading but text, such as "{unread.iloc[0][:40]}", '
            f"on {lines(unread.index)}"
        )


def lines(numbers: pd.Index) -> str:
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def _parts(text: str) -> tuple[str, str]:
    match = _PARTS.fullmatch(text)
    return (match[1], match[2]) if match else ("", "")


def _last_mark(number: str) -> str:
    """The decimal mark, unless it comes twice and so divides thousands."""
    mark = number[max(number.rfind("."), number.rfind(","), 0) :][:1]
    return mark if mark in (".", ",") and number.count(mark) == 1 else ""


def _to_float(number: str, mark: str) -> float:
    whole, _, decimals = number.rpartition(mark) if mark else (number, "", "")
    try:
        return float(re.sub(r"[.,' ]", "", whole) + (f".{decimals}" if mark else ""))
    except ValueError:
        return np.nan


def _note_once(notes: list[str], note: str) -> None:
    if note not in notes:
        notes.append(note)
