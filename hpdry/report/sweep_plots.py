"""Figures of a sweep: maps over two numbers, lines along one, and the Pareto front."""

import math
from collections.abc import Sequence
from itertools import cycle, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from hpdry.errors import InputError, suggestion
from hpdry.report import plots
from hpdry.report import sweep_text as text
from hpdry.report.flag_marks import cross_out, dots, hatch, mark_flags
from hpdry.report.labels import Terms, axis_label, in_axis_units, key_label, key_words, typeset
from hpdry.report.plots import COLOURS

_PICTURES = ("maps", "pareto")
_ON_TOP: dict[str, Any] = {"markersize": 10, "zorder": 5}  # round any mark of a flag
_MARKERS = "osD^v<>"
_WIDE = 100  # the ratio of a key's ends from which its axis may be logarithmic
_LEVEL = 1e-6  # a result that changes by less than this share does not change
_BELOW: dict[str, Any] = {"loc": "outside lower center", "ncols": 4, "frameon": False}
_BELOW |= {"handleheight": 1.6, "handlelength": 3}  # room for a hatch
_NO_RESULT = "0.8"  # grey
# It darkens steadily, and stays light enough for hatches and labels to show.
_SHADES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.03, 0.68, 128)))
_MOST_POINTS, _MOST_SERIES, _MOST_CHOICES = 20_000, 7, 12


class _Subset(NamedTuple):
    """The designs of one combination of choices."""

    title: str
    data: xr.Dataset


def plot_sweep(
    data: xr.Dataset, picture: str = "maps", *, results: str | Sequence[str] | None = None
) -> Figure:
    """Draw a sweep. See docs/pictures.md.

    Args:
        data: The result of `hpdry.sweep`, or a part of it that keeps `status` and a dimension.
        picture: `"maps"` shows results over the first two numeric keys, with a panel for each
            choice, and flagged designs hatched. `"pareto"` shows SMER against MER, and their front.
        results: The names of those to map. By default MER and SMER, or all that the sweep kept if
            they are six or fewer.

    Returns:
        A matplotlib figure, made without pyplot.

    Raises:
        InputError: The picture is unknown, or `data` lacks the results that it needs.

    Examples:
        >>> grid = hpdry.sweep(hpdry.load("bulbs"), {"air.flow": "6000:14000:5 m3/h"})
        >>> hpdry.plot_sweep(grid, results=["cop", "cost_per_kg"]).savefig("cost.pdf")
        >>> hpdry.plot_sweep(grid, "pareto").savefig("pareto.png")
    """
    if picture not in _PICTURES:
        if isinstance(data, xr.Dataset) and str(picture) in data:
            raise InputError(f'"{picture}" is a result; to map it, give results="{picture}"')
        raise InputError(f'there is no picture "{picture}"; {suggestion(str(picture), _PICTURES)}')
    if not isinstance(data, xr.Dataset) or "status" not in data or not data["status"].dims:
        raise InputError('give the result of hpdry.sweep, or a part of it that has its "status"')
    if not (kept := text.results(data)):
        raise InputError("this sweep has no result to draw; keep one beside its status")
    if results is None:
        return pareto(data) if picture == "pareto" else _maps_figure(data, text.shown_results(data))
    if picture == "pareto":
        raise InputError('"pareto" shows SMER against MER; leave results out, or draw "maps"')
    names = [results] if isinstance(results, str) or not np.iterable(results) else list(results)
    if not names:
        raise InputError(f'results is empty; name one or more, such as "{kept[0]}"')
    for name in names:
        if name not in kept:
            raise InputError(f'this sweep has no result "{name}"; {suggestion(str(name), kept)}')
    return _maps_figure(data, names)


