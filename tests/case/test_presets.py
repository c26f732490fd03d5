"""The product presets: their marks, and their constants against values from elsewhere."""

import re

import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI

from calibration import presets
from hpdry.case.bundled import bundled
from hpdry.case.case import dryer_of
from tests.support.assertions import sound_run
from tests.support.cases import oven


def sample(name, celsius=40, humidity=0.2, **changes):
    air = {"supply.temperature": f"{celsius} degC", "supply.relative_humidity": humidity}
    return oven().set({"product.preset": name, "load.air_speed": "1 m/s"} | air | changes)


def equilibrium(name, humidity, celsius):
    """% db."""
    isotherm = dryer_of(sample(name)).product.isotherm
    return 100 * np.asarray(isotherm.moisture(np.array(humidity), np.array(celsius) + 273.15))


def hours_to(moisture, name, celsius, humidity, **changes):
    stop = {"stop.moisture": moisture, "stop.time": "1000 h"}
    run = sound_run(sample(name, celsius, humidity, **stop, **changes))
    return run.summary["duration_h"], run.summary["warnings"]


@pytest.mark.parametrize("path", bundled("products").values(), ids=lambda path: path.stem)
def test_every_constant_has_its_basis_on_its_own_line(path):
    for line in path.read_text("utf-8").splitlines():
        setting, _, comment = line.partition("#")
        if re.search(r"=.*\d", setting):
            assert re.match(" (published|fitted|assumed)", comment), line
            assert setting.count("=") == 1, f"one constant to a line: {line}"


@pytest.mark.parametrize("name", sorted(bundled("products").keys() - {"wet-cloth"}))
def test_a_preset_states_a_range_and_starts_within_it(name):
    product = dryer_of(sample(name)).product
    valid = product.valid
    assert valid.min_temperature < product.temperature < valid.max_temperature
    assert 0 < valid.min_size <= np.min(product.size) <= valid.max_size
    assert valid.min_moisture < product.moisture
    assert product.moisture <= valid.max_moisture or name == "flower-bulb"


def test_wheat_meets_the_table_of_minnesotas_extension_service():
    """At 60 °F, cited second-hand. It was made from these constants, so it tests their form."""
    dry = equilibrium("wheat", [0.2, 0.4, 0.6, 0.8], 15.56)
    np.testing.assert_allclose(100 * dry / (100 + dry), [7.9, 11.0, 13.7, 16.9], atol=0.06)


def test_paddy_agrees_with_the_chung_pfost_equation_for_rough_rice():
    """Its constants are cited second-hand."""
    humidity, celsius = np.meshgrid([0.3, 0.5, 0.7], [15, 25, 40])
    other = 29.39 - 4.60 * np.log(-(celsius + 35.703) * np.log(humidity))
    np.testing.assert_allclose(equilibrium("paddy", humidity, celsius), other, atol=0.5)


def test_barley_tends_to_the_moisture_that_another_laboratory_found_in_drying():
    """Sasaki & Kanzaki (1972), J. Japanese Society of Agricultural Machinery 34(3), 252–257."""
    depression = 313.15 - HAPropsSI("B", "T", 313.15, "R", 0.3, "P", 101325)
    assert equilibrium("barley", 0.3, 40) == pytest.approx(12.39 - 0.224 * depression, abs=1)


@pytest.mark.parametrize(
    ("fahrenheit", "row"), [(70, [2.5, 6.2, 9.2, 13.1, 20.5]), (110, [2.2, 5.6, 8.4, 12.0, 19.1])]
)
def test_oak_meets_table_4_2_of_the_wood_handbook(fahrenheit, row):
    """Cited second-hand. The isotherm was fitted to the equation behind that table."""
    found = equilibrium("red-oak", [0.1, 0.3, 0.5, 0.7, 0.9], (fahrenheit - 32) / 1.8)
    np.testing.assert_allclose(found, row, atol=0.6)


def test_the_fitted_constants_are_those_of_the_calibration():
    for table, constants in presets.fitted().items():
        name, part = table.split(".")
        assert constants.pop("worst_error") < {"isotherm": 1.4, "kinetics": 0.06}[part]
        for key, value in constants.items():
            assert sample(name)[f"product.{part}.{key}"] == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize(
    ("celsius", "measured"), [(50, [11.4, 12.7, 14.5]), (60, [7.7, 9.4, 10.2])]
)
def test_coffee_predicts_the_times_of_another_laboratory(celsius, measured):
    """Hours to MR = 0.2 at 10, 20 and 30 % RH, by the fits of Phitakwinai, Thepa & Nilnont (2019),
    Food Science & Nutrition 7(9), 2921–2931 (cited second-hand). Nothing was fitted to them.
    """
    humidities, fresh = [0.1, 0.2, 0.3], 55 / 45
    ends = 0.2 * fresh + 0.8 * equilibrium("coffee", humidities, celsius) / 100
    found = [
        hours_to(f"{end} db", "coffee", celsius, humidity, **{"product.moisture": "55 % wb"})[0]
        for end, humidity in zip(ends, humidities, strict=True)
    ]
    np.testing.assert_allclose(found, measured, rtol=0.1)


# Air, and a final moisture. The spans of hours are assumed, and catch a wrong unit or power of ten.
USUAL = {
    "barley": (40, 0.3, "14 % wb", 1, 6),
    "coffee": (50, 0.2, "11 % wb", 15, 30),
    "mango": (55, 0.2, "15 % wb", 6, 20),
    "mint": (40, 0.2, "10 % wb", 4, 12),
    "paddy": (43, 0.3, "14 % wb", 1.5, 10),
    "red-oak": (43, 0.3, "8 % db", 14 * 24, 45 * 24),
    "wheat": (40, 0.3, "14 % wb", 1, 6),
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "coffee")) for name in USUAL]
)
def test_a_thin_layer_dries_in_a_usual_time_without_a_warning(name):
    celsius, humidity, moisture, least, most = USUAL[name]
    hours, warnings = hours_to(moisture, name, celsius, humidity)
    assert least < hours < most
    assert warnings == []
