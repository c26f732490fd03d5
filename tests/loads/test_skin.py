"""The water activity outside a skin, which `damp_time_h` counts by."""

import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI

import hpdry
from tests.support.cases import oven


def test_a_tight_skin_is_as_dry_outside_as_the_air():
    air = {
        "supply.relative_humidity": 0.35,
        "product.surface_water": 0,
        "product.temperature": "23 degC",
    }
    run = hpdry.simulate(hpdry.load("bulb-box").set(air | {"product.skin_resistance": "1e7 s/m"}))
    assert run.summary["damp_time_h"] < 0.01
    np.testing.assert_allclose(run.data.layer_water_activity[1:], 0.35, atol=0.01)


def test_the_activity_outside_a_skin_drives_its_vapour_into_the_air():
    """In one layer the vapour that crosses the skin must also cross the air's own resistance."""
    skin = {"product.skin_resistance": "300 s/m", "load.heat_transfer_coefficient": "5 W/m2K"}
    even = {"product.conductivity": "30 W/m/K", "stop.time": "0.5 h"}
    data = hpdry.simulate(oven().set(skin | even)).data.isel(layer=0)
    flux = -data.mass_kg.differentiate("time_h") / 3600 / (0.2 / 1000 * 6 / 0.01)
    air = HAPropsSI("W", "T", 318.15, "R", 0.2, "P", 101325)
    outside = air + flux[120].item() / (5 / 1028 * (0.71 / 0.61) ** 0.67)
    surface = data.layer_temperature_c[120].item() + 273.15
    expected = HAPropsSI("R", "T", surface, "W", outside, "P", 101325)
    assert data.layer_water_activity[120] == pytest.approx(expected, abs=0.005)
