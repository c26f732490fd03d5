"""Compressor models against CoolProp and published figures, and how maps are read and refused."""

import math
import tomllib
from itertools import product

import jax
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hpdry
from calibration import compressors
from hpdry.case.case import complete_table, dryer_of
from hpdry.io.toml_tables import to_toml
from tests.support.cases import USUAL_GRID
from tests.support.compressors import (
    CONSTANT,
    CSV,
    KEY,
    PAPAYA,
    PISTON,
    ROWS,
    SIX,
    TEN,
    UNITS,
    compress,
    compress_with,
    load,
    ten_term,
)

EXPONENTS = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3)]


def scroll(shared, **changes):
    path = shared / "data/compressors/ZR144KCE-TFD.csv"
    return ten_term(**UNITS | {"file": path, "power_unit": "kW", "flow_unit": "g/s"} | changes)


def coolprop(evaporating, condensing, superheat=10):
    """Both pressures, the suction density and the isentropic work, of R22."""
    low, high = (PropsSI("P", "T", t + 273.15, "Q", 1, "R22") for t in (evaporating, condensing))
    suction = ("P", low, "T", evaporating + 273.15 + superheat, "R22")
    density, h, s = (PropsSI(name, *suction) for name in "DHS")
    return low, high, density, PropsSI("H", "P", high, "S", s, "R22") - h


def intake_and_efficiency(case, evaporating, condensing, superheat=10):
    ours = compress(case, evaporating, condensing)
    *_, density, work = coolprop(evaporating, condensing, superheat)
    return float(ours["flow"] / density), float(ours["flow"] * work / ours["power"])


def in_fahrenheit(row):
    s, d = np.random.default_rng(0).uniform(-20, 70, (2, 40))
    celsius, fahrenheit = (
        np.transpose([x**i * y**j for i, j in EXPONENTS])
        for x, y in ((s, d), (1.8 * s + 32, 1.8 * d + 32))
    )
    return np.linalg.lstsq(fahrenheit, celsius @ row)[0]


def test_a_piston_draws_the_area_of_its_indicator_diagram():
    low, high, density, _ = coolprop(5, 50)
    pressures = np.linspace(low, high, 2001)
    shrunk = (low / pressures) ** (1 / 1.15)
    width = 0.01 * (1.05 * shrunk - 0.05 * shrunk / shrunk[-1])
    ours = compress(load(PISTON | {"part_speed_loss": 0}), 5, 50, speed=0.5)
    assert ours["flow"] == pytest.approx(width[0] * density / 2, rel=1e-4)
    assert ours["power"] == pytest.approx(np.trapezoid(width, pressures) / 0.8 / 2, rel=1e-4)
    assert ours["excess"] < 0


@pytest.mark.parametrize(
    ("point", "changes"), [((5, 50), {}), ((-20, 60), {}), ((20, 28), {"low_lift_loss": 0})]
)
def test_constant_efficiencies_stay_constant(point, changes):
    ours = intake_and_efficiency(load(CONSTANT | changes), *point)
    assert ours == pytest.approx((0.009, 0.7), rel=1e-3)


# Measured on an inverter compressor with R290, which no default was fitted to: Ossorio's thesis,
# cited second-hand from TMHP. By dew points in °C: g/s and W with the drive, at 30 and at 90 rev/s.
MEASURED = {
    (0, 40): ((12.76, 1118), (39.62, 3248)),
    (0, 50): ((12.63, 1331), (39.26, 3805)),
    (0, 60): ((12.49, 1595), (39.22, 4421)),
    (10, 40): ((17.28, 1053), (53.43, 3298)),
    (10, 50): ((17.25, 1340), (53.18, 3874)),
    (10, 60): ((16.99, 1650), (52.91, 4580)),
    (25, 40): ((26.56, 978), (80.93, 3569)),
    (25, 50): ((26.20, 1272), (80.56, 4065)),
    (25, 60): ((26.12, 1627), (80.20, 4708)),
}
SLOW_WORK, FAST_WORK = np.transpose([[w / g for g, w in each] for each in MEASURED.values()])


def work(case, *point):
    ours = compress(case, *point)
    return float(ours["power"] / ours["flow"])


@pytest.mark.parametrize("table", [CONSTANT, PISTON])
def test_no_compressor_keeps_its_efficiency_at_a_low_lift(table):
    def errors(changes):
        case = load(table | changes, "R290")
        shares = np.array([work(case, *point) for point in MEASURED]) / FAST_WORK
        return np.abs(shares / shares[list(MEASURED).index((10, 60))] - 1)

    assert errors({}).max() < errors({"low_lift_loss": 0}).max() / 3


