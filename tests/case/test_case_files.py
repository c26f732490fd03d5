"""Case files, units and their errors."""

import pytest
import tomli_w

import hpdry
from hpdry import parameters as p
from hpdry.case.bundled import bundled
from hpdry.case.case import complete_table, dryer_of
from hpdry.io.units import to_si
from tests.support.cases import OVEN, oven
from tests.support.logs import lascar_export

BULBS, BOX = hpdry.load("bulbs"), hpdry.load("bulb-box")


@pytest.mark.parametrize(
    ("kind", "si", "spellings"),
    [
        (
            p.TEMPERATURE,
            298.15,
            ["25 degC", "25 °C", "25°C", "25 C", "25 ℃", "77 F", "77 °F", "298.15 K"],
        ),
        (p.TEMPERATURE, 298.15, ["25 deg C", "25 ºC", "25\u00a0°C", "77 degF", "25 celsius"]),
        (p.TEMPERATURE, 268.15, ["-5 degC", "−5 °C", "23 F"]),
        (p.TEMPERATURE_DIFFERENCE, 5, ["5 K", "5 degC", "9 F", "5 delta_degC"]),
        (p.VOLUME_FLOW, 2.5, ["9000 m3/h", "9000 m³/h", "9e3 m^3/hr", "2500 L/s", "2.5 m3 s-1"]),
        (p.VOLUME_FLOW, 5900 * 0.3048**3 / 60, ["5900 cfm", "5900 CFM", "5900 ft3/min"]),
        (
            p.TRANSFER_COEFFICIENT,
            45,
            ["45 W/m2/K", "45 W/m2K", "45 W/(m²·K)", "45 W/m2 °C", "45 W m⁻² K⁻¹"],
        ),
        (
            p.SPECIFIC_HEAT,
            4186.8,
            ["4.1868 kJ/kgK", "4186.8 J/kg.K", "1 Btu/lb/F", "4186.8 J/kg°C"],
        ),
        (p.CONDUCTIVITY, 0.5, ["0.5 W/mK", "500 mW/m/K"]),
        (p.PRESSURE, 249.08, ["2.4908 mbar", "1 inH2O", "25.399 mmH2O"]),
        (p.TIME, 5400, ["1.5 h", "90 min", "1.5 hours"]),
        (p.MOISTURE, 0.25, ["0.25 db", "25 % db", "20 % wb", "0.2 w.b.", "0.25 kg/kg dry basis"]),
        (p.FRACTION, 0.63, [0.63, "0.63", "63 %", "63%RH"]),
        (p.HUMIDITY, 0.008, ["8 g/kg", "0.008 kg/kg", "56 gr/lb", "56 grains/lb", "0.008 lb/lb"]),
        (p.TEMPERATURE, 298.15, ["25 degrees Celsius", "77 degree fahrenheit", "536.67 degR"]),
        (p.TEMPERATURE_DIFFERENCE, 5, ["5 degree_Celsius", "9 degrees fahrenheit", "5 kelvins"]),
        (p.MASS, 2000, ["2 t", "2 tonnes", "2 Mg", "2000 kgs", "4409.2 lbs", "2000 kilograms"]),
        (p.LENGTH, 0.0254, ["1 in", "1 inches", "2.54 cm", "25400 µm", "25.4 millimetres"]),
        (p.POWER, 17584, ["60 kBtu/h", "0.06 MMBtu/h", "60000 BTU/hr", "15130 kcal/h"]),
    ],
)
def test_units_as_engineers_type_them(kind, si, spellings):
    assert [to_si(text, kind) for text in spellings] == pytest.approx([si] * len(spellings), 1e-4)


@pytest.mark.parametrize(
    ("kind", "text", "word", "choices"),
    [
        (p.MASS, "2 {}", "mt", {"t": 2000}),
        (p.MASS, "2 {}", "tons", {"t": 2000, "short_ton": 1814.37, "long_ton": 2032.09}),
        (p.POWER, "2 {}", "ton", {"refrigeration_ton": 7033.7}),
        (p.MASS, "500 {}", "gr", {"g": 0.5, "grain": 0.0323995}),
        (p.HUMIDITY, "7 {}/kg", "gr", {"g": 0.007}),
        (p.HUMIDITY, "7 {}", "ppm", {"mg/kg": 7e-6}),
        (p.POWER, "60 {}/h", "MBtu", {"kBtu": 17584, "MMBtu": 17.584e6}),
        (p.VOLUME_FLOW, "1 {}/s", "gal", {"US_liquid_gallon": 3.7854e-3}),
        (p.VOLUME_FLOW, "1 {}/s", "gallons", {"imperial_gallon": 4.54609e-3}),
        (p.VOLUME_FLOW, "7200 {}/h", "nm3", {"m3": 2}),
        (p.MASS, "1 {}", "cwt", {"short_hundredweight": 45.359, "long_hundredweight": 50.802}),
        (p.LENGTH, "2 {}", "mil", {"mm": 2e-3, "thou": 50.8e-6}),
    ],
)
def test_an_ambiguous_unit_is_refused_with_choices_that_work(kind, text, word, choices):
    with pytest.raises(hpdry.InputError, match=f'"{word}"') as raised:
        to_si(text.format(word), kind)
    for choice, si in choices.items():
        assert f'"{choice}"' in str(raised.value)
        assert to_si(text.format(choice), kind) == pytest.approx(si, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (p.TIME, "8 hs"),  # hours in Spanish, and hectoseconds to pint
        (p.TIME, "8 Min"),
        (p.LENGTH, "8 Mm"),
        (p.MASS, "8 u"),
        (p.RATE, "8 rpm"),
        (p.HUMIDITY, "8 L/m3"),
        (p.TEMPERATURE_DIFFERENCE, "8 degree rankine"),
        (p.ANGLE, "8 deg/rad"),
    ],
)
def test_a_unit_that_only_its_dimension_would_admit_is_refused(kind, text):
    with pytest.raises(hpdry.InputError, match="write it like"):
        to_si(text, kind)


