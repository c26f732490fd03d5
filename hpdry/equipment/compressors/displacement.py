"""Compressors that are given by a displacement and two efficiencies."""

from dataclasses import replace
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors.base import (
    LOWEST_EFFICIENCY,
    Compression,
    Compressor,
    displace,
    low_lift_key,
    low_lift_mismatch,
    mismatch,
    polynomial,
)
from hpdry.equipment.compressors.envelope import MapEnvelope, map_envelope_key
from hpdry.equipment.cycle import Cycle
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, Kind, given_or, number
from hpdry.parts import AnyDryer, Rules, Values
from hpdry.properties.refrigerant import Refrigerant

DISPLACEMENT = Kind("a volume flow", "m3/s", "m3/h", 40)
SWEPT_VOLUME = Kind("a volume per revolution", "m3/rev", "cm3/rev", 34.4)
SHAFT_SPEED = Kind("a speed of rotation", "rev/s", "rpm", 2900)
PER_REVOLUTION = 'swept_volume, like "34.4 cm3", with rated_speed, like "2900 rpm"'


class DisplacementCompressor(Compressor):
    displacement: Array = number(
        DISPLACEMENT,
        "Swept volume at full speed",
        default=UNSET,
        above=0,
        replaces=("swept_volume", "rated_speed"),
    )
    swept_volume: Array = number(
        SWEPT_VOLUME,
        "Of all cylinders; with rated_speed, in place of displacement",
        default=UNSET,
        above=0,
        replaces=("displacement",),
    )
    # The limits are assumed. They tell revolutions a second from revolutions a minute.
    rated_speed: Array = number(
        SHAFT_SPEED,
        "Of the shaft at full speed, not of the mains",
        default=UNSET,
        least=200 / 60,
        most=20000 / 60,
        replaces=("displacement",),
    )

    def swept(self, refrigerant: Refrigerant) -> Array:
        return given_or(self.displacement, self.swept_volume * self.rated_speed)

    def prepare(self, refrigerant: Refrigerant) -> "DisplacementCompressor":
        return replace(self, displacement=self.swept(refrigerant))

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        return {f"{key}.displacement": self.displacement}

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self.displacement == UNSET and UNSET in (self.swept_volume, self.rated_speed),
            f'{key}.displacement is missing; give it like "40 m3/h", or give {PER_REVOLUTION}',
        )


class EfficiencyCompressor(DisplacementCompressor):
    """Given by its displacement and efficiencies.

    At pressure ratio π, with x = π/π₀, they are

        volumetric:  η_v + volumetric_slope (π − π₀)
        isentropic:  (η + slope (π − π₀) + curvature (π − π₀)²) / (1 + λ (x − 1 − ln x)/ln π)

    A scroll or a screw always compresses by its built-in ratio π₀. For an isothermal gas that costs
    the work p v (x − 1 − ln x) on top of p v ln π, which is the form of the divisor. So the power
    stays finite as the lift vanishes. calibration/compressors.py fits λ to a maker's map.
    Where the loss at a low lift is larger, it takes the place of that one.
    """

    out_of_range: ClassVar[str] = (
        "the isentropic efficiency left the range 0.05 to 1, or the volumetric one 0.05 to 1.1. "
        "Check heat_pump.compressor.isentropic_slope, heat_pump.compressor.isentropic_curvature "
        "and heat_pump.compressor.volumetric_slope"
    )

    volumetric_efficiency: Array = number(
        p.FRACTION, "η_v: suction over swept volume, at π₀", above=0, most=1
    )
    isentropic_efficiency: Array = number(
        p.FRACTION, "η: isentropic work over electricity, at π₀", least=LOWEST_EFFICIENCY, most=1
    )
    isentropic_slope: Array = number(p.NUMBER, "Of η against pressure ratio", default=0)
    isentropic_curvature: Array = number(p.NUMBER, "Factor of (π − π₀)² in η", default=0)
    rated_pressure_ratio: Array = number(p.NUMBER, "π₀", default=3, least=0)
    volumetric_slope: Array = number(p.NUMBER, "Of η_v against pressure ratio", default=0)
    pressure_ratio_loss: Array = number(
        p.NUMBER,
        "λ: how η falls away from π₀, above all at a low lift; a scroll's is about 1.5",
        default=0,
        least=0,
        most=20,
    )
    low_lift_loss: Array = low_lift_key()

    def at_full_speed(self, refrigerant: Refrigerant, cycle: Cycle) -> Compression:
        ratio = cycle.discharge_pressure / cycle.suction_pressure
        off_rating = ratio - self.rated_pressure_ratio
        volumetric = self.volumetric_efficiency + self.volumetric_slope * off_rating
        change = off_rating * (self.isentropic_slope + off_rating * self.isentropic_curvature)
        least = jnp.minimum(self.volumetric_efficiency, LOWEST_EFFICIENCY)
        matched = displace(
            cycle, self.displacement, volumetric, self.isentropic_efficiency + change, least
        )
        loss = jnp.maximum(
            self.pressure_ratio_loss * mismatch(ratio, self.rated_pressure_ratio),
            self.low_lift_loss * low_lift_mismatch(ratio),
        )
        return matched._replace(power=matched.power * (1 + loss))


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
        polytropic = displace(cycle, self.displacement, volumetric, isentropic)
        loss = self.low_lift_loss * low_lift_mismatch(ratio)
        return polytropic._replace(power=polytropic.power * (1 + loss))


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
        return displace(cycle, self.displacement, volumetric, isentropic)
