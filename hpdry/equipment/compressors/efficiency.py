"""A compressor with stated efficiencies."""

from typing import ClassVar

from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors.base import LOWEST_EFFICIENCY, Compression, Compressor, compression
from hpdry.equipment.cycle import Cycle
from hpdry.parameters import number
from hpdry.properties.refrigerant import Refrigerant


class EfficiencyCompressor(Compressor):
    """Given by its displacement and efficiencies.

    At pressure ratio π the isentropic efficiency is η + slope (π − π₀) + curvature (π − π₀)².
    """

    out_of_range: ClassVar[str] = (
        "the isentropic efficiency left the range 0.05 to 1. Check "
        "heat_pump.compressor.isentropic_slope and heat_pump.compressor.isentropic_curvature"
    )

    displacement: Array = number(p.VOLUME_FLOW, "Swept volume at full speed", above=0)
    volumetric_efficiency: Array = number(p.FRACTION, "Suction over swept volume", above=0, most=1)
    isentropic_efficiency: Array = number(
        p.FRACTION, "η, at the rated pressure ratio", least=LOWEST_EFFICIENCY, most=1
    )
    isentropic_slope: Array = number(p.NUMBER, "Of η against pressure ratio", default=0)
    isentropic_curvature: Array = number(p.NUMBER, "Factor of (π − π₀)² in η", default=0)
    rated_pressure_ratio: Array = number(p.NUMBER, "π₀", default=3, least=0)

    def compress(self, refrigerant: Refrigerant, cycle: Cycle, speed: Array) -> Compression:
        volume_flow = speed * self.displacement * self.volumetric_efficiency
        off_rating = cycle.discharge_pressure / cycle.suction_pressure - self.rated_pressure_ratio
        change = off_rating * (self.isentropic_slope + off_rating * self.isentropic_curvature)
        return compression(cycle, volume_flow, self.isentropic_efficiency + change)
