"""What a sweep holds, and that each design is its single run."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hpdry
from hpdry.report.sweep_plots import front
from hpdry.report.sweep_text import best
from tests.support.assertions import assert_within

GRID = {"air.flow": "6000:14000:3 m3/h", "air.bypass": [0, 0.4]}


@pytest.fixture(scope="module")
def bulbs():
    """With a tolerance, since by default a sweep takes longer steps than a single run."""
    return hpdry.load("bulbs", {"numerics.tolerance": 1e-4})


@pytest.fixture(scope="module")
def grid(bulbs):
    return hpdry.sweep(bulbs, GRID)


def assert_is(design, summary, rtol=1e-4):
    """`rtol` is the solver's tolerance."""
    assert (design.status, design["flags"]) == (summary["status"], summary["flags"])
    for name in set(design) - {"status", "flags", "water_balance_error", "energy_balance_error"}:
        expected = np.nan if summary[name] is None else summary[name]
        assert_within(rtol, name, design[name], expected)


def test_each_design_of_a_grid_is_its_single_run(bulbs, grid):
    assert grid.smer_kg_kwh.dims == ("air.flow", "air.bypass")
    assert (grid["air.flow"].units, grid.smer_kg_kwh.units) == ("m3/h", "kg/kWh")
    for flow in (6000, 10000, 14000):
        for bypass in (0, 0.4):
            run = hpdry.simulate(bulbs.set({"air.flow": f"{flow} m3/h", "air.bypass": bypass}))
            assert_is(grid.sel({"air.flow": flow, "air.bypass": bypass}), run.summary)
    numbers = {name for name, value in run.summary.items() if isinstance(value, float)}
    assert numbers <= set(grid)


def test_choices_and_keys_that_the_case_leaves_out_are_axes(bulbs):
    layouts = {"closed": {}, "vented": {"air.recirculation": 0.8}}
    vary = {"heat_pump.refrigerant": "R290,R134a", "air.mass_flow": "2,3 kg/s", "loop": layouts}
    data = hpdry.sweep(bulbs, vary | {"stop.moisture": ["79.5 % wb"]})
    for refrigerant, flow, loop in (("R134a", 2, "vented"), ("R290", 3, "closed")):
        changes = {"heat_pump.refrigerant": refrigerant, "air.mass_flow": f"{flow} kg/s"}
        run = hpdry.simulate(bulbs.set(changes | layouts[loop] | {"stop.moisture": "79.5 % wb"}))
        at = dict(zip(vary, (refrigerant, flow, loop), strict=True))
        assert_is(data.sel(at).squeeze(), run.summary)


def test_a_steady_design_is_its_single_point():
    case, key = hpdry.load("cycle-closed"), "heat_pump.design.evaporating_pressure"
    data = hpdry.sweep(case, {key: "4,6,20 bar"}, steady=True)
    for bar in (4, 6):
        assert_is(data.sel({key: bar}), hpdry.steady(case.set({key: f"{bar} bar"})).summary, 1e-6)
    assert data.status.sel({key: 20}) == "invalid_input"


def test_a_design_whose_coils_cross_is_never_the_best():
    case, key = hpdry.load("cycle-closed"), "heat_pump.design.evaporating_pressure"
    data = hpdry.sweep(case, {key: "2.5,5,12 bar"}, steady=True)
    assert hpdry.steady(case.set({key: "12 bar"})).summary["evaporator_pinch_k"] < 0
    assert data.status.values.tolist() == ["steady", "steady", "coils_cross"]
    assert (data.smer_kg_kwh.argmax(key), best(data, "smer_kg_kwh")) == (2, 1)
    assert "1 of 3 designs ask a coil to pass heat from cold to warm" in data.warnings
    assert ["crossing" in flags for flags in data["flags"].values] == [False, False, True]
    assert (data.compressor_runtime < 1).values.tolist() == [True, False, False]  # 0 °C is 2.93 bar
    for picture in ("maps", "pareto"):
        assert (
            "Coils cross" in hpdry.plot_sweep(data, picture).axes[0].get_legend_handles_labels()[1]
        )


def test_a_design_without_a_result_gets_its_status_and_leaves_the_others(bulbs, grid):
    table = pd.DataFrame(
        {
            "air.flow [m3/h]": [6000, 6000, 6000, 6000, 14000],
            "air.bypass": [1.5, 0.4, 0.4, 0.4, 0],
            "product.surface_water [%]": [2.1, 2.1, 90, 2.1, 2.1],
            "heat_pump.condenser.ua": ["3.2 kW/K"] * 3 + ["5 W/K", "3200 W/K"],
        }
    )
    data = hpdry.sweep(bulbs, table)
    with pytest.raises(hpdry.SolverError) as single:
        changes = {"air.flow": "6000 m3/h", "air.bypass": 0.4, "heat_pump.condenser.ua": "5 W/K"}
        hpdry.simulate(bulbs.set(changes))
    expected = ["invalid_input", "time_reached"] * 2 + ["time_reached"]
    expected[3] = single.value.status
    assert list(data.status.values) == expected
    assert data.drop_vars(["status", "flags"]).isel(design=[0, 2, 3]).to_dataarray().isnull().all()
    np.testing.assert_allclose(data.cop[[1, 4]], grid.cop.values[[0, 2], [1, 0]], rtol=1e-6)
    assert "2 of 5 designs have no result (invalid_input)" in data.warnings
    assert "There, air.bypass" in data.warnings


