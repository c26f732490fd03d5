"""Heaters, the collector, the chimney and leaks, each against its own equation."""

import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI

import hpdry
from tests.support.assertions import sound_run


def state(row, place):
    celsius, humidity = row[f"{place}_temperature_c"], row[f"{place}_humidity_ratio"]
    return "T", float(celsius) + 273.15, "W", float(humidity), "P", 101325


def midday(name, changes=None, hours=4):
    run = sound_run(hpdry.load(name).set(changes or {}))
    return run.data.sel(time_h=hours, method="nearest")


@pytest.mark.parametrize("direct", [True, False])
def test_a_burner_pays_for_its_heat_and_adds_its_water(direct):
    row = midday("banana-lpg", {"heater.direct": direct})
    flow = float(row.air_flow_kg_s)
    rise = HAPropsSI("C", *state(row, "ambient")) * (53 - 26)
    assert row.fuel_kw == pytest.approx(flow * rise / 0.95 / 1e3, rel=0.005)
    propane = float(row.fuel_kw) / 46.35e3
    added = row.supply_humidity_ratio - row.ambient_humidity_ratio
    assert added == pytest.approx(direct * propane * 4 * 18.015 / 44.097 / flow, rel=2e-3, abs=1e-9)


def test_the_draught_balances_its_losses():
    row = midday("banana-lpg")
    outside, supply, leaving = (
        1 / HAPropsSI("Vha", *state(row, place)) for place in ("ambient", "supply", "return")
    )
    draught = 0.02 + 9.80665 * (0.5 * (outside - supply) + 1.5 * (outside - leaving))
    speed = float(row.air_flow_kg_s) * HAPropsSI("V", *state(row, "supply")) / 0.2
    assert 3 * supply * speed**2 / 2 + row.pressure_drop_pa == pytest.approx(draught, rel=0.005)


def test_nothing_is_bought_at_rest():
    row = midday("banana-hybrid", hours=15)
    assert [float(row[f"{name}_kw"]) for name in ("fuel", "electricity", "collector")] == [0, 0, 0]


def test_the_collector_has_its_efficiency_line_at_its_rated_flux():
    first = midday("vegetables-solar")
    capacity = float(first.air_flow_kg_s) * HAPropsSI("C", *state(first, "ambient")) / 1e3
    row = midday("vegetables-solar", {"collector.rated_flux": f"{capacity / 1.006 / 73} kg/s/m2"})
    gain = 73 * 0.4 * float(row.irradiance_w_m2) / 1e3
    assert row.collector_kw == pytest.approx(gain, rel=1e-3)
    lacking = 30 * capacity - gain * np.exp(-0.1 / capacity) - float(row.fan_kw)
    assert row.fuel_kw == pytest.approx(lacking / 0.8 / 0.9, rel=5e-3)


@pytest.mark.parametrize(("area", "flow"), [(73, 0.6), (146, 1.2), (146, 2.4)])
def test_its_heat_removal_factor_follows_the_flow_per_area(area, flow):
    """Duffie and Beckman's flow rate correction."""
    row = midday("vegetables-solar", {"collector.area": f"{area} m2", "air.flow": f"{flow} m3/s"})
    used, rated = float(row.air_flow_kg_s) * HAPropsSI("C", *state(row, "ambient")) / area, 20.12
    conductance = -rated * np.log(1 - 7 / rated)
    correction = used * -np.expm1(-conductance / used) / 7
    efficiency = 1e3 * row.collector_kw / area / row.irradiance_w_m2
    assert efficiency == pytest.approx(0.4 * correction, rel=2e-3)


def test_a_leak_brings_water_to_the_evaporator():
    case = hpdry.load("papaya").set({"air.leakage": 0.02})
    run = hpdry.simulate(case)
    gained = 0.02 * 0.45 * (run.data.ambient_humidity_ratio - run.data.return_humidity_ratio)
    extra = run.summary["condensate_kg"] - run.summary["water_removed_kg"]
    assert extra == pytest.approx(3600 * float(gained.integrate("time_h")), rel=0.02)
    assert extra > 5


def test_a_fixed_speed_plant_holds_its_temperature_by_shedding_heat():
    row = midday("papaya-industrial", hours=15)
    assert (row.compressor_speed, row.supply_temperature_c) == pytest.approx((1, 55), abs=0.01)
    assert row.auxiliary_condenser_kw > 1


def test_a_stage_can_hold_the_compressor_and_change_the_loop():
    stage = {"compressor_speed": 0.7, "bypass": 0.4, "supply_temperature": "30 degC"}
    row = midday("valerian", {f"schedule.2.{key}": value for key, value in stage.items()}, 40)
    assert (row.compressor_speed, row.supply_temperature_c) == pytest.approx((0.7, 30), abs=0.02)


def test_a_coil_by_its_bypass_factor():
    row = midday("valerian", hours=20)
    surface = float(row.evaporating_temperature_c) + 273.15
    saturated = HAPropsSI("W", "T", surface, "R", 1, "P", 101325)
    expected = saturated + 0.125 * (float(row.return_humidity_ratio) - saturated)
    assert row.supply_humidity_ratio == pytest.approx(expected, rel=0.015)


def test_weather_drives_the_air_and_the_collector(shared, tmp_path):
    import pvlib

    path = shared / "data/weather/chicago_ohare_tmy3.epw"
    weather = {"file": path, "start": "07-15 00:00", "days": 2}
    case = hpdry.load("vegetables-solar").set({"ambient.weather": weather, "stop.time": "48 h"})
    run = sound_run(case)
    rows = pvlib.iotools.read_epw(path)[0].iloc[195 * 24 : 197 * 24]
    assert run.summary["sunlight_kwh"] == pytest.approx(73 * rows.ghi.sum() / 1e3, rel=0.02)
    np.testing.assert_allclose(run.data.ambient_temperature_c[5::5], rows.temp_air)
    run.save(tmp_path)
    assert hpdry.simulate(hpdry.open(tmp_path).case).summary == run.summary
    with pytest.raises(hpdry.InputError, match=r"stop\.time.*ambient\.weather"):
        case.set({"stop.time": "49 h"})
