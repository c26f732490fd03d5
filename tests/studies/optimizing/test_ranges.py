"""An optimum stays within the ranges of its models, and says so."""

import re

import numpy as np
import pytest

import hpdry
from hpdry.parts import format_beside
from hpdry.studies.optimizing.problem import DesignProblem
from tests.support.optima import UP_TO_60, arrhenius_oven, fastest


@pytest.fixture(scope="module")
def best():
    return fastest()


def test_from_a_start_out_of_range_it_ends_just_within(best):
    """The flag allows half a kelvin."""
    assert hpdry.simulate(arrhenius_oven().set(UP_TO_60)).summary["flags"] == "product_range"
    assert best.converged
    assert 60.4 < best.summary["max_product_temperature_c"] < 60.5
    rounded = f"{best.case['supply.temperature'] - 273.15:.4g} degC"
    assert not hpdry.simulate(best.case.set({"supply.temperature": rounded})).summary["flags"]


def test_the_limit_that_binds_is_named_with_what_easing_it_gains(best, tmp_path):
    (limit,) = best.summary["ranges"]
    eased = fastest(UP_TO_60 | {"product.valid.max_temperature": "60.2 degC"})
    gain = (eased.summary["water_removed_kg"] - best.summary["water_removed_kg"]) / 0.2
    assert (limit["shadow_price"], limit["unit"]) == (pytest.approx(gain, rel=0.02), "K")
    assert limit["limit"] == best.data["active"].item() == "product_range.max_temperature"
    best.save(tmp_path)
    for text in (repr(hpdry.open(tmp_path)), (tmp_path / "report.html").read_text("utf-8")):
        assert re.search(r"highest temperature .* \(product.valid.max_temperature\).* per K", text)


def test_an_allowed_flag_does_not_bind(command):
    arrhenius_oven().set(UP_TO_60).save("oven.toml")
    aim = "--maximize=water_removed_kg", "--vary=supply.temperature=30:90 degC", "--starts=1"
    code, text, warnings = command("optimize", "oven.toml", *aim, "--allow", "product_range")
    assert code == 0
    assert re.search(r"supply.temperature +90 +degC", text)
    assert "best design is flagged: product_range" in warnings


def test_every_point_of_a_grid_is_in_range():
    found = fastest(over={"product.valid.max_temperature": "20, 50, 70 degC"}).data
    assert found["status"].values.tolist() == ["infeasible", "converged", "converged"]
    np.testing.assert_allclose(found.max_product_temperature_c[1:], [50.45, 70.45], atol=0.05)
    assert not any(found["flags"].values)


def test_a_front_ends_at_the_range():
    front = fastest(minimize="max_supply_temperature_c", points=3).data
    assert front["active"].values.tolist() == ["product_range.max_temperature", "", ""]
    assert not any(front["flags"].values)


def test_it_says_by_how_much_the_bounds_miss_a_range():
    with pytest.raises(hpdry.SolverError, match=r'allow=\["product_range"\]') as error:
        fastest(vary={"supply.temperature": "70:90 degC"})
    coolest = hpdry.simulate(arrhenius_oven().set({"supply.temperature": "70 degC"})).summary
    words = r"= 70 degC\) passes .*product.valid.max_temperature\) by ([\d.]+) K"
    kelvins = float(re.search(words, str(error.value))[1])
    assert kelvins == pytest.approx(coolest["max_product_temperature_c"] - 60.5, abs=0.1)
    assert error.value.status == "infeasible"


def test_it_says_which_range_keeps_a_limit_from_being_met(best):
    limit = f"water_removed_kg >= {1.01 * best.summary['water_removed_kg']}"
    with pytest.raises(hpdry.SolverError, match=r"against water_.*held by the highest temperature"):
        fastest(subject_to=limit)


def test_a_range_that_no_varied_key_affects_is_told_at_once(monkeypatch):
    tried, rows = [], DesignProblem.rows
    monkeypatch.setattr(DesignProblem, "rows", lambda *given: tried.append(given) or rows(*given))
    with pytest.raises(hpdry.SolverError, match=r"max_size\) by 25 %, which no varied key affects"):
        fastest({"product.size": "10 mm", "product.valid.max_size": "8 mm"}, starts=4)
    assert len(tried) < 10


