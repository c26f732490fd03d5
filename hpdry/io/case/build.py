"""Builds a dryer from a table, checking every key against its declaration."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np

from hpdry.dryer.dryer import Dryer
from hpdry.errors import InputError
from hpdry.io import units
from hpdry.io.case.air_logs import read_air_log
from hpdry.io.case.tables import Table, all_keys, model_of, nearest, suggestion
from hpdry.io.refrigerants import load_refrigerant
from hpdry.parameters import REQUIRED, UNSET, Choice, Key, Number, Part, Resource, Size, keys_of

DRYER = Part(meaning="A case", models={"": Dryer})


class Builder:
    """Also gathers the numeric keys that it met, and warnings about the files that it read."""

    def __init__(self) -> None:
        self.numbers: dict[str, Number] = {}
        self.warnings: list[str] = []

    def part(self, part: Part, table: Any, prefix: str = "") -> tuple[Any, Table]:
        """The model that `table` describes, and the table with nothing left implicit."""
        if not isinstance(table, dict):
            raise InputError(f"{prefix[:-1]} must be a table of keys, such as [{prefix[:-1]}]")
        model = model_of(part, table)
        if model is None:
            chosen = table.get(part.selector)
            cause = " is missing" if chosen is None else f" = {_shown(chosen)} is not known"
            raise InputError(
                f"{prefix}{part.selector}{cause}; {suggestion(str(chosen), part.models)}"
            )
        keys = keys_of(model)
        for name in table:
            if name not in keys and not (name and name == part.selector):
                raise InputError(_unknown(prefix, str(name), table[name], keys))

        values = {}
        complete = {part.selector: table.get(part.selector, part.usual)} if part.selector else {}
        for name, key in keys.items():
            clash = [other for other in key.replaces if other in table]
            if name in table and clash and isinstance(key, Number):
                raise InputError(f"{prefix}{name} and {prefix}{clash[0]} say the same; remove one")
            values[name], written = self._value(key, table.get(name), prefix + name)
            if written is not None:
                complete[name] = written
        return model(**values), complete

    def _value(self, key: Key, given: Any, path: str) -> tuple[Any, Any]:
        if isinstance(key, Number):
            self.numbers[path] = key
        if given is None:
            if key.default is REQUIRED:
                raise InputError(_missing(path, key))
            if key.default is None:
                return None, None
            if isinstance(key, Number) and key.default == UNSET:
                return np.asarray(UNSET), None
            given = units.written(key.default, key.kind) if isinstance(key, Number) else key.default
        if isinstance(key, Part):
            return self.part(key, given, f"{path}.")
        if isinstance(key, Resource) and key.source == "log":
            return read_air_log(given, path, self.warnings)
        given = _plain(given)
        return read_value(key, given, path), given


def read_value(key: Key, given: Any, path: str) -> Any:
    """The checked value of a key that is not a table."""
    try:
        return _leaf(key, given)
    except InputError as error:
        raise InputError(f"{path} = {_shown(given)}: {error}") from None


def _plain(value: Any) -> Any:
    """NumPy and JAX scalars as Python's own."""
    return (
        value.item() if getattr(value, "shape", None) == () and hasattr(value, "dtype") else value
    )


def _leaf(key: Key, given: Any) -> Any:
    if isinstance(key, Number):
        value = units.to_si(given, key.kind)
        if not key.admits(value):
            raise InputError(f"it must be {limits(key)}, {_written_like(key)}")
        if key.whole and value != round(value):
            raise InputError("it must be a whole number")
        return np.asarray(value)
    if isinstance(key, Size):
        is_number = isinstance(given, numbers.Real) and not isinstance(given, bool)
        if not (is_number and key.least <= given <= key.most and given == int(given)):
            raise InputError(f"it must be a whole number from {key.least} to {key.most}")
        return int(given)
    if isinstance(key, Choice):
        if given not in key.options:
            raise InputError(f"it is not known; {suggestion(str(given), key.options)}")
        return given
    if not isinstance(given, str):
        raise InputError('expected a name in quotes, such as "R290"')
    return load_refrigerant(given)


def limits(key: Number) -> str:
    bounds = {"above": key.above, "at least": key.least, "at most": key.most, "below": key.below}
    finite = {word: bound for word, bound in bounds.items() if math.isfinite(bound)}
    return " and ".join(
        f"{word} {units.from_si(bound, key.kind)}" for word, bound in finite.items()
    )


def _written_like(key: Number) -> str:
    return (
        f"written like {units.example(key.kind)}"
        if key.kind.name != "a plain number"
        else "with no unit"
    )


def _shown(value: Any) -> str:
    return f'"{value[:80]}"' if isinstance(value, str) else reprlib.repr(value)


def _missing(path: str, key: Key) -> str:
    remedy = "add it"
    if isinstance(key, Number):
        remedy = f"give {key.kind.name}, {_written_like(key)}"
    elif isinstance(key, Choice):
        remedy = f"choose from {', '.join(key.options)}"
    elif isinstance(key, Part):
        remedy = f"add a table [{path}]"
    return f"{path} is missing ({key.meaning}); {remedy}"


def _unknown(prefix: str, name: str, value: Any, here: dict[str, Key]) -> str:
    known = dict(all_keys(DRYER))
    path = prefix + name
    while isinstance(value, dict) and len(value) == 1:
        ((name, value),) = value.items()
        path += f".{name}"
    if path in known:
        return f"{path} belongs to another model; this one has {', '.join(here)}"
    absent = {key for key in known if key.rpartition(".")[0] == prefix[:-1]} - {
        prefix + key for key in here
    }
    candidates = [*(key for key in known if key not in absent), "name", "product.preset"]
    misplaced = [key for key in candidates if key.endswith(f".{name}")]
    guess = nearest(path, candidates, 0.85) or nearest(path, misplaced or candidates, 0.0)
    return f"{path} is not a case key; did you mean {guess[0]}?"
