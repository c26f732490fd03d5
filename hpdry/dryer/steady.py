"""The constant-rate operating point: a root of the same equations, for a load that is kept wet."""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations
from hpdry.dryer.solve import Solution, any_crossed, crossed, status_of
from hpdry.numerics.chain import Scales, Sparsity, State
from hpdry.numerics.elimination import factorised
from hpdry.numerics.integration import Span, integrate
from hpdry.numerics.jacobians import linearise
from hpdry.parameters import Off
from hpdry.products.product import Piece
from hpdry.properties import water

_LONG = 1e8  # s
_MOST_STEPS = 2000  # a start-up takes under a hundred; a plant that needs these keeps swinging
_SETTLED = 1e-3  # the most that may be left for Newton's step, against the states' scales
# So thin a film is enough to cover a piece, and so little water weighs nothing.
_FILM, _SURFACE_WATER = 1e-16, 1e-6


class WetEquations(Equations):
    """A cell is only its temperature. The weather stays as it is at the start."""

    def pieces(self, cells: Array) -> Piece:
        wet = replace(
            self.dryer.lanes.product,
            temperature=cells[0],
            surface_water=jnp.asarray(_SURFACE_WATER),
        )
        return wet.fresh_piece(self.dryer.shells, cells.shape[1:])

    @property
    def sparsity(self) -> Sparsity:
        return super().sparsity._replace(hidden_states=0, autonomous=True)

    def cell(self, state: Array, link: Array, exchange: Any) -> tuple[Array, Array]:
        product = self.dryer.lanes.product
        packed, added = super().cell(state, link, exchange)
        if not self.dryer.load.holds_product:
            return jnp.zeros_like(state), added
        rates = Piece.unpack(packed)
        # What evaporates is replaced by water of the same temperature.
        heat = rates.enthalpy - product.mean_moisture(rates) * water.liquid_enthalpy(state[0])
        return (heat / product.heat_capacity(product.moisture))[None], added

    def run_time(self, time: Array) -> Array:
        return jnp.zeros(())

    def start(self) -> State:
        start = super().start()
        return start._replace(cells=start.cells[-1:])

    def scales(self) -> Scales:
        scales = super().scales()
        return scales._replace(cell=scales.cell[-1:])


def wet_equations(dryer: Dryer) -> WetEquations:
    film = jnp.asarray(_FILM)
    product = replace(dryer.product, critical_film=film, shrinkage=None, heat_of_sorption=Off())
    numerics = replace(dryer.numerics, shells=2)
    return WetEquations(replace(dryer, product=product, numerics=numerics).staged(None))


def settle(dryer: Dryer) -> Solution:
    """Follows the start-up until nothing changes, so the point is one that the plant would reach.

    A last Newton step makes it exact, and gives it the derivative of the implicit function.
    """
    equations, zero = wet_equations(dryer), jnp.zeros(())
    fixed = stop_gradient(replace(equations, slack=1.0))
    span = Span(jnp.asarray(_LONG), jnp.asarray(1e-2), zero, _never, any_crossed)
    trajectory = integrate(fixed, fixed.start(), span._replace(most_steps=_MOST_STEPS))
    near = trajectory.end._replace(totals=jnp.zeros_like(trajectory.end.totals))
    rates = equations.residuals(zero, near).rates
    step = factorised(linearise(fixed, zero, near)[1], jnp.asarray(1e-12)).solve(rates, zero)
    settled = stop_gradient(equations.error_norm(step)) < _SETTLED
    end = jax.tree.map(lambda y, change: y + jnp.where(settled, change, 0.0), near, step)
    end = end._replace(totals=near.totals)
    end = end._replace(peaks=fixed.watched_to(zero, end).peaks)
    failed = trajectory.failed | ~settled
    status = status_of(crossed(fixed, end) | {"solver_failed": failed})
    return Solution(status, trajectory.duration, jnp.zeros((), int), end, trajectory.steps)


def _never(equations: Equations, state: State) -> Array:
    return jnp.ones(())
