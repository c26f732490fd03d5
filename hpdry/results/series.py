"""A run's series under their public names, and the dataset that holds them."""

from typing import TYPE_CHECKING

import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry import outputs as out
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import DryingEquations, Equations, stage_equations
from hpdry.equipment.plant_part import Instant, Response
from hpdry.numerics.chain import State
from hpdry.numerics.tracing import traced_once
from hpdry.outputs import HOUR
from hpdry.parts import Values, gather
from hpdry.properties.stream import Stream
from hpdry.properties.water import FREEZING
from hpdry.results import table
from hpdry.results.summary import piece_means, running_totals

if TYPE_CHECKING:
    import xarray as xr

_FIRST = ("mass_kg", "moisture_db", "water_removed_kg")  # in a dataset; the rest are in name order


def series_at_start(dryer: Dryer) -> Values:
    """A row for the start of a run, whose names are the series that this dryer has."""
    return series_row(dryer, jnp.zeros(()), jnp.zeros((), int), stage_equations(dryer).start())


@traced_once
def series_row(dryer: Dryer, time: Array, stage: Array, state: State) -> Values:
    """Profiles run over boxes, along the load, and from a piece's centre outwards."""
    equations = stage_equations(dryer, stage)
    links = equations.links(time, state._replace(cells=equations.orient(state.cells)))
    response = equations.response(time, state.border, links[..., -1])
    row = running_totals(equations, state)
    if isinstance(equations, DryingEquations):
        row |= _of_product(equations, state, links)
    if dryer.schedule is not None:
        row["stage"] = stage + 1.0
    along = _air_state("air", equations.stream(equations.orient(links)))
    return gather([row, along, readings(equations, time, state, links, response)])


def _of_product(equations: DryingEquations, state: State, links: Array) -> Values:
    lanes, moisture = equations.dryer.lanes, equations.moisture(state)
    product, pieces = lanes.product, equations.pieces(state.cells)
    entering = equations.orient(links[..., :-1])
    rates = equations.pieces(equations.whole_cell(state.cells, entering)[0])
    drying = rates["surface_water"] - product.mean_moisture(rates)
    found = {
        "mass_kg": lanes.dry_mass * (1 + moisture),
        "moisture_db": moisture,
        "surface_water_kg": lanes.dry_mass * lanes.mean(pieces["surface_water"]),
        "product_temperature_c": lanes.mean(product.mean_temperature(pieces)) - FREEZING,
        "layer_moisture_db": product.mean_moisture(pieces),
        "layer_temperature_c": product.mean_temperature(pieces) - FREEZING,
        "layer_water_activity": lanes.outer_activity(pieces, drying, equations.stream(entering)),
        "piece_moisture_db": jnp.moveaxis(product.kinetics.profile(pieces["inside"]), 0, -1),
    }
    of_parts = table.only(piece_means(equations, state), out.SERIES)
    return gather([found, of_parts, lanes.load.readings(lanes, pieces)])


def _air_state(place: str, air: Stream) -> Values:
    # In bone-dry air the solver's error may take a piece, and so the air, just below zero.
    air = air._replace(humidity=jnp.where(air.humidity < 0, 0.0, air.humidity))
    return {
        f"{place}_temperature_c": air.temperature - FREEZING,
        f"{place}_relative_humidity": air.relative_humidity,
        f"{place}_humidity_ratio": air.humidity,
    }


def readings(
    equations: Equations, time: Array, state: State, links: Array, response: Response
) -> Values:
    """What instruments on the ducts and the plant would show."""
    dryer, flows = equations.dryer, response.flows
    supply = equations.mix_lanes(equations.inlet(time, state.border))
    row = _air_state("supply", supply) | _air_state("return", equations.mix_lanes(links[..., -1]))
    row["air_flow_kg_s"] = equations.running * supply.flow
    if dryer.load.resists:
        row["pressure_drop_pa"] = flows["pressure_drop"]
    if dryer.ambient is not None:
        row |= _air_state("ambient", dryer.ambient.at(equations.run_time(time), dryer.air.pressure))
    if airs := [response.signals[place] for place in dryer.air_places]:
        row["plant_temperature_c"] = jnp.array([air.temperature for air in airs]) - FREEZING
        row["plant_humidity_ratio"] = jnp.array([air.humidity for air in airs])
        row["kept_air_share"] = response.signals["kept_air_share"]
    now = Instant(equations.source_state(state.border), supply, response, equations.running)
    row |= table.as_results(flows | dryer.purchases(flows), out.POWER)
    row |= table.as_results(flows, out.WATER_RATE)
    return gather([row, *(part.readings(now) for part in dryer.plant.values())])


def dataset(dryer: Dryer, times: np.ndarray, rows: Values, radii: np.ndarray) -> "xr.Dataset":
    import xarray as xr

    declared, faces = table.declarations(), np.linspace(0, 1, dryer.layers + 1)
    axes = {
        "time_h": times / HOUR,
        "box": np.arange(dryer.load.lane_count) + 1,
        "layer": (faces[1:] + faces[:-1]) / 2,
        "face": faces,
        "shell": radii,
        "place": list(dryer.air_places),
    }
    variables = {
        name: (
            ("time_h", *declared[name].axes),
            np.array(values),
            {"units": declared[name].unit.symbol},
        )
        for name, values in ({name: rows[name] for name in _FIRST if name in rows} | rows).items()
    }
    used = {axis for along, *_ in variables.values() for axis in along}
    coordinates = {
        name: (
            name,
            values,
            {"units": declared[name].unit.symbol, "long_name": declared[name].meaning},
        )
        for name, values in axes.items()
        if name in used
    }
    data = xr.Dataset(variables, coordinates)
    return data if dryer.load.has_lanes else data.squeeze("box", drop=True)
