"""The rows of a log: keeps runs apart, puts times in order, and reports repeats and gaps."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.choice import find_column
from hpdry.io.logs.headings import name_by_word, words
from hpdry.io.logs.names import AIR, PLACED
from hpdry.io.tables.columns import Column, name_lines

_LABEL = re.compile(
    r"((sensor|entity|device|logger|node|channel|probe|tag|topic|variable|parameter|measurement"
    r"|field|location|sample|run|batch|test|trial|experiment|treatment|tray|name|id|no|number) ?)+"
)
_REPLICATE = re.compile(r"rep\b|repl|repe[at]")
_FEWEST = 3  # rows in a run
_GAP = 3  # times the steps around it


def select_rows(table: list[Column], only: str | None) -> list[Column]:
    """The rows that the option `only` asks for."""
    if only is None:
        return table
    heading, equals, value = (text.strip() for text in only.partition("="))
    if not (heading and equals):
        raise InputError('write the option like only="Sample=A"')
    labels = _labels(column := find_column(table, heading))
    kept = labels == value
    if not kept.any():
        raise InputError(f'no row has "{value}" in {column}, which holds {_list_labels(labels)}')
    return [replace(column, cells=column.cells[kept]) for column in table]


def check_one_run(frame: pd.DataFrame, unused: list[Column], notes: list[str]) -> None:
    """Refuses several runs in one table, by its times or by a label in an `unused` column."""
    hours = frame.drop_duplicates().time_h
    restart = _restart_line(hours)
    repeats = restart is not None or 4 * hours.duplicated().sum() > len(hours)
    replicated = False
    for column in unused:
        said = " ".join(words(column.heading))
        if _REPLICATE.match(said):
            replicated = True
            continue
        is_label = _LABEL.fullmatch(said)
        if not (is_label or repeats) or name_by_word(column.heading):
            continue
        labels = _labels(column)[hours.index]
        if not 1 < labels.nunique() <= len(labels) / (2 if is_label else _FEWEST):
            continue
        runs = hours.groupby(labels, sort=False)
        spans = runs.agg(["min", "max"]).sort_values("min")
        overlap = (spans["min"] < spans["max"].cummax().shift()).any()
        which = f"{column} tells several runs or sensors apart ({_list_labels(labels)})"
        option = f'only="{column.heading or column.number}={labels.iloc[0]}"'
        if overlap and (is_label or not (runs.diff() <= 0).any()):
            raise InputError(
                f"{which}; read one, as with {option}, or if they are replicates to be pooled, "
                'head it "Replicate"'
            )
        if is_label:
            notes.append(f"{which}, which were read as one; to read the first, set {option}")
    if restart is not None and not replicated:
        # The new run's first row may be a copy of the other's, and so was not seen above.
        restart = frame.index[(frame.time_h.diff() < 0) & (frame.index <= restart)][-1]
        raise InputError(
            f"line {restart}: time starts again, as if several runs were in one table; read the "
            f'first with cells="1:{restart - 1}", or label them in a column of their own, and '
            'head it "Replicate" if they are to be pooled'
        )


def _restart_line(hours: pd.Series) -> int | None:
    """The line on which a second run begins, over the same times as the one before it."""
    back = hours.diff() < 0
    if not back.any() or _FEWEST * back.sum() >= len(hours):  # shuffled, or the newest first
        return None
    stretches = [stretch for _, stretch in hours.groupby(back.cumsum())]
    for before, after in pairwise(stretches):
        shared = before.between(after.min(), after.max()), after.between(before.min(), before.max())
        if min(s.sum() for s in shared) >= _FEWEST and max(s.mean() for s in shared) > 0.5:
            return int(after.index[0])
    return None


def _labels(column: Column) -> pd.Series:
    """Each row's label, which holds until the next. A number is spelled as a sheet shows it."""
    labels = column.cells.str.replace(r"(\.0)?e0$", "", regex=True)
    return labels.where(labels != "").ffill().fillna("")


def _list_labels(labels: pd.Series) -> str:
    distinct = labels.unique()
    return ", ".join(distinct[:6]) + " and more" * (len(distinct) > 6)


def sort_by_time(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Sorts the rows and leaves one for each time, except for replicates and steps in the air."""
    early = frame.index[frame.time_h.diff() < 0]
    if len(early):
        notes.append(f"rows were sorted, since time goes back on {name_lines(early)}")
    frame = frame.sort_values("time_h", kind="stable")
    if frame.time_h.is_unique:
        return frame
    differ = frame.drop(columns="timestamp", errors="ignore").groupby("time_h").nunique() > 1
    if 2 * (disputed := differ.any(axis=1).sum()) > len(differ):
        notes.append(f"{disputed} times have several readings, which were kept as replicates")
        return frame
    if (copies := frame.duplicated()).any():
        notes.append(f"dropped {name_lines(frame.index[copies])}: the same as an earlier row")
    frame = frame[~copies]
    # A schedule has two rows at each step: the air before it, and the air after.
    is_step = differ.filter([*AIR, *PLACED]).any(axis=1) & (frame.groupby("time_h").size() == 2)
    steps = frame.time_h.isin(is_step.index[1:-1][is_step.iloc[1:-1]])
    repeats = frame.time_h.duplicated()
    if steps.any():
        lines = name_lines(frame.index[steps & repeats])
        notes.append(f"a time comes again with other air on {lines}, which was taken for a step")
    if (repeats := repeats & ~steps).any():
        lines = name_lines(frame.index[repeats])
        notes.append(f"averaged {lines} with an earlier row of the same time")
        means = frame.drop(columns="timestamp", errors="ignore").groupby("time_h").transform("mean")
        frame = frame.assign(**means.mask(steps, frame[means.columns]))
    return frame[~repeats]


def find_gaps(hours: pd.Series, notes: list[str]) -> list[dict[str, float]]:
    """Breaks in a regular log. Weighings, which thin out as they go, have none."""
    hours = hours.drop_duplicates()
    steps = hours.diff().dropna()
    usual = steps.median()
    if np.isclose(steps, usual, rtol=0.1).sum() < max(0.8 * len(steps), 3):
        return []
    around = np.fmax(steps.shift(1), steps.shift(-1)).clip(lower=usual)
    long = steps[(steps > _GAP * usual) | (steps > 1.5 * around)]
    if len(long):
        lines = name_lines(long.index)
        notes.append(f"there is a gap, of up to {long.max():.3g} h, before {lines}")
    return [
        {"from_h": float(hours[line] - step), "to_h": float(hours[line])}
        for line, step in long.items()
    ]
