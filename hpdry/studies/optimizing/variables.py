"""The keys that the search may move, each of which it sees as a number from 0 to 1."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hpdry.case.case import Case, dryer_of
from hpdry.case.numbers import declaration
from hpdry.errors import InputError
from hpdry.io import ranges
from hpdry.io.units import is_count
from hpdry.parameters import MOISTURE

_WIDE = 100  # the ratio of bounds from which the logarithm is searched
# Where a stage that leaves a key out takes it from.
_USUAL = {
    "supply_temperature": ("control.supply_temperature", "supply.temperature"),
    "supply_relative_humidity": ("supply.relative_humidity",),
    **{name: (f"air.{name}",) for name in ("flow", "mass_flow", "bypass", "recirculation")},
}


class DesignVariable(NamedTuple):
    name: str
    keys: tuple[str, ...]  # that all take its value
    bounds: ranges.Values
    low: float  # in SI
    high: float

    @property
    def _wide(self) -> bool:
        return 0 < _WIDE * self.low <= self.high

    def at(self, share: float) -> tuple[float, float]:
        """The SI value at `share` of the way between the bounds, and its derivative by `share`."""
        if self._wide:
            value = self.low * (self.high / self.low) ** share
            derivative = value * np.log(self.high / self.low)
        else:
            value, derivative = (1 - share) * self.low + share * self.high, self.high - self.low
        return min(max(value, self.low), self.high), derivative

    def from_si(self, value: float) -> float:
        """An SI value in the unit of the bounds."""
        si = np.array([value, self.low, self.high])
        if self.bounds.kind == MOISTURE and "w" in self.bounds.unit.lower():
            si /= 1 + si
        if is_count(self.bounds.unit, self.bounds.kind):
            si = 1 / si[[0, 2, 1]]
        return float(f"{np.interp(si[0], si[1:], self.bounds.given):.14g}")

    def nearer_bound(self, share: float) -> str:
        """Name the nearer bound as given: the low count of fins is the high end of their pitch."""
        return "low" if (share < 0.5) != is_count(self.bounds.unit, self.bounds.kind) else "high"

    def start(self, case: Case) -> float:
        """Where the case's own value lies between the bounds, from 0 to 1; 0.5 if it has none."""
        key = self.keys[0]
        usual = _USUAL.get(key.rpartition(".")[2], ()) if key.startswith("schedule.") else ()
        for source in (key, *usual):
            with suppress(InputError):
                scale = np.log if self._wide else np.asarray
                value = min(max(case[source], self.low), self.high)
                return float(np.interp(scale(value), scale([self.low, self.high]), (0, 1)))
        return 0.5


def variables(case: Case, vary: Any) -> list[DesignVariable]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('vary must give keys their bounds, like {"air.bypass": "0:0.8"}')
    found = []
    for typed, given in vary.items():
        for name, keys in _expand_stages(case, str(typed)).items():
            number = declaration(case, keys[0])
            if number.whole or name.startswith("numerics."):
                raise InputError(
                    f"{name} cannot be varied by a gradient; set it, or list its values in over"
                )
            bounds = ranges.span(str(typed), given, number)
            found.append(DesignVariable(name, keys, bounds, *sorted(bounds.si.tolist())))
    return found


def with_unit(value: float, unit: str) -> str | float:
    """A value as a case file has it: text with its unit, or a bare number if there is none."""
    return f"{value!r} {unit}" if unit else value


def _expand_stages(case: Case, key: str) -> dict[str, tuple[str, ...]]:
    """`schedule.each.NAME` is a variable for each stage, and `schedule.all.NAME` one for all."""
    if not key.startswith(("schedule.each.", "schedule.all.")):
        return {key: (key,)}
    _, which, name = key.split(".", 2)
    if (schedule := dryer_of(case).schedule) is None:
        raise InputError(f"{key} needs a schedule; give the case [[schedule]] stages")
    stages = enumerate(schedule, 1)
    keys = tuple(f"schedule.{n}.{name}" for n, stage in stages if not stage.rest)
    return {key: keys} if which == "all" else {each: (each,) for each in keys}
