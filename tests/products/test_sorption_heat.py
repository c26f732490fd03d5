"""The heat of sorption, beside the closed form of Henderson's isotherm."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad

import hpdry
from hpdry.case.case import complete_table, dryer_of
from tests.support.assertions import assert_gradients, sound_run
from tests.support.cases import oven

K, N, C = 8.6541e-5, 1.8634, 49.81  # of corn
CORN = {
    "product.isotherm": {"model": "henderson", "k": K, "n": N, "c": C},
    "product.heat_of_sorption": True,
}


def isosteric_heat(moisture, celsius=45):
    """R T² ∂ln a/∂T, for a = 1 − exp(−y) with y = K (t + C) Mⁿ."""
    y = K * (celsius + C) * (100 * moisture) ** N
    return 461.52 * (celsius + 273.15) ** 2 * y / (celsius + C) / np.expm1(y)


def binding_of(case):
    return dryer_of(case).in_stage(None).product.binding


def test_it_is_on_unless_the_isotherm_gives_none_or_the_case_says_so(tmp_path):
    moistures = np.array([0.02, 0.1, 0.2])
    assert (binding_of(hpdry.load("bin")).at(moistures)[1] > 1e4).all()
    for without in (oven(), hpdry.load("papaya")):
        np.testing.assert_array_equal(binding_of(without).at(moistures), 0)
    hpdry.load("bin", {"product.heat_of_sorption": False}).save(tmp_path / "off.toml")
    off = hpdry.load(tmp_path / "off.toml")
    assert binding_of(off) is None
    assert complete_table(off)["product"]["heat_of_sorption"] is False


def test_the_shortcut_for_free_water_meets_the_table():
    binding = binding_of(hpdry.load("bulb-box"))
    energy, heat = binding.at(np.array([0.5, binding.free * (1 + 1e-9), 4.0]))
    assert energy[0] < 0 < heat[0]
    np.testing.assert_array_equal([energy[1:], heat[1:]], 0)


def test_corn_at_16_per_cent_needs_9_per_cent_more_heat():
    binding, _ = binding_of(hpdry.load("corn")).at(np.array([0.159, 0.161]))
    latent = np.diff([PropsSI("H", "T", 318.15, "Q", quality, "Water") for quality in (0, 1)])
    assert np.diff(binding) / 0.002 == pytest.approx(isosteric_heat(0.16), rel=1e-3)
    assert np.diff(binding) / 0.002 / latent == pytest.approx(0.09, abs=0.005)


@pytest.mark.slow
def test_the_air_gives_the_heat_that_bound_the_water():
    """Spheres dry to equilibrium in air of their first temperature, so they store no more heat."""
    changes = CORN | {"air.mass_flow": "0.02 kg/s", "stop.time": "200 h"}
    changes |= {"numerics.samples": 20_001, "product.kinetics.diffusivity": "2e-10 m2/s"}

    def given(on):
        run = sound_run(oven().set(changes | {"product.heat_of_sorption": on}))
        data = run.data
        heat = 0.02 * (1006 + 1860 * data.supply_humidity_ratio)
        cooling = heat * (data.supply_temperature_c - data.return_temperature_c)
        return 3600 * cooling.integrate("time_h").item(), run.summary["final_moisture_db"]

    (with_it, driest), (without, _) = given(True), given(False)
    bound = 0.2 / 1.25 * quad(isosteric_heat, driest, 0.25)[0]
    assert with_it - without == pytest.approx(bound, rel=0.02)


def test_it_is_saved(tmp_path):
    case = oven().set(CORN | {"air.mass_flow": "0.02 kg/s", "numerics.samples": 20_001})
    case.save(tmp_path / "case.toml")
    assert hpdry.load(tmp_path / "case.toml")["product.heat_of_sorption.temperature"] == 318.15


@pytest.mark.slow
def test_its_gradients_match_differences():
    inputs = ["product.isotherm.c", "product.heat_of_sorption.temperature", "product.size"]
    case = hpdry.load("corn", {"product.heat_of_sorption": True})
    assert_gradients(case, inputs, ["duration_h", "electricity_kwh"])


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("papaya", True, "would be negative.*rises with temperature"),
        ("cycle-closed", True, "needs an isotherm"),
        ("corn", "yes", "true or false"),
    ],
)
def test_it_is_refused_where_it_would_be_wrong(name, value, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.load(name, {"product.heat_of_sorption": value})


def test_an_isotherm_that_ignores_temperature_has_none():
    with pytest.raises(hpdry.InputError, match="would be zero"):
        oven().set({"product.heat_of_sorption": True})
