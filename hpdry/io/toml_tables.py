"""Nested tables of keys, read from TOML and written to it."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from hpdry.errors import InputError
from hpdry.io.files import errors_in, replacing
from hpdry.io.text import decode

Table = dict[str, Any]
OWN_MODEL = "your own: "  # and the name of its class, in a saved case
_LARGEST_FILE = 1_000_000
_DEEPEST = 20  # tables and lists within one another


def read_toml(path: Path) -> Table:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > _LARGEST_FILE:
        raise InputError(
            f"{path} is over 1 MB, too large for a case or a fit; is it the right file?"
        )
    with errors_in(path):
        text = re.sub(r"\r\n?", "\n", decode(raw)[0])
    try:
        table = _parse_toml(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+)", str(error))
        line = " in " + repr(text.split("\n")[int(place[1]) - 1][:80]) if place else ""
        raise InputError(
            f"{path} is not valid TOML: {error}{line}. Text and values with a unit go in straight "
            'quotes, as in depth = "0.7 m"; a Windows path goes in single quotes'
        ) from None
    check_bounded(table)
    return table


def _parse_toml(text: str) -> Table:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.replace("\xa0", " "))  # as text copied from a web page has


def to_toml(table: Table) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return [plain(item) for item in value]
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, type):
            return OWN_MODEL + value.__qualname__
        return value.item() if hasattr(value, "item") else value

    return tomli_w.dumps(plain(table))


def write_toml(path: Path, table: Table) -> None:
    with replacing(path) as scratch:
        scratch.write_text(to_toml(table), encoding="utf-8")


def check_format(table: Table, known: int, kind: str) -> None:
    found = table.get("format", known)
    if found != known:
        later = isinstance(found, int) and found > known
        remedy = "upgrade it" if later else f"write format = {known}"
        raise InputError(f"format = {found!r}: this hpdry reads {kind} format {known}; {remedy}")


def check_bounded(table: Mapping[str, Any]) -> None:
    """Refuses what tomllib lets through, but would overflow a float or the stack later."""
    level = [(str(name), value) for name, value in table.items()]
    while level:
        key, value = level.pop()
        if key.count(".") > _DEEPEST:
            raise InputError(f"{key[:60]}... is nested more deeply than any key; check its dots")
        if isinstance(value, int) and abs(value) >= 2**63:
            raise InputError(f"{key}: the number is too large")
        if isinstance(value, Mapping | list | tuple):
            inner = value if isinstance(value, Mapping) else by_number(value)
            level += [(f"{key}.{name}", v) for name, v in inner.items() if type(v) is not float]


def dotted_items(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values within tables within tables, each under its whole key."""
    for name, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from dotted_items(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def by_number(entries: Iterable[Any]) -> Table:
    """A list as a table, so that its entries have dotted keys."""
    return {str(place): entry for place, entry in enumerate(entries, 1)}
