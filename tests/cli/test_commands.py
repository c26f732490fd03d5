"""The command line, and the runs that it saves."""

import json
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

import hpdry
from tests.support.cases import USUAL_GRID, oven
from tests.support.logs import lascar_export

CYCLE = {
    "--refrigerant": "R290",
    "--evaporating": "10 degC",
    "--condensing": "55 degC",
    "--superheat": "5 K",
    "--subcooling": "3 K",
    "--isentropic-efficiency": "0.7",
}


def cycle(**changes):
    options = CYCLE | {f"--{name}": value for name, value in changes.items()}
    return ["cycle", *(word for pair in options.items() for word in pair)]


def test_every_bundled_case_can_be_written_out(command):
    listed = json.loads(command("cases", "--json")[1])
    assert "bulbs" in [case["name"] for case in listed]
    for case in listed:
        assert command("new", case["name"])[0] == 0
        assert hpdry.load(f"{case['name']}.toml").name == case["title"]


def test_new_keeps_an_existing_file(command, tmp_path):
    (tmp_path / "mine.toml").write_text("mine")
    assert command("new", "bulbs", "mine.toml")[0] == 2
    assert (tmp_path / "mine.toml").read_text() == "mine"
    assert command("new", "bulbs", "mine.toml", "--force")[0] == 0


def test_run_prints_json_and_saves_all_of_the_run(command, tmp_path):
    changes = "--set", "air.flow=9000 m3/h", "--set", "air.bypass=0.1", "--set", "name=2024"
    code, text, _ = command("run", "bulbs", *changes, "--json", "--out", "a/b")
    case = hpdry.load("bulbs", {"air.flow": "9000 m3/h", "air.bypass": 0.1, "name": "2024"})
    run = hpdry.simulate(case)
    folder = tmp_path / "a/b"
    assert code == 0
    assert json.loads(text) == json.loads((folder / "summary.json").read_text()) == run.summary
    assert run.summary["fuel_kwh"] is None
    assert {path.name for path in folder.iterdir()} == {
        ".hpdry-files.json",
        "summary.json",
        "run.csv",
        "run.nc",
        "report.html",
        *(f"{name}.{kind}" for name in ("run", "flow") for kind in ("png", "svg", "pdf")),
    }
    assert xr.load_dataset(folder / "run.nc").attrs["format_version"] == 1

    opened = hpdry.open(folder)
    assert opened.case.name == "2024"
    xr.testing.assert_identical(opened.data, run.data)
    assert opened.summary == run.summary == hpdry.simulate(opened.case).summary
    assert len(opened.plot().axes) == 6
    table = pd.read_csv(folder / "run.csv")
    assert table["mass_kg"].values == pytest.approx(run.data.mass_kg.values)
    assert set(hpdry.read_log(folder / "run.csv")) == set(table)


def test_a_saved_run_outlives_its_log(tmp_path):
    log = lascar_export(tmp_path / "inlet.txt", [(20 + i % 7, 40) for i in range(300)])
    run = hpdry.simulate(oven().set({"supply.log": log} | USUAL_GRID))
    run.save(tmp_path / "out")
    log.unlink()
    assert hpdry.simulate(hpdry.open(tmp_path / "out").case).summary == run.summary


def test_what_is_no_saved_run_is_refused(tmp_path):
    with pytest.raises(hpdry.InputError, match="does not exist"):
        hpdry.open(tmp_path)
    (tmp_path / "run.nc").write_text("not netCDF")
    with pytest.raises(hpdry.InputError, match="damaged"):
        hpdry.open(tmp_path)
    xr.Dataset(attrs={"format_version": 99, "hpdry_version": "9"}).to_netcdf(tmp_path / "run.nc")
    with pytest.raises(hpdry.InputError, match="upgrade"):
        hpdry.open(tmp_path)


def test_cycle(command):
    """The expected values are TESPy's."""
    result = json.loads(command(*cycle(), "--json")[1])
    assert result["cop"] == pytest.approx(4.36067, rel=1e-4)
    assert result["discharge_temperature_c"] == pytest.approx(73.215, abs=0.02)
    assert result["condensing_pressure_pa"] == pytest.approx(1907172, rel=1e-4)
    assert [state["temperature_c"] for state in result["states"]] == pytest.approx(
        [15, 73.215, 52, 10], abs=0.02
    )
    assert "4.361" in command(*cycle())[1]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["run", "bulb"], 2, "did you mean bulbs"),
        (["run", "bulbs", "--set", "load.void_fraction=1.2"], 2, "load.void_fraction"),
        (["run", "bulbs", "--set", "air.flow"], 2, "KEY=VALUE"),
        (["run", "bulbs", "--figures"], 2, "add --out"),
        (["run", "bulbs", "--set", "heat_pump.refrigerant=R9999"], 2, "heat_pump.refrigerant"),
        (["run", "bulbs", "--set", "heat_pump.refrigerant=CO2"], 1, "refrigerant's tables"),
        (cycle(condensing="120 degC"), 2, "at most 93"),
        (cycle(condensing="5 degC"), 2, "above evaporating"),
        (cycle(superheat="5"), 2, "unit is missing"),
    ],
)
def test_failures_have_a_status_and_a_message(command, arguments, code, words):
    ended, text, message = command(*arguments, "--json")
    assert (ended, text) == (code, "")
    assert words in message
    assert "Traceback" not in message


def test_help_does_not_wait_for_jax():
    script = "import sys, hpdry.cli.main; sys.exit(bool({'jax', 'pandas'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_closed_pipe_does_not_cost_the_saved_result(command, monkeypatch, tmp_path):
    def closed(*_):
        raise BrokenPipeError

    monkeypatch.setattr("hpdry.report.text.summary_text", closed)
    oven().save("oven.toml")
    assert command("run", "oven.toml", "--out", "kept")[0] == 1
    assert hpdry.open(tmp_path / "kept").summary["status"] == "time_reached"
