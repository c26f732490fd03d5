"""Prices by the time of day."""

import numpy as np
import pytest

import hpdry
from hpdry.dryer.economics import Period, charge

HOUR = 3600.0
TARIFF = [
    {"start": "7 h", "price": "0.30 /kWh"},
    {"start": "17 h", "price": "0.50 /kWh"},
    {"start": "21 h", "price": "0.10 /kWh"},
]


def price(hours):
    clock = hours % 24
    return np.select([clock < 7, clock < 17, clock < 21], [0.1, 0.3, 0.5], 0.1)


def bill(hours, meter):
    """By brute force, from fine readings."""
    return price((hours[1:] + hours[:-1]) / 2) @ np.diff(meter)


@pytest.mark.parametrize(("start", "end"), [(8, 9), (6, 7), (7, 18), (20, 30), (23, 100), (0, 24)])
def test_a_step_may_cross_any_number_of_prices(start, end):
    def meter(hours):
        return 5 + 2 * hours + 0.1 * hours**2

    periods = tuple(Period(hour * HOUR, float(price(hour))) for hour in (7, 17, 21))
    nodes, fine = np.linspace(start, end, 3), np.linspace(start, end, 100 * (end - start) + 1)
    assert charge(periods, nodes * HOUR, meter(nodes)) == pytest.approx(bill(fine, meter(fine)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"economics.tariff": TARIFF}, "needs economics.start"),
        ({"economics.tariff": TARIFF[::-1], "economics.start": "8 h"}, "not after the one before"),
        ({"economics.tariff": [{"start": "25 h", "price": "1 /kWh"}]}, r"tariff\.1\.start"),
    ],
)
def test_a_tariff_is_checked(changes, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.load("bulbs").set(changes)


@pytest.mark.slow
def test_the_bill_of_a_run_follows_its_meter_through_the_stages():
    changes = {
        "schedule": [{"duration": "9 h"}, {"duration": "5 h", "rest": True}, {"bypass": 0.4}],
        "economics": {"tariff": TARIFF, "start": "15 h", "maintenance": 0, "batches_per_year": 1},
        "stop.time": "40 h",
        "numerics": {"layers": 4, "samples": 401},
    }
    run = hpdry.simulate(hpdry.load("bulbs").set(changes))
    expected = bill(15 + run.data.time_h.values, run.data.electricity_kwh.values)
    assert run.summary["running_cost_per_year"] == pytest.approx(expected, rel=1e-4)
