"""The figure of a dryer's fit."""

import math
import textwrap
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hpdry.report.labels import axis_label
from hpdry.report.plots import BLUE, ORANGE, NotebookFigure

_ACROSS = 3


def readings_and_residuals(data: xr.Dataset, series: list[dict[str, Any]]) -> Figure:
    across, down = min(len(series), _ACROSS), math.ceil(len(series) / _ACROSS)
    figure = NotebookFigure(figsize=(1 + 4.5 * across, 4.8 * down), layout="constrained")
    grid = figure.add_gridspec(2 * down, across, height_ratios=(3, 1) * down)
    for index, each in enumerate(series):
        row, column = divmod(index, across)
        above = figure.add_subplot(grid[2 * row, column])
        below = figure.add_subplot(grid[2 * row + 1, column], sharex=above)
        own = data.isel(
            reading=(data["series"] == each["name"]).values,
            point=(data["curve_series"] == each["name"]).values,
        )
        dots: dict[str, Any] = {"color": ORANGE, "markersize": 5 if each["count"] < 100 else 2}
        above.plot(own["x"], own["observed"], "o", label="Readings", **dots)
        (_points if each["along"] == "row" else _curve)(above, own)
        above.set_title(textwrap.fill(each["name"], 48), parse_math=False, fontsize="medium")
        above.set(ylabel=axis_label(each["result"]))
        above.tick_params(labelbottom=False)
        below.plot(own["x"], own["predicted"] - own["observed"], "o", **dots)
        below.axhline(0, color="black", linewidth=0.6)
        residual = axis_label(each["result"], "Fit − reading").replace(" (", "\n(")
        below.set(xlabel=axis_label(each["along"]), ylabel=residual)
        above.grid(alpha=0.25)
        below.grid(alpha=0.25)
    figure.align_ylabels()
    figure.axes[0].legend(fontsize="small")
    return figure


def _curve(axes: Axes, own: xr.Dataset) -> None:
    band = own["curve_x"], own["curve_low"], own["curve_high"]
    axes.plot(own["curve_x"], own["curve"], color=BLUE, label="Fit")
    axes.fill_between(*band, color=BLUE, alpha=0.25, linewidth=0, label="95 % band")


def _points(axes: Axes, own: xr.Dataset) -> None:
    """No line joins steady points, since nothing lies between two rows."""
    band, size = (own["curve_x"], own["curve_low"], own["curve_high"]), own["curve"].size
    width = min(12, max(2, 200 / size))
    axes.plot(own["curve_x"], own["curve"], "_", color=BLUE, markersize=width + 2, label="Fit")
    axes.vlines(*band, color=BLUE, alpha=0.25, linewidth=width / 2, label="95 % band")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
