"""How often 95 % intervals hold the truth, in synthetic fits: python -m benchmarks.coverage"""

from typing import NamedTuple

import numpy as np

from hpdry.numerics.regression import Parameter, Series, regress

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


STUDIES = {
    "White, 10 readings": [Record(10)],
    "White, 30": [Record(30)],
    "White, 200": [Record(200)],
    "White, 2000": [Record(2000)],
    "Memory of 2 steps, 30": [Record(30, 2)],
    "Memory of 5 steps, 30": [Record(30, 5)],
    "Memory of 5 steps, 200": [Record(200, 5)],
    "Memory of 20 steps, 200": [Record(200, 20)],
    "Memory of 10 steps, 100 at random times": [Record(100, 10, irregular=True)],
    "Memory of 20 steps and half white, 400": [Record(400, 20, 0.5)],
    "Memory of 10 steps, 4000": [Record(4000, 10)],
    "Memory of 200 steps and a fifth white, 4000": [Record(4000, 200, 0.2)],
    "Two series: white, 12; memory of 10 steps, 300": [
        Record(12, deviation=0.003),
        Record(300, 10),
    ],
    "Memory as long as half the record, 100": [Record(100, 50)],
}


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

    series = [Series(str(index), own) for index, (own, _) in enumerate(drawn)]
    fit = regress(evaluate, STARTS, series, autocorrelation=autocorrelation)
    low, high = np.array([estimate.interval for estimate in fit.estimates.values()]).T
    return fit.converged & (low <= TRUTH) & (high >= TRUTH)


def coverage(records, fits=200, autocorrelation=True):
    """For each parameter, in per cent."""
    return 100 * np.mean([covers(records, seed, autocorrelation) for seed in range(fits)], axis=0)


if __name__ == "__main__":
    print("| Noise and readings | a | k | c | If taken as independent |\n|---|---|---|---|---|")
    for name, records in STUDIES.items():
        shares = [*coverage(records), coverage(records, autocorrelation=False).mean()]
        print(f"| {name} | {' | '.join(f'{share:.1f}' for share in shares)} |", flush=True)
