"""Predicts the readings at an experiment's steady points, each in turn."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from hpdry import outputs as out
from hpdry.case.case import dryer_of
from hpdry.dryer.solve import FIRST_FAILURE
from hpdry.parts import Values
from hpdry.results import table
from hpdry.studies.derivatives import Derivatives
from hpdry.studies.fitting.experiments import Experiment
from hpdry.studies.fitting.unknowns import Unknown
from hpdry.studies.values import Solved


class SteadyPrediction:
    """As `Prediction`. Its outputs are the readings end to end, with no curve between them."""

    def __init__(self, experiment: Experiment, inputs: Sequence[Unknown]) -> None:
        self._readings = experiment.readings
        self._points = [
            _Point(experiment, place, inputs) for place in range(len(experiment.points))
        ]
        ends = np.cumsum([len(reading.x) for reading in self._readings])
        self.rows = np.split(np.arange(ends[-1]), ends[:-1])
        self.curves = [(r.x, rows) for r, rows in zip(self._readings, self.rows, strict=True)]

    def linearised(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The outputs and their Jacobian, or NaN where a row has no steady point."""
        solved, absent = [point.solved(x) for point in self._points], [np.nan] * (1 + len(x))
        found = np.array(
            [solved[i].get(r.result, absent) for r in self._readings for i in r.points]
        )
        return found[:, 0], found[:, 1:]


class _Point:
    def __init__(self, experiment: Experiment, place: int, inputs: Sequence[Unknown]) -> None:
        case = experiment.points[place].case
        self._used = np.array([not each.sensor or place in each.sensor.points for each in inputs])
        used = list(compress(inputs, self._used))
        # A key is the unknown itself, or else the row's value less the unknown bias.
        self._row = np.array([case[each.key] if each.sensor else 0.0 for each in used])
        self._signs = np.array([-1.0 if each.sensor else 1.0 for each in used])
        self._derivatives = Derivatives(
            replace(dryer_of(case), economics=None),
            [each.key for each in used],
            [each.number_in(experiment) for each in used],
        )

    def solved(self, unknowns: np.ndarray) -> dict[str, np.ndarray]:
        """Each result's value followed by its gradient, if there is a steady point."""
        x = self._row + self._signs * unknowns[self._used]
        if not self._derivatives.admits(x):
            return {}
        status, values, gradients = self._derivatives.of_results(x, steady=True, wanted=_summary)
        if status >= FIRST_FAILURE:
            return {}
        chain = self._signs[:, None] * np.eye(len(unknowns))[self._used]
        return {name: np.append(values[name], gradients[name] @ chain) for name in values}


def _summary(solved: Solved) -> Values:
    return table.only(solved.each["results"], out.STEADY)
