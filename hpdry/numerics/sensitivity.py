"""Derivatives of a chain's solution with respect to its parameters x.

The linearised equations δy' = f_y δy + f_x δx are integrated over the steps that the solution
took, by an L-stable implicit method; reverse mode is the exact transpose of that. Differentiating
the solver's own arithmetic gives the same, but takes minutes to compile.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry.numerics.chain import Chain, State, shifted_solver
from hpdry.numerics.rosenbrock import Step
from hpdry.numerics.stages import added, combined, empty_stages, lower_triangle, with_stage

# Alexander's (1977) three-stage SDIRK method, of third order. Its last stage is its result.
_GAMMA = 0.435866521508459
_A = lower_triangle(((1 - _GAMMA) / 2,), (1.208496649176010, -0.644363170684469))
_TIMES = _A.sum(axis=1) + _GAMMA
# Into which each step is cut, since derivatives are less smooth than the solution.
_PARTS = 3


class Path(NamedTuple):
    steps: Step  # stacked, with room to spare
    taken: Array
    end: Array  # the time, within the last step, at which it ends


class Shifts(NamedTuple):
    """How the solution moves with x, at fixed times."""

    marked: State  # at the start of one chosen step
    end: State


def jacobian(
    problem: Callable[[Array], tuple[Chain, State]],
    results: Callable[[Array, Shifts], Array],
    x: Array,
    path: Path,
    mark: Array,
    reverse: bool,
) -> Array:
    """Of the vector `results`, where `problem` gives the chain and the start that led to `path`."""
    chain, start = problem(x)
    count = _PARTS * path.taken
    still = jax.tree.map(jnp.zeros_like, Shifts(start, start))

    def begin(x: Array) -> Shifts:
        return still._replace(end=problem(x)[1])

    def advance(index: Array, dx: Array, shifts: Shifts) -> Shifts:
        step = jax.tree.map(lambda stacked: stacked[index // _PARTS], path.steps)
        marked = jax.tree.map(
            lambda a, b: jnp.where(index == _PARTS * mark, a, b), shifts.end, shifts.marked
        )
        length = (jnp.minimum(step.t1, path.end) - step.t0) / _PARTS
        begins = step.t0 + index % _PARTS * length
        return Shifts(marked, _advance(chain, forcing, step, begins, length, dx, shifts.end))

    def forcing(time: Array, state: State, links: Array, dx: Array) -> tuple[State, Array]:
        return jax.jvp(lambda x: problem(x)[0].residuals(time, state, links)[:2], (x,), (dx,))[1]

    def column(dx: Array) -> Array:
        shifts = jax.jvp(begin, (x,), (dx,))[1]
        shifts = jax.lax.fori_loop(0, count, lambda i, shifts: advance(i, dx, shifts), shifts)
        return jax.jvp(results, (x, still), (dx, shifts))[1]

    def retreat(steps_back: Array, weights: tuple[Array, Shifts]) -> tuple[Array, Shifts]:
        index = count - 1 - steps_back
        _, transpose = jax.vjp(lambda *inputs: advance(index, *inputs), jnp.zeros_like(x), still)
        by_x, by_shifts = transpose(weights[1])
        return weights[0] + by_x, by_shifts

    def row(weight: Array) -> Array:
        by_x, by_shifts = jax.lax.fori_loop(0, count, retreat, pull_back(weight))
        return by_x + jax.vjp(begin, x)[1](by_shifts)[0]

    if not reverse:
        return jax.vmap(column, out_axes=1)(jnp.eye(len(x)))
    values, pull_back = jax.vjp(results, x, still)
    return jax.vmap(row)(jnp.eye(len(values)))


def _advance(
    chain: Chain,
    forcing: Callable[..., Any],
    step: Step,
    begins: Array,
    length: Array,
    dx: Array,
    shift: State,
) -> State:
    # An event at the very start of the last step leaves it no length.
    rate = 1 / (_GAMMA * jnp.maximum(length, 1e-9))

    # A reverse pass then factorises as it goes, with no forward pass to store the factors.
    @partial(jax.checkpoint, prevent_cse=False)
    def stage(stages: State, row: tuple[Any, ...]) -> tuple[State, None]:
        index, a, when = row
        time = begins + when * length
        state = step.evaluate(time)
        links = chain.links(time, state)
        solve = shifted_solver(chain, time, state, links, rate)
        known = added(shift, combined(a, stages))
        rates, short = forcing(time, state, links, dx)
        new, _ = solve(jax.tree.map(lambda f, y: f + rate * y, rates, known), short, jnp.zeros(()))
        return with_stage(
            stages, index, jax.tree.map(lambda a, b: (a - b) / _GAMMA, new, known)
        ), None

    stages, _ = jax.lax.scan(stage, empty_stages(len(_A), shift), (np.arange(len(_A)), _A, _TIMES))
    return added(shift, combined([*_A[-1], _GAMMA], stages))
