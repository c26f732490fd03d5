"""`hpdry.fit`. All logs here are synthetic: an analytic solution, or a run with seeded noise."""

import json

import numpy as np
import pandas as pd
import pytest

import hpdry
from tests.support.cases import oven
from tests.support.fits import FREE, HOURS, KEY, SLOW, crank
from tests.support.logs import lascar_export


@pytest.fixture(scope="module")
def fitted():
    return hpdry.fit(SLOW, crank(HOURS), FREE)


def test_it_recovers_cranks_diffusivity_with_the_errors_of_linear_theory(fitted):
    assert fitted.converged
    found = fitted.parameters[KEY]
    assert found.value == pytest.approx(1e-11, rel=0.01)
    assert fitted.case[KEY] == found.value
    base = crank(HOURS, noise=0).moisture_db
    slopes = np.c_[
        (crank(HOURS, 1.001e-11, noise=0).moisture_db - base) / 1e-14,
        (crank(HOURS, moisture=0.251, noise=0).moisture_db - base) / 1e-3,
    ]
    scaled = slopes * [1e-11, 1]
    variance = fitted.summary["series"][0]["rmse"] ** 2 * 14 / 12 * np.linalg.inv(scaled.T @ scaled)
    white = 1e-11 * np.sqrt(variance[0, 0])
    assert white < 1.02 * found.stderr < 2.5 * white  # wider, as 14 readings may be correlated
    assert np.sign(fitted.correlation.iloc[0, 1]) == np.sign(variance[0, 1])
    np.testing.assert_allclose(fitted.profile(KEY), found.interval, rtol=2e-3)


def test_only_what_holds_for_a_fit_is_remarked_on(fitted):
    assert fitted.warnings == []  # its first row, at 10 h, keeps that time
    experiment = {"logs": crank(HOURS), "start": "2024-07-13 08:00"}
    idle = hpdry.fit(SLOW, experiment, FREE, accuracy={"mass_kg": 0.1})
    assert [text.partition(" does nothing")[0] for text in idle.warnings] == [
        "`start`",
        "The accuracy of mass_kg",
    ]


def test_a_fit_is_saved_whole(fitted, tmp_path):
    fitted.save(tmp_path)
    again = hpdry.open(tmp_path)
    assert (again.summary, again.parameters) == (fitted.summary, fitted.parameters)
    assert again.data.equals(fitted.data)
    assert again.case[KEY] == hpdry.load(tmp_path / "fitted.toml")[KEY] == fitted.case[KEY]
    assert (
        (again.data.curve_low <= again.data.curve) & (again.data.curve < again.data.curve_high)
    ).all()
    assert len(again.plot().axes) == 2


def test_the_plotted_residuals_have_the_sign_of_the_mean_error():
    found = hpdry.fit(SLOW, crank(HOURS, moisture=0.27), [KEY])
    plotted = found.plot().axes[1].lines[0].get_ydata()
    assert np.mean(plotted) == pytest.approx(found.summary["series"][0]["mean_error"])
    assert abs(np.mean(plotted)) > 1e-5


def test_a_robust_loss_discounts_an_outlier():
    log = crank(HOURS)
    log.loc[10, "moisture_db"] += 0.03
    plain, robust = (hpdry.fit(SLOW, log, FREE, loss=loss) for loss in ("squares", "cauchy"))
    assert robust.parameters[KEY].value == pytest.approx(1e-11, rel=0.01)
    assert plain.parameters[KEY].value < 0.95e-11


def test_bounds_and_priors():
    bounded = hpdry.fit(SLOW, crank(HOURS), {KEY: {"low": "2e-11 m2/s"}, "product.moisture": {}})
    assert bounded.parameters[KEY].at_bound
    assert any("at a bound" in warning for warning in bounded.warnings)
    prior = {"prior": "0.26 db", "prior_deviation": "1e-6 db"}
    held = hpdry.fit(SLOW, crank(HOURS), {KEY: {}, "product.moisture": prior})
    assert held.parameters["product.moisture"].value == pytest.approx(0.26, abs=1e-5)


def test_several_starts_escape_a_plateau():
    flat = SLOW.set({KEY: "1e-8 m2/s"})
    free = {KEY: {"low": "1e-13 m2/s", "high": "1e-7 m2/s"}, "product.moisture": {}}
    found = hpdry.fit(flat, crank(HOURS), free, starts=4)
    assert found.parameters[KEY].value == pytest.approx(1e-11, rel=0.01)


@pytest.mark.slow
def test_optax_comes_to_the_same_optimum(fitted):
    found = hpdry.fit(SLOW, crank(HOURS), FREE, method="optax")
    assert found.parameters[KEY].value == pytest.approx(fitted.parameters[KEY].value, rel=1e-3)
    assert found.summary["evaluations"] < fitted.summary["evaluations"]


