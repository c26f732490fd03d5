"""Systems shaped like a chain, and their linear equations solved without the dense Jacobian.

A few `border` states feed a short vector, the link, into the first of many like cells. Each cell
passes a link to the next, and the last link drives the border. `totals` only accumulate. The
work grows linearly with the number of cells, and a chain need supply no derivative.

Several lanes of cells may run side by side. Their axis then comes before that of the cells.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.small_matrices import apply, identity, inverse, joined, leading, product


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

    def links(self, time: Array, state: State) -> Array:
        """(size of a link, ..., cells + 1), from the inlet to the outlet."""

        def advance(link: Array, cell: Array) -> tuple[Array, Array]:
            return link + self.cell(cell[..., None], link[..., None])[1][..., 0], link

        inlet = self.inlet(time, state.border)
        outlet, links = jax.lax.scan(advance, inlet, jnp.moveaxis(state.cells, -1, 0))
        return jnp.moveaxis(jnp.concatenate([links, outlet[None]]), 0, -1)

    def residuals(self, time: Array, state: State, links: Array) -> tuple[State, Array, Array]:
        """For any `links`: the rates, the links' shortfall, and the watched values.

        Unlike `links`, this treats all cells at once, which is several times faster.
        """
        # Only their change along the chain is taken as given, so the inlet is always exact.
        links = links - links[..., :1] + self.inlet(time, state.border)[..., None]
        cells, added = self.cell(state.cells, links[..., :-1])
        border, totals, watched = self.close(time, state.border, links[..., -1])
        passed = jnp.concatenate([links[..., :1], links[..., :-1] + added], axis=-1)
        return State(cells, border, totals, jnp.zeros_like(watched)), passed - links, watched

    def rates(self, time: Array, state: State) -> State:
        return self.residuals(time, state, self.links(time, state))[0]

    def error_norm(self, error: State) -> Array:
        """Root mean square against the scales. The totals follow from the rest."""
        scales = self.scales()
        cells = jnp.mean(apply(leading(scales.cell[None] ** -2, error.cells[None]), error.cells**2))
        border = jnp.sum((error.border / scales.border) ** 2) / max(len(error.border), 1)
        return jnp.sqrt(cells + border)


Solver = Callable[[State, Array, Array], tuple[State, Array]]


def shifted_solver(chain: Chain, time: Array, state: State, links: Array, shift: Array) -> Solver:
    """Factorise the linearised `residuals` f and g. The result maps r, s and τ to x and v in

        shift x − f_y x − f_u v = r + τ f_t
                − g_y x − g_u v = s + τ g_t

    Cells are eliminated first, which leaves a recurrence on the link; the border is then a small
    Schur complement.
    """
    size, free, link_shape = len(state.cells), len(state.border), links.shape[:-1]
    scales = chain.scales()

    def cell(inputs: Array) -> tuple[Array, Array]:
        return chain.cell(inputs[:size], inputs[size:])

    def ends(inputs: Array) -> tuple[Array, Array]:
        time, border, outlet = inputs[0], inputs[1 : 1 + free], inputs[1 + free :]
        closed = chain.close(time, border, outlet.reshape(link_shape))
        return chain.inlet(time, border).ravel(), joined(closed[:2])

    rates, added = _slopes(
        cell, joined([state.cells, links[..., :-1]]), joined([scales.cell, scales.link])
    )
    outlet = links[..., -1].ravel()
    inlet, closing = _slopes(
        jax.vmap(ends, 1, 1),
        joined([time[None], state.border, outlet]),
        joined([scales.time[None], scales.border, scales.link.repeat(len(outlet) // len(links))]),
    )
    inlet = jnp.moveaxis(inlet[:, : 1 + free].reshape(*link_shape, -1), -1, 1)
    direct, by_outlet = closing[:, : 1 + free], closing[:, 1 + free :]

    own = inverse(shift * identity(rates) - rates[:, :size])
    by_link, to_link = product(own, rates[:, size:]), added[:, :size]
    transfer = identity(added) + added[:, size:] + product(to_link, by_link)
    response = _sweep(transfer, inlet, jnp.zeros((*inlet.shape, transfer.shape[-1])))
    at_outlet = jnp.moveaxis(response[..., -1], 1, -1).reshape(len(outlet), -1)
    coupled = direct + product(by_outlet, at_outlet)
    schur = inverse(shift * jnp.eye(free) - coupled[:free, 1:])

    def solve(right: State, short: Array, tau: Array) -> tuple[State, Array]:
        alone = apply(own, right.cells)
        sources = apply(to_link, alone) + short[..., 1:]
        links = _sweep(transfer, short[:, None, ..., 0], sources[:, None])[:, 0]
        known = joined([right.border, right.totals]) + apply(by_outlet, links[..., -1].ravel())
        border = apply(schur, known[:free] + tau * coupled[:free, 0])
        drive = joined([tau[None], border])
        totals = (known[free:] + apply(coupled[free:], drive)) / shift
        links += apply(response, leading(drive, links))
        cells = alone + apply(by_link, links[..., :-1])
        return State(cells, border, totals, right.peaks / shift), links

    return solve


def _slopes(function: Callable[[Array], Any], points: Array, scales: Array) -> Any:
    """Jacobians (outputs, inputs, points) by forward differences, from one wide evaluation.

    They only steer the method, whose result autodiff then differentiates exactly. Autodiff here
    too would make the program twice as long, and its derivative far longer.
    """
    step = jax.lax.stop_gradient(32 * jnp.finfo(points.dtype).eps ** 0.5 * scales)
    step = leading(step, points)
    unit = leading(jnp.eye(len(points), len(points) + 1), points[None])
    values = function(points[:, None] + unit * step[:, None])
    return jax.tree.map(lambda value: (value[:, :-1] - value[:, -1:]) / step, values)


def _sweep(transfer: Array, first: Array, sources: Array) -> Array:
    """All matrices of v[i + 1] = transfer[i] v[i] + sources[i], with i as the last axis."""

    def advance(link: Array, cell: tuple[Array, Array]) -> tuple[Array, Array]:
        onward = product(cell[0], link) + cell[1]
        return onward, onward

    _, onward = jax.lax.scan(
        advance, first, (jnp.moveaxis(transfer, -1, 0), jnp.moveaxis(sources, -1, 0))
    )
    return jnp.moveaxis(joined([first[None], onward]), 0, -1)
