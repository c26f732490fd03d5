"""The NumPy model as one system of equations, solved by SciPy."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from hpdry import Case
from reference.numpy_model import Bed, Plant, exchange, plant_rates, supply

PERTURBATION = 1e-8  # of a value's scale, in a forward difference


class NumpyDryer:
    """The state is that of each layer in turn, and then the plant's."""

    def __init__(self, case: Case) -> None:
        self.bed, self.plant, self.duration = Bed(case), Plant(case), case["stop.time"]
        self.start = np.array(self.bed.start * self.bed.layers + self.plant.start)
        self.scales = np.array(self.bed.scales * self.bed.layers + self.plant.scales)
        self.air_scales = [self.plant.flow, 3e4, 0.01, 1e3]

    def solve(self, method: str, tolerance: float) -> dict[str, float]:
        """The batch's totals, named as in hpdry's summary, and the number of steps."""
        solution = self._solved(method, tolerance)
        return self.totals(solution.y[:, -1], len(solution.t) - 1)

    def totals(self, end: np.ndarray, steps: int) -> dict[str, float]:
        pieces, (*_, condensate, electricity) = self._split(end)
        dried = self.bed.moisture - self.bed.mean_moisture(pieces)
        return {
            "water_removed_kg": float(self.bed.dry_mass * dried.sum()),
            "condensate_kg": condensate,
            "electricity_kwh": electricity,
            "solver_steps": steps,
        }

    def series(self, times: np.ndarray, tolerance: float) -> dict[str, np.ndarray]:
        """Three of hpdry's series, by LSODA."""
        rows = []
        for y in self._solved("LSODA", tolerance, times).y.T:
            pieces, state = self._split(y)
            _, enthalpy, humidity, drop = self.bed.march(pieces, supply(self.plant, state))[0][-1]
            mass = self.bed.dry_mass * np.sum(1 + self.bed.mean_moisture(pieces))
            rows.append((mass, (enthalpy - 2.501e6 * humidity) / (1006 + 1860 * humidity), drop))
        names = "mass_kg", "return_temperature_c", "pressure_drop_pa"
        return dict(zip(names, np.transpose(rows), strict=True))

    def _solved(self, method: str, tolerance: float, times: np.ndarray | None = None) -> Any:
        solution = solve_ivp(
            self.rates,
            (0.0, self.duration),
            self.start,
            method,
            times,
            rtol=tolerance,
            atol=tolerance * self.scales,
            jac=self.jacobian,
        )
        if not solution.success:
            raise ArithmeticError(solution.message)
        return solution

    def rates(self, time: float, y: np.ndarray) -> np.ndarray:
        pieces, state = self._split(y)
        faces, exchanges = self.bed.march(pieces, supply(self.plant, state))
        in_bed = self.bed.rates(pieces, exchanges)
        return np.concatenate([in_bed.ravel(), plant_rates(self.plant, state, faces[-1])])

    def jacobian(self, time: float, y: np.ndarray) -> np.ndarray:
        """Differences of each part by its own inputs, joined by the chain rule along the air.

        The air couples every layer to all before it, so SciPy's own differences need several
        times the work even with a sparsity pattern, and LSODA cannot use one.
        """
        bed, plant = self.bed, self.plant
        pieces, state = self._split(y)
        faces, _ = bed.march(pieces, supply(plant, state))
        size, own = len(bed.start), len(state)

        def layers(rows: np.ndarray) -> np.ndarray:
            passed = cache(partial(exchange, bed))  # the air does not feel a change inside a piece
            passes = [
                passed(moisture, surface_water, surface, tuple(air))
                for moisture, surface_water, _, surface, *air in rows[:, size - 4 :].tolist()
            ]
            leaving, exchanges = zip(*passes, strict=True)
            return np.hstack([bed.rates(rows[:, :size], np.array(exchanges)), leaving])

        def around(rows: np.ndarray) -> list[list[float]]:
            return [
                [*plant_rates(plant, r[:own], r[own:]), *supply(plant, r)] for r in rows.tolist()
            ]

        of_layers = _jacobians(
            layers, np.hstack([pieces, faces[:-1]]), bed.scales + self.air_scales
        )
        (of_plant,) = _jacobians(
            around, np.r_[state, faces[-1]][None], plant.scales + self.air_scales
        )

        matrix, air = np.empty((len(y), len(y))), np.zeros((4, len(y)))
        air[:, -own:] = of_plant[own:, :own]
        for index, local in enumerate(of_layers):
            here = slice(index * size, (index + 1) * size)
            chained = local[:, size:] @ air
            chained[:, here] += local[:, :size]
            matrix[here], air = chained[:size], chained[size:]
        matrix[-own:] = of_plant[:own, own:] @ air
        matrix[-own:, -own:] += of_plant[:own, :own]
        return matrix

    def _split(self, y: np.ndarray) -> tuple[np.ndarray, list[float]]:
        own = len(self.plant.start)
        return y[:-own].reshape(self.bed.layers, -1), y[-own:].tolist()


def _jacobians(
    function: Callable[[np.ndarray], Any], rows: np.ndarray, scales: list[float]
) -> np.ndarray:
    """[row, output, input] of a function that treats each row alone, from a single call."""
    deltas = PERTURBATION * np.array(scales)
    trials = rows[:, None] + np.vstack([np.zeros_like(deltas), np.diag(deltas)])
    values = np.reshape(function(trials.reshape(-1, len(scales))), (*trials.shape[:2], -1))
    return (values[:, 1:] - values[:, :1]).transpose(0, 2, 1) / deltas
