"""One suite that every bundled case passes."""

import pytest

import hpdry
from hpdry.case.bundled import bundled
from hpdry.io.logs.names import RESULTS
from reference import accuracy
from tests.support.assertions import assert_gradients, sound_run
from validation import papers, table

PAPAYA = ["product.kinetics.diffusivity", "product.size.3", "air.bypass", "schedule.2.cut_to"]
BANANA = ["product.kinetics.k", "walls.ua", "schedule.1.duration"]
CYCLE = ["load.effectiveness", "air.mass_flow", "heat_pump.design.evaporating_pressure"]
INPUTS = {
    "banana-hybrid": [*BANANA, "collector.area", "air.flow"],
    "banana-lpg": [*BANANA, "chimney.height", "control.supply_temperature"],
    "banana-solar": [*BANANA, "chimney.area", "ambient.clear_day.latitude"],
    "bulb-box": ["load.void_fraction", "product.skin_resistance", "air.flow"],
    "bulbs": ["load.void_fraction", "air.flow", "heat_pump.evaporator.ua"],
    "bulbs-gas": ["load.void_fraction", "air.flow", "control.supply_temperature"],
    "corn": ["product.size", "air.flow", "heat_pump.source.temperature"],
    "cycle-closed": CYCLE,
    "cycle-vented": CYCLE,
    "papaya": PAPAYA,
    "papaya-industrial": [*PAPAYA, "heat_pump.compressor.clearance"],
    "papaya-open": PAPAYA,
    "papaya-partly-open": PAPAYA,
    "valerian": ["product.kinetics.k", "product.kinetics.n", "heat_pump.evaporator.bypass_factor"],
    "vegetables-solar": ["product.kinetics.k", "collector.area", "collector.duct_ua", "air.flow"],
}
# Its paper's cubes are smaller than the preset's pieces.
FLAGGED = {"papaya-industrial": "product_range"}


def test_all_are_here():
    assert sorted(INPUTS) == sorted(bundled("cases"))


@pytest.mark.parametrize("name", INPUTS)
def test_balances_and_bounds(name, tmp_path, command):
    code, text, _ = command("run", name)
    assert (code, text.partition(":")[0]) == (0, hpdry.load(name).name)
    assert len(text.splitlines()) < 15
    run = sound_run(hpdry.load(name))
    summary, data = run.summary, run.data
    assert summary["status"] in ("time_reached", "moisture_reached")
    assert summary["flags"] == FLAGGED.get(name, "")
    assert summary["solver_steps"] < 400
    assert 0 < summary["final_moisture_db"] < data.moisture_db[0]
    assert 0 < summary["pick_up_efficiency"] < 1
    assert 0 < summary["drying_efficiency"] < 1
    assert 0 <= summary["damp_time_h"] <= summary["duration_h"] * (1 + 1e-9)
    assert summary["max_product_temperature_c"] <= summary["max_supply_temperature_c"]
    if summary["cop"] is not None:
        cold, hot = (data[f"{side}ing_temperature_c"] + 273.15 for side in ("evaporat", "condens"))
        assert ((data.cop > 1) & (data.cop < hot / (hot - cold))).all()
        assert summary["internal_cop"] <= summary["cop"]
    assert not [text for text in summary["warnings"] if "cannot hold" in text or "balance" in text]
    assert [key for key in data if data[key].ndim == 1 and key not in RESULTS] == [
        "mass_kg",
        "moisture_db",
    ]

    run.save(tmp_path)
    again = hpdry.open(tmp_path)
    assert again.data.equals(data)
    assert hpdry.simulate(again.case).summary == summary


@pytest.mark.parametrize("name", bundled("cases"))
def test_the_default_is_as_accurate_as_promised(name):
    case = hpdry.load(name)
    for errors in (accuracy.of_run(case), accuracy.of_one_design(case).iloc[0]):
        assert all(error < accuracy.LIMITS[kind] for kind, error in errors.items()), errors


def test_the_validation_page_is_current():
    page = table.PAGE.read_text("utf-8")
    assert page == table.with_table(page, "papers", papers.figures()), "run: make validation"


@pytest.mark.slow
@pytest.mark.parametrize("name", INPUTS)
def test_gradients_match_differences(name):
    # Valerian's efficiency is all but level in the bypass factor. That elasticity of 7e-4 is 2e-5
    # off at the default tolerance, which is 3 % of it.
    case = hpdry.load(name, {"numerics.tolerance": 1e-5} if name == "valerian" else {})
    outputs = ["water_removed_kg", "duration_h"] + ["first_law_efficiency"] * (name != "bulb-box")
    assert_gradients(case, INPUTS[name], outputs)
