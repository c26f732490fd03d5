"""An experiment: a case, and its readings on the run's clock or at steady points."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hpdry.case.case import (
    Case,
    apply_changes,
    complete_table,
    dryer_of,
    given_table,
    inputs_of,
    warnings_of,
)
from hpdry.dryer.stop import Stop
from hpdry.errors import InputError
from hpdry.io.air_logs import with_cells_as_frame
from hpdry.io.files import errors_in
from hpdry.io.toml_tables import dotted_items
from hpdry.parameters import keys_of
from hpdry.studies.checks import check_known
from hpdry.studies.fitting import points, readings
from hpdry.studies.fitting.clocks import hours_of
from hpdry.studies.fitting.points import MeasuredPoint
from hpdry.studies.fitting.readings import AIR, Log, Reading
from hpdry.studies.fitting.sensors import Sensor, accuracy_warnings, check_used

_KEYS = ("name", "set", "logs", "start")
_SLACK = 1e-9  # h
_LONGEST = keys_of(Stop)["time"].most / 3600  # type: ignore[attr-defined]
_Column = TypeVar("_Column", Reading, Sensor)


class Experiment(NamedTuple):
    name: str
    case: Case
    changed: tuple[str, ...]  # the keys that it sets for itself
    readings: list[Reading]
    sensors: list[Sensor]
    points: tuple[MeasuredPoint, ...] = ()  # of a steady fit

    @property
    def hours(self) -> float:
        """The time from the run's start to its last reading."""
        return max((r.x.max() for r in self.readings if r.along == "time_h"), default=0.0)

    def without_bias(self, sensor: Sensor, bias: float) -> "Experiment":
        """A copy with this bias taken off the input that the sensor gives."""
        assert sensor.key is not None
        if self.points:
            rows = list(self.points)
            for place in sensor.points:
                rows[place] = rows[place].without_bias(sensor.key, bias)
            return self._replace(points=tuple(rows))
        given = sensor.key.partition(".")[0]
        log = dict(complete_table(self.case)[given]["log"])
        (name,) = (name for name in AIR if sensor.column.endswith(name))
        log[name] = _log_column(name, np.subtract(log[name], bias))
        return self._replace(case=_with_log(self.case, given, log, logged=log, changes={}))


