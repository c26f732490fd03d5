"""Builds a dryer from a table, checking every key against its declaration.

All that is wrong is gathered, and told as one error.
"""

import math
import numbers
import re
import reprlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from hpdry.case import hints
from hpdry.case.merging import model_of, own_keys
from hpdry.dryer.rules import Fault
from hpdry.errors import InputError
from hpdry.io import units
from hpdry.io.air_logs import read_air_log
from hpdry.io.compressor_maps import read_compressor_map
from hpdry.io.files import errors_in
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
    is_within,
    keys_of,
)

# Each returns the data, and a table of it that does not depend on the file.
_READERS = {"log": read_air_log, "weather": read_weather, "compressor map": read_compressor_map}
_MOST = 50  # a file with more is hardly a case, and each guess at a key takes time


class Faults:
    """What is wrong with the keys of a case. Each key is dotted."""

    def __init__(self) -> None:
        self.found: list[Fault] = []
        self.missing: dict[str, str] = {}  # the message for each required key that was left out
        self.unread: list[str] = []  # keys that were given, and have no value
        self.meant: list[str] = []  # keys for which an unknown one seems to stand
        self.unsettled: list[str] = []  # tables that may have other keys once a fault is mended
        self.holes: set[str] = set()  # unread or missing keys for which no NaN can stand in

    def add(self, key: str, message: str) -> None:
        self.found.append((key, message))
        self.unread.append(key)

    def is_unsettled(self, key: str) -> bool:
        return any(is_within(key, table) for table in self.unsettled)

    def to_report(self) -> list[Fault]:
        """The faults that were found, and the missing keys that none of them explains."""
        expected = self.meant + self.unsettled
        return self.found + [
            (key, message)
            for key, message in self.missing.items()
            if not (self.is_unsettled(key) or any(is_within(other, key) for other in expected))
        ]


def as_error(faults: Iterable[Fault], table: Table) -> InputError:
    """One error that lists the faults, one a line, in the order of their keys in the table."""
    ordered = sorted(faults, key=lambda fault: _place(fault[0], table))
    messages = list(dict.fromkeys(message for _, message in ordered))
    if not messages[1:]:
        return InputError(messages[0])
    count = f"over {_MOST}" if messages[_MOST:] else len(messages)
    lines = (" ".join(message.splitlines()) for message in messages[:_MOST])
    return InputError("\n  ".join([f"the case has {count} errors:", *lines]))


def _place(key: str, table: Any) -> list[float]:
    """Where a key stands in the table. What a table lacks, and its own faults, come last."""
    place: list[float] = []
    for name in key.split("."):
        table = by_number(table) if isinstance(table, list) else table
        if not isinstance(table, dict):
            break
        place.append([*table, name].index(name))
        table = table.get(name)
    return [*place, math.inf]


