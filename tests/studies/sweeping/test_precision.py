"""A large sweep takes single precision only as far as its checks allow."""

import numpy as np
import pytest

import hpdry
from hpdry.case.bundled import bundled
from hpdry.studies.solver import Solver
from hpdry.studies.sweeping import batch
from tests.support.cases import oven

VARY = {"product.size": "5:20:50 mm", "supply.relative_humidity": "5:40:40 %"}


@pytest.fixture(scope="module")
def case():
    """With little air, since the change in a flood of it would be lost in round-off."""
    return oven().set({"numerics.shells": 6, "air.mass_flow": "2 g/s"})


@pytest.fixture(scope="module")
def converged(case):
    some = {"product.size": "5:20:8 mm", "supply.relative_humidity": "5:40:4 %"}
    return hpdry.sweep(case.set({"numerics.tolerance": 1e-7}), some)


def assert_accurate(data, converged):
    alike = data.sel(converged.coords, method="nearest", tolerance=1e-6)
    assert (data.status == "time_reached").all()
    np.testing.assert_allclose(alike.water_removed_kg, converged.water_removed_kg, rtol=1e-3)


def spoil(monkeypatch, change):
    """The results of each block in single precision."""
    solve = Solver.__call__

    def spoilt(solver, *block):
        solved = solve(solver, *block)
        if solved.solutions.duration.dtype == np.float32:
            solved.each["results"].update(change(solved.each["results"]))
        return solved

    monkeypatch.setattr(Solver, "__call__", spoilt)


def test_a_large_sweep_is_in_single_precision_and_says_so(case, converged, tmp_path):
    hpdry.sweep(case, VARY, out=tmp_path / "a.nc")
    data = hpdry.open(tmp_path / "a.nc")
    assert (data.precision, converged.precision) == ("float32", "float64")
    assert data.float32_designs > 1900 and 0 < data.float32_difference < 1e-3
    assert_accurate(data, converged)


def test_a_design_whose_balance_is_off_is_solved_again(case, converged, monkeypatch):
    def every_other(results):
        wrong = np.arange(len(results["mer_kg_h"])) % 2
        off = {"water_balance_error": 0.01 * wrong}
        return off | {"water_removed_kg": results["water_removed_kg"] * (1 + wrong)}

    spoil(monkeypatch, every_other)
    data = hpdry.sweep(case, VARY)
    assert 900 < data.float32_designs <= 1000
    assert data.water_balance_error.max() < 1e-4
    assert_accurate(data, converged)


def test_if_the_sample_misses_all_is_in_double_precision(case, converged, monkeypatch):
    spoil(monkeypatch, lambda results: {"water_removed_kg": 1.002 * results["water_removed_kg"]})
    few = {key: converged[key].values.tolist() for key in VARY}
    vary = {key: ", ".join(map(str, few[key])) + " " + converged[key].units for key in VARY}
    data = hpdry.sweep(case, vary, precision="float32")
    assert data.precision == "float64" and "float32 missed its check" in data.warnings
    assert_accurate(data, converged)


def test_it_gives_way_where_it_takes_too_many_steps(case, monkeypatch):
    vary = {"product.size": "5:20:4 mm"}
    assert hpdry.sweep(case, vary, precision="float32").precision == "float32"
    monkeypatch.setattr(batch, "_MOST_STEPS", 0.5)
    assert hpdry.sweep(case, vary, precision="float32").precision == "float64"


def test_a_stated_tolerance_a_fit_a_cube_or_a_small_sweep_keeps_double_precision(case):
    dryer, stated = (each._dryer for each in (case, case.set({"numerics.tolerance": 1e-4})))
    assert batch.usual_precision(dryer, [], batch.LARGE, exact=False) == "float32"
    for others in (
        (stated, [], batch.LARGE, False),
        (dryer, ["numerics.tolerance"], batch.LARGE, False),
        (dryer, [], batch.LARGE - 1, False),
        (dryer, [], batch.LARGE, True),
        (case.set({"product.shape": "cube"})._dryer, [], batch.LARGE, False),
    ):
        assert batch.usual_precision(*others) == "float64"


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("name", ["bulbs", "cabinet", "bin", "kiln", "log"])
def test_random_designs_meet_the_default_accuracy(name):
    from reference.five_dryers import compared

    table, attrs, _ = compared(name, batch.LARGE, 100)
    assert attrs["precision"] == "float32" or name == "bin"  # too few of whose runs share a grid
    assert (table.status == table.converged).all()
    assert table.totals.count() > 75 and table.totals.max() < 1e-3


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("name", [*bundled("cases"), *bundled("templates")])
def test_every_bundled_case_is_right_when_single_precision_is_asked_for(name):
    """Some give way to double, such as the banana dryers, on which round-off stalls the solver."""
    case = hpdry.load(name)
    vary = {"air.pressure": [f"{share * case['air.pressure']} Pa" for share in (0.99, 1)]}
    single, double = (hpdry.sweep(case, vary, precision=each) for each in ("float32", None))
    assert ("missed its check" in single.warnings) == (single.precision == "float64")
    for result in {"water_removed_kg", "electricity_kwh", "fuel_kwh", "duration_h"} & set(double):
        np.testing.assert_allclose(single[result], double[result], rtol=1e-3)