@pytest.mark.parametrize("table", [CONSTANT, PISTON, SIX, PAPAYA, TEN])
def test_slowing_costs_at_least_what_it_does_on_average_in_a_measured_compressor(table):
    case, measured = load(table), SLOW_WORK / FAST_WORK
    assert measured.mean() < work(case, 5, 50, 1 / 3) / work(case, 5, 50) < measured.max()


def test_intake_falls_with_the_pressure_ratio():
    low, high, *_ = coolprop(-5, 50)
    intake, _ = intake_and_efficiency(load(CONSTANT | {"volumetric_slope": -0.04}), -5, 50)
    assert intake == pytest.approx(0.01 * (0.9 - 0.04 * (high / low - 3)), rel=1e-3)


def test_a_built_in_ratio_costs_work_even_without_lift():
    low, high, *_ = coolprop(5, 45)
    built_in = {"pressure_ratio_loss": 1, "rated_pressure_ratio": high / low, "low_lift_loss": 0}
    case = load(CONSTANT | built_in)
    assert intake_and_efficiency(case, 5, 45)[1] == pytest.approx(0.7, rel=1e-4)
    # An isothermal gas is compressed by the built-in ratio, and then falls back to no lift at all.
    ratio, ours = high / low, compress(case, 5, 5.2)
    work = (math.log(ratio) + 1 / ratio - 1) * low / coolprop(5, 45)[2]
    assert ours["power"] / ours["flow"] == pytest.approx(work / 0.7, rel=0.01)


@pytest.mark.parametrize("table", [CONSTANT, PISTON, SIX, PAPAYA, TEN])
def test_part_of_the_power_does_not_fall_with_the_speed(table):
    case = load(table | {"part_speed_loss": 0.1})
    full, half = compress(load(table), 5, 50), compress(case, 5, 50, speed=0.5)
    assert [half[name] / full[name] for name in ("flow", "power")] == pytest.approx([0.5, 0.55])


def test_the_losses_follow_a_scrolls_map_and_the_bundled_cases_have_them(shared):
    keys, errors = compressors.scroll(shared / "data")
    assert (
        np.abs(errors).max()
        < 0.035
        < 0.3
        < np.abs(compressors.scroll(shared / "data", False)[1]).max()
    )
    bulbs = hpdry.load("bulbs")
    for key in ("rated_pressure_ratio", "volumetric_slope", "pressure_ratio_loss"):
        assert bulbs[f"{KEY}.{key}"] == pytest.approx(keys[key], rel=0.02)
    slow = compressors.part_speed_loss(shared / "data")
    assert load(CONSTANT)[f"{KEY}.part_speed_loss"] == pytest.approx(slow, abs=0.005)


def test_six_terms_are_in_their_stated_order():
    low, high, *_ = coolprop(5, 50)
    p, lift = low / 1e5, math.log(high / low)
    terms = np.array([1, p, lift, p * p, p * lift, lift * lift])
    expected = 0.01 * terms @ SIX["volumetric"], terms @ SIX["isentropic"]
    assert intake_and_efficiency(load(SIX), 5, 50) == pytest.approx(expected, rel=1e-4)


def test_the_papaya_map_at_its_rating_point():
    ours = compress(load(PAPAYA), 7.2, 54.4)
    assert (ours["power"], ours["capacity"]) == pytest.approx((1361, 3766), abs=0.5)


def test_the_scroll_at_its_published_point(shared):
    ours = compress(load(scroll(shared)), 5, 50)
    assert ours["power"] == pytest.approx(9140, abs=5)
    # From the flow, with which the maker's own row of capacity agrees to 0.5 %.
    assert ours["capacity"] == pytest.approx(32020, rel=5e-3)
    table = complete_table(load(scroll(shared)))["heat_pump"]["compressor"]["map"]
    by_capacity = ten_term(**table | {"flow": None, "capacity_unit": "kW"})
    assert compress(load(by_capacity), 5, 50)["capacity"] == pytest.approx(32020, abs=5)


