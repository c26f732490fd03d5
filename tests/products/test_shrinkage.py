"""Pieces that shrink, beside a moving grid, analytic solutions and pieces that are made small."""

import jax
import numpy as np
import pytest
from scipy import integrate

import hpdry
from hpdry.case.case import complete_table, dryer_of
from hpdry.dryer.equations import stage_equations
from hpdry.loads.fluidized_bed import fluidizing_speeds
from tests.support.assertions import assert_sound
from tests.support.cases import EQUILIBRIUM, oven

SLOW = pytest.mark.slow
KEY = "product.shrinkage"
# 200 kg/m³ of dry matter, and four fifths of the volume in water.
FRUIT = {"product.moisture": "4 db", "product.dry_specific_heat": "1500 J/kg/K"}
BED = {
    "load": {"type": "packed-bed", "area": "1 m2", "depth": "0.2 m", "void_fraction": 0.4},
    "air.mass_flow": "1 kg/s",
}


def fruit(changes=None):
    return oven().set(FRUIT | (changes or {}))


def moving_grid(dimension, shrinkage, times, cells=300):
    """The mean moisture of a fruit with D = 1 and a radius of 1, whose surface is at equilibrium.

    The unknowns are the radius and the water in even cells of r/R, through which the dry matter
    moves. It makes room for the water's flux j, so its speed is −shrinkage j/1000.
    """
    faces = np.linspace(0, 1, cells + 1)
    nodes, shares = np.r_[(faces[1:] + faces[:-1]) / 2, 1], np.diff(faces**dimension)
    bone_dry = 1 - 0.8 * shrinkage  # of the fresh volume
    at_surface = 200 * EQUILIBRIUM / (bone_dry + 0.2 * shrinkage * EQUILIBRIUM)

    def rates(_, state):
        water, radius = state[:-1], state[-1]
        held = np.r_[water / (shares * radius**dimension), at_surface]  # kg/m³
        dry = 200 * (1 - shrinkage * held / 1000) / bone_dry
        held_between, dry_between = (np.interp(faces[1:], nodes, each) for each in (held, dry))
        flux = -dry_between * np.diff(held / dry) / (radius * np.diff(nodes))
        speed = -shrinkage * flux / 1000
        passing = flux + held_between * (speed - faces[1:] * speed[-1])
        area = dimension * (radius * faces[1:]) ** (dimension - 1)
        return np.r_[-np.diff(np.r_[0, area * passing]), speed[-1]]

    start = np.r_[800 * shares, 1.0]
    fine = integrate.solve_ivp(rates, (0, times[-1]), start, "BDF", times, rtol=1e-6, atol=1e-9)
    return fine.y[:-1].sum(axis=0) / 200


@pytest.mark.parametrize(
    ("shape", "dimension"),
    [pytest.param("slab", 1, marks=SLOW), pytest.param("cylinder", 2, marks=SLOW), ("sphere", 3)],
)
@pytest.mark.parametrize("shrinkage", [0.5, 1])
def test_drying_follows_a_fine_moving_grid(shape, dimension, shrinkage):
    per_second = 1e-12 / 0.005**2  # so slow that the air offers no resistance
    changes = {
        KEY: shrinkage,
        "product.shape": shape,
        "product.kinetics.diffusivity": "1e-12 m2/s",
        "stop.time": f"{0.5 / dimension / per_second} s",
    }
    run = hpdry.simulate(fruit(changes))
    data = run.data.isel(time_h=run.data.time_h * 3600 * per_second >= 0.01)
    fine = moving_grid(dimension, shrinkage, data.time_h.values * 3600 * per_second)
    np.testing.assert_allclose(data.moisture_db, fine, atol=0.004 * 4)
    assert_sound(run)


