"""A piston compressor with clearance."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors.base import LOWEST_EFFICIENCY, Compression, displaced
from hpdry.equipment.compressors.displacement import DisplacementCompressor
from hpdry.equipment.compressors.mismatch import low_lift_key, low_lift_mismatch
from hpdry.equipment.cycle import Cycle
from hpdry.numerics import smooth
from hpdry.parameters import number
from hpdry.properties.refrigerant import Refrigerant


class ReciprocatingCompressor(DisplacementCompressor):
    """Polytropic compression and re-expansion.

    At pressure ratio π the volumetric efficiency is 1 + c − c π^(1/n), and the work per kg is
    p v n/(n − 1) (π^((n − 1)/n) − 1).

    Hossain, Gottschalk and Hassan (2013), Mathematical model for a heat pump dryer for aromatic
    plant, 5th BSME International Conference on Thermal Engineering, eqs 17 and 20. The paper prints
    n for c, and divides the work by 3600. It has no loss at a low lift.
    """

    out_of_range: ClassVar[str] = (
        "the compressor's clearance gas left it almost no intake, or its isentropic efficiency "
        "left the range 0.05 to 1. For the first, lower heat_pump.compressor.clearance; for the "
        "second, check heat_pump.compressor.polytropic_exponent and "
        "heat_pump.compressor.mechanical_efficiency"
    )

    clearance: Array = number(p.FRACTION, "c: clearance over swept volume", least=0, most=0.5)
    polytropic_exponent: Array = number(
        p.NUMBER, "n, of compression and re-expansion", above=1, most=1.7
    )
    mechanical_efficiency: Array = number(
        p.FRACTION,
        "Polytropic work over electricity, so with the motor's losses",
        least=LOWEST_EFFICIENCY,
        most=1,
    )
    low_lift_loss: Array = low_lift_key()

    def at_full_speed(self, refrigerant: Refrigerant, cycle: Cycle) -> Compression:
        n, ratio = self.polytropic_exponent, cycle.discharge_pressure / cycle.suction_pressure
        expansion = smooth.power(ratio, 1 / n)
        flow_work = cycle.suction_pressure / cycle.suction_density
        work = flow_work * n / (n - 1) * (ratio / expansion - 1)
        # Beyond the refrigerant's tables both pressures are those of the edge, and the work is 0.
        isentropic = self.mechanical_efficiency * cycle.isentropic_work / jnp.maximum(work, 1.0)
        volumetric = 1 + self.clearance * (1 - expansion)
        polytropic = displaced(cycle, self.displacement, volumetric, isentropic)
        loss = self.low_lift_loss * low_lift_mismatch(ratio)
        return polytropic._replace(power=polytropic.power * (1 + loss))
