"""The `log` key of given air: a logger's file, a DataFrame, or the rows that a saved run kept."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hpdry.dryer.given_air import AirLog
from hpdry.errors import InputError
from hpdry.io.files import errors_in
from hpdry.io.tables.grid import frame_rows
from hpdry.io.toml_tables import Table
from hpdry.properties.moist_air import COLDEST, HOTTEST
from hpdry.properties.water import FREEZING

_STEP = 1 / 3600  # h
_FRAME = "frame"  # the key that holds a DataFrame's cells
_PLACES = {"ambient.log": "ambient", "load.log": "return"}
AIR_LIMITS = {
    "temperature_c": (COLDEST - FREEZING, HOTTEST - FREEZING),
    "relative_humidity": (0, 1),
}


def read_air_log(given: Any, key: str, warnings: list[str]) -> tuple[AirLog, Table]:
    """The log, and its rows as a table, so that a saved run does not depend on the file."""
    with errors_in(key):
        if not isinstance(given, dict) or not isinstance(given.get("file", ""), str):
            raise InputError('give the path of a file, such as "inlet.txt"')
        unread = "file" in given or _FRAME in given
        rows = _read_rows(given, _PLACES.get(key, "supply"), warnings) if unread else given
        if not {"time_h"} <= rows.keys() <= {"time_h", *AIR_LIMITS}:
            raise InputError('give the path of a file, such as { file = "inlet.txt" }')
        columns: dict[str, Any] = check_rows(rows, AIR_LIMITS)
    kelvin = columns["temperature_c"] + FREEZING if "temperature_c" in columns else None
    return AirLog(columns["time_h"] * 3600, kelvin, columns.get("relative_humidity")), rows


def with_frame_as_cells(given: Any) -> Any:
    """Turns a DataFrame in place of a file into rows of text, which a case can copy and save."""
    options = dict(given) if isinstance(given, dict) else {"file": given}
    pandas = sys.modules.get("pandas")  # it is slow to load, and there is no frame without it
    if pandas is None or not isinstance(options.get("file"), pandas.DataFrame):
        return given
    rows = frame_rows(options.pop("file"))
    return options | {_FRAME: "\n".join("\t".join(cells) for _, cells in rows)}


def with_cells_as_frame(given: Table) -> Table:
    """Undoes `with_frame_as_cells`."""
    if _FRAME not in given:
        return given
    import pandas as pd

    options = dict(given)
    headings, *rows = (line.split("\t") for line in str(options.pop(_FRAME)).split("\n"))
    if any(len(row) != len(headings) for row in rows):
        raise InputError(f"the rows of `{_FRAME}` differ in length; give the DataFrame again")
    return {"file": pd.DataFrame(rows, columns=headings)} | options


def _read_rows(given: Table, place: str, warnings: list[str]) -> Table:
    from hpdry.io.logs import read_log, read_timed
    from hpdry.io.logs.headings import place_in
    from hpdry.io.logs.options import Options

    options = dict(with_cells_as_frame(given))
    file = options.pop("file")
    Options.of(options)  # which names one that read_log does not take
    if isinstance(file, str):
        frame, title = read_log(file, **options), Path(file).name
    else:
        frame, title = read_timed(file, **options), "DataFrame"
    headings = {name: of["heading"] for name, of in frame.attrs["source"]["columns"].items()}

    # For each quantity, the column that the user named, else this place's, else a plain one.
    named, columns, notes = options.get("columns") or {}, {}, []
    for name in AIR_LIMITS:
        order = [name, f"{place}_{name}"] if name in named else [f"{place}_{name}", name]
        present = [column for column in order if column in frame and frame[column].notna().any()]
        if not present:
            continue
        columns[name] = present[0]
        taken, *others = (headings.get(column) or column for column in present)
        said = f'"{taken}" was taken for the {place} air'
        if name not in named and others:
            notes.append(f'{said}, and not "{others[0]}"')
        elif name not in named and place_in(taken) not in (None, place):
            notes.append(f"{said}, though its heading names another place")
    if not columns:
        raise InputError(
            f"{title} has no temperature or humidity of the {place} air; name its columns, "
            'as in columns = { temperature_c = "Probe 2" }'
        )
    whole = frame[["time_h", *columns.values()]].dropna()
    if len(whole) < len(frame):
        notes.append(f"{len(frame) - len(whole)} rows lack a reading and were skipped.")
    warnings += [*frame.attrs["warnings"], *(f"{title}: {note}" for note in notes)]
    return {"time_h": whole.time_h.tolist()} | {n: whole[c].tolist() for n, c in columns.items()}


def check_rows(rows: Table, limits: Mapping[str, tuple[float, float]]) -> dict[str, np.ndarray]:
    """The lists of a log or of weather as arrays, checked, since a case file may hold them."""
    try:
        columns = {name: np.array(values, dtype=float, ndmin=1) for name, values in rows.items()}
    except (TypeError, ValueError):
        raise InputError("its rows must be lists of numbers; or else give a file") from None
    hours = columns["time_h"]
    if hours.ndim == 1:  # a time that comes again is a step, which is spread over a moment
        steps = np.diff(hours)
        hours[2:-1] += np.where(steps[1:-1] == 0, np.minimum(steps[2:] / 2, _STEP), 0)
    if hours.ndim != 1 or len(hours) < 2 or not np.all(np.diff(hours) > 0):
        raise InputError("it needs two rows or more, each later than the one before")
    if hours[0] != 0:
        raise InputError("its first row, where the run starts, lacks a reading; remove that row")
    for name, (low, high) in limits.items():
        count = 1 if name == "pressure_pa" else len(hours)
        if (values := columns.get(name, np.full(count, low))).shape != (count,):
            raise InputError(f"{name} must be a list of length {count}")
        if len(outside := np.flatnonzero(~((values >= low) & (values <= high)))):
            raise InputError(
                f"{name} is {values[outside[0]]:g}, outside the range of {low:g} to {high:g}, "
                f"after {hours[outside[0]]:g} h; check the unit, or correct the row"
            )
    return columns
