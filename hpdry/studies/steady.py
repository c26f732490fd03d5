"""The constant-rate operating point."""

import json
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hpdry import outputs as out
from hpdry.case.case import Case, dryer_of, inputs_of, require_case, warnings_of
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES
from hpdry.io.files import replacing
from hpdry.io.result_folders import result_folder
from hpdry.report.markup import Tables
from hpdry.results import flags, table, warnings
from hpdry.results.rows import row_of
from hpdry.results.summary import finite
from hpdry.studies.run import SingleResult
from hpdry.studies.solver import Solver

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def steady_assumptions(*more: tuple[str, str]) -> Tables:
    """A report's table of what a steady point takes for granted."""
    load = "Load", "Its whole surface stays wet"
    time = "Time", "The weather stays as it is at the start. A schedule and the stop are left out"
    return {"Of a steady point": [(), load, time, *more]}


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


def steady(case: Case) -> OperatingPoint:
    """Find where the dryer settles while the whole surface of its load is wet.

    That is the constant-rate period. See "The steady point" in docs/plant.md.

    Args:
        case: From `hpdry.load`. Its weather stays as at the start. Its schedule, stop and
            economics are left out.

    Returns:
        The `OperatingPoint`.

    Raises:
        SolverError: The dryer does not settle, or leaves the model's range on the way.

    Examples:
        >>> point = hpdry.steady(hpdry.load("bulbs"))
        >>> point.summary["status"], round(point.summary["supply_temperature_c"])
        ('steady', 33)
    """
    dryer = replace(dryer_of(require_case(case, "steady")), economics=None)
    solved = Solver(dryer, steady=True)(row_of(dryer)[None])
    if (code := solved.solutions.status[0]) >= FIRST_FAILURE:
        when = "On the way to a steady point"
        raise warnings.failure(dryer, STATUSES[code], when, solved.first("plant"))
    found = solved.first("results")
    numbers = finite(table.only(found, out.STEADY))
    summary: dict[str, Any] = {"status": "steady"}
    summary |= {name: numbers.get(name) for name in table.names(out.STEADY)}
    summary["flags"] = flags.words(solved.first("flags"))
    summary["warnings"] = warnings_of(case) + warnings.of_steady_point(dryer, found | summary)
    return OperatingPoint(summary, found, case)
