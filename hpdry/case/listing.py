"""A case as tables for a reader: what was put in, and what was taken for granted.

All follows from the values in the complete table, so a reopened result is listed like a new one.
"""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hpdry.case.bundled import bundled
from hpdry.case.merging import model_of
from hpdry.case.origins import heading, origin_of, remarks
from hpdry.dryer.dryer import DRYER
from hpdry.io import units
from hpdry.io.toml_tables import OWN_MODEL, Table, by_number, read_toml
from hpdry.parameters import Key, Number, Section, keys_of
from hpdry.parts import Part
from hpdry.report.markup import Tables

_LONGEST_LIST = 10


class Listing(NamedTuple):
    inputs: Tables
    assumptions: Tables


def listing(complete: Table, fitted: Collection[str] = ()) -> Listing:
    """The inputs and assumptions. A value from a bundled file has its origin there."""
    entries, models = list(_entries(complete, DRYER)), list(_models(complete, DRYER))
    values = {path: value for path, value, _ in entries}
    case_note, of_case = _like_bundled_case(complete.get("name"), values)
    preset_note, of_preset = _like_preset(values)
    of_case |= dict.fromkeys(fitted, "fitted here")
    inputs, constants, defaults = [], [], []
    for path, value, key in entries:
        meaning = key.meaning if key else ""
        default = key.default if key else None
        if isinstance(key, Number) and isinstance(default, int | float):
            default = units.as_case_value(default, key.kind)  # as a complete table has it
        if path in of_case:
            inputs.append((path, _as_text(value), meaning, of_case[path]))
        elif path in of_preset:
            constants.append((path, _as_text(value), meaning, of_preset[path]))
        elif key is None or value != default:
            inputs.append((path, _as_text(value), meaning, ""))
        elif not path.startswith("schedule."):
            usual = units.from_si(key.default, key.kind) if isinstance(key, Number) else value
            defaults.append((path, _as_text(usual), meaning))
    assumed = {topic: text for model in models for topic, text in model.assumptions.items()}
    headings = ("Key", "Value", "Meaning", "Origin")
    width = 4 if of_case else 3
    return Listing(
        {case_note: [row[:width] for row in (headings, *inputs)]},
        {
            "Of the model": [(), *assumed.items()],
            preset_note: [headings, *constants],
            "Keys at their default": [headings[:3], *defaults],
        },
    )


def differences(cases: dict[str, Table]) -> list[tuple[str, ...]]:
    """The keys in which these cases differ, with a column for each case."""
    each = [_values(table) for table in cases.values()]
    rows = {path: [values.get(path) for values in each] for values in each for path in values}
    return [("Key", *cases)] + [
        (path, *map(_as_text, row)) for path, row in rows.items() if row.count(row[0]) < len(row)
    ]


def _entries(
    table: Table, part: Section, prefix: str = ""
) -> Iterator[tuple[str, Any, Key | None]]:
    model = model_of(part, table)
    keys = keys_of(model) if model else {}
    keys[part.selector] = Key(meaning=part.meaning, default=part.usual)
    for name, value in table.items():
        key, path = keys.get(name), prefix + name
        if isinstance(key, Section) and isinstance(value, list):
            for place, entry in by_number(value).items():
                yield from _entries(entry, key, f"{path}.{place}.")
        elif isinstance(value, dict):
            inner = key if isinstance(key, Section) else Section(meaning="", models={})
            yield from _entries(value, inner, f"{path}.")
        elif path not in ("name", "format"):
            yield path, value, key


def _models(table: Table, section: Section) -> Iterator[type[Part]]:
    """The classes of the parts that a table describes; one that holds others comes first."""
    if (model := model_of(section, table)) is None:  # a user's own, in a saved case
        return
    if issubclass(model, Part):
        yield model
    for name, key in keys_of(model).items():
        if isinstance(key, Section) and isinstance(table.get(name), dict):
            yield from _models(table[name], key)


def _values(table: Table) -> Table:
    return {path: value for path, value, _ in _entries(table, DRYER)}


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        short = len(value) <= _LONGEST_LIST
        return ", ".join(map(_as_text, value)) if short else f"{len(value)} values"
    if isinstance(value, type):
        return OWN_MODEL + value.__qualname__
    return str(value).lower() if isinstance(value, bool) else "–" if value is None else str(value)


def _like_bundled_case(name: Any, values: Table) -> tuple[str, dict[str, str]]:
    for short, path in bundled("cases").items():
        table = read_toml(path)
        if table["name"] == name and (origins := _origins(path, table, "", values)):
            return f"Origins are those of the bundled case {short}. {heading(path)}", origins
    return "", {}


def _like_preset(values: Table) -> tuple[str, dict[str, str]]:
    """A note and the origins of the preset of which most is left, since a case keeps no name."""
    best: tuple[str, dict[str, str]] = "", {}
    for short, path in bundled("products").items():
        table = {"product": read_toml(path)}
        origins = _origins(path, table, "product.", values)
        if len(origins) > len(best[1]) and len(origins) > len(_values(table)) / 2:
            best = f"Constants of the preset {short}. {heading(path)}", origins
    return best


def _origins(path: Path, table: Table, prefix: str, values: Table) -> dict[str, str]:
    """The origin of each of the `values` that is as in this file, from the file's comments."""
    said = remarks(path, prefix)
    same = (key for key, value in _values(table).items() if values.get(key) == value)
    return {key: origin for key in same if (origin := origin_of(key, said))}
