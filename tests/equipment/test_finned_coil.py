"""The correlations of a finned coil, as plain functions."""

import math
from dataclasses import replace

import ht
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad

from hpdry.equipment.coils import refrigerant_side
from hpdry.equipment.coils.air_side import AirSide, Geometry
from hpdry.equipment.coils.rated import RatedCoil
from hpdry.io.refrigerant_tables import saturated_properties
from hpdry.parameters import UNSET
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream
from tests.support.formulas import wang_factors
from validation import coils

USUAL = Geometry(0.5, 0.4, 3.0, 2.1e-3, 1.2e-4, 9.76e-3, 0.0254, 0.022)


def air_of(flow, temperature=303.15, humidity=0.01):
    return Stream(flow, moist_air.enthalpy(temperature, humidity), humidity, 101325.0)


@jax.jit
def outside(sizes, flow):
    """Re, j, f, the air side's conductance and its pressure drop."""
    side, air = AirSide.of(sizes, 220.0), air_of(flow)
    reynolds = side.reynolds(air)
    j, f = (law.at(reynolds, (0, 0)) for law in (side.colburn, side.friction))
    return reynolds, j, f, side.coefficient(air) * side.surface, side.pressure_drop(air)


@pytest.mark.parametrize("rows", [1.0, 2.0, 4.0, 6.0])
@pytest.mark.parametrize("flow", [0.07, 0.5, 4.0])
def test_the_gathered_laws_are_the_published_formulas(rows, flow):
    sizes = USUAL._replace(rows=rows)
    reynolds, j, f, *_ = outside(sizes, flow)
    assert 300 < reynolds < 20000
    assert (j, f) == pytest.approx(wang_factors(sizes, float(reynolds)), rel=1e-10)


def test_the_areas_are_those_that_kays_and_london_list():
    sizes = coils.KAYS
    found = sizes.free_area, sizes.surface / (4 * sizes.row_pitch), sizes.fin_area / sizes.surface
    assert (*found, sizes.hydraulic_diameter) == pytest.approx((0.534, 587, 0.913, 3.632e-3), 5e-3)


def test_kays_and_londons_measured_surface():
    """The correlation claims 15 %. It holds that for heat, and overstates this friction."""
    reynolds = coils.KAYS_REYNOLDS
    heat, friction = np.divide(coils.kays_predicted(reynolds), coils.kays_measured(reynolds))
    assert heat == pytest.approx(1, abs=0.15)
    assert ((friction > 1.2) & (friction < 1.5)).all(), "docs/coils.md states this error"


@pytest.mark.parametrize("coefficient", [20.0, 60.0, 120.0])
def test_fin_efficiency_is_that_of_an_exact_round_fin_of_the_same_area(coefficient):
    diameter = math.sqrt(4 / math.pi * USUAL.tube_pitch * USUAL.row_pitch)
    exact = ht.fin_efficiency_Kern_Kraus(USUAL.collar, diameter, 1.2e-4, 220, coefficient)
    # Schmidt's is an approximation, and a hexagon is a little worse than a circle.
    assert 0.97 < AirSide.of(USUAL, 220.0).fin_efficiency(coefficient) / exact < 1


@pytest.mark.parametrize("pitch", [1.2e-3, 2.1e-3, 6e-3])
@pytest.mark.parametrize("rows", [1.0, 1.5, 3.0, 10.0])
def test_more_air_passes_more_heat_and_needs_more_pressure_far_beyond_the_range(pitch, rows):
    sizes = USUAL._replace(fin_pitch=pitch, rows=rows)
    for rising in outside(sizes, np.geomspace(1e-4, 100, 400))[3:]:
        slopes = np.diff(np.log(rising)) / math.log(1e6) * 399
        assert slopes.min() > 0 and slopes.max() < 2.3


def test_no_flow_has_no_pressure_drop():
    assert outside(USUAL, 0.0)[4] == 0


def test_nothing_jumps_between_one_row_and_many():
    rows = np.linspace(1, 9, 801)
    for rising in jax.vmap(lambda n: outside(USUAL._replace(rows=n), 0.5))(rows)[3:]:
        steps = np.diff(np.log(rising))
        assert steps.min() > 0 and np.abs(np.diff(steps)).max() < 5e-4


def for_ht(fluid, temperature, flux, bore):
    def liquid(name):
        return PropsSI(name, "T", temperature, "Q", 0, fluid)

    names = {"rhol": "D", "mul": "V", "kl": "L", "Cpl": "C", "P": "P", "Pc": "Pcrit"}
    return {"m": flux * math.pi / 4 * bore**2, "D": bore} | {k: liquid(v) for k, v in names.items()}


@pytest.mark.parametrize("fluid", ["R134a", "R290", "Ammonia"])
def test_the_refrigerant_side_is_the_mean_of_hts_local_coefficients(fluid):
    hot = for_ht(fluid, 323.0, 250, 9e-3)
    mean, _ = quad(lambda x: ht.condensation.Shah(x=x, **hot), 0, 1)
    ours = refrigerant_side.condensing(saturated_properties(fluid, 323.0), 250, 9e-3)
    assert ours == pytest.approx(mean, rel=1e-5)

    cold = for_ht(fluid, 283.0, 250, 9e-3) | {"MW": 1e3 * PropsSI("M", fluid)}
    cold["rhog"] = PropsSI("D", "T", 283.0, "Q", 1, fluid)
    # ht takes the wall's superheat at which pool boiling passes this heat.
    cold["Te"] = 8e3 / ht.Cooper(cold["P"], cold["Pc"], cold["MW"], q=8e3)
    mean = quad(lambda x: ht.Liu_Winterton(x=x, **cold), 0.25, 1)[0] / 0.75
    ours = refrigerant_side.boiling(saturated_properties(fluid, 283.0), 250, 9e-3, 8e3, 0.25)
    assert ours == pytest.approx(mean, rel=1e-5)


@pytest.mark.parametrize("blend", ["R410A", "R407C", "R404A", "R507A"])
def test_a_blend_from_its_components_is_close_to_its_own_equations(blend):
    for temperature, coefficient in (
        (283.0, lambda fluid: refrigerant_side.boiling(fluid, 250, 9e-3, 8e3, 0.25)),
        (323.0, lambda fluid: refrigerant_side.condensing(fluid, 250, 9e-3)),
    ):
        mixed, own = (
            coefficient(saturated_properties(name, temperature)) for name in (f"{blend}.mix", blend)
        )
        assert mixed / own == pytest.approx(1, abs=0.07)


@jax.jit
def cooled(coil, humidity, fouling):
    air = air_of(0.4, humidity=humidity)
    return coil.cool(air, 280.0, 1.0, fouling).air.temperature, air.capacity_rate


BY_UA = RatedCoil(*jnp.array([500.0, 0.6, UNSET, 0.3]))
BY_BYPASS = replace(BY_UA, ua=jnp.array([UNSET])[0], bypass_factor=jnp.array([0.2])[0])


@pytest.mark.parametrize("coil", [BY_UA, BY_BYPASS])
def test_fouling_is_a_resistance_in_series(coil):
    for fouling in (0.0, 1e-3, 1.0):
        leaving, rate = cooled(coil, 0.001, fouling)
        ua = 500 if coil is BY_UA else -math.log(0.2) * rate
        passed = math.exp(-1 / (1 / ua + fouling) / rate)
        assert leaving == pytest.approx(280 + 23.15 * passed, abs=1e-3)
