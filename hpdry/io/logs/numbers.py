"""Numbers from text, whichever way their decimals and thousands are marked."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.cells import is_missing, split_number
from hpdry.io.logs.table import Column

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1.234 could be a thousand and more
# Loggers write these where a sensor failed: a display full of nines or eights, or the end of a
# 16-bit number. The first are never readings when negative; otherwise any of them may be.
_SURE_CODES = [888.88, 999, 999.9, 6999, 7999, 9999, 99999]
_CODES = [*_SURE_CODES, 888.8, 8888, 999.99, 9999.9, 999999]
_CODES += [3276.7, 3276.8, 32767, 32768, 6553.5, 65535]
_OVERLOAD = 1e30  # meters write 9.9E+37


def decimal_marks(columns: Iterable[Column], small: Iterable[Column] = ()) -> set[str]:
    """The marks that are beyond doubt. The values of `small` columns never reach a thousand."""
    marks, small = set(), list(small)
    for column in columns:
        for number, _ in map(split_number, column.cells.unique()):
            if "e" not in number.lower() and (column in small or not _EITHER.fullmatch(number)):
                marks.add(_last_mark(number))
    return marks - {""}


def read_numbers(column: Column, marks: set[str], notes: list[str]) -> pd.DataFrame:
    """Each cell's `number`, or NaN, and the `suffix` after it. `marks` are the file's decimals."""
    codes, texts = pd.factorize(column.cells)
    marks = marks if len(marks) == 1 else decimal_marks([column])
    parts = [split_number(text) for text in texts]
    # With no other sign, a point is a decimal point, unless 1.050 is followed by 980.
    if not marks and not any(re.fullmatch(r"[1-9]\d\d", number) for number, _ in parts):
        marks = {"."} if all("," not in number for number, _ in parts) else marks
    numbers = []
    for text, (number, _) in zip(texts, parts, strict=True):
        mark = _last_mark(number)
        if _EITHER.fullmatch(number) and marks != {mark}:
            if len(marks) != 1:
                raise InputError(
                    f'line {column.cells.eq(text).idxmax()}: the "{mark}" in {number} may mark '
                    'decimals or thousands; give the decimal mark as decimal="," or decimal="."'
                )
            notes.append(f'in {column}, "{mark}" was taken to divide thousands')
            mark = ""
        numbers.append(_to_float(number, mark))
    values = pd.Series(np.array(numbers)[codes], column.cells.index)
    failed = (-values).isin(_SURE_CODES) | (values.abs() >= _OVERLOAD)
    return pd.DataFrame(
        {
            "number": _masked(column, values, failed, notes),
            "suffix": np.array([suffix for _, suffix in parts], dtype=object)[codes],
        },
        index=column.cells.index,
    )


def without_codes(column: Column, values: pd.Series, bounded: bool, notes: list[str]) -> pd.Series:
    """Also drops codes that could be readings, if the quantity is `bounded` or they lie far off."""
    failed = values.abs().isin(_CODES) | (values == -127)
    if not bounded:
        failed &= values.abs() > 5 * values[~failed].abs().max()
    return _masked(column, values, failed, notes)


def _masked(column: Column, values: pd.Series, failed: pd.Series, notes: list[str]) -> pd.Series:
    if failed.any():
        notes.append(f"{column} has a failure code on {lines(values.index[failed])}")
    return values.mask(failed)


def note_text(column: Column, values: pd.Series, notes: list[str]) -> None:
    """Reports the cells that hold something, but gave no value."""
    unread = column.cells[values.isna()]
    # What is a bare number was a failure code, which has its own note.
    unread = unread.loc[[not is_missing(cell) and split_number(cell)[0] != cell for cell in unread]]
    if len(unread):
        notes.append(
            f'{column} has no reading but text, such as "{unread.iloc[0][:40]}", '
            f"on {lines(unread.index)}"
        )


def lines(numbers: pd.Index) -> str:
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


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
