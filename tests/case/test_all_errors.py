"""All of a case's errors are told at once, and none that only follows from another."""

import copy
import tomllib
from contextlib import suppress
from itertools import combinations

import pytest
import tomli_w

import hpdry
from hpdry.case.bundled import bundled
from hpdry.case.case import given_table
from hpdry.io.toml_tables import dotted_items

BULBS = hpdry.load("bulbs")
FIRST_ATTEMPT = """
[stop]
final_moisture = "15 % wb"

[load]
type = "packed-bed"
depth = 0.7
aera = "1 m2"

[product]
preset = "corn"
temperature = "20 kg"
moisture = "25 %"

[fan]
efficiency = 0.5

[control]
supply_temperature = "50 degC"

[numerics]
shells = 0
"""


def errors(case, changes=None):
    with pytest.raises(hpdry.InputError) as raised:
        hpdry.load(case, changes)
    first, *listed = str(raised.value).split("\n  ")
    assert not listed or first == f"the case has {len(listed)} errors:"
    return listed or [first]


def assert_told(lines, *starts):
    assert len(lines) == len(starts), lines
    assert [line[: len(start)] for line, start in zip(lines, starts, strict=True)] == [*starts]


def test_a_first_attempt_gets_them_all_in_the_files_order(tmp_path):
    (tmp_path / "case.toml").write_text(FIRST_ATTEMPT)
    assert_told(
        errors(tmp_path / "case.toml"),
        "stop.final_moisture is not a case key; did you mean stop.moisture?",
        "stop.time is missing",
        "load.depth = 0.7: the unit is missing",
        "load.aera is not a case key; did you mean load.area?",
        "load.void_fraction is missing",
        'product.temperature = "20 kg"',
        'product.moisture = "25 %"',
        "control has nothing to act on",
        "numerics.shells = 0",
        "the case has no source of air: add [ambient] for",
        "air.flow is missing",
    )


def test_a_single_error_is_no_list():
    with pytest.raises(hpdry.InputError) as raised:
        BULBS.set({"load.void_fracton": 0.2})
    told = "load.void_fracton is not a case key; did you mean load.void_fraction?"
    assert str(raised.value) == told


def test_each_kind_of_error_is_among_them():
    changes = {
        "name": 4,
        "product.size": "2 kg",
        "air.flow": "1 m3/s",
        "air.mass_flow": "1 kg/s",
        "ambient.temperature": None,
        "ambient.relative_humidity": None,
        "control": None,
        "stop.time": None,
    }
    assert_told(
        errors("bulbs", changes),
        "name must be text",
        'product.size = "2 kg"',
        "air.flow and air.mass_flow say the same",
        "ambient.temperature is missing",
        "ambient.relative_humidity is missing",
        "heat_pump.compressor.min_speed would do nothing",
        "stop.time is missing",
    )


def test_entries_of_a_list_are_checked_each():
    stages = [{"duration": 3}, {"durration": "1 h"}, {"bypass": 0.1}, {"duration": "1 h"}]
    assert_told(
        errors("bulbs", {"schedule": stages}),
        "schedule.1.duration = 3",
        "schedule.2.durration is not a case key; did you mean schedule.2.duration?",
        "schedule.3 never ends",
    )


def test_a_table_of_no_known_model_is_checked_against_all():
    load = {"type": "bin", "depth": 2, "area": "1 m2", "weight": "1 t"}
    assert_told(errors("bulbs", {"load": load}), "load.type", "load.depth = 2", "load.weight")


@pytest.mark.parametrize(
    ("name", "changes", "start"),
    [
        ("corn", {"air.flow": None, "air.mass_flow": None}, "air.flow is missing"),
        ("bulbs", {"ambient": None, "walls.ua": "9 W/K"}, "the case has no source of air"),
        ("bulbs", {"supply.temperature": "30 degC"}, "supply stands in place of a plant"),
        ("bulbs", {"product": {"preset": "kiwi", "kinetics": {"k": "1 /h"}}}, "product.preset"),
        ("bulbs", {"product.moisture": 4, "stop.moisture": "9 db"}, "product.moisture = 4"),
        ("bulbs", {"control": None, "controll.supply_temperature": "30 degC"}, "controll"),
        ("bulbs", {"notes": {"by": "me", "on": "Monday"}}, "notes is not a case key"),
        ("bulbs-gas", {"heater.type": "coal"}, "heater.type"),
        (
            "bulbs",
            {"heat_pump.compressor": {"model": None, "kind": "scroll", "capacity": "3 kW"}},
            "heat_pump.compressor.model is missing, and kind, capacity belong to another model",
        ),
        ("bulbs", {"heat_pump.condenser": None, "condenser.ua": "1 kW/K"}, "condenser.ua"),
        ("bulb-box", {"heaterr": {"type": "electric", "power": "1 kW"}}, "heaterr"),
    ],
)
def test_what_follows_from_an_error_is_not_told(name, changes, start):
    assert_told(errors(name, changes), start)


@pytest.mark.parametrize("name", ["bulbs", "banana-solar", "cycle-vented"])
def test_one_misspelt_key_or_bad_value_is_one_error(name, tmp_path):
    case = tomllib.loads(bundled("cases")[name].read_text("utf-8"))
    paths = {
        tuple(key.split(".")[:depth]) for key, _ in dotted_items(case) for depth in (1, 2, 3, 4)
    }
    for *tables, last in sorted(paths):
        for misspelt in (True, False):
            table = holder = copy.deepcopy(case)
            for each in tables:
                holder = holder[each]
            holder |= {last + last[-1]: holder.pop(last)} if misspelt else {last: [[]]}
            (tmp_path / "case.toml").write_text(tomli_w.dumps(table), "utf-8")
            (line,) = errors(tmp_path / "case.toml")
            assert line.startswith(".".join([*tables, last]))


def test_a_list_has_an_end():
    with pytest.raises(hpdry.InputError, match="over 50 errors") as raised:
        BULBS.set({f"key_{number}": 1 for number in range(5000)})
    assert len(str(raised.value).splitlines()) == 51


@pytest.mark.parametrize("name", ["papaya", "banana-solar", "bench", "bin"])
def test_no_rule_trips_over_a_table_that_is_missing(name):
    table = given_table(case := hpdry.load(name))
    for pair in combinations([key for key in table if isinstance(table[key], dict)], 2):
        for more in ({}, {"supply.temperature": "30 degC"}):
            with suppress(hpdry.InputError):
                changed = case.set(dict.fromkeys(pair) | more)
                assert given_table(changed).keys().isdisjoint(pair)


def test_rules_between_numbers_wait_for_valid_keys():
    changes = {"stop.moisture": "9 db", "heat_pump.defrost.duration": "1 h"}
    assert_told(errors("bulbs", changes | {"load.depth": 2}), "load.depth = 2")
    assert_told(errors("bulbs", changes), "heat_pump.defrost.duration", "stop.moisture is not")
