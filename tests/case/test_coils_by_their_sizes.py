"""A case whose coils are given by their sizes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hpdry
from hpdry.case.case import Case, complete_table, dryer_of
from hpdry.case.numbers import case_at
from hpdry.equipment.coils.rated import RatedCoil
from hpdry.io import ranges
from hpdry.io.refrigerant_tables import saturated_properties
from hpdry.parts import Outcome
from hpdry.studies.optimizing.variables import variables
from tests.support.formulas import wang_factors
from validation import coils, table

COLD, HOT = "heat_pump.evaporator", "heat_pump.condenser"
SIZES = ("width", "height", "rows", "fin_pitch", "tube_diameter")


@cache
def sized():
    return coils.sized("papaya", coils.CABINET)


def cold(**keys):
    return sized().set({COLD: keys})


@pytest.mark.parametrize("pitch", ["14 /in", "14 fpi", "14 FPI", "14 fins per inch", "14 1/in"])
def test_a_fin_pitch_may_be_a_count(pitch):
    assert cold(fin_pitch=pitch)[f"{COLD}.fin_pitch"] == pytest.approx(0.0254 / 14)


def test_counts_in_sweeps_and_optima_are_not_taken_as_linear():
    (pitch,) = variables(sized(), {f"{COLD}.fin_pitch": "10:20 fpi"})
    assert (pitch.low, pitch.high) == pytest.approx((1.27e-3, 2.54e-3))
    assert pitch.from_si(0.0254 / 16) == pytest.approx(16)
    assert pitch.nearer_bound(0.0) == "high"
    grid = ranges.in_unit(np.array([400, 500]), "/m", pitch.bounds.kind)
    assert grid.si == pytest.approx([2.5e-3, 2e-3])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ua": "1 kW/K"}, "ua follows from the coil's sizes.*factor"),
        ({"bypass_factor": 0.2}, "bypass_factor follows from"),
        ({"refrigerant_share": 0}, "refrigerant_share follows from"),
        ({"rows": None}, "rows is missing"),
        (dict.fromkeys(SIZES), "ua is missing.*width, height"),
        ({"fin_pich": "2 mm"}, f"did you mean {COLD}.fin_pitch"),
        ({"fin_pitch": "0 fpi"}, "at least 0.5 mm"),
        ({"fin_pitch": "14 /s"}, "not a unit"),
        ({"fin_pitch": 14}, 'unit is missing.*"14 /in"'),
        ({"fin_thickness": "2 mm"}, "leaves no gap"),
        ({"tube_wall": "4.9 mm"}, "leaves no bore"),
        ({"tube_pitch": "9.6 mm"}, "tube_pitch leaves no room.*9.76 mm"),
        ({"row_pitch": "5 mm"}, "row_pitch leaves no room"),
        ({"height": "1 cm"}, "no room for one tube"),
        ({"circuits": 30}, "more than the coil's 24"),
    ],
)
def test_a_coil_that_cannot_be_is_refused(keys, message):
    with pytest.raises(hpdry.InputError, match=message):
        cold(**keys)


def test_the_ground_needs_a_ua():
    ground = {"type": "ground", "temperature": "10 degC"}
    with pytest.raises(hpdry.InputError, match="sizes of a coil in air"):
        sized().set({"heat_pump.source": ground, "recuperator": None})


def test_sizes_and_a_ua_take_each_others_place_also_in_a_complete_table():
    sizes = coils.CABINET["evaporator"] | {"tube_diameter": "9.52 mm"}
    case = Case(complete_table(hpdry.load("papaya"))).set({COLD: sizes})
    assert dryer_of(case).heat_pump.evaporator.resists
    assert "Finned coils" in case._repr_html_()
    back = Case(complete_table(case)).set({COLD: dict.fromkeys(SIZES) | {"ua": "225 W/K"}})
    assert complete_table(back) == complete_table(hpdry.load("papaya"))
    assert type(dryer_of(back).heat_pump.evaporator) is RatedCoil
    with pytest.raises(hpdry.InputError, match="belongs to another model"):
        back.set({f"{COLD}.factor": 1.2})


def test_the_ua_is_three_resistances_in_series_times_the_factor():
    """By hand, for 0.45 kg/s: Wang's j, Schmidt's fins, and the coefficient that is given."""
    case = cold(refrigerant_coefficient="3000 W/m2/K")
    sizes = dryer_of(case).heat_pump.evaporator.geometry
    j = wang_factors(sizes, 0.45 * 1.01 / sizes.free_area * 9.76e-3 / 1.861e-5)[0]
    h = j * 0.45 * (1006 + 18.6) / sizes.free_area / 0.71 ** (2 / 3)
    reach = np.sqrt(2 * h / (220 * 1.2e-4)) * float(sizes.fin_length)
    fins = sizes.surface - sizes.fin_area * (1 - np.tanh(reach) / reach)
    ua = 1 / (1 / (h * fins) + 1 / (3000 * np.pi * 8.82e-3 * 0.3 * 24))
    assert case[f"{COLD}.ua"] == pytest.approx(ua, rel=3e-3)
    assert case[f"{COLD}.refrigerant_share"] == pytest.approx(1 - ua / (h * sizes.surface), 5e-3)
    assert case.set({f"{COLD}.factor": 1.3})[f"{COLD}.ua"] == pytest.approx(1.3 * ua, rel=3e-3)


def test_a_fluid_without_transport_data_needs_a_coefficient_only_in_a_sized_coil():
    fluid = {"heat_pump.refrigerant": "R1243zf"}
    hpdry.load("papaya", fluid)
    with pytest.raises(hpdry.InputError, match=f"CoolProp lacks; give {COLD}.refrigerant_coeff"):
        sized().set(fluid)
    given = {f"{key}.refrigerant_coefficient": "3000 W/m2/K" for key in (COLD, HOT)}
    assert sized().set(fluid | given)[f"{HOT}.ua"] == pytest.approx(sized().set(given)[f"{HOT}.ua"])


@pytest.mark.parametrize("point", [(0, 35), (20, 65)])
def test_the_nominal_point_matters_little(point):
    """docs/coils.md states by how much."""
    dryer = dryer_of(sized().set({f"{COLD}.circuits": 2, f"{HOT}.circuits": 2}))
    states = np.array([saturated_properties("R22", 273.15 + celsius) for celsius in point])
    fluid = replace(dryer.heat_pump.refrigerant, nominal=states)
    pump = replace(dryer.heat_pump, refrigerant=fluid)
    moved, usual = (
        replace(dryer, plant=dryer.plant | {"heat_pump": pump}).derived_keys(),
        dryer.derived_keys(),
    )
    for key in (f"{COLD}.ua", f"{HOT}.ua"):
        assert moved[key] / usual[key] == pytest.approx(1, abs=0.065)


def test_too_few_circuits_are_beyond_the_model():
    """By the fall in saturation temperature that CoolProp gives for the same friction."""
    case = cold(width="3 m", circuits=1)
    pump = dryer_of(case).heat_pump
    coil, nominal = pump.prepare().evaporator, pump.refrigerant.nominal[0, 0]
    liquid, vapour = (PropsSI("D", "T", nominal, "Q", quality, "R22") for quality in (0, 1))
    flux, length = coil.inside.liquid_speed * liquid, 3 * coil.geometry.tubes
    drop = 0.02 * length / coil.bore * flux**2 / 2 * (1 / liquid + 1 / vapour) / 2
    fall = drop * PropsSI("d(T)/d(P)|sigma", "T", nominal, "Q", 0, "R22")
    outcome = Outcome(1.0, 0, {"evaporator_air_flow": 0.2, "running": 1.0}, {}, {})
    found = pump.evaporator.checks(dryer_of(case), outcome)["evaporator_range.friction"]
    assert found == pytest.approx(np.log(4 / fall), abs=0.01)
    assert found < 0


@cache
def bench(source="loop"):
    """The cabinet's heat pump, on return air of a given state."""
    air = {"type": "given-air", "temperature": "48 degC", "relative_humidity": "25 %"}
    removed = dict.fromkeys(["schedule", "walls", "economics", "recuperator"])
    outdoor = {"heat_pump.source": {"type": "outdoor", "flow": "0.2 m3/s"}, "air.bypass": 0}
    return sized().set(removed | {"load": air} | (outdoor if source == "outdoor" else {}))


