"""Limits that any heat pump passes while it warms up, and that are so judged over a whole run.

The kelvins beyond each are softened, and summed over the run. The run then counts as the steady
operation that has the same mean.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from hpdry.equipment.plant_part import START_UP, Step
from hpdry.numerics import smooth
from hpdry.parts import LARGE_KELVINS, Values

_TOLERATED = 0.25  # K beyond a limit, on average over a run that is otherwise far within. Assumed.
_PREFIX = "beyond "


def rates(step: Step, kelvins_beyond: Callable[[dict[str, Any]], Values]) -> Values:
    """Like max(kelvins, 0), but with a slope everywhere, by which a search can find the limit.

    They fade in as the start-up ends.
    """
    started = smooth.step(0.5 + (step.times - step.start_up) / (2 * START_UP))
    return {
        _PREFIX + limit: started * (beyond / 2 + jnp.sqrt(beyond**2 / 4 + _TOLERATED**2))
        for limit, beyond in jax.vmap(kelvins_beyond)(step.signals).items()
    }


def kelvins(totals: Values) -> Values:
    """Beyond each limit, from a run's totals. It is the inverse of `rates`."""
    means = {
        # The floor is for the solver's error in a sum.
        name.removeprefix(_PREFIX): jnp.maximum(total / totals["running"], 1e-4)
        for name, total in totals.items()
        if name.startswith(_PREFIX)
    }
    return {limit: mean - _TOLERATED**2 / mean for limit, mean in means.items()}


def margins(kelvins_beyond: Values) -> Values:
    return {limit: -beyond / LARGE_KELVINS for limit, beyond in kelvins_beyond.items()}