@pytest.mark.parametrize("speed", [None, 30, 60, 90, 120])
def test_the_other_sample_maps(shared, speed):
    import pandas as pd

    path = shared / "data/compressors/DSF175-4.csv"
    if speed is None:
        table = {"file": path, "power_unit": "kW"}
        power, flow = pd.read_csv(path, index_col=0).loc[["W_dot", "m_dot"]].to_numpy()
        power = power * 1e3
    else:
        table = {"file": path.with_name("ten_coefficient_4_speeds.xlsx"), "speed": speed}
        sheet = pd.read_excel(table["file"], index_col=0)
        _, power, flow = sheet.loc["P1":, sheet.loc["n"] == speed].to_numpy().T
    ours = compress(load(ten_term(**UNITS | table), "R290"), 4, 45)
    terms = np.array([4**i * 45**j for i, j in EXPONENTS])
    assert (ours["power"], ours["flow"]) == pytest.approx((power @ terms, flow @ terms / 3600))


def test_american_units_give_the_same_machine():
    american = ten_term(
        temperature_unit="degF",
        power_unit="kW",
        flow_unit="lbm/h",
        power=in_fahrenheit(ROWS["power"]) / 1e3,
        flow=in_fahrenheit(ROWS["flow"]) * 2.2046226,
    )
    ours, metric = (compress(load(table), 5, 50) for table in (american, TEN))
    assert [ours[name] / metric[name] for name in ("flow", "power")] == pytest.approx([1, 1])


@pytest.mark.parametrize("table", [PAPAYA, TEN])
def test_superheat_and_subcooling_change_neither_intake_nor_efficiency(table):
    other = intake_and_efficiency(load(table, superheat=25, subcooling=8), 5, 50, 25)
    assert other == pytest.approx(intake_and_efficiency(load(table), 5, 50), rel=1e-4)


@pytest.mark.parametrize("evaporating", [-10, 2, 15])
def test_a_map_for_a_return_gas_has_another_superheat_at_each_point(evaporating):
    gas = {"rated_superheat": None, "rated_suction_temperature": "20 degC"}
    terms = np.array([evaporating**i * 50**j for i, j in EXPONENTS])
    flow, power = terms @ ROWS["flow"] / 3600, terms @ ROWS["power"]
    *_, density, rise = coolprop(evaporating, 50, superheat=20 - evaporating)
    ours = intake_and_efficiency(load(TEN | gas), evaporating, 50)
    assert ours == pytest.approx((flow / density, flow * rise / power), rel=1e-4)


def test_a_capacity_is_for_the_maps_own_gas_and_liquid():
    rated = {"rated_superheat": None, "rated_suction_temperature": "65 degF"}
    case = load(PAPAYA | rated | {"rated_subcooling": "8.3 K"})
    gas = (65 - 32) / 1.8
    low, high, density, _ = coolprop(7.2, 54.4, superheat=gas - 7.2)
    effect = PropsSI("H", "P", low, "T", 273.15 + gas, "R22")
    effect -= PropsSI("H", "P", high, "T", 273.15 + 54.4 - 8.3, "R22")
    intake, _ = intake_and_efficiency(case, 7.2, 54.4)
    assert intake == pytest.approx(3766 / effect / density, rel=3e-4)


def test_a_map_without_a_capacity_needs_no_subcooling():
    assert compress(load(TEN | {"rated_subcooling": None}), 5, 50) == compress(load(TEN), 5, 50)


@pytest.mark.parametrize("table", [SIX, PAPAYA, TEN])
def test_a_map_keeps_a_narrow_envelope_where_it_states_none(table):
    case = load(table | {"envelope": {"min_evaporating": "-5 degC"}})
    keys = ("max_evaporating", "min_condensing", "max_condensing", "min_lift")
    limits = [case[f"{KEY}.envelope.{key}"] for key in keys]
    assert limits == pytest.approx([288.15, 298.15, 338.15, 20])


def test_a_map_implies_the_displacement_of_the_machine_that_it_was_made_from():
    """Synthetic: 36 m³/h, with an intake that falls by 4 % of that for each unit of the ratio."""
    points = list(product(range(-10, 16, 5), range(35, 66, 10)))
    low, high, density, rise = np.transpose([coolprop(*point) for point in points])
    flow = 36 * (1 - 0.04 * (high / low - 1)) * density
    terms = np.array([[s**i * d**j for i, j in EXPONENTS] for s, d in points])
    rows = {"flow": flow, "power": flow / 3600 * rise / 0.7}
    table = ten_term(**UNITS, **{n: np.linalg.lstsq(terms, row)[0] for n, row in rows.items()})
    pump = dryer_of(load(table | {"scale": 2})).heat_pump
    assert pump.compressor.swept(pump.refrigerant) * 3600 == pytest.approx(72, rel=0.005)


