"""Rodas4, a Rosenbrock method of fourth order for stiff equations, as a diffrax solver of chains.

Take z = (y, u) and F = (f, g) as in `chain.py`, and let M be 1 for states and 0 for links. A step
of length h from z₀ at time t solves, for each of six stages k_i in turn,

    (M/(γ h) − F_z) k_i = F(t + α_i h, z₀ + Σ a_ij k_j) + M Σ (c_ij/h) k_j + γ_i h F_t

with sums over j < i, and ends at z₀ + Σ m_i k_i. The last stage is also the difference from an
embedded result of third order, and so estimates the error. F_z and F_t are taken at the start, so
one factorisation serves all stages, and there is no Newton iteration that could fail to converge.

The links are algebraic unknowns, which the method treats to its full order. What is left of g at
the end of a step is part of the next one's right-hand side. So the equations are evaluated cell
after cell only at the very start, and from then on for all cells at once.

E. Hairer and G. Wanner (1996), Solving Ordinary Differential Equations II: Stiff and
Differential-Algebraic Problems, 2nd edition, Springer Series in Computational Mathematics 14,
Springer, Berlin; sections IV.7 and VI.4. The coefficients are those of their code RODAS.
"""

from typing import Any, ClassVar, NamedTuple

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry.numerics.chain import Chain, Residuals, State
from hpdry.numerics.elimination import Factors, factorise
from hpdry.numerics.jacobians import linearise, no_probes
from hpdry.numerics.loops import for_accelerator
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

_GAMMA = 0.25
_FIFTH_ROW = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895)
_A = lower_triangle(
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _FIFTH_ROW,
    (*_FIFTH_ROW, 1.0),
)
_C = lower_triangle(
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616),
    (
        8.083246795921522,
        -7.981132988064893,
        -31.52159432874371,
        16.31930543123136,
        -6.058818238834054,
    ),
)
_TIMES = np.array([0, 0.386, 0.21, 0.63, 1, 1])  # α
_TIME_WEIGHTS = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0])  # γ_i
_END_WEIGHTS = (*_FIFTH_ROW, 1, 1)  # m
# The stages' weights in the two terms of the dense output; see `DenseStep`.
_QUADRATIC = (
    10.12623508344586,
    -7.487995877610167,
    -34.80091861555747,
    -7.992771707568823,
    1.025137723295662,
)
_CUBIC = (
    -0.6762803392801253,
    6.087714651680015,
    16.43084320892478,
    24.76722511418386,
    -6.594389125716872,
)

TERM = diffrax.ODETerm(lambda time, state, chain: chain.rates(time, state))


class DenseStep(diffrax.AbstractLocalInterpolation):
    """The solution within a step (its dense output), a cubic. At the fraction s of the step,

        y = y0 + s (y1 − y0) + s (1 − s) (degree2 + s degree3)

    It needs no further evaluation of the equations.
    """

    t0: Array  # type: ignore[misc]
    t1: Array  # type: ignore[misc]
    y0: State
    y1: State
    degree2: State
    degree3: State
    records: Any  # as `Chain.record` had left them at t0

    def evaluate(self, t0: Any, t1: Any = None, left: bool = True) -> State:
        if t1 is not None:
            return jax.tree.map(jnp.subtract, self.evaluate(t1), self.evaluate(t0))
        s = (t0 - self.t0) / (self.t1 - self.t0)
        return jax.tree.map(
            lambda y0, y1, degree2, degree3: y0 + s * (y1 - y0 + (1 - s) * (degree2 + s * degree3)),
            *(self.y0, self.y1, self.degree2, self.degree3),
        )


def nodes(start: Array, end: Array) -> Array:
    """The times of a step at which records are taken, along a last axis."""
    return jnp.stack([start, (start + end) / 2, end], axis=-1)


class SolverState(NamedTuple):
    """What diffrax carries between steps. An event cuts the last short, so it is recorded anew."""

    last: DenseStep  # on which the event is located
    records: Any  # up to its end


def records_until(chain: Chain, step: DenseStep, until: Array) -> Any:
    """The step's records, brought up to date by its part before the time `until`."""
    if step.records is None:
        return None
    times = nodes(step.t0, until)
    return chain.record(step.records, times, jax.vmap(step.evaluate)(times))


