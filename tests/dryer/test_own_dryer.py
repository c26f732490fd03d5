"""The templates, and on the cabinet its fan, its shelves and an engineer's results."""

import tomllib

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from CoolProp.HumidAirProp import HAPropsSI
from scipy.interpolate import PchipInterpolator

import hpdry
from hpdry.case.bundled import bundled
from hpdry.numerics.interpolation import cubic, monotone_slopes
from reference import accuracy
from tests.support.assertions import assert_gradients, assert_sound, warned
from tests.support.cases import USUAL_GRID

FLOWS, PRESSURES = np.array([0, 2000, 3000, 4000]), np.array([420, 330, 210, 20])
BULBS = {"numerics.tolerance": 1e-6}


def cabinet(changes=None):
    return hpdry.simulate(hpdry.load("cabinet", changes))


def test_the_template_is_the_shared_cabinet_with_a_set_point_that_it_can_hold(shared):
    files = shared / "cases" / "next" / "cabinet.toml", bundled("templates")["cabinet"]
    theirs, ours = (tomllib.loads(path.read_text("utf-8")) for path in files)
    theirs["control"]["supply_temperature"] = "45 degC"
    assert ours == theirs


@pytest.mark.parametrize("name", bundled("templates"))
def test_a_template_loads_with_any_of_its_options(name, command, tmp_path):
    assert command("new", name, "mine.toml")[0] == 0
    assert name in command("cases")[1]
    text = (tmp_path / "mine.toml").read_text("utf-8")
    head, _, body = text.partition("\nname")
    body = body.replace("\n# The finned", "\n## The finned").replace("\n# ", "\n")
    (tmp_path / "all.toml").write_text(f"{head}\nname{body}", "utf-8")
    assert len(hpdry.load("all.toml").keys()) > len(hpdry.load("mine.toml").keys())


def test_the_cabinet_dries_its_apples():
    run = cabinet()
    assert_sound(run)
    assert (run.summary["status"], run.summary["flags"]) == ("moisture_reached", "")
    assert run.summary["water_removed_kg"] == pytest.approx(40 * (1 - 0.15 / 0.85))
    errors = accuracy.of_run(run.case)
    assert all(error < accuracy.LIMITS[kind] for kind, error in errors.items()), errors


@pytest.mark.parametrize(
    "pressures", [[420, 330, 210, 20], [300, 340, 200, 190], [400, 400, 100, 0], [300, 100]]
)
def test_a_curve_is_scipys_monotone_cubic(pressures):
    x, y = np.array([0, 2.0, 3.0, 3.5])[: len(pressures)], np.array(pressures, float)
    slopes, between = monotone_slopes(x, y), np.linspace(0, x[-1], 9)
    found = [cubic(x, y, slopes, at) for at in between]
    np.testing.assert_allclose(found, PchipInterpolator(x, y)(between), atol=1e-9)


@pytest.mark.parametrize("speed", [1, 0.6])
def test_the_fan_runs_on_its_curve_by_the_fan_laws(speed):
    data = cabinet({"fan.speed": speed}).data.isel(time_h=slice(20, None, 40))
    air = "T", data.return_temperature_c.values + 273.15, "W", data.return_humidity_ratio.values
    density = 1 / HAPropsSI("Vha", *air, "P", 101325)
    flow = data.air_flow_kg_s * (1 + data.return_humidity_ratio) / density
    np.testing.assert_allclose(data.fan_flow_m3_h, 3600 * flow, rtol=2e-3)
    curve = speed**2 * PchipInterpolator(FLOWS, PRESSURES)(data.fan_flow_m3_h / speed)
    np.testing.assert_allclose(data.fan_pressure_pa, curve * density / 1.2, rtol=3e-3)
    by_the_laws = flow * data.fan_pressure_pa / 0.45e3
    at_full_speed = by_the_laws / speed**3
    np.testing.assert_allclose(data.fan_kw, 0.97 * by_the_laws + 0.03 * at_full_speed, rtol=2e-3)


