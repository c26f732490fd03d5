"""`hpdry.function`: gradients through the closed loop, and JAX's transforms."""

import jax
import numpy as np
import pytest

import hpdry
from tests.support.assertions import assert_gradients, elasticities_by_differences
from tests.support.cases import oven

INPUTS = [
    "load.void_fraction",
    "load.wetted_area",
    "product.kinetics.diffusivity",
    "product.skin_resistance",
    "air.flow",
    "heat_pump.evaporator.ua",
    "heat_pump.condenser.ua",
    "stop.time",
]
OUTPUTS = ["water_removed_kg", "smer_kg_kwh", "duration_h"]
# The bulbs' own surface stays saturated, so that their diffusivity has no effect at all.
DRIER = {
    "product.moisture": "0.6 db",
    "product.size": "15 mm",
    "product.skin_resistance": "3000 s/m",
    "product.kinetics.diffusivity": "5e-10 m2/s",
    "load.void_fraction": 0.35,
    # On the usual grid, all four cases share one compiled gradient.
    "numerics.layers": 16,
    "numerics.shells": 6,
}
CASES = {
    "bulbs": {},
    "bulbs to a moisture": {"stop.moisture": "3.85 db"},
    "diffusion-limited": DRIER,
    "diffusion-limited to a moisture": DRIER | {"stop.moisture": "0.4 db"},
}


@pytest.mark.many_runs
@pytest.mark.parametrize(
    ("name", "mode", "transform"),
    [
        *[(name, "forward", jax.jacfwd) for name in CASES],
        *[pytest.param(name, "reverse", jax.jacrev, marks=pytest.mark.slow) for name in CASES],
    ],
)
def test_gradients_match_central_differences(name, mode, transform):
    case = hpdry.load("bulbs").set(CASES[name])
    status = hpdry.simulate(case).summary["status"]
    assert (status == "moisture_reached") == ("stop.moisture" in CASES[name])
    expected = assert_gradients(case, INPUTS, OUTPUTS, mode, transform)
    if "diffusion" in name:
        assert abs(expected[1, 2]) > 0.05


@pytest.fixture(scope="module")
def small():
    inputs = ["product.kinetics.diffusivity", "supply.temperature", "product.moisture"]
    outputs = ["duration_h", "max_supply_temperature_c"]
    return hpdry.function(oven().set({"stop.moisture": "0.12 db"}), inputs, outputs)


@pytest.mark.slow
def test_transforms_agree(small):
    summary = hpdry.simulate(small.case(small.x0)).summary
    np.testing.assert_allclose(small(small.x0), [summary["duration_h"], 45], rtol=1e-6)
    np.testing.assert_allclose(jax.jit(small)(small.x0), small(small.x0), rtol=1e-9)
    jacobian = jax.jacfwd(small)(small.x0)
    np.testing.assert_allclose(jax.jacrev(small)(small.x0), jacobian, rtol=1e-12)
    np.testing.assert_allclose(jax.grad(lambda x: small(x)[0])(small.x0), jacobian[0], rtol=1e-12)
    expected = elasticities_by_differences(small.case(small.x0), small.inputs, small.outputs)
    found = jacobian * small.x0 / small(small.x0)[:, None]
    np.testing.assert_allclose(found, expected, rtol=5e-3, atol=1e-6)


@pytest.mark.parametrize("outer", [jax.jacfwd, jax.jacrev])
def test_a_second_derivative_is_refused(small, outer):
    """It would miss how the path of the run moves, which can flip its sign."""
    with pytest.raises(hpdry.InputError, match="differences of its gradient"):
        jax.eval_shape(outer(jax.grad(lambda x: small(x)[0])), small.x0)


@pytest.mark.slow
def test_a_bad_design_in_a_batch_is_marked_and_leaves_the_others(small):
    designs = small.x0 * np.array([[1, 1, 1], [-1, 1, 1], [2, 1.02, 1], [1, 1, 0.1]])
    assert small.status(designs) == ["moisture_reached", "invalid_input"] * 2
    values, slopes = jax.vmap(small)(designs), jax.vmap(jax.jacfwd(small))(designs)
    assert np.isnan(values[1::2]).all()
    assert np.isnan(slopes[1::2]).all()
    for row in (0, 2):
        np.testing.assert_allclose(values[row], small(designs[row]), rtol=1e-6)
        np.testing.assert_allclose(slopes[row], jax.jacfwd(small)(designs[row]), rtol=1e-4)
    with pytest.raises(hpdry.InputError, match=r"product\.kinetics\.diffusivity"):
        small(designs[1])


@pytest.mark.parametrize(
    ("inputs", "outputs", "message"),
    [
        (["load.mas"], ["mer_kg_h"], "did you mean load.mass"),
        (["numerics.shells"], ["mer_kg_h"], "not a numeric key"),
        (["stop.moisture"], ["mer_kg_h"], "has no value"),
        (["load.mass"], ["cop"], "cop is not a result of this case"),
        (["load.mass", "load.mass"], ["mer_kg_h"], "only once"),
    ],
)
def test_wrong_names_are_refused(inputs, outputs, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.function(oven(), inputs, outputs)
