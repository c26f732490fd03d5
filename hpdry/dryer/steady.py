"""The constant-rate operating point: a root of the same equations, for a load that is kept wet."""

from dataclasses import replace

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations, steady_equations
from hpdry.dryer.solve import Solution, any_crossed, crossed_limits, status_of
from hpdry.numerics.chain import State
from hpdry.numerics.elimination import factorise
from hpdry.numerics.integration import Span, integrate
from hpdry.numerics.jacobians import linearise

_LONG = 1e8  # s
_MOST_STEPS = 2000  # a start-up takes under a hundred; a plant that needs these keeps swinging
_SETTLED = 1e-3  # the most that may be left for Newton's step, against the states' scales


def settle(dryer: Dryer) -> Solution:
    """Follows the start-up until nothing changes, so the point is one that the plant would reach.

    A last Newton step makes it exact, and gives it the derivative of the implicit function.
    """
    equations, zero = steady_equations(dryer), jnp.zeros(())
    fixed = stop_gradient(replace(equations, slack=1.0))
    span = Span(jnp.asarray(_LONG), jnp.asarray(1e-2), zero, _never, any_crossed)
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


def _never(equations: Equations, state: State) -> Array:
    return jnp.ones(())