class Builder:
    """Builds parts from tables, and gathers their numeric keys, warnings and faults.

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
            header = re.sub(r"(.*)\.\d+$", r"[\1]", prefix[:-1])  # [[fan.curve]] for an entry
            raise InputError(f"{prefix[:-1]} must be a table of keys, such as [{header}]")
        model = model_of(part, table)
        keys = keys_of(model) if model else {}
        strays = [name for name in table if name not in keys and name != (part.selector or None)]
        if model is None or (part.selector and self._lacks_selector(part, table, strays, prefix)):
            self._check_without_model(part, table, prefix)
            return None, None
        if strays:
            # Some tables choose another model just by being there, such as heat_pump.design.
            models = part.models.values()
            required = (item for other in models for item in own_keys(part, other).items())
            choosing = {name: key for name, key in required if isinstance(key, Section)}
            here = keys if part.selector else keys | choosing
            elsewhere = {prefix + name for other in models for name in keys_of(other).keys() - keys}
            for name in strays:
                meant = self._add_unknown(prefix, name, table[name], here)
                if part.selector not in table and elsewhere & {f"{prefix}{name}", *meant}:
                    self.faults.unsettled.append(prefix[:-1])  # another model may be meant

        values = {}
        complete = {part.selector: table.get(part.selector, part.usual)} if part.selector else {}
        for name, key in keys.items():
            path = prefix + name
            clash = [prefix + other for other in key.replaces if other in table]
            is_given = name in table and path not in self.faults.unread
            if is_given and clash and isinstance(key, Number):
                self.faults.add(path, f"{path} and {clash[0]} say the same; remove one")
                self.faults.unread.append(clash[0])
            values[name], written = self._try_read(key, table.get(name), path)
            if written is not None:
                complete[name] = written
        return assemble(model, values), complete

    def _lacks_selector(self, part: Section, table: Table, strays: list[str], prefix: str) -> bool:
        """Whether it has the usual model only since the key that names one is missing or wrong."""
        if part.selector in table:
            return False
        if self.faults.is_unsettled(prefix[:-1]) or any(
            _spells_selector(part, table, name, prefix) for name in strays[:_MOST]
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

    def _check_without_model(self, part: Section, table: Table, prefix: str) -> None:
        """Finds what is wrong with a table of no known model, whichever model is meant."""
        path, chosen = prefix[:-1], table.get(part.selector)
        self.faults.unread.append(path)
        if isinstance(chosen, type):
            base = "Isotherm" if "isotherm" in path else "Diffusion or hpdry.DryingCurve"
            message = f"{path}: the class {chosen.__name__} must derive from hpdry.{base}"
            self.faults.add(path, message)
            return
        if str(chosen).startswith(OWN_MODEL):
            remedy = f'Pass one again: hpdry.load(FILE, {{"{path}": ...}})'
            self.faults.add(path, f"{path} was a class of {chosen}. {remedy}")
            return
        selector = prefix + part.selector
        needed = chosen is None and not part.usual and not self.faults.is_unsettled(path)
        if needed or chosen is not None:
            cause = " is missing" if chosen is None else f" = {_as_typed(chosen)} is not known"
            remedy = hints.choices(selector, chosen, part.models)
            self.faults.add(selector, f"{selector}{cause}; {remedy}")
        models = [keys_of(model) for model in part.models.values()]
        every = {name: key for keys in models for name, key in keys.items()}
        aside: Table = {"meaning": "", "default": None, "replaces": ()}
        for name, given in table.items():
            if name in every:  # its value is checked if all the models read it alike
                first, *others = (replace(keys[name], **aside) for keys in models if name in keys)
                if all(other == first for other in others):
                    self._try_read(every[name], given, prefix + name)
            elif name != part.selector and not (
                needed and _spells_selector(part, table, name, prefix)
            ):
                self._add_unknown(prefix, name, given, every)

    def _add_unknown(
        self, prefix: str, name: Any, given: Any, here: dict[str, Key]
    ) -> tuple[str, ...]:
        """Records a key that is not known, and returns the keys that it may stand for."""
        if len(self.faults.found) > _MOST:
            self.faults.unsettled.append(prefix[:-1])
            return ()
        message, meant = hints.unknown_key(prefix, str(name), given, here)
        self.faults.found.append((f"{prefix}{name}", message))
        if "product.preset" in meant:
            self.faults.unsettled.append("product")
        is_table = isinstance(given, dict | list)
        (self.faults.unsettled if is_table else self.faults.meant).extend(meant)
        return meant

    def _try_read(self, key: Key, given: Any, path: str) -> tuple[Any, Any]:
        """Like `_read`, but records a fault and gives a stand-in, in place of raising."""
        if given is None and key.default is REQUIRED:
            self.faults.missing[path] = _missing_message(path, key)
        try:
            value, written = self._read(key, given, path)
        except InputError as error:
            self.faults.add(path, str(error))
            value = written = None
        if value is None and (path in self.faults.missing or path in self.faults.unread):
            if isinstance(key, Number) and 1 in key.counts:
                return np.asarray(np.nan), None
            if isinstance(key, Size):
                return key.default, None
            self.faults.holes.add(path)
        return value, written

    def _read(self, key: Key, given: Any, path: str) -> tuple[Any, Any]:
        """The value of a key, and that value as a complete table holds it."""
        needs_list = given is not None and not (isinstance(key, Number) and 1 in key.counts)
        if is_listed(key) and (isinstance(given, dict | list) or needs_list):
            return self._read_list(key, given, path)
        if isinstance(key, Number):
            self.numbers[path] = key
        if getattr(given, "shape", None) == () and hasattr(given, "dtype"):
            given = given.item()  # a scalar of NumPy or JAX
        if isinstance(key, Section) and key.switch:
            if given is False and key.keeps_off:
                return Off(), False
            if given is False and key.default is not None:
                self.warnings.append(f"{path} = false has no effect: it cannot be turned off.")
            if isinstance(given, bool):
                given = {} if given else None
            elif not isinstance(given, dict | None):
                raise InputError(
                    f"{path} = {_as_typed(given)}: it must be true or false, without quotes, or a "
                    "table of keys"
                )
        if given is None:
            if key.default is REQUIRED or key.default is None:
                return None, None
            if isinstance(key, Number) and key.default == UNSET:
                return np.asarray(UNSET), None
            given = key.default
            if isinstance(key, Number):
                given = units.as_case_value(given, key.kind)
        if isinstance(key, Section):
            return self.part(key, given, f"{path}.")
        if isinstance(key, Resource) and key.is_file:
            value, table = _READERS[key.source](given, path, self.warnings)
            # So that a log of another length needs no other program.
            return pad_log(value) if hasattr(value, "times") else value, table
        return read_value(key, given, path), given

    def _read_list(self, key: Key, given: Any, path: str) -> tuple[Any, Any]:
        if isinstance(key, Section):
            one: Key = replace(key, most=1, default=REQUIRED)
            counts, wanted = range(1, key.most + 1), f"1 to {key.most} tables, as in [[{path}]]"
        else:
            assert isinstance(key, Number)
            one = replace(key, counts=(1,), default=REQUIRED)
            counts = range(max(key.counts), max(key.counts) + 1)
            wanted = f"{counts[0]} values, each {_how_to_write(key)}"
        given = by_number(given) if isinstance(given, list) else given
        if not isinstance(given, dict) or len(given) not in counts:
            raise InputError(f"{path} must be a list of {wanted}")
        places = by_number(given)
        if stray := [place for place in given if place not in places]:
            raise InputError(
                f"{path}.{stray[0]} is not a case key; {path} is a list of {wanted}, "
                f"whose keys count from {path}.1 without a gap"
            )
        entries = [self._try_read(one, given[place], f"{path}.{place}") for place in places]
        values, written = zip(*entries, strict=True)
        if any(value is None for value in values):
            self.faults.unread.append(path)
            return None, None
        return values, list(written)


def _spells_selector(part: Section, table: Table, name: Any, prefix: str) -> bool:
    """Whether an unknown key seems to stand for the one that names the model."""
    _, meant = hints.unknown_key(prefix, str(name), table[name], ())
    return prefix + part.selector in meant


def read_value(key: Key, given: Any, path: str) -> Any:
    """The checked value of a key that is not a table."""
    with errors_in(f"{path} = {_as_typed(given)}"):
        if isinstance(key, Number):
            value = units.to_si(given, key.kind)
            if not key.admits(value):
                raise InputError(f"it must be {units.limits(key)}, {_how_to_write(key)}")
            if key.whole and value != round(value):
                raise InputError("it must be a whole number")
            return np.asarray(value)
        if isinstance(key, Size):
            is_number = isinstance(given, numbers.Real) and not isinstance(given, bool)
            if not (is_number and key.least <= given <= key.most and given == int(given)):
                quotes = ", without quotes" * isinstance(given, str)
                raise InputError(
                    f"it must be a whole number from {key.least} to {key.most}{quotes}"
                )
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


def _how_to_write(key: Number) -> str:
    is_plain = key.kind.name == "a plain number"
    return "with no unit" if is_plain else f"written like {units.example(key.kind)}"


def _as_typed(value: Any) -> str:
    return f'"{value[:80]}"' if isinstance(value, str) else reprlib.repr(value)


def _missing_message(path: str, key: Key) -> str:
    remedy = "add it"
    if isinstance(key, Number) and 1 not in key.counts:
        remedy = f"give a list of {key.counts[0]} values"
    elif isinstance(key, Number):
        remedy = f"give {key.kind.name}, {_how_to_write(key)}"
    elif isinstance(key, Choice):
        remedy = f"choose from {', '.join(key.options)}"
    elif isinstance(key, Section):
        remedy = f"add a table [{path}]"
    return f"{path} is missing ({key.meaning}); {remedy}"
