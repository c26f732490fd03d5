"""One table of a steady fit: a case for each row, and the results that were measured there."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.case.case import Case, dryer_of
from hpdry.case.numbers import case_at, declared
from hpdry.errors import InputError, SolverError, suggestion
from hpdry.io import units
from hpdry.io.point_tables import OPTIONS, read_points
from hpdry.properties.water import FREEZING
from hpdry.results.table import declarations, names
from hpdry.studies.designs import result_names
from hpdry.studies.fitting.readings import ROW, Reading, accuracies, named, source_of, used
from hpdry.studies.fitting.sensors import Sensor, bias_kind, biases, stated
from hpdry.studies.steady import steady

_KEYS = ("file", "name", "use", "accuracy", "bias", *OPTIONS)
_OF_RUNS = ("stop.", "economics.", "schedule.")
_MOST_HUMID = 1.03  # a sensor's error; unlike a log's, these readings are not clipped
_LISTED = 5  # rows in a message


class Point(NamedTuple):
    table: str
    row: int
    keys: tuple[str, ...]  # those that the row sets
    case: Case

    def solved(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Its steady summary. An error names the row."""
        try:
            return steady(self.case.set(changes)).summary
        except (InputError, SolverError) as error:
            error.args = (f"{self.table}, row {self.row}: {error}",)
            raise

    def corrected(self, key: str, bias: float) -> "Point":
        try:
            return self._replace(case=case_at(self.case, [key], [self.case[key] - bias]))
        except InputError as error:
            raise InputError(f"{self.table}, row {self.row}, less its bias: {error}") from None


class Table(NamedTuple):
    points: list[Point]
    readings: list[Reading]  # of the measured columns; their `points` index those rows
    sensors: list[Sensor]  # of those, and of the keys that have a bias


def read(
    case: Case,
    given: Any,
    accuracy: Mapping[str, Any],
    options: Mapping[str, Any],
    folder: Path,
    notes: list[str],
) -> Table:
    name, file, spec = source_of(given, options, folder)
    results = names(out.STEADY)
    with named(name):
        for key in sorted(spec.keys() - set(_KEYS)):
            raise InputError(f"{key} is not an option for steady points; {suggestion(key, _KEYS)}")
        accuracy = accuracies(accuracy, results) | accuracies(spec.pop("accuracy", {}), results)
        use = used(spec.pop("use", None))
    own_bias = spec.pop("bias", {})
    frame = read_points(file, case.keys(), {result: _kind(result) for result in results}, spec)
    notes += frame.attrs["warnings"]
    keys = [column for column in frame if column not in results]
    if unused := [key for key in keys if key.startswith(_OF_RUNS)]:
        notes.append(f"{name}: a steady point does not depend on {', '.join(unused)}.")

    measured = frame[_fitted_columns(name, frame, use, notes)].dropna(how="all")
    if unread := frame.index.difference(measured.index).tolist():
        notes.append(f"{name}, {_rows(unread)}: not used, for want of a reading.")
    points = [_point(case, name, row, frame.loc[row, keys].to_dict()) for row in measured.index]
    available = result_names(dryer_of(points[0].case), steady=True)
    kinds = {key: bias_kind(declared(case, key).kind.si) for key in keys}
    kinds |= {result: bias_kind(declarations()[result].unit.symbol) for result in measured}
    with named(name):
        bias = biases(own_bias, options.get("bias", {}), kinds, accuracy)
    known = stated(bias)

    readings, sensors = [], []
    for key in filter(bias.__contains__, keys):
        size, every = abs(points[0].case[key]), tuple(range(len(points)))
        sensors.append(Sensor(f"{name}: {key}", key, kinds[key], size, None, bias[key], key, every))
        points = [point.corrected(key, known.get(key, 0.0)) for point in points]
    for result, cells in measured.items():
        if result not in available:
            raise InputError(f"{name}: this dryer has no {result}; leave it out with `use`")
        rows = cells.dropna().index.to_numpy()
        values = np.array([_value(name, row, result, cells[row]) for row in rows])
        values -= known.get(result, 0.0)
        reading = Reading(
            f"{name}: {result}", result, ROW, 1.0 * rows, values, accuracy.get(result)
        )
        readings.append(reading._replace(points=tuple(np.flatnonzero(cells.notna()).tolist())))
        size = np.abs(values).max()
        sensors.append(
            Sensor(reading.label, result, kinds[result], size, reading.accuracy, bias.get(result))
        )
    return Table(points, readings, sensors)


def warnings_at(points: Sequence[Point], changes: Mapping[str, Any], known: list[str]) -> list[str]:
    """The steady points' warnings that are not yet `known`, each once with its rows."""
    kinds: dict[tuple[str, str], dict[int, str]] = {}
    for point in points:
        for text in point.solved(changes)["warnings"]:
            if not any(note.endswith(text) for note in known):
                wording = re.sub(r"-?\d[\d.]*", "", text)
                kinds.setdefault((point.table, wording), {})[point.row] = text
    found = []
    for (table, _), texts in kinds.items():
        (first, text), *others = texts.items()
        example = f" (figures of row {first})" if any(t != text for _, t in others) else ""
        found.append(f"{table}, {_rows(list(texts))}{example}: {text}")
    return found


def _fitted_columns(
    name: str, frame: pd.DataFrame, use: tuple[str, ...] | None, notes: list[str]
) -> list[str]:
    results = names(out.STEADY)
    headed = [column for column in frame if column in results]
    present = [column for column in headed if frame[column].notna().any()]
    if not present:
        raise InputError(f"{name} has no reading under {', '.join(headed)}; fill some in")
    for column in use or ():
        if column not in present:
            raise InputError(f"{name} has no {column} to use; {suggestion(column, present)}")
    if use is None and (empty := [column for column in headed if column not in present]):
        notes.append(f"{name} has no reading under {', '.join(empty)}.")
    return [column for column in present if column in (use or present)]


def _point(case: Case, table: str, row: int, cells: dict[str, str | None]) -> Point:
    try:
        for key, cell in cells.items():
            if cell is None:
                raise InputError(f"there is no number for {key}; give one, or remove the row")
        return Point(table, row, tuple(cells), case.set(cells))
    except InputError as error:
        raise InputError(f"{table}, row {row}: {error}") from None


def _kind(result: str) -> p.Kind:
    unit = declarations()[result].unit.symbol
    return {"degC": p.TEMPERATURE, "1": p.FRACTION}.get(unit, p.Kind(result, unit, unit, 1))


def _value(table: str, row: int, result: str, cell: str) -> float:
    """A cell's value in the unit that ends the result's name. A bare number is already in it."""
    number, _, given = cell.partition(" ")
    kind = _kind(result)
    zero = FREEZING if kind == p.TEMPERATURE else 0
    try:
        value = units.to_si(cell, kind) - zero if given else float(number)
        if result.endswith("relative_humidity") and not 0 <= value <= _MOST_HUMID:
            raise InputError(f'it must be from 0 to 1; for per cent, head it "{result} [%]"')
    except InputError as error:
        raise InputError(f'{table}, row {row}: {result} = "{cell}": {error}') from None
    return value


def _rows(rows: list[int]) -> str:
    more = f" and {len(rows) - _LISTED} more" if rows[_LISTED:] else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_LISTED]))}{more}"
