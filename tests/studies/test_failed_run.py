"""A run that fails is kept up to its failure, and cannot be taken for a finished batch."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import hpdry
from hpdry import outputs as out
from hpdry.case.case import dryer_of
from hpdry.properties.moist_air import enthalpy
from hpdry.results import table
from hpdry.results.warnings import failure
from hpdry.studies.solver import Solver

BULBS = hpdry.load("bulbs")
UNCOOLED = {"heat_pump.auxiliary_condenser.ua": "0 W/K"}


def error_of(changes):
    with pytest.raises(hpdry.SolverError) as raised:
        hpdry.simulate(BULBS.set(changes))
    return raised.value


def test_its_series_are_those_of_a_run_that_stops_sooner():
    run = error_of(UNCOOLED).run
    assert run.data.time_h[-1] == pytest.approx(run.summary["failed_after_h"])
    assert run.data.sizes["time_h"] == 241
    half = run.data.isel(time_h=120)
    sooner = hpdry.simulate(BULBS.set(UNCOOLED | {"stop.time": f"{float(half.time_h)} h"}))
    for name in ("water_removed_kg", "electricity_kwh"):
        assert float(half[name]) == pytest.approx(sooner.summary[name], rel=1e-3)


def test_it_has_no_totals():
    error = error_of(UNCOOLED)
    assert (error.run.summary["status"], error.run.summary["failure"]) == (error.status, str(error))
    assert {error.run.summary[name] for name in table.names(out.SUMMARY)} == {None}
    with pytest.raises(hpdry.SolverError):
        hpdry.compare([BULBS, error.run])


def test_it_is_solved_only_when_asked_for(monkeypatch):
    solves, solve = [], Solver.solve
    monkeypatch.setattr(Solver, "solve", lambda *given: solves.append(1) or solve(*given))
    error = error_of(UNCOOLED)
    assert len(solves) == 1
    assert error.run is error.run
    assert len(solves) == 2


def test_it_ends_before_the_first_row_that_is_not_finite(monkeypatch):
    series = Solver.series

    def spoilt(*given):
        times, rows, radii = series(*given)
        layers = np.array(rows["layer_moisture_db"])
        layers[100, 0, 3] = np.nan
        return times, rows | {"layer_moisture_db": layers}, radii

    monkeypatch.setattr(Solver, "series", spoilt)
    assert error_of(UNCOOLED).run.data.sizes["time_h"] == 100


def test_the_error_pickles_without_it():
    error = error_of(UNCOOLED)
    assert error.run is not None
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.status, copy.run) == (str(error), error.status, None)
    assert hpdry.SolverError("no workers").run is None


def test_the_command_saves_it_and_still_fails(command, tmp_path):
    error = error_of(UNCOOLED)
    change = "heat_pump.auxiliary_condenser.ua=0 W/K"
    code, printed, told = command("run", "bulbs", "--set", change, "--out", "kept")
    assert (code, printed) == (1, "")
    assert told.endswith(f"Error: {error}\nThe run up to the failure is saved in kept\n")
    folder = tmp_path / "kept"
    assert json.loads((folder / "summary.json").read_text())["failure"] == str(error)
    assert f"FAILED after {error.run.summary['failed_after_h']:.3g} h" in (
        (folder / "report.html").read_text("utf-8")
    )
    rows = pd.read_csv(folder / "run.csv")
    assert set(rows.pop("status")) == {error.status}
    assert np.isfinite(rows).all(axis=None)
    assert len(hpdry.read_log(folder / "run.csv")) == len(rows)
    opened = hpdry.open(folder)
    assert opened.summary == error.run.summary
    assert "FAILED" in repr(opened)
    assert "FAILED" in opened.plot().get_suptitle()


def test_a_failure_to_save_does_not_hide_the_cause(command, monkeypatch):
    monkeypatch.setattr(hpdry.Run, "save", lambda *_, **__: 1 / 0)
    change = "heat_pump.auxiliary_condenser.ua=0 W/K"
    code, _, told = command("run", "bulbs", "--set", change, "--out", "kept")
    assert code == 1
    assert f"{error_of(UNCOOLED)}\nThe run up to the failure could not be saved" in told


@pytest.mark.parametrize("status", ["air_out_of_range", "solver_failed"])
@pytest.mark.parametrize(
    ("celsius", "cause", "remedy"),
    [(125, "hot", "To cool it, .*air.flow"), (-25, "cold", "To warm it, raise heater.power")],
)
def test_the_physical_cause_comes_first(status, celsius, cause, remedy):
    state = {"enthalpy": enthalpy(273.15 + celsius, 1e-4), "humidity": 1e-4}
    told = f"^Now the dryer was too {cause}, .* {celsius} °C.*{remedy}"
    with pytest.raises(hpdry.SolverError, match=told):
        raise failure(dryer_of(hpdry.load("bulbs-gas")), status, "Now", state)
