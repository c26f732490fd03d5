"""The packed bed in given air."""

import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI
from scipy import stats

import hpdry
from tests.support.assertions import assert_sound
from tests.support.logs import lascar_export

BOX = hpdry.load("bulb-box")


def test_refined_dry_bed_follows_schumann():
    changes = {
        "product.moisture": "0 db",
        "product.surface_water": 0,
        "product.conductivity": "1000 W/m/K",
        "load.heat_transfer_coefficient": "45 W/m2/K",
        "load.wetted_area": "118 m2/m3",
        "air.mass_flow": "0.4 kg/s",
        "supply.temperature": "50 degC",
        "supply.relative_humidity": 0,
        "stop.time": "2.5 h",
        "numerics.layers": 96,
    }
    run = hpdry.simulate(BOX.set(changes))
    conductance = 45 * 118 * 1.65 * 0.7
    depth = conductance / (0.4 * 1006) * run.data.face.values[1:]
    time = conductance / (816 * 1840) * run.data.time_h.values[1:, None] * 3600
    # Schumann's solution is Marcum's Q function, the tail of a non-central chi-square.
    expected = 20 + 30 * stats.ncx2.sf(2 * depth, 2, 2 * time)
    np.testing.assert_allclose(run.data.air_temperature_c[1:, 1:], expected, atol=0.002 * 30)
    assert_sound(run)


@pytest.mark.parametrize(
    ("celsius", "relative", "hours"), [(23, 0.4, 3), (60, 0.1, 1), (110, 0.02, 1)]
)
def test_wet_bed_saturates_the_air_adiabatically(celsius, relative, hours):
    """Once the bed has settled, and before its first layer dries and stores heat."""
    wet_bulb = HAPropsSI("B", "T", celsius + 273.15, "R", relative, "P", 101325)
    changes = {
        "product.surface_water": 0.75,
        "supply.temperature": f"{celsius} degC",
        "supply.relative_humidity": relative,
        "product.temperature": f"{wet_bulb - 0.5} K",
        "stop.time": f"{hours} h",
    }
    run = hpdry.simulate(BOX.set(changes))
    end = run.data.isel(time_h=-1)
    assert end.return_temperature_c + 273.15 == pytest.approx(wet_bulb, abs=0.1)
    saturated = HAPropsSI("W", "T", wet_bulb, "R", 1, "P", 101325)
    assert end.return_humidity_ratio == pytest.approx(saturated, rel=0.005)
    assert_sound(run)


@pytest.mark.parametrize(("flow", "measured"), [(1417, 220), (1259, 180), (917, 100)])
def test_pressure_drop_is_erguns(flow, measured):
    """The void fraction of 0.200 was itself fitted to these three measurements."""
    changes = {
        "load.void_fraction": 0.2,
        "air.flow": f"{flow} m3/h",
        "supply.temperature": "20 degC",
        "product.surface_water": 0,
        "stop.time": "1 h",
    }
    drop = hpdry.simulate(BOX.set(changes)).summary["pressure_drop_pa"]
    density = 1 / HAPropsSI("Vha", "T", 293.15, "R", 0.4, "P", 101325)
    speed, packed = flow / 3600 / 1.65, 0.8 / 0.041
    ergun = 0.7 * (150 * 1.813e-5 * packed + 1.75 * density * speed) * packed * speed / 0.2**3
    assert drop == pytest.approx(ergun, rel=0.003)
    assert drop == pytest.approx(measured, rel=0.03)


def test_a_mass_that_cannot_be_one_boxs_is_reported():
    (warning,) = hpdry.simulate(BOX.set({"load.mass": "8160 kg"})).summary["warnings"]
    assert "819 kg" in warning
    assert hpdry.simulate(BOX).summary["warnings"] == []


def test_a_flow_in_the_wrong_unit_is_reported():
    first, second = hpdry.simulate(BOX.set({"air.flow": "1200 m3/s"})).summary["warnings"]
    assert "Reynolds" in first
    assert "pressure drop" in second


def test_a_bed_in_balance_with_saturated_air_stays_as_it_is():
    changes = {"supply.relative_humidity": 1, "product.temperature": "23 degC"}
    assert hpdry.simulate(BOX.set(changes)).summary["water_removed_kg"] == pytest.approx(
        0, abs=1e-4
    )


def test_derived_area_and_coefficient():
    assert BOX["load.wetted_area"] == pytest.approx(117.7, abs=0.05)
    pore, flux = 0.041 * 0.196 / 0.804, 1200 / 3600 * 1.187 / 1.65 / 0.196
    reynolds = flux * pore / 1.835e-5
    whitaker = (0.5 * reynolds**0.5 + 0.2 * reynolds**0.67) * 0.708**0.33 * 0.0261 / pore
    assert BOX["load.heat_transfer_coefficient"] == pytest.approx(whitaker, rel=0.01)


def test_warm_humid_air_on_a_cold_bed_is_never_supersaturated():
    changes = {
        "product.temperature": "1 degC",
        "supply.temperature": "60 degC",
        "supply.relative_humidity": 1,
        "stop.time": "1 h",
    }
    run = hpdry.simulate(BOX.set(changes))
    assert run.summary["water_removed_kg"] < -50
    assert_sound(run)


@pytest.mark.slow
def test_a_short_event_in_a_log_is_followed(tmp_path):
    rows = [(23, 40)] * 300
    steady = hpdry.simulate(BOX.set({"supply.log": lascar_export(tmp_path / "a.txt", rows, 15)}))
    constant = hpdry.simulate(BOX).summary["water_removed_kg"]
    assert steady.summary["water_removed_kg"] == pytest.approx(constant, rel=1e-5)
    rows[200] = (55, 10)
    run = hpdry.simulate(BOX.set({"supply.log": lascar_export(tmp_path / "b.txt", rows, 15)}))
    assert run.summary["max_supply_temperature_c"] == pytest.approx(55)
    assert run.summary["water_removed_kg"] > constant + 0.05
    assert run.summary["solver_steps"] < 2 * 250
    assert_sound(run)


def test_nearly_saturated_weather_is_never_passed_on_supersaturated(tmp_path):
    hours = np.arange(300)
    rows = np.c_[12 + 3 * np.sin(hours / 4), np.minimum(98 + 3 * np.cos(hours / 3), 100)].round(1)
    log = lascar_export(tmp_path / "air.txt", rows)
    assert_sound(hpdry.simulate(BOX.set({"supply.log": log, "stop.time": "298 h"})))


def test_measured_air_drives_the_shared_bed(shared):
    log = shared / "data/loggers/lascar_rh_dmy_latin1.txt"
    case = hpdry.load(shared / "cases/bed.toml").set({"supply.log": log, "stop.time": "60 h"})
    run = hpdry.simulate(case)
    rows = [line.split(",") for line in log.read_text("latin-1").splitlines()[1:62]]
    hourly = run.data.isel(time_h=slice(None, None, 4))
    np.testing.assert_allclose(hourly.supply_temperature_c, [float(row[2]) for row in rows])
    np.testing.assert_allclose(
        100 * hourly.supply_relative_humidity, [float(row[3]) for row in rows]
    )
    assert_sound(run)


@pytest.mark.parametrize("name", ["bed", "bulbs", "thin-layer"])
def test_shared_cases_run_as_they_stand(shared, name):
    run = hpdry.simulate(hpdry.load(shared / f"cases/{name}.toml"))
    assert run.summary["status"] == "time_reached"
    assert run.summary["water_removed_kg"] > 0
    assert_sound(run)
