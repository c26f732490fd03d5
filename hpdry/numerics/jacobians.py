"""A chain's Jacobians by forward differences: (F(z + δ e_j) − F(z))/δ for each input j.

They serve the solver's steps and also the derivatives of its solution, which `sensitivity.py`
builds from them. So those derivatives carry the differences' error, and are not exact as autodiff's
are. Autodiff here would double the time to compile.

No cell reads another's inputs, so one perturbation serves all cells at once. Inputs that the
chain's `Sparsity` rules out get no column.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.chain import Chain, Residuals, State
from hpdry.numerics.loops import for_accelerator
from hpdry.numerics.small_matrices import along_first_axes, join
from hpdry.numerics.stages import empty_stages, take, with_stage

# On the perturbations of a cell's states in single precision. Their stiff rates are differences of
# large terms. It is chosen on random apple cabinets, which without it take three times the steps.
_FOR_CELLS = 16


class Differences(NamedTuple):
    """A function's values at a point, and then with each input perturbed in turn."""

    values: Any  # (1 + inputs, outputs, ...)
    perturbations: Array

    def jacobians(self) -> Any:
        """The Jacobians, with the axes (outputs, inputs, ...)."""
        return jax.tree.map(
            lambda v: jnp.moveaxis(
                (v[1:] - v[:1]) * along_first_axes(1 / self.perturbations, v), 0, 1
            ),
            self.values,
        )


class Probes(NamedTuple):
    cell: Differences  # of `Chain.cell`, by a cell's states and its link
    ends: Differences  # of `Chain.inlet` and `Chain.close`, by time, border and outlet


class _ProbedFunction(NamedTuple):
    """F(z) = second(z, first(z)), where `first` does not read the `hidden` leading inputs.

    Neither reads the `unread` leading ones.
    """

    first: Callable[[Array], Any]
    second: Callable[[Array, Any], Any]
    hidden: int
    point: Array
    unread: int = 0

    def no_differences(self, scales: Array) -> Differences:
        # √eps of the scale balances a forward difference's truncation against its round-off. The
        # factor 32 is assumed. It allows for values, such as kelvins, far larger than their scale.
        # In single precision it would make a hundredth of the scale, too much for the plant.
        share = jnp.finfo(scales.dtype).eps ** 0.5 * (32 if scales.dtype == jnp.float64 else 1)
        perturbations = share * jax.lax.stop_gradient(scales)
        # An infinite one makes its column zero, whether or not that input has been probed.
        perturbations = jnp.where(jnp.arange(len(scales)) < self.unread, jnp.inf, perturbations)
        like = jax.eval_shape(lambda z: self.second(z, self.first(z)), self.point)
        return Differences(empty_stages(1 + len(scales), like), perturbations)

    def in_turn(self, into: Differences, with_jacobians: Array | bool) -> Differences:
        def probe(turn: Array, carried: tuple[Any, Any]) -> tuple[Any, Any]:
            turn += self.unread * (turn > 0)
            point, (values, kept) = self._perturb(into.perturbations, turn), carried
            if self.hidden:
                unchanged = (turn > 0) & (turn <= self.hidden)
                kept = jax.lax.cond(unchanged, lambda: kept, lambda: self.first(point))
            first = kept if self.hidden else self.first(point)
            return with_stage(values, turn, self.second(point, first)), kept

        kept = jax.tree.map(jnp.zeros_like, jax.eval_shape(self.first, self.point))
        turns = 1 + (len(into.perturbations) - self.unread) * with_jacobians
        return into._replace(values=jax.lax.fori_loop(0, turns, probe, (into.values, kept))[0])

    def side_by_side(self, into: Differences) -> Differences:
        turns = jnp.arange(1 + len(into.perturbations))
        points = jax.vmap(self._perturb, (None, 0))(into.perturbations, turns)
        values = jax.vmap(lambda point: self.second(point, self.first(point)))(points)
        return into._replace(values=values)

    def _perturb(self, perturbations: Array, turn: Array) -> Array:
        each = jnp.pad(perturbations, (0, len(self.point) - len(perturbations)))
        change = jnp.where(jnp.arange(len(self.point)) == turn - 1, each, 0.0)
        return self.point + along_first_axes(change, self.point)


def no_probes(chain: Chain, state: State) -> Probes:
    """Probes of zeros, for `linearise` to fill in."""
    scales, (_, constant, summed, _) = chain.scales(), chain.sparsity
    cell, ends = _functions(chain, jnp.zeros(()), state, state.links)
    outlet = scales.link[constant:].repeat(state.links[0, ..., 0].size)
    of_cell = scales.cell if scales.cell.dtype == jnp.float64 else _FOR_CELLS * scales.cell
    return Probes(
        cell.no_differences(join([of_cell, scales.link[: len(scales.link) - summed]])),
        ends.no_differences(join([scales.time[None], scales.border, outlet])),
    )


def linearise(
    chain: Chain,
    time: Array,
    state: State,
    probes: Probes | None = None,
    with_jacobians: Array | bool = True,
) -> tuple[Residuals, Probes]:
    """The residuals at a point, and the probes that give the Jacobians there.

    Without `with_jacobians`, only the residuals have a meaning. That flag may be traced: one loop
    then serves both needs, so that a CPU's program holds the chain's functions only once.
    """
    links, probes = chain.anchored_links(time, state), probes or no_probes(chain, state)
    cell, ends = (
        each.side_by_side(into) if for_accelerator.value else each.in_turn(into, with_jacobians)
        for each, into in zip(_functions(chain, time, state, links), probes, strict=True)
    )
    residuals = Residuals.of(links, take(cell.values, 0), take(ends.values, 0)[1:])
    return residuals, Probes(cell, ends)


def _functions(
    chain: Chain, time: Array, state: State, links: Array
) -> tuple[_ProbedFunction, ...]:
    n_cell, n_drive, sparsity = len(state.cells), 1 + len(state.border), chain.sparsity
    near = chain.near(state)
    constant, changed = jnp.split(links[..., -1], [sparsity.constant_links])

    def ends(z: Array, _: None) -> tuple[Array, ...]:
        time, border, outlet = z[0], z[1:n_drive], z[n_drive:].reshape(changed.shape)
        return chain.inlet(time, border), *near.close(time, border, join([constant, outlet]))

    cell = _ProbedFunction(
        lambda z: chain.exchange(z[:n_cell], z[n_cell:]),
        lambda z, exchange: near.cell(z[:n_cell], z[n_cell:], exchange),
        sparsity.hidden_states,
        join([state.cells, links[..., :-1]]),
    )
    at_ends = join([time[None], state.border, changed.ravel()])
    return cell, _ProbedFunction(lambda z: None, ends, 0, at_ends, int(sparsity.autonomous))
