"""One log of a fit: which results of a run its columns are."""

import numbers
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.errors import InputError, nearest, suggestion
from hpdry.io import units
from hpdry.io.files import errors_in, user_path
from hpdry.io.logs import read_table, read_timed
from hpdry.io.logs.headings import place_in
from hpdry.io.logs.names import NAMES, PLACED, RESULTS
from hpdry.io.point_tables import has_keys, is_key
from hpdry.results.table import declarations
from hpdry.studies.fitting import sensors
from hpdry.studies.fitting.sensors import Bias, Sensor, bias_kind

PLACES = ("supply", "return", "ambient", "product")
FLOWS = ("air_flow_m3_h", "air_flow_kg_s")
AIR = ("temperature_c", "relative_humidity")
ROW = "row"
_IF_STEADY = "if its rows are steady operating points, give steady=True (--steady)"
# Four ways to say one thing. Only the first that a log has is used, or it would count twice.
_WATER = ("mass_kg", "moisture_db", "mass_loss_fraction", "water_removed_kg")


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


class Reading(NamedTuple):
    """One column. It runs along hours, one of `FLOWS`, or the `ROW` of a steady point."""

    label: str
    result: str
    along: str
    x: np.ndarray
    values: np.ndarray
    accuracy: float | None
    box: int = 0
    depth: float = 0.0
    points: tuple[int, ...] = ()  # for each value, its place among the steady points
    zero_is_read: bool = False  # as a meter's is, so that it has the error of any reading

    @property
    def is_flat(self) -> bool:
        """Whether it never changes in time, so that its rows show nothing of their error."""
        return self.along == "time_h" and len(self.x) > 1 and not np.ptp(self.values)

    @property
    def usual_noise(self) -> float:
        """The noise to assume if nothing shows it. Most of a load's mass is not signal."""
        return (0.002 if self.result == "mass_kg" else 0.02) * rms(self.values)

    @property
    def deviation(self) -> float | None:
        """The error of a row, unless it is to be estimated. A flat series counts as one row."""
        if self.accuracy is None and self.is_flat:
            return self.usual_noise * np.sqrt(len(self.x)) or None
        return self.accuracy

    @property
    def is_metered(self) -> bool:
        """Whether it is a running total, whose meter may have begun at any value.

        One reading alone has nothing to count from, and water removed is weighed from the start.
        """
        declared = declarations().get(self.result)
        if declared is None or self.result in _WATER or len(np.unique(self.x)) < 2:
            return False
        return declared.unit in (out.ENERGY, out.MASS) and out.TOTAL in declared.where


