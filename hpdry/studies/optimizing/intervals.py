"""What a fit's uncertainty makes of a design's results, to first order."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from hpdry.errors import InputError, SolverError
from hpdry.io.case import Case
from hpdry.studies.designs import case_at

_STEP = 0.1  # of the way to each end of a parameter's interval


class Uncertainty:
    """Of the parameters that a fit's experiments share."""

    def __init__(self, fit: Any, taken: Collection[str]) -> None:
        from hpdry.studies.fitting.result import Fit

        if not isinstance(fit, Fit):
            raise InputError("fit takes what hpdry.fit returns, or hpdry.open of its folder")
        self._estimates = {key: known for key, known in fit.parameters.items() if "[" not in key}
        self.keys = list(self._estimates)
        if not self.keys:
            raise InputError("each of the fit's parameters belongs to one experiment; share one")
        self._correlation = fit.correlation.loc[self.keys, self.keys].to_numpy()
        for key, estimate in self._estimates.items():
            if key in taken:
                raise InputError(f"{key} was fitted; leave it out of vary and over")
            if not np.isfinite([estimate.stderr, *estimate.interval]).all():
                raise InputError(
                    f"the fit does not determine {key}, so no interval follows from it; fit again "
                    "with that key fixed or given a prior"
                )

    def fitted(self, case: Case) -> Case:
        return case_at(case, self.keys, [known.value for known in self._estimates.values()])

    def half_widths(
        self, case: Case, solve: Callable[[Case], Any], names: Sequence[str]
    ) -> np.ndarray:
        """Of 95 % intervals; NaN if a neighbouring case has no result.

        Differences of runs need no further program, which would take longer to compile than they do.
        """

        def results(key: str, value: float) -> np.ndarray:
            try:
                summary = solve(case_at(case, [key], [value])).summary
            except (InputError, SolverError):
                return np.full(len(names), np.nan)
            return np.array([summary[name] for name in names], float)

        changes = []
        for key, (value, _, interval, _) in self._estimates.items():
            low, high = (results(key, value + _STEP * (end - value)) for end in interval)
            changes.append((high - low) / (2 * _STEP))
        correlation = np.nan_to_num(self._correlation)
        np.fill_diagonal(correlation, 1.0)
        return np.sqrt(np.abs(np.einsum("in,ij,jn->n", changes, correlation, changes)))
