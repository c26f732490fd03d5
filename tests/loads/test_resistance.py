"""A packed bed's resistance to air: sphericity, and measured constants."""

import fluids
import jax
import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI

import hpdry
from hpdry.case.case import dryer_of
from hpdry.loads.resistance import CROPS
from tests.support.assertions import assert_gradients, sound_run

BOX = hpdry.load("bulb-box")
PADDY = BOX.set(
    {
        "product.preset": "paddy",
        "load.area": "1 m2",
        "load.depth": "0.3 m",
        "load.void_fraction": 0.485,
        "load.mass": None,
        "load.resistance.crop": "paddy",
        "air.flow": "0.15 m3/s",
        "supply.temperature": "43 degC",
        "supply.relative_humidity": "30 %",
        "stop.moisture": "14 % wb",
        "numerics.layers": 64,
        "numerics.shells": 6,
    }
)
INCH_OF_WATER_PER_FOOT, CFM_PER_SQUARE_FOOT = 249.089 / 0.3048, 0.3048 / 60


def gradient(**resistance):
    return dryer_of(BOX.set({"load.resistance": resistance})).load.resistance.gradient


def test_hukill_and_ives_give_the_published_curve_of_alfalfa_seed():
    """ΔP = 57931 Q²/ln(1 + 2.993 Q), from the abstract of a study of the variety Rambler."""
    found = gradient(a=57931, b=2.993)(np.array([0.01, 0.1, 0.4]))
    np.testing.assert_allclose(found, [196.4, 2212.7, 11775], rtol=1e-3)


def test_a_crop_is_its_constants_and_a_key_beside_it_takes_their_place():
    assert gradient(crop="paddy")(0.2) == pytest.approx(25700 * 0.04 / np.log(3.64))
    assert gradient(crop="paddy", a=12850, packing_factor=1.5)(0.2) == pytest.approx(597, abs=0.5)
    assert PADDY["load.resistance.a"] == 25700
    changed = PADDY.set({"load.resistance.a": 1e4}).set({"load.resistance.crop": "wheat"})
    assert changed["load.resistance.a"] == 27000


def test_the_crops_resist_in_the_order_of_their_grains_sizes():
    drops = {crop: gradient(crop=crop)(0.1) for crop in CROPS}
    order = sorted(drops, key=drops.get)
    assert order == ["soybean", "corn", "barley", "paddy", "sorghum", "wheat"]


def test_shedds_form_converts_as_the_message_says():
    a, b = 0.0008, 0.7  # V = A (ΔP/L)^B
    found = gradient(model="shedd", a=a ** (-1 / b), b=1 / b)(a * 500**b)
    assert found == pytest.approx(500)


def test_inch_pound_constants_convert_as_the_message_says():
    a, b, cfm = 6.5e-4, 0.154, 20
    found = gradient(a=a * 3.167e7, b=b * 196.9)(cfm * CFM_PER_SQUARE_FOOT)
    inches = a * cfm**2 / np.log(1 + b * cfm)
    assert found == pytest.approx(inches * INCH_OF_WATER_PER_FOOT, rel=1e-3)


@pytest.mark.parametrize("keys", [{"crop": "corn"}, {"model": "shedd", "a": 9000, "b": 1.5}])
def test_still_air_has_no_drop_and_a_finite_slope(keys):
    value, slope = jax.value_and_grad(gradient(**keys))(0.0)
    assert 0 <= value < 1e-6
    assert np.isfinite(slope)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load.resistance.a": 2e4}, "needs both a and b, or a crop"),
        ({"load.resistance.crop": "padi"}, "did you mean paddy"),
        ({"load.resistance": {"a": 6.5e-4, "b": 0.154}}, "inches of water"),
        ({"load.resistance": {"model": "shedd", "a": 8e-4, "b": 0.7}}, "b = 1/B"),
        ({"load.resistance": {"model": "shedd", "a": 2.57e4, "b": 13.2}}, "hukill-ives"),
        ({"load.resistance": {"model": "shedd", "crop": "paddy"}}, "resistance.crop"),
        ({"load.resistance": {"crop": "paddy", "min_speed": "1 m/s"}}, "may be the crop's"),
        ({"load.resistance.crop": "paddy", "load.sphericity": 0.8}, "gives the pressure drop"),
        ({"product.shape": "cylinder", "load.sphericity": 0.8}, "already gives the surface"),
        ({"load.sphericity": 1.2}, "load.sphericity"),
    ],
)
def test_constants_that_cannot_be_meant_are_refused(changes, message):
    with pytest.raises(hpdry.InputError, match=message):
        BOX.set(changes)


