"""Keys that would do nothing are refused by name."""

import re

import pytest

import hpdry
from hpdry.case.bundled import bundled
from hpdry.case.case import complete_table

HOUR = {"duration": "1 h"}
NOON = {"latitude": "50 deg", "day": 172, "start": "12 h"}
REST = {"rest": True, "flow": "1 m3/s", "supply_temperature": "30 degC", "reverse": True}


@pytest.mark.parametrize(
    ("name", "changes", "keys"),
    [
        (
            "bulb-box",
            {"schedule": [HOUR, REST | {"turn": True}]},
            "schedule.2.supply_temperature schedule.2.flow schedule.2.reverse",
        ),
        (
            "corn",
            {"schedule": [HOUR, {"turn": True, "reverse": True}]},
            "schedule.2.turn schedule.2.reverse",
        ),
        (
            "bulb-box",
            {"load.boxes": [{"air_share": 2, "mass": "800 kg"}]},
            "load.boxes.1.air_share load.mass",
        ),
        ("bulbs-gas", {"ambient.clear_day": NOON}, "ambient.clear_day"),
        (
            "banana-lpg",
            {"numerics.layers": 40, "numerics.shells": 12},
            "numerics.shells numerics.layers",
        ),
        ("bulbs", {"control": None}, "heat_pump.compressor.min_speed"),
        ("corn", {"heat_pump.evaporator.flow_exponent": 0.8}, "heat_pump.evaporator.flow_exponent"),
        (
            "valerian",
            {"heat_pump.evaporator.flow_exponent": 0.8, "heat_pump.condenser.flow_exponent": 0.8},
            "heat_pump.evaporator.flow_exponent",
        ),
        (
            "cycle-closed",
            {"product.skin_resistance": "9 s/m", "heat_pump.min_lift": "9 K"},
            "product.skin_resistance heat_pump.min_lift",
        ),
    ],
)
def test_each_is_named(name, changes, keys):
    with pytest.raises(hpdry.InputError) as raised:
        hpdry.load(name, changes)
    assert sorted(re.findall(r"(\S+) would do nothing", str(raised.value))) == sorted(keys.split())
    assert hpdry.load(name, changes | dict.fromkeys(keys.split())).keys(), "the remedy works"


@pytest.mark.parametrize("name", bundled("cases"))
def test_a_bundled_case_has_none_even_with_its_defaults_written_out(name):
    case = hpdry.load(name)
    assert hpdry.Case(complete_table(case)).keys() == case.keys()


def test_the_shared_cases_have_none(shared):
    assert [hpdry.load(path) for path in (shared / "cases").glob("*.toml")]


def test_what_is_refused_would_indeed_do_nothing(monkeypatch):
    monkeypatch.setattr("hpdry.dryer.rules._is_stated", lambda *_: False)
    case = hpdry.load("valerian")
    unused = case.set({"heat_pump.evaporator.flow_exponent": 0.9})
    assert hpdry.simulate(unused).summary == hpdry.simulate(case).summary
