"""A solar air collector and the duct after it."""

import math
from collections.abc import Iterator
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.equipment.plant_part import Conditions, Instant, Place, PlantPart, Remedy, Response
from hpdry.outputs import Result
from hpdry.parameters import number
from hpdry.parts import Account, AnyDryer, Rules, Values
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

_RESULTS = (
    Result(
        "sunlight_kwh",
        out.ENERGY,
        out.TOTAL | out.HEADLINE,
        "Sunlight",
        "On the collector while the air moves",
    ),
    Result("irradiance_w_m2", out.IRRADIANCE, out.INSTANT, "Irradiance", "On its plane"),
    Result("collector_kw", out.POWER, out.INSTANT | out.HEADLINE, "Collector", "Heat to the air"),
    Result("duct_loss_kw", out.POWER, out.INSTANT, "Duct loss", "Heat lost after the collector"),
    Result(
        "solar_fraction",
        out.NUMBER,
        out.OVERALL,
        "Solar fraction",
        "Its heat after the duct, over that and the condenser's and the heater's together",
    ),
    Result(
        "collector_efficiency",
        out.NUMBER,
        out.OVERALL,
        "Collector efficiency",
        "Its heat over the sunlight",
    ),
)


class Collector(PlantPart):
    """At its rated flux its efficiency is F_R τα − F_R U_L (T_in − T_ambient)/G.

    At any flow the air approaches the stagnation temperature T_s = T_ambient + G τα/U_L:

        Q = ṁ c_p (T_s − T_in) (1 − exp(−A F′ U_L/(ṁ c_p)))

    The conductance A F′ U_L follows from the rating, and the flow does not change it. This is the
    steady model of Hottel, Whillier and Bliss, as in Duffie and Beckman (2013), Solar Engineering
    of Thermal Processes, 4th ed., Wiley (cited second-hand).
    """

    results = _RESULTS
    accounts: ClassVar = {"collector": Account(energy=1), "duct_loss": Account(energy=-1)}
    assumptions: ClassVar = {"Collector": "It stores no heat"}
    place = Place.PREHEAT
    uses_sun = True

    area: Array = number(p.AREA, "Of the aperture", above=0)
    optical_efficiency: Array = number(p.FRACTION, "F_R τα, at the rated flux", above=0, most=1)
    loss_coefficient: Array = number(
        p.TRANSFER_COEFFICIENT, "F_R U_L, at the rated flux", above=0, most=100
    )
    rated_flux: Array = number(
        p.MASS_FLUX,
        "Air per area at which those two hold; the default is assumed",
        default=0.02,
        above=0,
    )
    tilt: Array = number(p.ANGLE, "From the horizontal", default=0, least=0, most=math.pi / 2)
    azimuth: Array = number(
        p.ANGLE,
        "That it faces, clockwise from north",
        default=math.pi,
        least=0,
        most=2 * math.pi,
    )
    albedo: Array = number(p.FRACTION, "Of the ground before it", default=0.2, least=0, most=1)
    duct_ua: Array = number(
        p.CONDUCTANCE, "From the duct after it to the ambient", default=0, least=0
    )

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        assert now.sunlight is not None
        irradiance = now.sunlight(now.time).on_plane(self.tilt, self.azimuth, self.albedo)
        ambient, rated = now.ambient.temperature, self.rated_flux * moist_air.DRY_HEAT
        ntu = -jnp.log1p(-self.loss_coefficient / rated) * rated * self.area / air.capacity_rate
        stagnation = ambient + irradiance * self.optical_efficiency / self.loss_coefficient
        gain = air.heat_towards(stagnation, ntu)  # a loss at night
        warmed = air.gain(gain)
        loss = -warmed.heat_towards(now.ambient.temperature, self.duct_ua / warmed.capacity_rate)
        flows = {"sunlight": self.area * irradiance, "collector": gain, "duct_loss": loss}
        return air.gain(gain - loss), Response(flows=flows, signals={"irradiance": irradiance})

    def readings(self, now: Instant) -> Values:
        return {"irradiance_w_m2": now.response.signals["irradiance"]}

    def merits(self, flows: Values) -> Values:
        other = flows.get("heater", 0.0) + flows.get("condenser", 0.0)
        solar = flows["collector"] - flows["duct_loss"]
        return {
            "solar_fraction": solar / (solar + other),
            "collector_efficiency": flows["collector"] / flows["sunlight"],
        }

    def remedies(self, dryer: AnyDryer) -> Iterator[Remedy]:
        yield Remedy("cool", "lower", "collector.area")

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            dryer.ambient and not dryer.ambient.sky,
            "collector needs a sun; add [ambient.clear_day], or a file as ambient.weather",
        )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self.loss_coefficient > 0.95 * moist_air.DRY_HEAT * self.rated_flux,
            "collector.loss_coefficient is more than the air of collector.rated_flux can carry; "
            "give the flow per area at which the collector was rated",
        )
