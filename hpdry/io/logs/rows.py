"""Puts rows in order of time, and reports what is repeated or absent."""

import numpy as np
import pandas as pd

from hpdry.io.logs.numbers import lines

_GAP = 3  # times the steps around it


def in_order(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """One row for each time, unless the file holds replicates."""
    early = frame.index[frame.time_h.diff() < 0]
    if len(early):
        notes.append(f"rows were sorted, since time goes back on {lines(early)}")
    frame = frame.sort_values("time_h", kind="stable")

    readings = frame.drop(columns="timestamp", errors="ignore").groupby("time_h")
    if readings.ngroups == len(frame):
        return frame
    disputed = (readings.nunique() > 1).any(axis=1)
    if 2 * disputed.sum() > len(disputed):
        notes.append(f"{disputed.sum()} times have several readings, which were kept as replicates")
        return frame
    copies = frame.duplicated()
    if copies.any():
        notes.append(f"dropped {lines(frame.index[copies])}: the same as an earlier row")
    frame = frame[~copies]
    repeats = frame.time_h.duplicated()
    if repeats.any():
        notes.append(f"averaged {lines(frame.index[repeats])} with an earlier row of the same time")
        means = frame.drop(columns="timestamp", errors="ignore").groupby("time_h").transform("mean")
        frame = frame.assign(**means)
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
        notes.append(f"there is a gap, of up to {long.max():.3g} h, before {lines(long.index)}")
    return [
        {"from_h": float(hours[line] - step), "to_h": float(hours[line])}
        for line, step in long.items()
    ]
