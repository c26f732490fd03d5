"""The result of a fit."""

import math
import os
import re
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
from hpdry.report.fit_text import correlations, fit_tables, fit_text
from hpdry.report.labels import Terms
from hpdry.report.markup import card
from hpdry.report.terminal import with_warnings
from hpdry.studies.checks import check_known
from hpdry.studies.fitting.diagnostics import bias_warnings, misfit_warnings
from hpdry.studies.fitting.problem import FitProblem, FittedSeries
from hpdry.studies.fitting.readings import ROW, rms
from hpdry.studies.steady import steady_assumptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        """The case with the shared values is under "", before those of the experiments."""
        self.summary, self.data, self._cases, self._solution = summary, data, cases, solved
        self.converged: bool = summary["converged"]
        self.warnings: list[str] = summary["warnings"]
        self.parameters = {
            name: _estimate(**known) for name, known in summary["parameters"].items()
        }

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
        return self._need_solution().regression.profile(name).interval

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
        from hpdry.report.figure_files import write_figure
        from hpdry.report.page import write_report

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


def _estimate(value: float, stderr: Any, interval: list[Any], at_bound: bool, **_: Any) -> Estimate:
    """Read an estimate from a summary, in which None stands for what is infinite."""
    low = -math.inf if interval[0] is None else interval[0]
    high = math.inf if interval[1] is None else interval[1]
    return Estimate(value, math.inf if stderr is None else stderr, (low, high), at_bound)


def fit_result(solution: FitSolution, notes: list[str], cases: dict[str, Case]) -> Fit:
    """The `Fit` of a solution, with the warnings about its series after the `notes`."""
    problem, regression, loss = solution
    series = list(problem.predict(regression.values))
    notes = [*notes, *misfit_warnings(series, loss), *bias_warnings(problem, regression, series)]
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
