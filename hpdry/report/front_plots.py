"""The drying front's way through a load."""

import math

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from hpdry.report import plots
from hpdry.report.labels import Terms, axis_label
from hpdry.report.run_plots import ALONG_THE_LOAD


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
    figure.supylabel(ALONG_THE_LOAD, fontsize="medium")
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
    figure.supylabel(ALONG_THE_LOAD, fontsize="medium")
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
