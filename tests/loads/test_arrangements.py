"""Trays, cubes and bricks, the fluidized bed, unequal boxes, walls and respiration."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from CoolProp.HumidAirProp import HAPropsSI
from scipy import optimize

import hpdry
from hpdry.case.case import dryer_of
from hpdry.loads.fluidized_bed import fluidizing_speeds
from hpdry.products.bricks import MOST_SHELLS, brick_shells
from tests.support.assertions import assert_sound, sound_run
from tests.support.cases import EQUILIBRIUM, moisture_ratio, oven
from tests.support.formulas import sphere_warm_up

ODD = np.arange(1, 400, 2) * np.pi


def brick_series(seconds, diffusivity, edges):
    slabs = [
        np.exp(-np.outer(seconds * diffusivity / edge**2, ODD**2)) @ (8 / ODD**2) for edge in edges
    ]
    return np.prod(slabs, axis=0)


@pytest.mark.parametrize("last_fourier", [0.05, 1.2])
@pytest.mark.parametrize("edges", [(10, 10, 10), (25, 60, 10), (10, 500, 500), (10, 10, 300)])
def test_cubes_and_bricks_follow_the_product_of_three_slabs(edges, last_fourier):
    size = [f"{edge} mm" for edge in edges]
    shape = ("cube", size[0]) if len(set(edges)) == 1 else ("brick", size)
    changes = dict(zip(("product.shape", "product.size"), shape, strict=True)) | {
        "product.kinetics.diffusivity": "1e-11 m2/s",
        "stop.time": f"{last_fourier * 0.005**2 / 1e-11} s",
    }
    run = hpdry.simulate(oven().set(changes))
    seconds = run.data.time_h.values * 3600
    late = seconds * 1e-11 / 0.005**2 >= 0.01
    expected = brick_series(seconds[late], 1e-11, np.array(edges) / 1e3)
    np.testing.assert_allclose(moisture_ratio(run)[late], expected, atol=0.004)
    assert_sound(run)


@pytest.mark.parametrize("edges", [(2.0, 2.0, 2.0), (1.0, 1e3, 1e3), (1.0, 1.0, 1e4)])
def test_the_finest_brick_is_physical_and_has_the_slowest_mode(edges):
    shells = brick_shells(np.array(edges), MOST_SHELLS)
    assert min(shells.volumes.min(), shells.conductances.min()) > 0
    assert shells.volumes.sum() == pytest.approx(1)
    flux = np.diff(np.eye(MOST_SHELLS), axis=0)[:, :-1]
    rates = np.linalg.eigvals(flux.T @ np.diag(shells.conductances) @ flux / shells.volumes[:-1])
    assert rates.real.min() == pytest.approx(sum((np.pi / edge) ** 2 for edge in edges), rel=1e-3)


TRAYS = {"type": "trays", "in_series": 3, "mass": "30 kg", "flow_area": "0.1 m2"}
ROOM = {"temperature": "15 degC", "relative_humidity": 0.5}
CABINET = {"load": TRAYS, "air.mass_flow": "0.1 kg/s", "ambient": ROOM, "walls.ua": "0 W/K"}
CABINET |= {"product.respiration.heat": "0 W/kg"}
BONE_DRY = {"product.moisture": "0 db", "supply.relative_humidity": 0}


def cabinet(changes):
    return sound_run(oven().set(CABINET).set(changes))


def test_trays_warm_like_tanks_in_series():
    changes = {
        "product.temperature": "20 degC",
        "product.conductivity": "1000 W/m/K",
        "load.heat_transfer_coefficient": "20 W/m2/K",
        "stop.time": "1 h",
    }
    data = cabinet(BONE_DRY | changes).data
    contact = -np.expm1(-20 * 6 / 100.6)
    x = contact * 100.6 / (10 * 2200) * data.time_h.values * 3600
    first, second = np.exp(-x), np.exp(-x) * (1 + contact * x)
    np.testing.assert_allclose(
        data.layer_temperature_c[:, :2], 45 - 25 * np.c_[first, second], atol=0.01
    )
    density = PropsSI("D", "T", 318.15, "P", 101325, "Air")
    assert data.pressure_drop_pa[-1] == pytest.approx(3 / density / 2, rel=0.01)


def test_trays_downstream_dry_later():
    run = cabinet({"product.kinetics.diffusivity": "2e-9 m2/s", "stop.time": "1 h"})
    moisture = run.data.layer_moisture_db[-1].values
    assert (np.diff(moisture) > 0.005).all()
    assert run.summary["final_moisture_spread_db"] == pytest.approx(np.ptp(moisture))


def test_walls_cool_the_air_as_a_duct_does():
    changes = {"walls.ua": "30 W/K", "load.heat_transfer_coefficient": "0.01 W/m2/K"}
    data = cabinet(BONE_DRY | changes | {"stop.time": "8000 h"}).data
    leaving = 15 + 30 * np.exp(-30 / 100.6)
    assert data.return_temperature_c[-1] == pytest.approx(leaving, abs=1e-3)
    assert data.wall_loss_kw[-1] == pytest.approx(0.1006 * (45 - leaving), rel=0.005)


@pytest.mark.parametrize("q10", [1, 2])
def test_respiration_warms_the_air(q10):
    breathing = {"heat": "0.5 W/kg", "reference_temperature": "20 degC", "q10": q10}
    changes = {"product.respiration": breathing, "supply.temperature": "30 degC"}
    end = cabinet(BONE_DRY | changes).data.isel(time_h=-1)
    heat = 15 * q10 ** ((float(end.product_temperature_c) - 20) / 10)
    assert end.return_temperature_c - 30 == pytest.approx(heat / 100.6, rel=1e-3)


def test_damp_time_is_that_of_the_slowest_layer():
    run = cabinet({"product.kinetics.diffusivity": "2e-9 m2/s", "stop.time": "3 h"})
    activity = run.data.layer_water_activity[:, -1]
    expected = np.interp(-0.6, -activity[20:], activity.time_h[20:])
    assert 0.3 < expected < 3
    assert run.summary["damp_time_h"] == pytest.approx(expected, rel=0.005)


def test_efficiencies_are_their_definitions():
    run = cabinet({"product.kinetics.diffusivity": "2e-9 m2/s", "stop.time": "3 h"})
    supply = "T", 318.15, "R", 0.2, "P", 101325
    wet_bulb = HAPropsSI("B", *supply)
    room = HAPropsSI("W", "T", wet_bulb, "R", 1, "P", 101325) - HAPropsSI("W", *supply)
    pick_up = run.summary["water_removed_kg"] / (0.1 * 3 * 3600 * room)
    assert run.summary["pick_up_efficiency"] == pytest.approx(pick_up, rel=0.003)
    cooling = 45 - float(run.data.return_temperature_c.integrate("time_h")) / 3
    assert run.summary["drying_efficiency"] == pytest.approx(
        cooling / (318.15 - wet_bulb), rel=0.005
    )
    assert hpdry.simulate(oven()).summary["pick_up_efficiency"] is None


def test_a_run_beyond_the_products_range_warns():
    (warning,) = hpdry.simulate(oven().set({"product.valid.max_temperature": "40 degC"})).summary[
        "warnings"
    ]
    assert "45 °C" in warning
    assert "product.valid.max_temperature" in warning


FLUIDIZED = {
    "load": {"type": "fluidized-bed", "mass": "2 kg", "area": "0.1 m2"},
    "air.flow": "0.3 m3/s",
}


def test_fluidized_bed_agrees_with_the_zonal_formula():
    """τ = R²/(π² D) ln(B/E) with B = 6/π², where the second term has died out."""
    for remaining in (0.1, 0.05):
        target = EQUILIBRIUM + remaining * (0.25 - EQUILIBRIUM)
        changes = {"stop.moisture": f"{target} db", "stop.time": "100 h"}
        summary = hpdry.simulate(oven().set(FLUIDIZED | changes)).summary
        zonal = 0.005**2 / (np.pi**2 * 1e-10) * np.log(6 / np.pi**2 / remaining)
        assert summary["duration_h"] * 3600 == pytest.approx(zonal, rel=0.01)


def test_a_fluidized_kernel_warms_as_the_conduction_series_says():
    changes = {
        "load.mass": "1 g",
        "load.heat_transfer_coefficient": "90 W/m2/K",
        "product.temperature": "20 degC",
        "stop.time": "200 s",
    }
    data = hpdry.simulate(oven().set(FLUIDIZED).set(BONE_DRY | changes)).data
    expected = 45 - 25 * sphere_warm_up(1.5, data.time_h.values * 3600 * 0.3 / 2.2e6 / 0.005**2)
    np.testing.assert_allclose(data.product_temperature_c, expected, atol=0.005 * 25)


def test_a_fluidized_bed_weighs_on_its_air():
    run = hpdry.simulate(oven().set(FLUIDIZED))
    distributor = 0.3 * 2  # of the fresh 2 kg
    weight = 9.80665 * (run.data.mass_kg + distributor)
    np.testing.assert_allclose(run.data.pressure_drop_pa, weight / 0.1)
    assert_sound(run)


def test_fluidizing_speeds_of_corn():
    dryer = dryer_of(hpdry.load("corn"))
    air = dryer.ambient.at(0.0, 101325.0)
    air = air.gain(33 * air.capacity_rate)
    least, terminal = fluidizing_speeds(dryer.product, 0.3, air)
    assert least == pytest.approx(1.73, rel=0.01)  # at the 53 °C of the paper's laboratory bed

    def imbalance(speed):
        """With Clift and Gauvin's drag coefficient."""
        reynolds = 1.08 * speed * 8.24e-3 / 1.98e-5
        drag = 24 / reynolds * (1 + 0.15 * reynolds**0.687) + 0.42 / (1 + 42500 * reynolds**-1.16)
        return drag * 1.08 * speed**2 * 3 / 4 - 1064 * 9.81 * 8.24e-3

    assert terminal == pytest.approx(optimize.brentq(imbalance, 1, 50), rel=0.15)


