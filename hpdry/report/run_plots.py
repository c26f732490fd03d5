"""Figures of a whole run: its overview, and the drying front's way through the load."""

import math
from collections.abc import Iterable

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.rcsetup import cycler

from hpdry.report import plots
from hpdry.report.labels import Terms, axis_label, label_of
from hpdry.report.plots import BLUE, COLOURS

_ALONG_THE_LOAD = "Position, from air inlet (0) to outlet (1)"
_NEEDING_AIR_FLOW = ("supply_", "return_", "evaporating_", "condensing_", "cop")
_POWERS = (
    *("compressor_kw", "fan_kw", "auxiliary_condenser_kw"),
    *("heater_kw", "collector_kw", "defrost_kw"),
)
_TEMPERATURES = ("supply", "return", "product", "evaporating", "condensing")
_DASHES = ("-", "--", ":", "-.")
# For print in grey. Lines that often coincide differ in this too.
_STYLES = ("-", "--", (0, (1, 1)), "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_MOST_PROFILES = 7


def overview(data: xr.Dataset, terms: Terms) -> Figure:
    panels = [_drying_curve, _temperatures, _humidities, _profile]
    if "moisture_db" not in data:  # the load is given air
        panels = [_water_removed, _temperatures, _humidities, _humidity_ratios]
    if any(name in data for name in _POWERS):
        panels += [_power, _cop_or_air_flow]
    if "air_flow_kg_s" in data:
        # At rest no air passes, and the plant's temperatures are only those that it left off with.
        stale = [name for name in data if str(name).startswith(_NEEDING_AIR_FLOW)]
        data = data.assign(data[stale].where(data["air_flow_kg_s"] > 0))
    figure = plots.new_figure(data.attrs["name"], (11 if panels[4:] else 9, 6.8))
    for axes, draw in zip(figure.subplots(2, len(panels) // 2).flat, panels, strict=True):
        axes.set_xlabel(axis_label("time_h"))
        axes.grid(alpha=0.25)
        axes.margins(x=0)
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.set_title("", y=1)  # else each drawing measures the ticks, to find its place
        draw(axes, data, terms)
        axes.title.set_fontsize("medium")
    plots.letter_panels(figure.axes)
    return plots.clear_legends(figure)


def _plot(
    axes: Axes, data: xr.Dataset, names: Iterable[str], shared: str = "", factor: float = 1
) -> None:
    """Draw these series. The legend leaves out the words that their labels end in, `shared`."""
    for name, colour, style in zip(names, COLOURS, _STYLES, strict=False):
        if name in data:
            label = label_of(name).removesuffix(shared).strip()
            axes.plot(data["time_h"], factor * data[name], ls=style, color=colour, label=label)
    plots.legend(axes, ncols=1 + (len(axes.lines) > 2))


def _drying_curve(axes: Axes, data: xr.Dataset, terms: Terms) -> None:
    axes.plot(data["time_h"], terms.convert("moisture_db", data["moisture_db"]), color=BLUE)
    axes.set(title="Drying curve", ylabel=terms.axis_label("moisture_db"))


def _water_removed(axes: Axes, data: xr.Dataset, terms: Terms) -> None:
    _plot(axes, data, ["water_removed_kg", "condensate_kg"])
    axes.set(title="Water", ylabel=axis_label("water_removed_kg", "Water"))


def _humidity_ratios(axes: Axes, data: xr.Dataset, terms: Terms) -> None:
    _plot(axes, data, ["supply_humidity_ratio", "return_humidity_ratio"], "humidity ratio", 1e3)
    axes.set(title="Humidity ratio", ylabel="Humidity ratio (g/kg dry air)")


def _temperatures(axes: Axes, data: xr.Dataset, terms: Terms) -> None:
    _plot(axes, data, [f"{place}_temperature_c" for place in _TEMPERATURES], "temperature")
    axes.set(title="Temperatures", ylabel=axis_label("supply_temperature_c", "Temperature"))
    low, high = axes.get_ylim()
    axes.set_ylim(low - 0.5, high + 0.5)  # so that a steady run shows no round-off


def _humidities(axes: Axes, data: xr.Dataset, terms: Terms) -> None:
    _plot(axes, data, ["supply_relative_humidity", "return_relative_humidity"], "humidity", 100)
    axes.set(title="Humidity", ylabel="Relative humidity (%)", yticks=range(0, 101, 20))
    axes.set_ylim(0, 103)


def _profile(axes: Axes, data: xr.Dataset, terms: Terms) -> None:
    if "box" in data.dims:
        axes.set_prop_cycle(cycler(linestyle=_DASHES) * cycler(color=COLOURS))
        for box in data["box"].values:
            moisture = data["layer_moisture_db"].sel(box=box).mean("layer")
            axes.plot(data["time_h"], terms.convert("moisture_db", moisture), label=f"Box {box}")
        axes.set(title="Boxes", ylabel=terms.axis_label("layer_moisture_db"))
        plots.legend(axes, ncols=min(3, 1 + data.sizes["box"] // 4))
    elif data.sizes["layer"] > 1 or data.sizes["shell"] > 1:
        _moisture_profile(axes, data, terms)
    else:
        axes.plot(data["time_h"], data["layer_water_activity"], color=BLUE)
        axes.set(title="At the surface", ylabel=axis_label("layer_water_activity"), ylim=(0, 1.03))


def _moisture_profile(axes: Axes, data: xr.Dataset, terms: Terms) -> None:
    if data.sizes["layer"] > 1:
        moisture, along = data["layer_moisture_db"], "layer"
        axes.set(title="Along the load", xlabel=_ALONG_THE_LOAD)
    else:
        moisture, along = data["piece_moisture_db"].isel(layer=0), "shell"
        axes.set(title="Within a piece", xlabel="Position, from centre (0) to surface (1)")
    rows, between = data["time_h"].values, _round_times(data["moisture_db"])
    times = {0.0: "Start", **{hours: f"{hours:g} h" for hours in between}, rows[-1]: "End"}
    colours = colormaps["viridis"](np.linspace(0, 0.88, len(times)))
    for (hours, label), colour in zip(times.items(), colours, strict=True):
        then = [np.interp(hours, rows, series) for series in moisture.values.T]
        axes.plot(data[along], terms.convert("moisture_db", np.array(then)), c=colour, label=label)
    axes.set(ylabel=terms.axis_label(str(moisture.name)), xlim=(0, 1))
    plots.legend(axes, ncols=3)


def _round_times(mean: xr.DataArray) -> list[float]:
    """Hours of one digit, between which the mean moisture changes about equally.

    A profile is interpolated between rows, so none is taken before the third.
    """
    rows = mean["time_h"].values
    progress = np.r_[0, np.cumsum(np.abs(np.diff(mean)))]
    progress = progress if progress[-1] > 0 else rows
    even = np.interp(np.linspace(0, progress[-1], _MOST_PROFILES)[1:-1], progress, rows)
    rounded = sorted({float(f"{hours:.1g}") for hours in even})
    return [hours for hours in rounded if rows[:3][-1] <= hours <= 0.95 * rows[-1]]


def _power(axes: Axes, data: xr.Dataset, terms: Terms) -> None:
    if "auxiliary_condenser_kw" in data and not data["auxiliary_condenser_kw"].any():
        data = data.drop_vars("auxiliary_condenser_kw")
    frosts = "defrost_kw" in data and data["defrost_kw"].any()
    _plot(axes, data, _POWERS if frosts else _POWERS[:-1])
    axes.set(title="Power", ylabel=axis_label("electricity_kw", "Power"))
    low, high = axes.get_ylim()
    axes.set_ylim(bottom=min(low, -0.03 * high))


def _cop_or_air_flow(axes: Axes, data: xr.Dataset, terms: Terms) -> None:
    if "cop" in data:
        series = data["cop"]
        axes.set(title="Heat pump", ylabel=axis_label("cop"))
    else:
        series = data["air_flow_kg_s"]
        axes.set(title="Air flow", ylabel=axis_label("air_flow_kg_s", "Dry air flow"))
    series = series[1:]  # the first value means nothing at start-up
    axes.plot(series["time_h"], series, color=BLUE)
    axes.set_xlim(left=0)
    axes.set_ylim(0, 1.1 * float(series.fillna(0).max()) or 1)


def drying_front(data: xr.Dataset, terms: Terms) -> Figure:
    """Moisture and temperature over time and depth; with several boxes, the moisture of each."""
    if data.sizes.get("box", 1) > 1:
        return _front_by_box(data["layer_moisture_db"], data.attrs["name"], terms)
    figure = plots.new_figure(data.attrs["name"], (9, 5.6))
    shown = (("layer_moisture_db", "viridis_r"), ("layer_temperature_c", "inferno"))
    panels = figure.subplots(2, sharex=True)
    for axes, (name, colours) in zip(panels, shown, strict=True):
        image = _draw_map(axes, terms.convert(name, data[name].squeeze()), colours)
        figure.colorbar(image, label=terms.axis_label(name), pad=0.015)
    figure.supylabel(_ALONG_THE_LOAD, fontsize="medium")
    panels[-1].set_xlabel(axis_label("time_h"))
    plots.letter_panels(panels)
    return figure


def _front_by_box(moisture: xr.DataArray, title: str, terms: Terms) -> Figure:
    count, moisture = moisture.sizes["box"], terms.convert("moisture_db", moisture)
    down, across = plots.grid_shape(count, max(3, math.ceil(math.sqrt(count))))
    figure = plots.new_figure(title, (max(10, 2 * across), 1.6 + 2.2 * down))
    for index, box in enumerate(moisture["box"].values, 1):
        axes = figure.add_subplot(down, across, index)
        axes.set_title(f"Box {box}", size="medium")
        image = _draw_map(axes, moisture.sel(box=box), "viridis_r")
        image.set_clim(float(moisture.min()), float(moisture.max()))
    plots.letter_panels(figure.axes)
    figure.colorbar(image, ax=figure.axes, label=terms.axis_label("layer_moisture_db"), pad=0.015)
    figure.supxlabel(axis_label("time_h"), fontsize="medium")
    figure.supylabel(_ALONG_THE_LOAD, fontsize="medium")
    return figure


def _draw_map(axes: Axes, values: xr.DataArray, colours: str) -> AxesImage:
    """Draw a cell for each row and layer, with nothing made up between them."""
    hours = values["time_h"].values
    extent = (-hours[1] / 2, hours[-1] + hours[1] / 2, 0, 1)
    image = axes.imshow(
        values.T, colours, aspect="auto", origin="lower", extent=extent, interpolation="nearest"
    )
    axes.set_xlim(0, hours[-1])
    return image
