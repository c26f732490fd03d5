"""Moistures on both bases, and the wettest layer."""

import pytest

import hpdry
from hpdry.report.text import comparison_text
from hpdry.studies.optimizing.goals import limits
from tests.support.cases import USUAL_GRID, oven
from tests.support.paths import DATA

BULBS = hpdry.load("bulbs", USUAL_GRID)
# Made up: small pieces without a skin in slow air, so that a front passes through the bed.
FRONT = {
    "product.size": "4 mm",
    "product.moisture": "25 % wb",
    "product.surface_water": 0,
    "product.skin_resistance": "0 s/m",
    "air.flow": "5000 m3/h",
    "stop.time": "900 h",
    "stop.moisture": "20 % wb",
}


def test_wet_basis_is_water_over_the_whole_mass():
    run = hpdry.simulate(BULBS)
    dry_mass, mass = run.data.mass_kg[0] / (1 + BULBS["product.moisture"]), run.data.mass_kg[-1]
    assert run.summary["final_moisture_wb"] == pytest.approx(float(1 - dry_mass / mass))


def test_a_mean_that_hides_a_wet_layer_is_told():
    run = hpdry.simulate(BULBS.set(FRONT))
    wettest = float(run.data.layer_moisture_db[-1].max())
    assert run.summary["final_moisture_wb"] == pytest.approx(0.2)
    assert run.summary["wettest_layer_db"] == pytest.approx(wettest)
    assert run.summary["wettest_layer_wb"] == pytest.approx(wettest / (1 + wettest))
    assert "20.0 % wet basis (0.250 kg/kg dry basis)\n  Wettest layer" in repr(run)
    assert "Warning: The mean has reached 0.25 db = 20 % wb, but the wettest layer" in repr(run)


def test_an_even_bed_gets_no_warning_and_one_layer_no_line():
    even = hpdry.simulate(BULBS.set({"stop.moisture": "3.85 db"}))
    assert (even.summary["status"], even.summary["warnings"]) == ("moisture_reached", [])
    single = hpdry.simulate(oven())
    assert single.summary["wettest_layer_db"] == pytest.approx(single.summary["final_moisture_db"])
    assert "Wettest" not in repr(single)


def test_messages_about_the_target_have_both_bases():
    short = hpdry.simulate(BULBS.set({"stop.moisture": "1 db"}))
    assert "stop.moisture (1 db = 50 % wb) was not reached" in repr(short)
    with pytest.raises(hpdry.InputError, match=r"is 9 db = 90 % wb, .* at 4 db = 80 % wb"):
        BULBS.set({"stop.moisture": "90 % wb"})


def test_a_sweep_has_them():
    names = ["final_moisture_wb", "wettest_layer_wb"]
    grid = hpdry.sweep(BULBS, {"stop.moisture": ["79.5 % wb", "79.8 % wb"]}, outputs=names)
    assert grid.final_moisture_wb.values == pytest.approx([0.795, 0.798])
    assert (grid.wettest_layer_wb > grid.final_moisture_wb).all()


def test_a_constraint_may_say_its_basis():
    texts = ["final_moisture_wb <= 25 % db", "wettest_layer_db<=20 % wb ", "wettest_layer_wb < 0.2"]
    assert [limit.value for limit in limits(texts)] == pytest.approx([0.2, 0.25, 0.2])
    for value, remedy in (("14", "is a fraction"), ("14 %", "must say its basis")):
        with pytest.raises(hpdry.InputError, match=remedy):
            limits(f"final_moisture_wb <= {value}")


def test_a_logged_wet_basis_is_still_converted(tmp_path):
    (tmp_path / "log.csv").write_text("time_h,final_moisture_wb\n0,0.5\n1,0.2\n")
    assert hpdry.read_log(tmp_path / "log.csv").moisture_db.tolist() == pytest.approx([1, 0.25])


def test_a_run_that_was_stored_without_them_prints():
    stored = hpdry.open(DATA / "run-format-1.nc")
    assert "final_moisture_wb" not in stored.summary
    assert "% wet basis" in repr(stored)
    assert "Final moisture" in comparison_text(["old"], [stored.summary])