def test_scale_and_speed_multiply():
    larger = load(TEN | {"scale": 3, "part_speed_loss": 0})
    ours, whole = compress(larger, 5, 50, 0.5), compress(load(TEN), 5, 50)
    assert [ours[name] / whole[name] for name in ("flow", "power")] == pytest.approx([1.5, 1.5])


@pytest.mark.parametrize("table", [SIX, PAPAYA, TEN])
@pytest.mark.parametrize(
    ("point", "edge"),
    [((30, 35), (15.5, 35.1)), ((25, 55), (15.5, 55)), ((-20, 80), (-10.5, 65.5))],
)
def test_efficiencies_are_held_outside_the_envelope(table, point, edge):
    wide = {"min_evaporating": "-12 degC", "max_evaporating": "17 degC", "min_lift": "15 K"}
    wider = load(table | {"envelope": wide | {"max_condensing": "67 degC"}})
    expected = intake_and_efficiency(wider, *edge)
    assert intake_and_efficiency(load(table), *point) == pytest.approx(expected, rel=1e-3)
    assert compress(load(table), *point)["excess"] < 0


def test_a_map_is_exact_up_to_its_edge():
    ours = compress(load(TEN), 15, 35)
    assert ours["power"] == pytest.approx(1000 - 75 + 700 + 52.5 + 612.5, rel=1e-12)


@pytest.mark.parametrize("table", [PISTON, SIX, PAPAYA, TEN])
def test_wild_states_stay_finite_and_slopes_are_right(table):
    pump = dryer_of(load(table)).heat_pump

    def outputs(dews):
        result = compress_with(pump, *dews, 1.0)
        return jax.numpy.array([result["flow"], result["power"], result["excess"]])

    slopes = jax.jit(jax.jacfwd(outputs))
    for dews in map(np.array, product([-1e6, -300.0, 0.0, 93.0, 1e6], repeat=2)):
        assert np.isfinite(outputs(dews)).all() and np.isfinite(slopes(dews)).all()
    corner = np.array([15.4, 35.1])
    differences = [(outputs(corner + h) - outputs(corner - h)) / 2e-4 for h in 1e-4 * np.eye(2)]
    np.testing.assert_allclose(slopes(corner), np.transpose(differences), rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize(
    ("table", "point"),
    [
        (PISTON | {"clearance": 0.3}, (-20, 60)),
        (PISTON | {"polytropic_exponent": 1.01, "mechanical_efficiency": 1}, (5, 50)),
        (SIX | {"volumetric": [90, 0, 0, 0, 0, 0]}, (5, 50)),
        (ten_term(**UNITS | ROWS | {"flow": [*ROWS["flow"][:9], -0.001]}), (-10, 65)),
    ],
)
def test_impossible_performance_is_an_excess(table, point):
    assert compress(load(table), *point)["excess"] > 0


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ({"flow_unit": "kg/h"}, 'flow_unit = "g/s"'),
        ({"flow_unit": "lbm/h"}, 'flow_unit = "g/s"'),
        ({"flow_unit": "kg/s"}, 'flow_unit = "g/s"'),
        ({"power_unit": "W"}, 'power_unit = "kW"'),
        ({"temperature_unit": "degF"}, 'temperature_unit = "degC"'),
        ({"capacity_unit": "Btu/h"}, 'capacity_unit = "kW"'),
        ({"power_unit": "W", "flow_unit": "kg/h"}, 'power_unit = "kW" and flow_unit = "g/s"'),
    ],
)
def test_a_wrong_unit_is_named(shared, wrong, right):
    with pytest.raises(hpdry.InputError, match=f"{KEY}.map: .*plausible with {right};"):
        load(scroll(shared, **wrong))


@pytest.mark.parametrize("thirst", [1, 1.6])
def test_fahrenheit_read_as_celsius(thirst):
    rows = {"power": thirst * in_fahrenheit(ROWS["power"]), "flow": in_fahrenheit(ROWS["flow"])}
    with pytest.raises(hpdry.InputError, match='plausible with temperature_unit = "degF"'):
        load(ten_term(**UNITS | rows))


