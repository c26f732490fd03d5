"""A compressor whose two efficiencies are fitted to pressures."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors.base import Compression, displaced, polynomial
from hpdry.equipment.compressors.displacement import DisplacementCompressor
from hpdry.equipment.compressors.envelope import MapEnvelope, map_envelope_key
from hpdry.equipment.cycle import Cycle
from hpdry.parameters import number
from hpdry.properties.refrigerant import Refrigerant

_BAR = 1e5
_TERMS = "factors of 1, p, L, p², p L, L², for suction pressure p in bar and L = ln(pressure ratio)"


class SixTermCompressor(DisplacementCompressor):
    """Each efficiency is c₁ + c₂ p + c₃ L + c₄ p² + c₅ p L + c₆ L², held at the envelope's edge.

    The variables p and L are those of Červenka, Holubčík, Malcho and Kantová (2019), Performance
    potential of heat pump drying cycles, doi:10.22306/atec.v5i4.59. The full quadratic is assumed.
    """

    out_of_range: ClassVar[str] = (
        "the isentropic efficiency left the range 0.05 to 1, or the volumetric one 0.05 to 1.1. "
        "Check that heat_pump.compressor.isentropic and heat_pump.compressor.volumetric are for "
        "bar, or narrow heat_pump.compressor.envelope to where they were fitted"
    )

    envelope: MapEnvelope = map_envelope_key()
    isentropic: tuple[Array, ...] = number(
        p.NUMBER, f"Isentropic efficiency: {_TERMS}", counts=(6,)
    )
    volumetric: tuple[Array, ...] = number(
        p.NUMBER, f"Volumetric efficiency: {_TERMS}", counts=(6,)
    )

    def at_full_speed(self, refrigerant: Refrigerant, cycle: Cycle) -> Compression:
        held = self.envelope.hold(cycle.evaporating, cycle.condensing)
        low, high = (refrigerant.liquid(dew, 0.0).isobar.log_pressure for dew in held)
        bar, lift = jnp.exp(low) / _BAR, high - low
        terms = (1, bar, lift, bar**2, bar * lift, lift**2)
        volumetric, isentropic = (polynomial(c, terms) for c in (self.volumetric, self.isentropic))
        return displaced(cycle, self.displacement, volumetric, isentropic)
