"""Predicts an experiment's readings, in a run or at its steady points."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import jax
import numpy as np

from hpdry.case.case import dryer_of, numbers_of
from hpdry.compilation import programs
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.solve import FIRST_FAILURE
from hpdry.errors import InputError
from hpdry.outputs import HOUR
from hpdry.parameters import UNSET, with_keys
from hpdry.parts import Values
from hpdry.results.series import series_at_start
from hpdry.studies.derivatives import FiniteDifferences
from hpdry.studies.fitting.experiments import Experiment
from hpdry.studies.fitting.readings import FLOWS, Reading
from hpdry.studies.fitting.unknowns import Unknown

_Curve = tuple[np.ndarray, np.ndarray]  # a series on its grid, and its Jacobian
_PER_SECOND = dict(zip(FLOWS, np.diag([1 / HOUR, 1]), strict=True))  # to m³/s and kg/s
_DRAWN = 48  # points, beside the readings, for drawing the fit
_ALWAYS = ("mass_", "moisture_", "water_", "air_", "layer_", "return_", "product_")


class Prediction:
    """The model of one experiment's run.

    It gives each series on one of its `grids`: the readings' times or flows, and more for drawing.
    """

    def __init__(self, experiment: Experiment, inputs: Sequence[Unknown]) -> None:
        stop = {"stop.time": max(experiment.hours * HOUR, 1.0)}
        stop |= {"stop.moisture": UNSET, "stop.wettest_moisture": UNSET}
        dryer = with_keys(dryer_of(experiment.case), jax.tree.map(np.asarray, stop))
        dryer = with_keys(dryer, {"economics": None})
        self._derivatives = _differences(dryer, experiment, inputs)
        _check_results(dryer, experiment.readings)
        self._readings = experiment.readings
        self._timed = [each for each in self._readings if each.along == "time_h"]
        self._hours = _grid(self._timed)
        self.grids = [self._hours if r.along == "time_h" else _grid([r]) for r in self._readings]
        # The optimum is asked for again, for the curves.
        self._last: tuple[np.ndarray, list[_Curve] | None] | None = None

    def linearise(self, x: np.ndarray) -> list[_Curve] | None:
        """Each series with its Jacobian, or None if there is no run."""
        last = self._last
        if last is None or not np.array_equal(x, last[0]):
            self._last = last = x.copy(), self._predict(x) if self._derivatives.admits(x) else None
        return last[1]

    def _predict(self, x: np.ndarray) -> list[_Curve] | None:
        if self._timed:
            if not (series := self._derivatives.series(x, self._hours * HOUR, self._probe)):
                return None
            timed = zip(*(each.swapaxes(0, 1) for each in series), strict=True)
        curves = []
        for reading, grid in zip(self._readings, self.grids, strict=True):
            if reading.along == "time_h":
                curves.append(next(timed))
            else:
                flows = np.outer(np.maximum(grid, 1e-9), _PER_SECOND[reading.along])
                curves.append(self._derivatives.pressure_drops(x, flows))
        return curves

    def _probe(self, series: Values) -> np.ndarray:
        """A column for each reading. One within the load is taken at its box and depth."""
        faces, columns = np.linspace(0, 1, series["air_temperature_c"].shape[-1]), []
        middles = (faces[1:] + faces[:-1]) / 2
        for reading in self._timed:
            if reading.result == "mass_loss_fraction":
                removed = series["water_removed_kg"]
                values = removed / (series["mass_kg"] + removed)
            elif (values := series[reading.result]).ndim > 1:
                places = faces if reading.result.startswith("air_") else middles
                weights = [np.interp(reading.depth, places, one) for one in np.eye(len(places))]
                values = values[:, reading.box] @ np.array(weights)
            columns.append(values)
        return np.column_stack(columns)


class SteadyPrediction:
    """The model of steady points. It is like `Prediction`, with no curve between readings."""

    def __init__(self, experiment: Experiment, inputs: Sequence[Unknown]) -> None:
        self._readings = experiment.readings
        places = range(len(experiment.points))
        self._points = [_PointPrediction(experiment, place, inputs) for place in places]
        self.grids = [reading.x for reading in self._readings]

    def linearise(self, x: np.ndarray) -> list[_Curve]:
        """Each series with its Jacobian, with NaN where a row has no steady point."""
        solved, absent = [point.linearise(x) for point in self._points], [np.nan] * (1 + len(x))
        each = (
            np.array([solved[i].get(r.result, absent) for i in r.points]) for r in self._readings
        )
        return [(found[:, 0], found[:, 1:]) for found in each]


class _PointPrediction:
    def __init__(self, experiment: Experiment, place: int, inputs: Sequence[Unknown]) -> None:
        case = experiment.points[place].case
        self._used = np.array([not each.sensor or place in each.sensor.points for each in inputs])
        used = list(compress(inputs, self._used))
        # A key is the unknown itself, or else the row's value less the unknown bias.
        self._row = np.array([case[each.key] if each.sensor else 0.0 for each in used])
        self._signs = np.array([-1.0 if each.sensor else 1.0 for each in used])
        dryer = replace(dryer_of(case), economics=None)
        self._derivatives = _differences(dryer, experiment, used)

    def linearise(self, unknowns: np.ndarray) -> dict[str, np.ndarray]:
        """Each result's value followed by its gradient, if there is a steady point."""
        x = self._row + self._signs * unknowns[self._used]
        if not self._derivatives.admits(x):
            return {}
        status, values, gradients = self._derivatives.results(x, steady=True)
        if status >= FIRST_FAILURE:
            return {}
        chain = self._signs[:, None] * np.eye(len(unknowns))[self._used]
        return {name: np.append(values[name], gradients[name] @ chain) for name in values}


def _differences(dryer: Dryer, of: Experiment, inputs: Sequence[Unknown]) -> FiniteDifferences:
    # The bias of a log is no key of the case, so it brings its own kind and limits.
    numbers = [numbers_of(of.case).get(each.key, each.number) for each in inputs]
    return FiniteDifferences(dryer, [each.key for each in inputs], numbers)


def _grid(readings: list[Reading]) -> np.ndarray:
    """The readings' times or flows, with further points for drawing."""
    if not readings:
        return np.zeros(0)
    needed = np.unique(np.concatenate([reading.x for reading in readings]))
    return np.sort(np.r_[needed, np.linspace(0, 1, _DRAWN) ** 1.5 * needed[-1]])


def _check_results(dryer: Dryer, readings: list[Reading]) -> None:
    always = () if dryer.product is None else _ALWAYS
    rare = [reading for reading in readings if not reading.result.startswith(always)]
    timed = any(reading.along == "time_h" for reading in rare)
    known = programs.result_names(series_at_start, dryer) if timed else set()
    for reading in rare:
        if not (reading.result in known if reading.along == "time_h" else dryer.load.resists):
            raise InputError(
                f"{reading.label}: this dryer has no {reading.result}; leave it out with `use`"
            )