@pytest.mark.parametrize("method", ["sobol", "latin-hypercube"])
def test_a_sample_has_one_design_in_each_stratum(bulbs, method):
    def sample(seed):
        bounds = {"air.flow": "6000:14000 m3/h", "control.supply_temperature": "25:33 degC"}
        return hpdry.sweep(bulbs, bounds, samples=8, method=method, seed=seed, outputs=["cop"])

    data = sample(1)
    assert sorted(data["air.flow"].values // 1000) == list(range(6, 14))
    assert sorted(data["control.supply_temperature"].values // 1) == list(range(25, 33))
    assert list(data) == ["status", "flags", "cop"]
    xr.testing.assert_identical(data, sample(1))
    assert not data.equals(sample(2))


@pytest.mark.parametrize(
    "text",
    [
        "air.flow [m3/h],air.bypass\n6000,0.4\n14000,0\n",
        "\ufeffsep=;\r\nTrial 4\r\nair.flow (m3/h);air.bypass;\r\n6000;0,4;\r\n;;\r\n14000;0;\r\n",
        "air.flow\tair.bypass [%]\n6000 m3/h\t40\n14000 m3/h\t0",
    ],
)
def test_a_table_is_read_however_it_was_saved(bulbs, grid, tmp_path, text):
    (path := tmp_path / "designs.csv").write_bytes(text.encode())
    np.testing.assert_allclose(hpdry.sweep(bulbs, path).cop, grid.cop.values[[0, 2], [1, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("air.flow [m3/h];air.bypass\n6.000;0,4", "decimals or thousands"),
        ("air.flow [m3/h];air.bypass\n6.000;0", "decimals or thousands"),
        ("air.flow [m3/h],air.bypass\n6000,0,4", "design 1 has a cell under no key"),
        ("air.flow [m3/h],air.bypass\n6000,0\n7000", "design 2 of the table has no air.bypass"),
        ("air.bypass\n0\nn/a", 'design 2 of the table has air.bypass = "n/a"'),
        ("air.flow\n6000", "m3/h"),
        ("air.bypass,air.bypass\n0,0", "two columns for air.bypass"),
        ("air.bypass,status\n0,steady", "column status is a result"),
        ("air.bypass", "no designs"),
        ("", "no row of keys"),
    ],
)
def test_a_doubtful_table_is_refused(bulbs, tmp_path, text, message):
    (path := tmp_path / "designs.csv").write_text(text)
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.sweep(bulbs, path)


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"air.flow": "1:2:100000 m3/s", "air.bypass": "0:0.5:100000"}, {}, "fewer than 1e8"),
        ({"air.bypass": "0:0.5:99999999999999"}, {}, "fewer than 1e8"),
        ({"air.bypass": "0:0.5"}, {"samples": 10**12}, "fewer than 1e8"),
        ({"air.flw": "1:2:3 m3/s"}, {}, "did you mean air.flow"),
        ({"air.flow": [6000, 7000]}, {}, "m3/h"),
        ({"air.bypass": "0:0.5"}, {}, "LOW:HIGH:N"),
        ({"air.bypass": [2, 3]}, {}, "it must be"),
        ({"air.flow": "1,2 m3/s", "air.mass_flow": "1,2 kg/s"}, {}, "displaced by another key"),
        ({"heat_pump.refrigerant": "R290,R29O"}, {}, "R29O"),
        ({"control.supply_temperature": "30,5, 32,5 degC"}, {}, "decimals with a point"),
        (GRID, {"out": "results.xlsx"}, "give .nc, .csv or a folder"),
        ({}, {}, "say what to vary"),
        (GRID, {"outputs": ["smer"]}, "smer_kg_kwh"),
        (GRID, {"device": "abacus"}, "choose from .*cpu"),
        (GRID, {"precision": "half"}, "float32"),
        ({"numerics.tolerance": [1e-3, 1e-7]}, {"precision": "float32"}, "use float64"),
        (GRID, {"seed": 3}, "number of samples"),
        (GRID, {"client": "node1"}, "Dask client"),
    ],
)
def test_bad_input_is_refused(bulbs, vary, options, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.sweep(bulbs, vary, **options)


def test_a_key_without_effect_is_refused(bulbs):
    case = bulbs.set({"control": None, "heat_pump.compressor.min_speed": None})
    with pytest.raises(hpdry.InputError, match="would do nothing"):
        hpdry.sweep(case, {"heat_pump.compressor.min_speed": [0.4, 0.5]})


def synthetic_fit(values, widths, correlation):
    parameters = {
        key: {"value": x, "stderr": w / 2, "interval": [x - w, x + w], "at_bound": False}
        for (key, x), w in zip(values.items(), widths, strict=True)
    }
    matrix = [[1, correlation], [correlation, 1]]
    summary = {"converged": True, "warnings": [], "parameters": parameters, "correlation": matrix}
    return hpdry.Fit(summary, xr.Dataset(), {})


@pytest.mark.parametrize("correlation", [0.0, 0.8, -0.8])
def test_an_interval_follows_the_law_of_propagation(bulbs, correlation):
    values, widths = {"product.skin_resistance": 3e4, "fan.efficiency": 0.5}, [300, 0.01]

    def smer(resistance, efficiency):
        changes = dict(zip(values, (f"{resistance} s/m", efficiency), strict=True))
        return hpdry.simulate(bulbs.set(changes | {"air.bypass": 0.4})).summary["smer_kg_kwh"]

    a, b = (smer(30300, 0.5) - smer(29700, 0.5)) / 2, (smer(3e4, 0.51) - smer(3e4, 0.49)) / 2
    half = np.sqrt(a**2 + b**2 + 2 * correlation * a * b)
    fit = synthetic_fit(values, widths, correlation)
    design = hpdry.sweep(bulbs, {"air.bypass": [0, 0.4]}, fit=fit).sel({"air.bypass": 0.4})
    assert design.smer_kg_kwh == pytest.approx(smer(3e4, 0.5))
    ends = np.array([design.smer_kg_kwh_low, design.smer_kg_kwh_high])
    np.testing.assert_allclose(ends - smer(3e4, 0.5), [-half, half], rtol=0.03)


def test_a_fit_that_cannot_give_an_interval_is_refused(bulbs):
    values = {"product.skin_resistance": 3e4, "air.bypass": 0.5}
    with pytest.raises(hpdry.InputError, match=r"do not determine air\.bypass"):
        hpdry.sweep(bulbs, GRID, fit=synthetic_fit(values, [300, np.inf], 0))
    with pytest.raises(hpdry.InputError, match="both fitted and varied"):
        hpdry.sweep(bulbs, GRID, fit=synthetic_fit(values, [300, 0.1], 0))


def test_the_pareto_front_holds_just_the_unbeaten_designs():
    x, y = np.random.default_rng(0).random((2, 200))
    x[:20] = np.nan
    unbeaten = [i for i in range(20, 200) if not np.any((x > x[i]) & (y > y[i]))]
    assert sorted(front(x, y)) == unbeaten


def test_plots_name_their_axes(grid):
    maps, pareto = hpdry.plot_sweep(grid), hpdry.plot_sweep(grid, "pareto")
    assert (maps.axes[0].get_xlabel(), maps.axes[0].get_ylabel()) == (
        "Air flow (m³/h)",
        "Evaporator bypass",
    )
    assert pareto.axes[0].get_ylabel() == "SMER (kg/kWh)"
    (line,) = hpdry.plot_sweep(grid.sel({"air.bypass": 0.4})).axes[1].lines
    np.testing.assert_array_equal(line.get_ydata(), grid.smer_kg_kwh[:, 1])
    with pytest.raises(hpdry.InputError, match="keep both"):
        hpdry.plot_sweep(grid[["status", "cop"]], "pareto")


def test_the_command_prints_and_saves_the_same_designs(command, grid, tmp_path):
    vary = "--vary", "air.flow=6000:14000:3 m3/h", "--vary", "air.bypass=0,0.4"
    case = "bulbs", "--set", "numerics.tolerance=1e-4"
    code, out, _ = command("sweep", *case, *vary, "--out", "out", "--json")
    assert code == 0
    expected = grid.smer_kg_kwh.values.ravel()
    assert [design["smer_kg_kwh"] for design in json.loads(out)["designs"]] == list(expected)
    table = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert list(table["air.flow [m3/h]"]) == [6000, 6000, 10000, 10000, 14000, 14000]
    np.testing.assert_allclose(table.smer_kg_kwh, expected, rtol=1e-9)
    xr.testing.assert_identical(hpdry.open(tmp_path / "out"), grid)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert report.count("<img") == 2
    code, out, _ = command("sweep", *case, *vary, "--out", "out")
    assert code == 0
    assert f"{expected.max():.4g}" in out
    assert f"{expected.max():.4g}" in report
    assert command("sweep", "bulbs")[0] == command("sweep", *case, *vary, *vary)[0] == 2


def test_the_devices_are_listed(command):
    assert "cpu:0" in command("devices")[1]
    listed = {each["name"]: each for each in json.loads(command("devices", "--json")[1])}
    assert listed["cpu:0"]["cores"] >= 1
