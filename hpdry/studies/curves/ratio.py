"""A measured drying curve as a moisture ratio, with an account of the moistures behind it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import Source, names, read_timed
from hpdry.io.logs.headings import unit_in
from hpdry.io.logs.readings import convert
from hpdry.properties.water import FREEZING
from hpdry.studies.curves.ends import FEWEST, End, as_ratio
from hpdry.studies.curves.measured import air_temperature, read_assuming

_MEASURES = ("moisture_ratio", "moisture_db", "mass_kg", "mass_loss_fraction")
_MOST = 1000  # readings
_STEADY = 5  # K


@dataclass(frozen=True)
class Curve:
    name: str
    times: np.ndarray  # in the file's unit, on the file's clock
    ratios: np.ndarray
    time_unit: str | None
    seconds: float | None  # in that unit
    temperature: float | None  # K
    measure: str  # what the ends are values of
    initial: End
    equilibrium: End
    notes: list[str]


def read_curve(
    source: Source, name: str, given: dict[str, float], reading: dict[str, Any]
) -> Curve:
    frame, notes, assumed = read_assuming(read_timed, source, name, reading, {"time_h": "h"})
    unit = unit_in(frame.attrs["time_unit"], names.TIME) or "h"
    hours = float(convert(pd.Series([1.0]), unit, names.TIME).iloc[0])
    timed = "time_h" not in assumed
    if not timed:
        notes.append(
            "the times have no unit, so the constants are in whichever it is; for a case or a "
            'diffusivity, set units={"time_h": "min"} or the like'
        )
    try:
        column = _column(frame, given, reading.get("columns") or {})
        start, frame = frame.attrs["start_h"], frame.dropna(subset=column)
        if len(frame) > _MOST:
            notes.append(f"{_MOST} of the {len(frame)} readings were fitted, evenly chosen")
            frame = frame.iloc[np.linspace(0, len(frame) - 1, _MOST).round().astype(int)]
        times = (frame.time_h.to_numpy() + start) / hours
        values = frame[column].to_numpy()
        _check_readings(times, -values if column == "mass_loss_fraction" else values)
        temperature = given.get("temperature") or _temperature(frame, notes)
        ratios, measure, initial, equilibrium = as_ratio(column, times, values, given, notes)
        _check_ratios(times, ratios, notes)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    known, seconds = (unit, 3600 * hours) if timed else (None, None)
    return Curve(
        name, times, ratios, known, seconds, temperature, measure, initial, equilibrium, notes
    )


def _column(frame: pd.DataFrame, given: dict[str, float], named: dict[str, Any]) -> str:
    present = [name for name in _MEASURES if name in frame and frame[name].notna().any()]
    if not present:
        raise InputError(
            "there is no moisture, moisture ratio, mass or mass loss; name the column, as in "
            'columns={"moisture_db": "X"}'
        )
    if given.keys() & {"initial_moisture", "equilibrium_moisture", "dry_mass"}:
        present.sort(key="moisture_ratio".__eq__)  # last, since those would change nothing in it
    return next((name for name in present if name in named), present[0])


def _check_readings(times: np.ndarray, values: np.ndarray) -> None:
    if (count := len(np.unique(times))) < FEWEST:
        raise InputError(f"readings at {count} times are too few; a fit needs at least {FEWEST}")
    if times[0] < 0:
        raise InputError("some times are negative; count them from the start of drying")
    if not np.ptp(values) or np.cov(times, values)[0, 1] >= 0:
        raise InputError("the readings show no drying; check the choice of columns")


def _temperature(frame: pd.DataFrame, notes: list[str]) -> float | None:
    if (air := air_temperature(frame, notes)) is None or (air := air.dropna()).empty:
        return None
    if air.nunique() <= 12 and (air.diff().abs() >= _STEADY).sum() > max(len(air) / 4, 3):
        raise InputError(
            "the temperature jumps to and fro, as if several runs were in one table; give each "
            'its own file or DataFrame, or read one with a range such as cells="1:20"'
        )
    if air.quantile(0.9) - air.quantile(0.1) > _STEADY:
        notes.append(
            f"the air was between {air.min():.3g} and {air.max():.3g} degC, but the models are for "
            "steady air; its median is reported"
        )
    return float(air.median()) + FREEZING


def _check_ratios(times: np.ndarray, ratios: np.ndarray, notes: list[str]) -> None:
    if ratios.max() > 1.1 or ratios.min() < -0.1 or (times[0] == 0 and ratios[0] < 0.9):
        notes.append(
            f"the moisture ratio runs from {ratios.max():.3g} to {ratios.min():.3g}, where it "
            "should fall from 1 towards 0; check the initial and equilibrium moisture"
        )
