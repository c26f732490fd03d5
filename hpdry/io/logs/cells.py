"""The shapes that a cell's text can have."""

import re
import unicodedata

Row = tuple[int, list[str]]  # its line in the file, and its cells

NUMBER = r"[-+]?(?:\d+(?:[.,' ]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
CLOCK = (
    r"(?i)(?<![\d:+])(?P<hours>\d{1,5}):(?P<minutes>\d\d?)"
    r"(?::(?P<seconds>\d\d?(?:[.,]\d+|:\d{3}\b)?))?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?(?: ?(?P<zone>Z|(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?|UTC|GMT))?"
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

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


def clean(cell: str) -> str:
    """Without the padding, odd spaces and look-alike signs that editors leave, and not endless."""
    plain = unicodedata.normalize("NFKC", cell[:300].translate(_LOOK_ALIKES))
    plain = " ".join(plain.split()).strip("'\" ")
    return plain[0] + plain[2:] if _PADDED_SIGN.match(plain) else plain


def split_number(cell: str) -> tuple[str, str]:
    """The number that it begins with and the text after that, or nothing."""
    match = _LEADING_NUMBER.fullmatch(cell)
    return (match[1], match[2]) if match else ("", "")


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def has_clock(cell: str) -> bool:
    return re.search(CLOCK, cell) is not None


def without_clock(cell: str) -> str:
    return re.sub(CLOCK, "", cell).strip(" ,T_-@")


def has_date(cell: str) -> bool:
    return _DATE.fullmatch(without_clock(cell)) is not None


def is_moment(cell: str) -> bool:
    """A date, a time of day, or both."""
    return has_date(cell) or (has_clock(cell) and not without_clock(cell))


def is_value(cell: str) -> bool:
    return len(cell) < 60 and (_QUANTITY.fullmatch(cell) is not None or is_moment(cell))
