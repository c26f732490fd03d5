"""Solves a dryer: from its start to its stop, stage by stage, or for its steady point."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from hpdry.dryer import grid
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations, stage_equations, steady_equations
from hpdry.dryer.records import Records
from hpdry.dryer.resolution import FOR_DERIVATIVES, FOR_SERIES, Accuracy
from hpdry.dryer.schedule import stage_at
from hpdry.dryer.stop import FAR
from hpdry.numerics.chain import State
from hpdry.numerics.elimination import factorise
from hpdry.numerics.integration import Derivative, Span, integrate
from hpdry.numerics.jacobians import linearise
from hpdry.numerics.sizes import LEAST_LOG, rounded_size
from hpdry.numerics.small_matrices import along_first_axes
from hpdry.numerics.stages import with_stage
from hpdry.parameters import given_or

# A status's code is its place here, so new ones go at the end.
STATUSES = (
    "time_reached",
    "moisture_reached",
    "moisture_not_reached",
    "solver_failed",
    "invalid_input",
    "refrigerant_out_of_range",
    "compressor_out_of_range",
    "air_out_of_range",
)
FIRST_FAILURE = STATUSES.index("solver_failed")
_ROUND_OFF = 1e-9  # by which a value that sits on its limit may seem beyond it
_INSTANT = 1e-6  # s: the length of a stage that has nothing to do
_SUNNY_STEP = 7200.0  # s at most, so that no step of a night passes over the next day
# For a steady point.
_LONG = 1e8  # s
_MOST_STEPS = 2000  # a start-up takes under a hundred; a plant that needs these keeps swinging
_SETTLED = 1e-3  # the most that may be left for Newton's step, against the states' scales


class Samples(NamedTuple):
    times: Array
    stages: Array
    states: State


class Solution(NamedTuple):
    """Its layers are in the load's own order, whichever way the air went."""

    status: Array
    duration: Array
    stage: Array  # the index of the one in which it ended
    end: State
    steps: Array
    records: Records | None = None
    samples: Samples | None = None
    mesh: Array | None = None  # a row for each stage, as in `numerics/step_control.py`
    grid_errors: grid.Errors | None = None


def solve(
    dryer: Dryer,
    times: Array | None = None,
    *,
    recording: bool = True,
    accuracy: Accuracy = FOR_SERIES,
    mesh: Array | None = None,
    derivative: Derivative | None = None,
) -> Solution:
    """Solves a run, with samples at those `times` that come before the stop.

    It takes the steps of a `mesh`, and then notes its own. A `derivative` sets the accuracy.
    """
    accuracy = dryer.accuracy(accuracy if derivative is None else FOR_DERIVATIVES)
    first = stage_equations(dryer)
    start = first.start()
    zero = jnp.zeros((), int)
    so_far = Solution(zero, jnp.zeros(()), zero, start, zero)
    so_far = so_far._replace(mesh=mesh, grid_errors=grid.Errors.none())
    if recording or dryer.tariff:
        so_far = so_far._replace(records=first.no_records())
    if times is not None:
        states = jax.tree.map(lambda y: jnp.broadcast_to(y, (len(times), *y.shape)), start)
        so_far = so_far._replace(samples=Samples(times, jnp.zeros(len(times), int), states))
    advance = partial(_advance, dryer, times, accuracy, derivative)
    if dryer.schedule is None:
        return advance((so_far, False), 0)[0][0]
    return jax.lax.scan(advance, (so_far, jnp.array(False)), jnp.arange(len(dryer.schedule)))[0][0]


def max_steps_for(dryer: Dryer) -> int:
    """Steps that a derivative can store: several times the usual, and the same for most cases."""
    finer = max(1e-5 / dryer.numerics.derivative_tolerance, 1.0) ** 0.3 * max(dryer.layers / 64, 1)
    rows = sum(int(np.sum(np.unique(times) <= dryer.stop.time)) for times in dryer.logged_times)
    for_rows = 4 * rounded_size(rows, LEAST_LOG) if rows else 0
    return 2 ** math.ceil(math.log2(2048 * finer + for_rows))


def crossed_limits(equations: Equations, state: State) -> dict[str, Array]:
    """For each limit that fails a run, whether it was crossed."""
    return {name: peak > _ROUND_OFF for name, peak in equations.peaks(state).items()}


def any_crossed(equations: Equations, state: State) -> Array:
    return jnp.array(list(crossed_limits(equations, state).values())).any()


def status_of(outcomes: dict[str, Array]) -> Array:
    """The code of the first status that holds, and else that the time was reached."""
    return jnp.select(list(outcomes.values()), [STATUSES.index(name) for name in outcomes], 0)


def where_rows(chosen: Array, one: Any, other: Any) -> Samples:
    """The samples of `one` at the `chosen` times, and of `other` at the rest."""
    return jax.tree.map(lambda a, b: jnp.where(along_first_axes(chosen, b), a, b), one, other)


