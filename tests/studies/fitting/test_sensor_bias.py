"""A sensor's constant error. All readings are synthetic, with a known bias added."""

import numpy as np
import pandas as pd
import pytest

import hpdry
from hpdry.case.case import dryer_of
from hpdry.studies import intervals
from hpdry.studies.fitting.experiments import experiments
from reference.biased_sensor import bench, box
from tests.support.fits import HOURS, KEY, SLOW, crank, problem_of
from tests.support.formulas import gab_moisture
from tests.support.logs import lascar_export

BIAS = "bias[DataFrame: moisture_db]"
WET = crank(HOURS).assign(moisture_db=lambda log: log.moisture_db + 0.01)


def holds(estimate, truth):
    return estimate.interval[0] < truth < estimate.interval[1]


@pytest.fixture(scope="module")
def fitted():
    return hpdry.fit(SLOW, WET, [KEY], bias={"moisture_db": "fit"})


def test_a_bias_spoils_cranks_diffusivity_unless_it_is_fitted(fitted):
    assert hpdry.fit(SLOW, WET, [KEY]).parameters[KEY].value < 0.85e-11
    assert fitted.parameters[KEY].value == pytest.approx(1e-11, rel=0.02)
    assert holds(fitted.parameters[KEY], 1e-11)
    assert fitted.parameters[BIAS].value == pytest.approx(0.01, abs=5e-4)
    assert fitted.warnings == []


def test_a_fitted_bias_is_saved_and_stays_out_of_the_case(fitted, tmp_path):
    fitted.save(tmp_path)
    assert hpdry.open(tmp_path).parameters == fitted.parameters
    assert hpdry.load(tmp_path / "fitted.toml")[KEY] == fitted.parameters[KEY].value
    assert fitted.profile(BIAS) == pytest.approx(fitted.parameters[BIAS].interval, rel=5e-3)
    _, spread, notes = intervals.apply_fit(SLOW, fitted)
    assert (spread.keys, notes) == ((KEY,), [])


@pytest.mark.parametrize("stated", [0.01, "10 g/kg"])
def test_a_stated_bias_is_taken_off(stated):
    found = hpdry.fit(SLOW, {"file": WET, "bias": {"moisture_db": stated}}, [KEY])
    np.testing.assert_allclose(found.data.observed, crank(HOURS).moisture_db)
    assert list(found.parameters) == [KEY]


def test_each_log_has_its_own_bias():
    logs = [{"file": WET, "name": "a"}, {"file": crank(HOURS, seed=1), "name": "b"}]
    found = hpdry.fit(SLOW, logs, [KEY], bias={"moisture_db": "fit"})
    values = [found.parameters[f"bias[{name}: moisture_db]"].value for name in "ab"]
    assert values == pytest.approx([0.01, 0], abs=5e-4)


def test_an_accuracy_with_room_for_a_bias_is_offered_and_carried_into_the_interval():
    accuracy = {"moisture_db": 0.01}
    plain = hpdry.fit(SLOW, crank(HOURS), [KEY], accuracy=accuracy)
    assert 'bias = { moisture_db = "accuracy" }' in plain.warnings[0]
    calibrated = hpdry.fit(SLOW, crank(HOURS), [KEY], accuracy=accuracy, bias={"moisture_db": 0})
    assert calibrated.warnings == []

    carried = hpdry.fit(SLOW, WET, [KEY], accuracy=accuracy, bias={"moisture_db": "accuracy"})
    assert carried.warnings == []
    assert holds(carried.parameters[KEY], 1e-11)
    # Linear theory: errors of 0.01 each, and one more of 0.01 that all of them share.
    value = carried.parameters[KEY].value
    slope = np.diff([crank(HOURS, d, noise=0).moisture_db for d in (value, value + 1e-14)], axis=0)
    covariance = 0.01**2 * (np.eye(len(HOURS)) + 1)
    expected = 1e-14 / np.sqrt(slope @ np.linalg.solve(covariance, slope.T)).item()
    assert carried.parameters[KEY].stderr == pytest.approx(expected, rel=0.1)


@pytest.mark.slow
def test_the_bias_of_the_air_that_drives_the_run(tmp_path):
    inlet = lascar_export(tmp_path / "inlet.txt", [(45, 32.5)] * 300)
    masses = crank(HOURS, 3e-11, noise=5e-5, equilibrium=gab_moisture(0.3, 0.06, 12, 0.85))
    for bias in ("fit", "2.5 %"):
        air = {"file": inlet, "at": "inlet", "bias": {"relative_humidity": bias}}
        found = hpdry.fit(SLOW.set({KEY: "2e-11 m2/s"}), [masses, air], [KEY])
        assert found.parameters[KEY].value == pytest.approx(3e-11, rel=0.01)
        rows = dryer_of(found.case).supply.log
        np.testing.assert_allclose(rows.relative_humidity, 0.3, atol=2e-3)


def test_corrected_rows_take_the_place_of_the_cases_own_log(tmp_path):
    inlet = lascar_export(tmp_path / "inlet.txt", [(46, 20)] * 300)
    air = {"file": inlet, "at": "inlet", "bias": {"temperature_c": 1}}
    found = hpdry.fit(SLOW.set({"supply.log": inlet}), [crank(HOURS), air], [KEY])
    np.testing.assert_allclose(dryer_of(found.case).supply.log.temperature, 318.15)