def experiments(
    case: Case,
    data: Any,
    accuracy: Mapping[str, Any],
    options: Mapping[str, Any],
    folder: Path,
    notes: list[str],
    steady: bool = False,
) -> list[Experiment]:
    """Read the experiments of `data`, which is a log or an experiment, or a list of either."""
    specs = _as_list(data)
    whole = [isinstance(spec, Mapping) and "logs" in spec for spec in specs]
    if not specs or any(whole) != all(whole):
        raise InputError(
            'give logs, or experiments like {"name": "A", "logs": [...]}, but not both'
        )
    found, columns, biased = [], set[str](), set[str]()
    tables: list[Any] = specs if all(whole) else [{"logs": specs}]
    for number, spec in enumerate(tables, 1):
        check_known(spec, _KEYS, "{} is not a key of an experiment")
        name = str(spec.get("name", "")) or str(number)
        sources = _as_list(spec["logs"])
        logs = [] if steady else [readings.read(log, accuracy, options, folder) for log in sources]
        columns |= {column for log in logs for column in log.frame}
        biased |= {column for log in logs for column in log.upstream}
        prefix = f"{name}: " if len(specs) > 1 and all(whole) else ""
        with errors_in(name) if prefix else nullcontext():
            files = (readings.source_of(log, options, folder)[1] for log in sources)
            inputs = {*inputs_of(case), *(file for file in files if isinstance(file, Path))}
            own = Case(apply_changes(given_table(case), spec.get("set", {}), folder), inputs)
            notes += [prefix + text for text in warnings_of(own) if text not in warnings_of(case)]
            empty = Experiment(name, own, tuple(dict(dotted_items(spec.get("set", {})))), [], [])
            if steady:
                read = [points.read(own, s, accuracy, options, folder, notes) for s in sources]
                if "start" in spec:
                    raise InputError("steady points have no times; remove `start`")
                found.append(_with_points(empty, prefix, read))
                columns |= {reading.result for reading in found[-1].readings}
            else:
                found.append(_with_logs(empty, prefix, logs, spec.get("start"), notes))
    if len({experiment.name for experiment in found}) < len(found):
        raise InputError("two experiments have the same name; rename one")
    sensors = [sensor for each in found for sensor in each.sensors]
    biased |= {sensor.column for sensor in sensors if sensor.bias is not None}
    check_used(options.get("bias", {}), biased, {sensor.column for sensor in sensors})
    notes += accuracy_warnings(sensors)
    for unused in sorted(accuracy.keys() - columns):
        why = "no such column is fitted" if steady else "no log has that column"
        notes.append(f"The accuracy of {unused} does nothing, since {why}.")
    return found


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _with_logs(
    empty: Experiment, prefix: str, logs: list[Log], start: Any, notes: list[str]
) -> Experiment:
    """The experiment with the logs' readings. A log of the given air drives its case."""
    case = empty.case
    given = "supply" if dryer_of(case).supply else "ambient"
    columns = [log.results(notes) for log in logs]
    notes += [remark for log in logs for remark in log.frame.attrs["warnings"]]
    drives = {f"{given}_{name}": name for name in AIR}
    airs = [{drives[r]: column for column, r in names.items() if r in drives} for names in columns]
    drivers = [(log, air) for log, air in zip(logs, airs, strict=True) if air]
    if len(drivers) > 1:
        raise InputError(f"two logs give the {given} air; keep one, or leave it out with `use`")
    driving, air = drivers[0] if drivers else (None, {})
    if not drivers and any(log.first_stamp or log.clock for log in logs):
        # A log may drive the case already. Its date or its time of day then sets the clock.
        own = with_cells_as_frame(given_table(case).get(given, {}).get("log", {}))
        driving = readings.read(own, {}, {}, Path()) if "file" in own else None
    timed = [log for log in logs if not log.flow]
    hours = iter(hours_of(timed, driving, start, notes))
    sensors: list[Sensor] = []
    if driving is not None and air:
        case = _with_air_from(case, given, driving, air)
        for quantity, column in air.items():
            key = f"{given}.log.{quantity.removesuffix('_c')}_bias"
            sensors.append(driving.sensor(f"{prefix}{driving.name}: {column}", column, key))
    rows = getattr(dryer_of(case), given).rows
    last = np.inf if rows is None else rows.times[-1] / 3600

    found: list[Reading] = []
    for log, names in zip(logs, columns, strict=True):
        x = log.frame[log.flow].to_numpy() if log.flow else next(hours)
        within = np.isfinite(x) & (x >= -_SLACK) & (x <= (np.inf if log.flow else last + _SLACK))
        if not within.any():
            raise InputError(f"{log.name} lies wholly outside the run; check its clock or `offset`")
        if not log.flow and x[within].max() > _LONGEST:
            raise InputError(
                f"{log.name} ends {x[within].max():.4g} h into the run, which may last one year; "
                "check the unit of its times, and the run's `start`"
            )
        if not within.all():
            notes.append(f"{log.name}: {np.sum(~within)} rows outside the run were not used.")
        for column, result in names.items():
            if given == "supply" and result.startswith("ambient_"):
                notes.append(f"{log.name}: {column} was not used, since the supply air is given.")
            elif result.startswith(f"{given}_"):
                continue
            elif (kept := within & log.comparable(column, notes)).any():
                label = _unique_label(f"{prefix}{log.name}: {column}", sensors)
                sensors.append(log.sensor(label, column))
                values, stated = log.frame[column].to_numpy()[kept], log.accuracy.get(column)
                along, where = log.flow or "time_h", _box_and_depth(case, log, result)
                reading = Reading(label, result, along, x[kept].clip(0), values, stated, *where)
                if reading.is_metered:
                    if first := values[0]:
                        notes.append(f"{label} is counted from its first reading, {first:.6g}.")
                    is_read = bool(first or reading.x[0])
                    reading = reading._replace(values=values - first, zero_is_read=is_read)
                found.append(reading)
        for column in sorted(log.bias.keys() - {*names, *log.upstream}):
            notes.append(f"{log.name}: the bias of {column} does nothing, since it is not used.")
    notes += [
        f"{each.label} never changes, so it counts as one reading with an assumed error of "
        f"{each.usual_noise:.2g}; else state its accuracy."
        for each in found
        if each.deviation != each.accuracy
    ]
    if not found:
        raise InputError(
            f"the logs give only the {given} air; add one of what it did, such as masses"
        )
    return empty._replace(case=case, readings=found, sensors=sensors)


