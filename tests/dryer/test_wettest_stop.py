"""`stop.wettest_moisture`, on a bed that dries unevenly."""

import pytest

import hpdry
from tests.support.assertions import assert_gradients
from tests.support.cases import TWO_HOURS, small_bed

BOX = hpdry.load("bulb-box")
KEY = "stop.wettest_moisture"


def summary(changes):
    return hpdry.simulate(BOX.set(changes)).summary


def test_it_stops_where_a_timed_run_has_that_moisture():
    timed = summary({"stop.time": "30 h", "numerics.tolerance": 1e-6})
    found = summary({KEY: f"{timed['wettest_layer_db']} db"})
    assert found["status"] == "moisture_reached"
    assert found["duration_h"] == pytest.approx(30, rel=1e-3)
    assert found["final_moisture_db"] < found["wettest_layer_db"]


def test_the_outlet_face_is_wetter_than_the_last_layer_by_half_a_layers_rise():
    run = hpdry.simulate(BOX)
    before, last = run.data.layer_moisture_db[-1, -2:].values
    assert run.summary["wettest_layer_db"] - last == pytest.approx((last - before) / 2, rel=0.1)


@pytest.mark.parametrize(
    ("mean", "last"), [(3.95, "wettest_layer_db"), (3.85, "final_moisture_db")]
)
def test_with_a_mean_both_must_be_reached(mean, last):
    found = summary({KEY: "3.9 db", "stop.moisture": f"{mean} db"})
    assert found[last] == pytest.approx(min(mean, 3.9), rel=1e-7)


def test_one_that_is_not_reached_is_named():
    found = summary({KEY: "3 db", "stop.moisture": "3.9 db"})
    assert found["status"] == "moisture_not_reached"
    assert found["warnings"][0].startswith(f"{KEY} (3 db")


def test_turning_can_end_a_run_and_a_stages_moisture_does_not():
    first = {"until_moisture": "0.2 db"}
    uneven = hpdry.simulate(small_bed(first, TWO_HOURS, {}, **{KEY: "0.201 db"})).summary
    assert uneven["wettest_layer_db"] == pytest.approx(0.201)
    assert uneven["final_moisture_db"] < 0.2
    turned = hpdry.simulate(
        small_bed(first, TWO_HOURS | {"turn": True}, {}, **{KEY: "0.201 db"})
    ).summary
    assert turned["status"] == "moisture_reached"
    assert turned["wettest_layer_db"] == pytest.approx(0.2)


@pytest.mark.parametrize(("name", "message"), [("bulb-box", "not below"), ("bench", "has none")])
def test_it_is_refused_where_it_means_nothing(name, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.load(name, {KEY: "5 db"})


@pytest.mark.slow
def test_the_time_of_the_stop_has_its_gradients():
    """Of a long run. In a short one, a thousandth of the moisture is a quarter of the time."""
    long = BOX.set({KEY: "3.8 db", "stop.time": "200 h"})
    assert_gradients(long, [KEY, "air.flow"], ["duration_h"])
