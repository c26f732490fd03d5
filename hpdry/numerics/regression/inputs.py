"""What a regression is told of its parameters and its residuals."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hpdry.errors import InputError

# From the parameters' values: the residuals, and their Jacobian with a column for each parameter.
Evaluate = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
# Told after each evaluation: how many there have been, the best values, and their residuals.
Progress = Callable[[int, np.ndarray, np.ndarray], None]

_OFF_BOUND = 0.01  # of the parameter's size: how far a start on a bound is moved in


@dataclass(frozen=True)
class Parameter:
    """An unknown. It is sought through its logarithm if it has one bound, or with two its logit."""

    name: str
    start: float
    lower: float = -math.inf
    upper: float = math.inf
    prior: tuple[float, float] | None = None  # the mean and standard deviation of a Gaussian
    scale: float | None = None  # a typical size, for a start that is zero or on a bound

    def __post_init__(self) -> None:
        if not self.lower < self.upper:
            raise InputError(f"{self.name}: the lower bound must be below the upper one")
        if not (math.isfinite(self.start) and self.lower <= self.start <= self.upper):
            raise InputError(
                f"{self.name} starts at {self.start:g}; start it between its bounds, "
                f"{self.lower:g} and {self.upper:g}"
            )
        if self.prior and not (math.isfinite(self.prior[0]) and 0 < self.prior[1] < math.inf):
            raise InputError(f"{self.name}: a prior needs a mean, and a deviation above zero")

    @property
    def size(self) -> float:
        return self.scale or abs(self.start) or 1.0

    @property
    def first(self) -> float:
        """The start, strictly inside the bounds."""
        step = _OFF_BOUND * min(self.size, self.upper - self.lower)
        return self.start + {self.lower: step, self.upper: -step}.get(self.start, 0)

    def free(self, value: float) -> float:
        """The coordinate that has no bounds."""
        if math.isinf(self.lower) and math.isinf(self.upper):
            return value / self.size
        gaps = np.maximum([value - self.lower, self.upper - value], 1e-300)
        return float(np.where(np.isfinite(gaps), np.log(gaps), 0) @ [1, -1])

    def value(self, free: float) -> float:
        """The inverse of `free`. exp overflows a little beyond 700."""
        if math.isinf(self.lower) and math.isinf(self.upper):
            return free * self.size
        if math.isinf(self.upper):
            return self.lower + (math.exp(free) if free < 700 else math.inf)
        if math.isinf(self.lower):
            return self.upper - (math.exp(-free) if free > -700 else math.inf)
        return min(self.lower + (self.upper - self.lower) * float(expit(free)), self.upper)

    def slope(self, value: float) -> float:
        """The derivative of the value by the free coordinate."""
        below, above = value - self.lower, self.upper - value
        if math.isfinite(self.upper - self.lower):
            return below * above / (self.upper - self.lower)
        return self.size if math.isinf(min(below, above)) else min(below, above)


@dataclass(frozen=True, eq=False)
class ResidualSeries:
    """A run of residuals that share a noise level, and may be correlated along their `times`.

    The residuals are those of each series in turn. Times may be irregular, repeated or unsorted.
    """

    name: str
    times: np.ndarray
    accuracy: float | None = None  # the sensor's standard deviation; else it is estimated
    independent: bool = False

    def __post_init__(self) -> None:
        if not (len(self.times) and np.isfinite(self.times).all()):
            raise InputError(f"{self.name} needs a time for each of its readings")
        if self.accuracy is not None and not 0 < self.accuracy < math.inf:
            raise InputError(f"the accuracy of {self.name} must be above zero")
