"""An experiment: a case, and its readings on the run's clock or at steady points."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpdry.case.case import Case, changed, dryer_of, given_table, warnings_of
from hpdry.dryer.stop import Stop
from hpdry.errors import InputError, suggestion
from hpdry.io.air_logs import with_cells_as_frame
from hpdry.io.toml_tables import dotted
from hpdry.parameters import keys_of
from hpdry.studies.fitting import points, readings
from hpdry.studies.fitting.points import Point
from hpdry.studies.fitting.readings import AIR, Log, Reading

_KEYS = ("name", "set", "logs", "start")
_SLACK = 1e-9  # h
_LONGEST = keys_of(Stop)["time"].most / 3600  # type: ignore[attr-defined]


class Experiment(NamedTuple):
    name: str
    case: Case
    changed: tuple[str, ...]  # the keys that it sets for itself
    readings: list[Reading]
    points: tuple[Point, ...] = ()  # of a steady fit

    @property
    def hours(self) -> float:
        """The time from the run's start to its last reading."""
        return max((r.x.max() for r in self.readings if r.along == "time_h"), default=0.0)


def experiments(
    case: Case,
    data: Any,
    accuracy: Mapping[str, Any],
    options: Mapping[str, Any],
    folder: Path,
    notes: list[str],
    steady: bool = False,
) -> list[Experiment]:
    """`data` is a log or an experiment, or a list of either."""
    specs = _listed(data)
    whole = [isinstance(spec, Mapping) and "logs" in spec for spec in specs]
    if not specs or any(whole) != all(whole):
        raise InputError(
            'give logs, or experiments like {"name": "A", "logs": [...]}, but not both'
        )
    found, columns = [], set[str]()
    tables: list[Any] = specs if all(whole) else [{"logs": specs}]
    for number, spec in enumerate(tables, 1):
        for key in spec.keys() - set(_KEYS):
            raise InputError(f"{key} is not a key of an experiment; {suggestion(str(key), _KEYS)}")
        name = str(spec.get("name", "")) or str(number)
        sources = _listed(spec["logs"])
        logs = [] if steady else [readings.read(log, accuracy, options, folder) for log in sources]
        columns |= {column for log in logs for column in log.frame}
        prefix = f"{name}: " if len(specs) > 1 and all(whole) else ""
        try:
            own = Case(changed(given_table(case), spec.get("set", {}), folder))
            notes += [prefix + text for text in warnings_of(own) if text not in warnings_of(case)]
            if steady:
                read = [points.read(own, s, accuracy, options, folder, notes) for s in sources]
                found.append(_steady_experiment(name, prefix, own, spec, read))
                columns |= {reading.result for reading in found[-1].readings}
            else:
                found.append(_experiment(name, prefix, own, spec, logs, notes))
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None
    if len({experiment.name for experiment in found}) < len(found):
        raise InputError("two experiments have the same name; rename one")
    for unused in sorted(accuracy.keys() - columns):
        why = "no such column is fitted" if steady else "no log has that column"
        notes.append(f"The accuracy of {unused} does nothing, since {why}.")
    return found


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _experiment(
    name: str, prefix: str, case: Case, spec: Mapping[str, Any], logs: list[Log], notes: list[str]
) -> Experiment:
    given = "supply" if dryer_of(case).supply else "ambient"
    columns = [log.results(notes) for log in logs]
    notes += [remark for log in logs for remark in log.frame.attrs["warnings"]]
    drives = {f"{given}_{name}": name for name in AIR}
    airs = [{drives[r]: column for column, r in names.items() if r in drives} for names in columns]
    driving = [(log, air) for log, air in zip(logs, airs, strict=True) if air]
    if len(driving) > 1:
        raise InputError(f"two logs give the {given} air; keep one, or leave it out with `use`")
    zero = _zero(case, given, spec.get("start"), logs, driving[0][0] if driving else None, notes)
    if driving:
        case = _driven(case, given, *driving[0])
    rows = getattr(dryer_of(case), given).rows
    last = np.inf if rows is None else rows.times[-1] / 3600

    found: list[Reading] = []
    for log, names in zip(logs, columns, strict=True):
        x = log.frame[log.flow].to_numpy() if log.flow else _hours(log, *zero)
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
            kept = within & log.frame[column].notna().to_numpy()
            if given == "supply" and result.startswith("ambient_"):
                notes.append(f"{log.name}: {column} was not used, since the supply air is given.")
            elif not result.startswith(f"{given}_") and kept.any():
                label = _unique(f"{prefix}{log.name}: {column}", found)
                values, stated = log.frame[column].to_numpy()[kept], log.accuracy.get(column)
                along, where = log.flow or "time_h", _where(case, log, result)
                reading = Reading(label, result, along, x[kept].clip(0), values, stated, *where)
                found.append(_zeroed(reading, notes) if reading.is_metered else reading)
    if not found:
        raise InputError(
            f"the logs give only the {given} air; add one of what it did, such as masses"
        )
    return Experiment(name, case, tuple(dict(dotted(spec.get("set", {})))), found)


