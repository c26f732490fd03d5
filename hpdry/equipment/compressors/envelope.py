"""The dew temperatures within which a compressor's model is to be believed."""

from functools import reduce
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.parameters import number
from hpdry.properties.water import FREEZING

_ROUNDING = 0.5  # K, assumed. Edges are rounded on the outside, so that all inside is exact.


def _limit(meaning: str, celsius: float) -> Any:
    return number(
        p.TEMPERATURE,
        f"{meaning} dew temperature; the default is assumed",
        default=FREEZING + celsius,
        least=FREEZING - 100,
        most=FREEZING + 250,
    )


class Envelope(eqx.Module):
    """The defaults are typical of air conditioning compressors."""

    min_evaporating: Array = _limit("Lowest suction", -10)
    max_evaporating: Array = _limit("Highest suction", 15)
    min_condensing: Array = _limit("Lowest discharge", 25)
    max_condensing: Array = _limit("Highest discharge", 65)
    min_lift: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Least condensing over evaporating temperature; the default is assumed",
        default=20,
        least=2,
    )

    def hold(self, evaporating: Array, condensing: Array) -> tuple[Array, Array]:
        """The nearest point of the envelope. Too small a lift is made up on the condensing side."""
        warmest = jnp.minimum(self.max_evaporating, self.max_condensing - self.min_lift)
        evaporating = _between(evaporating, self.min_evaporating, warmest)
        condensing = _between(condensing, self.min_condensing, self.max_condensing)
        least = evaporating + self.min_lift - _ROUNDING
        return evaporating, smooth.at_least(condensing, least, _ROUNDING)

    def overshoot(self, evaporating: Array, condensing: Array) -> Array:
        """Kelvins beyond the limit that is broken most; negative inside."""
        beyond = (
            self.min_evaporating - evaporating,
            evaporating - self.max_evaporating,
            self.min_condensing - condensing,
            condensing - self.max_condensing,
            evaporating + self.min_lift - condensing,
        )
        return reduce(jnp.maximum, beyond)


def _between(x: Array, low: Array, high: Array) -> Array:
    raised = smooth.at_least(x, low - _ROUNDING, _ROUNDING)
    return smooth.at_most(raised, high + _ROUNDING, _ROUNDING)
