"""Stages. Most tests here share one program: a small bed in given air, with three stages."""

import jax
import numpy as np
import pytest

import hpdry
from tests.support.assertions import assert_gradients, sound_run
from tests.support.cases import EQUILIBRIUM, TWO_HOURS, small_bed


def simulate(*stages, **changes):
    return sound_run(small_bed(*stages, **changes))


def at(run, hours):
    return run.data.sel(time_h=hours, method="nearest")


def test_where_the_stages_are_cut_does_not_matter():
    first = simulate(TWO_HOURS, TWO_HOURS, {})
    second = simulate({"duration": "10 min"}, {"until_moisture": "0.2 db"}, {"duration": "9 h"})
    np.testing.assert_allclose(first.data.moisture_db, second.data.moisture_db, atol=1e-5)
    for name in ("duration_h", "damp_time_h", "pick_up_efficiency", "pressure_drop_pa"):
        assert first.summary[name] == pytest.approx(second.summary[name], rel=2e-3)
    assert second.data.moisture_db[second.data.stage == 3].max() <= 0.2
    assert second.data.moisture_db[second.data.stage == 2].min() >= 0.2


def test_a_stage_sets_its_air_and_the_next_one_goes_back():
    warm = {"supply_temperature": "60 degC", "supply_relative_humidity": 0.1, "mass_flow": "50 g/s"}
    run = simulate(TWO_HOURS, TWO_HOURS | warm, {})
    names = "supply_temperature_c", "supply_relative_humidity", "air_flow_kg_s"
    np.testing.assert_allclose([at(run, 3)[name] for name in names], [60, 0.1, 0.05])
    np.testing.assert_allclose([at(run, 5)[name] for name in names], [at(run, 1)[n] for n in names])
    assert run.summary["max_supply_temperature_c"] == pytest.approx(60)


def test_at_rest_no_water_leaves_and_the_pieces_even_out():
    run = simulate(
        TWO_HOURS, {"duration": "60 h", "rest": True}, TWO_HOURS, **{"stop.time": "64 h"}
    )
    resting = run.data.where(run.data.stage == 2, drop=True)
    assert np.ptp(resting.moisture_db.values) < 1e-7
    assert (resting.air_flow_kg_s == 0).all()
    assert np.ptp(resting.piece_moisture_db[0, 0].values) > 0.05
    assert np.ptp(resting.piece_moisture_db[-1, 0].values) < 1e-4


def test_at_rest_the_walls_cool_the_load():
    changes = {"product.moisture": "0 db", "supply.relative_humidity": 0, "walls.ua": "1 W/K"}
    run = simulate({"duration": "1 s"}, {"duration": "5 h", "rest": True}, {}, **changes)
    # In series with conduction through still air: Nu = 2 over 10.8 m².
    conductance = 1 / (1 + 1 / (2 * 0.027 / 0.01 * 10.8))
    expected = 15 + 30 * np.exp(-conductance * 4 * 3600 / (18 * 2200))
    assert at(run, 4).product_temperature_c == pytest.approx(expected, abs=0.02)


def test_reversed_flow_mirrors_the_bed():
    back = {"reverse": True}
    forward, backward = (
        simulate(TWO_HOURS, TWO_HOURS, {}),
        simulate(TWO_HOURS | back, TWO_HOURS | back, back),
    )
    for name in ("layer_moisture_db", "air_temperature_c"):
        np.testing.assert_allclose(backward.data[name], forward.data[name][:, ::-1], rtol=1e-6)
    short = {"stop.time": "2 h"}
    hour = {"duration": "1 h"}
    evened, plain = simulate(hour, hour | back, {}, **short), simulate(hour, hour, {}, **short)
    assert (
        evened.summary["final_moisture_spread_db"] < 0.5 * plain.summary["final_moisture_spread_db"]
    )


def test_turning_mixes_the_layers():
    run = simulate({"duration": "1 h"}, {"duration": "1 s", "turn": True}, {"duration": "1 s"})
    assert np.ptp(run.data.layer_moisture_db[-2].values) > 0.02
    assert run.summary["final_moisture_spread_db"] < 1e-4
    assert run.summary["duration_h"] == pytest.approx(1 + 2 / 3600)


