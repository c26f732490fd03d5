"""What all figures share."""

import io
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

# Okabe and Ito's colours, which are distinct to the colour-blind.
BLUE, ORANGE, GREEN, PINK, GOLD = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
COLOURS = (ORANGE, BLUE, GREEN, PINK, GOLD)


class NotebookFigure(Figure):
    """Shows in a notebook without pyplot, and so without its global state."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)


def png(figure: Figure, dpi: int = 130) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png", dpi=dpi)
    return image.getvalue()


def titled(title: str, inches: tuple[float, float]) -> Figure:
    """An empty figure under a title of the user's, which stays text."""
    figure = NotebookFigure(figsize=inches, layout="constrained")
    lines = textwrap.fill(title, int(9 * inches[0]), max_lines=3, placeholder=" …")
    figure.suptitle(lines, parse_math=False)
    return figure


def numbered_states(axes: Axes, points: np.ndarray, labels: list[str], lines: list[Line2D]) -> None:
    """Marks the points, each with its number where there is most room, and adds the legend."""
    spots = (axes.transScale + axes.transLimits).transform(points)
    turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ways = np.c_[np.cos(turns), np.sin(turns)]
    taken = [*spots, *(spot + 0.1 * (other - spot) for spot in spots for other in spots)]
    axes.plot(*points.T, "o", color="black", markersize=4.5, zorder=4, label="States")
    keys = []
    for number, (point, spot, label) in enumerate(zip(points, spots, labels, strict=True), 1):
        distances = np.linalg.norm((spot + 0.025 * ways)[:, None] - np.array(taken), axis=2)
        way = ways[(distances**-4).sum(axis=1).argmin()]
        taken.append(spot + 0.025 * way)
        mark = axes.annotate(str(number), point, 11 * way, textcoords="offset points")
        mark.set(ha="center", va="center", weight="bold")
        keys.append(Line2D([], [], color="black", linestyle="", label=label))
        keys[-1].set(marker=rf"$\mathbf{{{number}}}$", markeredgewidth=0, markersize=7)
    axes.legend(
        handles=keys + lines, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9
    )
