"""Synthetic fits with a biased sensor: results at a known constant, with seeded noise and bias."""

from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import hpdry

USUAL_BIAS = 0.025  # of a relative humidity: its standard deviation among sensors


class Study(NamedTuple):
    case: hpdry.Case
    key: str
    truth: float
    exact: pd.DataFrame
    noise: dict[str, float]
    biased: str  # the column
    options: dict[str, Any]

    def fitted(self, seed: int, bias: str | float) -> hpdry.Fit:
        random, table = np.random.default_rng(seed), self.exact.copy()
        table[self.biased] += random.normal(0, USUAL_BIAS)
        for column, deviation in self.noise.items():
            table[column] += random.normal(0, deviation, len(table))
        table.update(table.filter(like="humidity").clip(upper=1))  # as a logger shows it
        return hpdry.fit(self.case, table, [self.key], bias={self.biased: bias}, **self.options)

    def coverage(self, bias: str | float, fits: int = 200) -> float:
        """In per cent. A fit that did not converge counts as a miss."""
        covered = 0
        for seed in range(fits):
            fit = self.fitted(seed, bias)
            low, high = fit.parameters[self.key].interval
            covered += fit.converged and low <= self.truth <= high
        return 100 * covered / fits


@cache
def bench() -> Study:
    """An evaporator's UA from six steady points, whose return humidity is misread."""
    air = {"type": "given-air", "temperature": "22 degC", "relative_humidity": 0.8}
    case, key = hpdry.load("bulbs", {"load": air}), "heat_pump.evaporator.ua"
    noise = {"condensate_mer_kg_h": 0.2, "evaporating_temperature_c": 0.1}
    rows = []
    for celsius, humidity in product((18, 21), (0.6, 0.7, 0.8)):
        point = {"load.temperature": f"{celsius} degC", "load.relative_humidity": humidity}
        summary = hpdry.steady(case.set(point | {key: "2800 W/K"})).summary
        rows.append([celsius, humidity, *(summary[name] for name in noise)])
    table = pd.DataFrame(
        rows, columns=["load.temperature [degC]", "load.relative_humidity", *noise]
    )
    return Study(case, key, 2800, table, noise, "load.relative_humidity", {"steady": True})


@cache
def box(biased: str) -> Study:
    """The bulbs' skin resistance from a day's log of one box, in which a humidity is misread."""
    case, key = hpdry.load("bulb-box", {"stop.time": "24 h"}), "product.skin_resistance"
    truth, noise = 1.2 * case[key], {"mass_kg": 0.2, "return_relative_humidity": 0.002}
    run = hpdry.simulate(case.set({key: f"{truth} s/m"})).data
    table = run[[*noise, "supply_relative_humidity"]].to_dataframe().iloc[::6].reset_index()
    return Study(case, key, truth, table, noise, biased, {})
