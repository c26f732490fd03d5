"""A solution's results under their public names, each in the unit that ends its name."""

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.balances import balance_errors
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations
from hpdry.dryer.solve import Solution
from hpdry.numerics.chain import State
from hpdry.products.product import Piece
from hpdry.properties.water import FREEZING

HOUR, KWH = 3600.0, 3.6e6

SUMMARY = (
    "duration_h",
    "water_removed_kg",
    "condensate_kg",
    "final_moisture_db",
    "electricity_kwh",
    "compressor_kwh",
    "fan_kwh",
    "fuel_kwh",
    "mer_kg_h",
    "smer_kg_kwh",
    "condensate_smer_kg_kwh",
    "sec_mj_kg",
    "cop",
    "max_supply_temperature_c",
    "pressure_drop_pa",
    "water_balance_error",
    "energy_balance_error",
)


def summary_names(dryer: Dryer) -> list[str]:
    """Those results in `SUMMARY` that apply to this dryer."""
    state = jax.eval_shape(Equations(dryer).start)
    results = jax.eval_shape(summarise, dryer, Solution(0, 1.0, state, 0))  # type: ignore[arg-type]
    return [name for name in SUMMARY if name in results]


def summarise(dryer: Dryer, solution: Solution) -> dict[str, Array]:
    equations, end, duration = Equations(dryer), solution.end, solution.duration
    totals = equations.totals(end)
    results = _accumulated(equations, end)
    removed = results["water_removed_kg"]
    results["water_balance_error"], results["energy_balance_error"] = balance_errors(equations, end)
    results |= {
        "duration_h": duration / HOUR,
        "final_moisture_db": equations.moisture(end),
        "mer_kg_h": removed / duration * HOUR,
        "max_supply_temperature_c": equations.peaks(end)["supply_temperature"] - FREEZING,
    }
    if dryer.load.deep:
        results["pressure_drop_pa"] = totals["pressure_drop"] / duration
    if dryer.heat_pump is not None:
        results |= {
            "smer_kg_kwh": removed / results["electricity_kwh"],
            "condensate_smer_kg_kwh": results["condensate_kg"] / results["compressor_kwh"],
            "sec_mj_kg": 3.6 * results["electricity_kwh"] / removed,
            "cop": totals["rejected"] / totals["compressor"],
        }
    return results


def sample(dryer: Dryer, time: Array, state: State) -> dict[str, Array]:
    """One row of the series. Profiles run along the air, and from a piece's centre outwards."""
    equations, product = Equations(dryer), dryer.product
    links = equations.links(time, state)
    pieces = Piece.unpack(state.cells)
    row = _accumulated(equations, state) | {
        "mass_kg": dryer.load.dry_mass(product) * (1 + equations.moisture(state)),
        "moisture_db": equations.moisture(state),
        "surface_water_kg": dryer.load.dry_mass(product) * jnp.mean(pieces.surface_water),
        "product_temperature_c": jnp.mean(product.mean_temperature(pieces)) - FREEZING,
        "layer_moisture_db": product.mean_moisture(pieces),
        "layer_temperature_c": product.mean_temperature(pieces) - FREEZING,
        "piece_moisture_db": pieces.moisture.T,
    }
    places = {"supply": equations.inlet(time, state.border), "return": links[:, -1], "air": links}
    for place, link in places.items():
        air = equations.stream(link)
        row |= {
            f"{place}_temperature_c": air.temperature - FREEZING,
            f"{place}_relative_humidity": air.relative_humidity,
            f"{place}_humidity_ratio": air.humidity,
        }
    if dryer.load.deep:
        row["pressure_drop_pa"] = links[3, -1]
    if dryer.heat_pump is not None:
        response = equations.response(time, state.border, links[:, -1])
        read = response.flows | response.readings
        row |= {f"{name}_kw": read[name] / 1e3 for name in _POWERS}
        row |= {f"{name}_temperature_c": read[name] - FREEZING for name in _TEMPERATURES}
        row |= {
            "cop": read["cop"],
            "compressor_speed": read["speed"],
            "refrigerant_flow_kg_s": read["refrigerant_flow"],
        }
    return row


_POWERS = ("compressor", "fan", "evaporator", "condenser", "auxiliary_condenser", "recuperator")
_TEMPERATURES = ("evaporating", "condensing", "after_evaporator")


def _accumulated(equations: Equations, state: State) -> dict[str, Array]:
    dryer, totals = equations.dryer, equations.totals(state)
    dried = dryer.product.moisture - equations.moisture(state)
    results = {"water_removed_kg": dryer.load.dry_mass(dryer.product) * dried}
    if dryer.heat_pump is not None:
        results |= {
            "condensate_kg": totals["condensate"],
            "electricity_kwh": (totals["compressor"] + totals["fan"]) / KWH,
            "compressor_kwh": totals["compressor"] / KWH,
            "fan_kwh": totals["fan"] / KWH,
        }
    return results
