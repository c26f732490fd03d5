"""What the diagrams show of one moment, as plain datasets.

A moment is a row of a run's series, or a steady point's results under the same names.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr
from jax import Array

from hpdry.compilation import programs
from hpdry.dryer.dryer import Dryer
from hpdry.equipment.compressors import Compression
from hpdry.equipment.cycle import STATES, solve_cycle, vapour_compression
from hpdry.equipment.heat_pump.circuits.pinch import Profile, profiles
from hpdry.equipment.heat_pump.heat_pump import Pumping
from hpdry.equipment.heat_pump.sources import HeatSource
from hpdry.properties import moist_air, water
from hpdry.properties.refrigerant import Refrigerant
from hpdry.properties.stream import Stream
from hpdry.properties.water import FREEZING

Moment = Mapping[Any, Any]
_GRID = 60  # points along each side of a chart of moist air, and of the dome
_WHILE_RUNNING = (  # results that are zero while a compressor stands
    *("refrigerant_flow_kg_s", "auxiliary_condenser_kw", "recuperator_kw"),
    *("condensate_kg_h", "source_condensate_kg_h"),
)


def air_states(moment: Moment) -> dict[str, tuple[float, float]]:
    """The air's °C and kg/kg, by place."""
    states = {
        place: (float(moment[f"{place}_temperature_c"]), float(moment[f"{place}_humidity_ratio"]))
        for place in ("supply", "return", "ambient")
        if f"{place}_temperature_c" in moment
    }
    if "plant_temperature_c" in moment:
        celsius, humidity = moment["plant_temperature_c"], moment["plant_humidity_ratio"]
        pairs = zip(celsius.values.tolist(), humidity.values.tolist(), strict=True)
        states |= dict(zip(celsius["place"].values.tolist(), pairs, strict=True))
    return states


