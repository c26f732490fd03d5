"""Compressors given by a maker's polynomials in the two dew temperatures."""

from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors.base import Compression, Compressor, compression, polynomial
from hpdry.equipment.cycle import Cycle, vapour_compression
from hpdry.parameters import UNSET, Resource, declare, given_or, number
from hpdry.properties.refrigerant import MAX_SUBCOOLING, MAX_SUPERHEAT, Refrigerant
from hpdry.properties.water import FREEZING

_NINE_TERMS = "factors of 1, Te, Tc, Te², Tc², Te Tc, Te² Tc, Te Tc², Te² Tc², for °C"


class Rating(NamedTuple):
    """What a map says at its own superheat and subcooling."""

    power: Array  # W
    flow: Array  # kg/s
    capacity: Array  # W, in the evaporator


class MapCompressor(Compressor):
    """The map gives an intake volume and an isentropic efficiency, which the real cycle keeps.

    That one rule carries it beyond its envelope and to another superheat. For the superheat it is
    the correction of Dabiri and Rice (1981), with the whole change of density in place of 75 %.
    """

    out_of_range: ClassVar[str] = (
        "the compressor's map gave an isentropic efficiency outside 0.05 to 1. Narrow "
        "heat_pump.compressor.envelope to where the map holds, and check that it is a map for "
        "heat_pump.refrigerant"
    )

    rated_superheat: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "For which the map is stated; if left out, the heat pump's",
        default=UNSET,
        least=0,
        most=MAX_SUPERHEAT,
    )
    rated_subcooling: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "For which the map's capacity is stated; if left out, the heat pump's",
        default=UNSET,
        least=0,
        most=MAX_SUBCOOLING,
    )
    scale: Array = number(p.NUMBER, "Multiplies the map's flow and power", default=1, above=0)

    @abstractmethod
    def rating(self, rated: Cycle) -> Rating:
        """The bare polynomials."""

    def at_full_speed(self, refrigerant: Refrigerant, cycle: Cycle) -> Compression:
        rated = vapour_compression(
            refrigerant,
            *self.envelope.hold(cycle.evaporating, cycle.condensing),
            given_or(self.rated_superheat, cycle.superheat),
            given_or(self.rated_subcooling, cycle.subcooling),
        )
        rating = self.rating(rated)
        # Where either is not positive, these floors put the efficiency out of its range.
        flow, power = jnp.maximum(rating.flow, 1e-12), jnp.maximum(rating.power, 1e-3)
        volume_flow = self.scale * flow / rated.suction_density
        return compression(cycle, volume_flow, flow * rated.isentropic_work / power)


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
        return Rating(polynomial(self.power, terms), capacity / cooling_effect(rated), capacity)


class TenTermMap(NamedTuple):
    """Coefficients as they were given, and the size in SI of each one's unit."""

    power: Any
    flow: Any  # this or the capacity may be None
    capacity: Any
    temperature_unit: Any
    power_unit: Any
    flow_unit: Any
    capacity_unit: Any
    freezing: Any  # 0 °C on the map's scale


class TenTermCompressor(MapCompressor):
    """The cubic of AHRI 540 and EN 12900: 1, S, D, S², S D, D², S³, S² D, S D², D³."""

    map: TenTermMap = declare(
        Resource(
            meaning="A table of `file` or coefficients, and their units",
            source="compressor map",
        )
    )

    def rating(self, rated: Cycle) -> Rating:
        given = self.map
        s, d = (
            given.freezing + (dew - FREEZING) / given.temperature_unit
            for dew in (rated.evaporating, rated.condensing)
        )
        terms = (1, s, d, s**2, s * d, d**2, s**3, s**2 * d, s * d**2, d**3)
        power = given.power_unit * polynomial(given.power, terms)
        if given.flow is None:
            capacity = given.capacity_unit * polynomial(given.capacity, terms)
            return Rating(power, capacity / cooling_effect(rated), capacity)
        flow = given.flow_unit * polynomial(given.flow, terms)
        if given.capacity is None:
            return Rating(power, flow, flow * cooling_effect(rated))
        return Rating(power, flow, given.capacity_unit * polynomial(given.capacity, terms))


def cooling_effect(cycle: Cycle) -> Array:
    """J/kg taken up in the evaporator."""
    return cycle.suction_enthalpy - cycle.liquid_enthalpy
