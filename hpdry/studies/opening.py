"""Opens what was saved."""

import os
from pathlib import Path
from typing import Any

from hpdry.io.saved import read_saved
from hpdry.studies.run import Run


def open(path: str | os.PathLike[str]) -> Any:
    """A `Run`, a `Fit` or an `Optimum`, from its folder or its .nc file."""
    kind, summary, data, case = read_saved(Path(path).expanduser())
    if kind == "run":
        return Run(summary, data, case)
    if kind == "optimum":
        from hpdry.studies.optimizing.result import Optimum

        return Optimum(summary, data, case)
    from hpdry.studies.fitting.result import Fit

    return Fit(summary, data, case)
