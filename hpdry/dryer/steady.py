"""The constant-rate operating point: a root of the same equations, for a load that is kept wet."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations
from hpdry.dryer.solve import Solution, any_crossed, crossed, status_of
from hpdry.numerics.chain import Scales, Sparsity, State
from hpdry.numerics.elimination import Factors, factorised
from hpdry.numerics.integration import Span, integrate
from hpdry.numerics.jacobians import linearise, no_probes
from hpdry.numerics.loops import for_accelerator
from hpdry.numerics.stages import added
from hpdry.products.product import Piece
from hpdry.properties import water

_NEAR = 0.2  # against the states' scales. A longer Newton step might lead to another root.
_NO_SHIFT = 1e-12  # 1/s, with which `factorised` serves Newton's method
# So thin a film is enough to cover a piece, and so little water weighs nothing.
_FILM, _SURFACE_WATER = 1e-16, 1e-6


class _Way(NamedTuple):
    """To a steady point."""

    length: Any  # s for which the start-up is followed
    tolerance: Any
    iterations: Any  # of Newton's method, at most
    last_step: Any  # of those, against the states' scales, for the point to count as settled


_WHOLE_WAY = _Way(length=1e8, tolerance=1e-2, iterations=1, last_step=1e-3)
# Long enough for the plant's own lags. Chosen on random designs, to be the cheapest with the whole
# way counted in where it fails.
_SHORTCUT = _Way(length=3e4, tolerance=0.05, iterations=8, last_step=1e-6)


class _Found(NamedTuple):
    state: State  # one Newton step short of the root, if it is settled
    factors: Factors  # for that step
    settled: Array
    steps: Array


class WetEquations(Equations):
    """A cell is only its temperature. The weather stays as it is at the start."""

    def pieces(self, cells: Array) -> Piece:
        wet = replace(
            self.dryer.lanes.product,
            temperature=cells[0],
            surface_water=jnp.asarray(_SURFACE_WATER),
        )
        return wet.fresh_piece(self.dryer.numerics.shells, cells.shape[1:])

    @property
    def sparsity(self) -> Sparsity:
        return super().sparsity._replace(hidden_states=0, autonomous=True)

    def cell(self, state: Array, link: Array, exchange: Any) -> tuple[Array, Array]:
        product = self.dryer.lanes.product
        packed, passed = super().cell(state, link, exchange)
        if not self.dryer.load.holds_product:
            return jnp.zeros_like(state), passed
        rates = Piece.unpack(packed)
        # What evaporates is replaced by water of the same temperature.
        heat = rates.enthalpy - product.mean_moisture(rates) * water.liquid_enthalpy(state[0])
        return (heat / product.heat_capacity(product.moisture))[None], passed

    def run_time(self, time: Array) -> Array:
        return jnp.zeros(())

    def start(self) -> State:
        start = super().start()
        return start._replace(cells=start.cells[-1:])

    def scales(self) -> Scales:
        scales = super().scales()
        return scales._replace(cell=scales.cell[-1:])


def wet_equations(dryer: Dryer) -> WetEquations:
    product = replace(dryer.product, critical_film=jnp.asarray(_FILM))
    numerics = replace(dryer.numerics, shells=2)
    return WetEquations(replace(dryer, product=product, numerics=numerics).staged(None))


def settle(dryer: Dryer) -> Solution:
    """The point that the plant reaches from its start, with the derivative of an implicit function.

    It tries a shortcut first. If that does not plainly lead to a root within the model's range,
    it follows the whole start-up, until nothing changes.
    """
    equations, zero = wet_equations(dryer), jnp.zeros(())
    fixed = stop_gradient(equations)
    # On an accelerator a whole block would wait for the one design that needs both ways.
    allowed = jnp.array(not for_accelerator.value)
    for part in fixed.dryer.plant.values():
        allowed &= ~jnp.asarray(part.may_oscillate)

    def attempt(carried: tuple[Array, Array, _Found]) -> tuple[Array, Array, _Found]:
        _, short, earlier = carried
        way = jax.tree.map(partial(jnp.where, short), _SHORTCUT, _WHOLE_WAY)
        found = _found(fixed, way)
        again = short & (~found.settled | any_crossed(fixed, found.state))
        return again, jnp.array(False), found._replace(steps=earlier.steps + found.steps)

    # One loop takes both ways, so that the program holds the solver once.
    start = jnp.array(True), allowed, _nothing_found(fixed)
    near, factors, settled, steps = jax.lax.while_loop(lambda c: c[0], attempt, start)[2]

    # The last Newton step makes the point exact, and it alone is differentiated.
    step = factors.solve(equations.residuals(zero, near).rates, zero)
    end = _moved(near, jax.tree.map(lambda change: jnp.where(settled, change, 0.0), step))
    end = end._replace(peaks=fixed.watched_to(zero, stop_gradient(end)).peaks)
    status = status_of(crossed(fixed, end) | {"solver_failed": ~settled})
    return Solution(status, zero, jnp.zeros((), int), end, steps)


def _found(equations: WetEquations, way: _Way) -> _Found:
    """Follows the start-up, and goes on by Newton's method if that has come near a root."""
    zero, loose = jnp.zeros(()), replace(equations, slack=1.0)
    span = Span(way.length, way.tolerance, zero, _never, any_crossed)
    trajectory = integrate(loose, loose.start(), span)

    def iterate(carried: tuple[Array, State, State, Factors]) -> tuple[Any, ...]:
        count, state, step, _ = carried
        state = _moved(state, step)
        residuals, probes = linearise(equations, zero, state)
        factors = factorised(probes, jnp.asarray(_NO_SHIFT))
        state = state._replace(peaks=jnp.maximum(state.peaks, residuals.watched))
        return count + 1, state, factors.solve(residuals.rates, zero), factors

    def goes_on(carried: tuple[Array, State, State, Factors]) -> Array:
        count, _, step, _ = carried
        hopeful = (count < way.iterations) & (loose.error_norm(step) < _NEAR)
        return (count == 0) | (hopeful & (equations.error_norm(step) >= way.last_step))

    nothing = _nothing_found(equations)
    near = trajectory.end._replace(totals=nothing.state.totals)
    start = jnp.zeros((), int), near, nothing.state, nothing.factors
    _, near, step, factors = jax.lax.while_loop(goes_on, iterate, start)
    settled = ~trajectory.failed & (equations.error_norm(step) < way.last_step)
    return _Found(near, factors, settled, trajectory.steps)


def _nothing_found(equations: WetEquations) -> _Found:
    """Zeros, with which the loops begin."""
    state = equations.start()
    factors = factorised.eval_shape(no_probes(equations, state), jnp.asarray(_NO_SHIFT))
    found = _Found(state, factors, jnp.array(False), jnp.zeros((), int))
    return jax.tree.map(jnp.zeros_like, found)


def _moved(state: State, step: State) -> State:
    """Totals and peaks are no unknowns of a steady point."""
    return added(state, step)._replace(totals=state.totals, peaks=state.peaks)


def _never(equations: Equations, state: State) -> Array:
    return jnp.ones(())