@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("load.void_fracton", 0.2, "did you mean load.void_fraction"),
        ("laod.area", "1 m2", "did you mean load.area"),
        ("ambient.pressure", "90 kPa", "did you mean air.pressure"),
        ("load.air_speed", "1 m/s", "belongs to another model"),
        ("recuperator.uaa", None, "did you mean recuperator.ua"),
        ("air.flow", 9000, 'unit is missing.*"10000 m3/h"'),
        ("air.flow", "9000 kg", "not a unit for a volume flow"),
        ("air.flow", "9000 m3/fortnite", "not known"),
        ("air.flow", "9,000 m3/h", "no thousands separator"),
        ("air.flow", "nan m3/h", "expected a volume flow"),
        ("air.flow", "1e999 m3/h", "too large"),
        ("air.flow", "1 m**9**9**9", "not known"),
        ("load.mass", "2 tons", '"t" for 1000 kg'),
        ("numerics.layers", "4", "without quotes"),
        ("numerics.layers", 10**400, "too large"),
        ("air.bypass", True, "expected a fraction"),
        ("air.bypass", float("nan"), "expected a fraction"),
        ("ambient.relative_humidity", "130 %", "at most 1"),
        ("ambient.relative_humidity", 75, '"63 %"'),
        ("ambient.temperature", "18 K", "at least -20 degC"),
        ("ambient.humidity_ratio", "30 g/kg", "more than air can hold"),
        ("load.void_fraction", 1.2, "below 1"),
        ("load.count", 2.5, "whole number"),
        ("load.type", "packed", "did you mean packed-bed"),
        ("load", 3, "must be a table"),
        ("product.moisture", "80 %", "basis"),
        ("product.moisture", "100 % wb", "below 100"),
        ("product.surface_water", 0.9, "more than all the water"),
        ("product.specific_heat", "2000 J/kg/K", "dry_specific_heat"),
        ("product.preset", "tulip", "flower-bulb"),
        ("product.shape", "egg", "sphere"),
        ("heat_pump.refrigerant", "R2900", "R290"),
        ("heat_pump.superheat", None, "is missing"),
        ("fan", None, "no source of air"),
        ("supply.temperature", "30 degC", "remove one or the other"),
        ("numerics.layers", 5000, "from 1 to 2000"),
        ("stop.moisture", "90 % wb", "lower it"),
        ("stop.time", "2 years", "at most"),
    ],
)
def test_bad_input_names_the_key_and_the_remedy(key, value, remedy):
    with pytest.raises(hpdry.InputError, match=remedy) as raised:
        BULBS.set({key: value})
    assert key in str(raised.value) or key == "supply.temperature"


def test_set_returns_a_new_case():
    changed = BULBS.set({"air.flow": "9000 m3/h", "product.kinetics.diffusivity": "1e-9 m2/s"})
    assert (changed["air.flow"], BULBS["air.flow"]) == pytest.approx((2.5, 10000 / 3600))
    assert changed["product.kinetics.activation_energy"] == 70200


def test_a_key_displaces_the_one_that_said_the_same():
    assert complete_table(BOX.set({"air.mass_flow": "0.4 kg/s"}))["air"].keys() & {"flow"} == set()
    fresh = BOX.set({"product.specific_heat": "3.77 kJ/kg/K"})
    assert dryer_of(fresh).product.heat_capacity(4.0) / 5 == pytest.approx(3770)
    with pytest.raises(hpdry.InputError, match="say the same"):
        BOX.set({"air.mass_flow": "0.4 kg/s", "air.flow": "1 m3/s"})


def test_a_new_model_keeps_nothing_of_the_old():
    gab = {"model": "gab", "monolayer": "0.2 db", "k": 0.8}
    with pytest.raises(hpdry.InputError, match=r"isotherm\.c is missing"):
        BOX.set({"product.isotherm": gab})
    assert BOX.set({"product.isotherm": gab | {"c": 9}})["product.isotherm.c"] == 9


