"""The base of every part of a dryer: what it declares, and how it checks a case and a result.

A dryer asks each of its parts in turn. Every method has an empty default, so a part writes only
those that it needs. docs/contributing.md has examples.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Literal, NamedTuple

import equinox as eqx
import jax
from jax import Array

from hpdry.outputs import Result
from hpdry.parameters import Section, keys_of

Values = dict[str, Array]
Facts = dict[str, Any]  # a summary, with what all parts' checks found
# Each rule is whether it is broken, its cause and remedy, and then any keys that it relies on.
Rules = Iterator[tuple[Any, str, *tuple[str, ...]]]
# The whole dryer. It lies above its parts, which know it only by its keys, as in dryer.air.flow.
AnyDryer = Any
LASTING = 0.1  # of the running time; a trouble that lasts less is taken for the start-up
LARGE_KELVINS = 30.0  # a temperature that is this far within its limit has a margin of 1


class Account(NamedTuple):
    """How a flow counts in the balances: 1 if it enters the dryer, and −1 if it leaves."""

    water: int = 0
    energy: int = 0
    bought: Literal["", "electricity", "fuel"] = ""


class ModelLimit(NamedTuple):
    """One edge of the range in which a part's model holds."""

    words: str  # a noun phrase, with any key that sets it
    in_kelvins: bool = False  # whether its margin counts in `LARGE_KELVINS`, or in its own value


class Unused(NamedTuple):
    """A key, or a table of keys, that the dryer's layout leaves without effect."""

    key: str
    reason: str
    tolerated: bool = False  # a case may state it, though no fit or sweep may vary it


class Outcome(NamedTuple):
    """A finished run, in SI. A steady point counts as a run of one second."""

    duration: Array
    stage: Array  # the index of the one in which it ended
    totals: Values  # of each flow, and of each rate that was recorded
    highest: Values  # of each recorded quantity, by stage
    lowest: Values
    steady: Any = None  # the plant's `Instant`, if it is a steady point; the plant records nothing


class Part(eqx.Module):
    """A table of a case. Its fields are its keys, and `key` below is the table's own."""

    results: ClassVar[tuple[Result, ...]] = ()
    accounts: ClassVar[Mapping[str, Account]] = {}  # for each flow that crosses the boundary
    assumptions: ClassVar[Mapping[str, str]] = {}  # by topic; a later part's replace an earlier's
    limits: ClassVar[Mapping[str, ModelLimit]] = {}  # each named "flag.limit"

    # Equinox makes a pytree of every bound method, at 50 µs each. Asking all parts would then
    # treble the time to check a case, and no part's method is ever passed to `jit` as data.
    __getattribute__ = object.__getattribute__

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        """Which keys it needs or rules out. A number that could not be read is NaN here."""
        yield from ()

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        """Rules between numbers, once all keys are valid. Sweeps trace them: use `&` and `|`."""
        yield from ()

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        """No number's value may decide these, or a key would lose its effect within a sweep."""
        yield from ()

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        """The values in use for its keys that may be left out. `dryer` is ready to solve."""
        return {}

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        """A margin for each of its `limits` that applies, and whatever else its warnings need.

        A negative margin raises its flag. An optimum is held to the margins, so each is smooth and
        has a slope on both sides of zero. A true value raises the flag of its own name.
        """
        return {}

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        """What a user should know about a run."""
        yield from ()

    def steady_warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        """What a user should know about a steady point."""
        yield from ()


def gather(answers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The parts' answers as one. No name may come twice, or one value would be lost in silence."""
    found: dict[str, Any] = {}
    for answer in answers:
        assert not (twice := found.keys() & answer), f"two parts use the name {min(twice)}"
        found |= answer
    return found


def parts_of(holder: Any, prefix: str = "") -> Iterator[tuple[str, Part]]:
    """Every part within it, under its dotted key. A part comes after those that it holds."""
    for name, key in keys_of(type(holder)).items():
        if isinstance(key, Section) and (held := getattr(holder, name)) is not None:
            entries = enumerate(held, 1) if key.most > 1 else [(0, held)]
            for place, entry in entries:
                path = f"{prefix}{name}.{place}" if place else prefix + name
                yield from parts_of(entry, f"{path}.")
                if isinstance(entry, Part):
                    yield path, entry


def format_beside(value: float, limit: float, least: int = 3) -> str:
    """A value that misses a limit, with as many more digits as it takes to show that."""
    side = (value > limit, value < limit)
    shown = (f"{value:.{count}g}" for count in range(least, 18))
    return next(text for text in shown if (float(text) > limit, float(text) < limit) == side)


def digits(value: Array, factor: float = 1) -> str:
    """A value for the message of a rule. A traced one has no digits, and is never shown."""
    return "" if isinstance(value, jax.core.Tracer) else f"{factor * value:.4g}"