def test_a_size_may_lie_on_its_limit():
    assert fastest({"product.size": "10 mm", "product.valid.max_size": "10 mm"}).converged


def test_the_designs_own_run_meets_its_limits(monkeypatch):
    """Even if the search sees other numbers, as it does in the last digits."""
    rows = DesignProblem.rows

    def flattered(*given):
        found = rows(*given)
        return found._replace(values=found.values + np.eye(len(found.values))[1] * 0.01)

    monkeypatch.setattr(DesignProblem, "rows", flattered)
    found = fastest({}, subject_to="max_product_temperature_c <= 50")
    assert 49.95 < hpdry.simulate(found.case).summary["max_product_temperature_c"] <= 50
    assert not any("misses" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("value", "limit", "shown"),
    [(4.99999997, 5, "4.99999997"), (4.123456, 5, "4.12"), (10.02, 10, "10.02"), (5, 5, "5")],
)
def test_a_miss_is_told_with_enough_digits(value, limit, shown):
    assert format_beside(value, limit) == shown


@pytest.mark.many_runs
def test_the_best_bulb_dryer_is_in_range_and_no_design_of_a_grid_beats_it():
    """Its coil frosts for a part of the batch, which it pays for."""
    bulbs, size = hpdry.load("bulbs"), "heat_pump.compressor.displacement"
    vary = {"air.flow": "4000:14000 m3/h", size: "10:50 m3/h", "air.bypass": "0:0.8"}
    best = hpdry.optimize(
        bulbs, maximize="smer_kg_kwh", vary=vary, subject_to="mer_kg_h >= 6", starts=1
    )
    own = hpdry.simulate(best.case).summary
    assert best.converged
    assert own["flags"] in ("", "set_point")
    assert own["mer_kg_h"] >= 6
    assert own["defrost_kwh"] > 0.05 * own["electricity_kwh"]

    axes = {"air.flow": "4000:14000:6 m3/h", size: "10:50:9 m3/h", "air.bypass": "0:0.8:5"}
    grid = hpdry.sweep(bulbs, axes).to_dataframe().query("mer_kg_h >= 6")
    in_range = grid[grid["flags"].isin(["", "set_point"])]
    assert in_range.smer_kg_kwh.max() < own["smer_kg_kwh"]

    seldom = bulbs.set({"heat_pump.defrost.interval": "1 h"})
    held = hpdry.optimize(
        seldom, maximize="smer_kg_kwh", vary=vary, subject_to="mer_kg_h >= 6", starts=1
    )
    assert [each["limit"] for each in held.summary["ranges"]] == ["frost.thickness"]
    assert "frost" not in hpdry.simulate(held.case).summary["flags"]


def test_a_superheat_may_lie_on_its_limit():
    """Its margin is then just above zero, and the keys move it a trifle."""
    case = hpdry.load("bulbs", {"heat_pump.compressor.envelope.min_superheat": "5 K"})
    case = case.set({"heat_pump.superheat": "5 K"})
    vary = {"air.flow": "9000:11000 m3/h", "stop.time": "30:62 h"}
    assert hpdry.optimize(case, maximize="smer_kg_kwh", vary=vary, starts=1).converged


@pytest.mark.slow
def test_a_search_keeps_clear_of_the_critical_point():
    """R410A's is at 71.3 °C, and a run fails 3 K below that."""
    vary = {"heat_pump.compressor.scale": "0.2:4", "control.supply_temperature": "30:55 degC"}
    case = hpdry.load("bin", {"fan.speed": 2})  # faster air than paddy's resistance is known for
    best = hpdry.optimize(case, maximize="mer_kg_h", vary=vary, starts=1, allow=["load_range"])
    assert best.converged
    assert best.summary["max_condensing_temperature_c"] == pytest.approx(66.3, abs=0.1)
