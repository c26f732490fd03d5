"""The result of an optimisation."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hpdry.case.case import Case, complete_table, given_table, inputs_of
from hpdry.case.listing import listing
from hpdry.errors import InputError
from hpdry.io.result_folders import result_folder
from hpdry.io.saved import write_optimum
from hpdry.io.spreadsheets import write_csv
from hpdry.io.toml_tables import Table, write_toml
from hpdry.report import optimum_text
from hpdry.report.labels import Terms
from hpdry.report.markup import card, write_report
from hpdry.report.terminal import with_warnings
from hpdry.studies.optimizing.variables import with_unit
from hpdry.studies.simulate import solve_case

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Optimum:
    """The best design, from `hpdry.optimize` or `hpdry.open`. See docs/optimization.md.

    Attributes:
        case: The case of the best design. For a front or a grid, that is the design which is best
            in the first objective.
        summary: A dict of that design's summary, with its `objectives`, `variables`,
            `constraints`, `ranges`, `allowed`, `starts`, `evaluations` and `intervals`.
        data: An xarray Dataset of every optimum: along `point` for a front, along the keys of
            `over` for a grid, and else without a dimension.
        converged: False if a search stalled, or stopped at designs that have no result.
        warnings: Those of the search, of any fit, and of the best design.
    """

    def __init__(self, summary: dict[str, Any], data: xr.Dataset, case: Case | Table) -> None:
        self.summary, self.data, self._case = summary, data, case
        self.converged: bool = summary["converged"]
        self.warnings: list[str] = summary["warnings"]

    @cached_property
    def case(self) -> Case:
        return self._case if isinstance(self._case, Case) else Case(self._case)

    def case_at(self, *index: int) -> Case:
        """Make the case of one optimum of a front or a grid.

        Args:
            *index: Its position, from 0, along each dimension of `data`.

        Returns:
            The case with that optimum's values.

        Raises:
            InputError: The index does not fit `data`, or no feasible design was found there.
        """
        status = self.data["status"]
        try:
            row = self.data.isel(dict(zip(status.dims, index, strict=True)))
        except (ValueError, IndexError, TypeError):
            raise InputError(f"give a place, from 0, along each of {dict(status.sizes)}") from None
        keys = {name: known["keys"] for name, known in self.summary["variables"].items()}
        if np.isnan(row[next(iter(keys))].item()):
            raise InputError(
                f"there is no optimum at {index}: its status is {row['status'].item()}"
            )
        keys |= {key: [key] for key in self.data.coords}
        values = {name: with_unit(row[name].item(), row[name].attrs["units"]) for name in keys}
        return self.case.set({key: values[name] for name in keys for key in keys[name]})

    def plot(self) -> "Figure":
        """Draw the front, the optima over the grid, or where the optimum lies within its bounds.

        Returns:
            A matplotlib figure, made without pyplot.
        """
        from hpdry.report.optimum_plots import optimum

        return optimum(self.summary, self.data, Terms.of(complete_table(self._case)).currency)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write optimum.nc, which `hpdry.open` reads, its views, best.toml and report.html.

        The views are optimum.json, .csv, .png, .svg and .pdf. The best design is run again for the
        report.

        Args:
            folder: It is made if need be. See "Your files" in docs/usage.md for what is replaced.
            force: Whether to replace files that hpdry did not save, or that have changed since.
        """
        from hpdry.report.plots import png, write_figure

        with result_folder("optimum", folder, inputs_of(self._case), force).writing() as new:
            complete = complete_table(self.case)
            write_optimum(new, self.summary, self.data, complete)
            write_toml(new / "best.toml", given_table(self.case))
            write_csv(new / "optimum.csv", optimum_text.frame(self.data))
            best = solve_case(self.case, self.summary["status"] == "steady")
            write_report(
                new,
                optimum_text.title(self.summary, self.data),
                **listing(complete)._asdict(),
                warnings=self.warnings,
                tables=optimum_text.tables(self.summary, self.data, complete),
                figures={
                    "The optimum": write_figure(new / "optimum", self.plot()),
                    "The best design's flow diagram": png(best.plot("flow")),
                    "The best design at work": png(best.plot()),
                },
            )

    def __repr__(self) -> str:
        text = optimum_text.text(self.summary, self.data, complete_table(self._case))
        return with_warnings(text, self.warnings)

    def _repr_html_(self) -> str:
        tables = optimum_text.tables(self.summary, self.data, complete_table(self._case))
        return card(optimum_text.title(self.summary, self.data), tables, self.warnings, {})
