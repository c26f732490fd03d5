"""Systems shaped like a chain, and their linear equations solved without the dense Jacobian.

A few `border` states feed a short vector, the link, into the first of many like cells. Each cell
passes a link to the next, and the last link drives the border. `totals` only accumulate. All
derivatives come from autodiff, and the work grows linearly with the number of cells.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array


class State(NamedTuple):
    cells: Array  # (states in a cell, cells): the long axis is innermost, to fill vector units
    border: Array
    totals: Array
    peaks: Array  # the highest values so far of what the chain watches; they have no rate


class Evaluation(NamedTuple):
    rates: State
    watched: Array
    links: Array  # (size of a link, cells), as they enter each cell
    outlet: Array


class Chain(eqx.Module):
    @abstractmethod
    def inlet(self, time: Array, border: Array) -> Array:
        """The link into the first cell."""

    @abstractmethod
    def cell(self, state: Array, link: Array) -> tuple[Array, Array]:
        """One cell's rates, and the link that it passes on."""

    @abstractmethod
    def close(self, time: Array, border: Array, outlet: Array) -> tuple[Array, Array, Array]:
        """The rates of the border, the rates of the totals, and the watched values."""

    def evaluate(self, time: Array, state: State) -> Evaluation:
        def advance(link: Array, cell: Array) -> tuple[Array, tuple[Array, Array]]:
            rates, onward = self.cell(cell, link)
            return onward, (rates, link)

        outlet, (cells, links) = jax.lax.scan(advance, self.inlet(time, state.border), state.cells.T)
        border, totals, watched = self.close(time, state.border, outlet)
        rates = State(cells.T, border, totals, jnp.zeros_like(watched))
        return Evaluation(rates, watched, links.T, outlet)


def shifted_solver(
    chain: Chain, time: Array, state: State, at: Evaluation, shift: Array
) -> Callable[[State, Array], State]:
    """Factorise shift·I − ∂f/∂y. The result maps (r, τ) to x with (shift·I − ∂f/∂y) x = r + τ ∂f/∂t.

    Cells are eliminated first, which leaves a recurrence on the link; the border is then a small
    Schur complement.
    """
    size, free = len(state.cells), len(state.border)

    def cell(inputs: Array) -> Array:
        return jnp.concatenate(chain.cell(inputs[:size], inputs[size:]))

    def ends(inputs: Array) -> tuple[Array, Array]:
        time, border, outlet = inputs[0], inputs[1 : 1 + free], inputs[1 + free :]
        return chain.inlet(time, border), jnp.concatenate(chain.close(time, border, outlet)[:2])

    blocks = jax.vmap(jax.jacfwd(cell), 1, 2)(jnp.concatenate([state.cells, at.links]))
    inlet, closing = jax.jacfwd(ends)(jnp.concatenate([time[None], state.border, at.outlet]))
    inlet, direct, by_outlet = inlet[:, : 1 + free], closing[:, : 1 + free], closing[:, 1 + free :]

    own = _inverse(shift * jnp.eye(size)[..., None] - blocks[:size, :size])
    by_link = _product(own, blocks[:size, size:])
    to_link = blocks[size:, :size]
    transfer = jnp.moveaxis(blocks[size:, size:] + _product(to_link, by_link), -1, 0)
    outlet_response, link_response = jax.lax.scan(
        lambda link, matrix: (_product(matrix, link), link), inlet, transfer
    )
    link_response = jnp.moveaxis(link_response, 0, -1)
    coupled = direct + _product(by_outlet, outlet_response)
    schur = _inverse(shift * jnp.eye(free) - coupled[:free, 1:])

    def solve(right: State, tau: Array) -> State:
        alone = _apply(own, right.cells)
        outlet, links = jax.lax.scan(
            lambda link, cell: (_apply(cell[0], link) + cell[1], link),
            jnp.zeros_like(at.outlet),
            (transfer, _apply(to_link, alone).T),
        )
        known = jnp.concatenate([right.border, right.totals]) + _apply(by_outlet, outlet)
        border = _apply(schur, known[:free] + tau * coupled[:free, 0])
        drive = jnp.concatenate([tau[None], border])
        totals = (known[free:] + _apply(coupled[free:], drive)) / shift
        cells = alone + _apply(by_link, links.T + _apply(link_response, drive[:, None]))
        return State(cells, border, totals, right.peaks / shift)

    return solve


# Matrices are the two leading axes. Plain array operations keep the whole time loop in one kernel,
# which a call into BLAS or LAPACK would break up.


def _apply(matrix: Array, vector: Array) -> Array:
    return jnp.sum(matrix * vector[None], axis=1)


def _product(left: Array, right: Array) -> Array:
    return jnp.sum(left[:, :, None] * right[None], axis=1)


def _inverse(matrix: Array) -> Array:
    """Gauss-Jordan. It needs no pivoting: a poor pivot fails the step, and a shorter one has none."""
    size = len(matrix)
    if size == 0:
        return matrix
    index = jnp.arange(size).reshape(size, *[1] * (matrix.ndim - 2))

    def eliminate(k: Array, matrix: Array) -> Array:
        at_pivot = index == k
        row = jnp.where(at_pivot, 1.0, matrix[k]) / matrix[k, k]
        rest = jnp.where(at_pivot[None], 0.0, matrix) - matrix[:, k, None] * row[None]
        return jnp.where(at_pivot[:, None], row[None], rest)

    return jax.lax.fori_loop(0, size, eliminate, matrix)
