"""The form of the equations that the solver takes: a chain of cells, closed into a ring.

In a dryer the cells are the layers of product, the link is the air that passes from one to the
next, and the border is the plant. With y[i] the states of cell i, u[i] the link into it, n cells,
border states b and totals q:

    y[i]' = rates(y[i], u[i])                    `Chain.cell`
        0 = u[i] + change(y[i], u[i]) − u[i+1]   `Chain.cell`
        0 = inlet(t, b) − u[0]                   `Chain.inlet`
    b', q' = close(t, b, u[n])                   `Chain.close`

The links store nothing, so this is a differential-algebraic system of index 1. The other modules
write it as y' = f(t, y, u), 0 = g(t, y, u), with y for all the states. The border has its name from
the Jacobian, where it fills a few dense rows and columns around the cells' blocks.

Several lanes of cells may run side by side. Their axis then comes before that of the cells.
"""

from abc import abstractmethod
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.small_matrices import along_first_axes, apply
from hpdry.numerics.tracing import traced_once


class State(NamedTuple):
    """All that is carried from step to step. Rates, errors and tangents have this shape too."""

    cells: Array  # (states in a cell, ..., cells)
    links: Array  # (size of a link, ..., cells + 1); in place of a rate they have g
    border: Array  # the few states that belong to no cell
    totals: Array  # integrals over time, on which no rate depends
    peaks: Array  # the highest so far of each watched value, at the steps' starts; it has no rate


class Scales(NamedTuple):
    """For each variable, a change that counts as large. Errors and perturbations go by these."""

    time: Array
    cell: Array
    link: Array
    border: Array


class Sparsity(NamedTuple):
    """Inputs that have no effect, and so are left out when the Jacobian is found."""

    hidden_states: int = 0  # the first of a cell, which `Chain.exchange` does not read
    constant_links: int = 0  # a link's first entries: no cell changes them, and `close` reads none
    summed_links: int = 0  # its last entries, to which the cells only add
    autonomous: bool = False  # neither `inlet` nor `close` reads the time


class Residuals(NamedTuple):
    """The right-hand sides f and g, for links that need not satisfy g = 0."""

    rates: State  # f, and for the links g: what the cell before passes on, less the link
    watched: Array  # the values whose peaks are kept

    @classmethod
    def of(cls, links: Array, cell: tuple[Array, ...], close: tuple[Array, ...]) -> "Residuals":
        """The residuals from what a chain's `cell` and `close` give for these links."""
        (cells, change), (border, totals, watched) = cell, close
        passed = jnp.concatenate([links[..., :1], links[..., :-1] + change], axis=-1)
        return cls(State(cells, passed - links, border, totals, jnp.zeros_like(watched)), watched)


class Chain(eqx.Module):
    """A system gives the four abstract methods, and no Jacobian. Its fields are its parameters."""

    @abstractmethod
    def scales(self) -> Scales: ...

    @abstractmethod
    def inlet(self, time: Array, border: Array) -> Array:
        """The link into the first cell."""

    @abstractmethod
    def cell(self, state: Array, link: Array, exchange: Any) -> tuple[Array, Array]:
        """A cell's rates and what it adds to the link; or many cells', along further axes."""

    @abstractmethod
    def close(self, time: Array, border: Array, outlet: Array) -> tuple[Array, Array, Array]:
        """The rates of the border, the rates of the totals, and the watched values."""

    def exchange(self, state: Array, link: Array) -> Any:
        """A first part of `cell`, which the Jacobian then need not repeat for hidden states."""
        return None

    def near(self, state: State) -> "Chain":
        """A chain with the same values and slopes at this state, perhaps cheaper to evaluate."""
        return self

    def whole_cell(self, state: Array, link: Array) -> tuple[Array, Array]:
        return self.cell(state, link, self.exchange(state, link))

    @property
    def sparsity(self) -> Sparsity:
        return Sparsity()

    def record(self, records: Any, times: Array, states: State) -> Any:
        """`records` brought up to date by the start, the middle and the end of a step.

        They are for results that nothing else depends on, and take no part in the solution.
        """
        return records

    @traced_once
    def links(self, time: Array, state: State) -> Array:
        """The links that satisfy g = 0, found cell after cell from the inlet to the outlet.

        Those that `state` has are not read.
        """

        def advance(link: Array, cell: Array) -> tuple[Array, Array]:
            return link + self.whole_cell(cell[..., None], link[..., None])[1][..., 0], link

        inlet = self.inlet(time, state.border)
        outlet, links = jax.lax.scan(advance, inlet, jnp.moveaxis(state.cells, -1, 0))
        return jnp.moveaxis(jnp.concatenate([links, outlet[None]]), 0, -1)

    def consistent(self, time: Array, state: State) -> State:
        """The state with links that satisfy g = 0."""
        return state._replace(links=self.links(time, state))

    def anchored_links(self, time: Array, state: State) -> Array:
        """The state's links, all moved by the same amount so that the first equals the inlet.

        The inlet's equation then always holds, and the unknowns are the changes from the inlet.
        """
        return state.links - state.links[..., :1] + self.inlet(time, state.border)[..., None]

    def residuals(self, time: Array, state: State) -> Residuals:
        """f and g at its trial links. It takes all cells at once, so it is faster than `rates`."""
        links = self.anchored_links(time, state)
        cell = self.whole_cell(state.cells, links[..., :-1])
        return Residuals.of(links, cell, self.close(time, state.border, links[..., -1]))

    def rates(self, time: Array, state: State) -> State:
        """y' with the links solved for: the system as an ordinary differential equation."""
        rates = self.residuals(time, self.consistent(time, state)).rates
        return rates._replace(links=jnp.zeros_like(state.links))

    def error_scales(self) -> Scales:
        """The scales that `error_norm` measures against."""
        return self.scales()

    def error_norm(self, error: State) -> Array:
        """√(Σ (cell error / scale)² + mean (border error / scale)²), Σ averaged over the cells.

        The links and the totals are left out, since their error follows from that of the states.
        """
        scales = self.error_scales()
        cells = jnp.mean(
            apply(along_first_axes(scales.cell[None] ** -2, error.cells[None]), error.cells**2)
        )
        border = jnp.sum((error.border / scales.border) ** 2) / max(len(error.border), 1)
        return jnp.sqrt(cells + border)
