"""A compressor known only by its kind and one rating point."""

from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors.base import (
    LOWEST_EFFICIENCY,
    Compression,
    Compressor,
    displace,
    mismatch,
)
from hpdry.equipment.cycle import Cycle, vapour_compression
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import Choice, declare, number, prepared_field
from hpdry.parts import AnyDryer, Rules, digits
from hpdry.properties.refrigerant import MAX_SUBCOOLING, MAX_SUPERHEAT, Refrigerant
from hpdry.properties.water import FREEZING


class Shape(NamedTuple):
    """How a kind's efficiencies change with the pressure ratio π."""

    clearance: float  # c, which here stands for leakage and suction heating too
    best_ratio: float  # π₀
    loss: float  # λ

    def volumetric(self, ratio: Any) -> Any:
        return 1 - self.clearance * (ratio - 1)

    def extra_work(self, ratio: Any) -> Any:
        """The best isentropic efficiency over that at this ratio."""
        return 1 + self.loss * mismatch(ratio, self.best_ratio)


# Fitted by calibration/compressors.py: to three makers' maps, to two, and to a regression.
SHAPES = {
    "reciprocating": Shape(0.066, 3.7, 0.93),
    "scroll": Shape(0.034, 2.64, 1.18),
    "rotary": Shape(0.036, 2.31, 1.28),
}
_RATIOS = (1.5, 8.0)  # over which they were fitted
# All assumed.
_EFFICIENCIES = (0.3, 0.82)  # isentropic, at the rating point
_BEST_EFFICIENCY = 0.95  # at any pressure ratio
_LEAST_POWER = 10.0  # W


class _Rated(NamedTuple):
    """What follows from the rating point."""

    ratio: Array
    excess: Array  # of the refrigerant's tables
    efficiency: Array  # isentropic
    best_efficiency: Array
    intake: Array  # m³/s, as the lift vanishes


def _dew_point(meaning: str) -> Any:
    return number(p.TEMPERATURE, meaning, least=FREEZING - 100, most=FREEZING + 250)


class NameplateCompressor(Compressor):
    """The rating point fixes the level of both efficiencies, and the kind their shape.

    At pressure ratio π, with x = π/π₀, they are in proportion to

        volumetric:  1 − c (π − 1)
        isentropic:  1 / (1 + λ (x − 1 − ln x)/ln π)

    These are the forms of `EfficiencyCompressor`. They were fitted for π from 1.5 to 8.
    """

    out_of_range: ClassVar[str] = (
        "the pressure ratio rose until the compressor had almost no intake. Lower the condensing "
        "temperature or raise the evaporating one, with larger coils or a smaller "
        "heat_pump.compressor.scale"
    )

    kind: str = declare(
        Choice(meaning="Sets how it does away from the rating point", options=tuple(SHAPES))
    )
    capacity: Array = number(p.POWER, "Cooling, at the rating point and full speed", above=0)
    power: Array = number(p.POWER, "Electric input at the rating point", least=_LEAST_POWER)
    rated_evaporating: Array = _dew_point("Suction dew temperature of the rating point")
    rated_condensing: Array = _dew_point("Discharge dew temperature of the rating point")
    rated_superheat: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Return gas temperature less rated_evaporating",
        least=0,
        most=MAX_SUPERHEAT,
    )
    rated_subcooling: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Of the liquid at the rating point, below its bubble point",
        least=0,
        most=MAX_SUBCOOLING,
    )
    scale: Array = number(p.NUMBER, "Multiplies capacity and power", default=1, above=0)
    rated: _Rated | None = prepared_field()

    def swept(self, refrigerant: Refrigerant) -> Array:
        return (self.rated or self._rating_point(refrigerant)).intake

    def prepare(self, refrigerant: Refrigerant) -> "NameplateCompressor":
        return replace(self, rated=self._rating_point(refrigerant))

    @traced_once
    def _rating_point(self, refrigerant: Refrigerant) -> _Rated:
        dews = self.rated_evaporating, self.rated_condensing
        cycle = vapour_compression(refrigerant, *dews, self.rated_superheat, self.rated_subcooling)
        shape, ratio = SHAPES[self.kind], cycle.discharge_pressure / cycle.suction_pressure
        flow = self.capacity / cycle.cooling_effect
        efficiency = flow * cycle.isentropic_work / self.power
        volumetric = jnp.maximum(shape.volumetric(ratio), LOWEST_EFFICIENCY)
        intake = self.scale * flow / cycle.suction_density / volumetric
        return _Rated(ratio, cycle.excess, efficiency, efficiency * shape.extra_work(ratio), intake)

    def at_full_speed(self, refrigerant: Refrigerant, cycle: Cycle) -> Compression:
        rated = self.rated or self._rating_point(refrigerant)
        shape, ratio = SHAPES[self.kind], cycle.discharge_pressure / cycle.suction_pressure
        best = displace(cycle, rated.intake, shape.volumetric(ratio), rated.best_efficiency)
        return best._replace(power=best.power * shape.extra_work(ratio))

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        rated = self._rating_point(dryer.heat_pump.refrigerant)
        yield (
            self.rated_condensing <= self.rated_evaporating,
            f"{key}.rated_condensing is not above rated_evaporating; swap them",
        )
        yield (
            rated.excess > 0,
            f"the rating point of {key} is outside the tables of heat_pump.refrigerant; check the "
            "refrigerant, and whether the data sheet's temperatures are in °F",
        )
        yield (
            (rated.ratio < _RATIOS[0]) | (rated.ratio > _RATIOS[1]),
            f"{key}.rated_evaporating and rated_condensing give a pressure ratio of "
            f"{digits(rated.ratio)}, and only one of {_RATIOS[0]:g} to {_RATIOS[1]:g} tells how it "
            "does in a dryer; take the data sheet's point for air conditioning or high back "
            "pressure, such as 7.2 and 54.4 °C",
        )
        found = f"{key}.capacity and power give an isentropic efficiency of "
        found += f"{digits(rated.efficiency)} at the rating point"
        point = "that the rating point and heat_pump.refrigerant are those of the data sheet"
        yield (
            (rated.efficiency > _EFFICIENCIES[1]) | (rated.best_efficiency > _BEST_EFFICIENCY),
            f"{found}, too high for a {self.kind} compressor. Check that capacity is for cooling "
            'and not heating, that a figure in Btu/h has the unit "Btu/h", that power is the '
            f"electric input and not the motor's horsepower, and {point}",
        )
        yield (
            rated.efficiency < _EFFICIENCIES[0],
            f"{found}, too low for a real compressor. Check that the two are not swapped, that "
            "capacity is not a size in horsepower or in tons, that power is the input at that "
            f"point and not the largest, and {point}",
        )
