"""An optimum as tables, and as a few lines for a terminal."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from hpdry.report.labels import Terms, axis_label, in_a_sentence, with_unit
from hpdry.report.markup import Rows
from hpdry.report.sweep_text import has_flag
from hpdry.report.terminal import captioned_tables
from hpdry.report.text import headline

_MOST_ROWS = 50


def title(summary: dict[str, Any], data: xr.Dataset) -> str:
    aims = " against ".join(
        f"{'most' if aim == 'maximize' else 'least'} {in_a_sentence(name)}"
        for name, aim in summary["objectives"].items()
    )
    ending = "converged" if summary["converged"] else "did NOT converge"
    return f"{data.attrs['name']}: {aims}. The search {ending} in {summary['evaluations']} runs"


def tables(summary: dict[str, Any], data: xr.Dataset, case: Mapping[str, Any]) -> dict[str, Rows]:
    currency = Terms.of(case).currency
    (first, aim), spans = next(iter(summary["objectives"].items())), summary["intervals"]
    keys: list[Any] = [("Key", "Value", "Unit", "Bounds", "At bound")]
    if data.coords:  # a grid's keys are shown at the best of its optima
        best = data.isel((data[first] * (1 if aim == "maximize" else -1)).argmax(...))
        keys += [(key, _cell(best[key].item()), best[key].units, "", "") for key in data.coords]
    keys += [
        (name, _cell(key["value"]), key["unit"], _span(key["bounds"]), key["at_bound"] or "")
        for name, key in summary["variables"].items()
    ]
    constraints = [
        (
            each["constraint"],
            _cell(each["value"]),
            *(("yes", _price(each["shadow_price"])) if each["active"] else ("no", "")),
        )
        for each in summary["constraints"]
    ]
    ranges = [
        (each["meaning"], _price(each["shadow_price"], f" per {each['unit']}"))
        for each in summary.get("ranges", ())  # an earlier release's optimum has none
    ]
    results = [
        (
            axis_label(name, currency=currency),
            _cell(summary[name]),
            *([_span(spans[name])] if spans else []),
        )
        for name in spans or summary["objectives"]
    ]
    many = bool(data.sizes)
    return {
        "Optima": _optima_rows(summary, data, currency) if many else [],
        f"The best in {in_a_sentence(first)}" if many else "The best design": [
            ("Result", "Value", *(["95 % interval"] if spans else [])),
            *results,
        ],
        "Its keys": keys,
        "Its constraints": [("Constraint", "Value", "Active", "Shadow price"), *constraints],
        "The models' limits that hold it": [("Limit", "Shadow price, if eased"), *ranges],
        "Its results": [(), *headline(case, summary)[1]],
    }


def text(summary: dict[str, Any], data: xr.Dataset, case: Mapping[str, Any]) -> str:
    return captioned_tables(title(summary, data), tables(summary, data, case))


def frame(data: xr.Dataset) -> pd.DataFrame:
    """A row for each optimum. A key's heading has its unit."""
    table = (data if data.sizes else data.expand_dims("point")).to_dataframe().reset_index()
    return table.rename(columns={name: column_heading(data, str(name)) for name in data.variables})


def column_heading(data: xr.Dataset, name: str) -> str:
    return with_unit(name, data[name].attrs.get("units", ""))


def _optima_rows(summary: dict[str, Any], data: xr.Dataset, currency: str) -> Rows:
    names = [*map(str, data["status"].dims), *summary["objectives"], *summary["variables"]]
    names += ["status"] + ["flags"] * bool(has_flag(data).any())
    names += ["active"] * bool((data["active"] != "").any())
    table = frame(data)[[column_heading(data, name) for name in names]]
    rows = [tuple(map(_cell, row)) for row in table.head(_MOST_ROWS).itertuples(index=False)]
    more = [(f"{len(table) - len(rows)} more", *[""] * len(names[1:]))] * (len(table) > len(rows))
    keys = {*map(str, data.coords), *summary["variables"]}
    headings = (
        column_heading(data, n) if n in keys else axis_label(n, currency=currency) for n in names
    )
    return [tuple(headings), *rows, *more]


def _price(value: float | None, unit: str = "") -> str:
    return "-" if value is None else f"{value:+.3g}{unit}"


def _span(ends: list[float | None]) -> str:
    return " to ".join(map(_cell, ends))


def _cell(value: Any) -> str:
    if value is None or value != value:
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
