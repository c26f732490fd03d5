"""The overview of a run."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from hpdry.report.plots import BLUE, COLOURS, titled

_OF_MOVING_AIR = ("supply_", "return_", "evaporating_", "condensing_", "cop")
_POWERS = {
    "compressor_kw": "Compressor",
    "fan_kw": "Fan",
    "auxiliary_condenser_kw": "Heat shed outside",
    "heater_kw": "Heater",
    "collector_kw": "Collector",
}
_DASHES = ("-", "--", ":", "-.")


def overview(data: xr.Dataset) -> Figure:
    panels = [_drying_curve, _temperatures, _humidities, _profile]
    if "moisture_db" not in data:  # the load is given air
        panels = [_water_removed, _temperatures, _humidities, _humidity_ratios]
    if any(name in data for name in _POWERS):
        panels += [_power, _cop if "cop" in data else _air_flow]
    if "air_flow_kg_s" in data:
        # At rest no air passes, and the plant's temperatures are only those that it left off with.
        idle = [name for name in data if str(name).startswith(_OF_MOVING_AIR)]
        data = data.assign(data[idle].where(data["air_flow_kg_s"] > 0))
    figure = titled(data.attrs["name"], (2.2 * len(panels) + 0.5, 7.8))
    for axes, draw in zip(figure.subplots(2, len(panels) // 2).flat, panels, strict=True):
        axes.set_xlabel("Time (h)")
        axes.grid(alpha=0.25)
        axes.margins(x=0)
        axes.ticklabel_format(useOffset=False)
        draw(axes, data)
    return figure


def _lines(axes: Axes, data: xr.Dataset, labels: dict[str, str], factor: float = 1) -> None:
    for (name, label), colour in zip(labels.items(), COLOURS, strict=False):
        if name in data:
            style = "--" if name.startswith("return") else "-"
            axes.plot(data["time_h"], factor * data[name], style, color=colour, label=label)
    _legend_below(axes, 3)


def _legend_below(axes: Axes, columns: int) -> None:
    """Where it hides no line."""
    tight: dict[str, Any] = {"fontsize": "small", "columnspacing": 1, "handlelength": 1.6}
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.19), ncols=columns, **tight)


def _drying_curve(axes: Axes, data: xr.Dataset) -> None:
    axes.plot(data["time_h"], data["moisture_db"], color=BLUE)
    axes.set(title="Drying curve", ylabel="Mean moisture (kg/kg dry basis)")


def _water_removed(axes: Axes, data: xr.Dataset) -> None:
    _lines(axes, data, {"water_removed_kg": "Taken up by the air", "condensate_kg": "Condensate"})
    axes.set(title="Water", ylabel="Water (kg)")


def _humidity_ratios(axes: Axes, data: xr.Dataset) -> None:
    labels = {"supply_humidity_ratio": "Supply air", "return_humidity_ratio": "Return air"}
    _lines(axes, data, labels, factor=1e3)
    axes.set(title="Humidity ratio", ylabel="Vapour (g/kg of dry air)")


def _temperatures(axes: Axes, data: xr.Dataset) -> None:
    labels = {
        "supply": "Supply air",
        "return": "Return air",
        "product": "Product",
        "evaporating": "Evaporating",
        "condensing": "Condensing",
    }
    _lines(axes, data, {f"{name}_temperature_c": label for name, label in labels.items()})
    axes.set(title="Temperatures", ylabel="Temperature (°C)")
    low, high = axes.get_ylim()
    axes.set_ylim(low - 0.5, high + 0.5)  # so that a steady run shows no round-off


def _humidities(axes: Axes, data: xr.Dataset) -> None:
    labels = {"supply_relative_humidity": "Supply air", "return_relative_humidity": "Return air"}
    _lines(axes, data, labels, factor=100)
    axes.set(title="Humidity", ylabel="Relative humidity (%)", ylim=(0, 103))


def _profile(axes: Axes, data: xr.Dataset) -> None:
    if "box" in data.dims:
        axes.set_prop_cycle(cycler(linestyle=_DASHES) * cycler(color=COLOURS))
        for box in data["box"].values:
            moisture = data["layer_moisture_db"].sel(box=box).mean("layer")
            axes.plot(data["time_h"], moisture, label=f"Box {box}")
        axes.set(title="Boxes", ylabel="Moisture (kg/kg dry basis)")
        axes.legend(fontsize="small", ncols=1 + data.sizes["box"] // 8)
    elif data.sizes["layer"] > 1 or data.sizes["shell"] > 1:
        _moisture_profile(axes, data)
    else:
        axes.plot(data["time_h"], data["layer_water_activity"], color=BLUE)
        axes.set(title="At the surface", ylabel="Water activity", ylim=(0, 1.03))


def _moisture_profile(axes: Axes, data: xr.Dataset) -> None:
    if data.sizes["layer"] > 1:
        moisture, along = data["layer_moisture_db"], "layer"
        axes.set(title="Profile along the load", xlabel="Air inlet (0) to outlet (1)")
    else:
        moisture, along = data["piece_moisture_db"].isel(layer=0), "shell"
        axes.set(title="Profile in a piece", xlabel="Centre (0) to surface (1)")
    # More of the early times, when most happens.
    rows = np.unique(np.round(np.linspace(0, 1, 7) ** 2 * (data.sizes["time_h"] - 1)).astype(int))
    for row, colour in zip(rows, colormaps["viridis"](np.linspace(0, 0.9, len(rows))), strict=True):
        axes.plot(
            data[along], moisture[row], color=colour, label=f"{float(data['time_h'][row]):.3g} h"
        )
    axes.set(ylabel="Moisture (kg/kg dry basis)", xlim=(0, 1))
    _legend_below(axes, 4)


def _power(axes: Axes, data: xr.Dataset) -> None:
    _lines(axes, data.isel(time_h=slice(1, None)), _POWERS)
    axes.set(title="Power", ylabel="Power (kW)")
    axes.axhline(0, color="grey", linewidth=0.5)


def _air_flow(axes: Axes, data: xr.Dataset) -> None:
    axes.plot(data["time_h"][1:], data["air_flow_kg_s"][1:], color=BLUE)
    axes.set(title="Air flow", ylabel="Dry air (kg/s)")
    axes.set_ylim(0, 1.1 * float(data["air_flow_kg_s"][1:].max()))


def _cop(axes: Axes, data: xr.Dataset) -> None:
    # At the first instant both coils are at the ambient temperature and the COP means nothing.
    axes.plot(data["time_h"][1:], data["cop"][1:], color=BLUE)
    axes.set(title="Coefficient of performance", ylabel="COP")
    axes.set_ylim(0, 1.1 * float(data["cop"][1:].max()))
