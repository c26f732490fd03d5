"""How finely a dryer is solved."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import UNSET, Size, declare, number
from hpdry.parts import AnyDryer, Facts, Part, Rules

TOLERATED_BALANCE_ERROR = 1e-4  # a larger error gets a warning
_MOST_NUMBERS = 1e8  # in one array, which then takes 800 MB
USUAL_SAMPLES = 241


class Accuracy(NamedTuple):
    """How the solver's steps are controlled."""

    tolerance: Any
    cubic_weight: Any = 0.0  # of a step's interpolation in its error; see `ChainRosenbrock`
    slack: Any = 0.0  # 1 applies the `Variable.slack` of each state of the plant


# For a case that states no tolerance. The first two were chosen on random designs of the bulb
# dryer; docs/accuracy.md has the errors that they leave on others.
FOR_TOTALS = Accuracy(1e-2, cubic_weight=0.05, slack=1.0)
FOR_SERIES = Accuracy(2e-3, cubic_weight=0.15, slack=1.0)
FOR_DERIVATIVES = Accuracy(1e-4)
# A shorter run than this gets a lower tolerance in proportion, since its start-up weighs more.
_LONG_RUN = 24 * 3600.0  # s
# The limit of that. It is also for a run that ends at a moisture: where drying has just slowed, a
# small error in water is a large one in time.
_FINE = FOR_SERIES._replace(tolerance=1e-3)


def _where(condition: Any, one: Accuracy, other: Accuracy) -> Accuracy:
    return Accuracy(*(jnp.where(condition, *pair) for pair in zip(one, other, strict=True)))


class Grid(NamedTuple):
    """Without its arguments it is the usual one, on which a run is tried first."""

    layers: int = 16
    shells: int = 6


def _size(where: str, name: str, **limits: Any) -> Any:
    meaning = f"{where}; else {getattr(Grid(), name)}, or more if the run needs them"
    return declare(Size(meaning=meaning, default=None, **limits))


class Numerics(Part):
    layers: int | None = _size("Along the air, in a bed or a tray", "layers", least=1, most=2000)
    shells: int | None = _size("In a piece", "shells", least=2, most=200)
    samples: int = declare(
        Size(
            meaning="Evenly spaced rows in the result", default=USUAL_SAMPLES, least=2, most=100_000
        )
    )
    tolerance: Array = number(
        p.NUMBER,
        "Relative error allowed in a time step; else as the job needs",
        default=UNSET,
        least=1e-11,
        most=1e-2,
    )

    @property
    def grid(self) -> Grid:
        usual = Grid()
        return Grid(self.layers or usual.layers, self.shells or usual.shells)

    def has_usual(self, name: str) -> bool:
        return getattr(self.grid, name) == getattr(Grid(), name)

    def fits_in_memory(self, dryer: AnyDryer) -> bool:
        return self._numbers(dryer) <= _MOST_NUMBERS

    def _numbers(self, dryer: AnyDryer) -> int:
        cells = dryer.layers * dryer.load.lane_count
        return cells * dryer.shells * max(self.samples, dryer.shells)

    def accuracy(self, job: Accuracy, length: Array, ends_dry: Array) -> Accuracy:
        """For a run of at most this `length`: the `job`'s, unless the case states a tolerance."""
        # A step's error is a mean over the layers, so with more of them a front's would count less.
        refined = max(self.grid.layers / Grid().layers, 1.0)
        job = job._replace(tolerance=job.tolerance / refined**0.5)
        own = job._replace(tolerance=job.tolerance * jnp.minimum(length / _LONG_RUN, 1))
        own = _where(ends_dry | (own.tolerance < _FINE.tolerance), _FINE, own)
        job = _where(job.tolerance < _FINE.tolerance, job, own)
        return _where(self.tolerance == UNSET, job, Accuracy(self.tolerance))

    @property
    def derivative_tolerance(self) -> float:
        return FOR_DERIVATIVES.tolerance if self.tolerance == UNSET else float(self.tolerance)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        """Each size may be within its own limit, while no memory holds them all."""
        yield (
            not self.fits_in_memory(dryer),
            "the layers of all boxes, numerics.shells and numerics.samples make "
            f"{self._numbers(dryer):.2g} numbers, over the limit of {_MOST_NUMBERS:g}; "
            "lower one of them",
        )

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        for name in ("water", "energy"):
            if (error := facts[f"{name}_balance_error"]) > TOLERATED_BALANCE_ERROR:
                yield f"The {name} balance is off by {error:.1e}; set a lower numerics.tolerance."
