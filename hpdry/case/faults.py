"""Gathers all that is wrong with a case, and tells it as one error."""

import math
from collections.abc import Iterable
from typing import Any

from hpdry.dryer.rules import Fault
from hpdry.errors import InputError
from hpdry.io.toml_tables import Table, by_number
from hpdry.parameters import is_within

MOST = 50  # a file with more is hardly a case, and each guess at a key takes time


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

    def reported(self) -> list[Fault]:
        """Those that were found, and the missing keys that none of them explains."""
        expected = self.meant + self.unsettled
        return self.found + [
            (key, message)
            for key, message in self.missing.items()
            if not (self.is_unsettled(key) or any(is_within(other, key) for other in expected))
        ]


def as_error(faults: Iterable[Fault], table: Table) -> InputError:
    """One a line, in the order of their keys in the table."""
    ordered = sorted(faults, key=lambda fault: _place(fault[0], table))
    messages = list(dict.fromkeys(message for _, message in ordered))
    if not messages[1:]:
        return InputError(messages[0])
    count = f"over {MOST}" if messages[MOST:] else len(messages)
    lines = (" ".join(message.splitlines()) for message in messages[:MOST])
    return InputError("\n  ".join([f"the case has {count} errors:", *lines]))


def _place(key: str, table: Any) -> list[float]:
    """What a table lacks comes at its end, and so do the faults of the whole table."""
    place: list[float] = []
    for name in key.split("."):
        table = by_number(table) if isinstance(table, list) else table
        if not isinstance(table, dict):
            break
        place.append([*table, name].index(name))
        table = table.get(name)
    return [*place, math.inf]
