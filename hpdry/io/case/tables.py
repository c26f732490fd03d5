"""Nested tables of case keys, as TOML gives them: reading them, and laying one over another."""

import difflib
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import equinox as eqx

from hpdry.errors import InputError
from hpdry.io.files import located
from hpdry.io.text import decode
from hpdry.parameters import Key, Part, Resource, is_listed, keys_of

Table = dict[str, Any]
OWN_MODEL = "your own: "  # and the name of its class, in a saved case
_LARGEST_FILE = 1_000_000
_DEEPEST = 20  # tables and lists within one another


def read_table(path: Path) -> Table:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > _LARGEST_FILE:
        raise InputError(
            f"{path} is over 1 MB, too large for a case or a fit; is it the right file?"
        )
    try:
        table = tomllib.loads(decode(raw).replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text and values with a unit go in straight "
            'quotes, as in depth = "0.7 m"; a Windows path goes in single quotes'
        ) from None
    check_bounded(table)
    return table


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
            inner = value if isinstance(value, Mapping) else numbered(value)
            level += [(f"{key}.{name}", v) for name, v in inner.items() if type(v) is not float]


class Whole(Table):
    """A table that names its model, and so says all there is to it."""


def nested(key: str, value: Any) -> Table:
    """{"a": {"b": value}} for the key "a.b"."""
    name, dot, rest = key.partition(".")
    return {name: nested(rest, value) if dot else as_given(value)}


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values within tables within tables, each under its whole key."""
    for name, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from dotted(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def as_given(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    kind = Whole if "model" in value or "type" in value else dict
    return kind({name: as_given(item) for name, item in value.items()})


def numbered(entries: Iterable[Any]) -> Table:
    """A list as a table, so that its entries have dotted keys."""
    return {str(place): entry for place, entry in enumerate(entries, 1)}


def unnumbered(key: str) -> str:
    return ".".join(name for name in key.split(".") if not name.isdigit())


def model_of(part: Part, table: Table) -> type | None:
    name = table.get(part.selector, part.usual)
    if isinstance(name, type):
        return name if part.base is not None and issubclass(name, part.base) else None
    return part.models.get(name) if isinstance(name, str) else None


def merged(base: Table, changes: Table, part: Part | None, folder: Path) -> Table:
    """`changes` laid over `base`. None removes a key, and paths count from `folder`.

    A new key displaces those that said the same in another way, and a new model starts afresh.
    """
    keys: dict[str, Key] = {}
    if part is not None:
        before = base.get(part.selector, part.usual)
        if isinstance(changes, Whole) or (before and changes.get(part.selector, before) != before):
            base = {}
        model = model_of(part, base | changes)
        keys = keys_of(model) if model else {}
    given = (name for name in keys if changes.get(name) is not None)
    displaced = {other for name in given for other in keys[name].replaces}
    result = {name: value for name, value in base.items() if name not in displaced}
    for name, value in changes.items():
        key, old = keys.get(name), result.get(name)
        if isinstance(key, Resource) and key.is_file:
            value, old = _anchored(value, old, folder)
        if isinstance(key, Part) and key.base is not None and isinstance(value, eqx.Module):
            constants = {field: getattr(value, field) for field in keys_of(type(value))}
            value, old = {key.selector: type(value)} | constants, None
        inner = key if isinstance(key, Part) else None
        if value is None:
            result.pop(name, None)
        elif is_listed(key) and isinstance(value, list | tuple | dict):
            result[name] = _merged_entries(old, value, inner, folder)
        elif isinstance(value, dict):
            result[name] = merged(old if isinstance(old, dict) else {}, value, inner, folder)
        else:
            result[name] = value
    return result


def _merged_entries(old: Any, changes: Any, part: Part | None, folder: Path) -> list[Any] | Table:
    """A list takes the place of all entries, and a table by number changes some of them."""
    if not isinstance(changes, dict):
        old, changes = [], numbered(changes)
    entries = numbered(old) if isinstance(old, list) else dict(old) if isinstance(old, dict) else {}
    for place, entry in changes.items():
        earlier = entries.get(place)
        if isinstance(entry, dict):
            entry = merged(earlier if isinstance(earlier, dict) else {}, entry, part, folder)
        entries[place] = entry
    if not isinstance(old, list) or entries.keys() != numbered(entries).keys():
        return entries
    return [entries[place] for place in numbered(entries) if entries[place] is not None]


def _anchored(data: Any, old: Any, folder: Path) -> tuple[Any, Any]:
    """A file's key as a table with an absolute path. A new file keeps nothing of the old one."""
    data = {"file": data} if isinstance(data, str | Path) else data
    if isinstance(data, dict) and isinstance(data.get("file"), str | Path):
        return data | {"file": str(located(data["file"], folder))}, None
    return data, old


def all_keys(part: Part, prefix: str = "") -> Iterator[tuple[str, Key]]:
    """Every dotted key under `part`, of all its models."""
    for model in part.models.values():
        for name, key in keys_of(model).items():
            yield prefix + name, key
            if isinstance(key, Part):
                yield from all_keys(key, f"{prefix}{name}.")


def nearest(name: str, known: Iterable[str], cutoff: float = 0.5) -> list[str]:
    """The known name that is most like `name`, if any is like enough."""
    return difflib.get_close_matches(name[:100].lower(), list(known), n=1, cutoff=cutoff)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not among a few known ones."""
    guess = "".join(f" (did you mean {close}?)" for close in nearest(name, known))
    return f"choose from {', '.join(known)}{guess}"
