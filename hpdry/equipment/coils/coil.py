"""What every coil does to its air, by its effectiveness and number of transfer units (NTU)."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from hpdry.equipment.coils.wet_zone import wet_zone
from hpdry.numerics import smooth
from hpdry.parts import Part
from hpdry.properties import water
from hpdry.properties.refrigerant import Saturated
from hpdry.properties.stream import Drain, Stream

# Assumed spread of relative humidity over an exchanger, which so turns wet by degrees.
UNEVENNESS = 0.05
# The wet zone divides by the air side's share of the resistance, so some of that must be left.
_MOST_SHARE = 0.95


class Throughput(NamedTuple):
    """The refrigerant that passes the coils at its nominal point, at full speed."""

    evaporating: Saturated
    condensing: Saturated
    flow: Array  # kg/s
    inlet_quality: Array  # of the evaporator
    heat: Array  # W, in the evaporator


class Cooling(NamedTuple):
    air: Stream
    drain: Drain
    surface_rise: Array  # K, of the coldest surface over the refrigerant


class Coil(Part):
    """Two resistances in series, between the air and a refrigerant of one temperature.

    A kind of coil gives the abstract members, and a `pressure_drop` if it `resists`.
    """

    resists: ClassVar[bool] = False

    @abstractmethod
    def ntu_and_share(self, air: Stream, relative_flow: Array) -> tuple[Array, Array]:
        """Its NTU when dry, and the share of its resistance that is on the refrigerant's side."""

    @abstractmethod
    def thermal_scale(self, capacity_rate: Array) -> Array:
        """W/K: roughly its UA, if it is meant for air of this ṁ c_p."""

    @abstractmethod
    def frosting_area(self, capacity_rate: Array | float) -> Array:
        """m² on the air side, if it is meant for air of this ṁ c_p."""

    @property
    @abstractmethod
    def fin_gap(self) -> Array:
        """m between two fins."""

    def prepare(self, throughput: Callable[[], Throughput]) -> Self:
        """With all that follows from its keys and its refrigerant worked out, before solving."""
        return self

    def pressure_drop(self, air: Stream) -> Array:
        """Pa, of the air that passes it."""
        return jnp.zeros(())

    def how_to_enlarge(self, key: str) -> str:
        return f"enlarge {key}"

    def effectiveness(self, air: Stream, relative_flow: Array) -> Array:
        return 1 - jnp.exp(-self.ntu_and_share(air, relative_flow)[0])

    def heat(self, air: Stream, refrigerant: Array, relative_flow: Array) -> Array:
        """W given to the air by a dry coil: (1 − exp(−NTU)) ṁ c_p (T_refrigerant − T_air)."""
        effectiveness = self.effectiveness(air, relative_flow)
        return effectiveness * air.capacity_rate * (refrigerant - air.temperature)

    def cool(
        self, air: Stream, refrigerant: Array, relative_flow: Array, fouling: Array | float = 0.0
    ) -> Cooling:
        """The air after a coil that is wet wherever its surface is below the dew point.

        `fouling` is a resistance in K/W between the surface and the refrigerant, such as frost.
        """
        ntu, share = self.ntu_and_share(air, relative_flow)
        growth = 1 + fouling * air.capacity_rate * ntu  # of the resistance
        wet = wet_zone(air, refrigerant, ntu / growth, cap_share(1 - (1 - share) / growth))
        # A wet patch warms itself, which evens the surface out. Left whole, the rounding would
        # also condense water that hot air, with its steep saturation curve, does not give.
        unevenness = UNEVENNESS * wet.air_share**2
        excess = smooth.ramp(air.humidity - wet.humidity, unevenness * wet.humidity)
        condensed = wet.contact * excess * air.flow
        entering = air.temperature - wet.dry_cooling
        cooling = wet.dry_cooling + wet.contact * (entering - wet.temperature)
        heat = air.capacity_rate * cooling + condensed * water.vapour_enthalpy(wet.temperature)
        leaving, fog = air.gain(-heat, -condensed).defog(unevenness)
        drain = Drain(condensed, condensed * water.liquid_enthalpy(wet.temperature))
        return Cooling(leaving, fog.join(drain), wet.outlet_rise)


def cap_share(share: Array) -> Array:
    """The refrigerant side's share as the wet zone can take it. Up to 0.9 it is unchanged."""
    return share - smooth.ramp(share - _MOST_SHARE, 0.05)
