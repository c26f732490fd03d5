"""The NumPy model compiled by Numba, with a compiled Jacobian, solved by LSODA through `odeint`.

`odeint` takes all its steps in C and calls the compiled functions with no Python code in between.
It gets only a band of the Jacobian, which costs more iterations but saves more in factorising.
"""

import warnings
from math import exp
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np
from numba import njit
from numba.extending import register_jitable
from scipy.integrate import ODEintWarning, odeint

from hpdry import Case
from reference import numpy_coil
from reference import numpy_properties as properties
from reference.numpy_model import Air, exchange, plant_rates, supply
from reference.numpy_properties import COLDEST, KELVIN, LIQUID_HEAT
from reference.scipy_solver import PERTURBATION, NumpyDryer

_FAST = {"fastmath": True, "error_model": "numpy"}
# Without reference counting, which would cost two atomic operations for each slice.
_compilable = register_jitable(**_FAST, _nrt=False, forceinline=False)
for _function in (*(vars(properties) | vars(numpy_coil)).values(), exchange, plant_rates, supply):
    if isinstance(_function, FunctionType):
        _compilable(_function)


class NumbaDryer:
    def __init__(self, case: Case, below: int = 17, above: int = 3) -> None:
        """`below` and `above` count the diagonals of the band."""
        self.model, self.below, self.above = NumpyDryer(case), below, above
        self.numbers = _record(SimpleNamespace(**vars(self.model), below=below, above=above))

    def solve(self, tolerance: float) -> dict[str, float]:
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):
            states, report = odeint(
                rates,
                self.model.start,
                (0.0, self.model.duration),
                (self.numbers,),
                Dfun=banded_jacobian,
                ml=self.below,
                mu=self.above,
                full_output=True,
                rtol=tolerance,
                atol=tolerance * self.model.scales,
                mxstep=100_000,
            )
        if not report["tcur"][-1] >= self.model.duration:
            raise ArithmeticError(report["message"])
        return self.model.totals(states[-1], int(report["nst"][-1]))


def _record(holder: Any) -> np.ndarray:
    """An object's numbers as a record, which Numba reads by the same attribute names."""
    fields = {
        name: _record(value)[0] if hasattr(value, "__dict__") else np.asarray(value)
        for name, value in vars(holder).items()
    }
    layout = [(name, value.dtype, value.shape) for name, value in fields.items()]
    return np.array([tuple(fields.values())], np.dtype(layout, align=True))


@_compilable
def _piece_rates(bed: Any, piece: np.ndarray, exchanged: Any, rates: np.ndarray) -> None:
    """`Bed.rates` for one layer, as a loop: compiled, that is faster than operations on arrays."""
    inside, outside, heat = exchanged
    shells, moisture = len(bed.volumes), piece[-3]
    for i in range(shells):
        moisture += piece[i] * bed.volumes[i]
    capacity = bed.dry_heat + LIQUID_HEAT * moisture
    t = max(piece[-2] / capacity, COLDEST)
    arrhenius, arriving = exp(bed.activation / bed.reference - bed.activation / (t + KELVIN)), 0.0
    for i in range(shells - 1):
        between = piece[i] + piece[i + 1]
        conductance = bed.diffusion[i] * (2 + between) / (2 + (1 + bed.damping) * between)
        leaving = arrhenius * conductance * (piece[i] - piece[i + 1])
        rates[i], arriving = (arriving - leaving) / bed.volumes[i], leaving
    rates[shells - 1] = (arriving - inside) / bed.volumes[shells - 1]
    inward = (1 - bed.outer) * bed.conduction * (piece[-1] - t)
    sensible = heat + (inside + outside) * LIQUID_HEAT * t
    rates[shells], rates[shells + 1] = -outside, heat
    rates[shells + 2] = (sensible - inward) / (bed.outer * capacity)


@njit(**_FAST)
def rates(y: np.ndarray, time: float, numbers: np.ndarray) -> np.ndarray:
    bed, plant = numbers[0].bed, numbers[0].plant
    size, own, result = len(bed.start), len(plant.start), np.empty_like(y)
    air = supply(plant, y[-own:])
    for first in range(0, len(y) - own, size):
        piece = y[first : first + size]
        air, exchanged = exchange(bed, piece[-4], piece[-3], piece[-1], air)
        _piece_rates(bed, piece, exchanged, result[first : first + size])
    for i, rate in enumerate(plant_rates(plant, y[-own:], air)):
        result[i - own] = rate
    return result


@_compilable
def _air(values: np.ndarray) -> Air:
    return values[-4], values[-3], values[-2], values[-1]


@_compilable
def _copy(values: Any, into: np.ndarray) -> None:
    for i, value in enumerate(values):
        into[i] = value


