"""Marks the designs that are flagged or do not count: hatched on a map, and else each by a sign."""

from itertools import cycle
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from hpdry.report.labels import label_of
from hpdry.report.sweep_text import DISCOUNTED, has_flag
from hpdry.results.flags import FLAGS

# Open shapes, so that several flags of one design and its own dot all show.
_MARKERS = "Ds^opvh"
_HATCHES = ("//", "\\\\", "||", "--", "..", "oo", "++")
_FLAGGED, _DISCOUNTED = "#B2182B", "0.15"
_HALO = [withStroke(linewidth=1.8, foreground="white")]  # for a dark background
_MOST_VECTOR = 2000  # more marks than this are an image, even in a vector file


def mark_flags(axes: Axes, rows: pd.DataFrame, x: str, y: str, size: float) -> None:
    for (name, (label, _)), marker in zip(FLAGS.items(), cycle(_MARKERS)):
        if not (own := rows[has_flag(rows, name)]).empty:
            style = {"facecolor": "none", "edgecolor": _FLAGGED, "linewidth": 0.8, "zorder": 3}
            marks = dots(axes, own[x], own[y], size, marker=marker, label=label, **style)
            marks.set(clip_on=False, path_effects=_HALO)


def cross_out(axes: Axes, rows: pd.DataFrame, x: str, y: str, size: float) -> None:
    """Mark the designs whose status keeps them from counting."""
    for status, marker in zip(DISCOUNTED, cycle("x+")):
        if not (own := rows[rows["status"] == status]).empty:
            style = {"color": _DISCOUNTED, "marker": marker, "linewidth": 1.2, "zorder": 4}
            dots(axes, own[x], own[y], 1.5 * size, label=label_of(status), **style)


def dots(axes: Axes, x: Any, y: Any, size: float, **style: Any) -> Any:
    return axes.scatter(x, y, size, rasterized=len(x) > _MOST_VECTOR, **style)


def hatch(axes: Axes, grid: xr.Dataset) -> list[Patch]:
    """Hatch a grid along (y, x), halfway to the next design. Returns the keys for a legend."""
    y, x = (grid[key].values for key in grid["status"].dims)
    marks = [
        (label, has_flag(grid, name), pattern, _FLAGGED)
        for (name, (label, _)), pattern in zip(FLAGS.items(), cycle(_HATCHES))
    ] + [(label_of(name), grid["status"].values == name, "xx", _DISCOUNTED) for name in DISCOUNTED]
    keys = []
    for label, which, pattern, colour in marks:
        if which.any():
            pattern = pattern[0] if which.all() else pattern  # or it would bury the map
            area = axes.contourf(x, y, 1.0 * which, [0.5, 1.5], colors="none", hatches=[pattern])
            area.set(edgecolor=colour, linewidth=0.8, label=label, zorder=2.5)
            keys.append(Patch(facecolor="none", edgecolor=colour, hatch=pattern, label=label))
    return keys
