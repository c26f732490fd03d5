"""The refrigerant side of the plant."""

from typing import NamedTuple

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors import COMPRESSORS, Compression, EfficiencyCompressor
from hpdry.equipment.cycle import Cycle, vapour_compression
from hpdry.equipment.exchangers import AuxiliaryCondenser, Coil
from hpdry.numerics import smooth
from hpdry.parameters import Part, Resource, declare, number, part
from hpdry.properties.refrigerant import MAX_SUBCOOLING, MAX_SUPERHEAT, Refrigerant


class Pumping(NamedTuple):
    cycle: Cycle
    compression: Compression
    speed: Array
    absorbed: Array  # W, in the evaporator
    rejected: Array  # W, in all condensers


class HeatPump(eqx.Module):
    refrigerant: Refrigerant = declare(
        Resource(meaning="A CoolProp fluid or predefined blend", source="refrigerant")
    )
    superheat: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "At the compressor, above the dew point",
        least=0,
        most=MAX_SUPERHEAT,
    )
    subcooling: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "At the valve, below the bubble point",
        least=0,
        most=MAX_SUBCOOLING,
    )
    min_lift: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Least condensing over evaporating temperature; the valve needs it",
        default=5,
        least=1,
        most=60,
    )
    compressor: EfficiencyCompressor = declare(
        Part(meaning="Compressor", models=COMPRESSORS, selector="model", usual="efficiency")
    )
    evaporator: Coil = part(Coil, "Cools and dries the air")
    condenser: Coil = part(Coil, "Warms the supply air")
    auxiliary_condenser: AuxiliaryCondenser | None = part(
        AuxiliaryCondenser, "Rejects surplus heat", default=None
    )

    def head(self, evaporating: Array, condensing: Array) -> Array:
        """The dew temperature that the compressor works against."""
        return smooth.at_least(condensing, evaporating + self.min_lift, 0.5)

    def pump(self, evaporating: Array, condensing: Array, drive: Array) -> Pumping:
        """At these dew temperatures, with `drive` from 0 at the lowest speed to 1 at full."""
        head = self.head(evaporating, condensing)
        cycle = vapour_compression(
            self.refrigerant, evaporating, head, self.superheat, self.subcooling
        )
        speed = self.compressor.min_speed + (1 - self.compressor.min_speed) * drive
        compression = self.compressor.compress(self.refrigerant, cycle, speed)
        absorbed = compression.flow * (cycle.suction_enthalpy - cycle.liquid_enthalpy)
        return Pumping(cycle, compression, speed, absorbed, absorbed + compression.power)
