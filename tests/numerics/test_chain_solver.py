"""The structured solver against dense linear algebra, an analytic solution and a stock solver."""

from dataclasses import replace

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree
from jax.interpreters.partial_eval import dce_jaxpr

import hpdry
from hpdry.case.bundled import bundled
from hpdry.case.case import dryer_of
from hpdry.dryer.equations import Equations, stage_equations
from hpdry.numerics.elimination import factorise
from hpdry.numerics.jacobians import linearise
from hpdry.numerics.loops import for_accelerator
from hpdry.numerics.rosenbrock import TERM, ChainRosenbrock
from tests.support.chains import START, Ring


def flat(state):
    return ravel_pytree(state._replace(links=None, peaks=None))[0]


def structured_and_dense(chain, time, state, shift, right):
    """Solutions of (shift − f_y) x = right + 0.7 f_t, by elimination and from autodiff's matrix."""
    vector, unravel = ravel_pytree(state._replace(links=None))

    def whole(vector):
        return unravel(vector)._replace(links=jnp.zeros_like(state.links))

    def rates(time, vector):
        return ravel_pytree(chain.rates(time, whole(vector))._replace(links=None))[0]

    by_time, by_state = jax.jacfwd(rates, (0, 1))(time, vector)
    dense = jnp.linalg.solve(shift * jnp.eye(len(vector)) - by_state, right + 0.7 * by_time)
    _, probes = linearise(chain, time, chain.consistent(time, state))
    return flat(factorise(probes, shift).solve(whole(right), jnp.asarray(0.7))), flat(whole(dense))


@pytest.mark.parametrize("accelerator", [False, True])
def test_structured_solve_equals_the_dense_one(accelerator):
    right = np.random.default_rng(0).normal(size=13)
    with for_accelerator(accelerator):
        both = jax.jit(structured_and_dense)(Ring(jnp.asarray(50.0)), 0.4, START, 3.0, right)
    np.testing.assert_allclose(*both, atol=1e-5)


@pytest.mark.slow
def test_no_input_that_a_dryers_jacobian_leaves_out_has_an_effect():
    """With all kinds of link, and a bed whose inner shells the air does not feel."""
    changes = {"walls.ua": "300 W/K", "product.respiration.heat": "0.05 W/kg", "numerics.layers": 3}
    equations = stage_equations(dryer_of(hpdry.load("bulbs", changes)))
    assert min(equations.sparsity[:3]) > 1 and equations.sparsity.autonomous
    start, scales, random = equations.start(), equations.scales(), np.random.default_rng(0)
    cells = start.cells + 0.05 * scales.cell[:, None, None] * random.random(start.cells.shape)
    state = start._replace(
        cells=cells, border=start.border + 0.2 * scales.border * random.random(len(start.border))
    )
    sizes = start._replace(cells=scales.cell[:, None, None] + 0 * cells, border=scales.border)
    right = ravel_pytree(sizes._replace(links=None))[0] / 100
    found, expected = jax.jit(structured_and_dense)(equations, 0.0, state, 0.01, right)
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize("name", bundled("cases"))
def test_a_dryer_is_autonomous_just_if_its_plant_ignores_the_time(name):
    equations = stage_equations(replace(dryer_of(hpdry.load(name)), schedule=None))

    def ends(time, equations, start):
        inlet = equations.inlet(time, start.border)
        return inlet, equations.close(time, start.border, inlet)

    program = jax.make_jaxpr(ends)(0.0, equations, jax.eval_shape(Equations.start, equations)).jaxpr
    reads_the_time = dce_jaxpr(program, [True] * len(program.outvars))[1][0]
    assert equations.sparsity.autonomous != reads_the_time


def test_order_of_convergence_is_four_at_and_between_steps():
    chain, times = Ring(jnp.asarray(2.0)), jnp.array([0.317, 0.733, 1.0])

    @eqx.filter_jit
    def solved(solver, length):
        at = diffrax.SaveAt(ts=times)
        start = chain.consistent(0.0, START)
        return flat(diffrax.diffeqsolve(TERM, solver, 0, 1, length, start, chain, saveat=at).ys)

    exact = solved(diffrax.Tsit5(), jnp.asarray(1 / 512))
    errors = [
        np.abs(solved(ChainRosenbrock(), jnp.asarray(1 / steps)) - exact).max()
        for steps in (4, 8, 16, 32)
    ]
    assert np.polyfit(np.log([4, 8, 16, 32]), np.log(errors), 1)[0] == pytest.approx(-4, abs=0.35)


def test_stiffness_costs_no_steps():
    @jax.jit
    def steps(stiffness):
        chain = Ring(stiffness)
        controller = diffrax.PIDController(rtol=1e-5, atol=1e-5, norm=chain.error_norm)
        arguments = TERM, ChainRosenbrock(), 0, 5, 1e-9, chain.consistent(0.0, START), chain
        return diffrax.diffeqsolve(*arguments, stepsize_controller=controller).stats["num_steps"]

    assert steps(1e6) < 2 * steps(1e2)


def test_bulb_run_agrees_with_a_stock_solver():
    case = hpdry.load("bulbs").set({"stop.time": "16 h", "numerics.tolerance": 1e-4})
    equations = stage_equations(dryer_of(case))

    @jax.jit
    def stock():
        # Explicit, so that it shares nothing with ours; stiffness then keeps its steps short.
        controller = diffrax.PIDController(rtol=0, atol=1e-7, norm=equations.error_norm)
        arguments = TERM, diffrax.Tsit5(), 0, 16 * 3600.0, 0.1, equations.start(), equations
        end = diffrax.diffeqsolve(*arguments, stepsize_controller=controller, max_steps=10**5).ys
        end = jax.tree.map(lambda values: values[0], end)
        return equations.moisture(end), equations.totals(end)

    moisture, totals = jax.tree.map(float, stock())
    summary = hpdry.simulate(case).summary
    assert 4 - summary["final_moisture_db"] == pytest.approx(4 - moisture, rel=1e-5)
    assert summary["compressor_kwh"] == pytest.approx(totals["compressor"] / 3.6e6, rel=1e-5)
    assert summary["condensate_kg"] == pytest.approx(totals["condensate"], rel=1e-5)
