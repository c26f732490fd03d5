"""Predicts the readings of all experiments, and regresses the unknowns on them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import jax
import numpy as np

from hpdry.case.case import Case, dryer_of, numbers_of
from hpdry.compilation import programs
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.solve import FIRST_FAILURE
from hpdry.errors import InputError, SolverError
from hpdry.io import units
from hpdry.numerics.regression import Parameter, Regression, ResidualSeries, least, regress
from hpdry.numerics.regression.objective import Progress
from hpdry.outputs import HOUR
from hpdry.parameters import UNSET, with_keys
from hpdry.parts import Values
from hpdry.results.series import series_at_start
from hpdry.studies.derivatives import FiniteDifferences
from hpdry.studies.fitting import points
from hpdry.studies.fitting.experiments import Experiment
from hpdry.studies.fitting.readings import FLOWS, Reading
from hpdry.studies.fitting.unknowns import Unknown
from hpdry.studies.pool import thread_map
from hpdry.studies.simulate import simulate

_Curve = tuple[np.ndarray, np.ndarray]  # a series on its grid, and its Jacobian
_PER_SECOND = dict(zip(FLOWS, np.diag([1 / HOUR, 1]), strict=True))  # to m³/s and kg/s
_DRAWN = 48  # points, beside the readings, for drawing the fit
_ALWAYS = ("mass_", "moisture_", "water_", "air_", "layer_", "return_", "product_")

_TOLERANCE = 0.03  # standard errors
_RESOLUTION = 1e-3  # of the solver's derivatives
_START_RANGE = 1.5  # of other starts, as the logarithm of a factor
_ROUGH_EVALUATIONS = 15
_ADAM_STEPS = 200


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
        always = () if dryer.product is None else _ALWAYS
        rare = [each for each in experiment.readings if not each.result.startswith(always)]
        any_timed = any(each.along == "time_h" for each in rare)
        known = programs.result_names(series_at_start, dryer) if any_timed else set()
        for each in rare:
            if not (each.result in known if each.along == "time_h" else dryer.load.resists):
                raise InputError(
                    f"{each.label}: this dryer has no {each.result}; leave it out with `use`"
                )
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
    """The model of one experiment's steady points. Its `grids` are the readings' rows alone."""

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
    """The model of one steady point, which takes only the unknowns that act on its row."""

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


class FittedSeries(NamedTuple):
    """What the model gives for one series of readings, at those and at further points `x`."""

    reading: Reading
    x: np.ndarray
    values: np.ndarray
    jacobian: np.ndarray  # by all the unknowns
    rows: np.ndarray  # of the readings, among `x`

    @property
    def errors(self) -> np.ndarray:
        return self.values[self.rows] - self.reading.values


class FitProblem:
    """Compares the models of some experiments with their readings, at values of the unknowns."""

    def __init__(self, experiments: Sequence[Experiment], unknowns: Sequence[Unknown]) -> None:
        self.experiments, self.unknowns = list(experiments), list(unknowns)
        self.readings = [reading for each in experiments for reading in each.readings]
        # For each experiment, the unknowns that its model takes.
        self.columns = [
            [i for i, u in enumerate(unknowns) if u.key and u.experiment in (None, each.name)]
            for each in experiments
        ]
        self.models: list[Any] = [
            (SteadyPrediction if each.points else Prediction)(each, [unknowns[i] for i in columns])
            for each, columns in zip(experiments, self.columns, strict=True)
        ]
        self.start = np.array([unknown.parameter.first for unknown in unknowns])

    def predict(self, values: np.ndarray) -> Iterator[FittedSeries]:
        """Every series as its sensor would show it, or NaN where the model has no result."""
        biases = {u.sensor.label: i for i, u in enumerate(self.unknowns) if u.sensor and not u.key}
        for each, model, columns in zip(self.experiments, self.models, self.columns, strict=True):
            curves = model.linearise(values[columns]) or [(np.nan, np.nan)] * len(each.readings)
            for reading, x, (curve, slopes) in zip(each.readings, model.grids, curves, strict=True):
                y, jacobian = np.full(len(x), curve), np.zeros((len(x), len(values)))
                jacobian[:, columns], rows = slopes, np.searchsorted(x, reading.x)
                if reading.is_metered:  # like its readings, it counts from the time of the first
                    y, jacobian = y - y[rows[0]], jacobian - jacobian[rows[0]]
                if (bias := biases.get(reading.label)) is not None:
                    y += values[bias]
                    jacobian[:, bias] = 1
                elif reading.zero_is_read:
                    # All rows settle the zero. Else each would bear the error of the first.
                    y -= np.mean(y[rows] - reading.values)
                    jacobian -= jacobian[rows].mean(axis=0)
                yield FittedSeries(reading, x, y, jacobian, rows)

    def residuals(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The predicted less the observed values, and their Jacobian."""
        parts = [(each.errors, each.jacobian[each.rows]) for each in self.predict(values)]
        errors, jacobian = map(np.concatenate, zip(*parts, strict=True))
        return errors, jacobian

    def solve(self, start: np.ndarray, loss: str, progress: Progress | None = None) -> Regression:
        series = [
            ResidualSeries(reading.label, reading.x, reading.deviation, reading.along != "time_h")
            for reading in self.readings
        ]
        try:
            return regress(
                self.residuals,
                self._parameters(start),
                series,
                loss=loss,
                progress=progress,
                max_evaluations=60 + 10 * len(start),
                tolerance=_TOLERANCE,
                resolution=_RESOLUTION,
            )
        except SolverError as error:
            raise self._cause(start) or error from None

    def case(self, experiment: Experiment, values: np.ndarray) -> Case:
        return self._without_biases(experiment, values).case.set(
            self.changes(values, experiment.name)
        )

    def changes(self, values: np.ndarray, experiment: str | None) -> dict[str, str | float]:
        """The shared keys' values as changes to a case, with those of any one experiment."""
        return {
            unknown.key: units.as_case_value(float(value), unknown.number.kind)
            for unknown, value in zip(self.unknowns, values, strict=True)
            if unknown.experiment in (None, experiment) and unknown.sensor is None
        }

    def warnings(self, values: np.ndarray, known: list[str]) -> list[str]:
        """The steady points' warnings at these values, except the `known` ones. Logs have none."""
        return [
            text
            for each in self.experiments
            if each.points
            for text in points.warnings_at(
                self._without_biases(each, values).points, self.changes(values, each.name), known
            )
        ]

    def best_of(self, count: int) -> np.ndarray:
        """The best end of `count` short searches, from the start and from Sobol points."""
        from scipy.stats import qmc

        points = qmc.Sobol(len(self.start), seed=0).random_base2(int(np.ceil(np.log2(count))))
        starts = [
            np.array([_start_at(*pair) for pair in zip(self.unknowns, point, strict=True)])
            for point in points[: count - 1]
        ]

        def search(start: np.ndarray) -> tuple[float, np.ndarray]:
            parameters = [replace(parameter, prior=None) for parameter in self._parameters(start)]
            try:
                return least(self._weighted_residuals, parameters, _ROUGH_EVALUATIONS)
            except SolverError:
                return np.inf, start

        first = search(self.start)  # alone, since it compiles
        return min([first, *thread_map(search, starts)], key=lambda found: found[0])[1]

    def descend(self, start: np.ndarray) -> np.ndarray:
        """The best values that Adam finds from `start`."""
        import optax

        parameters = self._parameters(start)
        adam = optax.adam(optax.cosine_decay_schedule(0.1, _ADAM_STEPS))
        free = np.array([parameter.free(parameter.first) for parameter in parameters])
        state, best = adam.init(free), (np.inf, start)
        for _ in range(_ADAM_STEPS):
            values = np.array([p.value(u) for p, u in zip(parameters, free, strict=True)])
            errors, jacobian = self._weighted_residuals(values)
            cost, gradient = errors @ errors, 2 * errors @ jacobian
            if not np.isfinite([cost, *gradient]).all():
                break
            best = min(best, (cost, values), key=lambda found: found[0])
            gradient *= [p.slope(value) for p, value in zip(parameters, values, strict=True)]
            step, state = adam.update(gradient, state)
            free = free + np.asarray(step)
        return best[1]

    def _without_biases(self, experiment: Experiment, values: np.ndarray) -> Experiment:
        """The experiment with the fitted biases taken off its inputs."""
        for unknown, value in zip(self.unknowns, values, strict=True):
            if unknown.sensor and unknown.key and unknown.experiment == experiment.name:
                experiment = experiment.without_bias(unknown.sensor, float(value))
        return experiment

    def _weighted_residuals(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and their Jacobian, for searches that come before the noise is estimated.

        The weight is one over the stated accuracy, or else over a hundredth of the series' range.
        """
        levels = [
            np.full(len(r.x), r.deviation or 0.01 * (np.ptp(r.values) or abs(r.values[0]) or 1))
            for r in self.readings
        ]
        weights, (residuals, jacobian) = 1 / np.concatenate(levels), self.residuals(values)
        return weights * residuals, weights[:, None] * jacobian

    def _parameters(self, start: np.ndarray) -> list[Parameter]:
        return [
            replace(unknown.parameter, start=float(value))
            for unknown, value in zip(self.unknowns, start, strict=True)
        ]

    def _cause(self, start: np.ndarray) -> SolverError | None:
        """Why there is no result at the start. A plain run raises most causes by itself."""
        for each in self.experiments:
            if each.points:
                _check_points(each, self.changes(start, each.name))
                continue
            stop = {"stop.time": f"{max(each.hours, 1e-3)!r} h", "stop.moisture": None}
            stop["stop.wettest_moisture"] = None
            hours = simulate(self.case(each, start).set(stop)).summary["duration_h"]
            if hours < each.hours * (1 - 1e-6):
                return SolverError(
                    f"The schedule ends after {hours:.4g} h, and the readings after "
                    f"{each.hours:.4g} h. Leave its last stage without an end."
                )
        return None


def _check_points(experiment: Experiment, start: dict[str, str | float]) -> None:
    """Raise for the first row that cannot be compared with its readings."""
    for place, point in enumerate(experiment.points):
        try:
            summary = point.summary(start)
        except SolverError as error:
            remedy = "Else check that row, or start the free keys at other values."
            raise SolverError(f"{error} {remedy}", error.status) from None
        for reading in experiment.readings:
            if place in reading.points and summary[reading.result] is None:
                raise InputError(
                    f"{point.table}, row {point.row}: this dryer has no {reading.result} there; "
                    "empty that cell, or leave the column out with `use`"
                )


def _start_at(unknown: Unknown, share: float) -> float:
    """The starting value for a Sobol coordinate `share`, from 0 to 1.

    It lies between the user's bounds, evenly in the logarithm if they are positive. Without both
    bounds it lies around the case's value.
    """
    parameter = unknown.parameter
    low, high, share = parameter.lower, parameter.upper, 0.02 + 0.96 * share
    if unknown.sensor:
        return parameter.first
    if unknown.boxed:
        return low * (high / low) ** share if low > 0 else low + share * (high - low)
    return parameter.value(parameter.free(parameter.first) + _START_RANGE * (2 * share - 1))
