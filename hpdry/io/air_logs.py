"""The `log` key of given air: a logger's file, a DataFrame, or the rows that a saved run kept."""

import inspect
import sys
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hpdry.dryer.given_air import AirLog
from hpdry.errors import InputError, suggestion
from hpdry.io.toml_tables import Table
from hpdry.properties.moist_air import COLDEST, HOTTEST
from hpdry.properties.water import FREEZING

if TYPE_CHECKING:
    import pandas as pd

_FRAME = "frame"  # the key that holds a DataFrame's cells
_PLACES = {"ambient.log": "ambient", "load.log": "return"}
_LIMITS = {"temperature_c": (COLDEST - FREEZING, HOTTEST - FREEZING), "relative_humidity": (0, 1)}


def read_air_log(given: Any, key: str, warnings: list[str]) -> tuple[AirLog, Table]:
    """The log, and its rows as a table, so that a saved run does not depend on the file."""
    try:
        if not isinstance(given, dict) or not isinstance(given.get("file", ""), str):
            raise InputError('give the path of a file, such as "inlet.txt"')
        unread = "file" in given or _FRAME in given
        rows = _read(given, _PLACES.get(key, "supply"), warnings) if unread else given
        return _checked(rows), rows
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def with_frame_as_cells(given: Any) -> Any:
    """A DataFrame in place of a file becomes rows of text, which a case can copy and save."""
    options = dict(given) if isinstance(given, dict) else {"file": given}
    pandas = sys.modules.get("pandas")  # it is slow to load, and there is no frame without it
    if pandas is None or not isinstance(options.get("file"), pandas.DataFrame):
        return given
    from hpdry.io.logs.sheets import frame_rows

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


def _read(given: Table, place: str, warnings: list[str]) -> Table:
    from hpdry.io.logs import read_log, read_timed

    options = dict(with_cells_as_frame(given))
    file = options.pop("file")
    known = list(inspect.signature(read_log).parameters)[1:]
    for name in options:
        if name not in known:
            raise InputError(
                f"{name} is not an option for reading a log; {suggestion(name, known)}"
            )
    if isinstance(file, str):
        frame, title = read_log(file, **options), Path(file).name
    else:
        frame, title = read_timed(file, **options), "DataFrame"
    notes: list[str] = []
    columns = _columns(frame, place, options.get("columns") or {}, notes)
    if not columns:
        raise InputError(
            f"{title} has no temperature or humidity of the {place} air; name its columns, "
            'as in columns = { temperature_c = "Probe 2" }'
        )
    whole = frame[["time_h", *columns.values()]].dropna()
    if len(whole) < len(frame):
        notes.append(f"{len(frame) - len(whole)} rows lack a reading and were skipped.")
    warnings += [*frame.attrs["warnings"], *(f"{title}: {note}" for note in notes)]
    return {
        name: whole[column].tolist() for name, column in ({"time_h": "time_h"} | columns).items()
    }


def _columns(
    frame: "pd.DataFrame", place: str, named: Collection[str], notes: list[str]
) -> dict[str, str]:
    """The column for each quantity: the one the user named, else this place's, else a plain one."""
    from hpdry.io.logs.places import place_in

    def heading(column: str) -> str:
        return frame.attrs["source"]["columns"].get(column, {}).get("heading") or column

    columns = {}
    for name in _LIMITS:
        order = [name, f"{place}_{name}"] if name in named else [f"{place}_{name}", name]
        present = [column for column in order if column in frame and frame[column].notna().any()]
        if not present:
            continue
        columns[name] = taken = present[0]
        said = f'"{heading(taken)}" was taken for the {place} air'
        if name not in named and len(present) > 1:
            notes.append(f'{said}, and not "{heading(name)}"')
        elif name not in named and place_in(heading(taken)) not in (None, place):
            notes.append(f"{said}, though its heading names another place")
    return columns


def _checked(rows: Table) -> AirLog:
    try:
        columns = {name: np.array(values, dtype=float, ndmin=1) for name, values in rows.items()}
        hours = columns.pop("time_h")
    except (KeyError, TypeError, ValueError):
        raise InputError('give the path of a file, such as { file = "inlet.txt" }') from None
    if hours.ndim != 1 or len(hours) < 2 or not np.all(np.diff(hours) > 0):
        raise InputError("it needs two rows or more, each later than the one before")
    if hours[0] != 0:
        raise InputError("its first row, where the run starts, lacks a reading; remove that row")
    for name, values in columns.items():
        if name not in _LIMITS or values.shape != hours.shape:
            raise InputError(f"beside time_h it takes {' and '.join(_LIMITS)}, of the same length")
        low, high = _LIMITS[name]
        outside = np.flatnonzero(~((values >= low) & (values <= high)))
        if len(outside):
            raise InputError(
                f"{name} is {values[outside[0]]:g} after {hours[outside[0]]:g} h, outside the "
                f"range of {low:g} to {high:g}; check the unit, or remove the row"
            )
    celsius = columns.get("temperature_c")
    temperature = None if celsius is None else celsius + FREEZING
    return AirLog(hours * 3600, temperature, columns.get("relative_humidity"))  # type: ignore[arg-type]
