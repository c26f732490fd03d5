"""What all figures share: colours, titles, letters, legends and files.

Their text is 9 or 10 points in a figure about 10 inches wide, and so about 7 points across a
journal's page of 180 mm.
"""

import io
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib.path
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from hpdry.io.files import replacing

# Okabe and Ito's colours, which are distinct to the colour-blind.
BLUE, ORANGE, GREEN, PINK, GOLD = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
COLOURS = (ORANGE, BLUE, GREEN, PINK, GOLD, "#56B4E9")
# A legend's places, as shares of the free width and height, from the lower left, best first.
_LEGEND_PLACES: dict[Any, tuple[float, float]] = {
    "upper right": (1, 1),
    "upper left": (0, 1),
    "lower right": (1, 0),
    "lower left": (0, 0),
    "center right": (1, 0.5),
    "center left": (0, 0.5),
    "upper center": (0.5, 1),
    "lower center": (0.5, 0),
}
_LEGEND_CLEARANCE = 0.03  # of the axes' size
_LEAST_FOR_DATA = 0.3  # of the axes' height
_LEGEND_STYLE: dict[str, Any] = {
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
# Journals refuse matplotlib's default, Type 3 fonts. With a fixed salt and no date, the same figure
# gives the same file.
_VECTOR = {"pdf.fonttype": 42, "svg.hashsalt": "hpdry"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DENSE_DPI = 300  # of the maps and clouds of points, which stay images in a vector file


class NotebookFigure(Figure):
    """A figure that shows in a notebook without pyplot, and so without its global state."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)

    def set_size_inches(self, *size: Any, **options: Any) -> None:
        """Resize it, and lay it out anew if its layout was fixed for the old size."""
        before = self.get_size_inches()
        super().set_size_inches(*size, **options)
        resized = (before != self.get_size_inches()).any()
        has_panels = any(axes.get_gridspec() for axes in self.axes)
        if resized and has_panels and not self.get_layout_engine():
            self.set_layout_engine("constrained")


def fix_layout(figure: Figure) -> Figure:
    """Lay the figure out now and never again, since that takes longer than drawing it."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    return figure


def png(figure: Figure, dpi: int = 150) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png", dpi=dpi)
    return image.getvalue()


def new_figure(title: str, inches: tuple[float, float]) -> Figure:
    """An empty figure under a title of the user's, which stays text."""
    figure = NotebookFigure(figsize=inches, layout="constrained")
    lines = textwrap.fill(title, int(10 * inches[0]), max_lines=3, placeholder=" …")
    figure.suptitle(lines, parse_math=False)
    return figure


def with_minus(words: str) -> str:
    """The text with a true minus sign before its negative numbers."""
    return re.sub(r"(?<!\w)-(?=\d)", "−", words)


def grid_shape(count: int, most_across: int = 3) -> tuple[int, int]:
    """Rows and columns for so many panels, with the fewest left empty."""
    choices = range(min(count, 2), min(count, most_across) + 1)
    across = min(choices, key=lambda across: (-count % across, -across))
    return -(-count // across), across


def letter_panels(panels: Iterable[Axes]) -> None:
    """Label them (a), (b) and so on, for a caption to refer to. A single panel needs none."""
    panels = list(panels)
    for place, axes in enumerate(panels if panels[1:] else ()):
        rounds, which = divmod(place, len(ascii_lowercase))
        name = ascii_lowercase[which] * (rounds + 1)
        axes.set_title(f"({name})", loc="left", weight="bold", size="medium")


def legend(axes: Axes, **options: Any) -> None:
    """Add a legend, for `clear_legends` to place. Its entries may be a user's, and stay text."""
    made = axes.legend(loc="upper right", **_LEGEND_STYLE | options)
    made.set_in_layout(False)
    for text in (*made.get_texts(), made.get_title()):
        text.set_parse_math(False)


def clear_legends(figure: Figure) -> Figure:
    """Move each legend to where it hides no data. Call it last, as it needs the final sizes.

    Matplotlib's "best" place is only the one that hides least. Here a legend goes to a corner or a
    side that is free; if none is, the y axis is lengthened until the top is.
    """
    for axes in fix_layout(figure).axes:
        if (made := axes.get_legend()) is None:
            continue
        extent = made.get_window_extent().transformed(axes.transAxes.inverted())
        size, points = np.add(extent.size, 2 * _LEGEND_CLEARANCE), _data_points(axes)
        boxes = {
            name: Bbox.from_bounds(*np.multiply(place, 1 - size), *size)
            for name, place in _LEGEND_PLACES.items()
        }
        free = [name for name, box in boxes.items() if not box.count_contains(points)]
        if not free:
            x, y = points.T
            tops = {  # of the data under each upper place, as shares of the axes' height
                name: min(y[(x >= box.x0) & (x <= box.x1)].max(initial=0), 1.0)
                for name, box in boxes.items()
                if name.startswith("upper")
            }
            free = [min(tops, key=tops.__getitem__)]
            factor = tops[free[0]] / max(1 - size[1], _LEAST_FOR_DATA)
            _, top = (axes.transAxes - axes.transData).transform((0, factor))
            low, _ = axes.set_ylim(top=top)
            if top > 100 and "(%" in axes.get_ylabel():  # no humidity or moisture is more than that
                axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= 100])
        made.set_loc(free[0])
    return figure


def _data_points(axes: Axes) -> np.ndarray:
    """Points along all that is drawn in data coordinates, as shares of the axes."""
    points = [np.empty((0, 2))]
    for line in axes.lines:
        if line.get_transform() == axes.transData:
            joined = line.get_linestyle() != "None"
            points.append(
                _points_along(line.get_path()) if joined else np.asarray(line.get_xydata())
            )
    for collection in axes.collections:
        if isinstance(collection, PathCollection):
            points.append(np.asarray(collection.get_offsets()))
        elif collection.get_transform() == axes.transData:
            points += map(_points_along, collection.get_paths())
    every = np.concatenate(points)
    return (axes.transData - axes.transAxes).transform(every[np.isfinite(every).all(axis=1)])


def _points_along(path: matplotlib.path.Path) -> np.ndarray:
    corners = np.asarray(path.vertices)
    shares = np.linspace(0, 1, max(2, 2000 // max(len(corners), 1)))[:, None, None]
    between = corners[:-1] + shares * np.diff(corners, axis=0)
    return np.concatenate([corners, between.reshape(-1, 2)])


def render(figure: Figure) -> dict[str, bytes]:
    """The content of the figure's files, by format."""
    files = {"png": png(fix_layout(figure))}
    for kind, metadata in _UNDATED.items():
        with matplotlib.rc_context(_VECTOR):  # type: ignore[arg-type]
            figure.savefig(file := io.BytesIO(), format=kind, dpi=_DENSE_DPI, metadata=metadata)
        files[kind] = file.getvalue()
    return files


def write_figure(stem: Path, figure: Figure) -> bytes:
    """Write the figure as PNG, SVG and PDF, under `stem` and each suffix. Returns the PNG."""
    files = render(figure)
    for kind, content in files.items():
        with replacing(stem.with_suffix(f".{kind}")) as scratch:
            scratch.write_bytes(content)
    return files["png"]