def pareto(data: xr.Dataset) -> Figure:
    mer, smer = text.MERITS
    if mer not in data or smer not in data:
        raise InputError(f"the Pareto plot needs {mer} and {smer}; keep both as outputs")
    figure = plots.new_figure(text.title(data), (7, 5))
    axes, rows = figure.subplots(), _sample_designs(data)
    size, choice = _dot_size(rows), next(iter(_varying_keys(data, numeric=False)), None)
    clouds = _split_by_choice(rows[~text.is_discounted(rows)], choice)
    for (label, own), colour, marker in zip(clouds, cycle(COLOURS), cycle(_MARKERS)):
        style = {"color": colour, "marker": marker, "linewidth": 0, "alpha": 0.65}
        dots(axes, own[mer], own[smer], size, label=label or "Designs", **style)
    cross_out(axes, rows, mer, smer, size)
    mark_flags(axes, rows, mer, smer, 2.5 * size)
    x, y = (text.eligible_values(data, name) for name in text.MERITS)
    edge = front(x, y)
    axes.plot(x[edge], y[edge], "ko-", fillstyle="none", label="Pareto front", **_ON_TOP)
    axes.set(xlabel=axis_label(mer), ylabel=axis_label(smer))
    axes.grid(alpha=0.25)
    plots.legend(axes)
    return plots.clear_legends(figure)


