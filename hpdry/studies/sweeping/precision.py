"""When a sweep takes single precision, and the pilot that checks it against double."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import Grid
from hpdry.dryer.solve import FIRST_FAILURE
from hpdry.errors import InputError, suggestion
from hpdry.parameters import UNSET
from hpdry.studies.sweeping.batch import IN_SINGLE, LARGE, STEPS, Batch
from hpdry.studies.values import is_plain

PRECISIONS = ("float64", "float32")
PILOT = 32  # designs of each combination of choices
_TOLERANCE = "numerics.tolerance"
_TIGHTEST = 1e-5  # tolerance in float32; below it, round-off passes for the error of a step
# The totals whose accuracy is promised. A steady point has only the last two.
_PROMISED = ("water_removed_kg", "electricity_kwh", "fuel_kwh", "duration_h", "mer_kg_h", "cop")
# The two precisions take other steps, so a design may differ by all that a sweep's error may be.
# Round-off that matters would show in most designs.
_MOST_APART, _MOST_IN_THE_MEDIAN = 1e-3, 1e-4
_MOST_STEPS = 2  # times those in double precision, beyond which single is the slower
_COMMON = 0.25  # a share of the designs that is assumed to fill the vectors well enough


class Piloted(NamedTuple):
    batch: Batch  # with what the pilot has shown
    difference: float = 0.0  # the largest between the two precisions, relative


def check_precision(precision: str | None, tolerances: Sequence[float]) -> None:
    if precision not in (None, *PRECISIONS):
        raise InputError(
            f'precision = "{precision}" is not known; {suggestion(str(precision), PRECISIONS)}'
        )
    if precision == "float32" and min(tolerances) < _TIGHTEST:
        raise InputError(
            f"float32 cannot meet a {_TOLERANCE} under {_TIGHTEST:g}; raise it, or use float64"
        )


def usual_precision(dryer: Dryer, keys: Sequence[str], runs: int, exact: bool) -> str:
    """Single for a large sweep, unless its results are to be `exact` or it states a tolerance."""
    stated = dryer.numerics.tolerance != UNSET or _TOLERANCE in keys
    return "float64" if exact or stated or runs < LARGE or not is_plain(dryer) else "float32"


def piloted(batch: Batch, x: np.ndarray) -> Piloted:
    """From these few of its designs: which finer grids are common, and whether float32 will do."""
    batch.appetite()  # its own program then compiles beside the other
    status, found = batch.in_doubles(len(x)).solve(x, [*Grid._fields, STEPS, *_PROMISED])
    sizes, steps, exact = found[:, :2], found[:, 2], found[:, 3:]
    solved = status < FIRST_FAILURE
    grids, counts = np.unique(sizes[solved].astype(int), axis=0, return_counts=True)
    # A small sweep is here since it asks for single precision, whatever that has to compile.
    repays = LARGE / batch.runs if batch.runs >= LARGE else 0.0
    common = grids[counts >= len(x) * max(_COMMON, repays)]
    batch = replace(batch, common_grids=frozenset(Grid(*grid) for grid in common.tolist()))
    if batch.precision == "float64" or not solved.any():
        return Piloted(replace(batch, precision="float64"))

    _, found = batch.solve(x, [IN_SINGLE, STEPS, *_PROMISED])
    kept = found[:, 0] == 1
    relative = np.abs(found[:, 2:] - exact) / np.where(exact == 0, 1, np.abs(exact))
    apart = np.fmax.reduce(relative[kept & solved], axis=1, initial=0)
    # One design may lie so near to a limit of the model that only one of the two passes it.
    misses = np.sum(kept & ~solved) > 1 or len(apart) < _COMMON * solved.sum()
    slow = np.nansum(found[:, 1]) > _MOST_STEPS * np.nansum(steps)
    if misses or slow or apart.max() > _MOST_APART or np.median(apart) > _MOST_IN_THE_MEDIAN:
        batch = replace(batch, precision="float64")
    return Piloted(batch, float(apart.max(initial=0)))
