"""The flow diagram, read back from its text and set against the case, CoolProp and the balances."""

import re
from itertools import combinations

import pytest
from CoolProp.HumidAirProp import HAPropsSI

import hpdry
from tests.support.cases import bench, cached_run
from tests.support.formulas import air_enthalpy


def texts(figure):
    return [text for text in figure.axes[0].texts if text.get_text()]


def boxes(figure):
    """The lines under each name."""
    every = figure.axes[0].texts
    names = (n for n, text in enumerate(every) if text.get_weight() == "bold")
    return {every[n].get_text().replace("\n", " "): every[n + 1].get_text() for n in names}


def states(figure):
    """°C, g/kg and % RH: those along the plant's duct from left to right, then the others."""
    marks = [text for text in texts(figure) if text.get_text().endswith("% RH")]
    marks.sort(key=lambda text: (abs(text.get_position()[1]) > 0.2, text.get_position()[0]))
    return [numbers(text.get_text()) for text in marks]


def numbers(words):
    return [float(each.replace("−", "-")) for each in re.findall(r"(?<!\w)−?\d+\.?\d*", words)]


def words(figure):
    return " ".join(" ".join(text.get_text() for text in texts(figure)).split())


@pytest.mark.parametrize(
    ("name", "parts", "said"),
    [
        ("oven", "Thin layer", "Given supply air"),
        ("banana-solar", "Collector, Trays, Chimney", "Fresh air"),
        ("corn", "Condenser, Fan, Fluidized bed, Ground, Evaporator, Compressor", "R600a"),
        ("cycle-vented", "Condenser, Constant-rate load, Fan, Evaporator, Compressor", "Vented"),
        (
            "papaya",
            "Recuperator, Evaporator, Condenser, Electric heater, Trays, Fan, Compressor, "
            "Auxiliary condenser",
            "Bypass, 63 %",
        ),
    ],
)
def test_it_has_the_cases_parts_and_no_text_hides_another(name, parts, said):
    figure = cached_run(name).plot("flow")
    assert ", ".join(boxes(figure)) == parts
    assert said in words(figure)
    extents = [text.get_window_extent().padded(-1.5) for text in texts(figure)]
    assert not any(a.overlaps(b) for a, b in combinations(extents, 2))
    assert all(figure.bbox.contains(*corner) for each in extents for corner in each.corners())


def test_its_duties_and_states_balance():
    run = cached_run("bulbs")
    figure = run.plot("flow", time_h=2)
    flow = float(run.data.air_flow_kg_s.sel(time_h=2, method="nearest"))
    mixed, cooled, dried, rewarmed, heated, returned, supply = states(figure)
    duty = {name: numbers(lines) for name, lines in boxes(figure).items()}

    def gain(before, after):
        return flow * (air_enthalpy(*after[:2]) - air_enthalpy(*before[:2]))

    # The states are rounded to 0.1 K and 0.1 g/kg, which is up to 1 kW in this much air.
    assert gain(rewarmed, heated) == pytest.approx(duty["Condenser"][0], abs=1)
    assert gain(dried, rewarmed) == pytest.approx(duty["Recuperator"][0], abs=1)
    assert gain(dried, cooled) == pytest.approx(duty["Evaporator"][0], abs=1.5)
    assert 3.6 * flow * (mixed[1] - dried[1]) == pytest.approx(duty["Evaporator"][2], abs=1.2)
    slope = run.data.water_removed_kg.differentiate("time_h").sel(time_h=2, method="nearest")
    assert duty["Packed bed"][3] == pytest.approx(float(slope), rel=0.01)
    for celsius, grams, percent in (mixed, dried, returned, supply):
        vapour = HAPropsSI("P_w", "T", 350, "W", grams / 1e3, "P", 101325)
        saturated = HAPropsSI("P_w", "T", celsius + 273.15, "R", 1, "P", 101325)
        assert percent == pytest.approx(100 * vapour / saturated, abs=1.5)


def test_a_steady_point_shows_the_vent_and_the_bypass():
    point = hpdry.steady(hpdry.load("bulbs", {"air.recirculation": 0.9, "air.bypass": "25 %"}))
    said = words(figure := point.plot("flow"))
    assert all(each in said for each in ("Kept, 90 %", "Fresh air, 10 %", "Bypass, 25 %"))
    drained = numbers(boxes(figure)["Evaporator"])[2]
    assert drained == pytest.approx(point.summary["condensate_mer_kg_h"], rel=5e-3)


def test_a_stage_shows_its_own_shares():
    run = hpdry.simulate(hpdry.load("papaya", {"schedule.2.bypass": 0.5}))
    assert "Bypass, 63 %" in words(run.plot("flow", time_h=10))
    assert "Bypass, 50 %" in words(run.plot("flow", time_h=80))


def test_an_evaporator_in_the_exhaust_drains_the_condensate():
    run = cached_run("cycle-vented")
    rate = run.data.condensate_kg.differentiate("time_h").sel(time_h=4, method="nearest")
    drained = numbers(boxes(run.plot("flow", time_h=4))["Evaporator"])[2]
    assert drained == pytest.approx(float(rate), rel=0.01)


def test_a_vent_that_a_humidistat_has_closed_is_shown_so():
    """The open vent would keep half of the air, but the mix is as humid as the return."""
    wanted = {"air.recirculation": 0.5, "control.humidistat.relative_humidity": "35 %"}
    figure = hpdry.steady(bench().set(wanted)).plot("flow")
    _, mixed, *_, returned, _ = states(figure)
    assert mixed[1] == returned[1]
    assert "Kept, 100 %" in words(figure)


def test_a_vent_that_is_partly_closed_mixes_the_air_in_the_shares_shown():
    dry_day = {"ambient.temperature": "35 degC", "ambient.relative_humidity": "20 %"}
    wanted = {"air.recirculation": 0.5, "control.humidistat.relative_humidity": "29.5 %"}
    figure = hpdry.steady(bench().set(dry_day | wanted)).plot("flow")
    fresh, mixed, *_, returned, _ = (state[1] for state in states(figure))
    kept = float(re.search(r"Kept, (\S+) %", words(figure))[1]) / 100
    assert 0.6 < kept < 0.9
    assert mixed == pytest.approx(kept * returned + (1 - kept) * fresh, abs=0.1)
