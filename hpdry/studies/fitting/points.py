"""One table of a steady fit: a case for each row, and the results that were measured there."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.case.case import Case, dryer_of
from hpdry.case.numbers import case_at, declaration
from hpdry.errors import InputError, SolverError
from hpdry.io import units
from hpdry.io.files import errors_in
from hpdry.io.point_tables import OPTIONS, read_points
from hpdry.properties.water import FREEZING
from hpdry.results.table import declarations, names
from hpdry.studies.checks import check_known, result_names
from hpdry.studies.fitting.readings import (
    ROW,
    Reading,
    accuracies,
    chosen_columns,
    read_use,
    source_of,
)
from hpdry.studies.fitting.sensors import Sensor, bias_kind, biases, stated_biases
from hpdry.studies.simulate import steady

_KEYS = ("file", "name", "use", "accuracy", "bias", *OPTIONS)
_OF_RUNS = ("stop.", "economics.", "schedule.")
_MOST_HUMID = 1.03  # a sensor's error; unlike a log's, these readings are not clipped
_LISTED = 5  # rows in a message


class MeasuredPoint(NamedTuple):
    """One row of a table of steady points."""

    table: str
    row: int
    keys: tuple[str, ...]  # those that the row sets
    case: Case

    def summary(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Solve it with these changes. An error names the row."""
        try:
            return steady(self.case.set(changes)).summary
        except (InputError, SolverError) as error:
            error.args = (f"{self.table}, row {self.row}: {error}",)
            raise

    def without_bias(self, key: str, bias: float) -> "MeasuredPoint":
        with errors_in(f"{self.table}, row {self.row}, less its bias"):
            return self._replace(case=case_at(self.case, [key], [self.case[key] - bias]))


class PointTable(NamedTuple):
    points: list[MeasuredPoint]
    readings: list[Reading]  # of the measured columns; their `points` index those rows
    sensors: list[Sensor]  # of those, and of the keys that have a bias


def read(
    case: Case,
    given: Any,
    accuracy: Mapping[str, Any],
    options: Mapping[str, Any],
    folder: Path,
    notes: list[str],
) -> PointTable:
    name, file, spec = source_of(given, options, folder)
    results = names(out.STEADY)
    with errors_in(name):
        check_known(spec, _KEYS, "{} is not an option for steady points")
        accuracy = accuracies(accuracy, results) | accuracies(spec.pop("accuracy", {}), results)
        use = read_use(spec.pop("use", None))
    own_bias = spec.pop("bias", {})
    frame = read_points(file, case.keys(), {result: _kind(result) for result in results}, spec)
    notes += frame.attrs["warnings"]
    keys = [column for column in frame if column not in results]
    if unused := [key for key in keys if key.startswith(_OF_RUNS)]:
        notes.append(f"{name}: a steady point does not depend on {', '.join(unused)}.")

    headed = [column for column in frame if column in results]
    if not (present := [column for column in headed if frame[column].notna().any()]):
        raise InputError(f"{name} has no reading under {', '.join(headed)}; fill some in")
    if use is None and (empty := [column for column in headed if column not in present]):
        notes.append(f"{name} has no reading under {', '.join(empty)}.")
    measured = frame[chosen_columns(name, present, use)].dropna(how="all")
    if unread := frame.index.difference(measured.index).tolist():
        notes.append(f"{name}, {_rows_text(unread)}: not used, for want of a reading.")
    points = []
    for row in measured.index:
        changes = frame.loc[row, keys].to_dict()
        with errors_in(f"{name}, row {row}"):
            if blank := [key for key in keys if changes[key] is None]:
                raise InputError(f"there is no number for {blank[0]}; give one, or remove the row")
            points.append(MeasuredPoint(name, row, tuple(changes), case.set(changes)))
    available = result_names(dryer_of(points[0].case), steady=True)
    kinds = {key: bias_kind(declaration(case, key).kind.si) for key in keys}
    kinds |= {result: bias_kind(declarations()[result].unit.symbol) for result in measured}
    with errors_in(name):
        bias = biases(own_bias, options.get("bias", {}), kinds, accuracy)
    known = stated_biases(bias)

    readings, sensors = [], []
    for key in filter(bias.__contains__, keys):
        size, every = abs(points[0].case[key]), tuple(range(len(points)))
        sensors.append(Sensor(f"{name}: {key}", key, kinds[key], size, None, bias[key], key, every))
        points = [point.without_bias(key, known.get(key, 0.0)) for point in points]
    for result, cells in measured.items():
        if result not in available:
            raise InputError(f"{name}: this dryer has no {result}; leave it out with `use`")
        rows = cells.dropna().index.to_numpy()
        values = np.array([_value(name, row, result, cells[row]) for row in rows])
        values -= known.get(result, 0.0)
        label, error = f"{name}: {result}", accuracy.get(result)
        places, size = tuple(np.flatnonzero(cells.notna()).tolist()), np.abs(values).max()
        readings.append(Reading(label, result, ROW, 1.0 * rows, values, error, points=places))
        sensors.append(Sensor(label, result, kinds[result], size, error, bias.get(result)))
    return PointTable(points, readings, sensors)


def warnings_at(
    points: Sequence[MeasuredPoint], changes: Mapping[str, Any], known: list[str]
) -> list[str]:
    """The steady points' warnings that are not yet `known`, each once with its rows."""
    kinds: dict[tuple[str, str], dict[int, str]] = {}
    for point in points:
        for text in point.summary(changes)["warnings"]:
            if not any(note.endswith(text) for note in known):
                wording = re.sub(r"-?\d[\d.]*", "", text)
                kinds.setdefault((point.table, wording), {})[point.row] = text
    found = []
    for (table, _), texts in kinds.items():
        (first, text), *others = texts.items()
        example = f" (figures of row {first})" if any(t != text for _, t in others) else ""
        found.append(f"{table}, {_rows_text(list(texts))}{example}: {text}")
    return found


def _kind(result: str) -> p.Kind:
    unit = declarations()[result].unit.symbol
    return {"degC": p.TEMPERATURE, "1": p.FRACTION}.get(unit, p.Kind(result, unit, unit, 1))


def _value(table: str, row: int, result: str, cell: str) -> float:
    """A cell's value in the unit that ends the result's name. A bare number is already in it."""
    number, _, given = cell.partition(" ")
    kind = _kind(result)
    zero = FREEZING if kind == p.TEMPERATURE else 0
    with errors_in(f'{table}, row {row}: {result} = "{cell}"'):
        value = units.to_si(cell, kind) - zero if given else float(number)
        if result.endswith("relative_humidity") and not 0 <= value <= _MOST_HUMID:
            raise InputError(f'it must be from 0 to 1; for per cent, head it "{result} [%]"')
    return value


def _rows_text(rows: list[int]) -> str:
    more = f" and {len(rows) - _LISTED} more" if rows[_LISTED:] else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_LISTED]))}{more}"
