"""Figures of fits: the readings with the fitted model, above their residuals."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hpdry.report import plots
from hpdry.report.curve_text import FittedSet
from hpdry.report.labels import Terms, axis_label, in_a_sentence
from hpdry.report.plots import BLUE, ORANGE

_VALUES = ["observed", "predicted", "curve", "curve_low", "curve_high"]


def readings_and_residuals(data: xr.Dataset, series: list[dict[str, Any]], terms: Terms) -> Figure:
    """The figure of a dryer's fit, with a pair of panels for each series."""
    down, across = plots.grid_shape(len(series))
    figure = plots.NotebookFigure(figsize=(3.5 + 2.6 * across, 4.6 * down), layout="constrained")
    grid = figure.add_gridspec(2 * down, across, height_ratios=(3, 1) * down)
    for index, each in enumerate(series):
        row, column = divmod(index, across)
        above = figure.add_subplot(grid[2 * row, column])
        below = figure.add_subplot(grid[2 * row + 1, column], sharex=above)
        own = data.isel(
            reading=(data["series"] == each["name"]).values,
            point=(data["curve_series"] == each["name"]).values,
        )
        own = own.assign(terms.convert(each["result"], own[_VALUES]))
        dots: dict[str, Any] = {"color": ORANGE, "markersize": 5 if each["count"] < 100 else 2}
        above.plot(own["x"], own["observed"], "o", label="Readings", **dots)
        fit = own["curve_x"], own["curve"]
        band = own["curve_x"], own["curve_low"], own["curve_high"]
        if each["along"] == "row":  # steady points, with nothing between them for a line to show
            width = min(12, max(2, 200 / own["curve"].size))
            above.plot(*fit, "_", color=BLUE, markersize=width + 2, label="Fit")
            above.vlines(*band, color=BLUE, alpha=0.25, linewidth=width / 2, label="95 % band")
            above.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        else:
            above.plot(*fit, color=BLUE, label="Fit")
            above.fill_between(*band, color=BLUE, alpha=0.25, linewidth=0, label="95 % band")
        log, _, name = each["name"].rpartition(": ")
        title = textwrap.fill(f"{log}: {in_a_sentence(name)}", 26)
        above.set_title(title, parse_math=False, fontsize="medium")
        above.tick_params(labelbottom=False)
        below.plot(own["x"], own["predicted"] - own["observed"], "o", **dots)
        _label_pair(above, below, axis_label(each["along"]), terms.axis_label(each["result"]))
    figure.align_ylabels()
    plots.legend(figure.axes[0])
    plots.letter_panels(figure.axes[::2])
    return plots.clear_legends(figure)


def _label_pair(above: Axes, below: Axes, across: str, up: str) -> None:
    """Label the axes of a panel of readings, and of its residuals below it, in the same unit."""
    _, bracket, unit = up.partition(" (")
    above.set(ylabel=up)
    below.set(xlabel=across, ylabel="Fit − reading" + f"\n({unit}" * bool(bracket))
    below.axhline(0, color="black", linewidth=0.6)
    above.grid(alpha=0.25)
    below.grid(alpha=0.25)


def curve_fit_figure(model: str, sets: list[FittedSet]) -> Figure:
    """The figure of a thin-layer model or an isotherm, with all its sets of readings."""
    # Curves whose times are in different units cannot share an axis.
    labels = list(dict.fromkeys(each.labels for each in sets))
    called = model.upper() if model in ("gab", "bet") else model.title()
    figure = plots.new_figure(f"Readings and the fitted {called} model", (2 + 5 * len(labels), 6))
    grid = figure.subplots(2, len(labels), sharex="col", height_ratios=(3, 1), squeeze=False)
    colours = colormaps["plasma"](np.linspace(0, 0.8, len(sets))) if sets[1:] else [BLUE]
    for each, colour in zip(sets, colours, strict=True):
        above, below = grid[:, labels.index(each.labels)]
        dots = {"color": colour, "markersize": 4, "markerfacecolor": "none", "alpha": 0.8}
        above.plot(*each.readings, "o", label=f" {each.name}", **dots)  # "_a" would hide
        above.plot(*each.line, color=colour, linewidth=1.2)
        below.plot(each.readings[0], each.residuals, "o", **dots)
    for (above, below), (across, up) in zip(grid.T, labels, strict=True):
        _label_pair(above, below, across, up)
        plots.legend(above, ncols=1 + len(above.lines) // 16)
    plots.letter_panels(grid.T.flat)
    return plots.clear_legends(figure)