def air_process(moment: Moment, dryer: Dryer) -> xr.Dataset:
    """States along `place`, the `leg`s that join them, and a grid of moist air around them."""
    states = air_states(moment)
    legs = _legs(states, dryer.heat_pump and dryer.heat_pump.source)
    places = list(dict.fromkeys(place for leg in legs for place in leg))
    celsius, humidity = np.array([states[place] for place in places]).T
    warmth, wetness = 0.12 * np.ptp(celsius) + 2, 0.2 * np.ptp(humidity) + 0.002
    ratios = np.linspace(max(humidity.min() - wetness, 0), humidity.max() + wetness, _GRID)
    pressure = float(dryer.air.pressure)
    # However dry the air, the saturation curve spans two thirds of the humidities.
    dew_point = float(programs.call(_dew_point, ratios[_GRID // 3], pressure))
    coldest = min(celsius.min() - warmth, dew_point)
    grid = {
        "grid_temperature_c": np.linspace(coldest, celsius.max() + warmth, _GRID),
        "grid_humidity_ratio": ratios,
    }
    relative, enthalpy = programs.call(_air_grid, *grid.values(), pressure)
    return xr.Dataset(
        {
            "temperature_c": ("place", celsius),
            "humidity_ratio": ("place", humidity),
            "ends": (("leg", "end"), np.array(legs)),
            "relative_humidity": (tuple(grid), relative),
            "enthalpy_j_kg": (tuple(grid), enthalpy),
        },
        {"place": places} | grid,
        {"pressure_pa": pressure},
    )


def _legs(
    states: Mapping[str, tuple[float, float]], source: HeatSource | None
) -> list[tuple[str, str]]:
    if "mixed" not in states:
        return [("supply", "return")]
    evaporator, condenser = (
        [place for place in states if place.endswith(coil)] for coil in ("evaporator", "condenser")
    )
    legs, in_loop = [("supply", "return")], source is not None and source.in_loop
    if not np.allclose(states["mixed"], states["ambient"], rtol=0, atol=1e-9):
        legs.append(("return", "mixed"))
    if abs(states["mixed"][1] - states["return"][1]) > 1e-12 or not legs[1:]:
        legs.append(("ambient", "mixed"))
    legs += pairwise(["mixed", *(evaporator if in_loop else []), *condenser, "supply"])
    if source is None or in_loop or not source.is_air:
        return legs
    if source.in_drying_air:
        legs += pairwise(["return", *evaporator])
    else:
        its_own = not np.allclose(states[evaporator[0]], states["ambient"], rtol=0, atol=1e-6)
        legs += pairwise(evaporator if its_own else ["ambient", *evaporator])
    return legs


def _dew_point(humidity: Array, pressure: Array) -> Array:
    return moist_air.dew_point(humidity, pressure) - FREEZING


def _air_grid(celsius: Array, humidity: Array, pressure: Array) -> tuple[Array, Array]:
    kelvin = celsius[:, None] + FREEZING
    relative = moist_air.relative_humidity(kelvin, humidity, pressure)
    return relative, moist_air.enthalpy(kelvin, humidity)


def cycle(moment: Moment, dryer: Dryer, refrigerant: str) -> xr.Dataset:
    """The cycle's four `state`s, and the `dome` as far as the refrigerant's tables reach."""
    moment = while_running(moment, dryer)
    states, dome = programs.call(_cycle_and_dome, *_cycle_inputs(moment, dryer))
    return xr.Dataset(
        {
            "temperature_c": ("state", states[:, 0] - FREEZING),
            "pressure_pa": ("state", states[:, 1]),
            "enthalpy_j_kg": ("state", states[:, 2]),
        }
        | {name: ("dome", values) for name, values in dome.items()},
        {"state": list(STATES)},
        {"refrigerant": refrigerant, "cop": float(moment["cop"])},
    )


def while_running(moment: Moment, dryer: Dryer) -> Moment:
    """The moment with a cycling compressor's power, flow and duties in place of their means."""
    if moment.get("compressor_output") is None:
        return moment
    output, runtime = (float(moment[f"compressor_{name}"]) for name in ("output", "runtime"))
    power = float(moment["compressor_kw"]) / runtime
    to_gas = 1 - float(dryer.heat_pump.compressor.shell_loss)
    absorbed = float(moment["evaporator_kw"]) / output
    wasted = to_gas * (runtime - output) * power
    return dict(moment) | {
        **{name: float(moment[name]) / output for name in _WHILE_RUNNING if moment.get(name)},
        "compressor_kw": power,
        "evaporator_kw": absorbed,
        "condenser_kw": (float(moment["condenser_kw"]) - wasted) / output,
        "cop": absorbed / power + to_gas,
    }


def _cycle_inputs(moment: Moment, dryer: Dryer) -> tuple[Refrigerant, list[float], float]:
    """The fluid, the four temperatures that fix its cycle, and the J/kg that compression adds."""
    pump = dryer.heat_pump
    dew = [
        float(moment[f"{side}_temperature_c"]) + FREEZING for side in ("evaporating", "condensing")
    ]
    # A run that an earlier release saved had the stated ones throughout.
    beyond = [
        float(moment.get(f"{name}_k", getattr(pump, name))) for name in ("superheat", "subcooling")
    ]
    work = 1e3 * float(moment["compressor_kw"]) / float(moment["refrigerant_flow_kg_s"])
    return pump.refrigerant, dew + beyond, work * (1 - float(pump.compressor.shell_loss))


def _cycle_and_dome(
    fluid: Refrigerant, temperatures: tuple[Array, Array, Array, Array], work: Array
) -> tuple[Array, dict[str, Array]]:
    efficiency = vapour_compression(fluid, *temperatures).isentropic_work / work
    low, high = fluid.min_temperature, fluid.max_temperature
    dew = high - (high - low) * jnp.linspace(1, 0, _GRID) ** 2
    isobar = jax.vmap(lambda each: fluid.vapour(each, 0.0).isobar)(dew)
    return solve_cycle(fluid, *temperatures, efficiency)[1], {
        "dome_pressure_pa": jnp.exp(isobar.log_pressure),
        "bubble_enthalpy_j_kg": isobar.dew_enthalpy - isobar.latent_heat,
        "dew_enthalpy_j_kg": isobar.dew_enthalpy,
    }


def exchangers(moment: Moment, dryer: Dryer) -> xr.Dataset:
    """What a steady point has as its `data`, for a moment of a run."""
    moment = while_running(moment, dryer)
    states, source = air_states(moment), dryer.heat_pump.source
    air = {place: (celsius + FREEZING, humidity) for place, (celsius, humidity) in states.items()}
    air = {place: air[place] for place in air if place.startswith(("before", "after"))}
    ground, pressure = 0.0 if source.is_air else source.temperature, dryer.air.pressure
    coils = programs.call(_along_coils, *_cycle_inputs(moment, dryer), air, ground, pressure)
    return coil_profiles(coils, moment)


def coil_profiles(coils: Mapping[str, Any], moment: Moment) -> xr.Dataset:
    data = xr.Dataset()
    for coil, profile in coils.items():
        share, first = np.unique(Profile(*profile).share, return_index=True)
        duty = f"{coil}_duty_kw"
        data.coords[duty] = duty, share * float(moment[f"{coil}_kw"]), {"units": "kW"}
        for side in ("outside", "refrigerant"):
            celsius = getattr(Profile(*profile), side)[first] - FREEZING
            data[f"{coil}_{side}_temperature_c"] = duty, celsius, {"units": "degC"}
    return data


def _along_coils(
    fluid: Refrigerant,
    temperatures: list[Array],
    work: Array,
    states: dict[str, tuple[Array, Array]],
    ground: Array,
    pressure: Array,
) -> dict[str, tuple[Array, ...]]:
    """The coils' profiles for 1 kg/s of refrigerant, and as much air as that cools as recorded."""
    ideal, one = vapour_compression(fluid, *temperatures), jnp.ones(())
    absorbed = ideal.cooling_effect
    air = {
        place: Stream(one, moist_air.enthalpy(*state), state[1], pressure)
        for place, state in states.items()
    }
    signals = {
        "pumping": Pumping(ideal, Compression(one, work, 0 * one), one, absorbed, absorbed + work),
        "source": ground,
        **air,
    }
    if "before_evaporator" in air:
        warm, cold = air["before_evaporator"], air["after_evaporator"]
        drained = (warm.humidity - cold.humidity) * water.liquid_enthalpy(
            ideal.evaporator_temperature
        )
        flow = absorbed / (warm.enthalpy - cold.enthalpy - drained)
        signals |= {"before_evaporator": warm.share(flow), "after_evaporator": cold.share(flow)}
    return {coil: tuple(profile) for coil, profile in profiles(fluid, signals).items()}
