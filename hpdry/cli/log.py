"""How a file is read: the options of every command that reads one, and `hpdry log`."""

import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from hpdry.cli.common import AsJson, print_json, warn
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


@with_reading_options
def log(
    file: Annotated[Path, typer.Argument(help="A logger's export, or a table as text or xlsx.")],
    table: Annotated[
        bool, Option("--table", help="The file has no times: a plain table, or names and values.")
    ] = False,
    as_json: AsJson = False,
    **reading: Any,
) -> None:
    """Show how a log is read: columns, units, date order and gaps."""
    from hpdry.io.logs import read_log, read_table

    frame = (read_table if table else read_log)(file, **reading)
    source = frame.attrs["source"]
    hours = frame.get("time_h", frame.iloc[:0, 0])
    stamps = frame.get("timestamp", hours[:0]).dropna()
    steps = hours.drop_duplicates().diff().dropna()

    def describe(name: str) -> dict[str, Any]:
        values = frame[name].dropna()
        ranged = name != "timestamp" and len(values) > 0
        return {
            "name": name,
            "heading": None,
            "number": None,
            "unit": None,
            **source["columns"].get(name, {}),
            "min": float(values.min()) if ranged else None,
            "max": float(values.max()) if ranged else None,
            "missing": len(frame) - len(values),
        }

    report = {
        "file": str(file),
        "rows": len(frame),
        "start": stamps.iloc[0].isoformat() if len(stamps) else None,
        "end": stamps.iloc[-1].isoformat() if len(stamps) else None,
        "duration_h": float(hours.max()) if len(hours) else None,
        "step_h": float(steps.median()) if len(steps) else None,
        "date_order": None,
        "gaps": [],
        **source,
        "columns": [describe(name) for name in frame],
        "warnings": [as_flags(warning) for warning in frame.attrs["warnings"]],
    }
    warn(report["warnings"])
    if as_json:
        print_json(report)
    else:
        _show(report)


def _show(report: dict[str, Any]) -> None:
    from rich.console import Console
    from rich.table import Table

    def text(value: object) -> str:
        return "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)

    gaps = [f"{gap['from_h']:.4g} to {gap['to_h']:.4g} h" for gap in report["gaps"]]
    timed = report["duration_h"] is not None
    facts = {
        "File": report["file"],
        "Sheet": report["sheet"],
        "Text": report["encoding"] and f"{report['encoding']}, divided by {report['delimiter']}",
        "Rows": f"{report['rows']}" + (f", over {report['duration_h']:.4g} h" if timed else ""),
        "Usual step": report["step_h"] and f"{60 * report['step_h']:.4g} min",
        "Dates": report["start"] and f"{report['start']} to {report['end']}",
        "Date order": report["date_order"],
        "Gaps": timed and (_first_few(gaps) or "none"),
        "Not read": _first_few(report["unused"]),
    }
    console = Console(markup=False, highlight=False, emoji=False)
    for title, fact in facts.items():
        if fact:
            console.print(f"{title:<11} {fact}", soft_wrap=True)
    table = Table("Name", box=None, pad_edge=False)
    table.columns[0].no_wrap = True
    for title in ("Heading", "File's unit", "Least", "Most", "Missing"):
        table.add_column(title, overflow="fold")
    for column in report["columns"]:
        origin = column["heading"] or (f"column {column['number']}" if column["number"] else "-")
        rest = (text(column[key]) for key in ("unit", "min", "max", "missing"))
        table.add_row(column["name"], origin, *rest)
    console.print()
    console.print(table)


def _first_few(items: list[str]) -> str:
    return "; ".join(items[:8]) + (f"; and {len(items) - 8} more" if len(items) > 8 else "")