def test_cut_pieces_start_a_new_series_and_stay_cut():
    ample = {"air.flow": "2000 m3/h", "load.depth": "2 cm", "stop.time": "60 h"}
    ample["product.kinetics.diffusivity"] = "1e-11 m2/s"
    day = {"duration": "20 h"}
    run = simulate(day, day | {"cut_to": "4 mm", "diffusivity": "5e-12 m2/s"}, {}, **ample)
    roots = np.arange(1, 100) * np.pi

    def crank(hours, radius):
        return np.exp(-1e-11 * 3600 * hours / radius**2 * roots**2) @ (6 / roots**2)

    ratio = (run.summary["final_moisture_db"] - EQUILIBRIUM) / (0.25 - EQUILIBRIUM)
    assert ratio == pytest.approx(crank(20, 0.005) * crank(40 / 2, 0.002), rel=0.01)


@pytest.mark.parametrize(
    ("stages", "changes", "status", "warning"),
    [
        ([TWO_HOURS, TWO_HOURS, {"until_moisture": "0.14 db"}], {}, "moisture_reached", None),
        ([TWO_HOURS, TWO_HOURS, {"until_moisture": "0.24 db"}], {}, "moisture_reached", None),
        (
            [TWO_HOURS, TWO_HOURS, {"until_moisture": "0.01 db"}],
            {},
            "moisture_not_reached",
            "schedule.3",
        ),
        ([TWO_HOURS, TWO_HOURS, TWO_HOURS], {"stop.moisture": "0.2 db"}, "moisture_reached", None),
        ([TWO_HOURS, TWO_HOURS, TWO_HOURS], {"stop.time": "3 h"}, "time_reached", "stage 2 of 3"),
        ([{"until_moisture": "0.2 db"}, TWO_HOURS, TWO_HOURS], {}, "time_reached", None),
    ],
)
def test_how_a_schedule_ends(stages, changes, status, warning):
    summary = simulate(*stages, **changes).summary
    assert summary["status"] == status
    # This bed dries unevenly, which is no matter of its schedule.
    warnings = [text for text in summary["warnings"] if "the wettest " not in text]
    assert [warning in text for text in warnings] == [True] * bool(warning)


def test_stages_have_dotted_keys_and_are_saved(tmp_path):
    changed = small_bed(TWO_HOURS, TWO_HOURS | {"rest": True}, {}).set(
        {"schedule.2.duration": "1 h"}
    )
    changed.save(tmp_path / "case.toml")
    again = hpdry.load(tmp_path / "case.toml")
    assert (again["schedule.1.duration"], again["schedule.2.duration"]) == (7200, 3600)
    assert again.set({"schedule.1": None})["schedule.1.duration"] == 3600
    hpdry.simulate(again).save(tmp_path)
    assert hpdry.open(tmp_path).case["schedule.2.duration"] == 3600


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "transform"), [("forward", jax.jacfwd), ("reverse", jax.jacrev)])
def test_gradients_pass_through_moving_ends_and_jumps(mode, transform):
    stages = (
        {"until_moisture": "0.2 db", "supply_temperature": "60 degC"},
        {"duration": "1 h", "rest": True, "turn": True},
        {"cut_to": "7 mm", "reverse": True, "until_moisture": "0.09 db"},
    )
    inputs = ["schedule.1.until_moisture", "schedule.1.supply_temperature", "schedule.2.duration"]
    inputs += ["schedule.3.cut_to", "walls.ua", "air.flow"]
    outputs = ["duration_h", "damp_time_h", "pick_up_efficiency", "final_moisture_spread_db"]
    # The air flow's effects on the pick-up all but cancel, which takes shorter steps to resolve.
    changes = {"walls.ua": "2 W/K", "stop.time": "40 h", "numerics.tolerance": 1e-5}
    assert_gradients(small_bed(*stages, **changes), inputs, outputs, mode, transform)


def test_a_stage_that_never_begins_counts_for_nothing():
    hot = {"supply_temperature": "90 degC"}
    run = simulate(TWO_HOURS, {"duration": "9 h"}, hot)
    assert run.summary["max_supply_temperature_c"] == pytest.approx(45)