class ChainRosenbrock(diffrax.AbstractAdaptiveSolver):
    """Solves `TERM` forwards in time, with a `Chain` as `args` and a consistent `State` as `y0`.

    At a loose tolerance the embedded estimate is now and then small by chance, and it says nothing
    of the error between a step's ends. The highest term of the dense output is a second estimate
    without those faults. It is added to the first in quadrature, with a `cubic_weight`.
    """

    records: Any = None  # at the start; None keeps none
    cubic_weight: Array | float = 0.0

    term_structure: ClassVar = diffrax.AbstractTerm
    interpolation_cls: ClassVar = DenseStep

    def order(self, terms: Any) -> int:
        return 4

    def init(self, terms: Any, t0: Any, t1: Any, y0: State, args: Chain) -> SolverState:
        return SolverState(DenseStep(t0, t1, y0, y0, y0, y0, self.records), self.records)

    def func(self, terms: Any, t0: Any, y0: State, args: Chain) -> State:
        return terms.vf(t0, y0, args)

    def step(
        self,
        terms: Any,
        t0: Any,
        t1: Any,
        y0: State,
        args: Chain,
        solver_state: SolverState,
        made_jump: Any,
    ) -> tuple[State, State, dict[str, Any], SolverState, Any]:
        after, error = _take_step(args, t0, t1, y0, solver_state.records)
        cubic = scale(self.cubic_weight, after.last.degree3)
        error = jax.tree.map(lambda *both: jnp.sqrt(both[0] ** 2 + both[1] ** 2), error, cubic)
        names = "y0", "y1", "degree2", "degree3", "records"
        dense = {name: getattr(after.last, name) for name in names}
        return after.last.y1, error, dense, after, diffrax.RESULTS.successful


# diffrax traces a step three times; jit makes the last two free.
@eqx.filter_jit
def _take_step(
    chain: Chain, t0: Array, t1: Array, start: State, records: Any
) -> tuple[SolverState, State]:
    """One step with the records up to its end, and the estimate of its error."""
    all_stages = _stages_written_out if for_accelerator.value else _stages_in_one_loop
    stages, watched = all_stages(chain, t0, t1 - t0, start)
    end = add(start, weighted_sum(_END_WEIGHTS, stages))
    end = end._replace(peaks=jnp.maximum(start.peaks, watched))
    degree2, degree3 = weighted_sum(_QUADRATIC, stages), weighted_sum(_CUBIC, stages)
    step = DenseStep(t0, t1, start, end, degree2, degree3, records)
    return SolverState(step, records_until(chain, step, t1)), take(stages, -1)


class _RodasRow(NamedTuple):
    """One stage's row of the tableau."""

    number: Array
    a: Array
    c: Array
    alpha: Array
    time_weight: Array

    def trial(self, time: Array, length: Array, start: State, stages: State) -> tuple[Array, State]:
        """The time and the state at which this stage evaluates F."""
        return time + self.alpha * length, add(start, weighted_sum(self.a, stages))

    def solve(self, length: Array, stages: State, found: Residuals, factors: Factors) -> State:
        """This stage's k, from F at its trial point."""
        right = add(found.rates, weighted_sum(self.c / length, stages))
        return factors.solve(right._replace(links=found.rates.links), self.time_weight * length)


def _tableau() -> _RodasRow:
    return _RodasRow(*map(jnp.asarray, stage_rows(_A, _C, _TIMES, _TIME_WEIGHTS)))


def _stages_in_one_loop(
    chain: Chain, time: Array, length: Array, start: State
) -> tuple[State, Array]:
    """The stages, and the watched values at the start. The program holds the equations once."""
    shift = 1 / (_GAMMA * length)

    def stage(carried: tuple[Any, ...], row: _RodasRow) -> tuple[Any, Array]:
        (stages, probes, factors), first = carried, row.number == 0
        found, probes = linearise(chain, *row.trial(time, length, start, stages), probes, first)
        factors = jax.lax.cond(first, lambda: factorise(probes, shift), lambda: factors)
        stages = with_stage(stages, row.number, row.solve(length, stages, found, factors))
        return (stages, probes, factors), found.watched

    # The loop carries probes and factors from the outset, so zeros stand in for them at first.
    probes = no_probes(chain, start)
    factors = jax.tree.map(jnp.zeros_like, factorise.eval_shape(probes, shift))
    empty = empty_stages(len(_A), start), probes, factors
    (stages, _, _), watched = jax.lax.scan(stage, empty, _tableau())
    return stages, watched[0]


def _stages_written_out(
    chain: Chain, time: Array, length: Array, start: State
) -> tuple[State, Array]:
    """The stages and watched values on an accelerator, where loops and branches are costly.

    There a branch asks the host, and a loop keeps kernels apart.
    """
    at_start, probes = linearise(chain, time, start)
    factors = factorise(probes, 1 / (_GAMMA * length))
    residuals = jax.jit(lambda time, state: chain.residuals(time, state))  # so it is traced once
    stages, each = empty_stages(0, start), []
    for number in range(len(_A)):
        row = take(_tableau(), number)
        row = row._replace(a=row.a[:number], c=row.c[:number])
        found = residuals(*row.trial(time, length, start, stages)) if number else at_start
        each.append(row.solve(length, stages, found, factors))
        stages = jax.tree.map(lambda *k: jnp.stack(k), *each)
    return stages, at_start.watched
