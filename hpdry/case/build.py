"""Builds a dryer from a table, checking every key against its declaration."""

import numbers
import re
import reprlib
from dataclasses import replace
from typing import Any

import numpy as np

from hpdry.case import hints
from hpdry.case.faults import MOST, Faults
from hpdry.case.merging import model_of, own_keys
from hpdry.errors import InputError
from hpdry.io import units
from hpdry.io.air_logs import read_air_log
from hpdry.io.compressor_maps import read_compressor_map
from hpdry.io.refrigerants import load_refrigerant
from hpdry.io.toml_tables import OWN_MODEL, Table, by_number
from hpdry.io.weather_files import read_weather
from hpdry.numerics.sizes import pad_log
from hpdry.parameters import (
    REQUIRED,
    UNSET,
    Boolean,
    Choice,
    Key,
    Number,
    Off,
    Resource,
    Section,
    Size,
    Text,
    assemble,
    is_listed,
    keys_of,
)

# Each returns the data, and a table of it that does not depend on the file.
_READERS = {"log": read_air_log, "weather": read_weather, "compressor map": read_compressor_map}


class Builder:
    """Also gathers the numeric keys that it met, and warnings about what it read.

    It goes on after a fault, with NaN for a number and None for anything else. So ask its `faults`
    before using a model.
    """

    def __init__(self) -> None:
        self.numbers: dict[str, Number] = {}
        self.warnings: list[str] = []
        self.faults = Faults()

    def part(self, part: Section, table: Any, prefix: str = "") -> tuple[Any, Table | None]:
        """The model that `table` describes, and the table with nothing left implicit."""
        if not isinstance(table, dict):
            header = re.sub(r"(.*)\.\d+$", r"[\1]", prefix[:-1])  # a list's has two brackets
            raise InputError(f"{prefix[:-1]} must be a table of keys, such as [{header}]")
        model = model_of(part, table)
        keys = keys_of(model) if model else {}
        strays = [name for name in table if name not in keys and name != (part.selector or None)]
        if model is None or (part.selector and self._lacks_selector(part, table, strays, prefix)):
            self._without_model(part, table, prefix)
            return None, None
        for name in strays:
            meant = self._unknown(prefix, name, table[name], keys | _choosing_tables(part))
            if part.selector not in table and _of_another_model(part, keys, prefix, name, meant):
                self.faults.unsettled.append(prefix[:-1])

        values = {}
        complete = {part.selector: table.get(part.selector, part.usual)} if part.selector else {}
        for name, key in keys.items():
            clash = [other for other in key.replaces if other in table]
            if name in table and clash and isinstance(key, Number):
                self._clash(prefix + name, prefix + clash[0])
            values[name], written = self._checked(key, table.get(name), prefix + name)
            if written is not None:
                complete[name] = written
        return assemble(model, values), complete

    def _lacks_selector(self, part: Section, table: Table, strays: list[str], prefix: str) -> bool:
        """Whether it has the usual model only since the key that names one is missing or wrong."""
        if part.selector in table:
            return False
        if self.faults.is_unsettled(prefix[:-1]) or any(
            _spells_selector(part, table, name, prefix) for name in strays[:MOST]
        ):
            return True
        models = part.models.items() if strays[1:] else ()
        if fitting := [f'"{name}"' for name, model in models if keys_of(model).keys() >= {*strays}]:
            self.faults.add(
                path := prefix + part.selector,
                f"{path} is missing, and {', '.join(strays)} belong to another model than the "
                f"usual one; add {part.selector} = {' or '.join(fitting)}",
            )
        return bool(fitting)

    def _without_model(self, part: Section, table: Table, prefix: str) -> None:
        """Finds what would be wrong with any of the models."""
        path, chosen = prefix[:-1], table.get(part.selector)
        self.faults.unread.append(path)
        if isinstance(chosen, type) or str(chosen).startswith(OWN_MODEL):
            self.faults.add(path, _foreign(path, chosen))
            return
        selector = prefix + part.selector
        needed = chosen is None and not part.usual and not self.faults.is_unsettled(path)
        if needed or chosen is not None:
            cause = " is missing" if chosen is None else f" = {_shown(chosen)} is not known"
            remedy = hints.choices(selector, chosen, part.models)
            self.faults.add(selector, f"{selector}{cause}; {remedy}")
        models = [keys_of(model) for model in part.models.values()]
        every = {name: key for keys in models for name, key in keys.items()}
        for name, given in table.items():
            if name in every:
                if all(_reads_alike(keys.get(name, every[name]), every[name]) for keys in models):
                    self._checked(every[name], given, prefix + name)
            elif name != part.selector and not (
                needed and _spells_selector(part, table, name, prefix)
            ):
                self._unknown(prefix, name, given, every)

    def _unknown(self, prefix: str, name: Any, given: Any, here: dict[str, Key]) -> tuple[str, ...]:
        """Returns the keys that it may stand for."""
        if len(self.faults.found) > MOST:
            self.faults.unsettled.append(prefix[:-1])
            return ()
        guess = hints.unknown_key(prefix, str(name), given, here)
        self.faults.found.append((f"{prefix}{name}", guess.message))
        if "product.preset" in guess.meant:
            self.faults.unsettled.append("product")
        is_table = isinstance(given, dict | list)
        (self.faults.unsettled if is_table else self.faults.meant).extend(guess.meant)
        return guess.meant

    def _clash(self, path: str, other: str) -> None:
        if path not in self.faults.unread:
            self.faults.add(path, f"{path} and {other} say the same; remove one")
            self.faults.unread.append(other)

    def _checked(self, key: Key, given: Any, path: str) -> tuple[Any, Any]:
        if given is None and key.default is REQUIRED:
            self.faults.missing[path] = _missing(path, key)
        try:
            value, written = self._value(key, given, path)
        except InputError as error:
            self.faults.add(path, str(error))
            value = written = None
        if value is None and (path in self.faults.missing or path in self.faults.unread):
            if isinstance(key, Number) and 1 in key.counts:
                return np.asarray(np.nan), None
            if not isinstance(key, Size):  # which None leaves at its default
                self.faults.holes.add(path)
        return value, written

    def _value(self, key: Key, given: Any, path: str) -> tuple[Any, Any]:
        if is_listed(key) and (isinstance(given, dict | list) or _needs_list(key, given)):
            return self._entries(key, given, path)
        if isinstance(key, Number):
            self.numbers[path] = key
        if isinstance(key, Section) and key.switch:
            if key.keeps_off and _plain(given) is False:
                return Off(), False
            if key.default is not None and _plain(given) is False:
                self.warnings.append(f"{path} = false has no effect: it cannot be turned off.")
            given = _switched(_plain(given), path)
        if given is None:
            if key.default is REQUIRED or key.default is None:
                return None, None
            if isinstance(key, Number) and key.default == UNSET:
                return np.asarray(UNSET), None
            given = (
                units.as_case_value(key.default, key.kind)
                if isinstance(key, Number)
                else key.default
            )
        if isinstance(key, Section):
            return self.part(key, given, f"{path}.")
        if isinstance(key, Resource) and key.is_file:
            value, table = _READERS[key.source](given, path, self.warnings)
            # So that a log of another length needs no other program.
            return pad_log(value) if hasattr(value, "times") else value, table
        given = _plain(given)
        return read_value(key, given, path), given

    def _entries(self, key: Key, given: Any, path: str) -> tuple[Any, Any]:
        if isinstance(key, Section):
            one: Key = replace(key, most=1, default=REQUIRED)
            counts, wanted = range(1, key.most + 1), f"1 to {key.most} tables, as in [[{path}]]"
        else:
            assert isinstance(key, Number)
            one = replace(key, counts=(1,), default=REQUIRED)
            counts = range(max(key.counts), max(key.counts) + 1)
            wanted = f"{counts[0]} values, each {_written_like(key)}"
        given = by_number(given) if isinstance(given, list) else given
        if not isinstance(given, dict) or len(given) not in counts:
            raise InputError(f"{path} must be a list of {wanted}")
        places = by_number(given)
        if stray := [place for place in given if place not in places]:
            raise InputError(
                f"{path}.{stray[0]} is not a case key; {path} is a list of {wanted}, "
                f"whose keys count from {path}.1 without a gap"
            )
        values, written = zip(
            *(self._checked(one, given[place], f"{path}.{place}") for place in places), strict=True
        )
        if any(value is None for value in values):
            self.faults.unread.append(path)
            return None, None
        return values, list(written)


