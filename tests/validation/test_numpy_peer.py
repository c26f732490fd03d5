import pytest

import hpdry
from reference.scipy_solver import NumpyDryer

FINE = {"numerics.tolerance": 1e-5}
FROSTING = FINE | {"heat_pump.compressor.displacement": "80 m3/h", "air.flow": "6000 m3/h"}
HELD = FINE | {"heat_pump.superheat": "25 K", "heat_pump.subcooling": "25 K"}


@pytest.mark.parametrize("changes", [{}, FROSTING, HELD], ids=["bundled", "frosting", "held"])
def test_the_numpy_model_solved_by_scipy_agrees(changes):
    case = hpdry.load("bulbs", changes)
    summary = hpdry.simulate(case).summary
    assert (summary["frost_kg"] > 10) == (changes is FROSTING)
    reference = NumpyDryer(case).solve("LSODA", 1e-8)
    for name in ("water_removed_kg", "condensate_kg", "electricity_kwh"):
        assert summary[name] == pytest.approx(reference[name], rel=1e-4), name
