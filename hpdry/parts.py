"""What every part of a dryer may say of itself, beside its keys and its physics.

A dryer asks each of its parts in turn and knows none by its class. Every answer has an empty
default, so a part writes only those that it needs. docs/contributing.md has an example.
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
Rules = Iterator[tuple[Any, str]]  # whether each is broken, and its cause and remedy
# The whole dryer. It lies above its parts, which know it only by its keys, as in dryer.air.flow.
AnyDryer = Any
LASTING = 0.1  # of the running time; a trouble that lasts less is taken for the start-up
LARGE_KELVINS = 30.0  # of a temperature's margin, which then is 1


class Account(NamedTuple):
    """How a flow counts: 1 if it enters the dryer, and −1 if it leaves."""

    water: int = 0
    energy: int = 0
    bought: Literal["", "electricity", "fuel"] = ""


class Unused(NamedTuple):
    """A key, or a table of keys, that the dryer's layout leaves without effect."""

    key: str
    reason: str
    tolerated: bool = False  # a case may state it, though no fit or sweep may vary it


class Outcome(NamedTuple):
    """A finished run, in SI."""

    duration: Array
    stage: Array  # the index of the one in which it ended
    totals: Values  # of each flow, and each exposure
    highest: Values  # of each recorded quantity, by stage
    lowest: Values


class Settled(NamedTuple):
    """A steady point. It begins as the plant's `Instant` does."""

    state: Values
    supply: Any  # a Stream
    response: Any  # of all the plant's parts
    running: Array | float
    facts: Facts  # its results, and all parts' readings


class Part(eqx.Module):
    """A table of a case. Its fields are its keys, and `key` below is the table's own."""

    results: ClassVar[tuple[Result, ...]] = ()
    accounts: ClassVar[Mapping[str, Account]] = {}  # for each flow that crosses the boundary
    assumptions: ClassVar[Mapping[str, str]] = {}  # by topic; a later part's replace an earlier's

    # Equinox makes a pytree of every bound method, at 50 µs each. Asking all parts would then
    # treble the time to check a case, and no part's method is ever passed to `jit` as data.
    __getattribute__ = object.__getattribute__

    @property
    def logged_times(self) -> Array | None:
        """Of any rows of data that drive it. The solver ends a step at each."""
        return None

    @property
    def ranges(self) -> Mapping[str, str]:
        """The limits of its model, each named "flag.limit": a noun phrase, with any key for it."""
        return {}

    @property
    def temperature_ranges(self) -> Iterable[str]:
        """Those of its `ranges` whose margins count in `LARGE_KELVINS`."""
        return ()

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        """Which keys it needs or rules out. They are checked once, when a case is loaded."""
        yield from ()

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        """Between numbers. A sweep checks them on traced arrays: use `&` and `|`, and no `if`."""
        yield from ()

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        """No number's value may decide these, or a key would lose its effect within a sweep."""
        yield from ()

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        """The values in use for its keys that may be left out. `dryer` is ready to solve."""
        return {}

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        """What its warnings need to know of a run, which they then find in their `facts`.

        A true value under the name of a flag without margins, such as "set_point", raises it.
        """
        return {}

    def margins(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        """How far a run stays within its `ranges`. One that is negative raises its flag.

        An optimum is held to them, so each is smooth and has a slope on both sides of zero. 1 is a
        large change: `LARGE_KELVINS`, or the whole of the limit's value. Warnings see them too.
        """
        return {}

    def steady_margins(self, dryer: AnyDryer, now: Settled) -> Values:
        return {}

    def series_checks(self, dryer: AnyDryer, series: Values) -> Values:
        """Likewise from the series, which only a single run has. `dryer` is in its last stage."""
        return {}

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        """Where its model stopped holding in a run."""
        yield from ()

    def steady_warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        yield from ()


def gathered(answers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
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


def apart(value: float, limit: float, digits: int = 3) -> str:
    """A value that misses a limit, with as many more digits as it takes to show that."""
    side = (value > limit, value < limit)
    shown = (f"{value:.{count}g}" for count in range(digits, 18))
    return next(text for text in shown if (float(text) > limit, float(text) < limit) == side)


def figure(value: Array, factor: float = 1) -> str:
    """For the message of a value rule. A traced value has none, and its message is never shown."""
    return "" if isinstance(value, jax.core.Tracer) else f"{factor * value:.4g}"
