"""The objectives of an optimisation, its limits on results, and the ranges of its models."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from hpdry import outputs as out
from hpdry.dryer.dryer import Dryer
from hpdry.errors import InputError
from hpdry.io.files import errors_in
from hpdry.io.units import to_si
from hpdry.parameters import MOISTURE
from hpdry.parts import LARGE_KELVINS, parts_of
from hpdry.results.flags import FLAGS, flag_of
from hpdry.studies.checks import check_known

# What each range's margin keeps to spare: 0.06 K or 0.2 %, so that a rounded design stays in range.
ROOM = 2e-3
_KELVINS, _PERCENT = ("K", LARGE_KELVINS), ("%", 100.0)
_LIMIT = re.compile(r"\s*([\w.]+)\s*(>=?|<=?|≥|≤)\s*(\S.*)")


class Goal(NamedTuple):
    """An objective: a result to raise or to lower."""

    name: str
    sign: int  # 1 if more is better, and else −1


class Limit(NamedTuple):
    name: str
    sign: int  # 1 if the result must be at least `value`, and −1 if at most
    value: float

    def __str__(self) -> str:
        return f"{self.name} {'>=' if self.sign > 0 else '<='} {self.value:.10g}"

    def missed_by(self, result: float) -> float:
        """By how much a result misses the limit, or zero if only by round-off."""
        miss = self.sign * (self.value - result)
        return miss if miss > 1e-12 * abs(self.value) else 0.0


class Range(NamedTuple):
    """A limit of one of the dryer's models. An optimum keeps it, unless its flag is allowed."""

    name: str  # of its margin
    words: str
    unit: str  # in which it is reported
    per_margin: float  # how many of those a margin of 1 is

    @property
    def flag(self) -> str:
        return flag_of(self.name)


def room(jacobian: np.ndarray) -> np.ndarray:
    """What each range's margin must have to spare.

    One that the keys hardly move may lie on its limit, as a size often does.
    """
    return np.minimum(ROOM, 0.05 * np.linalg.norm(jacobian, axis=1))


def ranges_of(dryer: Dryer, allowed: list[str]) -> dict[str, Range]:
    return {
        name: Range(name, limit.words, *(_KELVINS if limit.in_kelvins else _PERCENT))
        for _, part in parts_of(dryer)
        for name, limit in part.limits.items()
        if flag_of(name) not in allowed
    }


def objectives(maximize: Any, minimize: Any) -> list[Goal]:
    found = [Goal(name, 1) for name in _texts(maximize, "maximize")]
    found += [Goal(name, -1) for name in _texts(minimize, "minimize")]
    if not 1 <= len(found) <= 2 or len({name for name, _ in found}) < len(found):
        raise InputError(
            'name one result to maximize or minimize, such as "smer_kg_kwh", or two different '
            "ones for the front between them"
        )
    return found


def limits(subject_to: Any) -> list[Limit]:
    return list(dict.fromkeys(map(_limit, _texts(subject_to, "subject_to"))))


def allowed_flags(allow: Any) -> list[str]:
    """The flags that an optimum may carry. `set_point` is no model's range, so it always may."""
    names = " ".join(_texts(allow, "allow")).replace(",", " ").split()
    check_known(names, FLAGS, "allow takes flags, and {} is none")
    return [name for name in FLAGS if name in ("set_point", *names)]


def _limit(text: str) -> Limit:
    match = _LIMIT.fullmatch(text.strip())
    name, relation, given = match.groups() if match else ("", "", "")
    is_wet, value = name.endswith(out.WET_MOISTURE.ending), math.nan
    try:
        value = float(given.replace("−", "-"))
    except ValueError:
        # A moisture may state its basis, which need not be that of the result.
        if name.endswith(("moisture_db", "moisture_wb", "layer_db", "layer_wb")):
            with errors_in(f'the limit "{given}" of {name}'):
                dry = to_si(given, MOISTURE)
            value = out.wet_basis(dry) if is_wet and dry > 0 else dry
    if is_wet and value >= 1:
        raise InputError(f'in "{text}", {name} is a fraction; write 0.14 or "14 % wb"')
    if not math.isfinite(value):
        raise InputError(
            f'the constraint "{text}" is not NAME >= VALUE or NAME <= VALUE, like "mer_kg_h >= 4". '
            "The value is a bare number, in the unit that ends the name; for a range give two"
        )
    return Limit(name, 1 if relation[0] in ">≥" else -1, value)


def _texts(given: Any, argument: str) -> list[str]:
    listed = [given] if isinstance(given, str) else [] if given is None else given
    if not (isinstance(listed, list | tuple) and all(isinstance(text, str) for text in listed)):
        raise InputError(f"{argument} takes text, or a list of texts")
    return list(listed)