def _choosing_tables(part: Section) -> dict[str, Key]:
    """Those that choose another model by being there, such as heat_pump.design."""
    choosing = (item for model in part.models.values() for item in own_keys(part, model).items())
    return {name: key for name, key in choosing if isinstance(key, Section) and not part.selector}


def _spells_selector(part: Section, table: Table, name: Any, prefix: str) -> bool:
    return prefix + part.selector in hints.unknown_key(prefix, str(name), table[name], ()).meant


def _of_another_model(
    part: Section, keys: dict[str, Key], prefix: str, name: str, meant: tuple[str, ...]
) -> bool:
    """Whether an unknown key, or what it stands for, is one that only other models have."""
    others = {other for model in part.models.values() for other in keys_of(model)} - keys.keys()
    return name in others or any(prefix + other in meant for other in others)


def _reads_alike(first: Key, second: Key) -> bool:
    same = {"meaning": "", "default": None, "replaces": ()}
    return replace(first, **same) == replace(second, **same)  # type: ignore[arg-type]


def _needs_list(key: Key, given: Any) -> bool:
    return given is not None and not (isinstance(key, Number) and 1 in key.counts)


def _switched(given: Any, path: str) -> Table | None:
    """The table, or none, that true or false stands for."""
    if isinstance(given, bool):
        return {} if given else None
    if given is None or isinstance(given, dict):
        return given
    raise InputError(
        f"{path} = {_shown(given)}: it must be true or false, without quotes, or a table of keys"
    )


