"""A measured drying curve as a moisture ratio, with an account of the moistures behind it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.files import errors_in
from hpdry.io.logs import Source, names, read_timed
from hpdry.io.logs.headings import unit_in
from hpdry.io.logs.readings import convert
from hpdry.properties.water import FREEZING
from hpdry.studies.curves.measured import air_temperature, read_assuming
from hpdry.studies.curves.thin_layer import MODELS, fit_model

_MEASURES = ("moisture_ratio", "moisture_db", "mass_kg", "mass_loss_fraction")
_MOST = 1000  # readings
_STEADY = 5  # K
_FEWEST = 4  # times
_LEVEL = 0.03  # of the whole loss: a curve that loses less in its last fifth has levelled off


class EndValue(NamedTuple):
    """The initial or equilibrium value, between which a moisture ratio runs from 1 to 0."""

    value: float
    source: str


@dataclass(frozen=True)
class MeasuredCurve:
    name: str
    times: np.ndarray  # in the file's unit, on the file's clock
    ratios: np.ndarray
    time_unit: str | None
    seconds: float | None  # in that unit
    temperature: float | None  # K
    measure: str  # what the ends are values of
    initial: EndValue
    equilibrium: EndValue
    notes: list[str]


def read_curve(
    source: Source, name: str, given: dict[str, float], reading: dict[str, Any]
) -> MeasuredCurve:
    frame, notes, assumed = read_assuming(read_timed, source, name, reading, {"time_h": "h"})
    unit = unit_in(frame.attrs["time_unit"], names.TIME) or "h"
    hours = float(convert(pd.Series([1.0]), unit, names.TIME).iloc[0])
    timed = "time_h" not in assumed
    if not timed:
        notes.append(
            "the times have no unit, so the constants are in whichever it is; for a case or a "
            'diffusivity, set units={"time_h": "min"} or the like'
        )
    with errors_in(name):
        column = _column(frame, given, reading.get("columns") or {})
        start, frame = frame.attrs["start_h"], frame.dropna(subset=column)
        if len(frame) > _MOST:
            notes.append(f"{_MOST} of the {len(frame)} readings were fitted, evenly chosen")
            frame = frame.iloc[np.linspace(0, len(frame) - 1, _MOST).round().astype(int)]
        times = (frame.time_h.to_numpy() + start) / hours
        values = frame[column].to_numpy()
        _check_readings(times, -values if column == "mass_loss_fraction" else values)
        temperature = given.get("temperature") or _temperature(frame, notes)
        ratios, measure, initial, equilibrium = _as_ratio(column, times, values, given, notes)
    if ratios.max() > 1.1 or ratios.min() < -0.1 or (times[0] == 0 and ratios[0] < 0.9):
        notes.append(
            f"the moisture ratio runs from {ratios.max():.3g} to {ratios.min():.3g}, where it "
            "should fall from 1 towards 0; check the initial and equilibrium moisture"
        )
    known, seconds = (unit, 3600 * hours) if timed else (None, None)
    return MeasuredCurve(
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
    if (count := len(np.unique(times))) < _FEWEST:
        raise InputError(f"readings at {count} times are too few; a fit needs at least {_FEWEST}")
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


def _as_ratio(
    column: str, times: np.ndarray, values: np.ndarray, given: dict[str, float], notes: list[str]
) -> tuple[np.ndarray, str, EndValue, EndValue]:
    """The moisture ratios, the name of the measure behind them, and its initial and final value."""
    first, last = (
        EndValue(given[name], "given") if name in given else None
        for name in ("initial_moisture", "equilibrium_moisture")
    )
    if "dry_mass" in given and column != "mass_kg":
        raise InputError("a dry mass is given, but the curve is not one of masses; leave it out")
    if column == "moisture_ratio":
        if first or last:
            notes.append("the file's own moisture ratio was fitted; the moistures given are unused")
        unknown = EndValue(math.nan, "as in the file's own moisture ratio")
        return values, "moisture_db", unknown, unknown

    if "dry_mass" in given:
        column, values = "moisture_db", values / given["dry_mass"] - 1
    if column == "mass_loss_fraction":
        column, values, start = "mass_fraction", 1 - values, EndValue(1.0, "before any loss")
    else:
        floor = last.value if last and column == "moisture_db" else math.inf
        stated = first if column == "moisture_db" else None
        start = stated or _initial_value(times, values, min(floor, values.min()), notes)
    if first and column != "moisture_db":
        column, values, start = "moisture_db", values / start.value * (1 + first.value) - 1, first
    if column == "moisture_db" and values.min() < -0.02 * values.max():
        raise InputError("the sample gets lighter than its dry matter; check its moisture or mass")
    if last and column != "moisture_db":
        raise InputError(
            'masses give no moisture by themselves; add initial_moisture="..." or dry_mass="..."'
        )
    last = last or _equilibrium_value(column, times, values, notes)
    if start.value <= last.value:
        raise InputError("the initial moisture must be above the equilibrium moisture")
    return (values - last.value) / (start.value - last.value), column, start, last


def _initial_value(
    times: np.ndarray, values: np.ndarray, floor: float, notes: list[str]
) -> EndValue:
    if times[0] == 0:
        return EndValue(float(values[times == 0].mean()), "the reading at time 0")
    early = times <= np.unique(times)[max(len(np.unique(times)) // 4, _FEWEST - 1)]
    span = values.max() - floor
    fit = fit_model(MODELS["generalized-page"], times[early], (values[early] - floor) / span)
    remedy = 'set initial_moisture="...", or add the reading at time 0'
    if times[0] > 0.2 * times[-1] or not (fit.converged and 0.9 < fit.values[0] < 1.5):
        raise InputError(f"the curve starts too late to tell its initial moisture; {remedy}")
    notes.append(f"with no reading at time 0, the curve was extended back; if you can, {remedy}")
    return EndValue(float(floor + fit.values[0] * span), "extrapolated to time 0")


def _equilibrium_value(
    measure: str, times: np.ndarray, values: np.ndarray, notes: list[str]
) -> EndValue:
    means = pd.Series(values).groupby(times).mean()
    final, loss = float(means.iloc[-1]), np.ptp(values)
    remedy = 'if you can, set equilibrium_moisture="..."'
    if measure != "moisture_db":
        remedy += ' with initial_moisture="..."' + ' or dry_mass="..."' * (measure == "mass_kg")
    if np.interp(0.8 * times[-1], means.index, means) - final < _LEVEL * loss:
        notes.append(f"the equilibrium was taken from where the curve levels off; {remedy}")
        late = times >= means.index[(means - final < 0.5 * loss).argmax()]
        if len(np.unique(times[late])) > 5:
            fit = fit_model(MODELS["weibull"], times[late], (values[late] - final) / loss)
            if fit.converged and abs(fit.values[0]) < 2 * _LEVEL:
                return EndValue(max(final + fit.values[0] * loss, 0.0), "the curve's asymptote")
        return EndValue(final, "the last reading")
    if measure == "moisture_db":
        notes.append(f"the curve is still falling, and its equilibrium was taken as zero; {remedy}")
        return EndValue(0.0, "assumed")
    notes.append(f"the last mass was taken for the equilibrium, though still falling; {remedy}")
    return EndValue(final, "the last reading")
