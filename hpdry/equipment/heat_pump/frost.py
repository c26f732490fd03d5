"""Frost on the evaporator and its defrosting, averaged over their cycles.

The frost is a uniform, quasi-steady layer. Its mass grows with the water that freezes, and a
defrost removes it all after each interval τ. The state m is the mean of that saw-tooth:

    dm/dt = ṁ_freezing − 2 m/τ

Its thickness is δ = m/(ρ A), on the coil's surface A. That adds δ/(k A) to the coil's resistance to
heat. It also narrows the gap s between the fins, and so multiplies the coil's pressure drop at a
given flow by (1 − 2 δ/s)⁻³, as in any narrow channel. With the surface's temperature t in °C,

    ρ = 650 exp(0.277 t) kg/m³                       Hayashi and others (1977)
    k = 0.132 + 3.13e-4 ρ + 1.6e-7 ρ² W/m/K          Lee and others (1997)

Both were measured on flat plates, and are cited second-hand. Hayashi, Aoki, Adachi and Hori, Study
of frost properties correlating with frost formation types, J. Heat Transfer 99(2), 239–245. Lee,
Kim and Lee, A one-dimensional model for frost formation on a cold flat surface, Int. J. Heat Mass
Transfer 40(18), 4359–4365.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.coils.coil import Coil
from hpdry.numerics import smooth
from hpdry.parameters import Choice, declare, keys_of, number
from hpdry.parts import AnyDryer, Part, Rules, Unused, Values
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Drain, Stream
from hpdry.properties.water import FREEZING, FUSION

# These constants are all assumed.
_LEAST_DENSITY = 50.0  # kg/m³; the correlation falls below it at −9 °C
_SATURATED_ENTHALPY, _SATURATED_HEAT = 9.5e3, 1.7e3  # J/kg and J/kg/K, of air at 0 °C
_CAPACITY_SLOPE = 0.035  # β, per K
_ONSET = 1.0  # K below 0 °C, over which frost and defrosting set in

# Of the gap, on average, and so half of it before a defrost. Up to here the mean layer does what a
# growing one does within 8 %. Beyond, it passes more heat and water.
THICKEST = 0.25
_CLOSED = 0.5  # the mean of a layer that closes the gap just before each defrost


class Frost(NamedTuple):
    resistance: Any  # K/W
    blocked: Any  # the share of the gap between the fins that it would fill

    @property
    def drop_factor(self) -> Array:
        """Each defrost opens the gap again, so the mean layer must not choke it for good."""
        return (1 - smooth.at_most(self.blocked, _CLOSED, _CLOSED - THICKEST)) ** -3


NO_FROST = Frost(0.0, 0.0)


class Melting(NamedTuple):
    water: Array  # kg/s
    electricity: Array  # W

    @property
    def surplus(self) -> Array:
        """W that the ice does not take. Negative if the air melts it."""
        return self.electricity - FUSION * self.water


class Defrost(Part):
    """A timer stops the compressor to defrost, but only while the coil is below 0 °C."""

    method: str = declare(
        Choice(
            meaning="What melts the ice: a heater, or the drying air",
            options=("electric", "air"),
            default="electric",
        )
    )
    interval: Array = number(
        p.TIME, "From one defrost to the next; the default is assumed", default=1800, least=300
    )
    duration: Array = number(
        p.TIME, "For which each stops the compressor; the default is assumed", default=180, least=0
    )
    # Bansal, Fothergill and Fernandes (2010), Thermal analysis of the defrost cycle in a domestic
    # freezer, Int. J. Refrigeration 33, 589–599, measured 0.303.
    efficiency: Array = number(
        p.FRACTION,
        "Share of the heater's power that melts ice; the default is a freezer's",
        default=0.3,
        least=0.01,
        most=1,
    )

    def layer(self, coil: Coil, state: Values, rated_flow: Array) -> Frost:
        """On a coil that is meant for this flow of air, in kg/s."""
        area = coil.frosting_area(moist_air.DRY_HEAT * rated_flow)
        celsius = smooth.at_most(state["coil_surface"] - FREEZING, 0.0, _ONSET)
        density = smooth.at_least(650 * jnp.exp(0.277 * celsius), _LEAST_DENSITY, 10.0)
        conductivity = 0.132 + density * (3.13e-4 + 1.6e-7 * density)
        thickness = smooth.guard(state["frost"] / area, -1e-3) / density
        return Frost(thickness / (conductivity * area), 2 * thickness / coil.fin_gap)

    def stopped_share(self, state: Values) -> Array:
        """The share of the time for which it stops the compressor."""
        return _called_for(state) * self.duration / self.interval

    def melting(self, state: Values) -> Melting:
        melted = 2 * state["frost"] / self.interval
        heated = _called_for(state) * (self.method == "electric")
        return Melting(melted, heated * FUSION * melted / self.efficiency)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        source = dryer.heat_pump.source
        yield (
            self.method == "air" and source.is_air and not source.in_drying_air,
            f'{key}.method = "air" needs warm drying air, and the coil is outdoors; '
            'choose "electric"',
        )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self.duration > self.interval / 2,
            f"{key}.duration is over half of {key}.interval; lower it",
        )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        if not dryer.heat_pump.source.is_air:
            for name in keys_of(Defrost):
                yield Unused(f"{key}.{name}", "a coil in the ground does not frost")
        elif self.method == "air":
            yield Unused(f"{key}.efficiency", "no heater melts the ice")


def _called_for(state: Values) -> Array:
    return smooth.step((FREEZING - state["coil_surface"]) / _ONSET)


def chill(air: Stream, surface: Array, passing: Array) -> Array:
    """K by which a coil is colder than a clean one, when only this share of its `air` is `passing`.

    The air gives heat in proportion to its flow, and to the kelvins D from the `surface` to
    saturated air of its enthalpy. The compressor takes a share β less for each kelvin colder.
    """
    warmth = (air.enthalpy - _SATURATED_ENTHALPY) / _SATURATED_HEAT - (surface - FREEZING)
    warmth = smooth.ramp(warmth, _ONSET)
    return -jnp.log(passing) * warmth / (1 + _CAPACITY_SLOPE * warmth)


def freeze(condensate: Drain, clean: Array, colder: Array | float = 0.0) -> tuple[Drain, Drain]:
    """The part of a coil's condensate that still drains, and the part that stays as ice at 0 °C.

    The wet surface is taken to spread to both sides of the condensate's mean temperature, down to
    the coldest surface (assumed). The share of it that is below 0 °C freezes its water. Each cycle
    starts from the `clean` surface, so frost cannot keep itself alive by making the coil `colder`.
    """
    mean = FREEZING + condensate.enthalpy / (water.LIQUID_HEAT * (condensate.water + 1e-12))
    spread = smooth.at_least(2 * (mean - (clean - colder)), _ONSET, _ONSET / 2)
    share = smooth.step((FREEZING - clean) / spread)
    ice = share * condensate.water
    return Drain(*((1 - share) * part for part in condensate)), Drain(ice, -FUSION * ice)
