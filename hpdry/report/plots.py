"""What all figures share.

Their text is 9 or 10 points in a figure about 10 inches wide, and so about 7 points across a
journal's page of 180 mm.
"""

import io
import re
import textwrap
from collections.abc import Iterable
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

# Okabe and Ito's colours, which are distinct to the colour-blind.
BLUE, ORANGE, GREEN, PINK, GOLD = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
COLOURS = (ORANGE, BLUE, GREEN, PINK, GOLD, "#56B4E9")


class NotebookFigure(Figure):
    """Shows in a notebook without pyplot, and so without its global state."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)

    def set_size_inches(self, *size: Any, **options: Any) -> None:
        """A layout that was fixed is for the old size."""
        before = self.get_size_inches()
        super().set_size_inches(*size, **options)
        resized = (before != self.get_size_inches()).any()
        has_panels = any(axes.get_gridspec() for axes in self.axes)
        if resized and has_panels and not self.get_layout_engine():
            self.set_layout_engine("constrained")


def fix_layout(figure: Figure) -> Figure:
    """Lays it out now and no more, since that takes longer than drawing it."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    return figure


def png(figure: Figure, dpi: int = 150) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png", dpi=dpi)
    return image.getvalue()


def titled(title: str, inches: tuple[float, float]) -> Figure:
    """An empty figure under a title of the user's, which stays text."""
    figure = NotebookFigure(figsize=inches, layout="constrained")
    lines = textwrap.fill(title, int(10 * inches[0]), max_lines=3, placeholder=" …")
    figure.suptitle(lines, parse_math=False)
    return figure


def with_minus(words: str) -> str:
    """With a true minus before its negative numbers."""
    return re.sub(r"(?<!\w)-(?=\d)", "−", words)


def grid_of(count: int, most_across: int = 3) -> tuple[int, int]:
    """Rows and columns for so many panels, with the fewest left empty."""
    choices = range(min(count, 2), min(count, most_across) + 1)
    across = min(choices, key=lambda across: (-count % across, -across))
    return -(-count // across), across


def letter(panels: Iterable[Axes]) -> None:
    """(a), (b) and so on, for a caption to refer to. A single panel needs none."""
    panels = list(panels)
    for place, axes in enumerate(panels if panels[1:] else ()):
        rounds, which = divmod(place, len(ascii_lowercase))
        name = ascii_lowercase[which] * (rounds + 1)
        axes.set_title(f"({name})", loc="left", weight="bold", size="medium")


def numbered_states(axes: Axes, points: np.ndarray, labels: list[str], lines: list[Line2D]) -> None:
    """Marks the points, each with its number where there is most room, and lists them below."""
    to_frame = (axes.transScale + axes.transLimits).transform
    spots = to_frame(points)
    turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ways = np.c_[np.cos(turns), np.sin(turns)]
    legs = (to_frame(line.get_xydata()) for line in axes.lines if line.get_zorder() > 0)
    taken = [*spots, *(p for leg in legs if len(leg) == 2 for p in np.linspace(leg[0], leg[1], 60))]
    axes.plot(*points.T, "o", color="black", markersize=4.5, zorder=4, label="States")
    keys = []
    for number, (point, spot, label) in enumerate(zip(points, spots, labels, strict=True), 1):
        distances = np.linalg.norm((spot + 0.025 * ways)[:, None] - np.array(taken), axis=2)
        way = ways[(distances**-4).sum(axis=1).argmin()]
        taken.append(spot + 0.025 * way)
        mark = axes.annotate(str(number), point, 11 * way, textcoords="offset points")
        mark.set(ha="center", va="center", weight="bold")
        keys.append(Line2D([], [], color="black", linestyle="", label=with_minus(label)))
        keys[-1].set(marker=rf"$\mathbf{{{number}}}$", markeredgewidth=0, markersize=7)
    # One column of states and one of lines, the shorter filled up with blanks.
    blanks = [Line2D([], [], linestyle="", label=" ")] * max(len(keys), len(lines))
    handles = [*keys, *blanks[len(keys) :], *lines, *blanks[len(lines) :]]
    below = axes.legend(handles=handles, ncols=2, loc="upper center", frameon=False, fontsize=9)
    below.set_bbox_to_anchor((0.5, -0.11))
