"""Fits to steady operating points. The tables are synthetic: `hpdry.steady` at known constants."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hpdry
from hpdry.studies.fitting.points import read as read_with_notes
from tests.support.fits import problem_of

UA, EFFICIENCY = FREE = ["heat_pump.evaporator.ua", "heat_pump.compressor.isentropic_efficiency"]
TRUTH = {UA: "2800 W/K", EFFICIENCY: 0.62}
NOISE = {"compressor_kw": 0.03, "evaporating_temperature_c": 0.1, "mer_kg_h": 0.2}
SET_POINT, FLOW = "control.supply_temperature [degC]", "air.mass_flow [kg/h]"
HEAD = f"{SET_POINT},compressor_kw\n"


def synthetic(changes, set_points, flows):
    """The case has air.flow, so the rows' air.mass_flow displaces it."""
    case, rows = hpdry.load("bulbs", changes), []
    for celsius, flow in zip(set_points, flows, strict=True):
        keys = {"control.supply_temperature": f"{celsius} degC", "air.mass_flow": f"{flow} kg/h"}
        summary = hpdry.steady(case.set(keys)).summary
        rows.append({SET_POINT: celsius, FLOW: flow} | {name: summary[name] for name in NOISE})
    return pd.DataFrame(rows)


@pytest.fixture(scope="module")
def exact():
    return synthetic(TRUTH, range(28, 36), [11e3, 14e3, 12e3, 15e3, 10e3, 13e3, 11e3, 14e3])


@pytest.fixture(scope="module")
def noisy(exact):
    table = exact.copy()
    table[list(NOISE)] += np.random.default_rng(0).normal(0, list(NOISE.values()), (8, 3))
    table.loc[2, "compressor_kw"] = np.nan
    return table


@pytest.fixture(scope="module")
def fit(noisy):
    return hpdry.fit("bulbs", noisy, FREE, steady=True, accuracy=NOISE)


@pytest.mark.parametrize("settings", [{}, {"starts": 2, "loss": "huber"}, {"method": "optax"}])
def test_exact_points_give_their_constants_back(exact, settings):
    found = hpdry.fit("bulbs", exact[:2], FREE, steady=True, **settings)
    assert found.converged
    assert [found.case[key] for key in FREE] == pytest.approx([2800, 0.62], rel=1e-4)
    assert found.case["air.flow"] == pytest.approx(10000 / 3600)


def test_noisy_points_give_intervals_that_hold_the_constants(fit):
    for key, truth in zip(FREE, (2800, 0.62), strict=True):
        low, high = fit.parameters[key].interval
        assert 0.95 * truth < low < truth < high < 1.05 * truth
    assert fit.profile(UA) == pytest.approx(fit.parameters[UA].interval, rel=2e-3)
    series = [(each["count"], each["correlation_time_h"]) for each in fit.summary["series"]]
    assert series == [(7, 0), (8, 0), (8, 0)]


def test_predictions_are_the_steady_points_of_their_rows(fit, noisy):
    fitted = {UA: f"{fit.case[UA]!r} W/K", EFFICIENCY: fit.case[EFFICIENCY]}
    expected = synthetic(fitted, noisy[SET_POINT], noisy[FLOW])["compressor_kw"].drop(2)
    assert fit.data.x[:7].values.tolist() == [1, 2, 4, 5, 6, 7, 8]
    np.testing.assert_allclose(fit.data.predicted[:7], expected, rtol=1e-6)


def test_it_is_saved_and_opened(fit, tmp_path):
    fit.save(tmp_path)
    opened = hpdry.open(tmp_path)
    assert (opened.summary, opened.case[UA]) == (fit.summary, fit.case[UA])
    assert opened.plot().axes[1].get_xlabel() == "Row"
    assert "Of a steady point" in (tmp_path / "report.html").read_text("utf-8")


