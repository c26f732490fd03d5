"""A year's batches by month and in total, as tables and as text."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hpdry.report.labels import axis_label, format_number, with_unit
from hpdry.report.markup import Rows
from hpdry.report.terminal import captioned_tables

MONTHS = dict(enumerate("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(), 1))  # noqa: SIM905
ASSUMPTIONS = [
    (),
    ("Weather", "It replaces all of [ambient]. Other keys are the same in every batch"),
    ("Batches", "Each starts afresh, and nothing is used between them"),
    ("Totals", "The year's batches are spread evenly over all of its months"),
]
_SUMMED = (
    *("duration_h", "water_removed_kg", "electricity_kwh", "fuel_kwh", "co2_kg"),
    *("cost_per_batch", "running_cost_per_batch"),
)
_RANGED = ("duration_h", "electricity_kwh", "fuel_kwh", "smer_kg_kwh", "cost_per_batch")
_BY_MONTH = ("ambient_temperature_c", "water_removed_kg", "final_moisture_db", *_RANGED)
_LABELS = {"ambient_temperature_c": "Outdoors", "duration_h": "Time", "water_removed_kg": "Water"}


def batches(data: xr.Dataset) -> pd.DataFrame:
    frame = data.to_dataframe().reset_index()
    return frame[["start", "month", *map(str, data.data_vars)]]


def months(data: xr.Dataset) -> pd.DataFrame:
    """The mean, the lowest and the highest of each month's finished batches."""
    rows = []
    for month, started in batches(data).groupby("month", sort=False):
        done = started[started["finished"]]
        flags = Counter(" ".join(done["flags"]).split())
        row = {"month": month, "batches": len(started), "left_out": len(started) - len(done)}
        row["flags"] = ", ".join(f"{flag} {count}" for flag, count in flags.items())
        means = done.select_dtypes(float).mean()
        means = dict(means) | _ratios(means)
        for name in filter(data.__contains__, _BY_MONTH):
            row |= {name: means[name], f"{name}_min": done[name].min()}
            row[f"{name}_max"] = done[name].max()
        rows.append(row)
    return pd.DataFrame(rows)


def totals(data: xr.Dataset, count: float) -> dict[str, float]:
    """The totals of `count` batches. An unfinished one counts as the mean of the month."""
    frame = batches(data)
    summed = frame[[name for name in _SUMMED if name in data]].where(frame["finished"], axis=0)
    sums = count * summed.groupby(frame["month"]).transform("mean").mean(skipna=False)
    found = dict(sums.dropna()) | _ratios(sums)
    return {name.removesuffix("_per_batch"): float(value) for name, value in found.items()}


def _ratios(sums: Mapping[str, Any]) -> dict[str, float]:
    """SMER and cost per kg from sums. A mean of ratios would give a frugal batch undue weight."""
    water = sums["water_removed_kg"]
    energy = sums["electricity_kwh"] + sums.get("fuel_kwh", 0)
    found = {"smer_kg_kwh": water / energy} if energy > 0 else {}
    if "cost_per_batch" in sums and water > 0:
        found["cost_per_kg"] = sums["cost_per_batch"] / water
    return found


def year_totals(data: xr.Dataset) -> dict[str, float]:
    """The year's totals, from the dataset's attributes."""
    return {name[5:]: value for name, value in data.attrs.items() if name.startswith("year_")}


def shown_results(data: xr.Dataset) -> list[str]:
    """The results whose change through the year is worth a column or a panel."""
    names = [name for name in _RANGED if name in data and float(data[name].max()) > 0]
    if not (data["status"] == "time_reached").any():
        return names
    fixed_time = np.isclose(data["duration_h"].min(), data["duration_h"].max())
    return ["water_removed_kg", *(n for n in names if n != "duration_h" or not fixed_time)]


def label(data: xr.Dataset, name: str) -> str:
    words = axis_label(name.removesuffix("_per_batch"), _LABELS.get(name, ""))
    return with_unit(words, data.attrs.get("currency", "") if "cost" in name else "")


def title(data: xr.Dataset) -> str:
    hours = data.attrs["every_h"]
    every = f"{hours} h" if hours % 24 else f"{hours // 24} d"
    return (
        f"{data.attrs['name']}: {data.sizes['start']} batches in {data.attrs['weather']}, "
        f"one every {every} from {data['start'].values[0]}"
    )


def tables(data: xr.Dataset) -> dict[str, Rows]:
    names = shown_results(data)
    headings = (label(data, name) for name in ("ambient_temperature_c", *names))
    rows = [("Month", "Batches", *headings, "Flagged")]
    for row in months(data).to_dict("records"):
        left_out = row["left_out"]
        count = f"{row['batches'] - left_out}" + f" of {row['batches']}" * bool(left_out)
        outdoors = "-" if left_out == row["batches"] else f"{row['ambient_temperature_c']:.1f}"
        spreads = (_spread(row, name) for name in names)
        rows.append((MONTHS[row["month"]], count, outdoors, *spreads, row["flags"]))
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]
    found: dict[str, Rows] = {"A finished batch: the mean (lowest–highest)": rows}
    if year := year_totals(data):
        caption = f"The year: {year.pop('batches'):g} batches ({data.attrs['basis']})"
        found[caption] = [(), *((label(data, n), format_number(v)) for n, v in year.items() if v)]
    return found


def year_text(data: xr.Dataset) -> str:
    return captioned_tables(title(data), tables(data))


def _spread(row: Mapping[str, Any], name: str) -> str:
    if not np.isfinite(row[name]):
        return "-"
    decimals = max(2 - int(np.floor(np.log10(abs(row[name]) or 1))), 0)  # for three digits
    mean, low, high = (f"{row[name + end]:.{decimals}f}" for end in ("", "_min", "_max"))
    return mean if low == high else f"{mean} ({low}–{high})"
