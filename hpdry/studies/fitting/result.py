"""The result of a fit."""

import math
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from hpdry.case.case import Case, complete_table, given_table, inputs_of
from hpdry.case.listing import differences, listing
from hpdry.errors import InputError, suggestion
from hpdry.io.result_folders import result_folder
from hpdry.io.saved import write_fit
from hpdry.io.strict import strict
from hpdry.io.toml_tables import Table, write_toml
from hpdry.numerics.regression import Estimate, Regression
from hpdry.report.fit_text import correlations, fit_tables, fit_text
from hpdry.report.labels import Terms
from hpdry.report.markup import card
from hpdry.report.terminal import with_warnings
from hpdry.studies.fitting.problem import Problem
from hpdry.studies.fitting.readings import ROW
from hpdry.studies.steady import STEADY_ASSUMPTIONS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Solved(NamedTuple):
    problem: Problem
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
        solved: Solved | None = None,
    ) -> None:
        """The case with the shared values is under "", before those of the experiments."""
        self.summary, self.data, self._cases, self._solved = summary, data, cases, solved
        self.converged: bool = summary["converged"]
        self.warnings: list[str] = summary["warnings"]
        self.parameters = {
            name: _estimate(**known) for name, known in summary["parameters"].items()
        }

    @cached_property
    def _built(self) -> dict[str, Case]:
        return {name: c if isinstance(c, Case) else Case(c) for name, c in self._cases.items()}

    @property
    def case(self) -> Case:
        return self._built[""]

    @property
    def cases(self) -> dict[str, Case]:
        return {name: case for name, case in self._built.items() if name}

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
        if name not in self.parameters:
            raise InputError(f"{name} was not fitted; {suggestion(str(name), self.parameters)}")
        return self._live().regression.profile(name)

    def cross_validate(self) -> pd.DataFrame:
        """Leave each experiment out in turn, fit the others, and predict it.

        Parameters that belong to the experiment that is left out keep their starting values.

        Returns:
            A DataFrame with a row for each series: its `experiment`, its `rmse` and `last_error`
            (predicted less measured) in the series' unit, and whether that fit `converged`.

        Raises:
            InputError: There is only one experiment, or this fit was read by `hpdry.open`.
        """
        whole, regression, loss = self._live()
        if len(whole.experiments) < 2:
            raise InputError("leaving an experiment out takes two or more; list several")
        rows = []
        for left in whole.experiments:
            used = np.array([unknown.experiment != left.name for unknown in whole.unknowns])
            others = [each for each in whole.experiments if each is not left]
            unknowns = [unknown for unknown, use in zip(whole.unknowns, used, strict=True) if use]
            refit = Problem(others, unknowns).solved(regression.values[used], loss)
            values = whole.start.copy()
            values[used] = refit.values
            ((prediction, outputs, _),) = Problem([left], whole.unknowns).outputs(values)
            for reading, where in zip(left.readings, prediction.rows, strict=True):
                errors, last = outputs[where] - reading.values, reading.x.argmax()
                rms = float(np.sqrt(np.mean(errors**2)))
                rows.append((reading.label, left.name, rms, errors[last], refit.converged))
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
        with result_folder("fit", folder, inputs_of(*self._cases.values()), force).writing() as new:
            self._write(new)

    def _write(self, folder: Path) -> None:
        from hpdry.report.figure_files import write_figure
        from hpdry.report.page import write_report

        cases = {name: complete_table(case) for name, case in self._built.items()}
        write_fit(folder, self.summary, self.data, cases)
        write_toml(folder / "fitted.toml", given_table(self.case))
        figure = write_figure(folder / "fit", self.plot())
        title, tables = fit_tables(self.summary)
        inputs, assumptions = listing(cases.pop(""), fitted=self.parameters)
        if self.summary["series"][0]["along"] == ROW:
            rows = ("Rows", "Each sets the keys of its table's headings, in place of the case's")
            assumptions = {
                "Of a steady point": [(), *STEADY_ASSUMPTIONS.items(), rows],
                **assumptions,
            }
        write_report(
            folder,
            f"{self.case.name}: {title[0].lower()}{title[1:]}",
            inputs={**inputs, "Where the experiments differ": differences(cases)},
            assumptions=assumptions,
            warnings=self.warnings,
            tables=tables | correlations(self.summary),
            figures={"Readings, the fit and its residuals": figure},
        )

    def _live(self) -> Solved:
        if self._solved is None:
            raise InputError("a saved fit holds its results only; run hpdry.fit again for this")
        return self._solved

    def __repr__(self) -> str:
        return with_warnings(fit_text(self.summary), self.warnings)

    def _repr_html_(self) -> str:
        title, tables = fit_tables(self.summary)
        return card(title, tables | correlations(self.summary), self.warnings, {})


def _estimate(value: float, stderr: Any, interval: list[Any], at_bound: bool, **_: Any) -> Estimate:
    low, high = (
        end if end is not None else s * math.inf for end, s in zip(interval, (-1, 1), strict=True)
    )
    return Estimate(value, math.inf if stderr is None else stderr, (low, high), at_bound)


def summary(solved: Solved, notes: list[str]) -> dict[str, Any]:
    """The fit's summary, as strict JSON: what is infinite or unknown is None."""
    problem, regression, _ = solved
    parameters = {
        name: {
            "value": estimate.value,
            "stderr": estimate.stderr,
            "interval": estimate.interval,
            "at_bound": bool(estimate.at_bound),
            "unit": unknown.number.kind.si,
        }
        for unknown, (name, estimate) in zip(
            problem.unknowns, regression.estimates.items(), strict=True
        )
    }
    series = [
        {
            "name": reading.label,
            "result": reading.result,
            "along": reading.along,
            "count": len(errors),
            "rmse": float(np.sqrt(np.mean(errors**2))),
            "mean_error": float(errors.mean()),
            "correlation_time_h": regression.noise[reading.label][1],
        }
        for reading, errors in zip(
            problem.readings, problem.split(regression.residuals), strict=True
        )
    ]
    warnings = [
        f"{text[0].upper()}{text[1:]}." if text.startswith("the ") else f"{text}."
        for text in regression.warnings
    ]
    whole = {
        "converged": bool(regression.converged),
        "evaluations": regression.evaluations,
        "parameters": parameters,
        "correlation": regression.correlation,
        "inseparable": [list(group) for group in regression.inseparable],
        "series": series,
        "warnings": [
            *dict.fromkeys(notes),
            *(text.replace("did not", "The fit did not") for text in warnings),
        ],
    }
    return strict(whole)


def dataset(solved: Solved) -> xr.Dataset:
    """All series end to end: along `reading` as measured, and along `point` for drawing."""
    problem, regression, _ = solved
    measured, drawn, readings = [], [], iter(problem.readings)
    for prediction, outputs, jacobian in problem.outputs(regression.values):
        band = regression.band(jacobian)
        for rows, (x, points) in zip(prediction.rows, prediction.curves, strict=True):
            reading = next(readings)
            measured.append(([reading.label] * len(rows), reading.x, reading.values, outputs[rows]))
            curve, half = outputs[points], band[points]
            drawn.append(([reading.label] * len(x), x, curve, curve - half, curve + half))
    names = {
        "reading": ("series", "x", "observed", "predicted"),
        "point": ("curve_series", "curve_x", "curve", "curve_low", "curve_high"),
    }
    return xr.Dataset(
        {
            name: (along, np.concatenate(parts))
            for along, rows in (("reading", measured), ("point", drawn))
            for name, parts in zip(names[along], zip(*rows, strict=True), strict=True)
        }
    )
