"""What a case that states no tolerance is promised, against converged runs."""

import pandas as pd
import pytest

import hpdry
from hpdry.case.numbers import declaration
from hpdry.io.units import as_case_value
from reference import convergence
from reference.accuracy import LIMITS, errors_of, of_one_design, of_run, of_sweep, random_cases


def assert_within_limits(errors):
    assert errors.notna().all(axis=None)
    assert all(errors[kind].max() < LIMITS[kind] for kind in errors), errors.max()


@pytest.mark.many_runs
@pytest.mark.parametrize(
    "count", [25, pytest.param(1000, marks=[pytest.mark.slow, pytest.mark.long])]
)
@pytest.mark.parametrize("to_a_moisture", [False, True])
def test_random_designs(count, to_a_moisture):
    cases, designs = random_cases(count, 1, to_a_moisture)  # no default was chosen on these
    assert_within_limits(of_sweep(hpdry.load("bulbs"), designs))
    runs = pd.DataFrame(map(of_run, cases))
    assert_within_limits(runs[list(LIMITS)])
    out_of_phase = runs.filter(["swings"]) > LIMITS["temperatures"]
    assert out_of_phase.to_numpy().sum() <= count // 1000


def test_a_cold_coil_on_the_verge_of_wetting():
    """Too loose steps bounced across that verge a thousand times, and condensed 15 % too much."""
    si = {
        "air.flow": 3.5028208128846474,
        "air.bypass": 0.2178992074255759,
        "air.recirculation": 0.7201736635015621,
        "ambient.temperature": 278.3283235361485,
        "ambient.relative_humidity": 0.3228717187842867,
        "control.supply_temperature": 306.3642729372107,
        "load.depth": 1.1417846679325732,
        "load.void_fraction": 0.2871550864699137,
        "product.surface_water": 0.02823291611784545,
        "product.skin_resistance": 7102.1239515202715,
        "recuperator.ua": 5576.300684593074,
        "heat_pump.evaporator.ua": 6541.197117554491,
        "heat_pump.condenser.ua": 6165.099779859846,
        "heat_pump.auxiliary_condenser.ua": 2948.276636319992,
        "heat_pump.compressor.displacement": 0.007614482435698599,
        "heat_pump.superheat": 3.2087466168868666,
        "stop.time": 408388.9449772389,
    }
    case = hpdry.load("bulbs")
    case = case.set(
        {key: as_case_value(value, declaration(case, key).kind) for key, value in si.items()}
    )
    assert_within_limits(of_one_design(case))


@pytest.mark.many_runs
def test_a_cycling_compressor_in_a_run_to_a_time():
    """With a sweep's longest steps, one of these had its electricity 0.12 % off."""
    case, ranges = hpdry.load("cabinet", {"stop.moisture": None}), convergence.RANGES["cabinet"]
    found, converged = (
        hpdry.sweep(each, ranges | {"stop.time": "24:96 h"}, samples=256)
        for each in (case, case.set({"numerics.tolerance": 1e-5}))
    )
    assert_within_limits(pd.DataFrame(errors_of(found, converged)))


def test_a_stated_tolerance_holds_for_every_job():
    case = hpdry.load("bulbs", {"numerics.tolerance": 1e-3})
    swept = hpdry.sweep(case, {"air.bypass": [0]})
    assert swept["smer_kg_kwh"].item() == hpdry.simulate(case).summary["smer_kg_kwh"]


def test_the_tolerance_in_use_can_be_read():
    case = hpdry.load("bulbs")
    finer = case.set({"numerics.tolerance": case["numerics.tolerance"] / 10})
    steps = [hpdry.simulate(each).summary["solver_steps"] for each in (case, finer)]
    assert steps[0] < steps[1]


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("name", convergence.RANGES)
def test_no_finer_setting_moves_the_smer_of_a_random_design_by_one_per_cent(name):
    table = convergence.changes_in_smer(name, 200, seed=1)
    assert not (table.filter(like="status") == "solver_failed").any(axis=None)
    changes = table[list(convergence.FINER)].dropna()
    assert len(changes) > 150
    assert changes.max(axis=None) < 0.01