def test_boxes_side_by_side_dry_as_each_would_alone():
    box = hpdry.load("bulb-box", {"numerics.tolerance": 1e-4})
    second = {"mass": "790 kg", "moisture": "3.5 db", "temperature": "15 degC"}
    boxes = [{"air_share": 1.6, "count": 2}, {"air_share": 1.2} | second]
    both = hpdry.simulate(box.set({"load.boxes": boxes, "air.flow": "4400 m3/h"}))
    assert_sound(both)
    alone = [
        hpdry.simulate(box.set({"air.flow": "1600 m3/h"})),
        hpdry.simulate(
            box.set(
                {
                    "load.mass": "790 kg",
                    "product.moisture": "3.5 db",
                    "product.temperature": "15 degC",
                }
            )
        ),
    ]
    for number, run in enumerate(alone, 1):
        found = both.data.layer_moisture_db.sel(box=number)
        np.testing.assert_allclose(found, run.data.layer_moisture_db, atol=2e-4)
    removed = [run.summary["water_removed_kg"] for run in alone]
    assert both.summary["water_removed_kg"] == pytest.approx(2 * removed[0] + removed[1], rel=1e-4)
    assert both.summary["pressure_drop_pa"] == pytest.approx(
        alone[0].summary["pressure_drop_pa"], 1e-4
    )
    assert both.case["load.boxes.2.mass"] == 790
    assert both.plot().axes[3].get_title() == "Boxes"
