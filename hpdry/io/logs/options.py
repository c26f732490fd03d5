"""What the user has settled about a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from typing import Any

from hpdry.errors import InputError
from hpdry.io.logs.names import NAMES

DATE_ORDERS = ("dmy", "mdy", "ymd")
_CHOICES = {"date_order": DATE_ORDERS, "decimal": (".", ",")}


@dataclass(frozen=True)
class Options:
    """The options of `read_log`, checked, since they may come straight from a case file."""

    columns: Mapping[str, str | int] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    cells: str | None = None
    tare: str | None = None
    pressure: str | None = None
    only: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        known = [option.name for option in fields(cls)]
        for name in given:
            if name not in known:
                raise InputError(f"there is no option {name}; for reading: {', '.join(known)}")
        return cls(**{name: value for name, value in given.items() if value is not None})

    def __post_init__(self) -> None:
        _check_table("columns", self.columns, str | int, "Probe 2")
        _check_table("units", self.units, str, "degF")
        for name in (option.name for option in fields(self)[2:]):
            value = getattr(self, name)
            if value is None or (name == "sheet" and type(value) is int):
                continue
            if not isinstance(value, str):
                raise InputError(f"the option {name} takes text in quotes, not {value!r}")
            if value not in _CHOICES.get(name, [value]):
                choices = " or ".join(f'"{choice}"' for choice in _CHOICES[name])
                raise InputError(f'the option {name} takes {choices}, not "{value}"')


def _check_table(option: str, table: object, kind: object, example: str) -> None:
    if not isinstance(table, Mapping) or not all(isinstance(v, kind) for v in table.values()):  # type: ignore[arg-type]
        raise InputError(f'write the option like {option}={{"temperature_c": "{example}"}}')
    known = ["timestamp", *NAMES]
    for name in table:
        if name not in known:
            (nearest,) = get_close_matches(str(name), known, n=1, cutoff=0)
            raise InputError(f'the option {option} knows no name "{name}"; nearest is "{nearest}"')
