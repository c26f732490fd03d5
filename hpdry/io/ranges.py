"""Reads the values that a key is to take: bounds, a grid or a list."""

import numbers
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hpdry.errors import InputError
from hpdry.io import units
from hpdry.io.files import errors_in
from hpdry.io.units import limits
from hpdry.parameters import MOISTURE, Kind, Number

_NUMBER = r"[-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*(.*?)\s*", re.ASCII | re.DOTALL)
_MOST_VALUES = 10**8


class Values(NamedTuple):
    """Numbers in the `unit` in which they were given."""

    given: np.ndarray
    unit: str
    kind: Kind

    @property
    def si(self) -> np.ndarray:
        if self.kind == MOISTURE and "w" in self.unit.lower():
            half = 50 if "%" in self.unit else 0.5
            with np.errstate(divide="ignore"):
                return self.given / (2 * half - self.given)
        zero, step = (units.to_si(f"{x} {self.unit}", self.kind) for x in (0, 1))
        if zero:  # beside an offset, as of °C, a step of one would lose digits
            step = (units.to_si(f"1048576 {self.unit}", self.kind) - zero) / 1048576
        if units.is_count(self.unit, self.kind):
            with np.errstate(divide="ignore"):
                return step / self.given
        return zero + step * self.given


def span(key: str, given: Any, number: Number) -> Values:
    """Two bounds within the key's limits, from "LOW:HIGH UNIT" or a pair of values."""
    with errors_in(_place(key, given)):
        ends = _share_unit(given.split(":")) if isinstance(given, str) else given
        if not isinstance(ends, Sequence | np.ndarray) or len(ends) != 2:
            raise InputError(f'write bounds as LOW:HIGH, like "{_example(number.kind)}"')
        both = _read_list(ends, number.kind)
        if not both.given[0] < both.given[1]:
            raise InputError("the first bound must be below the second")
        if not number.admits(both.si).all():
            raise InputError(f"both bounds must be {limits(number)}")
        return both


def values(key: str, given: Any, number: Number) -> Values:
    """Reads "LOW:HIGH:N UNIT", "A, B, C UNIT" or a list. Some may be beyond the key's limits."""
    with errors_in(_place(key, given)):
        if isinstance(given, str) and ":" in given:
            found = _read_grid(given, number.kind)
        elif isinstance(given, str):
            if re.search(r"\d,0\d\d\b(?!\.)", given):
                raise InputError("write numbers with no thousands separator, and commas between")
            if re.search(r"\d,\d", given) and re.search(r",\s|;", given) and "." not in given:
                raise InputError("mark decimals with a point, and divide all the values alike")
            found = _read_list(_share_unit(given.split(",")), number.kind)
        else:
            found = _read_list([given] if np.isscalar(given) else given, number.kind)
        if not number.admits(found.si).any():
            raise InputError(f"it must be {limits(number)}")
        return found


def in_unit(given: np.ndarray, unit: str, kind: Kind) -> Values:
    """Bare numbers with their unit. Raises InputError unless `unit` measures `kind`."""
    units.to_si(f"0 {unit}", kind)
    return Values(np.asarray(given, float), unit, kind)


def count(given: Any) -> int:
    """How many values there are, without making them."""
    if not isinstance(given, str):
        return len(given) if hasattr(given, "__len__") else 1
    match = re.fullmatch(r"[^:]*:[^:]*:\s*(\d{1,30})\b.*", given)
    return int(match[1]) if match else given.count(",") + 1


def _read_grid(text: str, kind: Kind) -> Values:
    *ends, last = text.split(":")
    match = re.fullmatch(r"\s*(\d{1,30})(?![\d.,]|[eE]\d)\s*(.*)", last, re.ASCII)
    if len(ends) != 2 or match is None or not 2 <= int(match[1]) <= _MOST_VALUES:
        raise InputError(
            f'write a grid as LOW:HIGH:N, like "{_example(kind, ":5")}", where N is the number of '
            "values, from 2 to 1e8"
        )
    both = _read_list(_share_unit([ends[0], f"{ends[1]} {match[2]}"]), kind)
    low, high = both.given
    steps = np.linspace(low, high, int(match[1]))
    # So that 0.3 is in 0:1:11.
    digits = 14 - int(np.log10(max(abs(low), abs(high)) or 1.0))
    return both._replace(given=np.r_[steps[0], steps[1:-1].round(digits), steps[-1]])


def _share_unit(parts: list[str]) -> list[str]:
    """Gives the unit at the end to the numbers before it that have none."""
    unit = _split(parts[-1])[1]
    return [part if _split(part)[1] else f"{part} {unit}".strip() for part in parts]


def _split(value: Any) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(str(value)[:100])
    return (float(match[1].replace("−", "-")), match[2]) if match else (np.nan, "")


def _read_list(items: Any, kind: Kind) -> Values:
    if not hasattr(items, "__len__") or not len(items):
        raise InputError(f'give a list of values, or a grid like "{_example(kind, ":5")}"')
    items = items.tolist() if hasattr(items, "tolist") else list(items)
    if all(isinstance(item, numbers.Real) and not isinstance(item, bool) for item in items):
        if not np.isfinite(items).all():
            raise InputError("every value must be a finite number")
        return in_unit(np.array(items), "", kind)
    si = np.array([units.to_si(item, kind) for item in items])
    given, typed = zip(*map(_split, items), strict=True)
    if len(set(typed)) == 1 and np.isfinite(given).all():
        return Values(np.array(given), typed[0], kind)
    return Values(si, kind.si, kind)


def _example(kind: Kind, steps: str = "") -> str:
    return f"{kind.example / 2:g}:{kind.example:g}{steps} {kind.customary}".strip()


def _place(key: str, given: Any) -> str:
    return f'{key} = "{given[:80]}"' if isinstance(given, str) else key
