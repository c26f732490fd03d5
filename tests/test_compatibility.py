"""Files that earlier versions wrote. They are never regenerated."""

from pathlib import Path

import pytest

import hpdry

DATA = Path(__file__).parent / "data"


def test_a_run_of_format_1_opens_whole():
    """A synthetic run: the bulb case on a grid of two layers and two shells."""
    run = hpdry.open(DATA / "run-format-1.nc")
    assert run.summary["water_removed_kg"] == pytest.approx(341.44132795)
    assert run.data.water_removed_kg[-1] == pytest.approx(341.44132795)
    assert run.data.piece_moisture_db.shape == (3, 2, 2)
    assert run.case["heat_pump.evaporator.ua"] == 3550
    assert run.case["product.kinetics.activation_energy"] == 70200
    assert run.plot().get_suptitle() == "Synthetic run in format 1"


def test_a_fit_of_format_1_opens_whole():
    """A synthetic fit: 14 noisy points of Crank's series for 1e-11 m²/s, from 0.25 db."""
    fit, key = hpdry.open(DATA / "fit-format-1.nc"), "product.kinetics.diffusivity"
    found = fit.parameters[key]
    assert fit.converged
    assert [1e12 * x for x in (found.value, found.stderr, *found.interval)] == pytest.approx(
        [9.9511525, 0.05240126, 9.8361525, 10.067497]
    )
    assert fit.case[key] == fit.cases["1"][key] == found.value
    assert fit.case["product.moisture"] == pytest.approx(0.24920954)
    assert fit.correlation.loc[key, "product.moisture"] == pytest.approx(0.68126379)
    assert fit.data.observed.size == 14
    assert fit.plot().axes