@dataclass(frozen=True)
class Log:
    """A log as it was read, with the options that say how to use it."""

    name: str
    frame: pd.DataFrame
    # Its first row is at a date, at a time of day, or else at an elapsed time.
    first_stamp: pd.Timestamp | None
    clock: float | None  # h
    zone: str | None  # of that time of day
    elapsed: float  # h
    source: dict[str, Any] | None  # as a case would name the file
    at: str | float | None
    box: int | None
    offset: float  # h
    use: tuple[str, ...] | None
    accuracy: Mapping[str, float]
    bias: Mapping[str, Bias]  # what is stated has been taken off the frame
    upstream: Collection[str]  # the columns whose stated bias has gone into a humidity

    def sensor(self, label: str, column: str, key: str | None = None) -> Sensor:
        kind, size = bias_kind(NAMES[column].unit), self.frame[column].abs().max()
        return Sensor(
            label, column, kind, size, self.accuracy.get(column), self.bias.get(column), key
        )

    def comparable(self, column: str, notes: list[str]) -> np.ndarray:
        """Which rows have a reading. A humidity that stops at 100 % does not show its bias."""
        values, bias = self.frame[column].to_numpy(), self.bias.get(column)
        if not (bias and column.endswith("relative_humidity")):
            return ~np.isnan(values)
        top = 1.0 if isinstance(bias, str) else 1.0 - bias
        if saturated := np.sum(values >= top):
            notes.append(
                f"{self.name}: {saturated} readings of 100 % under {column} were not used, since "
                "they do not show its bias."
            )
        return values < top

    @property
    def flow(self) -> str | None:
        """The column that is varied, in a table of pressure drops."""
        return None if "time_h" in self.frame else next(n for n in FLOWS if n in self.frame)

    def results(self, notes: list[str]) -> dict[str, str]:
        """For each column that is used, the name of the run's series."""
        present = [name for name in self.frame if self.frame[name].notna().any()]
        chosen = chosen_columns(self.name, present, self.use)
        if self.flow:
            return {"pressure_drop_pa": "pressure_drop_pa"}
        names = {name: name for name in chosen if name in RESULTS and name not in _WATER}
        names = {name: name for name in names if name not in ("stage", *FLOWS)}
        water = [name for name in _WATER if name in chosen][:1]
        names |= {name: self._series_name(name) for name in water}
        air = [name for name in AIR if name in chosen]
        placed = [name for name in names if name in PLACED]
        elsewhere = placed and not any(str(self.at) in name for name in placed)
        if self.at is not None and elsewhere and not air:
            notes.append(
                f"{self.name}: going by its headings it holds {', '.join(placed)}; for `at` to "
                "place one, name it as temperature_c or relative_humidity with `columns`."
            )
        if self.at is not None:
            measured = (name for name in air if (self.at, name) != ("product", "relative_humidity"))
            names |= {name: self._series_name(name) for name in measured}
        elif air and names:
            notes.append(f"{self.name}: {' and '.join(air)} not used, since `at` is not given.")
        elif air:
            raise InputError(
                f"{self.name} does not say where its air was measured. Give `at`: "
                f"{', '.join(PLACES)}, or a share of the bed's depth, as in --log {self.name}@0.5"
            )
        if not names:
            raise InputError(
                f"{self.name} has nothing to fit to, such as a mass, a moisture or a column that "
                "is headed with a result's name; name one with `columns`"
            )
        return names

    def _series_name(self, name: str) -> str:
        if name in AIR:
            return f"{self.at}_{name}" if isinstance(self.at, str) else f"air_{name}"
        within = isinstance(self.at, float) or self.box is not None
        if within and (name != "moisture_db" or not isinstance(self.at, float)):
            raise InputError(
                f"{self.name}: {name} is of the whole load, and the log has a depth or a box. "
                "Leave it out with `use`, or fit each box as an experiment of its own"
            )
        return "layer_moisture_db" if within else name


def source_of(
    given: Any, options: Mapping[str, Any], folder: Path
) -> tuple[str, Path | pd.DataFrame, dict[str, Any]]:
    """The name, the file and the other options of a path, a DataFrame, or a table with either.

    A bias among the shared `options` is left out, since it need not be of this log's columns.
    """
    spec = {name: value for name, value in options.items() if name != "bias"}
    spec |= dict(given) if isinstance(given, Mapping) else {"file": given}
    file = spec.pop("file", None)
    if isinstance(file, str | os.PathLike):
        file = user_path(file, folder)
    elif not isinstance(file, pd.DataFrame):
        raise InputError(
            'a log is a path, a DataFrame, or a table like {"file": "x.csv", "at": 0.5}'
        )
    name = str(spec.pop("name", file.name if isinstance(file, Path) else "DataFrame"))
    return name, file, spec


def read(given: Any, accuracy: Mapping[str, Any], options: Mapping[str, Any], folder: Path) -> Log:
    name, file, spec = source_of(given, options, folder)
    try:
        return _log(name, file, spec, accuracy, options.get("bias", {}))
    except InputError as error:
        if has_keys(file, spec):
            raise InputError(
                f"{name} has keys among its headings; {_IF_STEADY}. As a log: {error}"
            ) from None
        raise


