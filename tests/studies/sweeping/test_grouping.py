"""Designs of like cost share an accelerator's block."""

import numpy as np

from hpdry.studies.sweeping.workers import sort_by_cost

X = np.random.default_rng(0).uniform(-1, 1, (4096, 3)) * [1, 1e3, 0]


def steps(x):
    """Synthetic. The designs at one end have no result."""
    return np.where(x[:, 1] < 950, 50 * np.exp(x[:, 0] ** 2 + x[:, 1] / 2e3), np.nan)


def test_blocks_wait_less_for_their_slowest_design():
    places = np.arange(len(X))
    grouped = sort_by_cost(places, 64, X.__getitem__, steps)
    assert sorted(grouped) == list(places)
    needed = np.nanmean(steps(X))
    before, after = (np.nanmax(steps(X[p]).reshape(-1, 64), 1).mean() for p in (places, grouped))
    assert before > 2 * needed
    assert after < 1.05 * needed


def test_a_cpu_or_a_few_blocks_get_no_pilot():
    places = np.arange(len(X))
    for block in (1, 1024):
        assert sort_by_cost(places, block, X.__getitem__, steps=None) is places
