"""Effective diffusivity, from Fick's law with the surface at equilibrium (Crank's series).

For a constant diffusivity D, a uniform start and no shrinkage, at the Fourier number Fo = D t/R²:

    MR = Σ (2 d/μₙ²) exp(−μₙ² Fo)
    MR ≈ 1 − 2 d √(Fo/π) + d (d − 1) Fo/2    at short times

For a slab d = 1 and μₙ = (n − ½) π; for a cylinder d = 2 and J₀(μₙ) = 0; for a sphere d = 3 and
μₙ = n π. A cube's MR is a slab's cubed. Crank (1975), The Mathematics of Diffusion, 2nd ed.,
Clarendon Press (cited second-hand).
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, isotonic_regression
from scipy.special import jn_zeros

from hpdry.products.shapes import DIMENSIONS
from hpdry.studies.curves.thin_layer import RatioModel

SHAPES = (*DIMENSIONS, "cube")
_TERMS = 200
_EARLY = 1e-4  # Fourier number, under which those terms are too few and the short-time form holds
_ROOTS = {
    "slab": np.pi * (np.arange(_TERMS) + 0.5),
    "cylinder": jn_zeros(0, _TERMS),
    "sphere": np.pi * (np.arange(_TERMS) + 1.0),
}
_ZONES = 8  # at most, in about equal steps of the moisture ratio (assumed)
_DRIEST = 0.05  # moisture ratio, under which a zone shows mostly the error of the equilibrium


class Solid(NamedTuple):
    """A piece of a regular shape, for which Fick's law has a series."""

    shape: str
    size: float  # m: the diameter, the edge, or the thickness of a slab that dries from both faces

    def ratio(self, fourier: Any) -> Any:
        """The mean moisture ratio at D t / R², with R half the size."""
        if self.shape == "cube":
            return self._replace(shape="slab").ratio(fourier) ** 3
        d, squares = DIMENSIONS[self.shape], _ROOTS[self.shape] ** 2
        late = np.exp(-np.multiply.outer(fourier, squares)) @ (2 * d / squares)
        early = 1 - 2 * d * np.sqrt(fourier / np.pi) + d * (d - 1) / 2 * fourier
        return np.where(np.real(fourier) < _EARLY, early, late)

    def fourier(self, ratio: float) -> float:
        """The inverse of `ratio`. It is sought in √Fo, in which the curve starts straight."""
        return brentq(lambda root: self.ratio(root**2) - ratio, 0, 10) ** 2

    @property
    def first_term(self) -> tuple[float, float]:
        """B and μ² in B exp(−μ² Fo)."""
        if self.shape == "cube":
            factor, square = self._replace(shape="slab").first_term
            return factor**3, 3 * square
        square = _ROOTS[self.shape][0] ** 2
        return 2 * DIMENSIONS[self.shape] / square, square

    def model(self, seconds: float) -> RatioModel:
        """The series as a model to fit: D in m²/s, for times counted in so many `seconds`."""
        factor = seconds / (self.size / 2) ** 2
        return RatioModel(
            f"the series for a {self.shape}",
            lambda t, diffusivity: self.ratio(diffusivity * factor * t),
            lambda r: [(r / self.first_term[1] / factor,)],
            positive="diffusivity",
        )

    def zones(self, seconds: np.ndarray, ratios: np.ndarray) -> list[dict[str, float | None]]:
        """A diffusivity for each zone of moisture, by the zonal method of Rudobashta and others.

        They invert τ = R²/(μ² D) ln(B/E), where E is the zone's last ratio over its first and B is
        1 after the first zone. That is the series' first term, and is too high early on; so the
        whole series is inverted as well: D = R² ΔFo/τ. The readings are first made monotonic.

        Rudobashta, Zueva, Dmitriev and Muravleva, Drying the corn in a farm heat pump dryer with
        fluidized bed, eq. 1.
        """
        times, group = np.unique(seconds[seconds > 0], return_inverse=True)
        means = np.bincount(group, ratios[seconds > 0]) / np.bincount(group)
        times = np.r_[0, times]
        falling = np.r_[1, np.minimum(isotonic_regression(means, increasing=False).x, 1)]
        falling = falling[falling >= _DRIEST]
        # Zones end on readings, so that nothing is interpolated.
        levels = np.linspace(1, falling[-1], _ZONES + 1)
        _, distinct = np.unique(falling, return_index=True)
        edges = np.unique(distinct[np.abs(falling[distinct] - levels[:, None]).argmin(axis=1)])
        factor, square = self.first_term
        zones = []
        for first, last in pairwise(edges):
            high, low = falling[first], falling[last]
            per_fourier = (self.size / 2) ** 2 / (times[last] - times[first])
            one_term = per_fourier / square * np.log((1 if first else factor) * high / low)
            zones.append(
                {
                    "from_ratio": high,
                    "to_ratio": low,
                    "diffusivity_m2_s": per_fourier * (self.fourier(low) - self.fourier(high)),
                    "one_term_diffusivity_m2_s": one_term if one_term > 0 else None,
                }
            )
        return zones
