"""Checks a run: what the load and the plant lost, against what crossed their boundary.

The first comes from the states, the second from flows integrated apart from them.
"""

import jax.numpy as jnp
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations
from hpdry.numerics.chain import State
from hpdry.parts import Values
from hpdry.properties import water


def balance_errors(equations: Equations, end: State) -> tuple[Array, Array]:
    """The errors of water and of energy, each relative to the largest term in its balance."""

    def held(state: State) -> Array:
        in_load = -equations.water_removed(state), equations.energy(state)
        in_plant = equations.dryer.source.stored(equations.source_state(state.border))
        return jnp.array([in_load, in_plant])

    lost = held(equations.start()) - held(end)
    return errors(equations.dryer, lost, equations.totals(end), trace=1e-4 * equations.dry_mass)


def errors(dryer: Dryer, lost: Array, crossed: Values, trace: Array | float) -> tuple[Array, Array]:
    """`lost` has water and energy as columns, and the load as its first row."""

    def error(lost: Array, balance: str, least: Array | float) -> Array:
        signs = {name: getattr(account, balance) for name, account in dryer.accounts.items()}
        flows = [sign * crossed[name] for name, sign in signs.items() if sign and name in crossed]
        terms = jnp.concatenate([lost, jnp.array(flows)])
        return jnp.abs(jnp.sum(terms)) / jnp.maximum(jnp.max(jnp.abs(terms)), least)

    # A trace of water is the floor for runs in which next to nothing happens. Evaporation at the
    # wet bulb moves much energy and leaves none of the terms large, so its latent heat counts too.
    latent = water.VAPORISATION * jnp.maximum(jnp.abs(lost[0, 0]), trace)
    return error(lost[:, 0], "water", trace), error(lost[:, 1], "energy", latent)
