"""How humidity and temperature share the compressor, the auxiliary condenser and the vent."""

import numpy as np
import pytest

import hpdry
from tests.support.assertions import sound_run

pytestmark = pytest.mark.slow

VENTED_BIN = {
    "heat_pump.source": {"type": "outdoor", "flow": "2500 m3/h"},
    "control.cycling": False,
    "control.humidistat.relative_humidity": "57 %",
    "control.supply_temperature": "38.1 degC",
    "air.recirculation": 0.51,
    "ambient.temperature": "11.3 degC",
}


@pytest.fixture
def kiln(shared):
    return hpdry.load(shared / "cases" / "faults" / "kiln.toml")


def swings(values, size):
    """How often they turn round by more than this."""
    count, extreme, direction = 0, values[0], 1
    for value in values:
        if direction * (extreme - value) > size:
            count, direction = count + 1, -direction
        if direction * (value - extreme) > 0:
            extreme = value
    return count


def test_an_inverter_does_not_slow_a_dehumidifier(kiln):
    fixed = hpdry.simulate(kiln)
    inverter = hpdry.simulate(kiln.set({"heat_pump.compressor.min_speed": 0.3}))
    assert inverter.summary["duration_h"] == pytest.approx(fixed.summary["duration_h"], rel=0.01)
    data = inverter.data
    assert data.compressor_speed.min() < 0.9
    far_too_humid = data.stage.isin([5, 6, 7])
    np.testing.assert_allclose(data.compressor_speed[far_too_humid], 1)


def test_the_humidity_is_judged_in_each_stage(kiln):
    run = hpdry.simulate(kiln)
    ends = run.data.supply_relative_humidity.to_series().groupby(run.data.stage.values).last()
    wanted = [kiln[f"schedule.{stage}.supply_relative_humidity"] for stage in range(1, 9)]
    (warning,) = [text for text in run.summary["warnings"] if "more humid in stages" in text]
    named = warning.partition("stages ")[2].partition(".")[0].split(", ")
    misses = ends - wanted
    assert list(misses.index[misses > 0.15]) == [5, 6, 7]  # even at their ends
    assert set(misses.index[misses > 0.03]) <= set(map(int, named))
    assert not {"2", "3"} & set(named)
    assert "set_point" in run.summary["flags"]
    assert "enlarge heat_pump.auxiliary_condenser" in warning


def test_a_refrigerant_that_nears_its_critical_point_is_named_as_the_cause(kiln):
    with pytest.raises(hpdry.SolverError, match=r"set point of 60 °C.*critical point is at 71 °C"):
        hpdry.simulate(kiln.set({"heat_pump.refrigerant": "R410A"}))
    cooler = {f"schedule.{stage}.supply_temperature": "52 degC" for stage in (6, 7, 8)}
    run = hpdry.simulate(kiln.set({"heat_pump.refrigerant": "R410A"} | cooler))
    assert run.summary["status"] == "moisture_reached"


def test_overheating_overrides_the_closing_of_the_vent():
    run = sound_run(hpdry.load("bin", VENTED_BIN))
    assert run.summary["max_supply_temperature_c"] < 39.1
    assert run.data.supply_temperature_c[-1] == pytest.approx(38.1, abs=0.05)


def test_no_vent_hunts():
    case, random = hpdry.load("bin", VENTED_BIN), np.random.default_rng(1)
    for _ in range(60):
        changes = {
            "control.humidistat.relative_humidity": random.uniform(0.2, 0.7),
            "control.supply_temperature": f"{random.uniform(32, 45)} degC",
            "air.recirculation": random.uniform(0, 0.8),
            "ambient.temperature": f"{random.uniform(0, 25)} degC",
        }
        supply = hpdry.simulate(case.set(changes)).data.supply_temperature_c.values
        # It may warm up behind a closed vent, cool as that opens, and warm as the grain dries.
        assert swings(supply, 1.0) <= 2, changes


def test_asking_for_more_subcooling_than_the_air_gives_gains_nothing(shared):
    pasta = hpdry.load(shared / "cases" / "faults" / "pasta.toml")
    runs = [hpdry.simulate(pasta.set({"heat_pump.subcooling": f"{k} K"})) for k in (25, 30)]
    for data in (run.data.isel(time_h=slice(1, None)) for run in runs):
        air = data.plant_temperature_c.sel(place="before_condenser")
        assert (data.condensing_temperature_c - data.subcooling_k > air).all()
    assert runs[1].summary["smer_kg_kwh"] == pytest.approx(runs[0].summary["smer_kg_kwh"], rel=2e-3)
