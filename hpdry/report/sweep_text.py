"""A sweep's Dataset as rows, for a terminal, a report or a spreadsheet."""

import tomllib
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hpdry.report.labels import Terms, axis_label, label_of, with_unit
from hpdry.report.markup import Rows
from hpdry.report.terminal import columns

MERITS = ("mer_kg_h", "smer_kg_kwh")
# The statuses of designs that keep their numbers, but are never the best.
DISCOUNTED = {
    "moisture_not_reached": "ran out of time before their moisture was reached",
    "coils_cross": "ask a coil to pass heat from cold to warm",
}
_ROWS_AT_ONCE, _LISTED, _FEW = 20_000, 25, 6


def keys(data: xr.Dataset) -> list[str]:
    """The keys that were varied."""
    return [str(name) for name in data.coords if name != "design"]


def unit(data: xr.Dataset, key: str) -> str:
    given = data[key].attrs.get("units", "1")
    return "" if given == "1" else given


def results(data: xr.Dataset) -> list[str]:
    return [str(n) for n in data if not str(n).endswith(("status", "flags", "_low", "_high"))]


def shown_results(data: xr.Dataset) -> list[str]:
    """The results to show: all if they are few, as when asked for by name. Else MER and SMER."""
    names = results(data)
    if len(names) <= _FEW:
        return names
    return [name for name in MERITS if name in names] or names[:_FEW]


def currency(data: xr.Dataset) -> str:
    return _case_currency(data.attrs.get("case", ""))


@lru_cache(maxsize=1)  # every label asks, and a case may hold a long log
def _case_currency(toml: str) -> str:
    return Terms.of(tomllib.loads(toml)).currency


def is_discounted(designs: xr.Dataset | pd.DataFrame) -> Any:
    return designs["status"].isin(list(DISCOUNTED))


def has_flag(designs: xr.Dataset | pd.DataFrame, name: str = "") -> np.ndarray:
    """Whether each design has this flag, or any. A sweep that was saved without flags has none."""
    if "flags" not in designs:
        return np.zeros(designs["status"].shape, bool)
    raised = np.asarray(designs["flags"])
    kinds, which = pd.factorize(raised.ravel())[::-1]
    # `where` leaves NaN in place of words, which factorize gives the index −1.
    has = [bool(kind) and name in kind for kind in kinds] + [False]
    return np.array(has)[which].reshape(raised.shape)


def eligible_values(data: xr.Dataset, name: str) -> np.ndarray:
    """A result's flat values, but NaN for a design that does not count."""
    return np.where(is_discounted(data), np.nan, data[name]).ravel()


def best(data: xr.Dataset, name: str, unflagged: bool = False) -> int | None:
    """The flat index of the design with the highest result, of those that count."""
    values = eligible_values(data, name)
    if unflagged:
        values = np.where(has_flag(data).ravel(), np.nan, values)
    return None if np.isnan(values).all() else int(np.nanargmax(values))


def statuses(data: xr.Dataset) -> dict[str, int]:
    return dict(Counter(data["status"].values.ravel().tolist()).most_common())


def frame(data: xr.Dataset, places: Any) -> pd.DataFrame:
    """A row for each of these places in the flattened sweep."""
    status = data["status"]
    along = dict(zip(status.dims, np.unravel_index(places, status.shape), strict=True))
    return pd.DataFrame(
        {
            name: data[name].values[tuple(along[dimension] for dimension in data[name].dims)]
            for name in (*keys(data), *data)
        }
    )


def frames(data: xr.Dataset) -> Iterator[pd.DataFrame]:
    """All designs, a part at a time, with each key's unit in its heading."""
    count = data["status"].size
    headings = {key: f"{key} [{unit(data, key)}]" for key in keys(data) if unit(data, key)}
    for start in range(0, count, _ROWS_AT_ONCE):
        places = np.arange(start, min(start + _ROWS_AT_ONCE, count))
        yield frame(data, places).rename(columns=headings)


def design_text(data: xr.Dataset, place: int) -> str:
    (row,) = frame(data, [place]).to_dict("records")
    return ", ".join(f"{key} = {_cell(row[key])} {unit(data, key)}".strip() for key in keys(data))


def title(data: xr.Dataset) -> str:
    count = data["status"].size
    return f"{data.attrs.get('name', 'Sweep')}: {count} design{'s' * (count != 1)}"


def varied_keys_table(data: xr.Dataset) -> Rows:
    """A table of the varied keys and their values."""
    rows = [("Key", "Values")]
    for key in keys(data):
        values = pd.unique(data[key].values)
        text = ", ".join(map(_cell, values[:_LISTED])) + " …" * (len(values) > _LISTED)
        if len(values) > 6 and "units" in data[key].attrs:
            text = f"{len(values)} from {_cell(values.min())} to {_cell(values.max())}"
        rows.append((with_unit(key, unit(data, key)), text))
    return rows


def tables(data: xr.Dataset) -> dict[str, Rows]:
    """How the designs ended, the best of them, and all of them if they are few."""
    counts = [("Status", "Designs"), *((name, str(n)) for name, n in statuses(data).items())]
    highest = {}
    for name in filter(data.__contains__, MERITS):
        label, top = f"Highest {label_of(name)}", best(data, name)
        if top is not None:
            highest[label] = top
        if (sound := best(data, name, unflagged=True)) is not None and sound != top:
            highest[f"{label}, no flag"] = sound
    found: dict[str, Rows] = {"": counts}
    if highest:
        rows = _rows(data, list(highest.values()))
        found["The best designs"] = [("", *highest), *zip(*rows, strict=True)]
    if data["status"].size <= _LISTED:
        found["All designs"] = _rows(data, list(range(data["status"].size)))
    elif others := [name for name in shown_results(data) if name not in MERITS]:
        found["Ranges"] = ranges = [("", "Lowest", "Highest")]
        for name in others:
            values = pd.Series(eligible_values(data, name))
            low, high = (_cell(float(end), 4) for end in (values.min(), values.max()))
            ranges.append((axis_label(name, currency=currency(data)), low, high))
    return found


def sweep_text(data: xr.Dataset) -> str:
    parts = [columns(rows, indent="  ") for rows in tables(data).values()]
    return title(data) + "\n" + "\n\n".join(parts)


def _rows(data: xr.Dataset, places: list[int]) -> list[tuple[str, ...]]:
    def result(row: dict[Any, Any], name: str) -> str:
        ends = [_cell(row[end], 4) for end in (f"{name}_low", f"{name}_high") if end in row]
        spanned = ends and np.isfinite(row[name])
        return _cell(row[name], 4) + (f" ({' to '.join(ends)})" if spanned else "")

    names, shown = keys(data), shown_results(data)
    rows = frame(data, places)
    words = ["status"] + ["flags"] * bool(has_flag(rows).any())
    labels = (axis_label(name, currency=currency(data)) for name in shown + words)
    return [(*(with_unit(key, unit(data, key)) for key in names), *labels)] + [
        (
            *(_cell(row[key]) for key in names),
            *(result(row, name) for name in shown),
            *(row[name] or "-" for name in words),
        )
        for row in rows.to_dict("records")
    ]


def _cell(value: Any, digits: int = 6) -> str:
    if isinstance(value, float):
        return f"{float(f'{value:.{digits}g}'):.12g}" if np.isfinite(value) else "-"
    return str(value)
