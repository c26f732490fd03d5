"""One piece in given air, against analytic solutions and the paper's constants."""

import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI
from scipy import integrate, special

import hpdry
from hpdry.case.case import dryer_of
from hpdry.products.isotherms import Gab
from tests.support.assertions import assert_sound
from tests.support.cases import EQUILIBRIUM, moisture_ratio, oven
from tests.support.formulas import gab_moisture, sphere_warm_up
from tests.support.logs import lascar_export

ROOTS = {
    "slab": (np.arange(200) + 0.5) * np.pi,
    "cylinder": special.jn_zeros(0, 200),
    "sphere": np.arange(1, 201) * np.pi,
}


@pytest.mark.parametrize(("shape", "dimension"), [("slab", 1), ("cylinder", 2), ("sphere", 3)])
@pytest.mark.parametrize("last_fourier", [0.05, 1.2])
def test_moisture_ratio_follows_cranks_series(shape, dimension, last_fourier):
    per_second = 1e-11 / 0.005**2
    changes = {
        "product.shape": shape,
        "product.kinetics.diffusivity": "1e-11 m2/s",
        "stop.time": f"{last_fourier / per_second} s",
    }
    run = hpdry.simulate(oven().set(changes))
    fourier = run.data.time_h.values * 3600 * per_second
    roots = ROOTS[shape]
    crank = np.exp(-np.outer(fourier, roots**2)) @ (2 * dimension / roots**2)
    ratio = moisture_ratio(run)
    np.testing.assert_allclose(ratio[fourier >= 0.01], crank[fourier >= 0.01], atol=0.004)
    assert_sound(run)


def test_diffusivity_that_depends_on_moisture():
    """Against a fine, even grid with its surface held at equilibrium."""
    changes = {
        "product.kinetics.diffusivity": "4e-12 m2/s",
        "product.kinetics.moisture_coefficient": 6,
        "stop.time": "500 h",
    }
    data = hpdry.simulate(oven().set(changes)).data
    faces = np.linspace(0, 0.005, 201)
    nodes, volumes = np.r_[(faces[1:] + faces[:-1]) / 2, 0.005], np.diff(faces**3) / 3

    def rates(_, moisture):
        potential = 4e-12 / 6 * np.exp(6 * np.r_[moisture, EQUILIBRIUM])
        return np.diff(np.r_[0, faces[1:] ** 2 * np.diff(potential) / np.diff(nodes)]) / volumes

    times = data.time_h.values[10:] * 3600
    fine = integrate.solve_ivp(
        rates, (0, times[-1]), np.full(200, 0.25), "LSODA", times, rtol=1e-7, lband=1, uband=1
    )
    mean = volumes @ fine.y / volumes.sum()
    np.testing.assert_allclose(data.moisture_db[10:], mean, atol=0.005 * (0.25 - EQUILIBRIUM))


def test_dry_sphere_warms_as_the_conduction_series_says():
    changes = {
        "product.moisture": "0 db",
        "product.temperature": "20 degC",
        "supply.relative_humidity": 0,
        "load.heat_transfer_coefficient": "90 W/m2/K",
        "stop.time": "200 s",
    }
    data = hpdry.simulate(oven().set(changes)).data
    biot, fourier = 90 * 0.005 / 0.3, data.time_h.values * 3600 * 0.3 / 2.2e6 / 0.005**2
    expected = 45 - 25 * sphere_warm_up(biot, fourier)
    np.testing.assert_allclose(data.product_temperature_c, expected, atol=0.005 * 25)


def test_surface_water_gives_a_constant_rate_and_then_a_falling_one():
    changes = {
        "product.moisture": "1 db",
        "product.specific_heat": "3000 J/kg/K",
        "product.surface_water": 0.25,
        "product.skin_resistance": "2000 s/m",
        "product.temperature": "25 degC",
        "load.heat_transfer_coefficient": "40 W/m2/K",
        "stop.time": "2 h",
    }
    data = hpdry.simulate(oven().set(changes)).data
    rate = -data.mass_kg.differentiate("time_h") / 3600
    wet = data.sel(time_h=0.2, method="nearest")
    surface = float(wet.product_temperature_c)
    # Vapour diffuses a little faster than heat, so a wet surface is just below the wet bulb.
    wet_bulb = HAPropsSI("B", "T", 318.15, "R", 0.2, "P", 101325) - 273.15
    assert wet_bulb - 1 < surface < wet_bulb
    heat_limited = 40 * (0.2 / 1000 * 600) * (45 - surface) / 2.443e6
    np.testing.assert_allclose(rate.sel(time_h=slice(0.1, 0.22)), heat_limited, rtol=0.01)
    assert rate[-1] < 0.2 * heat_limited


