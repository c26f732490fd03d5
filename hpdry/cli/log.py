"""`hpdry log`: shows how a file is read."""

import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from hpdry.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_Text = str | None
_Pairs = list[str] | None


def log(
    file: Annotated[Path, typer.Argument(help="A logger's export, or a table as text or xlsx.")],
    column: Annotated[
        _Pairs, Option(metavar="NAME=HEADING", help='As in "temperature_c=Probe 2", or a number.')
    ] = None,
    unit: Annotated[_Pairs, Option(metavar="NAME=UNIT", help='As in "time_h=min".')] = None,
    date_order: Annotated[_Text, Option(help="dmy, mdy or ymd.")] = None,
    timezone: Annotated[_Text, Option(help="As in Europe/Amsterdam or +02:00.")] = None,
    decimal: Annotated[_Text, Option(help="The decimal mark: a point or a comma.")] = None,
    encoding: Annotated[_Text, Option(help="Of a text file, as in cp1250.")] = None,
    sheet: Annotated[_Text, Option(help="A workbook's sheet, by name or number.")] = None,
    cells: Annotated[_Text, Option(help="The table's range, as in B5:E33 or B:E.")] = None,
    tare: Annotated[_Text, Option(help='Taken off the masses, as in "149.4 g".')] = None,
    pressure: Annotated[_Text, Option(help='Barometric, for a wet bulb, as in "95 kPa".')] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Show how a log is read: columns, units, date order and gaps."""
    from hpdry.io.logs import read_log

    columns, units = _pairs(column, "--column"), _pairs(unit, "--unit")
    try:
        frame = read_log(
            file,
            columns=columns,
            units=units,
            date_order=date_order,
            timezone=timezone,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
            cells=cells,
            tare=tare,
            pressure=pressure,
        )
    except InputError as error:
        raise InputError(as_flags(str(error))) from None
    report = _report(file, frame)
    for warning in report["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        print(json.dumps(report, indent=2, allow_nan=False))
    else:
        _show(report)


def as_flags(message: str) -> str:
    """Rewrites the options that a message of `read_log` suggests, as they are typed in a shell."""
    message = re.sub(r'\b(column|unit)s=\{"(\w+)": "?([^}]*?)"?\}', r'--\1 "\2=\3"', message)
    return re.sub(
        r'\b(date_order|timezone|decimal|encoding|sheet|cells|tare|pressure)=(?=")',
        lambda match: f"--{match[1].replace('_', '-')} ",
        message,
    )


def _pairs(given: list[str] | None, flag: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in given or []]
    for name, _, value in pairs:
        if not value:
            raise InputError(f'{flag} takes NAME=VALUE, as in "time_h=...", not "{name}"')
    return {name.strip(): value.strip() for name, _, value in pairs}


def _report(file: Path, frame: "pd.DataFrame") -> dict[str, Any]:
    source = frame.attrs["source"]
    stamps = frame.get("timestamp", frame.time_h[:0]).dropna()
    steps = frame.time_h.drop_duplicates().diff().dropna()

    def described(name: str) -> dict[str, Any]:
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

    return {
        "file": str(file),
        "rows": len(frame),
        "start": stamps.iloc[0].isoformat() if len(stamps) else None,
        "end": stamps.iloc[-1].isoformat() if len(stamps) else None,
        "duration_h": float(frame.time_h.iloc[-1]),
        "step_h": float(steps.median()) if len(steps) else None,
        **source,
        "columns": [described(name) for name in frame],
        "warnings": [as_flags(warning) for warning in frame.attrs["warnings"]],
    }


def _show(report: dict[str, Any]) -> None:
    from rich.console import Console
    from rich.table import Table

    def text(value: object) -> str:
        return "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)

    gaps = [f"{gap['from_h']:.4g} to {gap['to_h']:.4g} h" for gap in report["gaps"]]
    facts = {
        "File": report["file"],
        "Sheet": report["sheet"],
        "Text": report["encoding"] and f"{report['encoding']}, divided by {report['delimiter']}",
        "Rows": f"{report['rows']}, over {report['duration_h']:.4g} h",
        "Usual step": report["step_h"] and f"{60 * report['step_h']:.4g} min",
        "Dates": report["start"] and f"{report['start']} to {report['end']}",
        "Date order": report["date_order"],
        "Gaps": _some(gaps) or "none",
        "Not read": _some(report["unused"]),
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


def _some(items: list[str]) -> str:
    return "; ".join(items[:8]) + (f"; and {len(items) - 8} more" if len(items) > 8 else "")