def test_sphericity_acts_as_in_erguns_equation_and_on_nothing_else():
    case = BOX.set(
        {"supply.temperature": "20 degC", "product.surface_water": 0, "stop.time": "1 h"}
    )
    round_, flat = (hpdry.simulate(case.set({"load.sphericity": s})).summary for s in (1, 0.7))
    air = "T", 293.15, "R", 0.4, "P", 101325
    density, viscosity = 1 / HAPropsSI("Vha", *air), HAPropsSI("M", *air)
    ergun = fluids.Ergun(0.7 * 0.041, 0.196, 1200 / 3600 / 1.65, density, viscosity, L=0.7)
    assert flat["pressure_drop_pa"] == pytest.approx(ergun, rel=0.005)
    assert flat["water_removed_kg"] == pytest.approx(round_["water_removed_kg"], rel=1e-4)


def test_a_flat_bed_of_paddy_resists_as_measured_and_dries_as_its_air_allows():
    run = sound_run(PADDY)
    (warning,) = run.summary["warnings"]
    assert "the wettest layer is still at" in warning
    # The air cools on its way, and so slows a little.
    at_inlet = 0.3 * 25700 * 0.15**2 / np.log(1 + 13.2 * 0.15)
    assert 0.95 * at_inlet < run.summary["pressure_drop_pa"] < at_inlet
    # No faster than air that leaves saturated would dry it.
    air = "T", 316.15, "R", 0.3, "P", 101325
    uptake = HAPropsSI("W", "T", HAPropsSI("B", *air), "R", 1, "P", 101325) - HAPropsSI("W", *air)
    least = run.summary["water_removed_kg"] / (uptake * 0.15 / HAPropsSI("V", *air)) / 3600
    assert least < run.summary["duration_h"] < 2 * least


def test_a_bed_of_a_grain_preset_has_its_crops_resistance_unless_it_has_a_sphericity():
    plain = PADDY.set({"load.resistance": None, "air.flow": "0.2 m3/s"})
    measured = hpdry.simulate(plain).summary
    at_inlet = 0.3 * 25700 * 0.2**2 / np.log(1 + 13.2 * 0.2)
    assert measured["pressure_drop_pa"] == pytest.approx(at_inlet, rel=0.05)
    assert measured["flags"] == "load_range"
    spheres = hpdry.simulate(plain.set({"load.sphericity": 1})).summary
    ergun = fluids.Ergun(3.63e-3, 0.485, 0.2, 1.12, 1.9e-5, L=0.3)
    assert spheres["pressure_drop_pa"] == pytest.approx(ergun, rel=0.08)
    assert spheres["flags"] == ""


@pytest.mark.parametrize(("flow", "limit"), [(0.2, "up to 0.152"), (0.004, "down to 0.0056")])
def test_a_speed_beyond_the_constants_warns(flow, limit):
    warnings = hpdry.simulate(PADDY.set({"air.flow": f"{flow} m3/s"})).summary["warnings"]
    (found,) = (text for text in warnings if "resistance" in text)
    assert f"at {flow} m/s" in found
    assert limit in found


def test_a_saved_case_keeps_its_crop(tmp_path):
    PADDY.save(tmp_path / "paddy.toml")
    assert hpdry.load(tmp_path / "paddy.toml")["load.resistance.b"] == 13.2


@pytest.mark.slow
def test_a_plant_warns_of_its_fastest_box_but_not_of_a_rest():
    boxes = [{"count": 3, "air_share": 2}, {"count": 3}]
    case = hpdry.load(
        "bulbs",
        {
            "load.boxes": boxes,
            "load.resistance": {"model": "shedd", "a": 5000, "b": 1.9},
            "load.resistance.min_speed": "0.1 m/s",
            "load.resistance.max_speed": "0.3 m/s",
            "air.flow": "9000 m3/h",
        },
    )
    fastest = f"at {9000 / 3600 * 2 / 9 / 1.65:.3g} m/s"
    rested = case.set({"schedule": [{"duration": "2 h"}, {"duration": "1 h", "rest": True}]})
    for result in (hpdry.steady(case), hpdry.simulate(rested)):
        (found,) = (text for text in result.summary["warnings"] if "resistance" in text)
        assert fastest in found


@pytest.mark.slow
def test_gradients_by_the_constants_match_differences():
    inputs = ["load.resistance.a", "load.resistance.b", "load.resistance.packing_factor"]
    found = assert_gradients(PADDY, inputs, ["pressure_drop_pa"])
    np.testing.assert_allclose(found[0, [0, 2]], 1, rtol=1e-3)
