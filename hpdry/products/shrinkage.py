"""A piece that loses volume where its water leaves, and regains it where water returns.

Each shell keeps its dry matter, and has the share J = 1 − s ρ₀ (X₀ − X)/ρ_water of its fresh
volume. Here s is the shrinkage, ρ₀ the fresh piece's dry density, and X₀ the moisture inside it.

Relative to the dry matter, water moves at −ρ D ∂X/∂r, with the local dry density ρ = ρ₀/J. Through
a face of area A the dry mass grows by dm = ρ A dr, so the flow there is −(ρ A)² D ∂X/∂m: that of
the fresh piece, times (A/A₀)²/J².
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry.numerics import smooth
from hpdry.numerics.small_matrices import along_first_axes, apply
from hpdry.products.shapes import Shells

LEAST_VOLUME = 0.01  # of the fresh one, that a bone-dry piece must keep


class Shrinkage(NamedTuple):
    slope: Array  # dJ/dX
    fresh_moisture: Array  # X₀

    def volume(self, moisture: Array) -> Array:
        """J. It is linear, so that of the mean moisture is the whole piece's."""
        return smooth.guard(1 + self.slope * (moisture - self.fresh_moisture), LEAST_VOLUME / 2)

    def shells(self, fresh: Shells, moisture: Array, dimension: int) -> Shells:
        """With the conductances that they have at each one's `moisture`."""
        volume, count = self.volume(moisture), len(moisture)
        # The mean of 1/J² over the moistures between two shells is exactly 1/(J_inner J_outer).
        factor = 1 / (volume[:-1] * volume[1:])
        if dimension > 1:
            within = jnp.asarray(np.tri(count - 1, count) * fresh.volumes)
            shares = within / jnp.sum(within, axis=1, keepdims=True)
            enclosed = apply(along_first_axes(shares, volume[None]), volume)
            factor *= (enclosed / length(enclosed, dimension)) ** 2
        return fresh._replace(conductances=along_first_axes(fresh.conductances, factor) * factor)


def length(volume: Array, dimension: int) -> Array:
    """The share of its radius that a piece keeps with this share of its volume."""
    return volume if dimension == 1 else smooth.power(volume, 1 / dimension)
