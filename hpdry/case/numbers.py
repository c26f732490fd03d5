"""Reads and sets the numbers of a case by their keys, in SI."""

from collections.abc import Iterable, Mapping

from hpdry.case.case import Case, dryer_of, numbers_of
from hpdry.io import units
from hpdry.parameters import UNSET, Number, look_up


def declaration(case: Case, key: str) -> Number:
    """The kind and limits of a numeric key."""
    if key not in numbers_of(case):
        case[key]  # raises, with the nearest key
    return numbers_of(case)[key]


def case_at(case: Case, keys: Iterable[str], x: Iterable[float]) -> Case:
    """The case with these keys at these SI values."""
    values = zip(keys, x, strict=True)
    return case.set(
        {key: units.as_case_value(float(v), declaration(case, key).kind) for key, v in values}
    )


def fill_absent_keys(case: Case, values: Mapping[str, float]) -> Case:
    """The case with SI `values` for those keys that it leaves out.

    A design only swaps numbers, so what such a key displaces, as `air.mass_flow` does `air.flow`,
    must be gone before.
    """
    absent = [key for key in values if look_up(dryer_of(case), key) in (None, UNSET)]
    return case_at(case, absent, [values[key] for key in absent]) if absent else case
