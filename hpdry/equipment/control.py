"""Supply temperature control."""

from typing import NamedTuple

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.parameters import number
from hpdry.properties import moist_air

OFF_SET_POINT = 1.0  # K; a larger error counts as not holding it


class Demand(NamedTuple):
    drive: Array  # of the compressor, from 0 at its lowest speed to 1
    opening: Array  # of the auxiliary condenser
    firing: Array  # of the heater
    reset_rate: Array


class Actuators(NamedTuple):
    """Each is 1 if the plant has it, and else 0."""

    opening: Array | float
    drive: Array | float
    firing: Array | float


class Control(eqx.Module):
    """Split-range PI.

    Air that is too warm first turns the heater down, then slows the compressor, and then sheds
    heat outside.
    """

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

    def demand(self, supply_temperature: Array, reset: Array, has: Actuators) -> Demand:
        signal = reset + (self.supply_temperature - supply_temperature) / self.band
        opening, drive, firing = (
            present * smooth.unit_clip(part, 0.1)
            for present, part in zip(has, (-signal, signal, signal - has.drive), strict=True)
        )
        # The reset follows what the actuators really do, so it cannot wind up.
        acting = drive + firing - opening
        return Demand(drive, opening, firing, (acting - reset) / self.integral_time)
