"""Carries the uncertainty of a fit through to the results of a design."""

import os
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hpdry.case.case import Case, with_inputs
from hpdry.case.numbers import case_at, declaration
from hpdry.errors import InputError
from hpdry.io.files import user_path
from hpdry.io.saved import saved_file
from hpdry.parameters import Number
from hpdry.studies import opening

if TYPE_CHECKING:
    from hpdry.numerics.regression import Estimate
    from hpdry.studies.fitting.result import Fit


class Spread(NamedTuple):
    """Rows of SI values of fitted keys, at each of which every design is run.

    The first is the estimate. Then come the two ends of each axis of the 95 % ellipsoid.
    """

    keys: tuple[str, ...]
    points: np.ndarray


def apply_fit(case: Case, fit: Any) -> tuple[Case, Spread, list[str]]:
    """The case with a fit's values, the points that span their uncertainty, and the fit's warnings.

    Without a fit, the case is unchanged and the spread has no keys.
    """
    if fit is None:
        return case, Spread((), np.zeros((1, 0))), []
    from hpdry.studies.fitting.result import Fit
    from hpdry.studies.fitting.sensors import PREFIX

    if isinstance(fit, str | os.PathLike):
        file = saved_file(user_path(fit))
        case, fit = with_inputs(case, [file]), opening.open(file)
    if not isinstance(fit, Fit):
        raise InputError("fit must be the result of hpdry.fit, or the folder in which it was saved")
    spread = _spread(fit, case)
    notes = [f"From the fit: {warning}" for warning in fit.warnings]
    of_cases = [name for name in fit.parameters if not name.startswith(PREFIX)]
    if left := [name for name in of_cases if name not in spread.keys]:
        notes.append(f"What the fit found for one experiment is not used: {', '.join(left)}.")
    return case_at(case, spread.keys, spread.points[0]), spread, notes


def check_not_fitted(keys: list[str], spread: Spread) -> None:
    for key in set(keys) & set(spread.keys):
        raise InputError(f"{key} is both fitted and varied; leave it out of one")


def _spread(fit: "Fit", case: Case) -> Spread:
    """The estimate and the ends of its ellipsoid's axes, for the keys that experiments share."""
    keys = [name for name in fit.parameters if "[" not in name]
    if not keys:
        raise InputError("every key of the fit belongs to one experiment; fit one that they share")
    correlation = fit.correlation.loc[keys, keys].to_numpy(copy=True)
    np.fill_diagonal(correlation, 1)
    for key in keys:
        if not np.isfinite([*fit.parameters[key].interval, fit.parameters[key].stderr]).all():
            raise InputError(
                f"the readings of the fit do not determine {key}, so no result has an interval; "
                "fit again without it, or give it a prior"
            )
    variances, directions = np.linalg.eigh(np.nan_to_num(correlation))
    axes = (directions * np.sqrt(variances.clip(0))).T
    shares = np.vstack([np.zeros(len(keys)), *(side * axis for axis in axes for side in (1, -1))])
    columns = [
        [_towards_end(fit.parameters[key], declaration(case, key), share) for share in column]
        for key, column in zip(keys, shares.T, strict=True)
    ]
    return Spread(tuple(keys), np.transpose(columns))


def _towards_end(estimate: "Estimate", number: Number, share: float) -> float:
    """The value at `share` of the way from the estimate to an end of its interval.

    A negative share goes towards the low end. The way is measured on the unbounded scale on which
    the fit searched, so the value stays within the key's limits.
    """
    from hpdry.numerics.regression import Parameter  # with SciPy, which a plain sweep need not load

    value, end = estimate.value, estimate.interval[int(share > 0)]
    low, high = max(number.above, number.least), min(number.below, number.most)
    share = min(abs(share), 1.0)
    if not share or not low < min(value, end) <= max(value, end) < high:
        return float(np.clip(value + share * (end - value), low, high))
    scale = Parameter("", value, low, high)
    return scale.value(scale.free(value) + share * (scale.free(end) - scale.free(value)))


def interval_ends(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From (designs, points of a spread, results), the low and high end of each result.

    The axes are independent, so their falls add in quadrature, and so do their rises.
    """
    centre = values[:, 0]
    deviations = (values[:, 1:] - centre[:, None]).reshape(len(values), -1, 2, values.shape[-1])
    fall, rise = (np.linalg.norm((s * deviations).max(axis=2).clip(0), axis=1) for s in (-1, 1))
    return centre - fall, centre + rise