def test_experiments_have_their_own_values_and_predict_each_other(exact):
    worn = synthetic(TRUTH | {EFFICIENCY: 0.5, "fan.efficiency": 0.4}, [30, 33], [12e3, 14e3])
    experiments = [
        {"name": "new", "logs": [exact[:2], exact[2:4]]},
        {"name": "worn", "logs": worn, "set": {"fan.efficiency": 0.4, EFFICIENCY: 0.5}},
    ]
    free = {UA: {"low": "1 kW/K", "high": "9 kW/K"}, EFFICIENCY: {"each": True}}
    found = hpdry.fit("bulbs", experiments, free, steady=True, accuracy=NOISE)
    values = [estimate.value for estimate in found.parameters.values()]
    assert values == pytest.approx([2800, 0.62, 0.5], rel=1e-3)
    errors = found.cross_validate().rmse
    # Left out, only the worn plant starts at its true efficiency.
    assert errors["worn: DataFrame: compressor_kw"] < 0.01 < errors["new: DataFrame: compressor_kw"]


def test_the_command_fits_a_workbook_and_names_what_it_leaves_out(exact, command):
    exact.assign(operator="AB").to_excel("points.xlsx", startrow=2, index=False)
    free = [word for key in FREE for word in ("--free", key)]
    status, text, errors = command("fit", "bulbs", "--log", "points.xlsx", *free, "--steady")
    assert status == 0
    assert "2800" in text
    assert 'neither a key nor a steady result: "operator"' in errors
    Path("fit.toml").write_text(
        f'case = "bulbs"\nlogs = "points.xlsx"\nfree = {FREE}\nsteady = true'
    )
    assert command("fit", "fit.toml")[:2] == (0, text)
    status, _, errors = command("fit", "bulbs", "--log", "points.xlsx", *free)
    assert (status, "--steady" in errors) == (2, True)


def test_warnings_of_the_points_are_passed_on_once():
    table = synthetic(TRUTH, [33, 20, 20, 31], [4e3, 3e3, 2.5e3, 8e3])
    case = hpdry.load("bulbs", {"heat_pump.compressor.envelope.min_evaporating": "0 degC"})
    (cold,) = [w for w in hpdry.fit(case, table, FREE, steady=True).warnings if "lowest evap" in w]
    assert cold.startswith("DataFrame, rows 2, 3 (figures of row 2): The compressor passes")


def test_a_row_without_a_steady_point_is_named(exact):
    table = exact.assign(**{"heat_pump.condenser.ua [W/K]": [3200, 3200, 20] + [3200] * 5})
    table["heat_pump.auxiliary_condenser.ua [W/K]"] = [1500, 1500, 1] + [1500] * 5
    with pytest.raises(hpdry.SolverError, match=r"row 3: On the way.*heat_pump\.condenser\.ua"):
        hpdry.fit("bulbs", table, FREE, steady=True)


@pytest.fixture
def read(tmp_path):
    """The experiment of a table, with nothing compiled."""

    def from_text(text, logs='"t.csv"', free=UA, steady="true"):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        fit = f'case = "bulbs"\nfree = ["{free}"]\nsteady = {steady}\nlogs = {logs}'
        (tmp_path / "fit.toml").write_text(fit)
        return problem_of(tmp_path / "fit.toml")[0][0]

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "air.flow [m3/h],fan_kw,return_temperature_c,return_relative_humidity\n"
        "7200,,25,0.8\n9000,1.5,30,n/a",
        "Trial 4\nTest;fan_kw [W];air.flow (m3/s);return_temperature_c [degF];"
        "return_relative_humidity [%]\nA;;2;77;80\n\nB;1500;2,5;86;\nMean;1500;2,25;81,5;80",
        "air.flow\tfan_kw\treturn_temperature_c\treturn_relative_humidity\n"
        "[l/s]\tkW\tK\t-\n2000\t\t298.15\t80 %\n2500\t1500 W\t303.15\t\nMeasured in May",
    ],
)
def test_a_table_is_read_in_its_own_units_and_layout(read, text):
    experiment = read(text)
    assert [point.case["air.flow"] for point in experiment.points] == pytest.approx([2, 2.5])
    assert {r.result: (r.x.tolist(), r.values.tolist()) for r in experiment.readings} == {
        "fan_kw": ([2], pytest.approx([1.5])),
        "return_temperature_c": ([1, 2], pytest.approx([25, 30])),
        "return_relative_humidity": ([1], pytest.approx([0.8])),
    }


