"""Compressors."""

from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.cycle import Cycle
from hpdry.parameters import number
from hpdry.properties.refrigerant import Refrigerant

_LOWEST_EFFICIENCY = 0.05


class Compression(NamedTuple):
    flow: Array  # kg/s of refrigerant
    power: Array  # W, all of which goes into the refrigerant
    excess: Array  # positive where the model does not hold


class EfficiencyCompressor(eqx.Module):
    """Given by its displacement and efficiencies.

    At pressure ratio π the isentropic efficiency is η + slope (π − π₀) + curvature (π − π₀)².
    """

    displacement: Array = number(p.VOLUME_FLOW, "Swept volume at full speed", above=0)
    volumetric_efficiency: Array = number(p.FRACTION, "Suction over swept volume", above=0, most=1)
    isentropic_efficiency: Array = number(
        p.FRACTION, "η, at the rated pressure ratio", least=_LOWEST_EFFICIENCY, most=1
    )
    isentropic_slope: Array = number(p.NUMBER, "Of η against pressure ratio", default=0)
    isentropic_curvature: Array = number(p.NUMBER, "Factor of (π − π₀)² in η", default=0)
    rated_pressure_ratio: Array = number(p.NUMBER, "π₀", default=3, least=0)
    min_speed: Array = number(
        p.FRACTION,
        "Lowest speed that the control may use; 1 is fixed speed",
        default=1,
        least=0,
        most=1,
    )

    def compress(self, refrigerant: Refrigerant, cycle: Cycle, speed: Array) -> Compression:
        flow = speed * self.displacement * self.volumetric_efficiency * cycle.suction_density
        off_rating = cycle.discharge_pressure / cycle.suction_pressure - self.rated_pressure_ratio
        change = off_rating * (self.isentropic_slope + off_rating * self.isentropic_curvature)
        efficiency = self.isentropic_efficiency + change
        power = flow * cycle.isentropic_work / jnp.maximum(efficiency, _LOWEST_EFFICIENCY / 2)
        return Compression(
            flow, power, jnp.maximum(efficiency - 1, _LOWEST_EFFICIENCY - efficiency)
        )


COMPRESSORS: dict[str, type] = {"efficiency": EfficiencyCompressor}
