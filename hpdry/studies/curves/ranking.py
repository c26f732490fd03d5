"""Fitted models in order of merit, and the object in which a user gets them."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import tomli_w

from hpdry.errors import InputError
from hpdry.io.strict import strict
from hpdry.numerics.regression import Regression
from hpdry.report.curve_text import FittedSet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXACT = 1e-9  # an RMSE under which fits differ only by round-off, so that the simplest wins


class Ranking:
    """Fitted models in order of AICc, from `hpdry.kinetics` or `hpdry.isotherm`.

    Attributes:
        summary: A dict of all that was found, as `--json` prints it. See docs/curves.md.
        models: A dict for each model, the best first, with its `name`, `rmse` and `parameters`.
    """

    def __init__(
        self,
        summary: dict[str, Any],
        text: Callable[[dict[str, Any]], str],
        blocks: Mapping[str, str],
        fitted_sets: Mapping[str, Callable[[], list[FittedSet]]],
    ) -> None:
        self.summary = strict(summary | {"toml": next(iter(blocks.values()), None)})
        self.models: list[dict[str, Any]] = self.summary["models"]
        self._text, self._blocks, self._fitted_sets = text(self.summary), blocks, fitted_sets

    def toml(self, model: str | None = None) -> str:
        """Write a fitted model as a table of a case file.

        Args:
            model: Its name. By default, the best of those that a case can take.

        Returns:
            The text of `[product.kinetics]` or `[product.isotherm]`.

        Raises:
            InputError: A case cannot take that model, or its fit did not converge.
        """
        if not self._blocks:
            raise InputError("no fit can go into a case; the warnings say why")
        return self._blocks[_choose(model, self._blocks, "a case can take")]

    def plot(self, model: str | None = None) -> "Figure":
        """Draw the readings, a fitted model and its residuals.

        Args:
            model: Its name. By default, the best.

        Returns:
            A matplotlib figure, made without pyplot.
        """
        from hpdry.report.fit_plots import curve_fit_figure

        name = _choose(model, self._fitted_sets, "these were fitted")
        return curve_fit_figure(name, self._fitted_sets[name]())

    def __repr__(self) -> str:
        warnings = "".join(f"\nWarning: {warning}" for warning in self.summary["warnings"])
        return f"{self._text}\n\n{self.summary['toml'] or ''}{warnings}".rstrip()


def _choose(model: str | None, names: Iterable[str], which: str) -> str:
    """The model that was asked for, or by default the first of the `names`."""
    names = list(names)
    if model is not None and model not in names:
        raise InputError(f'there is no model "{model}" here; {which}: {", ".join(names)}')
    return model or names[0]


def can_rank(parameters: int, readings: int) -> bool:
    """AICc needs three readings more than there are parameters."""
    return readings >= parameters + 3


def describe_fit(name: str, fit: Regression, readings: np.ndarray) -> dict[str, Any]:
    """A fit's entry in a ranking: its statistics, constants and warnings."""
    count, fitted, squares = len(readings), len(fit.values), float(np.sum(fit.residuals**2))
    unknowns, total = fitted + 1, count * np.var(readings)  # the noise is an unknown too
    misfit = count * math.log(max(squares / count, _EXACT**2))
    # Away from an optimum, the formulas for errors do not hold.
    unknown = {} if fit.converged else {"stderr": math.inf, "interval": (-math.inf, math.inf)}
    return {
        "name": name,
        "rmse": math.sqrt(squares / count),
        "r_squared": 1 - squares / total if total else None,
        "reduced_chi_squared": squares / (count - fitted),
        "aicc": misfit + 2 * unknowns * count / (count - unknowns - 1),
        "converged": fit.converged,
        "parameters": {
            key: {"value": value, "stderr": stderr, "interval": interval} | unknown
            for key, (value, stderr, interval, _) in fit.estimates.items()
        },
        "warnings": fit.warnings,
    }


def rank(models: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """The models in order of AICc, with those that did not converge last."""
    return sorted(models, key=lambda model: (not model["converged"], model["aicc"]))


def toml_block(table: str, comment: str, keys: Mapping[str, str | float]) -> str:
    """A table of a case's product under a comment, with its numbers to six digits."""
    values = {key: v if isinstance(v, str) else float(f"{v:.6g}") for key, v in keys.items()}
    comments = "".join(f"# {line}\n" for line in comment.splitlines())
    return f"[product.{table}]\n{comments}{tomli_w.dumps(values)}"
