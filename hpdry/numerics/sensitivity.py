"""Derivatives of a chain's solution with respect to its parameters p and its start.

Autodiff through the solver takes minutes to compile. Instead the tangents δy and δu, which are the
solution's first-order response to a change δp, are integrated by the linearised equations

    δy' = f_y δy + f_u δu + f_p δp
      0 = g_y δy + g_u δu + g_p δp

over the steps that the solution took, with no error control of their own. The terms in δp come
from autodiff. The Jacobians by y and u are the forward differences of `jacobians.py`. So the
result approximates the derivative of the true solution, and is not exactly that of the computed
one.

Forward mode. The equations are as stiff as the chain's, so the method is L-stable: Alexander's
singly diagonally implicit Runge-Kutta (SDIRK) method of three stages and third order. In a step of
length h from δy₀, stage i finds Y_i and V_i in

    σ Y_i − f_y Y_i − f_u V_i = σ W_i + f_p δp,    W_i = δy₀ + Σ a_ij k_j over j < i
          − g_y Y_i − g_u V_i = g_p δp,            k_i = (Y_i − W_i)/γ,  σ = 1/(γ h)

which is one linear solve. The Jacobians are taken anew at each stage's time, on the solution's
dense output; held for a whole step, they leave the derivatives far off at loose tolerances. The
step ends at δy₁ = Y_3, and k_3 is h δy' there. The tangents δr of the records follow by autodiff,
from those of the states at the step's nodes.

Reverse mode. A step is a linear map (δp, δy₀, δr₀) → (δy₁, δr₁). JAX transposes it, and the
transposes are applied from the last step to the first: each adds to the cotangent of p, and hands
the others to the step before. So both modes give the same numbers, but for round-off.

R. Alexander (1977), Diagonally implicit Runge-Kutta methods for stiff O.D.E.'s, SIAM Journal on
Numerical Analysis 14(6), 1006-1021.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.chain import Chain, State
from hpdry.numerics.elimination import factorise
from hpdry.numerics.jacobians import linearise
from hpdry.numerics.rosenbrock import DenseStep, nodes
from hpdry.numerics.sharing import with_shared_values
from hpdry.numerics.stages import (
    add,
    empty_stages,
    lower_triangle,
    scale,
    stage_rows,
    take,
    weighted_sum,
    with_stage,
)

# The root of γ³ − 3γ² + 3γ/2 − 1/6 for which the method is L-stable.
_GAMMA = 0.435866521508459
_A = lower_triangle(((1 - _GAMMA) / 2,), (1.208496649176010, -0.644363170684469))
_TIMES = _A.sum(axis=1) + _GAMMA


class History(NamedTuple):
    """The steps of a solution. JAX needs fixed shapes, so unused ones pad it to `max_steps`."""

    steps: DenseStep  # stacked
    num_steps: Array  # of those that are used
    end: Array  # the time, within the last step, at which it ends


class Inputs(NamedTuple):
    """What a solution depends on."""

    chain: Chain
    start: State
    records: Any


def tangents(inputs: Inputs, path: History, reverse: bool) -> tuple[State, Any]:
    """Zeros whose derivative is that of the final state and records, with the end held in time.

    Added to what is read from the `path`, they make that differentiable and leave its value alone.
    JAX can differentiate them forwards, or with `reverse` backwards.
    """
    return (_reverse if reverse else _forward)(inputs, path)


def _zeros(inputs: Inputs, path: History) -> tuple[State, Any]:
    return _zeros_like((inputs.start, inputs.records))


# JAX cannot transpose a loop whose count is traced, so each mode has a rule of its own.
_forward, _reverse = eqx.filter_custom_jvp(_zeros), eqx.filter_custom_vjp(_zeros)


@_forward.def_jvp
def _(primals: Any, tangents: Any) -> tuple[Any, Any]:
    (inputs, path), (given, _) = primals, tangents

    def advance(number: Array, old: tuple[State, Any]) -> tuple[State, Any]:
        step = _TangentStep.of(inputs.chain, given.chain, path, number)

        def stage(stages: State, row: _SdirkRow) -> tuple[State, None]:
            rates, solve = step.stage(row)
            driven = jax.jvp(rates, (step.varied,), (given.chain,))[1]
            return solve(driven, old[0], stages), None

        stages, _ = jax.lax.scan(stage, empty_stages(len(_A), old[0]), _tableau())
        return step.end(given.chain, *old, stages)

    # Equinox gives None for a tangent that is zero.
    zeros = _zeros(inputs, path)
    first = eqx.combine((given.start, given.records), zeros)
    return zeros, jax.lax.fori_loop(0, path.num_steps, advance, first)


@_reverse.def_fwd
def _(perturbed: Any, inputs: Inputs, path: History) -> tuple[Any, None]:
    return _zeros(inputs, path), None


@_reverse.def_bwd
def _(residuals: None, cotangents: Any, perturbed: Any, inputs: Inputs, path: History) -> Inputs:
    zeros = _zeros_like(inputs._replace(chain=eqx.filter(inputs.chain, perturbed.chain)))

    no_stages = empty_stages(len(_A), zeros.start)

    # The parts of a step are linear, so their vjp at any point, here zero, is their transpose.
    def step_back(done: Array, later: Inputs) -> Inputs:
        step = _TangentStep.of(inputs.chain, zeros.chain, path, path.num_steps - 1 - done)

        def stage_back(so_far: tuple[Any, ...], row: _SdirkRow) -> tuple[tuple[Any, ...], None]:
            (rates, solve), (*sums, of_stages) = step.stage(row), so_far
            transposed = jax.vjp(solve, zeros.start, zeros.start, no_stages)[1]
            of_driven, of_start, of_stages = transposed(of_stages)
            (of_chain,) = with_shared_values(lambda: jax.vjp(rates, step.varied)[1](of_driven))
            return (*add(sums, [of_chain, of_start]), of_stages), None

        transposed = jax.vjp(step.end, *zeros, no_stages)[1]
        of_chain, of_start, of_records, of_stages = transposed((later.start, later.records))
        last = add(later.chain, of_chain), of_start, of_stages
        (of_chain, of_start, _), _ = jax.lax.scan(stage_back, last, _tableau(), reverse=True)
        return Inputs(of_chain, of_start, of_records)

    last = Inputs(zeros.chain, *eqx.combine(cotangents, _zeros(inputs, path)))
    return jax.lax.fori_loop(0, path.num_steps, step_back, last)


def _zeros_like(like: Any) -> Any:
    return jax.tree.map(jnp.zeros_like, like)


class _SdirkRow(NamedTuple):
    """One stage's row of the tableau."""

    number: Array
    a: Array
    fraction: Array  # of the step, at which it lies


