"""A run's summary under its public names, each in the unit that ends its name."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

from hpdry import outputs as out
from hpdry.dryer import grid
from hpdry.dryer.balances import balance_errors
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import DryingEquations, Equations, stage_equations
from hpdry.dryer.records import Records
from hpdry.dryer.solve import Solution
from hpdry.numerics.chain import State
from hpdry.outputs import HOUR, KWH
from hpdry.parts import Values, gather
from hpdry.results import table

_LATENT_HEAT = 2.4e6  # J/kg, the convention of the banana dryers' paper


def summary_at_start(dryer: Dryer) -> Values:
    """A summary for the start of a run, whose names are the results that this dryer has."""
    equations, zero = stage_equations(dryer), jnp.zeros((), int)
    solution = Solution(zero, jnp.ones(()), zero, equations.start(), zero, equations.no_records())
    return summarise(dryer, solution)


def summarise(dryer: Dryer, solution: Solution) -> Values:
    """A ratio is not finite where it has no meaning, as for a cost per kg of no water."""
    equations = stage_equations(dryer, solution.stage)
    end, duration = solution.end, solution.duration
    totals, results = equations.totals(end), running_totals(equations, end)
    removed, kept = results["water_removed_kg"], solution.records
    results["water_balance_error"], results["energy_balance_error"] = balance_errors(equations, end)
    results |= {"duration_h": duration / HOUR, "mer_kg_h": removed / duration * HOUR}
    results |= merits(dryer, removed, totals)
    if "sec_mj_kg" in results:
        results["sec_mj_kg"] = jnp.where(removed > 0, results["sec_mj_kg"], jnp.nan)
    if dryer.condenses:
        results["condensate_mer_kg_h"] = totals["condensate"] / duration * HOUR
    if dryer.load.resists:
        results["pressure_drop_pa"] = totals["pressure_drop"] / totals["running"]
    if dryer.economics is not None:
        kinds = [name for name in ("electricity", "fuel") if f"{name}_kwh" in results]
        energy = {name: KWH * results[f"{name}_kwh"] for name in kinds}
        bill = None if kept is None else kept.sums.get("bill")
        results |= dryer.economics.costs(jnp.where(removed > 0, removed, jnp.nan), energy, bill)
    if kept is not None:
        for name, stages in by_stage(kept).items():
            results[name] = jnp.max(stages) if name.startswith("max_") else jnp.min(stages)
    if isinstance(equations, DryingEquations):
        results |= _of_product(equations, solution, removed)
    return results


def by_stage(records: Records) -> Values:
    """The results that are a highest or a lowest value, for each stage; infinite if not begun."""
    extremes = {f"max_{name}": values for name, values in records.highest.items()}
    extremes |= {f"min_{name}": values for name, values in records.lowest.items()}
    declared = (table.declarations()[name] for name in table.names(out.SUMMARY))
    return {r.name: r.unit.from_si(extremes[r.stem]) for r in declared if r.stem in extremes}


def _of_product(equations: DryingEquations, solution: Solution, removed: Array) -> Values:
    dryer, end = equations.dryer, solution.end
    layers = equations.layer_moistures(end)
    mean, wettest = equations.moisture(end), grid.wettest(dryer, layers)
    results = {
        "final_moisture_db": mean,
        "final_moisture_wb": out.wet_basis(mean),
        "wettest_layer_db": wettest,
        "wettest_layer_wb": out.wet_basis(wettest),
        "final_moisture_spread_db": jnp.ptp(layers),
    }
    results |= table.only(piece_means(equations, end), out.SUMMARY)
    if solution.records is None:
        return results
    sums, cooling = solution.records.sums, equations.totals(end)["air_cooling"]
    could_dry = sums["possible_pick_up"] > 1e-9 * dryer.lanes.dry_mass
    limited = jnp.where(could_dry & ~dryer.has_endless_air, 1.0, jnp.nan)
    return results | {
        "drying_efficiency": limited * cooling / sums["possible_cooling"],
        "pick_up_efficiency": limited * removed / sums["possible_pick_up"],
        "damp_time_h": jnp.max(sums["damp_time"]) / HOUR,
    }


def piece_means(equations: DryingEquations, state: State) -> Values:
    """The means over the load, of the states that the product's parts add to a piece."""
    pieces, parts = equations.pieces(state.cells), equations.product.piece_parts.values()
    return {n: equations.dryer.lanes.mean(pieces[n]) for part in parts for n in part.states}


def running_totals(equations: Equations, state: State) -> Values:
    """What has been removed and used so far."""
    dryer, totals = equations.dryer, equations.totals(state)
    masses = totals | {"water_removed": equations.water_removed(state)}
    # A plant that buys no electricity reports none, and a given supply says nothing of it.
    energies = totals | ({} if dryer.supply else {"electricity": jnp.zeros(())})
    return table.as_results(masses, out.MASS) | table.as_results(
        energies | dryer.purchases(totals), out.ENERGY
    )


def finite(results: dict[str, Any]) -> dict[str, float]:
    """The results without the ratios that have no meaning for this dryer."""
    return {name: float(value) for name, value in results.items() if math.isfinite(value)}


def merits(dryer: Dryer, water: Array, flows: Values) -> Values:
    """The ratios that apply, when these flows take so much water from the product."""
    results: Values = {}
    paid = dryer.purchases(flows)
    energy = sum(paid.values(), jnp.zeros(()))
    if paid:
        results |= {"smer_kg_kwh": water / energy * KWH, "sec_mj_kg": energy / water / 1e6}
    if paid or "sunlight" in flows:
        supplied = energy + flows.get("sunlight", 0.0)
        results["first_law_efficiency"] = first_law_efficiency(water, supplied)
    return gather([results, *(part.merits(flows) for part in dryer.plant.values())])


def first_law_efficiency(water: Array, supplied: Array) -> Array:
    return _LATENT_HEAT * water / supplied
