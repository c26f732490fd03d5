"""`hpdry.optimize`. Two gradients are compiled: the steady closed cycle's, and the oven's."""

import json
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq, least_squares

import hpdry
from tests.support.cases import oven
from tests.support.fits import FREE, HOURS, SLOW, crank

PRESSURE, SUBCOOLING = "heat_pump.design.evaporating_pressure", "heat_pump.subcooling"
VARY = {PRESSURE: "3:7 bar", SUBCOOLING: "0:25 K"}
PINCHES = ["evaporator_pinch_k >= 5", "condenser_pinch_k >= 7"]
COMMAND = [
    *("optimize", "cycle-closed", "--steady", "--maximize", "smer_kg_kwh"),
    *(word for key, bounds in VARY.items() for word in ("--vary", f"{key}={bounds}")),
]


def cycle(changes=None, **options):
    usual = {"maximize": "smer_kg_kwh", "vary": VARY, "subject_to": PINCHES, "steady": True}
    return hpdry.optimize(hpdry.load("cycle-closed", changes), **usual | options)


def point(bar, kelvins):
    changes = {PRESSURE: f"{bar} bar", SUBCOOLING: f"{kelvins} K"}
    return hpdry.steady(hpdry.load("cycle-closed", changes)).summary


def to_spare(summary):
    """Kelvins of each pinch, over its limit."""
    return np.array([summary["evaporator_pinch_k"] - 5, summary["condenser_pinch_k"] - 7])


@pytest.fixture(scope="module")
def best():
    return cycle()


@pytest.fixture(scope="module")
def grid():
    every = (point(*x) for x in product(np.linspace(3, 7, 9), np.linspace(0, 25, 6)))
    return pd.DataFrame(summary for summary in every if min(to_spare(summary)) >= 0)


def test_a_steady_point_keeps_to_the_envelope_unless_that_is_allowed():
    envelope = {"heat_pump.compressor.envelope.min_evaporating": "-5 degC"}
    cold = {"maximize": "evaporator_pinch_k", "subject_to": [], "vary": {PRESSURE: "2.2:4 bar"}}
    held, free = cycle(envelope, **cold), cycle(envelope, **cold, allow="frost, envelope")
    assert held.summary["flags"] == hpdry.steady(held.case).summary["flags"] == ""
    assert held.case[PRESSURE] == pytest.approx(PropsSI("P", "T", 268.21, "Q", 1, "R134a"), 1e-3)
    assert held.data["active"].item() == "envelope.min_evaporating"
    assert free.case[PRESSURE] == pytest.approx(2.2e5)
    assert free.summary["flags"] == free.data["flags"].item() == "envelope"
    assert any("best design is flagged: envelope" in warning for warning in free.warnings)


def test_the_optimum_is_where_both_pinches_meet_their_limit(best, grid):
    corner = least_squares(lambda x: to_spare(point(*x)), [6, 15], bounds=([3, 0], [7, 25])).x
    assert best.converged
    np.testing.assert_allclose([best.case[PRESSURE] / 1e5, best.case[SUBCOOLING]], corner, 1e-5)
    assert best.summary["smer_kg_kwh"] == hpdry.steady(best.case).summary["smer_kg_kwh"]
    assert best.summary["smer_kg_kwh"] > grid.smer_kg_kwh.max()
    assert (to_spare(best.summary) >= 0).all()
    assert best.summary["starts"] == pytest.approx([best.summary["smer_kg_kwh"]] * 4, rel=1e-5)


def test_a_shadow_price_is_what_a_tighter_limit_costs(best):
    tighter = cycle(subject_to=["evaporator_pinch_k >= 5.01", PINCHES[1], "mer_kg_h >= 1"])
    change = (tighter.summary["smer_kg_kwh"] - best.summary["smer_kg_kwh"]) / 0.01
    assert best.summary["constraints"][0]["shadow_price"] == pytest.approx(change, rel=5e-3)
    assert [each["active"] for each in tighter.summary["constraints"]] == [True, True, False]


def test_without_limits_it_ends_on_the_bounds():
    found = cycle(maximize=None, minimize="cop", subject_to=()).summary["variables"]
    assert [(each["value"], each["at_bound"]) for each in found.values()] == [
        (3, "low"),
        (0, "low"),
    ]


def test_it_says_when_nothing_is_feasible():
    with pytest.raises(hpdry.SolverError, match=r"No feasible.*against.*mer_kg_h >= 50") as error:
        cycle(subject_to="mer_kg_h >= 50")
    assert error.value.status == "infeasible"


def test_it_says_when_no_design_has_a_result():
    with pytest.raises(hpdry.SolverError, match=r"No design.*invalid_input"):
        cycle(vary=VARY | {PRESSURE: "17:20 bar"})


