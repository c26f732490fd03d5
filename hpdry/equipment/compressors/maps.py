"""Compressors given by a maker's polynomials in the two dew temperatures, and checks of those."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors.base import Compression, Compressor, compression, polynomial
from hpdry.equipment.compressors.envelope import MapEnvelope, map_envelope_key
from hpdry.equipment.cycle import Cycle, vapour_compression
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import UNSET, given_or, number
from hpdry.parts import AnyDryer, Rules, Unused
from hpdry.properties.refrigerant import MAX_SUBCOOLING, MAX_SUPERHEAT, Refrigerant
from hpdry.properties.water import FREEZING

# All assumed, for the middle of an envelope.
_EFFICIENCIES = (0.25, 0.95)
_LEAST_POWER = 10.0  # W
_MISMATCH = 1.4  # of capacity and flow: above what subcooling explains, below a pound's 2.2
_SHRINKAGE = 0.95  # of the intake volume as the suction pressure rises; real ones grow


class Rating(NamedTuple):
    """What a map says at its own superheat and subcooling."""

    power: Array  # W
    flow: Array  # kg/s
    capacity: Array  # W, in the evaporator


def absurdity(rating: Rating, cycles: Cycle) -> str:
    """What is absurd about the map, if anything."""
    power, flow, capacity = rating
    with np.errstate(all="ignore"):
        efficiency = flow * cycles.isentropic_work / power
        mismatch = capacity / (flow * cycles.cooling_effect)
    for i in range(len(power)):
        low, high = cycles.evaporating[i] - FREEZING, cycles.condensing[i] - FREEZING
        where = f"at {low:.0f} °C evaporating and {high:.0f} °C condensing"
        if not _EFFICIENCIES[0] <= efficiency[i] <= _EFFICIENCIES[1]:
            return f"{where} the isentropic efficiency would be {efficiency[i]:.3g}"
        if not power[i] >= _LEAST_POWER:
            return f"{where} the power would be {power[i]:.3g} W"
        if not 1 / _MISMATCH <= mismatch[i] <= _MISMATCH:
            return f"{where} the capacity is {mismatch[i]:.3g} times what the flow can carry"
    return ""


def intake_shrinks(rating: Rating, cycles: Cycle) -> bool:
    """The mark of a map for °F that is read as °C, whose efficiency can look fair."""
    first, second = rating.flow / cycles.suction_density
    return bool(second < _SHRINKAGE * first)


_NINE_TERMS = "factors of 1, Te, Tc, Te², Tc², Te Tc, Te² Tc, Te Tc², Te² Tc², for °C"
_USUAL = {
    "rated_superheat": "a map holds only for the suction gas of its data sheet. Usual are "
    'rated_superheat = "10 K" (EN 12900) or "11.1 K" (20 °F, AHRI 540), and in its place '
    'rated_suction_temperature = "20 degC" (EN 12900) or "65 degF" (AHRI 540)',
    "rated_subcooling": "a map's capacity holds only for the liquid of its data sheet. Usual are "
    '"0 K" (EN 12900) and "8.3 K" (15 °F, AHRI 540)',
}


class MapCompressor(Compressor):
    """The map gives an intake volume and an isentropic efficiency, which the real cycle keeps.

    That one rule carries it beyond its envelope and to another superheat. For the superheat it is
    ṁ/ṁ_map = 1 + F (ρ/ρ_map − 1) with F = 1, where Dabiri and Rice (1981) have 0.75: A compressor
    simulation model with corrections for the level of suction gas superheat, ASHRAE Transactions
    87(2), 771–782 (cited second-hand).
    """

    out_of_range: ClassVar[str] = (
        "the compressor's map gave an isentropic efficiency outside 0.05 to 1. Narrow "
        "heat_pump.compressor.envelope to where the map holds, and check that it is a map for "
        "heat_pump.refrigerant"
    )

    envelope: MapEnvelope = map_envelope_key()
    rated_superheat: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "For which the map is stated; give it or rated_suction_temperature",
        default=UNSET,
        least=0,
        most=MAX_SUPERHEAT,
        replaces=("rated_suction_temperature",),
    )
    rated_suction_temperature: Array = number(
        p.TEMPERATURE,
        "Of the return gas, if the map is stated for that at every evaporating temperature",
        default=UNSET,
        least=FREEZING - 100,
        most=FREEZING + 250,
        replaces=("rated_superheat",),
    )
    rated_subcooling: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "For which the map's capacity is stated; a map that has a capacity needs it",
        default=UNSET,
        least=0,
        most=MAX_SUBCOOLING,
    )
    scale: Array = number(p.NUMBER, "Multiplies the map's flow and power", default=1, above=0)

    @property
    def has_capacity(self) -> bool:
        return True

    @abstractmethod
    def rating(self, rated: Cycle) -> Rating:
        """The bare polynomials."""

    def _rated_cycle(self, fluid: Refrigerant, evaporating: Array, condensing: Array) -> Cycle:
        """The cycle for which the map is stated, at these dew temperatures."""
        of_return_gas = jnp.maximum(self.rated_suction_temperature - evaporating, 0.0)
        superheat = given_or(self.rated_superheat, of_return_gas)
        subcooling = given_or(self.rated_subcooling, 0.0)
        return vapour_compression(fluid, evaporating, condensing, superheat, subcooling)

    def at_full_speed(self, refrigerant: Refrigerant, cycle: Cycle) -> Compression:
        held = self.envelope.hold(cycle.evaporating, cycle.condensing)
        rated = self._rated_cycle(refrigerant, *held)
        rating = self.rating(rated)
        # Where either is not positive, these floors put the efficiency out of its range.
        flow, power = jnp.maximum(rating.flow, 1e-12), jnp.maximum(rating.power, 1e-3)
        volume_flow = self.scale * flow / rated.suction_density
        return compression(cycle, volume_flow, flow * rated.isentropic_work / power)

    def swept(self, refrigerant: Refrigerant) -> Array:
        """By a straight line in the pressure ratio, through the intakes of the sample cycles."""
        cycles = self._samples(refrigerant)
        first, second = self.rating(cycles).flow / cycles.suction_density
        high, low = cycles.discharge_pressure / cycles.suction_pressure
        return self.scale * (second + (second - first) * (low - 1) / (high - low))

    @traced_once
    def _samples(self, refrigerant: Refrigerant) -> Cycle:
        """The rated cycles at two evaporating temperatures well inside the envelope."""
        edges = self.envelope
        warmest = jnp.minimum(edges.max_evaporating, edges.max_condensing - edges.min_lift)
        evaporating = jnp.linspace(edges.min_evaporating, warmest, 5)[1::2]
        middle = (edges.min_condensing + edges.max_condensing) / 2
        condensing = jnp.maximum(middle, evaporating[1] + edges.min_lift)
        return jax.vmap(self._rated_cycle, (None, 0, None))(refrigerant, evaporating, condensing)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        lacking = {
            "rated_superheat": self.rated_superheat == self.rated_suction_temperature == UNSET,
            "rated_subcooling": self.has_capacity and self.rated_subcooling == UNSET,
        }
        for name, is_lacking in lacking.items():
            yield is_lacking, f"{key}.{name} is missing: {_USUAL[name]}"
        if any(lacking.values()) or self._misfits_return_gas():
            return
        cycles = jax.device_get(self._samples(dryer.heat_pump.refrigerant))
        yield (
            cycles.excess.max() > 0,
            f"the middle of {key}.envelope is outside the tables of heat_pump.refrigerant; "
            "give the map's own envelope and refrigerant",
            key,
        )
        fault = self._implausibility(cycles, key)
        yield (
            fault,
            f"{fault}, and that heat_pump.refrigerant and {key}.envelope are those of the map",
            key,
        )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self._misfits_return_gas(),
            f"{key}.rated_suction_temperature must lie 0 to {MAX_SUPERHEAT:g} K above every "
            f"evaporating temperature of {key}.envelope; check it, or narrow the envelope",
        )

    def _misfits_return_gas(self) -> Array:
        gas, envelope = self.rated_suction_temperature, self.envelope
        too_warm = gas > envelope.min_evaporating + MAX_SUPERHEAT
        return (gas != UNSET) & ((gas < envelope.max_evaporating) | too_warm)

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        yield from super().unused_keys(dryer, key)
        if not self.has_capacity:
            yield Unused(f"{key}.rated_subcooling", "the map has no capacity", tolerated=True)

    @abstractmethod
    def _implausibility(self, cycles: Cycle, key: str) -> str:
        """What no real compressor would do in these cycles, if anything, and what to check."""


class NineTermCompressor(MapCompressor):
    """The form of the Thai papaya dryer's simulation. The flow follows from the capacity."""

    power: tuple[Array, ...] = number(p.NUMBER, f"Power in W: {_NINE_TERMS}", counts=(9,))
    capacity: tuple[Array, ...] = number(
        p.NUMBER, f"Cooling capacity in W: {_NINE_TERMS}", counts=(9,)
    )

    def rating(self, rated: Cycle) -> Rating:
        e, c = rated.evaporating - FREEZING, rated.condensing - FREEZING
        terms = (1, e, c, e**2, c**2, e * c, e**2 * c, e * c**2, e**2 * c**2)
        capacity = polynomial(self.capacity, terms)
        return Rating(polynomial(self.power, terms), capacity / rated.cooling_effect, capacity)

    def _implausibility(self, cycles: Cycle, key: str) -> str:
        fault = absurdity(self.rating(cycles), cycles)
        return fault and (
            f"{key}.power and {key}.capacity: {fault}. Check that both are in W for °C, "
            "with their terms in order"
        )
