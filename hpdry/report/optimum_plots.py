"""The figure of an optimum, of a front, or of the optima over a grid."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpdry.report import plots
from hpdry.report.flag_marks import mark_flags
from hpdry.report.labels import Terms, in_axis_units, key_label, key_words, typeset
from hpdry.report.optimum_text import column_heading, frame
from hpdry.report.plots import BLUE, ORANGE

_MOST_PANELS = 9
_MOST_LABELS = 10
_LONGEST_LINE = 36


def optimum(summary: dict[str, Any], data: xr.Dataset, currency: str) -> Figure:
    if not data.sizes:
        return _within_bounds(summary["variables"], data.attrs["name"])
    first, *second = summary["objectives"]
    names = [first, *summary["variables"]][:_MOST_PANELS]
    data = in_axis_units(data, summary["objectives"])
    down, across = plots.grid_shape(len(names))
    figure = plots.new_figure(data.attrs["name"], (max(9, 3.6 * across), 3.3 * down + 0.4))
    along = second[0] if second else str(data["status"].dims[-1])
    for place, name in enumerate(names, 1):
        axes = figure.add_subplot(down, across, place)
        _draw_lines(axes, data, along, name)
        axes.set_xlabel(_label(data, along, currency), parse_math=False)
        axes.set_ylabel(_label(data, name, currency), parse_math=False)
        axes.ticklabel_format(useOffset=False)
        axes.locator_params("x", nbins=5)
        axes.grid(alpha=0.25)
        mark_flags(axes, frame(data), column_heading(data, along), column_heading(data, name), 70)
    axes = figure.axes[0]
    if 1 < len(axes.lines) <= _MOST_LABELS:
        others = (_label(data, str(key), currency) for key in data["status"].dims[:-1])
        plots.legend(
            axes, title=", ".join(others), title_fontsize=9, ncols=1 + len(axes.lines) // 4
        )
    elif marks := [each for each in axes.collections if not str(each.get_label()).startswith("_")]:
        plots.legend(axes, handles=marks)
    plots.letter_panels(figure.axes)
    return plots.clear_legends(figure)


def _draw_lines(axes: Axes, data: xr.Dataset, along: str, name: str) -> None:
    """Draw a line for each value of the grid's other keys."""
    others = [column_heading(data, str(key)) for key in data["status"].dims[:-1]]
    x, table = column_heading(data, along), frame(data)
    groups = list(table.groupby(others)) if others else [((), table)]
    shades = colormaps["viridis"](np.linspace(0, 0.85, len(groups))) if others else [BLUE]
    for (values, rows), colour in zip(groups, shades, strict=True):
        rows, label = rows.sort_values(x), ", ".join(f"{float(f'{v:.4g}'):g}" for v in values)
        label += " (no optimum)" if rows[column_heading(data, name)].isna().all() else ""
        axes.plot(rows[x], rows[column_heading(data, name)], "o-", color=colour, ms=4, label=label)
        if f"{name}_low" in data:
            band = rows[x], rows[f"{name}_low"], rows[f"{name}_high"]
            axes.fill_between(*band, color=colour, alpha=0.2, linewidth=0)


def _within_bounds(variables: dict[str, Any], title: str) -> Figure:
    """The figure of a single optimum: where each key lies between its bounds."""
    figure = plots.new_figure(title, (9, 1.1 + 0.45 * len(variables)))
    axes = figure.add_subplot()
    for row, known in enumerate(variables.values()):
        (low, high), value = known["bounds"], known["value"]
        share = (value - low) / (high - low)
        axes.plot([0, 1], [row, row], "|-", color="0.7")
        axes.plot(share, row, "o", color=ORANGE if known["at_bound"] else BLUE)
        found = f"{value:.4g} {typeset(known['unit'])}"
        axes.text(share, row - 0.17, found, ha="center", fontsize=9)
        axes.text(-0.02, row, f"{low:g}", ha="right", va="center", color="0.4", fontsize=8)
        axes.text(1.02, row, f"{high:g}", va="center", color="0.4", fontsize=8)
    axes.set_yticks(range(len(variables)), [key_words(key) for key in variables])
    axes.set(xlim=(-0.12, 1.12), ylim=(len(variables) - 0.5, -0.7), xticks=[])
    axes.set_xlabel("The optimum within its bounds")
    return figure


def _label(data: xr.Dataset, name: str, currency: str) -> str:
    """The axis label of a key, in the unit that it was given in, or of a result."""
    unit = data[name].attrs.get("units")
    terms = Terms(currency=currency)
    label = terms.axis_label(name) if unit is None else key_label(name, unit, currency)
    return textwrap.fill(label, _LONGEST_LINE)