def test_no_design_beats_the_front_in_both_objectives(best, grid):
    front = cycle(minimize="evaporator_kw", points=5)
    smer, duty = front.data.smer_kg_kwh.values, front.data.evaporator_kw.values
    assert front.converged
    assert smer[0] == pytest.approx(best.summary["smer_kg_kwh"], rel=1e-5)
    assert duty[-1] == pytest.approx(point(3, 0)["evaporator_kw"])
    np.testing.assert_allclose(duty, np.linspace(duty[0], duty[-1], 5), rtol=1e-5)
    for most, least in zip(smer, duty, strict=True):
        assert not ((grid.smer_kg_kwh > most + 1e-5) & (grid.evaporator_kw < least)).any()
    assert hpdry.steady(front.case_at(2)).summary["smer_kg_kwh"] == pytest.approx(smer[2])
    assert len(front.plot().axes) == 3


def test_the_end_of_a_front_makes_use_of_a_key_that_its_objective_ignores():
    """Subcooling costs the compressor nothing, and removes more water until a pinch is reached."""
    front = cycle(maximize="mer_kg_h", minimize="compressor_kw", points=3)
    most = brentq(lambda kelvins: min(to_spare(point(7, kelvins))), 5, 25)
    assert front.converged
    assert front.data.mer_kg_h[-1] == pytest.approx(point(7, most)["mer_kg_h"], rel=1e-4)


def test_a_limit_that_few_designs_meet_is_met(best):
    limit = 0.999 * best.summary["mer_kg_h"]
    found = cycle(
        maximize=None, minimize="evaporator_kw", subject_to=[*PINCHES, f"mer_kg_h >= {limit}"]
    )
    assert found.summary["mer_kg_h"] == pytest.approx(limit, rel=1e-5)


def test_objectives_that_agree_give_one_point(best):
    front = cycle(maximize=["smer_kg_kwh", "mer_kg_h"], points=3)
    assert front.data.sizes == {"point": 1}
    for own, alone in zip(front.summary["constraints"], best.summary["constraints"], strict=True):
        assert own["shadow_price"] == pytest.approx(alone["shadow_price"])
    assert any("single point" in warning for warning in front.warnings)


def test_each_point_of_a_grid_has_its_own_optimum(tmp_path):
    over = {"control.supply_temperature": "48, 52, 70 degC", "air.mass_flow": "300, 400 g/s"}
    cycle(over=over).save(tmp_path)
    found = hpdry.open(tmp_path)
    alone = cycle({"control.supply_temperature": "48 degC", "air.mass_flow": "0.4 kg/s"})
    assert found.data.smer_kg_kwh[0, 1] == pytest.approx(alone.summary["smer_kg_kwh"], rel=1e-5)
    assert found.case_at(0, 1)[PRESSURE] == pytest.approx(alone.case[PRESSURE], rel=1e-5)
    assert found.summary["smer_kg_kwh"] == pytest.approx(found.data.smer_kg_kwh.max().item())
    assert found.data.status.values.tolist() == [["converged"] * 2] * 2 + [["infeasible"] * 2]
    assert found.data.smer_kg_kwh[2].isnull().all()
    assert re.search(r"Its keys\n.*\n.*\n  air.mass_flow +400 +g/s", repr(found))
    assert any("At 2 of 6 points" in warning for warning in found.warnings)
    with pytest.raises(hpdry.InputError, match="its status is infeasible"):
        found.case_at(2, 0)


