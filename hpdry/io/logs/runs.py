"""Several runs or sensors in one table: reads one of them, and never pools them."""

import re
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.columns import find_column
from hpdry.io.logs.headings import name_by_word, words
from hpdry.io.logs.table import Column

_LABEL = re.compile(
    r"((sensor|entity|device|logger|node|channel|probe|tag|topic|variable|parameter|measurement"
    r"|field|location|sample|run|batch|test|trial|experiment|treatment|tray|name|id|no|number) ?)+"
)
_REPLICATE = re.compile(r"rep\b|repl|repe[at]")
_FEWEST = 3  # rows in a run


def selected(table: list[Column], only: str | None) -> list[Column]:
    """The rows that the option `only` asks for."""
    if only is None:
        return table
    heading, equals, value = (text.strip() for text in only.partition("="))
    if not (heading and equals):
        raise InputError('write the option like only="Sample=A"')
    labels = _labels(column := find_column(table, heading))
    kept = labels == value
    if not kept.any():
        raise InputError(f'no row has "{value}" in {column}, which holds {_some(labels)}')
    return [replace(column, cells=column.cells[kept]) for column in table]


def check_one_run(frame: pd.DataFrame, unused: list[Column], notes: list[str]) -> None:
    """`frame` is in the file's order, and a label in one of the `unused` columns may divide it."""
    hours = frame.drop_duplicates().time_h
    restart = _restart(hours)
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
        which = f"{column} tells several runs or sensors apart ({_some(labels)})"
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


def _restart(hours: pd.Series) -> int | None:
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
    """A label holds until the next one. A workbook's numbers are spelled as it shows them."""
    labels = column.cells.str.replace(r"(\.0)?e0$", "", regex=True)
    return labels.where(labels != "").ffill().fillna("")


def _some(labels: pd.Series) -> str:
    distinct = labels.unique()
    return ", ".join(distinct[:6]) + " and more" * (len(distinct) > 6)
