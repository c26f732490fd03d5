"""Turns the bytes of a text file into text."""

from charset_normalizer import from_bytes

from hpdry.errors import InputError

# UTF-16 counts only with its byte-order mark, since without one Western text can pass for it.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text without its byte-order mark, and its encoding: Unicode or Western, unless stated."""
    if encoding is None:
        # A table is full of signs that count against prose, so no threshold is set. Nearly any
        # bytes are valid Western text, so that comes last.
        matches = from_bytes(raw, cp_isolation=_ENCODINGS, threshold=1)
        best = min(matches, key=lambda match: match.encoding == "cp1252", default=None)
        if best is None:
            raise InputError(
                "this is not text in Unicode or Western Windows; save it as UTF-8 text, or for a "
                'log or a map name its encoding, as in encoding="gbk" or encoding="utf-16-le"'
            )
        encoding = best.encoding.replace("_", "-")
    try:
        return raw.decode(encoding).lstrip("\ufeff"), encoding
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: the text is not in the encoding {encoding}") from None
    except (LookupError, ValueError):
        raise InputError(f'"{encoding}" is not an encoding, as "cp1250" or "gbk" are') from None