@pytest.mark.parametrize("duct", ["0 Pa", "1500 Pa"])
def test_a_fan_far_from_its_best_point_still_draws_power(duct):
    end = cabinet({"fan.duct_pressure_drop": duct, "air.bypass": 0.8}).data.isel(time_h=20)
    air = "T", float(end.return_temperature_c) + 273.15, "W", float(end.return_humidity_ratio)
    density, flows = 1 / HAPropsSI("Vha", *air, "P", 101325), np.linspace(0, 4000, 4001)
    most = max(flows / 3600 * PchipInterpolator(FLOWS, PRESSURES)(flows)) * density / 1.2
    assert end.fan_flow_m3_h / 3600 * end.fan_pressure_pa < 0.75 * most
    assert end.fan_kw == pytest.approx(0.8 * most / 0.45e3, rel=3e-3)


@pytest.mark.slow
def test_a_stage_with_a_slower_fan_is_judged_by_its_own_curve():
    stages = [{"fan_speed": 0.5}]
    run = cabinet({"fan.curve.1.flow": "1800 m3/h", "schedule": stages, "stop.time": "2 h"})
    assert run.summary["fan_flow_m3_h"] < 1800
    assert "fan_curve" not in run.summary["flags"]


def test_the_flow_follows_the_load_and_the_coils():
    usual = cabinet().summary["fan_flow_m3_h"]
    for change in ({"load.gap": "1 cm"}, {"heat_pump.condenser.rows": 6}, {"air.bypass": 0.2}):
        assert cabinet(change).summary["fan_flow_m3_h"] < 0.98 * usual


def test_a_flow_beyond_the_curve_is_flagged():
    run = cabinet({"fan.curve.1.flow": "1500 m3/h", "fan.duct_pressure_drop": "3000 Pa"})
    assert "fan_curve" in run.summary["flags"]
    assert warned(run, "beyond the points of fan.curve")
    assert "fan_curve" not in cabinet().summary["flags"]


def test_shelves_give_the_open_area_and_friction():
    run = cabinet()
    assert run.case["load.flow_area"] == pytest.approx(12 * 0.9 * 0.05)
    end = run.data.isel(time_h=-1)
    air = "T", float(end.supply_temperature_c) + 273.15, "W", float(end.supply_humidity_ratio)
    density = 1 / HAPropsSI("Vha", *air, "P", 101325)
    speed = float(end.air_flow_kg_s * (1 + end.supply_humidity_ratio)) / density / 0.54
    heads = 1 + 0.05 * 0.9 / (4 * 0.045 / 1.9)  # Darcy and Weisbach
    assert end.pressure_drop_pa == pytest.approx(heads * density * speed**2 / 2, rel=5e-3)
    assert not warned(run, "pieces deep")
    assert warned(cabinet({"load.mass": "100 kg"}), "pieces deep")