def test_dry_product_rewets_to_its_isotherm():
    changes = {"product.moisture": "0.05 db", "supply.relative_humidity": 0.8, "stop.time": "200 h"}
    run = hpdry.simulate(oven().set(changes))
    assert run.summary["final_moisture_db"] == pytest.approx(
        gab_moisture(0.8, 0.06, 12, 0.85), 1e-4
    )
    assert run.summary["water_removed_kg"] < 0
    assert_sound(run)


def test_saturated_air_gives_no_more_than_the_isotherm_takes():
    run = hpdry.simulate(oven().set({"supply.relative_humidity": 1, "stop.time": "100 h"}))
    assert run.summary["final_moisture_db"] == pytest.approx(gab_moisture(1, 0.06, 12, 0.85), 0.06)
    assert run.data.surface_water_kg.max() < 1e-5
    assert_sound(run)


@pytest.mark.parametrize("flow", [{}, {"air.flow": "100 m3/h"}])
def test_balances_hold_through_days_of_weather(tmp_path, flow):
    swing = np.sin(np.arange(300) * np.pi / 12) + np.random.default_rng(0).normal(0, 0.2, 300)
    rows = np.c_[18 + 8 * swing, np.clip(75 - 30 * swing, 5, 100)].round(1)
    log = lascar_export(tmp_path / "air.txt", rows)
    run = hpdry.simulate(oven().set({"supply.log": log, "stop.time": "298 h"} | flow))
    assert run.data.moisture_db.max() < gab_moisture(1, 0.06, 12, 0.85)
    assert_sound(run)


def test_dew_forms_on_cold_product_and_dries_again():
    changes = {
        "product.temperature": "2 degC",
        "product.skin_resistance": "1e6 s/m",
        "supply.relative_humidity": 0.8,
        "stop.time": "1 h",
    }
    run = hpdry.simulate(oven().set(changes))
    dew = run.data.surface_water_kg
    # Condensation supplies most of the heat that warms it to the dew point, but cannot exceed it.
    dew_point = HAPropsSI("D", "T", 318.15, "R", 0.8, "P", 101325) - 273.15
    most = 0.2 * 2200 * (dew_point - 2) / 2.4e6
    assert 0.6 * most < dew.max() < most
    assert dew[-1] < 0.02 * dew.max()
    assert_sound(run)


def test_skin_resistance_sets_the_rate():
    changes = {
        "product.moisture": "3 db",
        "product.specific_heat": "3600 J/kg/K",
        "product.skin_resistance": "1e6 s/m",
    }
    run = hpdry.simulate(oven().set(changes))
    saturated, supplied = (HAPropsSI("W", "T", 318.15, "R", rh, "P", 101325) for rh in (1, 0.2))
    density = 1 / HAPropsSI("V", "T", 318.15, "R", 0.2, "P", 101325)
    expected = 0.2 / 1000 * 600 * density * (saturated - supplied) / 1e6 * 24 * 3600
    assert run.summary["water_removed_kg"] == pytest.approx(expected, rel=0.005)


def test_bulb_constants_give_the_corrected_papers_values():
    product = dryer_of(hpdry.load("bulbs")).product
    assert product.isotherm.water_activity(0.2, 298.15) == pytest.approx(0.622, abs=5e-4)
    assert product.kinetics.local_diffusivity(4.0, 298.15) == pytest.approx(7.4e-10 / 1.8, rel=0.01)
    assert product.heat_capacity(4.0) / 5 == pytest.approx(1840 + 2340 * 0.8, rel=2e-3)
    onion = Gab(0.202, 2.3e-5, 0.0579, 32500.0, 6430.0)
    assert onion.water_activity(0.343, 298.15) == pytest.approx(0.6, abs=2e-3)


@pytest.mark.parametrize("c", [0.05, 0.5, 1.0, 2.0, 12.0, 500.0])
def test_gab_is_the_inverse_of_its_usual_form(c):
    activity = np.linspace(0, 0.99, 34)
    moisture = gab_moisture(activity, 0.06, c, 0.85)
    found = Gab(0.06, c, 0.85, 0.0, 0.0).water_activity(moisture, 300.0)
    np.testing.assert_allclose(found, activity, atol=1e-10)
