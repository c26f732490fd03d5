"""Supply temperature control."""

from typing import NamedTuple

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.parameters import number
from hpdry.properties import moist_air


class Demand(NamedTuple):
    drive: Array  # of the compressor, from 0 at its lowest speed to 1
    opening: Array  # of the auxiliary condenser
    reset_rate: Array


class Control(eqx.Module):
    """Split-range PI: air that is too warm first slows the compressor, then sheds heat outside."""

    supply_temperature: Array = number(
        p.TEMPERATURE, "Set point", least=moist_air.COLDEST, most=moist_air.HOTTEST
    )
    band: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Error that moves one actuator over its range",
        default=2,
        least=0.05,
        most=100,
    )
    integral_time: Array = number(p.TIME, "Of the PI controller", default=600, least=1)

    def demand(self, supply_temperature: Array, reset: Array) -> Demand:
        signal = reset + (self.supply_temperature - supply_temperature) / self.band
        drive, opening = smooth.unit_clip(signal, 0.1), smooth.unit_clip(-signal, 0.1)
        # The reset follows what the actuators really do, so it cannot wind up.
        return Demand(drive, opening, (drive - opening - reset) / self.integral_time)
