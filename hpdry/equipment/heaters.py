"""Heaters in the supply air. A fuel's energy is its lower heating value."""

from collections.abc import Iterator
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.equipment.control.actuators import FULL_POWER
from hpdry.equipment.plant_part import Conditions, Place, PlantPart, Remedy, Response
from hpdry.outputs import Result
from hpdry.parameters import Choice, boolean, declare, number
from hpdry.parts import Account, AnyDryer, Rules
from hpdry.properties import water
from hpdry.properties.stream import Stream

# kg of water per J: the stoichiometry of methane and propane, at 50.0 and 46.35 MJ/kg.
_WATER_YIELDS = {"natural-gas": 2.246 / 50.0e6, "lpg": 1.634 / 46.35e6}
_HEATING_VALUE_TEMPERATURE = 298.15  # K, of the vapour that a lower heating value leaves
_TO_THE_AIR = {
    "heater": Account(energy=1),
    "flue_water": Account(water=1),
    "flue_water_heat": Account(energy=1),
}


class Heater(PlantPart):
    place = Place.LAST
    results = (
        Result("heater_kw", out.POWER, out.INSTANT | out.HEADLINE, "Heater", "Heat to the air"),
        Result("heater_kwh", out.ENERGY, out.TOTAL, "Heater", "Heat to the air"),
    )
    accounts: ClassVar = _TO_THE_AIR | {"heater_input": Account(bought="fuel")}

    power: Array = number(p.POWER, "The most heat that it gives to the air", least=0)
    efficiency: Array = number(p.FRACTION, "From the energy bought to the air", above=0, most=1.11)

    @property
    def actuators(self) -> dict[str, Array | float]:
        return {"firing": 1.0}

    def consumption(self, heat: Array) -> tuple[Array, Array]:
        """The W that are bought to give this `heat`, and the kg/s of vapour that come with it."""
        return heat / self.efficiency, jnp.zeros(())

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        heat = now.signals.get("demand", FULL_POWER).firing * self.power
        bought, vapour = self.consumption(heat)
        latent = vapour * water.vapour_enthalpy(jnp.asarray(_HEATING_VALUE_TEMPERATURE))
        flows = {"heater": heat, "heater_input": bought}
        flows |= {"flue_water": vapour, "flue_water_heat": latent}
        return air.gain(heat + latent, vapour), Response(flows=flows)

    def remedies(self, dryer: AnyDryer) -> Iterator[Remedy]:
        if dryer.control is None:
            yield Remedy("cool", "give", "control.supply_temperature")
            yield Remedy("cool", "lower", "heater.power")
        yield Remedy("warm", "raise", "heater.power")


class ElectricHeater(Heater):
    accounts: ClassVar = _TO_THE_AIR | {"heater_input": Account(bought="electricity")}

    efficiency: Array = number(
        p.FRACTION, "From electricity to the air", default=1, above=0, most=1
    )


class Boiler(Heater):
    """Heats the air through a coil of hot water or steam."""

    coil_efficiency: Array = number(
        p.FRACTION, "Of the pipes and the coil; multiplies the boiler's", default=1, above=0, most=1
    )

    def consumption(self, heat: Array) -> tuple[Array, Array]:
        return heat / self.efficiency / self.coil_efficiency, jnp.zeros(())


class Burner(Heater):
    fuel: str = declare(Choice(meaning="What it burns", options=tuple(_WATER_YIELDS)))
    direct: Array = boolean("Whether the flue gas, with its water, joins the drying air")

    def consumption(self, heat: Array) -> tuple[Array, Array]:
        bought = heat / self.efficiency
        return bought, self.direct * _WATER_YIELDS[self.fuel] * bought

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            (self.direct == 1) & (self.efficiency > 1),
            "heater.efficiency is over 1, which needs the water to condense, and heater.direct "
            "leaves it in the air; lower it",
        )


HEATERS: dict[str, type] = {"electric": ElectricHeater, "burner": Burner, "boiler": Boiler}