@pytest.mark.parametrize(
    ("changes", "power"),
    [
        ({"load.air_speed": "0 m/s", "stop.time": "7 h"}, 2),
        ({"load.heat_transfer_coefficient": "30 W/m2/K", "stop.time": "1.2 h"}, 1),
        ({"product.skin_resistance": "1e5 s/m", "stop.time": "600 h"}, 1),
    ],
)
def test_a_wet_sphere_dwindles_as_a_drop_does(changes, power):
    """In still air d² falls at a constant rate, and with a constant coefficient d does."""
    wet = {KEY: 1, "product.kinetics.diffusivity": "1e-6 m2/s", "product.temperature": "25 degC"}
    data = hpdry.simulate(fruit(wet | changes)).data
    diameter = np.cbrt(1 - 0.2 * (4 - data.moisture_db))
    pace = (diameter**power).differentiate("time_h")[data.time_h > 0.3 * data.time_h[-1]]
    assert diameter[-1] < 0.8
    np.testing.assert_allclose(pace, pace.mean(), rtol=0.005)


def test_a_dry_piece_swells_and_so_wets_more_slowly():
    wetting = {"supply.relative_humidity": 0.9, "product.moisture": "0.02 db", "stop.time": "20 h"}
    rigid, swelling = (hpdry.simulate(fruit(wetting | {KEY: share})) for share in (0, 1))
    assert 0.02 < swelling.summary["final_moisture_db"] < rigid.summary["final_moisture_db"]
    assert_sound(swelling)


def test_no_shrinkage_is_the_same_whether_stated_or_left_out():
    left_out, stated = (hpdry.simulate(case).data for case in (fruit(), fruit({KEY: 0})))
    np.testing.assert_allclose(stated.moisture_db, left_out.moisture_db, rtol=1e-6)
    assert fruit()[KEY] == 0 and "shrinkage" not in complete_table(fruit())["product"]


@pytest.mark.parametrize("stated", [{}, {KEY: 0}])
def test_every_study_can_vary_it_from_zero(stated):
    case, name = fruit(stated | {"stop.time": "5 h"}), "final_moisture_db"
    runs = {share: hpdry.simulate(case.set({KEY: share})) for share in (0, 0.01, 0.6)}
    none, little, much = (run.summary[name] for run in runs.values())
    assert much < 0.95 * none
    swept = hpdry.sweep(case, {KEY: [0, 0.6]})[name]
    np.testing.assert_allclose(swept, [none, much], rtol=5e-3)
    assert hpdry.function(case, KEY, name)([0.6])[0] == pytest.approx(much)
    slope = hpdry.sensitivity(case, name, keys=[KEY]).derivative[KEY]
    assert slope == pytest.approx((little - none) / 0.01, rel=0.02)
    best = hpdry.optimize(case, minimize=name, vary={KEY: "0:0.6"}, starts=1)
    assert best.case[KEY] == pytest.approx(0.6)
    synthetic = runs[0.6].data.moisture_db[::10].to_dataframe().reset_index()
    assert hpdry.fit(case, synthetic, [KEY]).case[KEY] == pytest.approx(0.6, abs=2e-3)


def shrunken_and_small(changes, small):
    """Pieces that have lost 7/8 of their volume, and rigid ones of the same dry matter made so."""
    dried = {"product.density": "1000 kg/m3", "product.moisture": "7 db", KEY: 1}
    rigid = {"product.density": "1000 kg/m3", "product.moisture": "0 db"}
    each = [stage_equations(dryer_of(fruit(changes | own))) for own in (dried, rigid | small)]
    state = each[1].start()
    return each, state.cells[..., :1], each[1].inlet(0.0, state.border)[..., None]


@pytest.mark.parametrize(
    ("shape", "size", "small"),
    [
        ("slab", "8 mm", "1 mm"),
        ("cylinder", "8 mm", f"{8**0.5} mm"),
        ("brick", ["4 mm", "8 mm", "20 mm"], ["2 mm", "4 mm", "10 mm"]),
    ],
)
def test_a_shrunken_bed_is_a_shallow_bed_of_small_pieces(shape, size, small):
    changes = BED | {"product.shape": shape, "product.size": size}
    changes["product.skin_resistance"] = "100 s/m"
    each, cells, link = shrunken_and_small(changes, {"product.size": small, "load.depth": "25 mm"})
    cells = cells.at[-2].set(0.01).at[-1].add(-5.0)  # a film, on a surface that has cooled
    shrunken, rigid = (equations.whole_cell(cells, link) for equations in each)
    for found, expected in zip(shrunken, rigid, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-15)


