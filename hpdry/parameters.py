"""Declares each case key once, on the field that holds it: meaning, kind, limits and default.

Reading, checking and documenting a case are all driven by these declarations.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

# An optional number that was left out. Being a number, it can be given later without recompiling.
UNSET = -1.0
REQUIRED = "required"


def given_or(value: Array, derived: Array | float) -> Array:
    return jnp.where(value == UNSET, derived, value)


@dataclass(frozen=True)
class Kind:
    """What a number measures."""

    name: str
    si: str
    customary: str  # the unit of examples and messages
    example: float


NUMBER = Kind("a plain number", "", "", 2)
FRACTION = Kind("a fraction", "", "", 0.63)
MOISTURE = Kind("a moisture content", "db", "db", 0.25)
HUMIDITY = Kind("a humidity ratio", "kg/kg", "g/kg", 8)
TEMPERATURE = Kind("a temperature", "K", "degC", 25)
TEMPERATURE_DIFFERENCE = Kind("a temperature difference", "K", "K", 5)
TIME = Kind("a time", "s", "h", 24)
LENGTH = Kind("a length", "m", "m", 0.7)
SMALL_LENGTH = Kind("a length", "m", "mm", 9.52)
PITCH = Kind("a length or a count per length", "m", "mm", 2.1)
AREA = Kind("an area", "m2", "m2", 1.5)
SPECIFIC_AREA = Kind("an area per volume", "m2/m3", "m2/m3", 120)
MASS = Kind("a mass", "kg", "kg", 800)
DENSITY = Kind("a density", "kg/m3", "kg/m3", 900)
SPEED = Kind("a speed", "m/s", "m/s", 2)
VOLUME_FLOW = Kind("a volume flow", "m3/s", "m3/h", 10000)
MASS_FLOW = Kind("a mass flow", "kg/s", "kg/s", 0.4)
MASS_FLUX = Kind("a mass flow per area", "kg/s/m2", "kg/s/m2", 0.02)
PRESSURE = Kind("a pressure", "Pa", "Pa", 250)
SPECIFIC_HEAT = Kind("a specific heat", "J/kg/K", "J/kg/K", 2000)
CONDUCTIVITY = Kind("a thermal conductivity", "W/m/K", "W/m/K", 0.5)
CONDUCTANCE = Kind("a thermal conductance", "W/K", "kW/K", 3.5)
TRANSFER_COEFFICIENT = Kind("a heat transfer coefficient", "W/m2/K", "W/m2/K", 45)
DIFFUSIVITY = Kind("a diffusivity", "m2/s", "m2/s", 5e-11)
RESISTANCE = Kind("a resistance to vapour", "s/m", "s/m", 40000)
MOLAR_ENERGY = Kind("an energy per mole", "J/mol", "kJ/mol", 30)
POWER = Kind("a power", "W", "kW", 12)
SPECIFIC_POWER = Kind("a power per mass", "W/kg", "W/kg", 0.05)
RATE = Kind("a rate", "/s", "/h", 0.5)
PER_KELVIN = Kind("a change per kelvin", "/K", "/K", 0.01)
LIFETIME = Kind("a lifetime", "s", "years", 10)
ENERGY_PRICE = Kind("a price of energy, without its currency", "/J", "/kWh", 0.2)
EMISSION = Kind("a mass per energy", "kg/J", "kg/kWh", 0.3)
ANGLE = Kind("an angle", "rad", "deg", 30)


@dataclass(frozen=True, kw_only=True)
class Key:
    meaning: str
    default: Any = REQUIRED
    replaces: tuple[str, ...] = ()  # neighbouring keys that say the same in another way


@dataclass(frozen=True, kw_only=True)
class Number(Key):
    """A physical number, which can be set, swept and differentiated. Limits are in SI.

    With `default=None` it counts as 0 when left out, and its equations are then not compiled.
    """

    kind: Kind
    above: float = -math.inf
    least: float = -math.inf
    most: float = math.inf
    below: float = math.inf
    whole: bool = False
    counts: tuple[int, ...] = (1,)  # several are given as a list, and held as a tuple
    stage: str = ""  # the key by which a stage of a schedule may set it

    def admits(self, value: Any) -> Any:
        low = (value > self.above) & (value >= self.least)
        return low & (value < self.below) & (value <= self.most)


@dataclass(frozen=True, kw_only=True)
class Size(Key):
    """A whole number that fixes the shape of arrays."""

    least: int
    most: int


@dataclass(frozen=True, kw_only=True)
class Boolean(Key):
    """True or false, held as 1 or 0 so that changing it compiles nothing."""

    default: Any = False


@dataclass(frozen=True, kw_only=True)
class Choice(Key):
    options: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Text(Key):
    """A short label."""


@dataclass(frozen=True, kw_only=True)
class Section(Key):
    """A table of further keys. Its `selector` key, if it has one, says which model it describes.

    Without one, a table is of the model whose own required keys it has, or else of the usual one.
    """

    models: Mapping[str, type]
    selector: str = ""
    usual: str = ""  # the model when the selector is left out
    base: type | None = None  # of the classes that a user may pass in place of a table
    most: int = 1  # above 1 it is a list of such tables, held as a tuple
    switch: bool = False  # whether true may stand for its defaults, and false for leaving it out
    keeps_off: bool = False  # whether false is held as `Off`, since leaving it out is not the same


class Off(eqx.Module):
    """A table that the case has turned off."""

    def __bool__(self) -> bool:
        return False


@dataclass(frozen=True, kw_only=True)
class Resource(Key):
    """The name of data that is loaded before solving."""

    source: str

    @property
    def is_file(self) -> bool:
        return self.source != "refrigerant"


def declare(key: Key) -> Any:
    return eqx.field(metadata={"key": key}, static=isinstance(key, Size | Choice | Text))


def number(kind: Kind, meaning: str, **options: Any) -> Any:
    return declare(Number(kind=kind, meaning=meaning, **options))


def section(model: type, meaning: str, **options: Any) -> Section:
    """A table that has one model. With `default=None` it is optional, with `{}` implied."""
    return Section(models={"": model}, meaning=meaning, **options)


def part(model: type, meaning: str, **options: Any) -> Any:
    return declare(section(model, meaning, **options))


def optional(like: Key, meaning: str, **options: Any) -> Any:
    """A number that may take the place of another, with its kind and limits."""
    options = {"replaces": (), "stage": ""} | options
    return declare(replace(like, meaning=meaning, default=UNSET, **options))


def redeclare(model: type, name: str, **changes: Any) -> Any:
    """A key of that model, for a subclass that changes some of its declaration."""
    return declare(replace(keys_of(model)[name], **changes))


def boolean(meaning: str) -> Any:
    return declare(Boolean(meaning=meaning))


def prepared_field(static: bool = False) -> Any:
    """A field that is no key, but is filled in once before solving."""
    return eqx.field(default=None, kw_only=True, static=static, metadata={"key": None})


def registry_field(sections: Mapping[str, Section]) -> Any:
    """A field that stands for all of these keys. It holds those that were given, as a dict."""
    return eqx.field(metadata={"registry": sections})


# What a field of a user's own model is taken to be.
_PLAIN = Number(kind=NUMBER, meaning="A constant of your own model")


def keys_of(model: type) -> dict[str, Key]:
    keys: dict[str, Key] = {}
    for group in _key_groups(model):
        keys |= group
    return keys


@lru_cache(maxsize=256)
def _key_groups(model: type) -> list[dict[str, Key]]:
    """The keys in their order. A registry stays as it is, so that a later entry is seen."""
    groups: list[dict[str, Key]] = [{}]
    for field in fields(model):
        if "registry" in field.metadata:
            groups += [field.metadata["registry"], {}]
        elif (key := field.metadata.get("key", _PLAIN)) is not None:
            groups[-1][field.name] = key
    return groups


def assemble(model: type, values: dict[str, Any]) -> Any:
    """The model with these values for its keys."""
    for field in fields(model):
        if (registry := field.metadata.get("registry")) is not None:
            entries = {name: values.pop(name) for name in registry}
            values[field.name] = {name: v for name, v in entries.items() if v is not None}
    return model(**values)


def is_listed(key: Key | None) -> bool:
    return (isinstance(key, Section) and key.most > 1) or (
        isinstance(key, Number) and key.counts != (1,)
    )


def look_up(tree: Any, key: str) -> Any:
    """What a dotted key names. The entries of a list count from 1."""
    for name in key.split("."):
        tree = tree[int(name) - 1] if name.isdigit() else getattr(tree, name)
    return tree


def with_keys(tree: Any, values: Mapping[str, Any]) -> Any:
    """A copy with other values at these dotted keys."""
    return eqx.tree_at(
        lambda root: [look_up(root, key) for key in values],
        tree,
        list(values.values()),
        is_leaf=lambda node: node is None,
    )


def with_zeros_for(tree: Any, keys: Iterable[str]) -> Any:
    """With 0 for those of these numbers that are None, so that they can be varied."""
    absent = {key: np.zeros(()) for key in keys if look_up(tree, key) is None}
    return with_keys(tree, absent) if absent else tree


def all_keys(part: Section, prefix: str = "") -> Iterator[tuple[str, Key]]:
    """Every dotted key under `part`, of all its models."""
    for model in part.models.values():
        for name, key in keys_of(model).items():
            yield prefix + name, key
            if isinstance(key, Section):
                yield from all_keys(key, f"{prefix}{name}.")


def without_numbers(key: str) -> str:
    return ".".join(name for name in key.split(".") if not name.isdigit())


def is_within(key: str, table: str) -> bool:
    """Whether the dotted key is that table's own, or lies in it."""
    return f"{key}.".startswith(f"{table}.")
