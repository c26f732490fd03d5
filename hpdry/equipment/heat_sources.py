"""Where a heat pump's evaporator may sit."""

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import number


class HeatSource(eqx.Module):
    pass


class LoopAir(HeatSource):
    """In the air on its way to the condenser, which it dries."""


class ExhaustAir(HeatSource):
    """In the air that is vented."""


class OutdoorAir(HeatSource):
    flow: Array = number(p.VOLUME_FLOW, "Of ambient air through the evaporator", above=0)
    power: Array = number(p.POWER, "Of its fan", default=0, least=0)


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
