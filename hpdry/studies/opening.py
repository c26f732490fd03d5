"""Opens what was saved."""

import os
from typing import Any

from hpdry.compilation import limits
from hpdry.io.files import user_path
from hpdry.io.saved import read_saved
from hpdry.io.toml_tables import to_toml
from hpdry.studies.run import Run


def open(path: str | os.PathLike[str]) -> Any:
    """Read a saved run, fit, optimum or sweep. Nothing is simulated.

    Args:
        path: The folder that `save`, `out` or `--out` wrote, or its .nc file.

    Returns:
        A `Run`, a `Fit`, an `Optimum`, or the xarray Dataset of a sweep.

    Raises:
        InputError: The result is missing, damaged, unfinished or in a later format; it is too
            large, or was edited to name a file; or the folder holds more than one.

    Examples:
        >>> hpdry.simulate(hpdry.load("bulb-box")).save("box")
        >>> hpdry.open("box").summary["status"]
        'time_reached'
    """
    kind, summary, data, case = read_saved(user_path(path), limits.memory())
    if kind == "run":
        return Run(summary, data, case)
    if kind == "sweep":
        return data.assign_attrs(case=to_toml(case))
    if kind == "optimum":
        from hpdry.studies.optimizing.result import Optimum

        return Optimum(summary, data, case)
    from hpdry.studies.fitting.result import Fit

    return Fit(summary, data, case)
