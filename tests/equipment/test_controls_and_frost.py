"""Cycling, the humidistat, the pressure limits and frost."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from CoolProp.HumidAirProp import HAPropsSI
from scipy.integrate import solve_ivp

import hpdry
from hpdry.case.case import dryer_of
from hpdry.equipment.heat_pump.frost import THICKEST, freeze
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream
from hpdry.report import diagrams
from tests.support.assertions import assert_sound, sound_run
from tests.support.cases import USUAL_GRID, bench, point
from validation import frost

FUSION = 333.44e3  # J/kg, by IAPWS
COLD = {"load.temperature": "8 degC", "load.relative_humidity": "80 %", "air.bypass": 0.3}


@pytest.mark.parametrize("degradation", [0, 0.25])
def test_cycling_is_the_full_load_for_a_share_of_the_time(degradation):
    full = point()
    part = point(
        {"control.supply_temperature": "37 degC", "control.cycling.degradation": degradation}
    )
    assert part["supply_temperature_c"] == pytest.approx(37, abs=1e-3)
    for name in ("evaporating_temperature_c", "condensing_temperature_c"):
        assert part[name] == pytest.approx(full[name], abs=0.3)  # the air's density differs
    load = part["condensate_mer_kg_h"] / full["condensate_mer_kg_h"]
    assert 0.1 < load < 0.5
    runtime = load / (1 - degradation * (1 - load))  # AHRI 210/240
    assert part["compressor_runtime"] == pytest.approx(runtime, rel=0.01)
    assert part["compressor_kw"] == pytest.approx(runtime * full["compressor_kw"], rel=0.02)


def test_the_diagrams_are_those_of_the_running_compressor():
    cycling = hpdry.steady(bench().set({"control.supply_temperature": "37 degC"}))
    full, found = point(), cycling.summary
    for coil in ("evaporator", "condenser"):
        duty = float(cycling.data[f"{coil}_duty_kw"].max())
        assert duty == pytest.approx(full[f"{coil}_kw"], rel=0.01)
    drawn = diagrams.cycle(found, dryer_of(cycling.case), "R290")
    hottest = float(drawn.temperature_c.sel(state="discharge"))
    assert hottest == pytest.approx(found["discharge_temperature_c"], abs=0.01)
    assert "while the compressor runs" in cycling.plot("cycle").get_suptitle()


def test_without_a_way_to_shed_heat_a_compressor_slows_before_it_cycles():
    inverter = {"heat_pump.compressor.min_speed": 0.4}
    slowed = point(inverter | {"control.supply_temperature": "40 degC"})
    assert 0.4 < slowed["compressor_speed"] < 0.95
    assert slowed["compressor_runtime"] == pytest.approx(1)
    cycled = point(inverter | {"control.supply_temperature": "35.8 degC"})
    assert cycled["compressor_speed"] == pytest.approx(0.4)
    assert cycled["compressor_runtime"] < 0.9


def test_the_humidistat_holds_its_set_point():
    assert point()["supply_relative_humidity"] < 0.35
    held = point({"control.humidistat.relative_humidity": "40 %"})
    state = "T", held["supply_temperature_c"] + 273.15, "W", held["supply_humidity_ratio"]
    assert HAPropsSI("R", *state, "P", 101325) == pytest.approx(0.4, abs=1e-3)
    assert not [text for text in held["warnings"] if "cannot hold control.humidistat" in text]
    beyond = point({"control.humidistat.relative_humidity": "70 %"})
    assert any("is drier" in text for text in beyond["warnings"])


def test_the_pressure_limit_holds_or_says_that_it_cannot():
    free = point()["condensing_pressure_pa"]
    limit = {"control.pressure_limit.condensing": f"{0.97 * free} Pa"}
    held = point(limit | {"heat_pump.compressor.min_speed": 0.3})
    pressure = PropsSI("P", "T", held["condensing_temperature_c"] + 273.15, "Q", 1, "R290")
    assert 0.97 * (1 - 2 * 0.03) < pressure / free < 0.97
    assert not [text for text in held["warnings"] if "cannot keep" in text]
    # In given air, a compressor of one speed condenses as high whenever it runs.
    assert any("cannot keep to control.pressure_limit" in w for w in point(limit)["warnings"])


@pytest.mark.parametrize(
    ("limit", "celsius"),
    [
        ({"temperature": "15 degC"}, 15),
        ({"pressure": "8 bar"}, PropsSI("T", "P", 8e5, "Q", 1, "R290") - 273.15),
        (True, 24),
    ],
)
def test_the_suction_limit_holds_in_warm_wet_air(limit, celsius):
    wet = {"load.temperature": "52 degC", "load.relative_humidity": "75 %"}
    free, held = point(wet), point(wet | {"heat_pump.suction_limit": limit})
    assert free["evaporating_temperature_c"] > 28
    assert any("highest evaporating temperature of 25 °C" in text for text in free["warnings"])
    pressure = PropsSI("P", "T", celsius + 273.15, "Q", 1, "R290")
    assert held["evaporating_pressure_pa"] == pytest.approx(pressure, rel=1e-4)
    assert not any("highest evaporating" in text for text in held["warnings"])
    for name in ("evaporator_kw", "condensate_mer_kg_h"):
        assert held[name] < free[name]


@pytest.mark.parametrize("fluid", ["R290", "R407C"])
def test_superheat_and_subcooling_are_held_to_what_the_air_can_give(fluid):
    def asking(superheat, subcooling):
        changes = {"heat_pump.superheat": superheat, "heat_pump.subcooling": subcooling}
        return point(changes | {"heat_pump.refrigerant": fluid, "air.bypass": 0.7})

    usual, held, more = asking("7 K", "4 K"), asking("40 K", "27 K"), asking("50 K", "30 K")
    assert (usual["superheat_k"], usual["subcooling_k"]) == pytest.approx((7, 4))
    assert min(held["evaporator_pinch_k"], held["condenser_pinch_k"]) > 0
    assert held["subcooling_k"] < 20
    assert more["smer_kg_kwh"] == pytest.approx(held["smer_kg_kwh"], rel=2e-3)

    low, high = held["evaporating_pressure_pa"], held["condensing_pressure_pa"]
    gas = PropsSI("T", "P", low, "Q", 1, fluid) + held["superheat_k"]
    liquid = PropsSI("T", "P", high, "Q", 0, fluid) - held["subcooling_k"]
    assert gas < 273.15 + 36
    effect = PropsSI("H", "T", gas, "P", low, fluid) - PropsSI("H", "T", liquid, "P", high, fluid)
    found = 1e3 * held["evaporator_kw"] / held["refrigerant_flow_kg_s"]
    assert found == pytest.approx(effect, rel=1e-3)


def test_a_warm_coil_needs_no_defrost():
    warm = point()
    assert (warm["frost_kg_h"], warm["defrost_kw"], warm["compressor_runtime"]) == (0, 0, 1)


def test_ice_costs_its_heat_of_fusion_and_time():
    iced = point(COLD)
    assert iced["min_coil_temperature_c"] < -1
    assert "frost" not in iced["flags"]
    assert iced["defrost_kw"] == pytest.approx(iced["frost_kg_h"] * FUSION / 0.3 / 3.6e6, rel=1e-3)
    assert iced["electricity_kw"] == pytest.approx(
        iced["compressor_kw"] + iced["fan_kw"] + iced["defrost_kw"]
    )
    assert iced["compressor_runtime"] == pytest.approx(27 / 30)
    assert iced["condensate_mer_kg_h"] == pytest.approx(iced["mer_kg_h"])


def test_frost_does_not_outlive_its_defrosts():
    """Cold air ices the coil at first. Once a clean coil would be above 0 °C, the ice must go."""
    changes = {"air.bypass": 0.7, "ambient.temperature": "0 degC", "product.temperature": "2 degC"}
    changes |= {
        "product.skin_resistance": "100 s/m",
        "heat_pump.compressor.displacement": "30 m3/h",
    }
    case = hpdry.load("bulbs", changes | {"stop.time": "30 h"})
    brief = {"heat_pump.defrost.interval": "5 min", "heat_pump.defrost.duration": "30 s"}
    iced, clean = (hpdry.simulate(case.set(each)) for each in ({}, brief))
    assert "frost" in iced.summary["flags"]
    assert clean.data.frost_kg_h[-1] == iced.data.frost_kg_h[-1] == 0


def test_thicker_frost_costs_more_until_it_is_flagged():
    free = COLD | {"heat_pump.defrost.duration": "0 s"}
    thin, thick, closed = (
        point(free | {"heat_pump.defrost.interval": f"{hours} h"}) for hours in (0.1, 0.5, 2)
    )
    for name, sign in {"evaporator_kw": -1, "evaporating_temperature_c": -1, "fan_kw": 1}.items():
        assert sign * (thick[name] - thin[name]) > 0
    assert ("frost" in thick["flags"], "frost" in closed["flags"]) == (False, True)
    assert any("heat_pump.defrost.interval" in text for text in closed["warnings"])


@pytest.mark.parametrize(("celsius", "interval"), [(-5, 4800), (-7, 2250), (-10, 830)])
def test_the_mean_layer_does_what_one_that_grows_does(celsius, interval):
    """Between two defrosts, at a constant refrigerant and fan pressure, nearly up to the flag."""

    pump = dryer_of(bench()).in_stage(None).heat_pump
    humidity = moist_air.humidity_from_relative(jnp.asarray(275.15), 0.84, 101325.0)
    clean = Stream(0.25, moist_air.enthalpy(275.15, humidity), humidity, 101325.0)
    cold = 273.15 + celsius

    @jax.jit
    def rates(mass):
        surface = cold
        for _ in range(3):
            state = {"frost": mass, "coil_surface": surface}
            layer = pump.defrost.layer(pump.evaporator, state, clean.flow)
            air = clean.share(layer.drop_factor**-0.5)
            cooled, drain, rise = pump.evaporator.cool(air, cold, 1.0, layer.resistance)
            surface = cold + rise
        return jnp.array(
            [freeze(drain, surface)[1].water, air.flow * (air.enthalpy - cooled.enthalpy)]
        )

    grown = (
        solve_ivp(lambda _, y: rates(y[0]), (0, interval), [0, 0], rtol=1e-7).y[:, -1] / interval
    )
    mean = solve_ivp(lambda _, y: rates(y[0])[0] - 2 * y / interval, (0, 2e4), [0], rtol=1e-7).y[
        0, -1
    ]
    state = {"frost": mean, "coil_surface": cold + 1}
    blocked = pump.defrost.layer(pump.evaporator, state, clean.flow).blocked
    assert 0.7 * THICKEST < blocked < 1.1 * THICKEST
    np.testing.assert_allclose(rates(mean), grown, rtol=0.08)


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        ("bulbs-gas", {"control.cycling": True}, "there is no .heat_pump"),
        ("cycle-closed", {"control.pressure_limit.condensing": "20 bar"}, "fixes the cycle"),
        ("papaya", {"control.humidistat.relative_humidity": 0.2}, "set control.cycling"),
        ("bin", {"control.humidistat.relative_humidity": 0.2}, "starve an evaporator"),
        ("banana-lpg", {"control.humidistat.relative_humidity": 0.2}, "chimney's draught"),
        ("corn", {"heat_pump.defrost.interval": "1 h"}, "in the ground does not frost"),
        ("cycle-closed", {"heat_pump.suction_limit": True}, "fixes the suction pressure"),
        ("bulbs", {"heat_pump.defrost.duration": "1 h"}, "over half of"),
        ("bulbs", {"heat_pump.defrost": {"method": "air", "efficiency": 0.5}}, "no heater"),
    ],
)
def test_what_cannot_work_is_refused(case, changes, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.load(case, changes)


@pytest.mark.slow
def test_an_outdoor_coil_beside_the_published_regression():
    found = frost.outdoor_losses()
    ours = np.array(found.pop("hpdry"))
    assert ours == pytest.approx([0.88, 0.90], abs=0.01), "docs/validation.md has these"
    for theirs in found.values():
        assert (abs(ours - theirs) < 0.6 * (1 - np.array(theirs))).all()


@pytest.mark.slow
def test_without_an_evaporator_the_humidistat_closes_the_vent():
    key = "control.humidistat.relative_humidity"
    stages = [{"duration": "31 h"}, {"supply_relative_humidity": "50 %"}]
    run = hpdry.simulate(
        hpdry.load("bulbs-gas", {key: "55 %", "air.recirculation": 0, "schedule": stages})
    )
    assert_sound(run)
    held = run.data.supply_relative_humidity.sel(time_h=[25, 55], method="nearest")
    np.testing.assert_allclose(held, [0.55, 0.5], atol=2e-3)

    # For this it would have to close so far that the fan's heat alone overheats the air.
    humid = hpdry.simulate(run.case.set({key: "70 %"}))
    assert humid.summary["flags"] == "set_point"
    late = humid.data.supply_temperature_c.sel(time_h=25, method="nearest")
    assert late == pytest.approx(25, abs=0.01)


def test_a_coil_given_by_its_bypass_factor_frosts_too():
    run = hpdry.simulate(
        hpdry.load("valerian", {"heat_pump.compressor.displacement": "600 m3/h"} | USUAL_GRID)
    )
    summary = run.summary
    assert_sound(run)
    assert summary["min_coil_temperature_c"] < -2
    # The heater is off in the last kelvin below 0 °C, where the air melts some of the ice.
    assert 0.8 < summary["defrost_kwh"] / (summary["frost_kg"] * FUSION / 0.3 / 3.6e6) < 1.001
    assert summary["compressor_runtime"] < 0.99


@pytest.mark.slow
def test_the_air_may_melt_the_ice_of_a_coil_in_the_exhaust():
    cold = {"ambient.temperature": "3 degC", "product.temperature": "3 degC", "stop.time": "6 h"}
    run = sound_run(hpdry.load("bin", cold | {"heat_pump.defrost.method": "air"}))
    assert run.summary["frost_kg"] > 1
    assert run.summary["defrost_kwh"] == 0
    assert run.data.fan_flow_m3_h[-1] < 0.99 * run.data.fan_flow_m3_h[3]
