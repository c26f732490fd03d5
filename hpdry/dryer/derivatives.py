"""How a run's results change with the dryer's numbers, a moving stop time included."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations
from hpdry.dryer.solve import STATUSES, Solution
from hpdry.numerics import sensitivity
from hpdry.numerics.chain import State
from hpdry.numerics.stages import added


def jacobian(
    design: Callable[[Array], Dryer],
    results: Callable[[Dryer, Solution], Array],
    x: Array,
    solution: Solution,
    reverse: bool,
) -> Array:
    """Of `results` by x, from the solution of `design(x)` with its path."""
    path = solution.path
    assert path is not None
    steps = path.steps
    last = jax.tree.map(lambda stacked: stacked[path.taken - 1], steps)
    slope = jax.jvp(last.evaluate, (solution.duration,), (jnp.ones(()),))[1]
    supplied = jax.vmap(Equations(design(x)).supply_temperature)(steps.t0, steps.y0.border)
    hottest = jnp.argmax(jnp.where(jnp.arange(len(supplied)) < path.taken, supplied, -jnp.inf))

    def problem(x: Array) -> tuple[Equations, State]:
        equations = Equations(design(x))
        return equations, equations.start()

    def moved(x: Array, shifts: sensitivity.Shifts) -> Array:
        """The results, to first order in the changes of x and of the solution."""
        dryer = design(x)
        equations, end = Equations(dryer), added(solution.end, shifts.end)
        drying = jax.jvp(equations.moisture, (solution.end,), (slope,))[1]
        dry = solution.status == STATUSES.index("moisture_reached")
        until_dry = (dryer.stop.moisture - equations.moisture(end)) / jnp.where(dry, drying, 1.0)
        delay = jnp.where(dry, until_dry, dryer.stop.time)
        delay -= stop_gradient(delay)
        duration = solution.duration + delay
        end = jax.tree.map(lambda y, rate: y + rate * delay, end, slope)

        border = steps.y0.border[hottest] + shifts.marked.border
        before = equations.supply_temperature(steps.t0[hottest], border)
        at_end = equations.supply_temperature(duration, end.border)
        peaks = equations.peaks(end) | {
            "supply_temperature": jnp.where(at_end > before, at_end, before)
        }
        return results(
            dryer, solution._replace(duration=duration, end=equations.with_peaks(end, peaks))
        )

    return sensitivity.jacobian(problem, moved, x, path, hottest, reverse)
