"""The heat pump dryer as a whole."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from CoolProp.HumidAirProp import HAPropsSI

import hpdry
from hpdry.case.case import dryer_of
from hpdry.dryer.balances import balance_errors
from hpdry.dryer.equations import stage_equations
from hpdry.numerics.parabola import lowest
from tests.support.assertions import sound_run, warned
from tests.support.cases import USUAL_GRID
from tests.support.formulas import bulb_losses

BULBS = hpdry.load("bulbs")


def simulate(changes):
    return sound_run(BULBS.set(changes))


def test_the_bulb_case_holds_its_set_point_without_a_warning():
    run = simulate({})
    assert (run.summary["warnings"], run.summary["flags"]) == ([], "")
    assert run.summary["max_supply_temperature_c"] < 35
    coldest = run.data.evaporating_temperature_c.min()
    assert coldest - 0.5 < run.summary["min_evaporating_temperature_c"] < coldest + 0.02
    assert run.summary["min_coil_temperature_c"] > 0
    assert run.data.supply_temperature_c[-1] == pytest.approx(33, abs=1e-3)
    assert run.summary["condensate_kg"] == pytest.approx(run.summary["water_removed_kg"], rel=1e-3)
    assert run.summary["solver_steps"] < 230


@pytest.mark.slow
def test_default_grid_is_near_a_converged_one():
    fine = simulate({"numerics.layers": 96, "numerics.shells": 16, "numerics.tolerance": 1e-6})
    default = simulate({})
    for name in ("water_removed_kg", "electricity_kwh"):
        assert default.summary[name] == pytest.approx(fine.summary[name], rel=1e-3)


def test_summary_is_the_integral_of_the_series():
    run = simulate({"stop.time": "20 h", "air.recirculation": 0.98, "air.bypass": 0.2})
    summary, kwh = run.summary, run.data.integrate("time_h")
    bought = float(kwh.compressor_kw + kwh.fan_kw)
    removed = float(run.data.mass_kg[0] - run.data.mass_kg[-1])
    assert summary["electricity_kwh"] == pytest.approx(bought, rel=3e-3)
    assert summary["smer_kg_kwh"] == pytest.approx(removed / bought, rel=3e-3)
    assert summary["sec_mj_kg"] == pytest.approx(3.6 * bought / removed, rel=3e-3)
    assert summary["mer_kg_h"] == pytest.approx(removed / 20)
    heat = float(kwh.condenser_kw + kwh.auxiliary_condenser_kw)
    # The condenser warms in a minute, where a trapezoid takes the five of the first interval.
    heat += float(run.data.condenser_kw[1] * run.data.time_h[1] / 2)
    assert summary["cop"] == pytest.approx(heat / float(kwh.compressor_kw), rel=3e-3)


def test_the_shell_loses_its_share_of_the_power():
    point = hpdry.steady(BULBS.set({"heat_pump.compressor.shell_loss": "25 %"})).summary
    rejected = point["condenser_kw"] + point["auxiliary_condenser_kw"]
    assert rejected - point["evaporator_kw"] == pytest.approx(0.75 * point["compressor_kw"])
    assert point["energy_balance_error"] < 1e-8


def test_the_balances_notice_a_leak():
    equations = stage_equations(dryer_of(BULBS))
    start = equations.start()
    assert max(balance_errors(equations, start)) < 1e-12
    assert balance_errors(equations, start._replace(cells=start.cells.at[1].add(-0.01)))[0] > 0.1
    assert balance_errors(equations, start._replace(cells=start.cells.at[0].add(1e4)))[1] > 0.1


@pytest.mark.parametrize(
    ("fluid", "flow", "bypass", "slope"),
    [("R290", 10000, 0, 0), ("R134a", 7000, 0.3, -0.03), ("R407C", 13000, 0.5, 0)],
)
def test_settled_plant_by_hand(fluid, flow, bypass, slope):
    """Each part's own equation, with CoolProp's properties, at the end of a run."""
    changes = {
        "heat_pump.refrigerant": fluid,
        "heat_pump.compressor.isentropic_slope": slope,
        "air.flow": f"{flow} m3/h",
        "air.bypass": bypass,
    }
    end = {
        name: float(v) for name, v in simulate(changes).data.isel(time_h=-1).items() if not v.ndim
    }
    cold, hot = (end[f"{side}ing_temperature_c"] + 273.15 for side in ("evaporat", "condens"))
    low, high = (PropsSI("P", "T", t, "Q", 1, fluid) for t in (cold, hot))
    bubble = PropsSI("T", "P", high, "Q", 0, fluid)
    h1, s1, density = (PropsSI(name, "T", cold + 5, "P", low, fluid) for name in "HSD")
    h3 = PropsSI("H", "T", bubble - 3, "P", high, fluid)
    ratio, speed = high / low, end["compressor_speed"]
    work = (PropsSI("H", "P", high, "S", s1, fluid) - h1) / (0.71 + slope * (ratio - 2.9))
    work *= bulb_losses(ratio, speed)
    refrigerant = speed * 40 / 3600 * (0.9 - 0.034 * (ratio - 2.9)) * density
    assert end["compressor_kw"] == pytest.approx(refrigerant * work / 1e3, rel=1e-3)
    assert end["evaporator_kw"] == pytest.approx(refrigerant * (h1 - h3) / 1e3, rel=1e-3)
    assert end["cop"] == pytest.approx(0.86 + (h1 - h3) / work, rel=1e-3)

    supply = (
        "T",
        end["supply_temperature_c"] + 273.15,
        "W",
        end["supply_humidity_ratio"],
        "P",
        101325,
    )
    capacity = flow / 3600 / HAPropsSI("V", *supply) * HAPropsSI("C", *supply)
    units = 3200 / (0.3 + 0.7 / (flow / 1e4) ** 0.6) / capacity
    approach = (hot + bubble) / 2 - supply[1]
    assert end["condenser_kw"] == pytest.approx(
        capacity * np.expm1(units) * approach / 1e3, rel=5e-3
    )

    rise = end["pressure_drop_pa"] + 250 * (flow / 1e4) ** 2
    assert end["fan_kw"] == pytest.approx(flow / 3600 * rise / 0.6 / 1e3, rel=5e-3)

    units = 4500 * ((1 - bypass) * flow / 1e4) ** 0.6 / ((1 - bypass) * capacity)
    effectiveness = 0.8 * -np.expm1(units**0.22 * np.expm1(-(units**0.78)))
    span = end["return_temperature_c"] + 1e3 * end["fan_kw"] / capacity
    span -= end["after_evaporator_temperature_c"]
    recovered = effectiveness * (1 - bypass) * capacity * span
    assert end["recuperator_kw"] == pytest.approx(recovered / 1e3, rel=5e-3)


def test_open_loop_with_a_dry_coil_only_warms_ambient_air():
    run = simulate({"air.recirculation": 0, "ambient.relative_humidity": "10 %"})
    ambient = HAPropsSI("W", "T", 291.15, "R", 0.1, "P", 101325)
    np.testing.assert_allclose(run.data.supply_humidity_ratio, ambient, rtol=2e-3)
    assert run.summary["condensate_kg"] == pytest.approx(0, abs=1e-6)
    assert warned(run, "cannot hold the set point")


def test_frost_is_paid_for_only_where_it_occurs():
    cold = simulate({"air.flow": "3000 m3/h", "product.surface_water": 0}).summary
    warm = simulate({"heat_pump.evaporator.ua": "6 kW/K"}).summary
    fusion = 333.44e3 / 3.6e6  # kWh/kg, by IAPWS
    assert cold["frost_kg"] > 0.5 * cold["condensate_kg"]
    assert cold["defrost_kwh"] == pytest.approx(cold["frost_kg"] * fusion / 0.3, rel=0.01)
    assert (warm["frost_kg"], warm["defrost_kwh"], warm["warnings"]) == (0, 0, [])


def test_a_lift_that_only_the_valve_holds_is_reported():
    assert warned(simulate({"heat_pump.min_lift": "30 K"}), "of the run heat_pump.min_lift")


def test_the_auxiliary_condensers_fan_is_paid_for():
    point = hpdry.steady(BULBS).summary
    opening = point["auxiliary_condenser_kw"] / 1.5 / (point["condensing_temperature_c"] - 18)
    others = point["electricity_kw"] - point["compressor_kw"] - point["fan_kw"]
    assert opening > 0.05
    assert others == pytest.approx(opening * 0.08 * 1.5)


def test_cop_of_a_short_run_is_not_lost_in_warming_the_coil():
    run = simulate({"stop.time": "1 s"} | USUAL_GRID)
    assert run.data.cop.min() <= run.summary["cop"] <= run.data.cop.max()


def test_a_set_point_that_is_overshot_is_reported():
    run = simulate({"heat_pump.auxiliary_condenser.ua": "0.15 kW/K"})
    assert warned(run, "cannot hold the set point of 33 °C")


@pytest.mark.parametrize(
    ("changes", "status", "remedy"),
    [
        ({"heat_pump.auxiliary_condenser.ua": "0 W/K"}, "refrigerant_out_of_range", "auxiliary"),
        ({"heat_pump.refrigerant": "CO2"}, "refrigerant_out_of_range", "heat_pump.refrigerant"),
        ({"heat_pump.evaporator.ua": "20 W/K"}, "refrigerant_out_of_range", "evaporator.ua"),
        ({"heat_pump.compressor.isentropic_slope": -0.5}, "compressor_out_of_range", "slope"),
    ],
)
def test_leaving_a_range_is_an_error_that_names_a_remedy(changes, status, remedy):
    with pytest.raises(hpdry.SolverError, match=remedy) as raised:
        hpdry.simulate(BULBS.set(changes))
    assert raised.value.status == status


def test_stop_at_a_moisture():
    whole = simulate({}).data
    run = simulate({"stop.moisture": "3.85 db"})
    assert run.summary["status"] == "moisture_reached"
    assert run.summary["final_moisture_db"] == pytest.approx(3.85, abs=1e-10)
    expected = np.interp(-3.85, -whole.moisture_db, whole.time_h)
    assert run.summary["duration_h"] == pytest.approx(expected, rel=1e-4)
    np.testing.assert_allclose(run.data.time_h, np.linspace(0, run.summary["duration_h"], 241))

    short = simulate({"stop.moisture": "1 db"})
    assert short.summary["status"] == "moisture_not_reached"
    assert warned(short, "stop.moisture")


@pytest.mark.many_runs
@pytest.mark.parametrize(
    "grid", [USUAL_GRID, pytest.param({}, marks=[pytest.mark.slow, pytest.mark.long])]
)
def test_random_designs_end_in_a_sound_result_or_a_physical_reason(grid):
    ranges = {
        "air.flow": (3000, 20000, "m3/h"),
        "air.bypass": (0, 0.8, ""),
        "air.recirculation": (0.5, 1, ""),
        "air.pressure": (70, 110, "kPa"),
        "ambient.temperature": (0, 38, "degC"),
        "ambient.relative_humidity": (0.1, 1, ""),
        "control.supply_temperature": (20, 60, "degC"),
        "heat_pump.compressor.displacement": (5, 80, "m3/h"),
        "heat_pump.compressor.min_speed": (0.1, 1, ""),
        "heat_pump.evaporator.ua": (1, 10, "kW/K"),
        "heat_pump.condenser.ua": (1, 10, "kW/K"),
        "recuperator.ua": (0.1, 15, "kW/K"),
        "load.void_fraction": (0.15, 0.5, ""),
        "product.size": (5, 60, "mm"),
        "product.moisture": (0.2, 5, "db"),
        "product.surface_water": (0, 0.08, ""),
        "product.skin_resistance": (0, 2000, "s/m"),
        "product.temperature": (2, 40, "degC"),
    }
    random, reasons = np.random.default_rng(1), []
    for _ in range(100):
        design = {key: f"{random.uniform(a, b)} {unit}" for key, (a, b, unit) in ranges.items()}
        try:
            simulate(design | grid)
        except hpdry.SolverError as error:
            reasons.append(error.status)
    assert "solver_failed" not in reasons
    assert len(reasons) < 10


@pytest.mark.parametrize(("bottom", "least"), [(0.3, 0), (-0.8, 0), (1.5, 0.25), (-3, 4)])
def test_a_dip_is_found_between_a_steps_nodes(bottom, least):
    assert lowest(*((s - bottom) ** 2 for s in (-1.0, 0.0, 1.0))) == pytest.approx(least, abs=1e-12)


def test_defrosting_cannot_be_turned_off_in_silence():
    usual, off = (
        hpdry.simulate(hpdry.load("bulbs", changes)).summary
        for changes in ({}, {"heat_pump.defrost": False})
    )
    assert off["smer_kg_kwh"] == usual["smer_kg_kwh"]
    assert off["warnings"] == ["heat_pump.defrost = false has no effect: it cannot be turned off."]
