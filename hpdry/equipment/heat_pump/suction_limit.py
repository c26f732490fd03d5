"""A limit on the suction pressure, which dryers have for warm, wet air."""

from dataclasses import replace
from typing import ClassVar, Self

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors import Compressor
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, given_or, number
from hpdry.parts import AnyDryer, Part, Values
from hpdry.properties.refrigerant import Refrigerant
from hpdry.properties.water import FREEZING

_THROTTLING = 2.0  # K to each side of the limit, over which the valve takes hold. Assumed.
_CLEARANCE = 1.0  # K, by which the valve is set below the envelope's edge. Assumed.


class SuctionLimit(Part):
    """An expansion valve with a maximum operating pressure (MOP), or a regulator at the compressor.

    Either passes less refrigerant, so the coil warms up while the suction stays at the limit.
    """

    assumptions: ClassVar = {
        "Suction limit": "The starved evaporator is evenly warm, and the superheat stays as it is"
    }

    pressure: Array = number(
        p.PRESSURE,
        "The highest, absolute",
        default=UNSET,
        least=1e4,
        most=2e7,
        replaces=("temperature",),
    )
    temperature: Array = number(
        p.TEMPERATURE,
        "Or its dew point; else 1 K below heat_pump.compressor.envelope.max_evaporating",
        default=UNSET,
        least=FREEZING - 40,
        most=FREEZING + 150,
        replaces=("pressure",),
    )

    def as_dew_point(self, refrigerant: Refrigerant, compressor: Compressor) -> Self:
        usual = compressor.envelope.max_evaporating - _CLEARANCE
        other = jnp.where(self.pressure == UNSET, usual, refrigerant.dew_point(self.pressure))
        return replace(self, temperature=given_or(self.temperature, other))

    def suction(self, evaporating: Array) -> Array:
        """The dew temperature at the compressor, with the coil at `evaporating`."""
        return smooth.at_most(evaporating, self.temperature, _THROTTLING)

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        return {f"{key}.temperature": self.temperature}
