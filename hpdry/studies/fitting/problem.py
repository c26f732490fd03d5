"""Residuals of all experiments for the regression, and ways to a good start."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hpdry.case.case import Case
from hpdry.errors import InputError, SolverError
from hpdry.io import units
from hpdry.numerics.regression import Parameter, Regression, ResidualSeries, least, regress
from hpdry.numerics.regression.objective import Progress
from hpdry.studies.fitting import points
from hpdry.studies.fitting.experiments import Experiment
from hpdry.studies.fitting.prediction import Prediction, SteadyPrediction
from hpdry.studies.fitting.readings import Reading
from hpdry.studies.fitting.unknowns import Unknown
from hpdry.studies.pool import thread_map
from hpdry.studies.simulate import simulate

_TOLERANCE = 0.03  # standard errors
_RESOLUTION = 1e-3  # of the solver's derivatives
_START_RANGE = 1.5  # of other starts, as the logarithm of a factor
_ROUGH_EVALUATIONS = 15
_ADAM_STEPS = 200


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
