"""Plain text in a terminal. Importing this is cheap."""

from collections.abc import Iterable, Mapping, Sequence


def columns(rows: Iterable[Sequence[str]], indent: str = "") -> str:
    rows = list(rows)
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return "\n".join((indent + "".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def captioned_tables(title: str, tables: Mapping[str, Sequence[Sequence[str]]]) -> str:
    """A title, and each table that has rows under its caption. Its headings may be empty."""
    filled = {caption: filter(None, rows) for caption, rows in tables.items() if rows[1:]}
    blocks = (f"{caption}\n{columns(rows, '  ')}" for caption, rows in filled.items())
    return "\n\n".join([title, *blocks])


def with_warnings(text: str, warnings: Iterable[str]) -> str:
    return "\n".join([text, *(f"Warning: {warning}" for warning in warnings)])