@_compilable
def _layer_jacobian(bed: Any, point: np.ndarray, deltas: np.ndarray, jacobian: np.ndarray) -> None:
    """[input, output], from a piece and its air to its rates and the air that leaves.

    The last row holds the outputs themselves.
    """
    size = len(bed.start)
    piece = point[:size]
    unchanged = exchange(bed, piece[-4], piece[-3], piece[-1], _air(point))
    _piece_rates(bed, piece, unchanged[1], jacobian[-1])
    _copy(unchanged[0], jacobian[-1, size:])
    jacobian[-2], jacobian[-2, -1] = 0.0, 1.0  # the pressure drop is only added to
    for i in range(len(point) - 1):
        kept = point[i]
        point[i] += deltas[i]
        felt = i >= size - 4 and i != size - 2  # by the air
        passed = exchange(bed, piece[-4], piece[-3], piece[-1], _air(point)) if felt else unchanged
        _piece_rates(bed, piece, passed[1], jacobian[i])
        _copy(passed[0], jacobian[i, size:])
        point[i] = kept
        for k in range(len(point)):
            jacobian[i, k] = (jacobian[i, k] - jacobian[-1, k]) / deltas[i]


@_compilable
def _plant_jacobian(
    plant: Any, point: np.ndarray, deltas: np.ndarray, jacobian: np.ndarray
) -> None:
    """The same, from the plant's state and the return air to its rates and the supply air."""
    _copy(plant_rates(plant, point, _air(point)) + supply(plant, point), jacobian[-1])
    for i in range(len(point)):
        if len(plant.start) - 2 <= i < len(plant.start):  # nothing reads the totals
            jacobian[i] = 0.0
            continue
        kept = point[i]
        point[i] += deltas[i]
        for k, value in enumerate(plant_rates(plant, point, _air(point)) + supply(plant, point)):
            jacobian[i, k] = (value - jacobian[-1, k]) / deltas[i]
        point[i] = kept


@njit(**_FAST)
def banded_jacobian(y: np.ndarray, time: float, numbers: np.ndarray) -> np.ndarray:
    """The band of `NumpyDryer.jacobian`, with a row for each diagonal."""
    model = numbers[0]
    size, own = len(model.bed.start), len(model.plant.start)
    band = np.zeros((model.above + 1 + model.below, len(y)))
    by_state = np.zeros((len(y), 4))  # the air's derivatives
    point, deltas, jacobian = np.empty(size + 4), np.empty(size + 4), np.empty((size + 5, size + 4))
    at_plant, of_plant = np.empty(own + 4), np.empty((own + 5, own + 4))
    plant_deltas = np.empty(own + 4)
    for i in range(size + 4):
        deltas[i] = PERTURBATION * (model.bed.scales[i] if i < size else model.air_scales[i - size])
    for i in range(own + 4):
        plant_deltas[i] = PERTURBATION * (
            model.plant.scales[i] if i < own else model.air_scales[i - own]
        )

    _copy(y[-own:], at_plant)
    supplied = supply(model.plant, at_plant)
    for i in range(2):  # only the supply's own enthalpy and humidity act on it
        at_plant[i] += plant_deltas[i]
        for k, value in enumerate(supply(model.plant, at_plant)):
            by_state[i - own, k] = (value - supplied[k]) / plant_deltas[i]
        at_plant[i] = y[i - own]
    _copy(supplied, point[size:])
    for first in range(0, len(y) - own, size):
        _copy(y[first : first + size], point)
        _layer_jacobian(model.bed, point, deltas, jacobian)
        _chain(model, jacobian, first, by_state, band)
        _copy(jacobian[-1, size:], point[size:])
    _copy(point[size:], at_plant[own:])
    _plant_jacobian(model.plant, at_plant, plant_deltas, of_plant)
    _chain(model, of_plant, len(y) - own, by_state, band)
    return band


@_compilable
def _chain(
    model: Any, jacobian: np.ndarray, first: int, by_state: np.ndarray, band: np.ndarray
) -> None:
    """Enter the part whose states begin at `first`, and carry the air's derivatives through it."""
    size = jacobian.shape[1] - 4
    for j in range(max(first - model.below, 0), len(by_state)):
        a, b, c, d = _air(by_state[j])
        its_own = first <= j < first + size
        if not (its_own or a or b or c or d):
            continue
        for k in range(size + 4):
            entry = jacobian[j - first, k] if its_own else 0.0
            entry += a * jacobian[size, k] + b * jacobian[size + 1, k]
            entry += c * jacobian[size + 2, k] + d * jacobian[size + 3, k]
            if k >= size:
                by_state[j, k - size] = entry
            elif -model.above <= first + k - j <= model.below:
                band[model.above + first + k - j, j] = entry
