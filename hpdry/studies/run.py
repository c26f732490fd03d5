"""The result of one batch."""

import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpdry.io.case import Case
from hpdry.io.case.tables import Table
from hpdry.io.files import replacing
from hpdry.io.saved import write_run
from hpdry.report.text import summary_text

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


class Run:
    """From `hpdry.simulate` or `hpdry.open`: a `summary`, the series in `data`, and the `case`."""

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

    def plot(self) -> "Figure":
        """The drying curve, the air's states, the profile along the bed, and power and COP."""
        from hpdry.report.plots import overview

        return overview(self.data)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write run.nc, summary.json, run.csv and run.png, in place of any that are there."""
        folder = Path(folder).expanduser()
        write_run(folder, self.summary, self.data, self.case._complete)
        with replacing(folder / "run.png") as scratch:
            self.plot().savefig(scratch, dpi=130)

    def __repr__(self) -> str:
        warnings = "".join(f"\nWarning: {warning}" for warning in self.summary["warnings"])
        return summary_text(self.data.attrs["name"], self.summary) + warnings