def _log(
    name: str, file: Path | pd.DataFrame, spec: dict[str, Any], accuracy: Any, shared_bias: Any
) -> Log:
    own_bias, notes = spec.pop("bias", {}), list[str]()
    with errors_in(name):
        at, box = spec.pop("at", None), spec.pop("box", None)
        at = (place_in(at) or at) if isinstance(at, str) else at
        if _is_number(at) and 0 <= float(at) <= 1:
            at = float(at)
        elif at is not None and at not in PLACES:
            raise InputError(f"at must be {', '.join(PLACES)}, or a share of the depth from 0 to 1")
        if box is not None and not (type(box) is int and box >= 1):
            raise InputError("box is the number of an entry of load.boxes, from 1")
        offset = units.to_si(spec.pop("offset", "0 h"), p.TIME) / 3600
        accuracy = accuracies(accuracy) | accuracies(spec.pop("accuracy", {}))
        use = read_use(spec.pop("use", None))
    frame = _frame(file, spec)
    stamped = file if isinstance(file, pd.DataFrame) and "start_h" in file.attrs else frame
    as_read = stamped.attrs.get("source", frame.attrs["source"])["columns"]
    derived = [n for n in frame if n.endswith("relative_humidity") and n not in as_read]
    with errors_in(name):
        kinds = {n: bias_kind(NAMES[n].unit) for n in frame if n not in ("time_h", "timestamp")}
        bias = sensors.biases(own_bias, shared_bias, kinds, accuracy)
        upstream = sensors.subtract_biases(bias, frame, derived, spec.get("pressure"), notes)
    frame.attrs["warnings"] += [f"{name}: {note}" for note in notes]
    layout = frame.attrs["source"]
    if at is None:
        places = {place_in(layout["columns"][n]["heading"]) for n in AIR if n in layout["columns"]}
        at = places.pop() if len(places) == 1 else None
    if any(map(is_key, [*layout["unused"], *(c["heading"] for c in layout["columns"].values())])):
        frame.attrs["warnings"].append(f"{name} is read as a log, which sets no key; {_IF_STEADY}.")
    first = stamped["timestamp"].iloc[0] if "timestamp" in stamped else None
    is_whole = isinstance(file, Path) and not sensors.stated_biases(bias)
    source = {"file": str(file)} | spec if is_whole else None
    clock, elapsed = frame.attrs.get("clock_h"), frame.attrs.get("start_h", 0.0)
    start = first, clock, spec.get("timezone"), elapsed
    return Log(name, frame, *start, source, at, box, offset, use, accuracy, bias, upstream)


def accuracies(given: Any, names: Collection[str] = NAMES) -> dict[str, float]:
    like = 'give a standard deviation in the unit that ends the name, like {"mass_kg": 0.5}'
    if not isinstance(given, Mapping):
        raise InputError(f"accuracy: {like}")
    for name, value in given.items():
        if name not in names:
            guess = "".join(f" (did you mean {close}?)" for close in nearest(str(name), names))
            raise InputError(f"accuracy: {name} is not the name of a column{guess}; {like}")
        if not (_is_number(value) and 0 < float(value) < np.inf):
            raise InputError(f"accuracy of {name}: {like}")
    return {name: float(value) for name, value in given.items()}


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def chosen_columns(table: str, present: list[str], use: tuple[str, ...] | None) -> list[str]:
    for name in use or ():
        if name not in present:
            raise InputError(f"{table} has no {name} to use; {suggestion(name, present)}")
    return [name for name in present if name in (use or present)]


def read_use(use: Any) -> tuple[str, ...] | None:
    if use is None:
        return None
    names = tuple(use) if isinstance(use, list | tuple | set) else (use,)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError('use lists the columns to fit, like ["mass_kg"]')
    return names


def _frame(file: Path | pd.DataFrame, options: Mapping[str, Any]) -> pd.DataFrame:
    try:
        return read_timed(file, **options)
    except InputError as untimed:
        try:
            table = read_table(file, **options)
        except InputError:
            raise untimed from None
        if "pressure_drop_pa" not in table or not any(name in table for name in FLOWS):
            raise
        return table
