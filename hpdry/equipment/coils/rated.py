"""A coil that is given by its UA, or by its bypass factor."""

from collections.abc import Iterator

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.coils.coil import Coil
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, given_or, number
from hpdry.parts import AnyDryer, Rules, Unused
from hpdry.properties.stream import Stream

# Both assumed, since its sizes are not known.
AIR_SIDE_COEFFICIENT = 50.0  # W/m²K
_FIN_GAP = 2e-3  # m
_LEAST_BYPASS = 1e-9  # gives a bypass factor of 0 a finite NTU


class RatedCoil(Coil):
    """With `refrigerant_share` s, and r times the rated flow, 1/UA is ((1 − s)/rⁿ + s)/`ua`.

    For s = 0 this is eq. 14 of Wagenaar and Infante Ferreira (2021), Heat pump assisted drying of
    flower bulbs, 13th IEA Heat Pump Conference, 1610–1620. A coil that is given by its bypass
    factor has only an air side.
    """

    ua: Array = number(
        p.CONDUCTANCE,
        "Dry, with the rated air flow through it",
        default=UNSET,
        above=0,
        replaces=("bypass_factor",),
    )
    flow_exponent: Array = number(
        p.NUMBER,
        "The air side's conductance follows the flow through it to this power",
        default=0.6,
        least=0,
        most=1,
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

    def ntu_and_share(self, air: Stream, relative_flow: Array) -> tuple[Array, Array]:
        share = jnp.where(self.ua == UNSET, 0.0, self.refrigerant_share)
        resistance = (1 - share) / smooth.power(relative_flow, self.flow_exponent) + share
        ntu = jnp.abs(self.ua / (resistance * air.capacity_rate))
        return jnp.where(self.bypass_factor == UNSET, ntu, self._bypass_ntu), share / resistance

    def effectiveness(self, air: Stream, relative_flow: Array) -> Array:
        by_ua = super().effectiveness(air, relative_flow)
        return jnp.where(self.bypass_factor == UNSET, by_ua, 1 - self.bypass_factor)

    @property
    def _bypass_ntu(self) -> Array:
        return -jnp.log(jnp.maximum(self.bypass_factor, _LEAST_BYPASS))

    def thermal_scale(self, capacity_rate: Array) -> Array:
        return given_or(self.ua, capacity_rate)

    def frosting_area(self, capacity_rate: Array | float) -> Array:
        sized = self.ua / (1 - self.refrigerant_share)
        air_side = jnp.where(self.ua == UNSET, self._bypass_ntu * capacity_rate, sized)
        return air_side / AIR_SIDE_COEFFICIENT

    @property
    def fin_gap(self) -> Array:
        return jnp.asarray(_FIN_GAP)

    def how_to_enlarge(self, key: str) -> str:
        return f"lower {key}.bypass_factor" if self.ua == UNSET else f"enlarge {key}.ua"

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

    def unused_share(self, key: str, reason: str) -> Unused:
        """A share of 0 is just what such a coil has, so a case may state that."""
        return Unused(f"{key}.refrigerant_share", reason, bool(self.refrigerant_share == 0))
