"""Coils, by their effectiveness and number of transfer units (NTU)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, NamedTuple, Self

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.wet_coil import wet_zone
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, declare, given_or, keys_of, number, optional
from hpdry.parts import AnyDryer, Part, Rules, Unused
from hpdry.properties import water
from hpdry.properties.stream import Drain, Stream

# Assumed spread of relative humidity over an exchanger, which so turns wet by degrees.
UNEVENNESS = 0.05
# Assumed of a coil that is given without its sizes.
AIR_SIDE_COEFFICIENT = 50.0  # W/m²K
_FIN_GAP = 2e-3  # m
# The wet zone divides by the air side's share of the resistance, so some of that must be left.
_MOST_SHARE = 0.95
_LEAST_BYPASS = 1e-9  # gives a bypass factor of 0 a finite NTU
# W of a fan for each W/K of its coil: the outdoor unit of NISTIR 7350 measured 160 W, for 2 kW/K.
_FAN_KELVINS = 0.08


class Exchanger(Part):
    ua: Array = number(p.CONDUCTANCE, "With the rated air flow through it", above=0)
    flow_exponent: Array = number(
        p.NUMBER, "UA follows the air flow through it to this power", default=0.6, least=0, most=1
    )


class Cooling(NamedTuple):
    air: Stream
    drain: Drain
    surface_rise: Array  # K, of the coldest surface over the refrigerant


class Coil(Exchanger):
    """Two resistances in series, between the air and a refrigerant of one temperature.

    With `refrigerant_share` s, and r times the rated flow, 1/UA is ((1 − s)/rⁿ + s)/`ua`.
    For s = 0 this is eq. 14 of Wagenaar and Infante Ferreira (2021), Heat pump assisted drying of
    flower bulbs, 13th IEA Heat Pump Conference, 1610–1620.
    """

    resists: ClassVar[bool] = False  # whether it has a pressure drop of its own

    ua: Array = optional(
        keys_of(Exchanger)["ua"],
        "Dry, with the rated air flow through it",
        replaces=("bypass_factor",),
    )
    flow_exponent: Array = declare(
        replace(
            keys_of(Exchanger)["flow_exponent"],
            meaning="The air side's conductance follows the flow through it to this power",
        )
    )
    bypass_factor: Array = number(
        p.FRACTION,
        "In place of UA: the share of its air that passes untouched, at any flow",
        default=UNSET,
        least=0,
        below=1,
        replaces=("ua",),
    )
    refrigerant_share: Array = number(
        p.FRACTION,
        "Share of 1/UA that lies between the surface and the refrigerant",
        default=0.3,
        least=0,
        most=0.9,
    )

    @property
    def thermal_scale(self) -> Array:
        """W/K, like a UA that needs no air flow. `UNSET` with a bypass factor."""
        return self.ua

    def frosting_area(self, capacity_rate: Array | float) -> Array:
        """m² on the air side. A bypass factor gives the UA with air of this ṁ c_p."""
        sized = self.ua / (1 - self.refrigerant_share)
        air_side = jnp.where(self.ua == UNSET, self._bypass_ntu * capacity_rate, sized)
        return air_side / AIR_SIDE_COEFFICIENT

    @property
    def _bypass_ntu(self) -> Array:
        return -jnp.log(jnp.maximum(self.bypass_factor, _LEAST_BYPASS))

    @property
    def fin_gap(self) -> Array:
        """m between two fins."""
        return jnp.asarray(_FIN_GAP)

    def in_design_mode(self) -> Self:
        """Where its duty is given. It then has only an air side."""
        return replace(self, refrigerant_share=jnp.zeros(()))

    def pressure_drop(self, air: Stream) -> Array:
        """Pa, of the air that passes it."""
        return jnp.zeros(())

    def heat(self, air: Stream, refrigerant: Array, relative_flow: Array) -> Array:
        """W given to the air by a dry coil: (1 − exp(−NTU)) ṁ c_p (T_refrigerant − T_air)."""
        ntu, _ = self.ntu_and_share(air, relative_flow)
        contact = 1 - given_or(self.bypass_factor, jnp.exp(-ntu))
        return contact * air.capacity_rate * (refrigerant - air.temperature)

    def cool(
        self, air: Stream, refrigerant: Array, relative_flow: Array, fouling: Array | float = 0.0
    ) -> Cooling:
        """By a coil that is wet wherever its surface is below the dew point.

        `fouling` is a resistance in K/W between the surface and the refrigerant, such as frost.
        """
        ntu, share = self.ntu_and_share(air, relative_flow)
        wet = wet_zone(air, refrigerant, *self._fouled(ntu, share, fouling * air.capacity_rate))
        # A wet patch warms itself, which evens the surface out. Left whole, the rounding would
        # also condense water that hot air, with its steep saturation curve, does not give.
        unevenness = UNEVENNESS * wet.air_share**2
        excess = smooth.ramp(air.humidity - wet.humidity, unevenness * wet.humidity)
        condensed = wet.contact * excess * air.flow
        entering = air.temperature - wet.dry_cooling
        cooling = wet.dry_cooling + wet.contact * (entering - wet.temperature)
        heat = air.capacity_rate * cooling + condensed * water.vapour_enthalpy(wet.temperature)
        leaving, fog = air.gaining(-heat, -condensed).defogged(unevenness)
        drain = Drain(condensed, condensed * water.liquid_enthalpy(wet.temperature))
        return Cooling(leaving, fog.joined(drain), wet.outlet_rise)

    def ntu_and_share(self, air: Stream, relative_flow: Array) -> tuple[Array, Array]:
        """At this flow. A coil that is given by its bypass factor has only an air side."""
        share = jnp.where(self.ua == UNSET, 0.0, self.refrigerant_share)
        resistance = (1 - share) / smooth.power(relative_flow, self.flow_exponent) + share
        return jnp.abs(self.ua / (resistance * air.capacity_rate)), share / resistance

    def _fouled(self, ntu: Array, share: Array, added: Array) -> tuple[Array, Array]:
        """With this much `added` to 1/NTU."""
        ntu = jnp.where(self.bypass_factor == UNSET, ntu, self._bypass_ntu)
        growth = 1 + added * ntu
        return ntu / growth, capped(1 - (1 - share) / growth)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self.ua == UNSET and self.bypass_factor == UNSET,
            f'{key}.ua is missing; give it like "3.5 kW/K", or give a bypass_factor, or the '
            "coil's width, height, rows, fin_pitch and tube_diameter",
        )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        if self.bypass_factor != UNSET:
            yield Unused(f"{key}.flow_exponent", "its bypass_factor holds at any flow")
            reason = "its bypass_factor counts from the refrigerant's temperature"
            yield self.unused_share(key, reason)
        elif dryer.heat_pump.design is not None:
            yield self.unused_share(key, "heat_pump.design fixes the coil's duty")

    def unused_share(self, key: str, reason: str) -> Unused:
        """A share of 0 is just what such a coil has, so a case may state that."""
        return Unused(f"{key}.refrigerant_share", reason, bool(self.refrigerant_share == 0))


def capped(share: Array) -> Array:
    """The refrigerant side's share as the wet zone can take it. Up to 0.9 it is unchanged."""
    return share - smooth.ramp(share - _MOST_SHARE, 0.05)


class AuxiliaryCondenser(eqx.Module):
    """Rejects to the ambient what the supply air cannot take. It has its own air."""

    ua: Array = number(p.CONDUCTANCE, "Fully open, on the ambient temperature", least=0)
    power: Array = number(
        p.POWER,
        "Of its fan, fully open; else 0.08 W for each W/K of its UA",
        default=UNSET,
        least=0,
    )

    def fan_power(self, opening: Array) -> Array:
        return opening * given_or(self.power, _FAN_KELVINS * self.ua)

    def heat(self, surface: Array, ambient: Array, opening: Array) -> Array:
        """It only sheds heat, and starts to over 0.1 K so that the slope does not jump."""
        return opening * self.ua * smooth.ramp(surface - ambient, 0.1)