def test_the_wrong_refrigerant_is_refused(shared):
    table = scroll(shared, file=shared / "data/compressors/DSF175-4.csv", flow_unit="kg/h")
    with pytest.raises(hpdry.InputError, match=r"times what the flow.*heat_pump\.refrigerant"):
        load(table, "R410A")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (ten_term(**ROWS), "temperature_unit is missing"),
        (ten_term(**ROWS | UNITS | {"flow_unit": None}), "flow_unit is missing"),
        (ten_term(**ROWS | UNITS | {"power_unit": "hp"}), "choose from W, kW"),
        (ten_term(**ROWS | UNITS | {"flow": [1] * 9}), "flow must be a list of 10"),
        (ten_term(**ROWS | UNITS | {"file": "a.csv"}), "remove it or power"),
        (ten_term(**UNITS, power=ROWS["power"]), "flow or capacity"),
        (ten_term(**UNITS, file="absent.csv"), "cannot be opened"),
        (PAPAYA | {"power": [c / 1e3 for c in PAPAYA["power"]]}, "in W for °C"),
        (TEN | {"rated_superheat": None}, 'rated_superheat is missing.*"10 K".*"20 degC"'),
        (PAPAYA | {"rated_superheat": None}, "rated_superheat is missing"),
        (PAPAYA | {"rated_subcooling": None}, 'rated_subcooling is missing.*"0 K".*"8.3 K"'),
        (TEN | {"rated_suction_temperature": "20 degC"}, "say the same; remove one"),
        (TEN | {"rated_superheat": None, "rated_suction_temperature": "10 degC"}, "must lie 0 to"),
        (TEN | {"rated_superheat": None, "rated_suction_temperature": "65 degC"}, "must lie 0 to"),
        (SIX | {"envelope": {"min_evaporating": "20 degC"}}, "not below max_evaporating"),
        (TEN | {"envelope": {"min_lift": "80 K"}}, "min_lift leaves nothing"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(hpdry.InputError, match=f"{KEY}.*{message}"):
        load(table)


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode(),
        ("Power and flow\n\n" + CSV).replace(",", ";").replace(".", ",").encode("utf-16"),
        "\n".join(map("\t".join, zip(*(r.split(",") for r in CSV.split()), strict=True))).encode(),
    ],
)
def test_a_saved_case_does_not_need_the_file(tmp_path, content):
    (path := tmp_path / "map.csv").write_bytes(content)
    saved = to_toml(complete_table(load(ten_term(**UNITS, file=path))))
    path.unlink()
    assert tomllib.loads(saved)["heat_pump"]["compressor"]["map"] == UNITS | ROWS
    (path := tmp_path / "case.toml").write_text(saved, encoding="utf-8")
    assert compress(hpdry.load(path), 5, 50) == compress(load(TEN), 5, 50)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CSV.replace("C10", "C10,C11"), {}, "exactly ten terms"),
        (CSV.replace("8.5", "8,5"), {}, "more numbers than"),
        (CSV.replace("8.5", ""), {}, '"flow" has "" for a coefficient'),
        (CSV.replace("1000", '"1,000"'), {}, "none for thousands"),
        (CSV + CSV.split()[1], {}, "not the only one"),
        (CSV.replace("power", "Power (kW)"), {}, 'set power_unit = "kW"'),
        (CSV, {"speed": 50}, "remove speed"),
        ("rpm," + CSV.replace("\np", "\n50,p").replace("\nf", "\n60,f"), {}, "set speed.*50, 60"),
    ],
)
def test_bad_files(tmp_path, text, options, message):
    (path := tmp_path / "map.csv").write_text(text)
    with pytest.raises(hpdry.InputError, match=message):
        load(ten_term(**UNITS, **options, file=path))


def test_an_oversized_compressor_that_is_slowed_loses_to_one_of_the_right_size():
    def summary(displacement, slowest, fastest):
        keys = {"displacement": f"{displacement} m3/h", "min_speed": slowest, "max_speed": fastest}
        return hpdry.simulate(
            hpdry.load("bulbs", {"heat_pump": {"compressor": keys}} | USUAL_GRID)
        ).summary

    right, slowed, free = summary(36, 1, 1), summary(120, 0.3, 0.3), summary(120, 0.3, 1)
    # The same gas is pumped, for the manual's 1 + 0.04 (1/n − 1) times the work.
    assert slowed["compressor_kwh"] / right["compressor_kwh"] == pytest.approx(1.093, abs=0.01)
    assert free["smer_kg_kwh"] < slowed["smer_kg_kwh"] < right["smer_kg_kwh"]
