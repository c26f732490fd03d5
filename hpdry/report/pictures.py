"""Which picture applies to a run or a steady point, and at which moment."""

from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hpdry.dryer.dryer import Dryer
from hpdry.errors import InputError, suggestion
from hpdry.io.toml_tables import Table
from hpdry.parts import Facts
from hpdry.report import charts, diagrams, run_plots
from hpdry.report.flow_plots import flow_diagram
from hpdry.report.flowsheet import flowsheet
from hpdry.report.labels import Terms
from hpdry.report.plots import fix_layout, png, write_figure

_OF_HEAT_PUMP = ("cycle", "exchangers")
_OVER_TIME = {"overview": run_plots.overview, "front": run_plots.drying_front}
_PICTURES = ("overview", "front", "flow", "mollier", "psychrometric", *_OF_HEAT_PUMP)
# Always written, under these names. Three formats of them all would take seconds more.
_MAIN = {"overview": "run", "flow": "flow"}
# In the order of a report, which needs only one chart of the air.
_CAPTIONS = {
    "flow": "The dryer as the case describes it, with the air's states and the duties",
    "overview": "The run over time",
    "front": "The drying front's way through the load",
    "mollier": "The air on a Mollier chart",
    "cycle": "The refrigerant's cycle on a log p-h diagram",
    "exchangers": "Temperatures along the coils",
}


def of_run(
    picture: str,
    data: xr.Dataset,
    case: Table,
    dryer: Callable[[], Dryer],
    time_h: float | None = None,
) -> Figure:
    """Draw a run. Only a diagram asks for the `dryer`, since a saved run has to build it."""
    _check(picture, case, data)
    if picture in _OVER_TIME:
        if time_h is not None:
            raise InputError(f'"{picture}" shows the whole run; leave time_h out')
        return _OVER_TIME[picture](data, Terms.of(case))
    moment = data.isel(time_h=_row(data, time_h))
    return _diagram(picture, moment, dryer(), case, f"after {float(moment['time_h']):.3g} h")


def of_point(picture: str, found: Facts, coils: xr.Dataset, dryer: Dryer, case: Table) -> Figure:
    """Draw a steady point. `found` has its results, with the plant's air along `air_places`."""
    _check(picture, case, None)
    along = (name for name in found if name.startswith("plant_"))
    plant = {name: xr.DataArray(found[name], {"place": list(dryer.air_places)}) for name in along}
    return _diagram(picture, found | plant, dryer, case, "at a constant rate", coils)


def write_pictures(
    folder: Path, plot: Callable[[str], Figure], case: Table, data: xr.Dataset | None, every: bool
) -> dict[str, bytes]:
    """Write the main pictures of a run or a steady point, or `every` one that applies.

    Returns the report's PNGs by their captions.
    """
    images = {}
    for name in (name for name in _PICTURES if not _obstacle(name, case, data)):
        if every or name in _MAIN:
            images[name] = write_figure(folder / _MAIN.get(name, name), plot(name))
        elif name in _CAPTIONS:
            images[name] = png(fix_layout(plot(name)))
    return {caption: images[name] for name, caption in _CAPTIONS.items() if name in images}


def _diagram(
    picture: str,
    moment: diagrams.Moment,
    dryer: Dryer,
    case: Table,
    when: str,
    coils: xr.Dataset | None = None,
) -> Figure:
    """A picture of one moment. Only a steady point brings its `coils`' temperatures with it."""
    title, remark = f"{case['name']}, {when}", ""
    if (runtime := float(moment.get("compressor_runtime", 1))) < 0.999:
        title += ", while the compressor runs" * (picture in _OF_HEAT_PUMP)
        remark = (
            f"The compressor runs {100 * runtime:.0f} % of the time. The heat pump and the air at "
            "its coils are shown while it runs, and all else as a mean over time."
        )
    if picture == "flow":
        return flow_diagram(flowsheet(moment, dryer, case), title, remark)
    if picture == "cycle":
        refrigerant = case["heat_pump"]["refrigerant"]
        return charts.log_p_h(diagrams.cycle(moment, dryer, refrigerant), title)
    if picture == "exchangers":
        coils = diagrams.exchangers(moment, dryer) if coils is None else coils
        source = "Ground" if case["heat_pump"]["source"]["type"] == "ground" else "Air"
        leaving, _ = diagrams.air_states(moment).get("after_evaporator", (None, None))
        return charts.along_coils(coils, title, source, leaving)
    process = diagrams.air_process(moment, dryer)
    return charts.air_chart(process, title, picture == "mollier", remark)


def _check(picture: Any, case: Table, data: xr.Dataset | None) -> None:
    fitting = [name for name in _PICTURES if not _obstacle(name, case, data)]
    if not (isinstance(picture, str) and picture in _PICTURES):
        raise InputError(f'"{picture}" is not a picture; {suggestion(str(picture), fitting)}')
    if picture not in fitting:
        obstacle = _obstacle(picture, case, data)
        raise InputError(f'"{picture}" {obstacle}; or choose from {", ".join(fitting)}')


def _obstacle(picture: str, case: Table, data: xr.Dataset | None) -> str:
    """Why the picture cannot be drawn, with the remedy. A steady point has no `data`."""
    if picture in _OF_HEAT_PUMP and "heat_pump" not in case:
        return "needs a heat pump. Give the case a [heat_pump]"
    if picture in _OF_HEAT_PUMP and "condenser" not in case["heat_pump"]:
        return "needs a heat pump with a condenser"
    if data is None:
        return "needs time. Plot a run from hpdry.simulate" if picture in _OVER_TIME else ""
    if picture == "front" and "layer" not in data.sizes:
        return "needs a product, and this load is given air"
    if picture == "front" and data.sizes["layer"] < 2:
        return "needs two or more layers along the air. Use a packed bed or trays in series"
    if picture in _OVER_TIME:
        return ""
    if not _rows_with_air(data).size:
        return "needs moving air, and every row of this run is at rest. Raise numerics.samples"
    if picture != "cycle" and "supply" not in case and "place" not in data.dims:
        return "needs the air in the plant, which this run was saved without. Simulate it again"
    return ""


def _rows_with_air(data: xr.Dataset) -> np.ndarray:
    """Where the air is on. In the first row, the plant is still at the ambient state."""
    rows = np.arange(1, data.sizes["time_h"])
    return rows[data["air_flow_kg_s"].values[1:] > 0] if "air_flow_kg_s" in data else rows


def _row(data: xr.Dataset, time_h: Any) -> int:
    moving, hours = _rows_with_air(data), data["time_h"].values
    if time_h is None:
        return int(moving[(len(moving) - 1) // 2])
    time_h = time_h.item() if getattr(time_h, "shape", None) == () else time_h
    is_number = isinstance(time_h, Real) and not isinstance(time_h, bool)
    if not (is_number and 0 <= time_h <= hours[-1] * (1 + 1e-3)):  # the end, as it is printed
        raise InputError(f"time_h must be a number of hours from 0 to {hours[-1]:.4g}")
    row = 1 + int(np.abs(hours[1:] - time_h).argmin())
    if row not in moving:
        nearest = hours[moving[np.abs(hours[moving] - time_h).argmin()]]
        raise InputError(f"the dryer is at rest after {time_h:g} h; try time_h={nearest:.4g}")
    return row
