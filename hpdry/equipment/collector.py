"""A solar air collector and the duct after it."""

import math

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import number
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream


class Collector(eqx.Module):
    """At its rated flux its efficiency is F_R τα − F_R U_L (T_in − T_ambient)/G.

    F_R follows the flow as Hottel, Whillier and Bliss have it: the air approaches the stagnation
    temperature exponentially, over a conductance A F′ U_L that the flow does not change.
    """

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

    def heat(self, air: Stream, ambient: Array, irradiance: Array) -> Array:
        """W that the air gains in it, and at night loses."""
        rated = self.rated_flux * moist_air.DRY_HEAT
        units = -jnp.log1p(-self.loss_coefficient / rated) * rated * self.area / air.capacity_rate
        stagnation = ambient + irradiance * self.optical_efficiency / self.loss_coefficient
        return air.heat_towards(stagnation, units)

    def duct_loss(self, air: Stream, ambient: Array) -> Array:
        return -air.heat_towards(ambient, self.duct_ua / air.capacity_rate)
