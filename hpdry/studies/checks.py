"""Checks of a user's input that several studies share."""

import math
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any

from hpdry import outputs as out
from hpdry.compilation import programs
from hpdry.dryer.dryer import Dryer
from hpdry.errors import InputError, suggestion
from hpdry.results import table
from hpdry.results.steady import findings_at_start
from hpdry.results.summary import summary_at_start


def check_known(names: Iterable[Any], known: Collection[str], complaint: str) -> None:
    """Refuse the first name that is not known. It takes the place of {} in the `complaint`."""
    for name in names:
        if name not in known:
            raise InputError(f"{complaint.format(name)}; {suggestion(str(name), known)}")


def whole_number(name: str, given: Any, least: int, most: float = math.inf) -> int:
    is_number = isinstance(given, Real) and not isinstance(given, bool)
    if not (is_number and least <= given <= most and given % 1 == 0):
        allowed = f" from {least} to {most}" if most < math.inf else f", {least} or more"
        raise InputError(f"{name} must be a whole number{allowed}, without quotes")
    return int(given)


def result_names(*dryers: Dryer, steady: bool) -> list[str]:
    """The names in a summary that apply to any of these dryers."""
    at_start = findings_at_start if steady else summary_at_start
    found = {name for dryer in dryers for name in programs.result_names(at_start, dryer)}
    return [name for name in table.names(out.STEADY if steady else out.SUMMARY) if name in found]


def check_results(names: Iterable[str], available: list[str]) -> None:
    check_known(names, available, "{} is not a result of this case")
