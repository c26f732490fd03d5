"""Any valid design has a finite, balanced result, or a physical reason for having none."""

import math
from functools import cache

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import hpdry
from hpdry.case.case import numbers_of
from hpdry.io.units import as_case_value
from tests.support.assertions import assert_sound, sound_run
from tests.support.cases import TWO_HOURS, USUAL_GRID, small_bed
from tests.support.generated import seeded


def factor(most):
    """On the case's own value, up or down."""
    return st.integers(-100, 100).map(lambda step: lambda own: own * most ** (step / 100))


def between(low, high):
    return st.integers(0, 100).map(lambda step: lambda _: low + (high - low) * step / 100)


def log_between(low, high):
    return st.integers(0, 100).map(lambda step: lambda _: low * (high / low) ** (step / 100))


RESTS = {
    "product.surface_water": between(0, 0.2),
    "walls.ua": log_between(0.1, 800),
    "schedule.1.duration": factor(10),
    "schedule.2.duration": log_between(1, 3e5),
}
PRODUCT = {
    "product.size": log_between(5e-4, 0.2),
    "product.moisture": factor(3),
    "product.temperature": between(275, 330),
    "product.conductivity": factor(10),
    "air.flow": factor(10),
    "air.pressure": between(70e3, 110e3),
    "stop.time": factor(30),
}
BED = PRODUCT | {
    "product.kinetics.diffusivity": factor(1000),
    "product.skin_resistance": factor(1000),
    "product.surface_water": between(0, 0.2),
    "load.depth": factor(5),
    "load.void_fraction": between(0.1, 0.8),
}
AMBIENT = {"ambient.temperature": between(258, 318), "ambient.relative_humidity": between(0, 1)}
RANGES = {
    "bulb-box": BED
    | {"supply.temperature": between(258, 390), "supply.relative_humidity": between(0, 1)},
    "bulbs": BED
    | AMBIENT
    | {
        "air.bypass": between(0, 0.95),
        "air.recirculation": between(0, 1),
        "recuperator.ua": factor(10),
        "heat_pump.evaporator.ua": factor(10),
        "heat_pump.condenser.ua": factor(10),
        "heat_pump.auxiliary_condenser.ua": factor(10),
        "heat_pump.compressor.displacement": factor(5),
        "heat_pump.compressor.min_speed": between(0, 1),
        "heat_pump.superheat": between(0, 20),
        "control.supply_temperature": between(288, 343),
        "control.band": factor(5),
    },
    "resting-bed": BED
    | AMBIENT
    | RESTS
    | {
        "product.skin_resistance": log_between(1, 1e5),
        "supply.temperature": between(258, 390),
        "supply.relative_humidity": between(0, 1),
    },
    "banana-hybrid": PRODUCT
    | AMBIENT
    | RESTS
    | {
        "product.kinetics.k": factor(30),
        "load.mass": factor(10),
        "collector.area": factor(10),
        "heater.power": factor(10),
        "control.supply_temperature": between(298, 363),
        "ambient.clear_day.latitude": between(-1.5, 1.5),
        "schedule.4.duration": log_between(1, 3e5),
    },
}


@cache
def base(name):
    """The resting bed has diffusion in its pieces, and shares its program with other tests.

    Each finer grid is compiled, so all stay on their first.
    """
    if name == "resting-bed":
        stages = TWO_HOURS, TWO_HOURS | {"rest": True}, {"turn": True}
        return small_bed(*stages, **{"stop.time": "48 h"})
    return hpdry.load(name, USUAL_GRID if name in ("bulbs", "bulb-box") else {})


def designs(name):
    case = base(name)

    def changes(rules):
        return {
            key: as_case_value(rule(case[key]), numbers_of(case)[key].kind)
            for key, rule in rules.items()
        }

    return st.fixed_dictionaries({}, optional=RANGES[name]).map(changes)


def check(case, changes):
    try:
        run = hpdry.simulate(case.set(changes))
    except hpdry.InputError:
        reject()
    except hpdry.SolverError as error:
        assert error.status.endswith("_out_of_range"), error
        return
    assert_sound(run)
    summary, masses = run.summary, run.data.mass_kg.values
    assert all(math.isfinite(value) for value in summary.values() if isinstance(value, float))
    assert summary["water_removed_kg"] == pytest.approx(
        masses[0] - masses[-1], abs=1e-4 * masses[0]
    )
    assert summary["final_moisture_db"] > -1e-4
    assert summary["cop"] is None or summary["cop"] > 1


@pytest.mark.parametrize("millimetres", [2, 3, 5])
def test_thin_pieces_rest_overnight(millimetres):
    run = sound_run(hpdry.load("banana-hybrid").set({"product.size": f"{millimetres} mm"}))
    assert run.summary["solver_steps"] < 400


@pytest.mark.parametrize("name", RANGES)
@seeded(30)
@given(data=st.data())
def test_a_valid_design_has_a_sound_result_or_a_physical_reason(name, data):
    check(base(name), data.draw(designs(name)))


@pytest.mark.slow
@seeded(30)
@given(data=st.data())
def test_so_it_has_on_the_grid_that_it_needs(data):
    check(hpdry.load("bulb-box"), data.draw(designs("bulb-box")))
