"""A second condenser, outside the dryer."""

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, given_or, number

# W of a fan for each W/K of its coil: the outdoor unit of NISTIR 7350 measured 160 W, for 2 kW/K.
_FAN_KELVINS = 0.08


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