def test_a_closed_cabinet_is_told_that_it_cannot_shed_heat():
    assert warned(cabinet({"air.recirculation": 1}), "the dryer sheds little heat")
    with pytest.raises(hpdry.SolverError, match=r"^After [\d.]+ h the dryer overheated") as failure:
        cabinet({"air.recirculation": 1, "walls.ua": "2 W/K"})
    assert "another heat_pump.refrigerant" not in str(failure.value)
    with pytest.raises(hpdry.SolverError, match="the condenser could not pass its heat"):
        cabinet({"heat_pump.condenser.factor": 0.03})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"air.flow": "3000 m3/h"}, "fan.curve sets the flow"),
        ({"air.rated_flow": None}, "air.rated_flow is missing"),
        ({"fan.curve.3.flow": "1000 m3/h"}, "by rising flow"),
        ({"fan.curve.4.pressure": "300 Pa"}, "must fall"),
        ({"fan.curve": [{"flow": "1 m3/s", "pressure": "9 Pa"}]}, "two points or more"),
        ({"fan.curve": None, "air.flow": "1 m3/s", "fan.speed": 2}, "fan.speed would do nothing"),
        ({"schedule": [{"flow": "1 m3/s"}]}, "fan.curve sets the flow"),
        ({"load.gap": None}, "load.gap is missing"),
        ({"control.pressure_limit.condensing": "350 psig"}, "gauge pressure; add .*14.7 psi"),
    ],
)
def test_bad_sizes_and_curves_are_refused(changes, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.load("cabinet", changes)


@pytest.mark.parametrize(
    ("key", "printed", "si"),
    [
        ("heat_pump.condenser.tube_diameter", "3/8 in", 0.009525),
        ("load.gap", "1 1/4 in", 0.03175),
        ("control.pressure_limit.condensing", "300 psia", 2068427),
    ],
)
def test_values_as_data_sheets_print_them(key, printed, si):
    assert hpdry.load("cabinet", {key: printed})[key] == pytest.approx(si)


@pytest.mark.parametrize("ambient", ["18 degC", "30 degC"])
def test_the_sizing_results_are_the_peaks_of_the_run_after_its_start_up(ambient):
    case = hpdry.load("bulbs", {"ambient.temperature": ambient} | USUAL_GRID)
    fine = hpdry.simulate(case.set(BULBS | {"stop.time": "0.5 h"})).data
    fine = fine.sel(time_h=slice(0.083, None))
    rest = hpdry.simulate(case.set(BULBS)).data.isel(time_h=slice(1, None))
    summary = hpdry.simulate(case).summary
    for name in ("compressor_kw", "condensing_temperature_c", "evaporating_temperature_c"):
        peak = max(float(fine[name].max()), float(rest[name].max()))
        assert summary[f"max_{name}"] == pytest.approx(peak, rel=3e-3)
    dew = summary["max_condensing_temperature_c"] + 273.15
    pressure = PropsSI("P", "T", dew, "Q", 1, "R290")
    assert summary["max_condensing_pressure_pa"] == pytest.approx(pressure, rel=1e-3)


def test_the_highest_discharge_temperature_is_coolprops():
    run = cabinet({"control.supply_temperature": "70 degC"})
    data = run.data.isel(time_h=slice(1, None))
    low, high = (
        data[f"{side}ing_temperature_c"].values + 273.15 for side in ("evaporat", "condens")
    )
    suction, discharge = (PropsSI("P", "T", dew, "Q", 1, "R134a") for dew in (low, high))
    work = 1e3 * (data.compressor_kw / data.refrigerant_flow_kg_s).values
    enthalpy = PropsSI("H", "T", low + 7, "P", suction, "R134a") + work
    hottest = PropsSI("T", "H", enthalpy, "P", discharge, "R134a").max() - 273.15
    assert run.summary["max_discharge_temperature_c"] == pytest.approx(hottest, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bin", "bench"])
def test_the_other_templates_run(name):
    run = hpdry.simulate(hpdry.load(name))
    assert run.summary["status"] in ("time_reached", "moisture_reached")
    assert max(run.summary["water_balance_error"], run.summary["energy_balance_error"]) < 1e-4
    assert run.summary["flags"] == ""


@pytest.mark.slow
def test_balances_and_gradients_with_every_new_part_at_work():
    """It frosts in the cold start, meets its pressure limit, and ends on its humidistat."""
    changes = {
        "ambient.temperature": "10 degC",
        "product.temperature": "10 degC",
        "air.bypass": 0.85,
        "air.recirculation": 0.98,
        "control.humidistat.relative_humidity": "30 %",
        "control.pressure_limit.condensing": "11 bar",
    }
    run = cabinet(changes)
    assert_sound(run)
    assert run.summary["status"] == "moisture_reached"
    assert run.summary["frost_kg"] > 0.1
    assert run.summary["max_condensing_pressure_pa"] > 0.97 * 11e5
    assert run.data.supply_relative_humidity[-1] == pytest.approx(0.3, abs=5e-3)
    inputs = ["fan.curve.3.pressure", "fan.speed", "load.gap", "heat_pump.evaporator.width"]
    inputs += ["heat_pump.condenser.fin_pitch", "heat_pump.compressor.capacity"]
    inputs += ["control.cycling.degradation", "control.humidistat.relative_humidity"]
    inputs += ["control.pressure_limit.condensing", "heat_pump.defrost.interval"]
    # A peak is found on one step's parabola. At the default tolerance its elasticities are up to
    # 5e-4 off, which is several per cent of the small ones.
    outputs = ["duration_h", "smer_kg_kwh", "max_discharge_temperature_c"]
    assert_gradients(run.case.set({"numerics.tolerance": 1e-8}), inputs, outputs)


@pytest.mark.slow
def test_a_steady_point_lies_on_the_fans_curve():
    point = hpdry.steady(hpdry.load("cabinet")).summary
    assert max(point["water_balance_error"], point["energy_balance_error"]) < 1e-6
    air = "T", point["return_temperature_c"] + 273.15, "W", point["return_humidity_ratio"]
    standard = point["fan_pressure_pa"] * 1.2 * HAPropsSI("Vha", *air, "P", 101325)
    curve = PchipInterpolator(FLOWS, PRESSURES)(point["fan_flow_m3_h"])
    assert standard == pytest.approx(curve, rel=3e-3)
