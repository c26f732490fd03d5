"""One rating with several refrigerants makes several machines, and the result says so."""

import pytest
from CoolProp.CoolProp import PropsSI

import hpdry
from hpdry.studies.resizing import shared_ratings
from tests.support.compressors import CONSTANT, KEY, PAPAYA, PLATE, TEN, load

FLUIDS = ["R134a", "R290"]


def cabinet():
    return hpdry.load("cabinet", {KEY: PLATE})


def displacement(fluid):
    """Of the piston compressor of 3.2 kW, in m³/h, by the manual's volumetric efficiency."""
    low, high = (PropsSI("P", "T", t, "Q", 1, fluid) for t in (280.35, 327.55))
    gas, density = (PropsSI(name, "P", low, "T", 280.35 + 11.1, fluid) for name in "HD")
    liquid = PropsSI("H", "P", high, "T", 327.55 - 8.3, fluid)
    return 3600 * 3200 / (gas - liquid) / density / (1 - 0.066 * (high / low - 1))


SIZES = [displacement(fluid) for fluid in FLUIDS]
TOLD = f"(R134a: {SIZES[0]:.3g} m³/h, R290: {SIZES[1]:.3g} m³/h)"


def test_a_sweep_of_refrigerants_keeps_each_displacement_and_says_so():
    data = hpdry.sweep(cabinet(), {"heat_pump.refrigerant": FLUIDS}, outputs=["smer_kg_kwh"])
    assert data["displacement_m3_h"].values == pytest.approx(SIZES, rel=1e-3)
    assert "resized" in data.attrs["warnings"] and TOLD in data.attrs["warnings"]


def test_a_comparison_does_too():
    table = hpdry.compare([cabinet().set({"heat_pump.refrigerant": fluid}) for fluid in FLUIDS])
    assert list(table["displacement_m3_h"]) == pytest.approx(SIZES, rel=1e-3)
    assert [TOLD in " ".join(warnings) for warnings in table["warnings"]] == [True, True]


@pytest.mark.parametrize("table", [PLATE, PAPAYA, TEN])
def test_every_rating_is_resized(table):
    cases = [load(table, fluid) for fluid in ("R22", "R407C", "R22")]
    assert shared_ratings([*cases, hpdry.load("bulbs-gas")]) == [{"R22": [0, 2], "R407C": [1]}]


def test_a_stated_displacement_or_another_nameplate_is_not():
    other = load(PLATE | {"capacity": "3 kW"}, "R290")
    assert not shared_ratings([load(CONSTANT, "R22"), load(CONSTANT, "R290"), load(PLATE), other])


def test_a_run_has_its_stated_displacement():
    assert hpdry.simulate(hpdry.load("bulbs")).summary["displacement_m3_h"] == pytest.approx(40)
