"""Lays changes over a nested table of case keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import equinox as eqx

from hpdry.io.air_logs import with_frame_as_cells
from hpdry.io.files import user_path
from hpdry.io.toml_tables import Table, by_number
from hpdry.parameters import REQUIRED, Key, Resource, Section, is_listed, keys_of


class Whole(Table):
    """A table that names its model, and so says all there is to it."""


def nest(key: str, value: Any) -> Table:
    """{"a": {"b": value}} for the key "a.b"."""
    name, dot, rest = key.partition(".")
    return {name: nest(rest, value) if dot else as_given(value)}


def as_given(value: Any) -> Any:
    """The value, with each table in it that names its model marked as `Whole`."""
    if not isinstance(value, Mapping):
        return value
    kind = Whole if "model" in value or "type" in value else dict
    return kind({name: as_given(item) for name, item in value.items()})


def model_of(part: Section, table: Table) -> type | None:
    if not part.selector and len(part.models) > 1:
        for model in part.models.values():
            if any(table.get(name) is not None for name in own_keys(part, model)):
                return model
        return part.models[part.usual]
    name = table.get(part.selector, part.usual)
    if isinstance(name, type):
        return name if part.base is not None and issubclass(name, part.base) else None
    return part.models.get(name) if isinstance(name, str) else None


def own_keys(part: Section, model: type) -> dict[str, Key]:
    """The required keys of this model that the usual one does not have."""
    usual = keys_of(part.models[part.usual]) if part.usual in part.models else {}
    required = ((name, key) for name, key in keys_of(model).items() if key.default is REQUIRED)
    return {name: key for name, key in required if name not in usual}


def merge(base: Table, changes: Table, part: Section | None, folder: Path) -> Table:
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
        if not part.selector and (former := model_of(part, base)) and former is not model:
            gone = {name for name, key in keys_of(former).items() if keys.get(name) != key}
            base = {name: value for name, value in base.items() if name not in gone}
    # A change within a table that is already there leaves its neighbours alone.
    new = (name for name in keys if not (isinstance(keys[name], Section) and name in base))
    given = (name for name in new if changes.get(name) is not None)
    displaced = {other for name in given for other in keys[name].replaces}
    result = {name: value for name, value in base.items() if name not in displaced}
    for name, value in changes.items():
        key, old = keys.get(name), result.get(name)
        if isinstance(key, Resource) and key.is_file:
            # A file's key becomes a table with an absolute path. A new file keeps no old option.
            value = {"file": value} if isinstance(value, str | Path) else value
            if isinstance(value, dict) and isinstance(value.get("file"), str | Path):
                value, old = value | {"file": str(user_path(value["file"], folder))}, None
            if key.source == "log" and (cells := with_frame_as_cells(value)) is not value:
                value, old = cells, None
        if isinstance(key, Section) and key.base is not None and isinstance(value, eqx.Module):
            constants = {field: getattr(value, field) for field in keys_of(type(value))}
            value, old = {key.selector: type(value)} | constants, None
        inner = key if isinstance(key, Section) else None
        if value is None:
            result.pop(name, None)
        elif is_listed(key) and isinstance(value, list | tuple | dict):
            result[name] = _merge_entries(old, value, inner, folder)
        elif isinstance(value, dict):
            result[name] = merge(old if isinstance(old, dict) else {}, value, inner, folder)
        else:
            result[name] = value
    return result


def _merge_entries(old: Any, changes: Any, part: Section | None, folder: Path) -> list[Any] | Table:
    """A list takes the place of all entries, and a table by number changes some of them."""
    if not isinstance(changes, dict):
        old, changes = [], by_number(changes)
    entries = (
        by_number(old) if isinstance(old, list) else dict(old) if isinstance(old, dict) else {}
    )
    for place, entry in changes.items():
        earlier = entries.get(place)
        if isinstance(entry, dict):
            entry = merge(earlier if isinstance(earlier, dict) else {}, entry, part, folder)
        entries[place] = entry
    if not isinstance(old, list) or entries.keys() != by_number(entries).keys():
        return entries
    return [entries[place] for place in by_number(entries) if entries[place] is not None]
