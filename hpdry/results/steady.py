"""The results of a steady point."""

from dataclasses import replace

import jax.numpy as jnp

from hpdry.dryer import balances
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import DryingEquations, steady_equations
from hpdry.dryer.solve import Solution
from hpdry.equipment.plant_part import Instant
from hpdry.outputs import HOUR
from hpdry.parts import Facts, Outcome, Values, gather
from hpdry.properties import moist_air
from hpdry.properties.water import FREEZING
from hpdry.results.series import readings
from hpdry.results.summary import merits
from hpdry.results.warnings import checks


def findings_at_start(dryer: Dryer) -> Facts:
    """Findings for the start, whose names are the results that this dryer's steady point has."""
    zero = jnp.zeros(())
    return steady_findings(dryer, Solution(zero, zero, zero, steady_equations(dryer).start(), zero))


def steady_findings(dryer: Dryer, solution: Solution) -> Facts:
    """Its results, margins and flags, and what its pictures and warnings need."""
    equations, state, zero = steady_equations(dryer), solution.end, jnp.zeros(())
    links = equations.links(zero, state)
    response = equations.response(zero, state.border, links[..., -1])
    flows, supply = response.flows, equations.mix_lanes(links[..., 0])
    removed = jnp.sum(equations.evaporation(links))
    found = readings(equations, zero, state, links, response) | merits(dryer, removed, flows)
    found |= {"mer_kg_h": removed * HOUR, "air_flow_m3_h": supply.flow * supply.volume * HOUR}
    if dryer.condenses:
        found["condensate_mer_kg_h"] = flows["condensate"] * HOUR
    lost = jnp.array([[removed, equations.energy_given(state, links)]])
    errors = balances.errors(dryer, lost, flows, 1e-7 * supply.flow)
    found["water_balance_error"], found["energy_balance_error"] = errors

    highest: Values = {}
    lowest: Values = {}
    if isinstance(equations, DryingEquations):
        lanes, (cooling, pick_up) = equations.dryer.lanes, moist_air.drying_potential(*supply[1:])
        limited = jnp.where(dryer.has_endless_air, jnp.nan, 1.0)
        wet = {"product_temperature": lanes.mean(state.cells[0]), "moisture": dryer.fresh_moisture}
        found |= {
            "drying_efficiency": limited * flows["air_cooling"] / (supply.flow * cooling),
            "pick_up_efficiency": limited * removed / (supply.flow * pick_up),
            "product_temperature_c": wet["product_temperature"] - FREEZING,
        }
        extremes = lanes.extremes(equations.pieces(state.cells), supply)
        highest, lowest = (each | wet for each in extremes)
    now = Instant(equations.source_state(state.border), supply, response, running=1.0)
    outcome = Outcome(jnp.ones(()), jnp.zeros((), int), flows, highest, lowest, steady=now)
    return gather([found, checks(replace(dryer, schedule=None), outcome)])