def _tableau() -> _SdirkRow:
    return _SdirkRow(*map(jnp.asarray, stage_rows(_A, _TIMES)))


class _TangentStep(NamedTuple):
    """One SDIRK step, as the linear maps that it is made of."""

    varied: Chain  # the parameters that have a tangent
    fixed: Chain  # the others
    dense: DenseStep
    length: Array

    @classmethod
    def of(cls, chain: Chain, tangent: Chain, path: History, number: Array) -> "_TangentStep":
        """The step with this number. The `tangent` has None for each parameter that is fixed."""
        is_varied = jax.tree.map(
            lambda leaf: leaf is not None, tangent, is_leaf=lambda leaf: leaf is None
        )
        dense = take(path.steps, number)
        # An event at the very start of the last step leaves it no length to divide by. The floor is
        # assumed to be too short for anything to change in it.
        length = jnp.maximum(jnp.minimum(dense.t1, path.end) - dense.t0, 1e-9)
        return cls(*eqx.partition(chain, is_varied), dense, length)

    def stage(self, row: _SdirkRow) -> tuple[Callable[[Chain], State], Callable[..., State]]:
        """f and g there as a function of p; and the map from f_p δp and g_p δp to the stages."""
        time, shift = self.dense.t0 + row.fraction * self.length, 1 / (_GAMMA * self.length)
        state = self.dense.evaluate(time)
        factors = factorise(linearise(self._chain(self.varied), time, state)[1], shift)

        def rates(varied: Chain) -> State:
            return self._chain(varied).residuals(time, state).rates

        def solve(driven: State, tangent: State, stages: State) -> State:
            known = add(tangent, weighted_sum(row.a, stages))  # W_i
            right = add(driven, scale(shift, known))._replace(links=driven.links)
            # Nothing reads the links' tangents.
            new = factors.solve(right, jnp.zeros(()))._replace(links=known.links)
            return with_stage(stages, row.number, scale(1 / _GAMMA, add(new, scale(-1, known))))

        return rates, solve

    def end(self, of_chain: Chain, old: State, of_records: Any, stages: State) -> tuple[State, Any]:
        """δy₁ and δr₁, from δp, δy₀, δr₀ and the stages."""
        dense, new = self.dense, add(old, weighted_sum([*_A[-1], _GAMMA], stages))
        if dense.records is None:
            return new, None

        def at_nodes(old: Array, new: Array, slope: Array) -> Array:
            """The middle lies on the parabola that has the two ends and the final slope, k_3."""
            return jnp.stack([old, (old + 3 * new - slope) / 4, new])

        times = nodes(dense.t0, dense.t0 + self.length)
        _, of_records = jax.jvp(
            lambda varied, records, states: self._chain(varied).record(records, times, states),
            (self.varied, dense.records, jax.vmap(dense.evaluate)(times)),
            (of_chain, of_records, jax.tree.map(at_nodes, old, new, take(stages, -1))),
        )
        return new, of_records

    def _chain(self, varied: Chain) -> Chain:
        return eqx.combine(varied, self.fixed)
