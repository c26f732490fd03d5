"""Integrates a dryer from its start to its stop."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import diffrax
import equinox.internal
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations
from hpdry.numerics.chain import State
from hpdry.numerics.roots import rising_root
from hpdry.numerics.rosenbrock import TERM, ChainRosenbrock, Step
from hpdry.numerics.sensitivity import Path
from hpdry.parameters import UNSET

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
_SPARE_STEPS = 50_000
_ROUND_OFF = 1e-9  # by which a value that sits on its limit may seem beyond it
_TRACING = threading.RLock()


class Solution(NamedTuple):
    status: Array
    duration: Array
    end: State
    steps: Array
    samples: State | None = None
    path: Path | None = None


def solve(dryer: Dryer, times: Array | None = None, *, room: int | None = None) -> Solution:
    """With samples at `times` up to the stop; with `room` for so many steps, also its path."""
    equations = Equations(dryer)

    def crossed(state: State) -> dict[str, Array]:
        peaks = equations.peaks(state)
        return {name: peaks[name] > _ROUND_OFF for name in peaks if name in STATUSES}

    def dryness(state: State) -> Array:
        return dryer.stop.moisture - equations.moisture(state)

    def ended(t: Array, y: State, args: Any, **_: Any) -> Array:
        return (dryness(y) >= 0) | jnp.array(list(crossed(y).values())).any()

    controller: Any = diffrax.PIDController(
        rtol=0.0,
        atol=dryer.numerics.tolerance,
        norm=equations.error_norm,
        safety=0.7,
        factormax=4.0,
    )
    max_steps = _SPARE_STEPS
    if dryer.log is not None:
        # Every row is a corner, and a step across one could miss a short event.
        controller = diffrax.ClipStepSizeController(controller, step_ts=dryer.log.times)
        max_steps += 20 * len(dryer.log.times)
    saved = {"end": diffrax.SubSaveAt(t1=True)}
    if times is not None:
        saved["samples"] = diffrax.SubSaveAt(ts=times)

    with _without_runtime_checks():
        solution: Any = diffrax.diffeqsolve(
            TERM,
            ChainRosenbrock(),
            t0=0.0,
            t1=dryer.stop.time,
            dt0=10.0,
            y0=equations.start(),
            args=equations,
            saveat=diffrax.SaveAt(subs=saved, solver_state=True, dense=room is not None),
            stepsize_controller=controller,
            adjoint=diffrax.ForwardMode(),
            event=diffrax.Event(ended),
            max_steps=room or max_steps,
            throw=False,
        )
    last = solution.solver_state
    dry = dryness(last.y1) >= 0
    dry_at = rising_root(lambda time: dryness(last.evaluate(time)), last.t0, last.t1)
    duration = jnp.where(dry, dry_at, last.t1)
    end = equations.watched_to(duration, last.evaluate(duration)._replace(peaks=last.y1.peaks))

    outcomes = crossed(end) | {
        "solver_failed": ~diffrax.is_okay(solution.result),
        "moisture_reached": dry,
        "moisture_not_reached": dryer.stop.moisture != UNSET,
    }
    status = jnp.select(list(outcomes.values()), [STATUSES.index(name) for name in outcomes], 0)
    path = None
    if room is not None:
        dense = solution.interpolation
        path = Path(Step(dense.ts[:-1], dense.ts[1:], **dense.infos), dense.ts_size - 1, duration)
    samples = solution.ys.get("samples")
    return Solution(status, duration, end, solution.stats["num_steps"], samples, path)


@contextmanager
def _without_runtime_checks() -> Iterator[None]:
    """diffrax checks its times by a host callback, and JAX can neither cache nor export those.

    It has no switch for them, and the times given here are in order by construction.
    """
    with _TRACING:
        check = equinox.internal.error_if
        equinox.internal.error_if = lambda value, *_, **__: value
        try:
            yield
        finally:
            equinox.internal.error_if = check