def _foreign(path: str, model: Any) -> str:
    if isinstance(model, str):
        return f'{path} was a class of {model}. Pass one again: hpdry.load(FILE, {{"{path}": ...}})'
    bases = "hpdry.Isotherm" if "isotherm" in path else "hpdry.Diffusion or hpdry.DryingCurve"
    return f"{path}: the class {model.__name__} must derive from {bases}"


def read_value(key: Key, given: Any, path: str) -> Any:
    """The checked value of a key that is not a table."""
    try:
        return _leaf(key, given, path)
    except InputError as error:
        raise InputError(f"{path} = {_shown(given)}: {error}") from None


def _plain(value: Any) -> Any:
    """NumPy and JAX scalars as Python's own."""
    return (
        value.item() if getattr(value, "shape", None) == () and hasattr(value, "dtype") else value
    )


def _leaf(key: Key, given: Any, path: str) -> Any:
    if isinstance(key, Number):
        value = units.to_si(given, key.kind)
        if not key.admits(value):
            raise InputError(f"it must be {units.limits(key)}, {_written_like(key)}")
        if key.whole and value != round(value):
            raise InputError("it must be a whole number")
        return np.asarray(value)
    if isinstance(key, Size):
        is_number = isinstance(given, numbers.Real) and not isinstance(given, bool)
        if not (is_number and key.least <= given <= key.most and given == int(given)):
            quotes = ", without quotes" * isinstance(given, str)
            raise InputError(f"it must be a whole number from {key.least} to {key.most}{quotes}")
        return int(given)
    if isinstance(key, Boolean):
        if not isinstance(given, bool):
            raise InputError("it must be true or false, without quotes")
        return np.asarray(float(given))
    if isinstance(key, Choice):
        if given not in key.options:
            raise InputError(f"it is not known; {hints.choices(path, given, key.options)}")
        return given
    if isinstance(key, Text):
        if not (isinstance(given, str) and given.isprintable() and len(given) <= 20):
            raise InputError("it must be text in quotes, of up to 20 characters")
        return given
    if not isinstance(given, str):
        raise InputError('expected a name in quotes, such as "R290"')
    return load_refrigerant(given)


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
    if isinstance(key, Number) and 1 not in key.counts:
        remedy = f"give a list of {key.counts[0]} values"
    elif isinstance(key, Number):
        remedy = f"give {key.kind.name}, {_written_like(key)}"
    elif isinstance(key, Choice):
        remedy = f"choose from {', '.join(key.options)}"
    elif isinstance(key, Section):
        remedy = f"add a table [{path}]"
    return f"{path} is missing ({key.meaning}); {remedy}"