@pytest.mark.parametrize(
    ("column", "exact"),
    [("wet_bulb_c", 17.88), ("dew_point_c", 13.87)],  # CoolProp, at 25 °C and 50 %
)
def test_a_stated_bias_reaches_a_humidity_that_is_worked_out(column, exact, tmp_path):
    air = pd.DataFrame({"time_h": [0, 300], "temperature_c": 26, column: exact - 0.5})
    logs, bias = [crank(HOURS), {"file": air, "at": "supply"}], {"temperature_c": 1, column: -0.5}
    notes = []
    (found,) = experiments(SLOW, logs, {}, {"bias": bias}, tmp_path, notes)
    np.testing.assert_allclose(dryer_of(found.case).supply.log.relative_humidity, 0.5, atol=2e-3)
    assert "does nothing" not in " ".join(notes)
    experiments(SLOW, logs, {}, {"bias": {"temperature_c": "fit"}}, tmp_path, notes)
    assert "fit a bias of relative_humidity too" in " ".join(notes)


def test_a_shared_bias_within_the_accuracy_is_for_the_logs_that_have_one():
    logs = [{"file": WET, "name": "a", "accuracy": {"moisture_db": 0.01}}, crank(HOURS)]
    found = hpdry.fit(SLOW, logs, [KEY], bias={"moisture_db": "accuracy"})
    assert list(found.parameters) == [KEY, "bias[a: moisture_db]"]


@pytest.mark.slow
def test_a_fits_file_gives_every_table_a_bias(tmp_path):
    bench().exact.to_csv(tmp_path / "points.csv", index=False)
    bench().case.save(tmp_path / "bench.toml")
    (tmp_path / "fit.toml").write_text(
        'case = "bench.toml"\nlogs = "points.csv"\nfree = ["fan.efficiency"]\nsteady = true\n'
        'bias = { load.temperature = "fit" }'
    )
    assert problem_of(tmp_path / "fit.toml")[1][1].parameter.name.endswith("load.temperature]")


def test_readings_of_saturation_do_not_count_towards_a_bias():
    # Dry spheres leave the air at the supply's 20 %.
    log = pd.DataFrame({"time_h": HOURS, "return_relative_humidity": [1, 1] + [0.225] * 12})
    found = hpdry.fit(SLOW, [crank(HOURS), log], [KEY], bias={"return_relative_humidity": "fit"})
    bias = found.parameters["bias[DataFrame: return_relative_humidity]"]
    assert bias.value == pytest.approx(0.025, abs=1e-4)
    assert "2 readings of 100 %" in found.warnings[0]


@pytest.mark.parametrize(
    ("column", "added", "stated"),
    [
        ("load.relative_humidity", 0.025, "2.5 %"),
        ("load.temperature [degC]", -0.5, "-0.9 degF"),
        ("evaporating_temperature_c", 0.8, "0.8 K"),
    ],
)
def test_the_bias_of_a_column_of_steady_points(column, added, stated):
    study, name = bench(), column.split()[0]
    table = study.exact.assign(**{column: study.exact[column] + added})
    ignored, fitted, corrected = (
        hpdry.fit(study.case, table, [study.key], steady=True, accuracy=study.noise, bias={name: b})
        for b in ("0 K" if "temperature" in name else 0, "fit", stated)
    )
    assert not holds(ignored.parameters[study.key], 2800)
    assert [fitted.case[study.key], corrected.case[study.key]] == pytest.approx(
        [2800] * 2, rel=2e-3
    )
    assert fitted.parameters[f"bias[DataFrame: {name}]"].value == pytest.approx(added, rel=0.01)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("biased", [None, "supply_relative_humidity", "return_relative_humidity"])
def test_intervals_cover_the_truth_when_the_bias_is_fitted(biased):
    assert 90 <= (box(biased) if biased else bench()).coverage("fit") <= 98


def test_an_accuracy_in_per_cent_is_remarked_on():
    log = crank(HOURS).assign(return_relative_humidity=0.2)
    found = hpdry.fit(SLOW, log, [KEY], accuracy={"return_relative_humidity": 2})
    assert "for 2 points, give 0.02" in found.warnings[0]


@pytest.mark.parametrize(
    ("bias", "message"),
    [
        ("fit", "give bias as a table"),
        ({"moisture": "fit"}, "did you mean moisture_db"),
        ({"moisture_db": "fitted"}, 'or give "fit"'),
        ({"moisture_db": "2 K"}, 'or give "fit"'),
        ({"moisture_db": "accuracy"}, "has no accuracy"),
        ({"return_relative_humidity": 2.5}, 'write "2.5 %"'),
    ],
)
@pytest.mark.parametrize("is_shared", [True, False])
def test_an_unclear_bias_is_refused(bias, message, is_shared):
    log = {"file": WET.assign(return_relative_humidity=0.2)}
    data, shared = (log, {"bias": bias}) if is_shared else (log | {"bias": bias}, {})
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.fit(SLOW, data, [KEY], **shared)
