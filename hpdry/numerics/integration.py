"""Integrates a chain for a time, or until a level of its state falls to a target.

diffrax chooses the steps, and stops after the one in which the level has passed the target. The
time T of that event is then found on the step's dense output.

For a derivative, the solve itself is hidden from autodiff. `sensitivity.py` gives the tangent δy at
a fixed time, and the end moves in time as well. From level(p, y(T)) = target,

    δT = (δtarget − level_p δp − level_y δy) / (d level/dt)

If the span runs its whole length, δT is that length's tangent. The final state changes by
δy + y' δT.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import diffrax
import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from hpdry.numerics import lean_diffrax, sensitivity
from hpdry.numerics.chain import Chain, State
from hpdry.numerics.roots import rising_root
from hpdry.numerics.rosenbrock import TERM, ChainRosenbrock, DenseStep, records_until
from hpdry.numerics.stages import add
from hpdry.numerics.step_control import OnMesh, StopAtBreakpoints

MOST_FORWARD = 12  # inputs for each output, beyond which a reverse pass is cheaper
# A solve that needs more steps than these allow is assumed to be stuck, and fails.
# In single precision round-off is the likely cause, so it soon gives way to a solve in double.
_MAX_STEPS = {"float64": 50_000, "float32": 2000}
_STEPS_PER_BREAKPOINT = 20
_FIRST_STEP = 30.0  # s, for an error of 1. It is assumed, and the controller soon corrects it.


class Span(NamedTuple):
    """How far to go, and how carefully."""

    length: Array
    tolerance: Array  # of each step's error, in `Chain.error_norm`
    target: Array  # the span ends early, at the time when the level falls to this
    level: Callable[[Any, State], Array]  # of the chain and its state
    abort: Callable[[Any, State], Array]  # true ends it too, at the end of that step
    breakpoints: Array | None = None  # times that no step may cross
    longest_step: float | None = None
    most_steps: int | None = None  # before it fails; by default `_MAX_STEPS`
    cubic_weight: Array | float = 0.0  # see `ChainRosenbrock`
    mesh: Array | None = None  # the steps to take, as in `OnMesh`; with None, none is noted either


class Derivative(NamedTuple):
    """Asks for a solution that JAX can differentiate."""

    reverse: bool  # in reverse mode, or else in forward mode; never in both
    max_steps: int  # all steps are stored, in arrays of this size; a solve that needs more fails


class Trajectory(NamedTuple):
    duration: Array
    end: State
    records: Any  # as `Chain.record` left them
    samples: State | None  # stacked, one for each of the times asked for
    reached_target: Array
    failed: Array  # the solver gave up, as when it ran out of steps
    steps: Array  # accepted and rejected
    mesh: Array | None


def integrate(
    chain: Chain,
    start: State,
    span: Span,
    records: Any = None,
    times: Array | None = None,
    derivative: Derivative | None = None,
) -> Trajectory:
    """Integrate from time zero, with samples at those `times` that come before the end.

    The `times` must rise and lie within the span's length, which is not checked. `records` are the
    first that `Chain.record` gets. The peaks and the samples have no derivative.
    """
    inputs = sensitivity.Inputs(chain, start, records)
    fixed = inputs if derivative is None else stop_gradient(inputs)
    solution = _solve(*fixed, span, times, derivative)
    last, target = solution.solver_state.last, stop_gradient(span.target)

    def level_at(time: Array) -> Array:
        return span.level(fixed.chain, last.evaluate(time))

    # diffrax could locate the event, but its root finder puts a host callback in the derivative.
    reached_target = span.level(fixed.chain, last.y1) <= target
    arrival = rising_root(lambda time: target - level_at(time), last.t0, last.t1)

    def until(duration: Array) -> Trajectory:
        return Trajectory(
            duration=duration,
            end=last.evaluate(duration)._replace(peaks=last.y1.peaks),
            records=records_until(fixed.chain, last, duration),
            samples=solution.ys.get("samples"),
            reached_target=reached_target,
            failed=~diffrax.is_okay(solution.result),
            steps=solution.stats["num_steps"],
            mesh=None if span.mesh is None else solution.controller_state.mesh,
        )

    duration = jnp.where(reached_target, arrival, last.t1)
    if derivative is None:
        return until(duration)

    dense = solution.interpolation
    steps = DenseStep(dense.ts[:-1], dense.ts[1:], **dense.infos)
    path = sensitivity.History(steps, dense.ts_size - 1, duration)
    of_end, of_records = sensitivity.tangents(inputs, path, derivative.reverse)
    _, level_rate = jax.jvp(level_at, (duration,), (1.0,))
    residual = span.target - span.level(chain, add(last.evaluate(duration), of_end))
    delay = jnp.where(
        reached_target, residual / jnp.where(reached_target, level_rate, 1.0), span.length
    )
    # Only the tangent of `delay` counts: it is δT. Reading the path at this time adds y' δT.
    found = until(duration + (delay - stop_gradient(delay)))
    return found._replace(end=add(found.end, of_end), records=add(found.records, of_records))


def _solve(
    chain: Chain,
    start: State,
    records: Any,
    span: Span,
    times: Array | None,
    derivative: Derivative | None,
) -> Any:
    """diffrax's solution. For a `derivative` it keeps every step."""
    length, tolerance, target, breakpoints = stop_gradient(
        (span.length, span.tolerance, span.target, span.breakpoints)
    )

    def has_ended(t: Array, y: State, args: Any, **_: Any) -> Array:
        return (span.level(chain, y) <= target) | span.abort(chain, y)

    controller: Any = diffrax.PIDController(
        rtol=0.0,  # the norm already measures against each state's scale
        atol=tolerance,
        norm=chain.error_norm,
        # The next step is this share of the one that would just meet the tolerance. It is below
        # diffrax's 0.9 so that fewer are rejected; the value itself is assumed.
        safety=0.7,
        factormax=10.0,  # diffrax's default for the most that a step may grow on the last
        dtmax=span.longest_step,
    )
    if span.mesh is not None:
        controller = OnMesh(controller, span.mesh)
    limit = span.most_steps or _MAX_STEPS[start.cells.dtype.name]
    if breakpoints is not None:
        controller = StopAtBreakpoints(controller, jnp.sort(breakpoints))
        limit += _STEPS_PER_BREAKPOINT * len(breakpoints)
    saved = {"end": diffrax.SubSaveAt(t1=True)}
    if times is not None:
        saved["samples"] = diffrax.SubSaveAt(ts=times)

    return lean_diffrax.diffeqsolve(
        TERM,
        ChainRosenbrock(records, stop_gradient(span.cubic_weight)),
        t0=0.0,
        t1=length,
        dt0=_FIRST_STEP * tolerance**0.25,
        y0=chain.consistent(jnp.zeros(()), start),
        args=chain,
        saveat=diffrax.SaveAt(
            subs=saved, solver_state=True, controller_state=True, dense=derivative is not None
        ),
        stepsize_controller=controller,
        event=diffrax.Event(has_ended),
        max_steps=limit if derivative is None else derivative.max_steps,
        throw=False,
    )