def test_the_command_prints_and_saves(command, best, tmp_path):
    limits = (word for limit in PINCHES for word in ("--subject-to", limit))
    code, text, _ = command(*COMMAND, *limits, "--json", "--out", "best")
    folder = tmp_path / "best"
    assert code == 0
    assert json.loads(text) == hpdry.open(folder).summary == best.summary
    assert hpdry.load(folder / "best.toml")[PRESSURE] == best.case[PRESSURE]
    assert pd.read_csv(folder / "optimum.csv")[f"{SUBCOOLING} (K)"].item() == pytest.approx(
        best.case[SUBCOOLING]
    )
    page = (folder / "report.html").read_text("utf-8")
    assert "evaporator_pinch_k &gt;= 5" in page
    assert page.count("<img") == 3
    assert "At bound" in command(*COMMAND)[1]
    assert command(*COMMAND, "--subject-to", "mer_kg_h >= 50", "--json")[:2] == (1, "")
    assert command(*COMMAND, "--vary", f"{SUBCOOLING}=0:3 K")[0] == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maximize": None}, "name one result"),
        ({"maximize": "smer"}, "smer_kg_kwh"),
        ({"maximize": "evaporator_kw", "steady": False}, "steady=True"),
        ({"vary": {}}, "vary must give"),
        ({"vary": {PRESSURE: "3:7"}}, "unit"),
        ({"vary": {PRESSURE: "7:3 bar"}}, "must be below"),
        ({"vary": {"air.bypas": "0:0.5"}}, "did you mean air.bypass"),
        ({"vary": {"schedule.each.bypass": "0:0.5"}}, "needs a schedule"),
        ({"vary": {"air.flow": "1:2 m3/s", "air.mass_flow": "1:2 kg/s"}}, "leave one out"),
        ({"subject_to": "mer_kg_h = 4"}, "NAME >= VALUE"),
        ({"subject_to": "mer_kg_h >= 4 kg/h"}, "bare number"),
        ({"allow": ["frots"]}, "choose from frost, envelope.*did you mean frost"),
        ({"allow": 3}, "allow takes text"),
        ({"starts": 0}, "starts must be"),
        ({"over": {SUBCOOLING: "1, 2 K"}}, "twice"),
        ({"over": {"air.bypass": "0:0.5:100000"}}, "take fewer"),
        ({"over": {"air.bypass": [0, 0.1]}, "minimize": "cop"}, "one objective"),
        ({"fit": 3}, "hpdry.fit"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(hpdry.InputError, match=message):
        cycle(**options)


def drying_hours(diffusivity, moisture=0.25):
    """Of the oven's spheres to 0.12 db, by Crank's series."""

    def excess(hours):
        return crank(np.array([hours]), diffusivity, moisture, noise=0).moisture_db.item() - 0.12

    return brentq(excess, 1, 1e4)


def largest_spheres(**options):
    """That dry in 100 h. The search starts from some that are far from dry in twice that time."""
    case = SLOW.set({"stop": {"time": "100 h", "moisture": "0.12 db"}, "product.size": "35 mm"})
    return hpdry.optimize(
        case, maximize="duration_h", vary={"product.size": "2:40 mm"}, starts=1, **options
    )


def test_a_run_that_ends_at_a_moisture_has_a_deadline():
    found = largest_spheres()
    assert found.converged
    assert found.summary["status"] == "moisture_reached"
    assert found.summary["constraints"][0]["active"]
    expected = 0.01 * np.sqrt(100 / drying_hours(3e-11))
    assert found.case["product.size"] == pytest.approx(expected, rel=5e-3)


def test_a_fits_uncertainty_gives_an_interval():
    fit = hpdry.fit(SLOW, crank(HOURS), FREE)
    found = largest_spheres(fit=fit)
    values = np.array([each.value for each in fit.parameters.values()])
    halves = np.array([np.ptp(each.interval) / 2 for each in fit.parameters.values()])
    shares = [
        np.log(drying_hours(*values + x) / drying_hours(*values - x)) / 2 for x in np.diag(halves)
    ]
    half = 100 * np.sqrt(shares @ fit.correlation.to_numpy() @ shares)
    low, high = found.summary["intervals"]["duration_h"]
    assert found.case[FREE[0]] == values[0]
    assert low < found.summary["duration_h"] < high
    assert (high - low) / 2 == pytest.approx(half, rel=0.03)
    assert any("may not hold" in warning for warning in found.warnings)
    with pytest.raises(hpdry.InputError, match="both fitted and varied"):
        hpdry.optimize(oven(), minimize="mer_kg_h", vary={FREE[1]: "0.2:0.3 db"}, fit=fit)


@pytest.mark.slow
def test_a_schedule_moves_its_work_into_the_cheap_hours():
    from reference.schedule import CHANGES, COST, optimised

    constant = optimised(hpdry.load("bulbs").set(CHANGES), COST, "all", starts=1)
    scheduled = optimised(constant.case, COST, "each", starts=1)
    speeds = [scheduled.case[f"schedule.{n}.compressor_speed"] for n in (1, 2, 3, 4)]
    assert min(speeds[1], speeds[3]) > speeds[2]
    again = hpdry.simulate(scheduled.case).summary
    assert again["status"] == "moisture_reached"
    assert again["max_product_temperature_c"] <= 33
    assert again[COST] < 0.99 * constant.summary[COST]


@pytest.mark.slow
def test_a_limit_holds_in_every_stage_but_one_that_never_begins():
    stages = [{"duration": "1 h"}, {"duration": "99 h"}, {"supply_temperature": "90 degC"}]
    best = hpdry.optimize(
        oven().set({"schedule": stages, "stop.time": "3 h"}),
        vary={"schedule.2.supply_temperature": "30:80 degC"},
        maximize="water_removed_kg",
        subject_to="max_supply_temperature_c <= 60",
        starts=1,
    )
    assert best.case["schedule.2.supply_temperature"] == pytest.approx(333.15, abs=0.01)