def test_shrunken_pieces_fluidize_as_small_ones_do():
    (shrunken, small), _, link = shrunken_and_small({}, {"product.size": "5 mm"})
    products = shrunken.dryer.product.shrink_to(0.0), small.dryer.product
    found, expected = (fluidizing_speeds(each, 0.0, small.stream(link)) for each in products)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize("changes", [{}, {KEY: 0.8}])
def test_the_solver_skips_only_states_that_the_air_cannot_feel(changes):
    equations = stage_equations(dryer_of(fruit(BED | changes)))
    state = equations.start()
    link = equations.inlet(0.0, state.border)[..., None]

    def felt(index):
        found = (equations.exchange(state.cells.at[index].multiply(f), link) for f in (1, 0.05))
        return any(jax.tree.leaves(jax.tree.map(lambda a, b: bool((a != b).any()), *found)))

    hidden = equations.sparsity.hidden_states
    assert [felt(index) for index in range(hidden + 1)] == [False] * hidden + [True]


def test_only_water_from_inside_counts():
    product = dryer_of(fruit({KEY: 1, "product.surface_water": 0.1})).product
    fresh = product.divide(6).fresh_piece()
    assert product.shrink(fresh | {"surface_water": 0.0}).diameter == pytest.approx(0.01)


def test_a_thin_layer_equations_piece_shrinks_with_its_one_moisture():
    product = dryer_of(fruit({KEY: 1, "product.kinetics": {"model": "lewis", "k": "1 /h"}})).product
    half = product.divide(6).fresh_piece() | {"inside": np.array([0.3, 1.5])}
    assert product.shrink(half).diameter == pytest.approx(0.01 * 0.5 ** (1 / 3))


def test_a_volume_that_would_vanish_is_refused():
    with pytest.raises(hpdry.InputError, match=r"would take 104 %.*product\.density"):
        fruit({KEY: 1, "product.density": "1300 kg/m3"})
    boxes = {KEY: 1, "load.boxes": [{"moisture": "4 db"}, {"moisture": "20 db"}]}
    with pytest.raises(hpdry.InputError, match=r"product\.shrinkage.*load\.boxes"):
        fruit(BED | {"product.density": "1100 kg/m3"} | boxes)


@SLOW
def test_a_steady_point_is_that_of_fresh_pieces():
    case = hpdry.load("bulbs")
    rigid, shrinking = (hpdry.steady(each).summary for each in (case, case.set({KEY: 1})))
    assert shrinking["smer_kg_kwh"] == pytest.approx(rigid["smer_kg_kwh"], rel=1e-9)


@SLOW
def test_a_bed_of_cubes_that_is_turned_and_cut_keeps_its_balances():
    changes = {
        KEY: 1,
        "product.shape": "cube",
        "product.surface_water": 0.02,
        "load.boxes": [{"moisture": "4 db"}, {"moisture": "2 db"}],
        "schedule": [
            {"duration": "5 h"},
            {"duration": "1 h", "rest": True},
            {"turn": True, "cut_to": "5 mm"},
        ],
    }
    run = hpdry.simulate(fruit(BED | changes))
    assert run.summary["final_moisture_db"] == pytest.approx(EQUILIBRIUM, rel=0.01)
    assert_sound(run)


@SLOW
def test_gradients_of_a_bed_match_differences():
    composed = {"product.composition": {"carbohydrate": 1, "porosity": 0.2}}
    case = fruit(BED).set(composed | {"stop.time": "6 h", "numerics.tolerance": 1e-7})
    keys = [KEY, "product.moisture", "product.composition.porosity"]
    f = hpdry.function(case, keys, ["final_moisture_db", "pressure_drop_pa"])
    x = np.array([0.7, 4, 0.2])
    differences = [(f(x + step) - f(x - step)) / (2 * step.sum()) for step in np.diag(2e-3 * x)]
    np.testing.assert_allclose(jax.jacfwd(f)(x).T, differences, rtol=2e-3)