@pytest.mark.parametrize(
    ("heading", "below", "reading", "value", "warns"),
    [
        ("fan_kw", "W", 1500, 1.5, True),
        ("return_temperature_c", "°F", 86, 30, True),
        ("fan_kw [W]", "W", 1500, 1.5, False),
        ("fan_kw [W]", "mean", 1500, 1.5, False),
        ("fan_kw", "(kJ/s)", 1.5, 1.5, False),
        ("return_temperature_c", "°C", 30, 30, False),
        ("return_relative_humidity", "%", 80, 0.8, False),
    ],
)
def test_a_row_of_units_never_overrides_a_name_in_silence(
    tmp_path, heading, below, reading, value, warns
):
    (path := tmp_path / "t.csv").write_text(
        f"air.bypass,{heading}\n-,{below}\n0,{reading}", "utf-8"
    )
    notes = []
    _, (found,), _ = read_with_notes(hpdry.load("bulbs"), str(path), {}, {}, tmp_path, notes)
    assert found.values == pytest.approx([value])
    assert [f'head it "{heading} [{below}]"' in note for note in notes] == [True] * warns


def test_use_chooses_columns_and_so_rows(read):
    text = "air.bypass,fan_kw,heater_kw\n0,1,1\n0.1,,1\n0.2,3,1"
    experiment = read(text, logs='{ file = "t.csv", use = "fan_kw" }')
    assert [point.row for point in experiment.points] == [1, 3]
    assert [reading.points for reading in experiment.readings] == [(0, 1)]


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        ("air.bypas,fan_kw\n0,1", {}, "did you mean air.bypass"),
        ("air.flow m3/h,fan_kw\n9000,1", {}, "did you mean air.flow.*brackets"),
        ("air.bypass,compresor_kw\n0,1", {}, "did you mean compressor_kw"),
        ("heater.power [kW],fan_kw\n1,1", {}, "heater.power is not one number of this case"),
        ("air.bypass,fan_kw,fan_kw\n0,1,1", {}, "two columns for fan_kw"),
        ("air.bypass,fan_kw [kW]\n-,W\n0,1", {}, 'has "W" in the row of units'),
        ("ambient.temperature [degC],fan_kw\nF,kW\n50,1", {}, 'has "F" in the row of units'),
        ("air.bypass,power\n0,1", {}, "no column is a result"),
        ("air.bypass,collector_kw\n0,1", {}, "this dryer has no collector_kw"),
        ("air.flow,fan_kw\n9000,1", {}, "row 1: air.flow.*unit is missing"),
        ("air.flow [kg],fan_kw\n9000,1", {}, 'row 1: air.flow.*"kg" is not a unit'),
        ("air.bypass,fan_kw [Pa]\n0,1", {}, 'row 1: fan_kw.*"Pa" is not a unit'),
        ("air.bypass,return_relative_humidity\n0,80", {}, r"row 1.*\[%\]"),
        ("air.bypass,fan_kw\n0,1\n2,1", {}, "row 2: air.bypass"),
        (HEAD + "30,1\n,2", {}, "row 2: there is no number for control.supply_temperature"),
        (HEAD + "30,1\n31,2,5", {}, "more values than headings"),
        (HEAD + "30,1\ncontrol.supply_temperature [K],compressor_kw\n300,1", {}, "second table"),
        (HEAD, {}, "a row for each point"),
        (f"{UA} [kW/K],fan_kw\n3,1", {}, "both free and set by the rows"),
        (f"{FLOW},fan_kw\n9000,1", {"free": "air.flow"}, "takes its place"),
        (HEAD + "30,1", {"logs": '{ file = "t.csv", at = 0.5 }'}, "at is not an option"),
        (HEAD + "30,1", {"logs": '{ file = "t.csv", use = "cop" }'}, "no cop to use"),
        (HEAD + "30,1", {"steady": '"yes"'}, "true or false"),
        (HEAD + "30,1\n31,2", {"steady": "false"}, "give steady=True"),
    ],
)
def test_mistakes_are_named(read, text, given, message):
    with pytest.raises(hpdry.InputError, match=message):
        read(text, **given)
