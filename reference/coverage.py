"""Synthetic records with known noise, and how often their fits' 95 % intervals hold the truth."""

from typing import NamedTuple

import numpy as np

from hpdry.numerics.regression import Parameter, ResidualSeries, regress

TRUTH = np.array([1.0, 3.0, 0.2])  # a, k and c in a exp(−k t) + c, for t from 0 to 1
STARTS = [Parameter("a", 0.7), Parameter("k", 2.0, lower=0), Parameter("c", 0.1)]


class Record(NamedTuple):
    """A synthetic series."""

    count: int
    memory: float = 0  # the correlation time, in mean steps
    white: float = 0  # the share of the variance that has no memory
    irregular: bool = False
    deviation: float = 0.01

    def draw(self, random):
        times = np.linspace(0, 1, self.count)
        if self.irregular:
            times = np.sort(random.random(self.count))
        noise = random.normal(size=self.count)
        if self.memory:
            for row, kept in enumerate(np.exp(-np.diff(times) * self.count / self.memory), 1):
                noise[row] = kept * noise[row - 1] + np.sqrt(1 - kept**2) * noise[row]
        white = random.normal(size=self.count)
        noise = np.sqrt(1 - self.white) * noise + np.sqrt(self.white) * white
        return times, model(TRUTH, times)[0] + self.deviation * noise


def model(values, times):
    a, k, c = values
    decay = np.exp(-k * times)
    return a * decay + c, np.column_stack([decay, -a * times * decay, np.ones_like(times)])


def covers(records, seed, autocorrelation):
    random = np.random.default_rng(seed)
    drawn = [record.draw(random) for record in records]
    times, readings = np.concatenate(drawn, axis=1)

    def evaluate(values):
        predicted, jacobian = model(values, times)
        return predicted - readings, jacobian

    series = [ResidualSeries(str(index), own) for index, (own, _) in enumerate(drawn)]
    fit = regress(evaluate, STARTS, series, autocorrelation=autocorrelation)
    low, high = np.array([estimate.interval for estimate in fit.estimates.values()]).T
    return fit.converged & (low <= TRUTH) & (high >= TRUTH)


def coverage(records, fits=200, autocorrelation=True):
    """For each parameter, in per cent."""
    return 100 * np.mean([covers(records, seed, autocorrelation) for seed in range(fits)], axis=0)