def test_the_rating_stays_when_the_flow_is_swept():
    unrated = BULBS.set({"air.rated_flow": None})
    assert unrated.set({"air.flow": "1 m3/s"})["air.rated_flow"] == BULBS["air.flow"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_case_files_as_windows_saves_them(tmp_path, encoding):
    path = tmp_path / "oven.toml"
    path.write_text(OVEN.replace("degC", "°C"), encoding=encoding, newline="\r\n")
    assert hpdry.load(path)["supply.temperature"] == pytest.approx(318.15)


def test_a_case_copied_from_a_web_page(tmp_path):
    (tmp_path / "oven.toml").write_text(OVEN.replace(" ", "\xa0"), encoding="utf-8")
    assert hpdry.load(tmp_path / "oven.toml")["supply.temperature"] == pytest.approx(318.15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size = 8 mm", "not valid TOML.*line 1"),
        ("", "product is missing"),
        ("#" * 1_000_001, "1 MB"),
        ("format = 2", "upgrade"),
        ('format = "1"', "write format = 1"),
        ("\n```toml", "line 2.* in '```toml'"),
    ],
    ids=["unquoted", "empty", "huge", "newer", "format as text", "fenced"],
)
def test_files_that_are_no_case(tmp_path, text, message):
    (path := tmp_path / "case.toml").write_text(text)
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.load(path)


def test_a_saved_case_loads_the_same(tmp_path):
    case = BULBS.set({"air.bypass": 0.25, "recuperator": None})
    case.save(tmp_path / "case.toml")
    assert complete_table(hpdry.load(tmp_path / "case.toml")) == complete_table(case)


def test_a_log_is_found_beside_its_case(tmp_path):
    lascar_export(tmp_path / "inlet.txt", [(40, 20)] * 25)
    constants = 'temperature = "45 degC"\nrelative_humidity = "20 %"'
    (tmp_path / "case.toml").write_text(OVEN.replace(constants, 'log = "inlet.txt"'))
    case = hpdry.load(tmp_path / "case.toml")
    assert dryer_of(case).supply.log.temperature[-1] == pytest.approx(313.15)
    with pytest.raises(hpdry.InputError, match=r"stop\.time is after the last row"):
        case.set({"stop.time": "25 h"})
    with pytest.raises(hpdry.InputError, match="already gives"):
        case.set({"supply.temperature": "30 degC"})
    with pytest.raises(hpdry.InputError, match="did you mean date_order"):
        case.set({"supply.log.dateorder": "dmy"})


def test_a_log_without_humidity_needs_a_constant_one(tmp_path):
    (log := tmp_path / "probe.csv").write_text("time_h,temperature_c\n0,40\n30,50\n")
    with pytest.raises(hpdry.InputError, match=r"relative_humidity is missing and supply\.log"):
        oven().set({"supply.log": log})
    run = hpdry.simulate(oven().set({"supply.log": log, "supply.humidity_ratio": "9 g/kg"}))
    assert run.data.supply_humidity_ratio.values == pytest.approx(0.009)
    assert run.summary["max_supply_temperature_c"] == pytest.approx(48)


def test_a_pasted_model_keeps_nothing_of_the_presets(tmp_path):
    block = {"model": "diffusion", "diffusivity": "1e-10 m2/s"}
    text = bundled("cases")["corn"].read_text("utf-8")
    (tmp_path / "corn.toml").write_text(
        f"{text}\n[product.kinetics]\n{tomli_w.dumps(block)}", "utf-8"
    )
    for case in (
        hpdry.load(tmp_path / "corn.toml"),
        hpdry.load("corn", {"product.kinetics": block}),
    ):
        assert case["product.kinetics.moisture_coefficient"] == 0
        assert case["product.kinetics.activation_energy"] == 0


def test_changes_meet_a_presets_keys_like_any_others():
    banana = hpdry.load("banana-lpg")
    assert (
        banana.set({"product.kinetics.model": "lewis"})["product.kinetics.k"]
        == banana["product.kinetics.k"]
    )
    assert (
        banana.set({"product.kinetics.activation_energy": None})[
            "product.kinetics.activation_energy"
        ]
        == 0
    )
    with pytest.raises(hpdry.InputError, match=r"isotherm\.c is missing"):
        hpdry.load("corn", {"product.isotherm.model": "oswin", "product.isotherm.a": 14})
    roots = hpdry.load("bulbs", {"product.preset": "valerian-root"})
    assert (roots["product.moisture"], roots["product.skin_resistance"]) == (6, 0)
    assert hpdry.load("cycle-closed", {"product.moisture": "2 db"})["product.moisture"] == 2
    assert hpdry.load("papaya", {"product.size.3": "1 cm"})["product.size.2"] == 0.15


def test_a_fan_in_place_of_a_chimney_is_rated_anew():
    draught = hpdry.load("banana-solar", {"economics": None, "air.rated_flow": "0.05 m3/s"})
    assert draught.set({"fan.efficiency": 0.5, "air.flow": "0.5 m3/s"})["air.rated_flow"] == 0.5