def test_a_file_of_experiments_with_shared_and_own_parameters(command, tmp_path):
    oven().save("oven.toml")
    for name, moisture in (("a", 0.25), ("b", 0.3)):
        crank(HOURS, moisture=moisture, seed=ord(name)).to_csv(f"{name}.csv", index=False)
    (tmp_path / "fit.toml").write_text(
        f"""case = "oven.toml"
        free = {{ "{KEY}" = {{}}, "product.moisture" = {{ each = true }} }}
        experiment = [{{ name = "a", logs = "a.csv" }}, {{ name = "b", logs = ["b.csv"] }}]"""
    )
    code, printed, _ = command("fit", "fit.toml", "--json", "--cross-validate", "--out", "out")
    summary = json.loads(printed)
    values = [known["value"] for known in summary["parameters"].values()]
    assert code == 0
    np.testing.assert_allclose(values, [1e-11, 0.25, 0.3], rtol=0.01)
    assert hpdry.open("out").cases["b"]["product.moisture"] == values[2]
    # Left out, the second keeps the first's moisture as its start.
    errors = [row["rmse"] for row in summary["cross_validation"].values()]
    assert errors[0] < 1e-3 < 0.01 < errors[1]

    code, printed, _ = command(
        "fit", "oven.toml", "--log", "a.csv", "--free", KEY, "--free", FREE[1]
    )
    assert (code, printed.split()[:3]) == (0, ["The", "fit", "converged"])


def test_logs_are_put_on_the_inlet_loggers_clock(tmp_path):
    inlet = lascar_export(tmp_path / "inlet.txt", [(45, 20)] * 300)
    log = crank(np.r_[-5, HOURS, 400].clip(0))
    log["time_h"] = np.r_[-5, HOURS, 400]
    log.insert(0, "Date", pd.Timestamp("2018-07-13") + pd.to_timedelta(log.pop("time_h"), "h"))
    log.to_csv(tmp_path / "weights.csv", index=False)
    cold = SLOW.set({"supply.temperature": "20 degC", "supply.relative_humidity": 0.6})
    found = hpdry.fit(cold, [tmp_path / "weights.csv", {"file": inlet, "at": "inlet"}], FREE)
    np.testing.assert_allclose(found.data.x, HOURS)
    assert found.parameters[KEY].value == pytest.approx(1e-11, rel=0.01)
    assert any("2 rows outside the run" in warning for warning in found.warnings)


@pytest.mark.parametrize("first_row", [0, 60])
def test_a_meter_counts_from_its_first_reading(first_row):
    key = "heat_pump.compressor.isentropic_efficiency"
    case = hpdry.load("bulbs", {"stop.time": "12 h", "numerics.tolerance": 1e-4})
    run = hpdry.simulate(case.set({key: 0.55})).data.isel(time_h=slice(first_row, None, 12))
    meter = pd.DataFrame({"time_h": run.time_h, "Energy (kWh)": 1523.4 + run.electricity_kwh})
    found = hpdry.fit(case, meter, [key], accuracy={"electricity_kwh": 0.01})
    assert found.case[key] == pytest.approx(0.55, rel=1e-3)
    assert found.summary["series"][0]["rmse"] < 0.01
    assert any("counted from its first reading" in text for text in found.warnings)


def test_the_error_of_a_meters_first_reading_is_not_put_into_all_others():
    key, case = "product.skin_resistance", hpdry.load("bulbs", {"numerics.tolerance": 1e-4})
    run = hpdry.simulate(case).data.isel(time_h=slice(None, None, 6))
    tank = 50 + run.condensate_kg.values
    tank[0] += 2
    meter = pd.DataFrame({"time_h": run.time_h, "condensate_kg": tank})
    found = hpdry.fit(case, meter, [key], accuracy={"condensate_kg": 1})
    low, high = found.parameters[key].interval
    assert low < case[key] < high


def test_three_pressure_drops_give_the_void_fraction():
    table = pd.DataFrame({"air_flow_m3_h": [1417, 1259, 917], "pressure_drop_pa": [220, 180, 100]})
    found = hpdry.fit(hpdry.load("bulb-box"), table, ["load.void_fraction"])
    assert found.parameters["load.void_fraction"].value == pytest.approx(0.2, abs=0.005)


AIR = pd.DataFrame({"time_h": [0, 1], "temperature_c": [20, 21]})


@pytest.mark.parametrize(
    ("data", "free", "options", "message"),
    [
        (AIR, FREE, {}, "where its air was measured"),
        (AIR, FREE, {"at": "middle"}, "share of the depth"),
        (AIR, FREE, {"at": "supply"}, "only the supply air"),
        (crank(HOURS), ["product.difusivity"], {}, "did you mean"),
        (crank(HOURS), ["stop.time"], {}, "leave it out"),
        (crank(HOURS), [], {}, "must name the keys"),
        (crank(HOURS), {KEY: {"low": 1e-12}}, {}, "unit is missing"),
        (crank(HOURS), FREE, {"loss": "hubert"}, "did you mean huber"),
        (crank(HOURS), FREE, {"accuracy": {"weight": 1}}, "not the name of a column"),
        (crank(HOURS), FREE, {"offset": "-900 h"}, "wholly outside"),
        (crank(HOURS).assign(compressor_kw=1.0), FREE, {}, "no compressor_kw"),
        ([{"logs": crank(HOURS), "sett": {}}], FREE, {}, "did you mean set"),
        ([{"logs": crank(HOURS), "set": {KEY: "1e-9 m2/s"}}] * 2, FREE, {}, "each = true"),
    ],
)
def test_what_is_unclear_is_refused(data, free, options, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.fit(SLOW, data, free, **options)
