"""The warning of a series that a fit does not follow. The logs are synthetic."""

import numpy as np
import pandas as pd
import pytest

import hpdry
from tests.support.fits import FREE, HOURS, KEY, SLOW, crank


def not_followed(log, free=FREE, **options):
    """On one grid, since a fit that misses may stray to where finer ones would be compiled."""
    warnings = hpdry.fit(SLOW.set({"numerics.shells": 6}), log, free, **options).warnings
    return [text for text in warnings if "does not follow" in text]


def test_only_the_series_that_is_missed_is_named():
    # The spheres are at the oven's 45 °C.
    noise = np.random.default_rng(0).normal(0, 0.1, len(HOURS))
    assert not not_followed(crank(HOURS).assign(product_temperature_c=45 + noise))
    (text,) = not_followed(crank(HOURS).assign(product_temperature_c=38 + noise))
    assert "DataFrame: product_temperature_c: its RMSE is 7" in text
    assert "the intervals do not hold" in text


def test_a_wrong_shape_is_found_though_its_mean_error_is_small():
    assert not_followed(crank(HOURS).assign(moisture_db=np.linspace(0.25, 0.1, len(HOURS))), [KEY])


@pytest.mark.parametrize("noise", [0, 2e-4, 0.02])
@pytest.mark.parametrize("count", [3, 5, 14])
def test_noise_alone_is_no_cause(noise, count):
    log = crank(HOURS[:count], noise=noise)
    assert not not_followed(log, [KEY], accuracy={"moisture_db": 0.02} if noise > 0.01 else {})


def test_nor_is_a_coarse_last_digit():
    assert not not_followed(crank(HOURS).assign(product_temperature_c=[45] * 13 + [45.5]))


def test_an_error_within_the_stated_accuracy_is_no_cause():
    log = crank(HOURS).assign(product_temperature_c=45.4 + 1e-3 * (-1) ** np.arange(len(HOURS)))
    assert not_followed(log)
    assert not not_followed(log, accuracy={"product_temperature_c": 0.5})


def test_an_outlier_neither_hides_a_miss_nor_is_one_under_a_robust_loss():
    spike = 0.5 * (np.arange(len(HOURS)) == 7)
    for miss in (0, 0.03):
        log = crank(HOURS).assign(moisture_db=lambda log, miss=miss: log.moisture_db + spike + miss)
        log.loc[:3, "moisture_db"] += miss
        assert bool(not_followed(log, [KEY], loss="cauchy")) == bool(miss)


def test_a_few_weighings_that_cannot_be_met():
    # The spheres weigh 200 g at the start, and only lose water.
    assert not_followed(
        pd.DataFrame({"time_h": [0, 10, 30], "mass_kg": [0.205, 0.2, 0.195]}), [KEY]
    )


def test_a_flat_series_does_not_take_over_the_fit():
    flat = crank(np.linspace(280, 281, 30), noise=0).round({"moisture_db": 2})
    found = hpdry.fit(SLOW, [crank(HOURS), flat], [KEY])
    low, high = found.parameters[KEY].interval
    assert low < 1e-11 < high
    assert "never changes" in found.warnings[0]