def _advance(
    dryer: Dryer,
    times: Array | None,
    accuracy: Accuracy,
    derivative: Derivative | None,
    carried: tuple[Solution, Array | bool],
    index: Array | int,
) -> tuple[tuple[Solution, Array], None]:
    """Solves one stage, unless the run is over."""
    before, over = carried
    stage, clock = stage_at(dryer, index), before.duration
    equations = replace(stage_equations(dryer, index, clock), slack=accuracy.slack)
    start, length, last, skipped = before.end, dryer.stop.time, jnp.array(True), over
    if stage is not None:
        start = stage_equations(dryer, jnp.maximum(index - 1, 0)).turn_and_cut(stage, start)
        left = length - clock
        last = given_or(stage.duration, jnp.inf) >= left - _INSTANT
        skipped = over | (equations.excess(start) <= 0)
        length = jnp.where(skipped, _INSTANT, jnp.where(last, left, stage.duration))

    breakpoints = dryer.breakpoints
    span = Span(
        length=length,
        tolerance=accuracy.tolerance,
        target=jnp.where(skipped, -FAR, 0.0),
        level=Equations.excess,
        abort=any_crossed,
        # The air changes its slope at every logged row, and a step across one could miss an event.
        breakpoints=None if breakpoints is None else breakpoints - clock,
        longest_step=_SUNNY_STEP if dryer.uses_sun else None,
        cubic_weight=accuracy.cubic_weight,
        mesh=None if before.mesh is None else before.mesh[index],
    )
    local = None if times is None else times - clock
    if local is not None:  # an infinite time asks for no sample, and stays
        local = jnp.where(local < jnp.inf, jnp.clip(local, 0.0, length), local)
    start = start._replace(cells=equations.orient(start.cells))
    trajectory = integrate(equations, start, span, before.records, local, derivative)
    end = equations.watched_to(trajectory.duration, trajectory.end)

    dry = trajectory.reached_target | skipped
    of_run, of_stage = equations.excesses(end)
    finished = dry & (of_run <= jnp.maximum(of_stage, 0.0))
    status = status_of(
        crossed_limits(equations, end)
        | {
            "solver_failed": trajectory.failed,
            "moisture_reached": finished | (dry & jnp.logical_not(dryer.stop.has_a_moisture)),
            "moisture_not_reached": jnp.minimum(of_run, of_stage) < FAR,
        }
    )
    samples = None
    if times is not None and (states := trajectory.samples) is not None:
        states = states._replace(cells=equations.orient(states.cells))
        samples = Samples(times, jnp.full(len(times), index), states)
        if stage is not None:
            samples = where_rows(times >= clock, samples, before.samples)
    mesh = None if before.mesh is None else with_stage(before.mesh, index, trajectory.mesh)
    assert before.grid_errors is not None
    after = Solution(
        status=status,
        duration=clock + trajectory.duration,
        stage=jnp.asarray(index),
        end=end._replace(cells=equations.orient(end.cells)),
        steps=before.steps + trajectory.steps,
        records=trajectory.records,
        samples=samples,
        mesh=mesh,
        grid_errors=equations.grid_errors(before.grid_errors, start, end, trajectory),
    )
    if stage is not None:
        after = jax.tree.map(partial(jnp.where, over), before, after)
    return (after, over | finished | (last & ~dry) | (status >= FIRST_FAILURE)), None


def settle(dryer: Dryer) -> Solution:
    """The constant-rate operating point: a root of the same equations, for a load that is kept wet.

    It follows the start-up until nothing changes, so the point is one that the plant would reach.
    A last Newton step makes it exact, and gives it the derivative of the implicit function.
    """
    equations, zero = steady_equations(dryer), jnp.zeros(())
    fixed = stop_gradient(replace(equations, slack=1.0))
    span = Span(jnp.asarray(_LONG), jnp.asarray(1e-2), zero, lambda *_: jnp.ones(()), any_crossed)
    trajectory = integrate(fixed, fixed.start(), span._replace(most_steps=_MOST_STEPS))
    near = trajectory.end._replace(totals=jnp.zeros_like(trajectory.end.totals))
    rates = equations.residuals(zero, near).rates
    step = factorise(linearise(fixed, zero, near)[1], jnp.asarray(1e-12)).solve(rates, zero)
    settled = stop_gradient(equations.error_norm(step)) < _SETTLED
    end = jax.tree.map(lambda y, change: y + jnp.where(settled, change, 0.0), near, step)
    end = end._replace(totals=near.totals)
    end = end._replace(peaks=fixed.watched_to(zero, end).peaks)
    failed = trajectory.failed | ~settled
    status = status_of(crossed_limits(fixed, end) | {"solver_failed": failed})
    return Solution(status, trajectory.duration, jnp.zeros((), int), end, trajectory.steps)
