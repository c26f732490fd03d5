"""Systems shaped like a chain.

A few `border` states feed a short vector, the link, into the first of many like cells. Each cell
passes a link to the next, and the last link drives the border. `totals` only accumulate.

Several lanes of cells may run side by side. Their axis then comes before that of the cells.
"""

from abc import abstractmethod
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.small_matrices import apply, leading
from hpdry.numerics.tracing import traced_once


class State(NamedTuple):
    cells: Array  # (states in a cell, ..., cells)
    border: Array
    totals: Array
    peaks: Array  # the highest values so far of what the chain watches; they have no rate


class Scales(NamedTuple):
    """For each variable, a change that counts as large."""

    time: Array
    cell: Array
    link: Array
    border: Array


class Residuals(NamedTuple):
    rates: State
    short: Array  # by which each link misses what the cell before it passes on
    watched: Array

    @classmethod
    def of(cls, links: Array, cell: tuple[Array, ...], close: tuple[Array, ...]) -> "Residuals":
        """From what a chain's `cell` and `close` give for these links."""
        (cells, added), (border, totals, watched) = cell, close
        passed = jnp.concatenate([links[..., :1], links[..., :-1] + added], axis=-1)
        return cls(State(cells, border, totals, jnp.zeros_like(watched)), passed - links, watched)


class Chain(eqx.Module):
    @abstractmethod
    def scales(self) -> Scales: ...

    @abstractmethod
    def inlet(self, time: Array, border: Array) -> Array:
        """The link into the first cell."""

    @abstractmethod
    def cell(self, state: Array, link: Array) -> tuple[Array, Array]:
        """A cell's rates and what it adds to the link; or many cells', along further axes."""

    @abstractmethod
    def close(self, time: Array, border: Array, outlet: Array) -> tuple[Array, Array, Array]:
        """The rates of the border, the rates of the totals, and the watched values."""

    def recorded(self, records: Any, times: Array, states: State) -> Any:
        """`records` brought up to date by the start, the middle and the end of a step.

        They are for results that nothing else depends on, and take no part in the solution.
        """
        return records

    @traced_once
    def links(self, time: Array, state: State) -> Array:
        """(size of a link, ..., cells + 1), from the inlet to the outlet."""

        def advance(link: Array, cell: Array) -> tuple[Array, Array]:
            return link + self.cell(cell[..., None], link[..., None])[1][..., 0], link

        inlet = self.inlet(time, state.border)
        outlet, links = jax.lax.scan(advance, inlet, jnp.moveaxis(state.cells, -1, 0))
        return jnp.moveaxis(jnp.concatenate([links, outlet[None]]), 0, -1)

    def anchored(self, time: Array, border: Array, links: Array) -> Array:
        """Links that change along the chain as these do, but from the true inlet."""
        return links - links[..., :1] + self.inlet(time, border)[..., None]

    def residuals(self, time: Array, state: State, links: Array) -> Residuals:
        """For any `links`. It treats all cells at once, and so is faster than finding them."""
        links = self.anchored(time, state.border, links)
        cell = self.cell(state.cells, links[..., :-1])
        return Residuals.of(links, cell, self.close(time, state.border, links[..., -1]))

    def rates(self, time: Array, state: State) -> State:
        return self.residuals(time, state, self.links(time, state)).rates

    def error_norm(self, error: State) -> Array:
        """Root mean square against the scales. The totals follow from the rest."""
        scales = self.scales()
        cells = jnp.mean(apply(leading(scales.cell[None] ** -2, error.cells[None]), error.cells**2))
        border = jnp.sum((error.border / scales.border) ** 2) / max(len(error.border), 1)
        return jnp.sqrt(cells + border)
