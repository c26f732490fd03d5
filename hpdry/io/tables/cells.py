"""What the text of a cell can be: a number with either decimal mark, a date, or a clock."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from itertools import product

from hpdry.errors import InputError

Row = tuple[int, list[str]]  # its line in the file, and its cells

NUMBER = r"[-+]?(?:\d+(?:[.,' ]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
ZERO_DECIMALS = r"([.,]0+)?(e0)?$"  # of a whole number that was saved as a float
CLOCK = (
    r"(?i)(?<![\d:+])(?P<hours>\d{1,5}):(?P<minutes>\d\d?)"
    r"(?::(?P<seconds>\d\d?(?:[.,]\d+|:\d{3}\b)?))?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?(?: ?(?P<zone>Z|(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?|UTC|GMT))?"
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
LONGEST = 300  # letters of a cell

_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:"
    r"\d{1,4}([-/.] ?)\d\d?\1\d{1,4}\.?|\d{4}年\d\d?月\d\d?日"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/, ]*\d{{1,4}}"
    rf"|{_MONTH}[-/ ]\d\d?(?:st|nd|rd|th)?[-/, ]+\d{{2,4}})",
    re.IGNORECASE,
)
_QUANTITY = re.compile(rf"{NUMBER}(?: ?[%°]?[A-Za-z]{{0,3}})")
_MISSING = re.compile(r"[-–—/?*.]*|#?n[./]?[ad]\.?|nan|null|none|missing", re.IGNORECASE)
_LOOK_ALIKES = str.maketrans(
    {"−": "-", "’": "'", "º": "°", "˚": "°"} | dict.fromkeys("\0\x1a\ufeff\u200b", "")
)
_PADDED_SIGN = re.compile(r"[-+] \d")
_LEADING_NUMBER = re.compile(rf"({NUMBER})(?![\d.,:]) ?(.*)")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 could be a thousand and more


def clean(cell: str) -> str:
    """The cell without the padding, odd spaces and look-alike signs that editors leave."""
    plain = unicodedata.normalize("NFKC", cell[:LONGEST].translate(_LOOK_ALIKES))
    plain = " ".join(plain.split()).strip("'\" ")
    return plain[0] + plain[2:] if _PADDED_SIGN.match(plain) else plain


def cell_at(cells: list[str], place: int) -> str:
    """The cell, which is empty beyond the end of a short row."""
    return cells[place] if place < len(cells) else ""


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def has_clock(cell: str) -> bool:
    return re.search(CLOCK, cell) is not None


def without_clock(cell: str) -> str:
    return re.sub(CLOCK, "", cell).strip(" ,T_-@")


def has_date(cell: str) -> bool:
    return _DATE.fullmatch(without_clock(cell)) is not None


def is_moment(cell: str) -> bool:
    """Whether it is a date, a time of day, or both."""
    return has_date(cell) or (has_clock(cell) and not without_clock(cell))


def is_value(cell: str) -> bool:
    """Whether it is a moment, or a number with at most a short unit."""
    return len(cell) < 60 and (_QUANTITY.fullmatch(cell) is not None or is_moment(cell))


def holds_readings(cells: list[str]) -> bool:
    """Whether a row has two values, such as a time and a reading."""
    values = filter(is_value, cells)
    return bool(next(values, "") and next(values, ""))


def is_pair(cells: list[str]) -> bool:
    """Whether a row is a name and its value."""
    return [is_value(cell) for cell in cells if cell] == [False, True]


def split_number(cell: str) -> tuple[str, str]:
    """The number that a cell begins with and the text after it. Both are empty if there is none."""
    match = _LEADING_NUMBER.fullmatch(cell)
    return (match[1], match[2]) if match else ("", "")


def decimal_mark(number: str) -> str:
    """Its last point or comma, unless that comes twice and so divides thousands."""
    mark = "." if number.rfind(".") > number.rfind(",") else ","
    return mark if number.count(mark) == 1 else ""


def is_ambiguous(number: str) -> bool:
    """Whether its mark could also divide thousands."""
    return _AMBIGUOUS.fullmatch(number) is not None


def sure_marks(numbers: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers show beyond doubt."""
    return {decimal_mark(number) for number in numbers if not is_ambiguous(number)} - {""}


def only_mark(cells: Collection[str], delimiter: str | None) -> str:
    """The decimal mark of a table that has no option to settle a doubt, and so may leave none."""
    if delimiter != "semicolon" and "," not in "".join(cells):
        return "."
    numbers = [split_number(cell)[0] for cell in cells if "." in cell or "," in cell]
    marks = sure_marks(numbers) or (set() if delimiter == "semicolon" else {"."})
    for number, mark in product(numbers, ",."):
        if mark in number and marks != {mark}:
            raise InputError(
                f'the "{mark}" in {number[:40]} may mark decimals or thousands; write all numbers '
                "with one decimal mark and none for thousands"
            )
    return "".join(marks)


def plain_number(cell: str) -> float:
    """The value of a cell with either decimal mark and none for thousands, or else NaN."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan
