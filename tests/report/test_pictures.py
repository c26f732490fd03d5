"""What the figures show, read back from their lines and set against CoolProp and the balances."""

from functools import cache

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from CoolProp.HumidAirProp import HAPropsSI
from scipy import optimize

import hpdry
from tests.support.cases import USUAL_GRID, cached_plot, cached_run
from tests.support.formulas import air_enthalpy, bulb_losses
from tests.support.paths import DATA

OLD_RUN = DATA / "run-format-1.nc"


def line(axes, label):
    (found,) = (each for each in axes.lines if each.get_label().startswith(label))
    return found.get_xydata()


@cache
def drawn(name, picture):
    """The axes of a run's picture in its twentieth row, and that row."""
    run = cached_run(name)
    row = run.data.isel(time_h=20)
    return run.plot(picture, time_h=row.time_h).axes, row


def test_the_chart_closes_the_air_loop_with_the_duties_of_the_run():
    (axes,), row = drawn("bulbs", "psychrometric")
    ends = [
        [row[f"{place}_temperature_c"], 1e3 * row[f"{place}_humidity_ratio"]]
        for place in ("supply", "return")
    ]
    np.testing.assert_allclose(line(axes, "Load"), ends)
    for coil, sign in (("Condenser", 1), ("Evaporator", -1)):
        gain = np.diff([air_enthalpy(*state) for state in line(axes, coil)])[0]
        duty = float(row[f"{coil.lower()}_kw"])
        # Beside the coil's duty, the air loses the little heat that is in the condensate.
        assert sign * gain * float(row.air_flow_kg_s) == pytest.approx(duty, rel=0.02)
    np.testing.assert_allclose(line(axes, "Condenser")[1], ends[0], rtol=1e-3)


@pytest.mark.parametrize("picture", ["mollier", "psychrometric", "cycle"])
@pytest.mark.parametrize("name", ["bulbs", "cycle-vented"])
def test_every_state_is_inside_the_frame(name, picture):
    (axes,), _ = drawn(name, picture)
    shares = (axes.transScale + axes.transLimits).transform(line(axes, "States"))
    assert ((shares > 0) & (shares < 1)).all()


def test_mollier_is_enthalpy_on_skewed_axes():
    (plain,), _ = drawn("bulbs", "psychrometric")
    (skewed,), _ = drawn("bulbs", "mollier")
    grams, height = line(skewed, "States").T
    expected = [air_enthalpy(*state) for state in line(plain, "States")]
    np.testing.assert_allclose(1.006 * height + 2.501 * grams, expected, atol=0.1)


@pytest.mark.parametrize(
    ("name", "legs"),
    [
        ("oven", {"Load"}),
        ("banana-solar", {"Load", "Other heating"}),
        ("corn", {"Load", "Condenser", "Other heating"}),  # its fan is on the supply side
        ("cycle-vented", {"Load", "Evaporator", "Condenser"}),
    ],
)
def test_the_chart_has_the_parts_that_the_air_passes(name, legs):
    (axes,) = cached_plot(name, "psychrometric").axes
    labels = {each.get_label() for each in axes.lines}
    assert labels & {"Load", "Evaporator", "Condenser", "Other heating"} == legs


def test_a_return_fan_warms_the_air_by_its_power():
    row = cached_run("bulbs").data.isel(time_h=20)
    grams = 1e3 * float(row.return_humidity_ratio)
    before, after = row.return_temperature_c, row.plant_temperature_c.sel(place="mixed")
    gain = air_enthalpy(float(after), grams) - air_enthalpy(float(before), grams)
    assert gain * float(row.air_flow_kg_s) == pytest.approx(float(row.fan_kw), rel=2e-3)


def test_the_cycle_is_coolprops_and_has_the_runs_cop():
    (axes,), row = drawn("bulbs", "cycle")
    h, bar = line(axes, "States").T
    cold, hot = (float(row[f"{s}ing_temperature_c"]) + 273.15 for s in ("evaporat", "condens"))
    low, high = (PropsSI("P", "T", dew, "Q", 1, "R290") for dew in (cold, hot))
    h1, s1 = (PropsSI(what, "P", low, "T", cold + 5, "R290") for what in "HS")
    work = (PropsSI("H", "P", high, "S", s1, "R290") - h1) / 0.71
    work *= bulb_losses(high / low, float(row.compressor_speed))
    h2 = h1 + 0.86 * work
    h3 = PropsSI("H", "P", high, "T", hot - 3, "R290")
    np.testing.assert_allclose(1e5 * bar, [low, high, high, low], rtol=1e-4)
    np.testing.assert_allclose(1e3 * h, [h1, h2, h3, h3], rtol=2e-4)
    assert 0.86 * (h[1] - h[2]) / (h[1] - h[0]) == pytest.approx(float(row.cop))
    for quality, side in enumerate(axes.lines[:2]):
        kilojoules, bar = side.get_xydata()[:-10].T
        expected = PropsSI("H", "P", 1e5 * bar, "Q", quality, "R290") / 1e3
        np.testing.assert_allclose(kilojoules, expected, atol=0.1)


@pytest.mark.parametrize("name", ["bulbs", "papaya", "cycle-vented"])
def test_the_coils_span_their_duties_and_their_air(name):
    panels, row = drawn(name, "exchangers")
    air = row.plant_temperature_c.to_series()
    mixed = air["after_evaporator"]
    assert line(panels[0], "Mixed")[0, 1] == mixed
    # As one stream, the air has that enthalpy with all its water, unless it is saturated first.
    grams = 1e3 * row.plant_humidity_ratio.to_series()
    joules = 1e3 * air_enthalpy(mixed, grams["after_evaporator"])
    dry = optimize.brentq(
        lambda t: 1e3 * air_enthalpy(t, grams["before_evaporator"]) - joules, -9, 60
    )
    coldest = max(dry, HAPropsSI("T", "H", joules, "R", 1, "P", 101325) - 273.15)
    ends = [coldest, air["before_evaporator"]], air[["before_condenser", "after_condenser"]]
    for axes, coil, expected in zip(panels, ("evaporator", "condenser"), ends, strict=True):
        duty, celsius = line(axes, "Air")[[0, -1]].T
        np.testing.assert_allclose(duty, [0, row[f"{coil}_kw"]])
        np.testing.assert_allclose(celsius, expected, atol=0.15)


def test_the_ground_keeps_its_temperature():
    (evaporator, _), _ = drawn("corn", "exchangers")
    ground = hpdry.load("corn")["heat_pump.source.temperature"] - 273.15
    np.testing.assert_allclose(line(evaporator, "Ground")[:, 1], ground)


def test_the_front_has_the_inlet_at_the_bottom():
    run = cached_run("bulbs")
    (image,) = cached_plot("bulbs", "front").axes[0].images
    assert image.origin == "lower"
    inlet = run.data.layer_moisture_db[:, 0]
    np.testing.assert_allclose(image.get_array()[0], 100 * inlet / (1 + inlet))


def test_a_steady_point_is_drawn_as_its_summary_says():
    point = hpdry.steady(hpdry.load("bulbs"))
    (chart,), summary = point.plot("psychrometric").axes, point.summary
    assert line(chart, "Evaporator")[1, 0] == pytest.approx(
        summary["after_evaporator_temperature_c"]
    )
    assert line(chart, "Condenser")[1, 0] == pytest.approx(summary["supply_temperature_c"])
    discharge = point.plot("cycle").axes[0].get_legend().texts[1].get_text()
    assert f"{summary['discharge_temperature_c']:.1f} °C" in discharge
    for axes, coil in zip(point.plot("exchangers").axes, ("evaporator", "condenser"), strict=True):
        assert np.ptp(line(axes, "Pinch")[:, 1]) == pytest.approx(abs(summary[f"{coil}_pinch_k"]))
    with pytest.raises(hpdry.InputError, match="needs time"):
        point.plot("front")


@pytest.mark.parametrize(
    ("name", "picture", "time_h", "words"),
    [
        ("bulbs", "molier", None, "did you mean mollier"),
        ("bulbs", ["cycle"], None, "is not a picture"),
        ("bulbs", "front", 3, "leave time_h out"),
        ("bulbs", "cycle", 63, "from 0 to 62"),
        ("bulbs", "cycle", "3 h", "a number of hours"),
        ("bulbs", "cycle", np.nan, "a number of hours"),
        ("oven", "cycle", None, "needs a heat pump.*choose from overview, flow, mollier"),
        ("oven", "front", None, "two or more layers"),
    ],
)
def test_what_cannot_be_drawn_is_refused(name, picture, time_h, words):
    with pytest.raises(hpdry.InputError, match=words):
        cached_run(name).plot(picture, time_h=time_h)


def test_a_moment_at_rest_is_refused_with_one_that_works():
    run = cached_run("banana-solar")
    night = run.data.time_h[run.data.air_flow_kg_s == 0][3]
    with pytest.raises(hpdry.InputError, match="at rest") as refusal:
        run.plot("mollier", time_h=night)
    hours = str(refusal.value).rpartition("=")[2]
    assert run.plot("mollier", time_h=float(hours)).get_suptitle().endswith(f"after {hours} h")


def test_a_run_that_was_saved_without_the_plants_air(tmp_path):
    run = hpdry.open(OLD_RUN)
    with pytest.raises(hpdry.InputError, match="Simulate it again"):
        run.plot("mollier")
    run.save(tmp_path)
    assert (tmp_path / "report.html").read_text("utf-8").count("<img") == 3


def test_a_run_that_ends_at_once_is_saved(tmp_path):
    run = hpdry.simulate(hpdry.load("bulbs").set({"stop.time": "1 s"} | USUAL_GRID))
    run.save(tmp_path)
    assert (tmp_path / "report.html").read_text("utf-8").count("<img") == 6
