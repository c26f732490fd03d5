"""Reads the data and options of a curve fit."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hpdry import parameters as p
from hpdry.errors import InputError
from hpdry.io.files import errors_in
from hpdry.io.logs import Source
from hpdry.io.logs.names import PLACED
from hpdry.io.logs.options import Options
from hpdry.io.logs.readings import MissingUnit
from hpdry.io.units import from_si, to_si

# The kind of each option, and its least and most in SI.
_OPTIONS = {
    "initial_moisture": (p.MOISTURE, 1e-4, 100),
    "equilibrium_moisture": (p.MOISTURE, 0, 100),
    "dry_mass": (p.MASS, 1e-9, 1e7),
    "temperature": (p.TEMPERATURE, 200, 500),
    "size": (p.LENGTH, 1e-6, 2),
}
_TEMPERATURES = ["temperature_c", *(name for name in PLACED if PLACED[name] == "temperature_c")]
_AIR_TEMPERATURES = ("temperature_c", "supply_temperature_c")


def sources_in(data: Any, reading: Mapping[str, Any]) -> dict[str, tuple[Source, dict[str, Any]]]:
    """Each source with its options for reading, under a name of its own.

    `only` may list a run for each source, or several runs of one.
    """
    sources = list(data) if isinstance(data, list | tuple) else [data]
    if not sources:
        raise InputError("there is no data; give a path or a DataFrame, or a list of them")
    only = reading.get("only")
    if len(sources) == 1 and isinstance(only, list | tuple) and only:
        sources *= len(only)
    runs = _one_each(len(sources), "only", only)
    names = ["DataFrame" if isinstance(s, pd.DataFrame) else Path(str(s)).name for s in sources]
    names = [
        f"{name} ({run})" if run and names.count(name) > 1 else name
        for name, run in zip(names, runs, strict=True)
    ]
    return {
        name if names.count(name) == 1 else f"{name} {place}": (source, {**reading, "only": run})
        for place, (name, source, run) in enumerate(zip(names, sources, runs, strict=True), 1)
    }


def _one_each(count: int, name: str, given: Any) -> list[Any]:
    values = list(given) if isinstance(given, list | tuple) else [given]
    if len(values) not in (1, count):
        raise InputError(f"{name} has {len(values)} values; give one, or one for each file")
    return values * (count // len(values))


def for_each(count: int, **options: Any) -> list[dict[str, float]]:
    """A dict of options in SI for each source. One may be given once for all, or once for each."""
    each: list[dict[str, float]] = [{} for _ in range(count)]
    for name, given in options.items():
        kind, least, most = _OPTIONS[name]
        allowed = f"from {from_si(least, kind)} to {from_si(most, kind)}"
        for own, value in zip(each, _one_each(count, name, given), strict=True):
            if value is not None:
                with errors_in(f'{name}="{value}"'):
                    own[name] = to_si(value, kind)
                    if not least <= own[name] <= most:
                        raise InputError(f"it must be {allowed}")
    return each


def read_assuming(
    read: Callable[..., pd.DataFrame],
    source: Source,
    name: str,
    reading: Mapping[str, Any],
    units: Mapping[str, str],
) -> tuple[pd.DataFrame, list[str], set[str]]:
    """Read a source, taking from `units` the unit of any column that states none.

    A temperature that states none is taken to be in °C.

    Returns the frame, its warnings, and the names of the columns whose unit was assumed.
    """
    own = dict(Options.of({"units": reading.get("units") or {}}).units)
    units = {**units, **dict.fromkeys(_TEMPERATURES, "degC")}
    # Mentioned without a unit, a column is read as usual, but never left out for lack of one.
    wanted = dict.fromkeys(_AIR_TEMPERATURES, "")
    assumed: dict[str, str] = {}
    while True:
        try:
            frame = read(source, **{**reading, "units": wanted | own | assumed})
            break
        except MissingUnit as error:
            if error.name not in units or error.name in assumed:
                raise
            assumed[error.name] = units[error.name]
    notes = [note.partition(": ")[2] for note in frame.attrs["warnings"]]
    for column in assumed.keys() & set(_AIR_TEMPERATURES):
        remedy = f'set units={{"{column}": "..."}}'
        if np.nanmax(frame[column]) > 100:
            raise InputError(f"{name}: the temperatures have no unit; {remedy}")
        notes.append(f"the temperatures have no unit and were read as degC; if not, {remedy}")
    return frame, notes, set(assumed)


def air_temperature(frame: pd.DataFrame, notes: list[str]) -> pd.Series | None:
    """The air at the sample in °C: the file's plain temperature, or else that of its inlet."""
    source = frame.attrs["source"]["columns"]
    headings = {name: f'"{source[name]["heading"]}"' for name in _TEMPERATURES if name in source}
    taken = next((name for name in _AIR_TEMPERATURES if name in headings), None)
    if others := [heading for name, heading in headings.items() if name != taken]:
        rest = ", ".join(others)
        choice = f"{headings[taken]}, and not {rest}, was" if taken else f"{rest} was not"
        notes.append(
            f"{choice} taken for the air at the sample; to change that, set "
            f'columns={{"temperature_c": {others[0]}}}'
        )
    return frame[taken] if taken else None