def _with_points(empty: Experiment, prefix: str, tables: list[points.PointTable]) -> Experiment:
    if not tables:
        raise InputError("`logs` is empty; give it a table of steady points")
    rows: list[MeasuredPoint] = []
    found: list[Reading] = []
    sensors: list[Sensor] = []
    for own_rows, own_readings, own_sensors in tables:
        for key in set(empty.changed) & set(own_rows[0].keys):
            raise InputError(
                f"{key} is both in `set` and a column of {own_rows[0].table}; keep one"
            )
        found += _renumber(own_readings, found, prefix, len(rows))
        sensors += _renumber(own_sensors, sensors, prefix, len(rows))
        rows += [point._replace(table=prefix + point.table) for point in own_rows]
    return empty._replace(readings=found, sensors=sensors, points=tuple(rows))


def _renumber(own: list[_Column], earlier: list[_Column], prefix: str, rows: int) -> list[_Column]:
    """Relabel and renumber a table's columns, to follow so many `rows` of other tables."""
    return [
        each._replace(
            label=_unique_label(prefix + each.label, earlier),
            points=tuple(rows + place for place in each.points),
        )
        for each in own
    ]


def _unique_label(label: str, earlier: Sequence[Reading | Sensor]) -> str:
    alike = sum(each.label.startswith(label) for each in earlier)
    return f"{label} ({alike + 1})" if alike else label


def _box_and_depth(case: Case, log: Log, result: str) -> tuple[int, float]:
    boxes = dryer_of(case).load.lane_count
    if not result.startswith(("air_", "layer_")):
        if log.box is not None:
            raise InputError(f"{log.name}: a box needs a depth as `at`, such as 1 for its outlet")
        return 0, 0.0
    if (log.box or 1) > boxes or (log.box is None and boxes > 1):
        raise InputError(f"{log.name}: give `box`, from 1 to {boxes}, for its entry of load.boxes")
    assert isinstance(log.at, float)
    return (log.box or 1) - 1, log.at


def _with_air_from(case: Case, given: str, log: Log, columns: dict[str, str]) -> Case:
    """The case with this log as its supply or ambient air."""
    rows = log.frame[["time_h", *columns.values()]].dropna()
    source = log.source
    logged = [name for name in log.frame if name.removeprefix(f"{given}_") in AIR]
    if source is None or list(columns.values()) != logged or not set(logged) <= set(AIR):
        source = {"time_h": rows["time_h"].tolist()}
        source |= {name: _log_column(name, rows[column]) for name, column in columns.items()}
    seconds = min(case["stop.time"], 3600 * float(rows["time_h"].iloc[-1]))
    return _with_log(case, given, source, columns, {"stop.time": f"{seconds!r} s"})


def _with_log(
    case: Case, given: str, log: dict[str, Any], logged: Collection[str], changes: dict[str, Any]
) -> Case:
    """The case with a log in place of any earlier one. Constants stay for what is not `logged`."""
    lacking = ["temperature"] * (AIR[0] not in logged)
    lacking += ["relative_humidity", "humidity_ratio"] * (AIR[1] not in logged)
    kept = {key: value for key, value in given_table(case)[given].items() if key in lacking}
    bare = apply_changes(given_table(case), {f"{given}.log": None}, Path())
    return Case(
        apply_changes(bare, {given: kept | {"log": log}} | changes, Path.cwd()), inputs_of(case)
    )


def _log_column(name: str, values: Any) -> list[float]:
    """The values as a list. A humidity is clipped, since less its bias it may pass 0 or 1."""
    return (np.clip(values, 0, 1) if name == "relative_humidity" else values).tolist()
