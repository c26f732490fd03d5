"""Where a heat pump's evaporator may sit."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import UNSET, given_or, number
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Stream


class HeatSource(eqx.Module):
    pass


class LoopAir(HeatSource):
    """In the air on its way to the condenser, which it dries."""


class ExhaustAir(HeatSource):
    """In the air that is vented."""


class OutdoorAir(HeatSource):
    """In air of its own. A temperature or a relative humidity left out is the ambient's."""

    flow: Array = number(
        p.VOLUME_FLOW, "Through the evaporator", default=UNSET, above=0, replaces=("mass_flow",)
    )
    power: Array = number(p.POWER, "Of its fan", default=0, least=0)
    mass_flow: Array = number(
        p.MASS_FLOW, "In place of the flow, as dry air", default=UNSET, above=0, replaces=("flow",)
    )
    temperature: Array = number(
        p.TEMPERATURE,
        "Of its air; else the ambient's",
        default=UNSET,
        least=moist_air.COLDEST,
        most=moist_air.HOTTEST,
    )
    relative_humidity: Array = number(
        p.FRACTION,
        "Of its air; else the ambient's",
        default=UNSET,
        least=0,
        most=1,
        replaces=("dew_point",),
    )
    dew_point: Array = number(
        p.TEMPERATURE,
        "In place of the relative humidity; the frost point below 0 °C",
        default=UNSET,
        least=water.FREEZING - 100,
        most=water.FREEZING + 90,
        replaces=("relative_humidity",),
    )

    def air(self, ambient: Stream) -> Stream:
        temperature, pressure = given_or(self.temperature, ambient.temperature), ambient.pressure
        relative = given_or(self.relative_humidity, ambient.relative_humidity)
        humidity = jnp.where(
            self.dew_point == UNSET,
            moist_air.humidity_from_relative(temperature, relative, pressure),
            moist_air.humidity_from_dew_point(self.dew_point, pressure),
        )
        flow = given_or(
            self.mass_flow, self.flow / moist_air.volume(temperature, humidity, pressure)
        )
        return Stream(flow, moist_air.enthalpy(temperature, humidity), humidity, pressure)


class Ground(HeatSource):
    """Of constant temperature. The evaporator's UA reaches from it to the refrigerant."""

    temperature: Array = number(p.TEMPERATURE, "Of the ground or its brine", least=230, most=370)
    power: Array = number(p.POWER, "Of the brine pump", default=0, least=0)


HEAT_SOURCES: dict[str, type] = {
    "loop": LoopAir,
    "exhaust": ExhaustAir,
    "outdoor": OutdoorAir,
    "ground": Ground,
}