@pytest.mark.slow
def test_an_outdoor_coil_and_a_condenser_work_like_coils_of_their_derived_ua():
    case = bench("outdoor")
    alike = {key: dict.fromkeys(SIZES) | {"ua": f"{case[f'{key}.ua']} W/K"} for key in (COLD, HOT)}
    for key, keys in alike.items():
        keys["refrigerant_share"] = case[f"{key}.refrigerant_share"]
    ours, by_ua = (hpdry.steady(each).summary for each in (case, case.set(alike)))
    for name in ("evaporator_kw", "condenser_kw", "source_condensate_kg_h"):
        assert ours[name] == pytest.approx(by_ua[name], rel=0.01)


@pytest.mark.slow
def test_a_coil_beyond_its_correlations_warns_and_is_flagged():
    assert not [text for text in hpdry.steady(bench()).summary["warnings"] if "correlation" in text]
    odd = bench().set({COLD: {"rows": 8, "width": "3 m", "circuits": 20}})
    said = " ".join(hpdry.steady(odd).summary["warnings"])
    assert "number of rows is 8 (measured: 1 to 6)" in said and "Reynolds number is 2" in said
    assert "too slow" in said and HOT not in said
    data = hpdry.sweep(bench(), {f"{COLD}.fin_pitch": "2, 14 fpi"}, steady=True)
    assert ["evaporator_range" in flags for flags in data["flags"].values] == [True, False]


@pytest.mark.slow
def test_every_size_has_the_gradient_of_its_differences():
    case = bench().set({f"{COLD}.rows": 1.6})
    names = (*SIZES, "tube_pitch", "row_pitch", "fin_thickness", "circuits", "factor")
    keys = [f"{COLD}.{name}" for name in names] + [f"{HOT}.rows"]
    case = case_at(case, keys, [case[key] for key in keys])
    found = hpdry.sensitivity(case, "evaporator_kw", keys=keys, steady=True)
    for key in keys:
        low, high = (
            hpdry.steady(case_at(case, [key], [case[key] * step])).summary["evaporator_kw"]
            for step in (0.999, 1.001)
        )
        expected = np.log(high / low) / 0.002
        assert found.loc[key, "elasticity"] == pytest.approx(expected, rel=0.01), key


@pytest.mark.slow
def test_the_validation_page_is_current():
    page = table.PAGE.read_text("utf-8")
    assert page == table.with_table(page, "coils", coils.skills()), "run: make validation"


@pytest.mark.slow
def test_a_run_keeps_its_balances_and_warns_of_slow_air():
    run = hpdry.simulate(cold(width="3 m", height="0.4 m"))
    assert abs(run.summary["energy_balance_error"]) < 1e-6
    assert "evaporator_range" in run.summary["flags"]
    assert any("Reynolds number is 1" in text for text in run.summary["warnings"])
