"""The options with which a user settles how a log is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from hpdry.errors import InputError
from hpdry.io.logs.names import NAMES
from hpdry.io.tables.grid import TableOptions

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Options(TableOptions):
    """The options of `read_log`."""

    columns: Mapping[str, str | int] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    timezone: str | None = None
    tare: str | None = None
    pressure: str | None = None
    only: str | None = None

    CHOICES = TableOptions.CHOICES | {"date_order": DATE_ORDERS}

    def __post_init__(self) -> None:
        _check_table("columns", self.columns, str | int, "Probe 2")
        _check_table("units", self.units, str, "degF")


def _check_table(option: str, table: object, kind: Any, example: str) -> None:
    if not isinstance(table, Mapping) or not all(isinstance(v, kind) for v in table.values()):
        raise InputError(f'write the option like {option}={{"temperature_c": "{example}"}}')
    known = ["timestamp", *NAMES]
    for name in table:
        if name not in known:
            (nearest,) = get_close_matches(str(name), known, n=1, cutoff=0)
            raise InputError(f'the option {option} knows no name "{name}"; nearest is "{nearest}"')