def front(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The places of the points that no other beats in both, by falling x."""
    (valid,) = np.nonzero(np.isfinite(x) & np.isfinite(y))
    order = valid[np.lexsort((-y[valid], -x[valid]))]
    return order[y[order] > np.maximum.accumulate(np.r_[-np.inf, y[order]])[:-1]]


def _maps_figure(data: xr.Dataset, names: list[str]) -> Figure:
    """The figure with a panel for each result and choice."""
    numeric, choices = _varying_keys(data, numeric=True), _varying_keys(data, numeric=False)
    # The keys that vary within a panel, and those that set panels apart.
    free = numeric[:2] if numeric[1:] else (numeric + choices[:1] or text.keys(data)[:1])
    apart = [key for key in choices if key not in free]
    while math.prod(len(_distinct_values(data, key)) for key in apart) > _MOST_CHOICES:
        apart.pop()
    shown, heading = _hold_other_keys(in_axis_units(data, names), free + apart)
    subsets = _subsets(shown, apart)
    down, across = plots.grid_shape(len(subsets) if subsets[1:] else len(names))
    blocks = len(names) if subsets[1:] else 1
    each = 3.4 if subsets[1:] else 4.3  # inches, with any colour bar of its own
    size = (6.5, 5) if across == 1 else (max(10, each * across), 3.3 * down * blocks + 1)
    figure = plots.new_figure(heading, size)
    # Each result's panels start a row of their own, unless it has only one.
    step = down * across if subsets[1:] else 1
    panels = [
        [figure.add_subplot(down * blocks, across, row * step + n + 1) for n in range(len(subsets))]
        for row in range(len(names))
    ]
    plots.letter_panels(figure.axes)
    keys: dict[str, Any] = {}
    for own, name in zip(panels, names, strict=True):
        for axes, subset in zip(own, subsets, strict=True):
            axes.set_title(subset.title, size="medium", parse_math=False)
            axes.set_xlabel(_key_label(data, free[0]), parse_math=False)
            if numeric:
                _set_scale(axes.xaxis, subsets, free[0])
        if numeric[1:]:
            keys |= _draw_maps(own, subsets, name, *free)
            continue
        for axes, subset in zip(own, subsets, strict=True):
            _draw_lines(axes, subset.data, name, *free)
            axes.sharey(own[0])
    if keys:  # a map has no free corner
        figure.legend(handles=list(keys.values()), **_BELOW)
    return plots.clear_legends(figure)


def _dot_size(rows: pd.DataFrame) -> int:
    return 22 if len(rows) < 1000 else 4


def _key_label(data: xr.Dataset, key: str) -> str:
    return key_label(key, text.unit(data, key), text.currency(data))


def _result_label(data: xr.Dataset, name: str) -> str:
    """A result's axis label, in which a moisture keeps the basis that its name has."""
    return Terms(currency=text.currency(data)).axis_label(name)


def _draw_maps(
    panels: list[Axes], subsets: list[_Subset], name: str, x: str, y: str
) -> dict[str, Any]:
    """Draw maps on one scale of colours. Returns the keys of their legend, by label."""
    values = np.concatenate([subset.data[name].values.ravel() for subset in subsets])
    levels = np.asarray(MaxNLocator(12, steps=(1, 2, 2.5, 5)).tick_values(*_span(values)))
    keys: list[Any] = []
    scale = None
    for axes, (_, data) in zip(panels, subsets, strict=True):
        axes.set_ylabel(_key_label(data, y), parse_math=False)
        _set_scale(axes.yaxis, subsets, y)
        if data[name].ndim == 2:
            grid = data.sortby([x, y]).transpose(y, x)
            solved = np.isfinite(grid[name].values)
            # Contours need whole cells. A lone result between failures is drawn as a point.
            if (solved[1:, 1:] & solved[1:, :-1] & solved[:-1, 1:] & solved[:-1, :-1]).any():
                scale = _draw_contours(axes, grid[name], levels)
                keys += hatch(axes, grid)
                if grid[name].isnull().any():
                    keys.append(Patch(color=_NO_RESULT, label="No result"))
                continue
        rows = _sample_designs(data)
        size, failed = 1.4 * _dot_size(rows), rows[rows[name].isna()]
        if not failed.empty:
            dots(axes, failed[x], failed[y], size, color=_NO_RESULT, marker="X", label="No result")
        # Dots beside a grid's contours share their colour bar. Else darker ones show better.
        colours = _SHADES if data[name].ndim == 2 else "viridis"
        style = {"cmap": colours, "norm": Normalize(levels[0], levels[-1]), "linewidth": 0}
        coloured = dots(axes, rows[x], rows[y], size, c=rows[name], **style)
        cross_out(axes, rows, x, y, size)
        mark_flags(axes, rows, x, y, 2 * size)
        scale = coloured if scale is None else scale
        keys += axes.get_legend_handles_labels()[0]
        axes.update_datalim(np.transpose([_ends(subsets, x), _ends(subsets, y)]))
        axes.autoscale_view()
    if scale is not None and np.isfinite(values).any():
        bar = panels[0].figure.colorbar(scale, ax=panels, pad=0.02, aspect=25, format="%g")
        bar.set_label(_result_label(subsets[0].data, name), parse_math=False)
    return {str(key.get_label()): key for key in keys}


def _span(values: np.ndarray) -> tuple[float, float]:
    """The ends of a scale. Where the values are all alike, it does not magnify their round-off."""
    solved = values[np.isfinite(values)]
    low, high = (float(solved.min()), float(solved.max())) if solved.size else (0.0, 0.0)
    margin = (0.05 * abs(high) or 1.0) if _is_level(low, high) else 0.0
    return low - margin, high + margin


def _is_level(low: float, high: float) -> bool:
    return high - low <= _LEVEL * max(abs(low), abs(high))


def _ends(subsets: list[_Subset], key: str) -> tuple[float, float]:
    values = np.concatenate([_distinct_values(subset.data, key) for subset in subsets])
    return values.min(), values.max()


def _set_scale(axis: Axis, subsets: list[_Subset], key: str) -> None:
    """Make the axis logarithmic for a key that spans decades, and give a count whole ticks."""
    values, (low, high) = _distinct_values(subsets[0].data, key), _ends(subsets, key)
    if 0 < _WIDE * low <= high and np.median(values) < high / 5:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    else:
        whole = bool((values % 1 == 0).all())
        axis.set_major_locator(MaxNLocator(5, steps=(1, 2, 2.5, 5), integer=whole))


def _draw_contours(axes: Axes, values: xr.DataArray, levels: np.ndarray) -> Any:
    y, x = (values[key].values for key in values.dims)
    if _is_level(float(values.min()), float(values.max())):
        values = values * 0 + values.max()  # or its round-off could straddle a level
    axes.set_facecolor(_NO_RESULT)
    filled = axes.contourf(x, y, values, levels, cmap=_SHADES)
    if min(values.shape) > 4:  # on a coarser grid the lines' labels fall on its edge
        lines = axes.contour(x, y, values, levels[::2], colors="black", linewidths=0.5, zorder=3)
        for label in axes.clabel(lines, fontsize=9, fmt="%g"):
            label.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
    return filled


def _draw_lines(axes: Axes, data: xr.Dataset, name: str, x: str, choice: str | None = None) -> None:
    rows, numeric = _sample_designs(data), "units" in data[x].attrs
    if not numeric:
        rows[x] = [str(each).replace("$", r"\$") for each in rows[x]]
        axes.margins(x=0.2)
    lines = _split_by_choice(rows.sort_values(x) if numeric else rows, choice)
    for (label, own), colour, marker in zip(lines, cycle(COLOURS), cycle(_MARKERS)):
        joined = numeric and own[x].is_unique
        style = ("-" if joined else "") + (marker if len(own) <= 40 or not joined else "")
        counted = own[name].mask(text.is_discounted(own))
        axes.plot(own[x], counted, style, color=colour, markersize=4.5, label=label)
        if f"{name}_low" in own:
            band = axes.fill_between if joined else axes.vlines
            band(own[x], own[f"{name}_low"], own[f"{name}_high"], color=colour, alpha=0.25)
    interval = ", with 95 % interval" * (f"{name}_low" in data)
    axes.set_ylabel(_result_label(data, name) + interval, parse_math=False)
    axes.grid(alpha=0.25)
    axes.ticklabel_format(axis="y", useOffset=False)
    if rows[name].notna().any():
        axes.update_datalim([(0, end) for end in _span(rows[name].to_numpy())], updatex=False)
    solved = rows.dropna(subset=name)
    cross_out(axes, solved, x, name, 2 * _dot_size(rows))
    mark_flags(axes, solved, x, name, 3.5 * _dot_size(rows))
    if axes.get_legend_handles_labels()[0]:
        plots.legend(axes)


def _varying_keys(data: xr.Dataset, numeric: bool) -> list[str]:
    """The numeric keys, or else the choices, that take more than one value."""
    own = (key for key in text.keys(data) if ("units" in data[key].attrs) == numeric)
    return [key for key in own if len(_distinct_values(data, key)) > 1]


def _sample_designs(data: xr.Dataset) -> pd.DataFrame:
    """As many designs as a picture can show. An even stride could pick out a grid's stripes."""
    count = data["status"].size
    places = np.random.default_rng(0).choice(count, min(count, _MOST_POINTS), replace=False)
    return text.frame(data, np.sort(places))


def _split_by_choice(rows: pd.DataFrame, choice: str | None) -> list[tuple[str, pd.DataFrame]]:
    if choice is None or rows[choice].nunique() > _MOST_SERIES:
        return [("", rows)]
    return [(_setting_text(choice, label), own) for label, own in rows.groupby(choice, sort=False)]


def _distinct_values(data: xr.Dataset, key: str) -> np.ndarray:
    return pd.unique(data[key].values.ravel())


def _setting_text(key: str, value: Any, unit: str = "") -> str:
    shown = f"{value:g}" if isinstance(value, float) else value
    return f"{key_words(key)}: {shown} {typeset(unit)}".strip()


def _hold_other_keys(data: xr.Dataset, free: list[str]) -> tuple[xr.Dataset, str]:
    """The sweep without the dimensions that no `free` key lies along, and a title that says so.

    They are held where SMER is highest, or else MER, or else at their first values.
    """
    status, heading = data["status"], text.title(data)
    merits = [name for name in text.MERITS if name in data]
    place = (text.best(data, merits[-1]) if merits else None) or 0
    at = dict(zip(status.dims, np.unravel_index(place, status.shape), strict=True))
    held = {dim: i for dim, i in at.items() if all(dim not in data[key].dims for key in free)}
    shown = data.isel(held)
    fixed = (key for key in text.keys(data) if not shown[key].dims)
    notes = [_setting_text(key, shown[key].item(), text.unit(data, key)) for key in fixed]
    hidden = [
        key for key in text.keys(data) if key not in free and _distinct_values(shown, key)[1:].size
    ]
    notes += [f"{key_words(key)} also varies" for key in hidden]
    return shown, ". ".join([heading, *notes])


def _subsets(data: xr.Dataset, choices: list[str]) -> list[_Subset]:
    """Split a sweep by these choices. Each is a dimension, or in a table of designs a column."""
    subsets = []
    for values in product(*(_distinct_values(data, key) for key in choices)):
        own = data
        for key, value in zip(choices, values, strict=True):
            (along,), which = own[key].dims, np.flatnonzero(own[key].values == value)
            own = own.isel({along: which[0] if along == key else which})
        if own["status"].size:
            subsets.append(_Subset("\n".join(map(_setting_text, choices, values)), own))
    return subsets
