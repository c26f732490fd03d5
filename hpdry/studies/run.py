"""The result of one design: a batch's run, or a steady operating point."""

import json
import os
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpdry.case.case import Case, complete_table, dryer_of, dryer_to_draw, inputs_of
from hpdry.case.listing import listing
from hpdry.io.files import replacing
from hpdry.io.result_folders import result_folder
from hpdry.io.saved import write_run
from hpdry.io.toml_tables import Table
from hpdry.report.markup import Tables, write_report
from hpdry.report.terminal import with_warnings
from hpdry.report.text import headline, summary_card, summary_tables, summary_text

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


class SingleResult:
    """What a run and a steady point share: their text, notebook card and report."""

    summary: dict[str, Any]
    plot: Callable[..., "Figure"]
    _case: Case | Table

    @property
    def _table(self) -> Table:
        """All of the case, even if it cannot be built again for want of a user's own model."""
        return complete_table(self._case)

    def _write_report(
        self, folder: Path, series: "xr.Dataset | None", figures: bool, assumed: Tables
    ) -> None:
        """Write the pictures and report.html, with what is `assumed` before the model's own."""
        from hpdry.report.pictures import write_pictures

        title, tables, folded = summary_tables(self._table, self.summary)
        inputs, assumptions = listing(self._table)
        write_report(
            folder,
            title,
            inputs=inputs,
            assumptions={**assumed, **assumptions},
            warnings=self.summary["warnings"],
            tables=tables,
            figures=write_pictures(folder, self.plot, self._table, series, figures),
            folded=folded,
        )

    def __repr__(self) -> str:
        return with_warnings(summary_text(self._table, self.summary), self.summary["warnings"])

    def _repr_html_(self) -> str:
        return summary_card(self._table, self.summary)


class Run(SingleResult):
    """One simulated batch, from `hpdry.simulate` or `hpdry.open`. See docs/results.md.

    The `run` of a `SolverError` ends at the failure. Its summary has the message as `failure`, and
    no totals.

    Attributes:
        summary: A dict of the batch's totals and ratios, `status`, `flags` and `warnings`. A
            number's name ends in its unit, and one that does not apply is `None`.
        data: An xarray Dataset of the series and profiles along `time_h`.
        case: The case that was run.
    """

    def __init__(
        self,
        summary: dict[str, Any],
        data: "xr.Dataset | Callable[[], xr.Dataset]",
        case: Case | Table,
    ) -> None:
        self.summary, self._data, self._case = summary, data, case

    @cached_property
    def data(self) -> "xr.Dataset":
        # Deriving and labelling the series takes a good part of the time that the run did.
        return self._data() if callable(self._data) else self._data

    @cached_property
    def case(self) -> Case:
        # Built only when asked for, so that reading a saved run needs no refrigerant tables.
        return self._case if isinstance(self._case, Case) else Case(self._case)

    def plot(self, picture: str = "overview", *, time_h: float | None = None) -> "Figure":
        """Draw the run. See docs/pictures.md.

        Args:
            picture: `"overview"` or `"front"` for the whole run; `"flow"`, `"mollier"`,
                `"psychrometric"`, `"cycle"` or `"exchangers"` for one moment.
            time_h: That moment, in hours; the nearest row of `data` is shown. By default, the
                middle of the time that the air moves.

        Returns:
            A matplotlib figure, made without pyplot.

        Raises:
            InputError: The picture does not apply to this dryer, or to that moment.
        """
        from hpdry.report.pictures import of_run

        data, case = self.data, self._table
        if "failure" in self.summary:
            data = data.assign_attrs(name=headline(case, self.summary)[0])
            case = case | {"name": f"{case['name']} (FAILED run)"}
        return of_run(picture, data, case, partial(dryer_to_draw, self._case), time_h)

    def save(
        self, folder: str | os.PathLike[str], *, figures: bool = False, force: bool = False
    ) -> None:
        """Write run.nc, which `hpdry.open` reads, summary.json, run.csv and report.html.

        The overview goes to run.png and the flow diagram to flow.png, each also as SVG and PDF.

        Args:
            folder: It is made if need be. See "Your files" in docs/usage.md for what is replaced.
            figures: Whether to write the other pictures too, each under its name.
            force: Whether to replace files that hpdry did not save, or that have changed since.
        """
        with result_folder("run", folder, inputs_of(self._case), force, figures).writing() as new:
            write_run(new, self.summary, self.data, self._table)
            self._write_report(new, self.data, figures, {})


class OperatingPoint(SingleResult):
    """A dryer's constant-rate operating point, from `hpdry.steady`.

    Attributes:
        summary: A dict of its rates, temperatures and ratios, `status`, `flags` and `warnings`.
            See "Steady point" in docs/results.md.
        data: An xarray Dataset of the temperatures on both sides of each coil, along its duty.
        case: The case that was solved.
    """

    def __init__(self, summary: dict[str, Any], found: dict[str, Any], case: Case) -> None:
        self.summary, self._found = summary, found
        self.case = self._case = case

    @property
    def data(self) -> "xr.Dataset":
        from hpdry.report.diagrams import coil_profiles, while_running

        duties = while_running(self.summary, dryer_of(self.case))
        return coil_profiles(self._found.get("coils", {}), duties).assign_attrs(name=self.case.name)

    def plot(self, picture: str = "mollier") -> "Figure":
        """Draw the operating point. See docs/pictures.md.

        Args:
            picture: `"mollier"` or `"psychrometric"` for the air, `"flow"` for the flow diagram,
                `"cycle"` for the refrigerant, or `"exchangers"` for the temperatures in the coils.

        Returns:
            A matplotlib figure, made without pyplot.

        Raises:
            InputError: The picture is unknown, or needs a heat pump that this dryer lacks.
        """
        from hpdry.report.pictures import of_point

        return of_point(picture, self._found, self.data, dryer_of(self.case), self._table)

    def save(
        self, folder: str | os.PathLike[str], *, figures: bool = False, force: bool = False
    ) -> None:
        """Write the summary as steady.json, and report.html. `hpdry.open` reads neither.

        The flow diagram goes to flow.png, flow.svg and flow.pdf.

        Args:
            folder: It is made if need be. See "Your files" in docs/usage.md for what is replaced.
            figures: Whether to write the other pictures too, each under its name.
            force: Whether to replace files that hpdry did not save, or that have changed since.
        """
        with result_folder("steady", folder, inputs_of(self.case), force, figures).writing() as new:
            with replacing(new / "steady.json") as scratch:
                scratch.write_text(json.dumps(self.summary, indent=2) + "\n", encoding="utf-8")
            self._write_report(new, None, figures, steady_assumptions())


def steady_assumptions(*more: tuple[str, str]) -> Tables:
    """A report's table of what a steady point takes for granted."""
    load = "Load", "Its whole surface stays wet"
    time = "Time", "The weather stays as it is at the start. A schedule and the stop are left out"
    return {"Of a steady point": [(), load, time, *more]}
