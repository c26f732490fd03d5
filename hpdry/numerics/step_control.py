"""Controllers of the step size that end steps at given times: at breakpoints, or on a mesh.

A mesh is the times at which a solve's steps end. Two solves that choose their own steps differ by
their errors as well as by their parameters. On one mesh the result is a smooth function of the
parameters, so a small difference is its derivative. This is internal numerical differentiation:
H. G. Bock (1981), Numerical treatment of inverse problems in chemical reaction kinetics, Springer
Series in Chemical Physics 18, 102–125 (cited second-hand).
"""

from typing import Any, NamedTuple

import diffrax
import jax.numpy as jnp
from jax import Array

from hpdry.numerics.interpolation import row_after
from hpdry.numerics.stages import with_stage


class StopAtBreakpoints(diffrax.AbstractStepSizeController[Any, Any]):
    """Shortens the steps that `inner` proposes, so that none crosses a breakpoint.

    That is a time, such as a row of a log, where an input has a kink. A step across it loses the
    method's order, and a long one could miss a short event altogether.

    diffrax's ClipStepSizeController does the same, but reads every breakpoint at every step, so its
    cost grows with the square of their number.
    """

    inner: diffrax.AbstractStepSizeController[Any, Any]
    breakpoints: Array  # rising

    def wrap(self, direction: Any) -> "StopAtBreakpoints":
        return self  # time only runs forward

    def init(self, terms: Any, t0: Any, *others: Any, **named: Any) -> tuple[Any, Any]:
        t1, state = self.inner.init(terms, t0, *others, **named)
        return self._end(t0, t1), state

    def adapt_step_size(self, *step: Any, **named: Any) -> Any:
        kept, t0, t1, *others = self.inner.adapt_step_size(*step, **named)
        return kept, t0, self._end(t0, t1), *others

    def _end(self, t0: Any, t1: Any) -> Array:
        # A breakpoint a few roundings ahead (8 is assumed) counts as reached. A step that short
        # would stall the solve, since each step can only be a few times longer than the last.
        reached = t0 * (1 + 8 * jnp.finfo(self.breakpoints.dtype).eps)
        after = row_after(self.breakpoints, reached)
        # `row_after` never gives the first row, so that one is tried as well.
        for time in (self.breakpoints[after], self.breakpoints[0]):
            t1 = jnp.where((reached < time) & (time < t1), time, t1)
        return t1


class _MeshState(NamedTuple):
    inner: Any  # the state of the inner controller
    mesh: Array  # so far
    steps: Array  # that it has


class OnMesh(diffrax.AbstractStepSizeController[_MeshState, Any]):
    """Takes the `given` steps whatever their error, and beyond them those that `inner` chooses.

    A mesh has the start and then the end of each step, and infinity in its unused places. One that
    is all infinite leaves the solve free.
    """

    inner: diffrax.AbstractStepSizeController[Any, Any]
    given: Array

    def wrap(self, direction: Any) -> "OnMesh":
        return self  # time only runs forward

    def init(self, terms: Any, t0: Any, *others: Any, **named: Any) -> tuple[Any, _MeshState]:
        t1, state = self.inner.init(terms, t0, *others, **named)
        mesh = jnp.full_like(self.given, jnp.inf).at[0].set(t0)
        return self._end(t0, t1), _MeshState(state, mesh, jnp.zeros((), int))

    def adapt_step_size(self, t0: Any, t1: Any, *step: Any, **named: Any) -> Any:
        *others, (state, mesh, count) = step
        asked = t0, t1, *others, state
        kept, start, end, jumped, state, result = self.inner.adapt_step_size(*asked)
        forced = jnp.isfinite(self._next(t0))
        kept = kept | forced
        start, end = jnp.where(forced, t1, start), jnp.where(forced, 2 * t1 - t0, end)
        noted = _MeshState(
            state, with_stage(mesh, count + 1, jnp.where(kept, t1, jnp.inf)), count + kept
        )
        return kept, start, self._end(start, end), jumped, noted, result

    def _next(self, time: Array) -> Array:
        return self.given[row_after(self.given, time)]

    def _end(self, t0: Array, proposed: Any) -> Array:
        return jnp.where(jnp.isfinite(given := self._next(t0)), given, proposed)
