"""A Rosenbrock method for chains, as a diffrax solver."""

import os
from typing import Any, ClassVar

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry.numerics.chain import Chain, State, shifted_solver


def _lower(*rows):
    n = len(rows) + 1
    return np.array([[*row, *[0.0] * (n - len(row))] for row in ((), *rows)])

if os.environ.get("M", "rodas") == "rodas":
    _GAMMA = 0.25
    _LAST = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895)
    _A = _lower((1.544,), (0.9466785280815826, 0.2557011698983284), (3.314825187068521, 2.896124015972201, 0.9986419139977817), _LAST, (*_LAST, 1.0))
    _C = _lower((-5.6688,), (-2.430093356833875, -0.2063599157091915), (-0.1073529058151375, -9.594562251023355, -20.47028614809616), (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616), (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054))
    _TIMES = np.array([0, .386, .21, .63, 1, 1]); _DRIFT = np.array([.25, -.1043, .1035, -.0362, 0, 0])
    _OUT = np.array([[*_LAST, 1, 1], [0, 0, 0, 0, 0, 1], [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662, 0], [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872, 0]])
    _ORDER = 4
else:
    _GAMMA = 0.435866521508459
    al = _lower((0.87173304301691801,), (0.84457060015369423, -0.11299064236484185), (0, 0, 1.0))
    G = _lower((-0.87173304301691801,), (-0.90338057013044082, 0.054180672388095326), (0.24212380706095346, -1.2232505839045147, 0.54526025533510214)) + _GAMMA * np.eye(4)
    b = np.array([0.24212380706095346, -1.2232505839045147, 1.5452602553351020, 0.435866521508459]); bh = np.array([0.37810903145369372, -0.096042292212423178, 0.5, 0.2179332607542295])
    Gi = np.linalg.inv(G); _A = al @ Gi; _C = np.eye(4) / _GAMMA - Gi; _TIMES = al.sum(1); _DRIFT = G.sum(1)
    d = np.linalg.solve(np.array([np.ones(4), _TIMES, _DRIFT, np.linalg.solve(al + G, np.ones(4))]), [0, -.5, 0, 0])
    _OUT = np.array([b, b - bh, d, 0 * d]) @ Gi
    _ORDER = 3


class _Cubic(diffrax.AbstractLocalInterpolation):
    t0: Array
    t1: Array
    y0: State
    y1: State
    bulge: State
    skew: State

    def evaluate(self, t0: Any, t1: Any = None, left: bool = True) -> State:
        if t1 is not None:
            return jax.tree.map(jnp.subtract, self.evaluate(t1), self.evaluate(t0))
        s = (t0 - self.t0) / (self.t1 - self.t0)
        return jax.tree.map(
            lambda y0, y1, bulge, skew: y0 + s * (y1 - y0 + (1 - s) * (bulge + s * skew)),
            *(self.y0, self.y1, self.bulge, self.skew),
        )


def _combine(weights: Array, stages: State) -> State:
    return jax.tree.map(lambda k: sum(weights[i] * k[i] for i in range(len(k))), stages)


def _add(base: State, change: State) -> State:
    return jax.tree.map(jnp.add, base, change)


# diffrax traces a step three times; jit makes the last two free.
@eqx.filter_jit
def _step(chain: Chain, time: Array, length: Array, start: State) -> tuple[State, ...]:
    first = chain.evaluate(time, start)
    fr = (lambda x: x) if os.environ.get("SG", "0") == "0" else jax.lax.stop_gradient
    solve = shifted_solver(*fr((chain, time, start, first)), 1 / (_GAMMA * length))

    def stage(stages: State, row: tuple[Array, ...]) -> tuple[State, None]:
        i, a, c, when, drift = row
        rates = jax.lax.cond(
            i == 0,
            lambda: first.rates,
            lambda: chain.evaluate(time + when * length, _add(start, _combine(a, stages))).rates,
        )
        new = solve(_add(rates, _combine(c / length, stages)), drift * length)
        return jax.tree.map(lambda k, x: jax.lax.dynamic_update_index_in_dim(k, x, i, 0), stages, new), None

    empty = jax.tree.map(lambda y: jnp.zeros((len(_TIMES), *y.shape), y.dtype), start)
    stages, _ = jax.lax.scan(stage, empty, (np.arange(len(_TIMES)), _A, _C, _TIMES, _DRIFT))
    change, error, bulge, skew = (_combine(weights, stages) for weights in _OUT)
    end = _add(start, change)._replace(peaks=jnp.maximum(start.peaks, first.watched))
    return end, error, bulge, skew


TERM = diffrax.ODETerm(lambda time, state, chain: chain.evaluate(time, state).rates)


class ChainRosenbrock(diffrax.AbstractAdaptiveSolver):
    """Solves `TERM` forwards in time, with a `Chain` as `args` and a `State` as `y0`.

    Its solver state is the interpolant of the last step, on which an event can be located.
    """

    term_structure: ClassVar = diffrax.AbstractTerm
    interpolation_cls: ClassVar = _Cubic

    def order(self, terms: Any) -> int:
        return _ORDER

    def error_order(self, terms: Any) -> int:
        return _ORDER

    def init(self, terms: Any, t0: Any, t1: Any, y0: State, args: Chain) -> _Cubic:
        return _Cubic(t0, t1, y0, y0, y0, y0)

    def func(self, terms: Any, t0: Any, y0: State, args: Chain) -> State:
        return terms.vf(t0, y0, args)

    def step(
        self, terms: Any, t0: Any, t1: Any, y0: State, args: Chain, solver_state: _Cubic, made_jump: Any
    ) -> tuple[State, State, dict[str, State], _Cubic, diffrax.RESULTS]:
        y1, error, bulge, skew = _step(args, t0, t1 - t0, y0)
        dense = {"y0": y0, "y1": y1, "bulge": bulge, "skew": skew}
        return y1, error, dense, _Cubic(t0, t1, **dense), diffrax.RESULTS.successful
