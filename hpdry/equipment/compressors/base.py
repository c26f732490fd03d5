"""What all compressors share."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.cycle import Cycle
from hpdry.parameters import number
from hpdry.properties.refrigerant import Refrigerant

LOWEST_EFFICIENCY = 0.05  # assumed; below it no model is believed


class Compression(NamedTuple):
    flow: Array  # kg/s of refrigerant
    power: Array  # W, all of which goes into the refrigerant
    excess: Array  # positive where the model does not hold
    off_map: Array | None = None  # K by which the cycle is outside the envelope, if there is one


class Compressor(eqx.Module):
    out_of_range: ClassVar[str]  # cause and remedy of a positive excess

    min_speed: Array = number(
        p.FRACTION,
        "Lowest speed that the control may use; 1 is fixed speed",
        default=1,
        least=0,
        most=1,
    )
    max_speed: Array = number(
        p.FRACTION, "Highest speed; at or below min_speed it is fixed", default=1, above=0, most=1
    )

    @abstractmethod
    def compress(self, refrigerant: Refrigerant, cycle: Cycle, speed: Array) -> Compression:
        """`speed` is a fraction of full speed."""


def compression(cycle: Cycle, volume_flow: Array, efficiency: Array) -> Compression:
    """Of m³/s of suction gas, at this isentropic efficiency."""
    flow = volume_flow * cycle.suction_density
    power = flow * cycle.isentropic_work / jnp.maximum(efficiency, LOWEST_EFFICIENCY / 2)
    return Compression(flow, power, jnp.maximum(efficiency - 1, LOWEST_EFFICIENCY - efficiency))


def displaced(cycle: Cycle, swept: Array, volumetric: Array, isentropic: Array) -> Compression:
    """Of m³/s swept, with a volumetric efficiency that may have left its range."""
    result = compression(cycle, swept * jnp.maximum(volumetric, LOWEST_EFFICIENCY / 2), isentropic)
    # Against its nominal displacement, a scroll can measure a little above 1.
    excess = jnp.maximum(volumetric - 1.1, LOWEST_EFFICIENCY - volumetric)
    return result._replace(excess=jnp.maximum(result.excess, excess))
