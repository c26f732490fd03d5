"""The grid that a case gets if it states none, against converged runs and Crank's series."""

import numpy as np
import pytest

import hpdry
from tests.support.cases import EQUILIBRIUM, oven

OAK = oven().set(
    {"product.preset": "red-oak", "product.valid": None, "load.mass": "100 kg"}
    | {"supply.temperature": "43 degC", "supply.relative_humidity": "50 %"}
)
NO_PLANT = dict.fromkeys(["fan", "heat_pump", "control", "economics", "walls", "ambient"])
ROOTS = hpdry.load(
    "valerian",
    NO_PLANT
    | {"supply": {"temperature": "34.8 degC", "relative_humidity": "20 %"}, "stop.moisture": None},
)


def thick_spheres_loss(size):
    """kg in 24 h, by Crank's series for short times."""
    fourier = 1e-10 * 86400 / (size / 2) ** 2
    return 0.2 / 1.25 * (0.25 - EQUILIBRIUM) * (6 * np.sqrt(fourier / np.pi) - 3 * fourier)


def thick_spheres(size):
    """Their surface is in equilibrium with the air, and as warm."""
    ample = {"load.heat_transfer_coefficient": "10000 W/m2/K", "product.size": f"{size} m"}
    return oven().set(ample)


def test_a_thick_piece_gets_the_shells_that_it_needs():
    run = hpdry.simulate(thick_spheres(0.1))
    assert run.summary["water_removed_kg"] == pytest.approx(thick_spheres_loss(0.1), rel=0.01)
    assert run.data.sizes["shell"] > 6
    assert run.summary["warnings"] == []


def test_stated_shells_are_kept_and_too_few_are_reported():
    run = hpdry.simulate(thick_spheres(0.1).set({"numerics.shells": 6}))
    assert run.data.sizes["shell"] == 6
    assert run.summary["water_removed_kg"] != pytest.approx(thick_spheres_loss(0.1), rel=0.02)
    (warning,) = run.summary["warnings"]
    assert "Remove numerics.shells" in warning


def test_each_design_of_a_sweep_gets_its_own_shells():
    swept = hpdry.sweep(thick_spheres(0.02), {"product.size": ["0.02 m", "0.1 m"]})
    expected = thick_spheres_loss(np.array([0.02, 0.1]))
    np.testing.assert_allclose(swept["water_removed_kg"], expected, rtol=0.01)


def test_derivatives_and_functions_get_them_too():
    case, name = thick_spheres(0.1), "water_removed_kg"
    exact = np.log(thick_spheres_loss(0.1001) / thick_spheres_loss(0.1)) / np.log(1.001)
    table = hpdry.sensitivity(case, name, keys=["product.size"])
    assert table.elasticity.item() == pytest.approx(exact, rel=0.02)
    f = hpdry.function(case, ["product.size"], [name])
    assert f(f.x0).item() == pytest.approx(thick_spheres_loss(0.1), rel=0.01)


def test_a_short_run_that_the_skin_controls_keeps_the_usual_grid():
    sizes = hpdry.simulate(hpdry.load("bulb-box", {"stop.time": "2 h"})).data.sizes
    assert (sizes["layer"], sizes["shell"]) == (16, 6)


@pytest.mark.slow
@pytest.mark.parametrize(("millimetres", "hours"), [(25, 240), (50, 8), (100, 24)])
def test_thick_timber_is_within_a_hundredth_of_converged(millimetres, hours):
    case = OAK.set({"product.size": f"{millimetres} mm", "stop.time": f"{hours} h"})
    usual, fine = (hpdry.simulate(c).summary for c in (case, case.set({"numerics.shells": 48})))
    assert usual["water_removed_kg"] == pytest.approx(fine["water_removed_kg"], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("depth", "hours", "handling"),
    [(0.25, 80, {}), (0.7, 190, {}), (0.7, 200, {"turn": True}), (0.7, 190, {"reverse": True})],
)
def test_the_wettest_place_of_a_deep_bed_is_within_a_point_of_converged(depth, hours, handling):
    schedule = [{"duration": f"{hours / 6} h"}] * 3 + [handling]
    case = ROOTS.set({"load.depth": f"{depth} m", "stop.time": f"{hours} h", "schedule": schedule})
    usual, fine = hpdry.simulate(case).summary, hpdry.simulate(case.set({"numerics.layers": 256}))
    thinnest = fine.data.layer_moisture_db[-1].max().item()
    assert 0.15 < thinnest < 5.9  # the front is passing
    assert usual["wettest_layer_wb"] == pytest.approx(thinnest / (1 + thinnest), abs=0.01)
    assert usual["water_removed_kg"] == pytest.approx(fine.summary["water_removed_kg"], rel=0.01)


@pytest.mark.slow
def test_a_shallow_bed_of_grain_stops_within_a_hundredth_of_converged():
    """Its profile is nearly straight, but each layer brings the air to its own equilibrium."""
    case = hpdry.load("bin", {"load.depth": "0.3 m", "product.moisture": "18 % wb"})
    fine = case.set({"numerics.layers": 160, "numerics.shells": 12})
    usual, converged, coarse = (
        hpdry.simulate(c).summary for c in (case, fine, case.set({"numerics.layers": 16}))
    )
    assert usual["duration_h"] == pytest.approx(converged["duration_h"], rel=0.002)
    assert coarse["duration_h"] != pytest.approx(converged["duration_h"], rel=0.005)
    assert any("Remove numerics.layers" in text for text in coarse["warnings"])
