"""Legends that hide no data.

Matplotlib's "best" place is only the one that hides least. Here a legend goes to a corner or a side
that is free; if none is, the y axis is lengthened until the top is.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from hpdry.report.plots import fix_layout

# As shares of the free width and height, from the lower left; the preferred come first.
_PLACES: dict[Any, tuple[float, float]] = {
    "upper right": (1, 1),
    "upper left": (0, 1),
    "lower right": (1, 0),
    "lower left": (0, 0),
    "center right": (1, 0.5),
    "center left": (0, 0.5),
    "upper center": (0.5, 1),
    "lower center": (0.5, 0),
}
_CLEARANCE = 0.03  # of the axes' size
_LEAST_FOR_DATA = 0.3  # of the axes' height
_COMPACT: dict[str, Any] = {
    "fontsize": 9,
    "edgecolor": "0.85",
    "fancybox": False,
    "borderaxespad": 0.3,
    "borderpad": 0.3,
    "columnspacing": 1,
    "handlelength": 1.6,
    "handletextpad": 0.5,
    "labelspacing": 0.3,
}


def legend(axes: Axes, **options: Any) -> None:
    """Its entries stay text, as they may be a user's names. `clear_legends` then places it."""
    made = axes.legend(loc="upper right", **_COMPACT | options)
    made.set_in_layout(False)
    for text in (*made.get_texts(), made.get_title()):
        text.set_parse_math(False)


def clear_legends(figure: Figure) -> Figure:
    """Call it last, as it needs the panels' final sizes."""
    for axes in fix_layout(figure).axes:
        if (made := axes.get_legend()) is None:
            continue
        extent = made.get_window_extent().transformed(axes.transAxes.inverted())
        size, points = np.add(extent.size, 2 * _CLEARANCE), _drawn(axes)
        boxes = {
            name: Bbox.from_bounds(*np.multiply(place, 1 - size), *size)
            for name, place in _PLACES.items()
        }
        free = [name for name, box in boxes.items() if not box.count_contains(points)]
        if not free:
            tops = {n: _highest(points, box) for n, box in boxes.items() if n.startswith("upper")}
            free = [min(tops, key=tops.__getitem__)]
            _lengthen(axes, tops[free[0]] / max(1 - size[1], _LEAST_FOR_DATA))
        made.set_loc(free[0])
    return figure


def _drawn(axes: Axes) -> np.ndarray:
    """Points along all that is drawn in data coordinates, as shares of the axes."""
    points = [np.empty((0, 2))]
    for line in axes.lines:
        if line.get_transform() == axes.transData:
            joined = line.get_linestyle() != "None"
            points.append(_along(line.get_path()) if joined else np.asarray(line.get_xydata()))
    for collection in axes.collections:
        if isinstance(collection, PathCollection):
            points.append(np.asarray(collection.get_offsets()))
        elif collection.get_transform() == axes.transData:
            points += map(_along, collection.get_paths())
    every = np.concatenate(points)
    return (axes.transData - axes.transAxes).transform(every[np.isfinite(every).all(axis=1)])


def _along(path: Path) -> np.ndarray:
    corners = np.asarray(path.vertices)
    shares = np.linspace(0, 1, max(2, 2000 // max(len(corners), 1)))[:, None, None]
    between = corners[:-1] + shares * np.diff(corners, axis=0)
    return np.concatenate([corners, between.reshape(-1, 2)])


def _highest(points: np.ndarray, box: Bbox) -> float:
    under = points[(points[:, 0] >= box.x0) & (points[:, 0] <= box.x1), 1]
    return min(float(under.max(initial=0)), 1.0)


def _lengthen(axes: Axes, factor: float) -> None:
    _, top = (axes.transAxes - axes.transData).transform((0, factor))
    axes.set_ylim(top=top)
    if top > 100 and "(%" in axes.get_ylabel():  # no humidity or moisture is more than that
        low = axes.get_ylim()[0]
        axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= 100])
