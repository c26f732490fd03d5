"""A small chain of cells that is no dryer, for the tests of the solver."""

import jax
import jax.numpy as jnp

from hpdry.numerics.chain import Chain, Scales, State


class Ring(Chain):
    """Non-linear in every part, driven in time, and fed back from outlet to inlet."""

    stiffness: jax.Array

    def scales(self):
        return Scales(jnp.ones(()), jnp.ones(2), jnp.ones(2), jnp.ones(1))

    def inlet(self, time, border):
        return jnp.array([jnp.sin(border[0] + time), jnp.cos(2 * time)])

    def cell(self, state, link, exchange):
        fast = self.stiffness * (jnp.sin(link[0] + state[1]) - state[0])
        rates = jnp.stack([fast, state[0] * link[1] - state[1]])
        return rates, jnp.stack([0.3 * (state[1] - link[0] ** 2), 0.2 * state[0] * link[0]])

    def close(self, time, border, outlet):
        return outlet[:1] * outlet[1] - border + time, outlet[:1] ** 2 * border, border


START = State(
    cells=jnp.linspace(-1, 1, 10).reshape(2, 5),
    links=jnp.zeros((2, 6)),
    border=jnp.array([0.3]),
    totals=jnp.zeros(1),
    peaks=jnp.zeros(1),
)
