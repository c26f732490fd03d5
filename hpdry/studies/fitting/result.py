"""The result of a fit, with warnings of what its intervals do not cover."""

import math
import os
import re
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from hpdry.case.case import Case, complete_table, given_table, inputs_of
from hpdry.case.listing import differences, listing
from hpdry.errors import InputError
from hpdry.io.result_folders import result_folder
from hpdry.io.saved import write_fit
from hpdry.io.strict import strict
from hpdry.io.toml_tables import Table, write_toml
from hpdry.numerics.regression import Estimate, Regression
from hpdry.numerics.regression.objective import robust_rms
from hpdry.report.fit_text import correlations, fit_tables, fit_text
from hpdry.report.labels import Terms
from hpdry.report.markup import card, write_report
from hpdry.report.terminal import with_warnings
from hpdry.studies.checks import check_known
from hpdry.studies.fitting.problem import FitProblem, FittedSeries
from hpdry.studies.fitting.readings import ROW, Reading, rms
from hpdry.studies.fitting.sensors import WITHIN_ACCURACY
from hpdry.studies.fitting.unknowns import bias_of
from hpdry.studies.run import steady_assumptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# These limits are assumed. A series is not followed if its error exceeds all three.
_TIMES_NOISE, _OF_RANGE, _OF_SIZE = 3.0, 0.05, 1e-3
_ENOUGH = 4  # times or flows, for the readings to show their own noise


class FitSolution(NamedTuple):
    problem: FitProblem
    regression: Regression
    loss: str