def _zeroed(reading: Reading, notes: list[str]) -> Reading:
    if first := reading.values[0]:
        notes.append(f"{reading.label} is counted from its first reading, {first:.6g}.")
    return reading._replace(values=reading.values - first)


def _steady_experiment(
    name: str,
    prefix: str,
    case: Case,
    spec: Mapping[str, Any],
    tables: list[tuple[list[Point], list[Reading]]],
) -> Experiment:
    if "start" in spec:
        raise InputError("steady points have no times; remove `start`")
    if not tables:
        raise InputError("`logs` is empty; give it a table of steady points")
    changes = tuple(dict(dotted(spec.get("set", {}))))
    rows: list[Point] = []
    found: list[Reading] = []
    for own_rows, own_readings in tables:
        for key in set(changes) & set(own_rows[0].keys):
            raise InputError(
                f"{key} is both in `set` and a column of {own_rows[0].table}; keep one"
            )
        for reading in own_readings:
            places = tuple(len(rows) + place for place in reading.points)
            found.append(
                reading._replace(label=_unique(prefix + reading.label, found), points=places)
            )
        rows += [point._replace(table=prefix + point.table) for point in own_rows]
    return Experiment(name, case, changes, found, tuple(rows))


def _unique(label: str, earlier: Sequence[Reading]) -> str:
    alike = sum(reading.label.startswith(label) for reading in earlier)
    return f"{label} ({alike + 1})" if alike else label


def _where(case: Case, log: Log, result: str) -> tuple[int, float]:
    boxes = dryer_of(case).load.lane_count
    if not result.startswith(("air_", "layer_")):
        if log.box is not None:
            raise InputError(f"{log.name}: a box needs a depth as `at`, such as 1 for its outlet")
        return 0, 0.0
    if (log.box or 1) > boxes or (log.box is None and boxes > 1):
        raise InputError(f"{log.name}: give `box`, from 1 to {boxes}, for its entry of load.boxes")
    assert isinstance(log.at, float)
    return (log.box or 1) - 1, log.at


def _zero(
    case: Case, given: str, start: Any, logs: list[Log], driving: Log | None, notes: list[str]
) -> tuple[pd.Timestamp | None, float]:
    """When the run starts: as a date for logs with dates, and in elapsed hours for the others."""
    own = with_cells_as_frame(given_table(case).get(given, {}).get("log", {}))
    if driving is None and "file" in own and any(log.first_stamp for log in logs):
        driving = readings.read(own, {}, {}, Path())
    if driving is not None and (driving.offset or (start and driving.first_stamp)):
        raise InputError(f"the run starts with {driving.name}; remove `start` and its `offset`")
    if driving is not None and driving.first_stamp is not None:
        return driving.first_stamp, 0.0
    elapsed = driving.frame.attrs["start_h"] if driving else 0.0
    if start is not None:
        if not any(log.first_stamp for log in logs):
            notes.append("`start` does nothing, since no log has dates; use `offset`.")
        try:
            return pd.Timestamp.fromisoformat(str(start)), elapsed
        except ValueError:
            raise InputError('give start as a date and time, like "2024-07-13 08:00"') from None
    stamps = [log.first_stamp for log in logs if log.first_stamp is not None]
    first = min(stamps, key=lambda stamp: stamp.timestamp(), default=None)
    if first is not None:
        notes.append(f"The run is taken to start at {first}, the first row; else give `start`.")
    return first, elapsed


def _hours(log: Log, stamp: pd.Timestamp | None, elapsed: float) -> np.ndarray:
    since = log.frame.attrs["start_h"] - elapsed
    if log.first_stamp is not None and stamp is not None:
        if (log.first_stamp.tz is None) != (stamp.tz is None):
            raise InputError(
                f"only one of {log.name} and the run's start has a time zone; give every log its "
                "`timezone`, and `start` its offset"
            )
        since = (log.first_stamp - stamp).total_seconds() / 3600
    return log.frame["time_h"].to_numpy() + since + log.offset


def _driven(case: Case, given: str, log: Log, columns: dict[str, str]) -> Case:
    """The case with this log as its supply or ambient air.

    If the log lacks the temperature or the humidity, the case's constant stays in use.
    """
    rows = log.frame[["time_h", *columns.values()]].dropna()
    source = log.source
    logged = [name for name in log.frame if name.removeprefix(f"{given}_") in AIR]
    if source is None or list(columns.values()) != logged or not set(logged) <= set(AIR):
        source = {"time_h": rows["time_h"].tolist()}
        source |= {name: rows[column].tolist() for name, column in columns.items()}
    lacking = ["temperature"] * (AIR[0] not in columns)
    lacking += ["relative_humidity", "humidity_ratio"] * (AIR[1] not in columns)
    kept = {key: value for key, value in given_table(case)[given].items() if key in lacking}
    seconds = min(case["stop.time"], 3600 * float(rows["time_h"].iloc[-1]))
    return case.set({given: kept | {"log": source}, "stop.time": f"{seconds!r} s"})
