"""A year's batches by their starts."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from hpdry.report import plots, year_text
from hpdry.report.plots import BLUE, GOLD, ORANGE

_OPENINGS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])  # days, in a leap year


def through_the_year(data: xr.Dataset) -> Figure:
    batches, months = year_text.batches(data), year_text.months(data)
    starts = pd.to_datetime("2000-" + batches["start"], format="%Y-%m-%d %H:%M")
    days = (starts - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=1)
    done, flagged = batches["finished"], batches["flags"] != ""
    failed = batches["duration_h"].isna()
    marks: dict[str, tuple[Any, dict[str, Any]]] = {
        "Finished": (done & ~flagged, {"marker": "o", "color": BLUE}),
        "Flagged": (done & flagged, {"marker": "^", "color": GOLD}),
        "Unfinished": (~done & ~failed, {"marker": "x", "color": ORANGE}),
    }
    names = ["ambient_temperature_c", *year_text.shown_results(data)]
    figure = plots.new_figure(year_text.title(data), (9, 1.2 + 1.7 * len(names)))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    edges = _OPENINGS[months["month"] - 1], _OPENINGS[months["month"]]
    for axes, name in zip(panels, names, strict=True):
        axes.hlines(months[name], *edges, color="0.3", label="Monthly mean")
        for words, (which, style) in marks.items():
            if which.any():
                axes.plot(days[which], batches[name][which], ls="", ms=4, label=words, **style)
        if failed.any():
            across = {"transform": axes.get_xaxis_transform(), "linestyles": ":"}
            axes.vlines(days[failed], 0, 1, color=ORANGE, label="No result", **across)
        # Or a change in the fifth digit would look like a season.
        (low, high), middle = axes.get_ylim(), batches[name].mean()
        axes.set_ylim(min(low, 0.97 * middle), max(high, 1.03 * middle))
        axes.set_ylabel(year_text.label(data, name), parse_math=False)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(alpha=0.3)
        axes.tick_params(axis="x", which="minor", length=0)
    middles = (_OPENINGS[:-1] + _OPENINGS[1:]) / 2
    axes.set_xticks(_OPENINGS, [])
    axes.set_xticks(middles, list(year_text.MONTHS.values()), minor=True)
    axes.set(xlim=(edges[0].min() - 1, edges[1].max() + 1), xlabel="Start of the batch")
    keys = axes.get_legend_handles_labels()
    figure.legend(*keys, loc="outside lower center", ncols=5, frameon=False)
    plots.letter_panels(panels)
    return figure