class Fit:
    """Fitted values and their uncertainty, from `hpdry.fit` or `hpdry.open`.

    See "The result" in docs/fitting.md.

    Attributes:
        parameters: For each free key, a named tuple of its `value`, `stderr` and 95 % `interval` in
            SI, and `at_bound`. One that is fitted for each experiment is named `key[experiment]`,
            and a sensor's bias `bias[log: column]`, in the column's unit.
        correlation: A DataFrame of the correlations between the parameters.
        converged: Whether the search found an optimum.
        warnings: What was assumed, which series the fit does not follow, and which parameters are
            at a bound or cannot be separated.
        case: The case with the fitted values. With several experiments, it has only the values
            that they share.
        cases: Each experiment's fitted case, by its name.
        summary: A dict of the estimates and each series' errors, as `--json` prints it.
        data: An xarray Dataset of the readings, their predictions, and the curves with their bands.
    """

    def __init__(
        self,
        summary: dict[str, Any],
        data: xr.Dataset,
        cases: dict[str, Case] | dict[str, Table],
        solved: FitSolution | None = None,
    ) -> None:
        """In `cases`, the one with the shared values is under "", before the experiments'."""
        self.summary, self.data, self._cases, self._solution = summary, data, cases, solved
        self.converged: bool = summary["converged"]
        self.warnings: list[str] = summary["warnings"]
        self.parameters: dict[str, Estimate] = {}
        for name, known in summary["parameters"].items():
            # In a summary, None stands for what is infinite.
            stderr, (low, high) = known["stderr"], known["interval"]
            interval = -math.inf if low is None else low, math.inf if high is None else high
            stderr = math.inf if stderr is None else stderr
            self.parameters[name] = Estimate(known["value"], stderr, interval, known["at_bound"])

    @cached_property
    def _case_objects(self) -> dict[str, Case]:
        return {name: c if isinstance(c, Case) else Case(c) for name, c in self._cases.items()}

    @property
    def case(self) -> Case:
        return self._case_objects[""]

    @property
    def cases(self) -> dict[str, Case]:
        return {name: case for name, case in self._case_objects.items() if name}

    @property
    def correlation(self) -> pd.DataFrame:
        names = list(self.parameters)
        return pd.DataFrame(np.array(self.summary["correlation"], float), names, names)

    def profile(self, name: str) -> tuple[float, float]:
        """Find a parameter's interval by profile likelihood, which needs no linear model.

        Args:
            name: One of `parameters`. The others are fitted again at each value that is tried.

        Returns:
            The low and the high end of the 95 % interval, in SI.

        Raises:
            InputError: No such parameter was fitted, or this fit was read by `hpdry.open`.
        """
        check_known([name], self.parameters, "{} was not fitted")
        return self._need_solution().regression.profile(name)

    def cross_validate(self) -> pd.DataFrame:
        """Leave each experiment out in turn, fit the others, and predict it.

        Parameters that belong to the experiment that is left out keep their starting values.

        Returns:
            A DataFrame with a row for each series: its `experiment`, its `rmse` and `last_error`
            (predicted less measured) in the series' unit, and whether that fit `converged`.

        Raises:
            InputError: There is only one experiment, or this fit was read by `hpdry.open`.
        """
        whole, regression, loss = self._need_solution()
        if len(whole.experiments) < 2:
            raise InputError("leaving an experiment out takes two or more; list several")
        rows = []
        for left in whole.experiments:
            used = np.array([unknown.experiment != left.name for unknown in whole.unknowns])
            others = [each for each in whole.experiments if each is not left]
            unknowns = [unknown for unknown, use in zip(whole.unknowns, used, strict=True) if use]
            refit = FitProblem(others, unknowns).solve(regression.values[used], loss)
            values = whole.start.copy()
            values[used] = refit.values
            for each in FitProblem([left], whole.unknowns).predict(values):
                reading, errors, last = each.reading, each.errors, each.reading.x.argmax()
                rows.append((reading.label, left.name, rms(errors), errors[last], refit.converged))
        names = ["series", "experiment", "rmse", "last_error", "converged"]
        return pd.DataFrame(rows, columns=names).set_index("series")

    def plot(self) -> "Figure":
        """Draw each series with the fitted curve and its 95 % band, above its residuals.

        Returns:
            A matplotlib figure, made without pyplot.
        """
        from hpdry.report.fit_plots import readings_and_residuals

        terms = Terms.of(complete_table(self._cases[""]))
        return readings_and_residuals(self.data, self.summary["series"], terms)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write fit.nc, which `hpdry.open` reads, fit.json, fitted.toml, fit.png and report.html.

        The figure is also written as fit.svg and fit.pdf.

        Args:
            folder: It is made if need be. See "Your files" in docs/usage.md for what is replaced.
            force: Whether to replace files that hpdry did not save, or that have changed since.
        """
        from hpdry.report.plots import write_figure

        with result_folder("fit", folder, inputs_of(*self._cases.values()), force).writing() as new:
            cases = {name: complete_table(case) for name, case in self._case_objects.items()}
            write_fit(new, self.summary, self.data, cases)
            write_toml(new / "fitted.toml", given_table(self.case))
            figure = write_figure(new / "fit", self.plot())
            title, tables = fit_tables(self.summary)
            inputs, assumptions = listing(cases.pop(""), fitted=self.parameters)
            if self.summary["series"][0]["along"] == ROW:
                rows = "Rows", "Each sets the keys of its table's headings, in place of the case's"
                assumptions = {**steady_assumptions(rows), **assumptions}
            write_report(
                new,
                f"{self.case.name}: {title[0].lower()}{title[1:]}",
                inputs={**inputs, "Where the experiments differ": differences(cases)},
                assumptions=assumptions,
                warnings=self.warnings,
                tables=tables | correlations(self.summary),
                figures={"Readings, the fit and its residuals": figure},
            )

    def _need_solution(self) -> FitSolution:
        if self._solution is None:
            raise InputError("a saved fit holds its results only; run hpdry.fit again for this")
        return self._solution

    def __repr__(self) -> str:
        return with_warnings(fit_text(self.summary), self.warnings)

    def _repr_html_(self) -> str:
        title, tables = fit_tables(self.summary)
        return card(title, tables | correlations(self.summary), self.warnings, {})


def fit_result(solution: FitSolution, notes: list[str], cases: dict[str, Case]) -> Fit:
    """The `Fit` of a solution, with the warnings about its series after the `notes`."""
    problem, regression, loss = solution
    series = list(problem.predict(regression.values))
    notes = [*notes, *_misfit_warnings(series, loss), *_bias_warnings(problem, regression, series)]
    parameters = {
        name: each._asdict() | {"at_bound": bool(each.at_bound), "unit": unknown.number.kind.si}
        for unknown, (name, each) in zip(
            problem.unknowns, regression.estimates.items(), strict=True
        )
    }
    errors = [
        {
            "name": each.reading.label,
            "result": each.reading.result,
            "along": each.reading.along,
            "count": len(each.rows),
            "rmse": rms(each.errors),
            "mean_error": float(each.errors.mean()),
            "correlation_time_h": regression.noise[each.reading.label][1],
        }
        for each in series
    ]
    sentences = (re.sub("^the ", "The ", f"{text}.") for text in regression.warnings)
    summary = {
        "converged": bool(regression.converged),
        "evaluations": regression.evaluations,
        "parameters": parameters,
        "correlation": regression.correlation,
        "inseparable": [list(group) for group in regression.inseparable],
        "series": errors,
        "warnings": [
            *dict.fromkeys(notes),
            *(text.replace("did not", "The fit did not") for text in sentences),
        ],
    }
    return Fit(strict(summary), _dataset(series, regression), cases, solution)


def _dataset(series: list[FittedSeries], regression: Regression) -> xr.Dataset:
    """All series end to end: along `reading` as measured, and along `point` for drawing."""
    measured, drawn = [], []
    for reading, x, curve, jacobian, rows in series:
        half = regression.band(jacobian)
        measured.append(([reading.label] * len(rows), reading.x, reading.values, curve[rows]))
        drawn.append(([reading.label] * len(x), x, curve, curve - half, curve + half))
    data = xr.Dataset()
    for along, parts, names in (
        ("reading", measured, ("series", "x", "observed", "predicted")),
        ("point", drawn, ("curve_series", "curve_x", "curve", "curve_low", "curve_high")),
    ):
        for name, column in zip(names, zip(*parts, strict=True), strict=True):
            data[name] = along, np.concatenate(column)
    return data


def _misfit_warnings(series: list[FittedSeries], loss: str) -> Iterator[str]:
    """Warn of each series that the fit does not follow. A robust loss discounts outliers."""
    measure, of = ("RMSE", rms) if loss == "squares" else ("typical error", robust_rms)
    for reading, errors in ((each.reading, each.errors) for each in series):
        error, span, size = of(errors), np.ptp(reading.values), rms(reading.values)
        known = [each for each in (reading.accuracy, _scatter(reading, errors)) if each is not None]
        noise = max(known, default=reading.usual_noise)
        if error > max(_TIMES_NOISE * noise, _OF_RANGE * _robust_range(reading), _OF_SIZE * size):
            assumed = "" if known else " (assumed; state its accuracy)"
            yield (
                f"The fit does not follow {reading.label}: its {measure} is {error:.3g}, beside a "
                f"noise of {noise:.2g}{assumed} and a range of {span:.3g}. So the intervals do not "
                "hold. Check its unit, place, clock, bias and outliers, or free other keys."
            )


def _bias_warnings(
    problem: FitProblem, regression: Regression, series: list[FittedSeries]
) -> Iterator[str]:
    """Warn of each sensor whose accuracy has room for a bias that would matter."""
    noises = {s.reading.label: _scatter(s.reading, s.errors) or s.errors.std() for s in series}
    cancelling = {reading.label for reading in problem.readings if reading.is_metered}
    biases = [
        bias_of(sensor, each.name)
        for each in problem.experiments
        for sensor in each.sensors
        if sensor.accuracy and sensor.bias is None and sensor.label not in cancelling
        if noises.get(sensor.label, 0.0) < sensor.accuracy / 2
    ]
    if not biases or not regression.converged:
        return
    wider = FitProblem(problem.experiments, [*problem.unknowns, *biases])
    _, jacobian = wider.residuals(np.r_[regression.values, np.zeros(len(biases))])
    low, high = np.transpose([estimate.interval for estimate in regression.estimates.values()])
    of_the_case = [unknown.sensor is None for unknown in problem.unknowns]
    for bias, effect in zip(biases, jacobian.T[len(problem.unknowns) :], strict=True):
        assert bias.sensor is not None and bias.sensor.accuracy is not None
        shifts = np.abs(regression.shift(bias.sensor.accuracy * effect))
        beyond = np.nan_to_num(of_the_case * shifts / np.maximum((high - low) / 2, 1e-300))
        if beyond.max() > 1:
            moved, column = problem.unknowns[beyond.argmax()], bias.sensor.column
            amount = f"{shifts[beyond.argmax()]:.2g} {moved.number.kind.si}".strip()
            yield (
                f"The accuracy of {bias.sensor.label} allows a bias that would move "
                f"{moved.parameter.name} by {amount}, out of its interval. To carry that into the "
                f'intervals, give bias = {{ {column} = "{WITHIN_ACCURACY}" }} '
                f"(--bias {column}={WITHIN_ACCURACY}); for a calibrated sensor, give 0."
            )


def _scatter(reading: Reading, errors: np.ndarray) -> float | None:
    """The noise that the readings show, however well the model follows them.

    Curvature only adds to a roughness, so the lesser of the readings' and the errors' is taken.
    """
    if reading.along == ROW or reading.is_flat or len(np.unique(reading.x)) < _ENOUGH:
        return None
    levels = np.unique(reading.values)
    coarse = 1 < len(levels) < len(reading.values) / 2  # then its last digit is what shows
    rounding = np.diff(levels).min() / np.sqrt(12) if coarse else 0.0
    return max(min(_roughness(reading.x, y) for y in (reading.values, errors)), rounding)


def _roughness(x: np.ndarray, y: np.ndarray) -> float:
    """A standard deviation, from how far each value lies off the line through its neighbours.

    Gasser, Sroka and Jennen-Steinmetz (1986), Biometrika 73, 625.
    """
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    width = x[2:] - x[:-2]
    share = np.divide(x[1:-1] - x[:-2], width, out=np.full(len(width), 0.5), where=width > 0)
    off = (1 - share) * y[:-2] + share * y[2:] - y[1:-1]
    off /= np.sqrt(1 + share**2 + (1 - share) ** 2)
    # A jump is not noise. The factor leaves room for the chance in a median of few.
    return min(rms(off), 2 * robust_rms(off))


def _robust_range(reading: Reading) -> float:
    """The range, or if a few readings lie far off, twice that of the others."""
    low, high = np.quantile(reading.values, [0.05, 0.95], method="nearest")
    return min(np.ptp(reading.values), 2 * (high - low))
