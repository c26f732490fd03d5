"""Checks a run: what the load and the plant lost, against what crossed their boundary.

The first comes from the states, the second from flows integrated apart from them.
"""

import jax.numpy as jnp
from jax import Array

from hpdry.dryer.equations import Equations
from hpdry.numerics.chain import State
from hpdry.products.product import Piece
from hpdry.properties import water


def balance_errors(equations: Equations, end: State) -> tuple[Array, Array]:
    """Of water and of energy, each relative to the largest term in its balance."""
    dry_mass = equations.dryer.load.dry_mass(equations.dryer.product)

    def held(state: State) -> Array:
        in_source = equations.dryer.source.stored(equations.source_state(state.border))
        in_load = equations.moisture(state), jnp.mean(Piece.unpack(state.cells).enthalpy)
        return jnp.array([dry_mass * jnp.array(in_load), in_source])

    lost = held(equations.start()) - held(end)
    totals = equations.totals(end)

    def error(lost: Array, gained: list[str], left: list[str], least: Array) -> Array:
        crossed = [
            totals[name] * (1 if name in gained else -1) for name in gained + left if name in totals
        ]
        terms = jnp.concatenate([lost, jnp.array(crossed)])
        return jnp.abs(jnp.sum(terms)) / jnp.maximum(jnp.max(jnp.abs(terms)), least)

    # Floors for runs in which next to nothing happens. Evaporation at the wet bulb moves much
    # energy and leaves none of the terms large, so its latent heat counts too.
    trace = 1e-4 * dry_mass
    latent = water.VAPORISATION * jnp.maximum(jnp.abs(lost[0, 0]), trace)
    heat_out = ["vented_heat", "condensate_heat", "auxiliary_condenser"]
    return (
        error(lost[:, 0], [], ["vented_water", "condensate"], trace),
        error(lost[:, 1], ["compressor", "fan"], heat_out, latent),
    )
