"""Turns the bytes of a text file into text, however it was saved, and reads its cells."""

import codecs
import math
import re

from hpdry.errors import InputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_SCRIPTS = ["gb18030", "cp932", "cp949", "cp950", "cp1251", "cp1253"]


def decode(raw: bytes, encoding: str | None = None) -> str:
    """The text without its byte-order mark. Only a stated `encoding` can fail."""
    if encoding is None:
        found = detect_encoding(raw)
        text = _as_mixed(raw) if found in ("utf-8", "cp1252") else raw.decode(found, "replace")
        return text.lstrip("\ufeff")
    try:
        return raw.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: the text is not in the encoding {encoding}") from None
    except (LookupError, ValueError):
        raise InputError(f'"{encoding}" is not an encoding, as "cp1250" or "gbk" are') from None


def detect_encoding(raw: bytes) -> str:
    """Certain for Unicode. A code page leaves no mark, so there it is the likeliest one."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    start = raw[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(raw[:65536])
    return "utf-8"


def _as_mixed(raw: bytes) -> str:
    """UTF-8 where it is valid and else Western Windows, as when two programs edited one file."""

    def western(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")

    return re.sub("[\udc80-\udcff]+", western, raw.decode(errors="surrogateescape"))


def _code_page(raw: bytes) -> str:
    # Statistics go wrong on a lone degree sign or accent, so they judge only whole foreign words.
    if not re.search(rb"[\x80-\xff]{4}", raw):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in raw.splitlines() if not line.isascii())
    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS, threshold=0.5).best()
    return best.encoding if best else "cp1252"


def cell_at(cells: list[str], place: int) -> str:
    """Empty beyond the end of a short row."""
    return cells[place] if place < len(cells) else ""


def number_in(cell: str) -> float:
    """With either decimal mark and none for thousands. NaN if it is no number."""
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan
