"""The equations of a plant on a bench.

Its one cell only keeps count of the heat and the water that the bench has given to the air, so
that the water removed and the balances follow as for a load.
"""

from typing import Any

import jax.numpy as jnp
from jax import Array

from hpdry.dryer.bench import Bench
from hpdry.dryer.equations.base import Equations
from hpdry.numerics.chain import State
from hpdry.properties import water

# The solver's errors in those counts are held against the scales of a typical load, which is
# assumed: a tonne of dry cloth that holds as much water.
_DRY_MASS = 1000.0  # kg
_HEAT_SCALE = 30.0 * (1340.0 + water.LIQUID_HEAT) * _DRY_MASS
_WATER_SCALE = 0.5 * _DRY_MASS


class BenchEquations(Equations):
    dry_mass = _DRY_MASS

    @property
    def air_shares(self) -> Array:
        return jnp.ones(1)

    @property
    def link_names(self) -> list[str]:
        return ["flow", "time", "enthalpy", "humidity", "pressure_drop"]

    def start_cells(self) -> Array:
        return jnp.zeros((2, 1, 1))

    def cell_scales(self) -> Array:
        return jnp.array([_HEAT_SCALE, _WATER_SCALE])

    def cell(self, state: Array, link: Array, exchange: Any) -> tuple[Array, Array]:
        air, bench = self.stream(link), self.dryer.load
        assert isinstance(bench, Bench)
        returned = bench.at(self.link(link)["time"], air.pressure)
        added = {
            "enthalpy": returned.enthalpy - air.enthalpy,
            "humidity": returned.humidity - air.humidity,
        }
        rates = jnp.stack([air.flow * change for change in added.values()])
        return rates, self.pack_link(added, air.flow)

    def water_removed(self, state: State) -> Array:
        return state.cells[1, 0, 0]

    def energy(self, state: State) -> Array:
        return -state.cells[0, 0, 0]


class SteadyBenchEquations(BenchEquations):
    """Nothing is counted, since a count never settles."""

    steady = True

    def cell(self, state: Array, link: Array, exchange: Any) -> tuple[Array, Array]:
        return jnp.zeros_like(state), super().cell(state, link, exchange)[1]
