"""Large sweeps of five dryers at default settings, beside converged ones. Ranges are assumed."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd

import hpdry
from reference.accuracy import CONVERGED, errors_of
from reference.convergence import RANGES
from reference.designs import driven


class Study(NamedTuple):
    case: Callable[[], hpdry.Case]
    ranges: dict[str, str]


def _kiln() -> hpdry.Case:
    """The cabinet's plant, with oak boards for two months."""
    boards = {"product": None, "product.preset": "red-oak", "load.mass": "1000 kg"}
    return hpdry.load("cabinet", boards | {"stop.moisture": None, "stop.time": "60 d"})


_BOX = {
    "air.flow": "400:2400 m3/h",
    "load.void_fraction": "0.15:0.45",
    "product.surface_water": "0:5 %",
    "product.skin_resistance": "5000:100000 s/m",
}
STUDIES = {name: Study(partial(hpdry.load, name), ranges) for name, ranges in RANGES.items()} | {
    "kiln": Study(
        _kiln, RANGES["cabinet"] | {"load.mass": "500:2000 kg", "product.size": "20:35 mm"}
    ),
    "log": Study(partial(driven, 1000), _BOX),
}


def compared(name: str, designs: int, checked: int) -> tuple[pd.DataFrame, dict, float]:
    """The errors and both statuses of each design that is checked; the sweep's attrs and time."""
    case, ranges = STUDIES[name].case(), STUDIES[name].ranges
    began = time.perf_counter()
    found = hpdry.sweep(case, ranges, samples=designs)
    seconds = time.perf_counter() - began
    converged = hpdry.sweep(case.set(CONVERGED), ranges, samples=checked)
    first = found.isel(design=slice(checked))
    assert all((first[key] == converged[key]).all() for key in ranges)
    errors = pd.DataFrame(errors_of(first, converged))
    return errors.assign(status=first.status, converged=converged.status), found.attrs, seconds
