"""A fit as tables, and as a few lines for a terminal."""

from typing import Any

from hpdry.report.labels import format_number, unit_of
from hpdry.report.markup import Rows
from hpdry.report.terminal import columns


def fit_text(summary: dict[str, Any]) -> str:
    title, tables = fit_tables(summary)
    return title + "\n" + "\n\n".join(columns(rows, "  ") for rows in tables.values())


def fit_tables(summary: dict[str, Any]) -> tuple[str, dict[str, Rows]]:
    """The title, and the main tables by their captions."""
    ending = "converged" if summary["converged"] else "did NOT converge"
    parameters = [("Parameter", "Value", "Standard error", "95 % interval", "Unit")] + [
        (
            name,
            _number(known["value"], 5),
            _number(known["stderr"], 2),
            " to ".join(_number(end, 4) for end in known["interval"]),
            known["unit"],
        )
        for name, known in summary["parameters"].items()
    ]
    series = [("Series", "Readings", "RMSE", "Mean error", "Unit")] + [
        (
            each["name"],
            str(each["count"]),
            _number(each["rmse"], 3),
            _number(each["mean_error"], 2),
            unit_of(each["result"]),
        )
        for each in summary["series"]
    ]
    title = f"The fit {ending} in {summary['evaluations']} runs"
    return title, {"Fitted values": parameters, "Errors": series}


def correlations(summary: dict[str, Any]) -> dict[str, Rows]:
    names = list(summary["parameters"])
    rows = [
        (f"{number}  {name}", *("–" if value is None else f"{value:.2f}" for value in values))
        for number, (name, values) in enumerate(zip(names, summary["correlation"], strict=True), 1)
    ]
    headings = ("Parameter", *(str(number + 1) for number in range(len(names))))
    return {"Correlation of the estimates": [headings, *rows]} if names[1:] else {}


def _number(value: float | None, digits: int) -> str:
    return "unbounded" if value is None else format_number(value, digits)
