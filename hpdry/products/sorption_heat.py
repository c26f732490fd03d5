"""The heat of sorption: what it takes, beyond the latent heat, to evaporate bound water.

By Clausius and Clapeyron, the net isosteric heat is q = R_v T² ∂ln a_w/∂T at constant moisture X.
A product therefore has less enthalpy than its dry matter and free water would have apart, by the
binding energy ∫ q dX, which here counts from the wettest that a product can be. That is tabulated
before a run, so any isotherm will do.
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth, spline
from hpdry.numerics.loops import with_shortcut
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import number
from hpdry.parts import AnyDryer, Part, Rules, digits
from hpdry.products.isotherms import Isotherm
from hpdry.properties import moist_air, water

# Isotherms are seldom measured below this activity, and several imply an infinite heat when bone
# dry. So q stays as it is there (assumed).
_LEAST_ACTIVITY = 0.05
_LEAST_MOISTURE = 1e-3  # kg/kg, for an isotherm that is above that activity when bone dry
# The table is even in ln(X + offset), since q changes fastest in a dry product. It reaches from a
# little below zero, for a solver's trial values, to the most that a product may hold.
_DRIEST, _WETTEST, _OFFSET = -0.01, 100.0, 0.03  # kg/kg
_SPAN = math.log((_WETTEST + _OFFSET) / (_DRIEST + _OFFSET))
_CELLS = 512  # then its slope is within 0.05 % of the largest q
_NO_HEAT = 1.0  # J/kg: a heat of sorption below it counts as none
USUAL_TEMPERATURE = water.FREEZING + 45


class LocalBinding(NamedTuple):
    """A `Binding` near one moisture in each shell."""

    moisture: Array
    energy: Array
    heat: Array
    heat_slope: Array

    def at(self, moisture: Array) -> tuple[Array, Array]:
        change = moisture - self.moisture
        return self.energy + change * self.heat, self.heat + change * self.heat_slope


class Binding(NamedTuple):
    table: Array  # the spline of the binding energy
    free: Array  # the moisture above which that is zero

    def at(self, moisture: Array) -> tuple[Array, Array]:
        """The binding energy in J per kilogram of dry matter, and its slope q."""
        return self.near(moisture)[1:3]

    @traced_once
    def near(self, moisture: Array) -> LocalBinding:
        def energy(moisture: Array) -> Array:
            return spline.curve(self.table, _position(moisture))

        def with_slope(function: Callable[[Array], Any], moisture: Array) -> Any:
            return jax.jvp(function, (moisture,), (jnp.ones_like(moisture),))

        def bound(moisture: Array) -> tuple[Array, ...]:
            values, slopes = with_slope(partial(with_slope, energy), moisture)
            return *values, slopes[1]

        def free(moisture: Array) -> tuple[Array, ...]:
            return (jnp.zeros_like(moisture),) * 3

        any_bound = (reduce(jnp.minimum, moisture) <= self.free).any()
        return LocalBinding(moisture, *with_shortcut(~any_bound, free, bound, moisture))


class HeatOfSorption(Part):
    """q is taken at one temperature, as the Clausius-Clapeyron method assumes.

    Letting it follow the piece's would add ∂/∂T of the binding energy to the heat capacity. That
    is an isotherm's second derivative, which its measurements do not determine.
    """

    assumptions: ClassVar = {"Heat of sorption": "It follows from the isotherm"}

    temperature: Array = number(
        p.TEMPERATURE,
        "Where the isotherm gives the heat; best the product's own late in drying",
        default=USUAL_TEMPERATURE,
        least=moist_air.COLDEST,
        most=moist_air.HOTTEST,
    )

    def isosteric_heat(self, isotherm: Isotherm, moisture: Array) -> Array:
        """q in J per kilogram of water."""
        temperature = jnp.full_like(moisture, self.temperature)
        driest = isotherm.moisture(jnp.asarray(_LEAST_ACTIVITY), self.temperature)
        held = jnp.maximum(moisture, jnp.maximum(driest, _LEAST_MOISTURE))
        activity, slope = jax.jvp(
            lambda temperature: isotherm.water_activity(held, temperature),
            (temperature,),
            (jnp.ones_like(temperature),),
        )
        return water.VAPOUR_CONSTANT * temperature**2 * slope / activity

    def binding(self, isotherm: Isotherm, wettest: Array) -> Binding:
        """It is zero throughout if q is negative or not finite anywhere below `wettest`."""
        step = _SPAN / _CELLS
        shifted = (_DRIEST + _OFFSET) * jnp.exp(step * (jnp.arange(_CELLS + 2) - 0.5))
        moistures = shifted - _OFFSET
        heats = self.isosteric_heat(isotherm, moistures)
        finite = jnp.isfinite(heats)
        valid = ((finite & (heats > -_NO_HEAT)) | (moistures > wettest)).all()
        heats = jnp.where(valid & finite & (heats > _NO_HEAT), heats - _NO_HEAT, 0.0)
        # The differences of a B-spline's coefficients are those of its slope. So the slope is a
        # local mean of q, which cannot ring at an isotherm's corners as an interpolant would.
        beyond = jax.lax.associative_scan(jnp.add, heats * shifted * step, reverse=True)
        # A difference reaches less than two cells further.
        free = jnp.max(jnp.where(heats > 0, shifted * math.exp(2 * step) - _OFFSET, -jnp.inf))
        return Binding(-jnp.append(beyond, 0.0), free)

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        least, moisture, most = self._extreme_heats(dryer)
        yield (
            ~jnp.isfinite(least + most),
            f"{key} needs the slope of ln a_w against temperature, and product.isotherm has none "
            "at some moisture below product.moisture; make its activity positive and finite "
            f"there, or remove {key}",
        )
        remedy = (
            "give one whose activity rises with temperature, fitted to measurements at several, "
            f"or remove {key}"
        )
        yield (
            least < -_NO_HEAT,
            f"{key} would be negative, {digits(least, 1e-3)} kJ/kg at {digits(moisture)} db, since "
            f"the water activity of product.isotherm falls there as temperature rises; {remedy}",
        )
        yield (
            most < _NO_HEAT,
            f"{key} would be zero, since product.isotherm does not change with temperature; "
            + remedy,
        )

    @traced_once
    def _extreme_heats(self, dryer: AnyDryer) -> tuple[Array, Array, Array]:
        """From bone dry to the wettest box: the least, the moisture that has it, and the most."""
        product = dryer.lanes.product
        moistures = jnp.max(product.moisture) * jnp.linspace(0, 1, 200) ** 3  # closest where dry
        heats = self.isosteric_heat(product.isotherm, moistures)
        return jnp.min(heats), moistures[jnp.argmin(heats)], jnp.max(heats)


def _position(moisture: Array) -> Array:
    """In the table, from 0 to 1."""
    shifted = smooth.guard(moisture, _DRIEST, _WETTEST) + _OFFSET
    return jnp.log(shifted / (_DRIEST + _OFFSET)) / _SPAN
