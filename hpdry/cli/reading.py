"""The options that say how a file is read, for every command that reads one."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from hpdry.errors import InputError


def _option(kind: Any, about: str, *flag: str, metavar: str | None = None) -> Any:
    return Annotated[kind | None, Option(*flag, help=about, metavar=metavar)]


_READING = {
    "columns": _option(
        list[str], 'As in "temperature_c=Probe 2", or a number.', "--column", metavar="NAME=HEADING"
    ),
    "units": _option(list[str], 'As in "time_h=min".', "--unit", metavar="NAME=UNIT"),
    "date_order": _option(str, "dmy, mdy or ymd."),
    "timezone": _option(str, "As in Europe/Amsterdam or +02:00."),
    "decimal": _option(str, "The decimal mark: a point or a comma."),
    "encoding": _option(str, "Of a text file, as in cp1250."),
    "sheet": _option(str, "A workbook's sheet, by name or number."),
    "cells": _option(str, "The table's range, as in B5:E33 or B:E."),
    "tare": _option(str, 'Taken off the masses, as in "149.4 g".'),
    "pressure": _option(str, 'Barometric, for a wet bulb, as in "95 kPa".'),
    "only": _option(str, 'One run or sensor, as in "Sample=A".', metavar="HEADING=VALUE"),
}
_CURVE_OPTIONS = [
    "initial_moisture",
    "equilibrium_moisture",
    "dry_mass",
    "temperature",
    "shape",
    "size",
]


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `read_log` as flags. It takes them as `**reading`."""

    @functools.wraps(command, assigned=("__name__", "__doc__"))
    def with_options(**given: Any) -> None:
        given["columns"] = pairs(given["columns"], "--column")
        given["units"] = pairs(given["units"], "--unit")
        try:
            command(**given)
        except InputError as error:
            raise InputError(as_flags(str(error))) from None

    *own, _ = inspect.signature(command).parameters.values()
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        for name, option in _READING.items()
        if all(name != parameter.name for parameter in own)
    ]
    with_options.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    return with_options


def as_flags(message: str) -> str:
    """Rewrite the options that a message suggests, as they are typed in a shell."""
    message = re.sub(r'\b(column|unit)s=\{"(\w+)": "?([^}]*?)"?\}', r'--\1 "\2=\3"', message)
    return re.sub(
        rf'\b({"|".join([*_READING, *_CURVE_OPTIONS])})=(?=")',
        lambda match: f"--{match[1].replace('_', '-')} ",
        message,
    )


def pairs(given: list[str] | None, flag: str) -> dict[str, str]:
    """The values of a flag that is repeated as NAME=VALUE, by name."""
    split = [text.partition("=") for text in given or []]
    for name, _, value in split:
        if not value:
            raise InputError(f'{flag} takes NAME=VALUE, as in "mass_kg=...", not "{name}"')
    return {name.strip(): value.strip() for name, _, value in split}
