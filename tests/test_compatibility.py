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
