"""Sorption isotherms. Each gives the water activity at a dry-basis moisture and a temperature."""

from abc import abstractmethod

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.parameters import MOISTURE, MOLAR_ENERGY, NUMBER, number
from hpdry.properties.water import FREEZING, MOLAR_GAS_CONSTANT


class Isotherm(eqx.Module):
    @abstractmethod
    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        """At `moisture` in kg/kg dry and `temperature` in K, element by element."""


class Gab(Isotherm):
    """Guggenheim-Anderson-de Boer: X = Xm C K a / ((1 − K a)(1 − K a + C K a)).

    C = c exp(c_energy/RT) and K = k exp(k_energy/RT). Beyond the moisture at a = 1, a stays 1.
    """

    monolayer: Array = number(MOISTURE, "Monolayer moisture Xm", above=0)
    c: Array = number(
        NUMBER, "Guggenheim constant C, or its factor before the exponential", above=0
    )
    k: Array = number(
        NUMBER, "Multilayer constant K, or its factor before the exponential", above=0
    )
    c_energy: Array = number(MOLAR_ENERGY, "E in C = c exp(E/RT)", default=0, above=-2e5, below=2e5)
    k_energy: Array = number(MOLAR_ENERGY, "E in K = k exp(E/RT)", default=0, above=-2e5, below=2e5)

    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        c = self.c * jnp.exp(self.c_energy / (MOLAR_GAS_CONSTANT * temperature))
        k = self.k * jnp.exp(self.k_energy / (MOLAR_GAS_CONSTANT * temperature))
        layers = moisture / self.monolayer
        # The root of the quadratic in K a, in the form that holds at X = 0 and at C = 1.
        root = jnp.sqrt(
            jnp.maximum(c * (c * (1 - layers) ** 2 + 4 * layers), 1e-3 * c**2 / (1 + c) ** 2)
        )
        activity = 2 * layers / (c + (2 - c) * layers + root) / k
        return smooth.at_most(activity, 1.0, 0.005)


class ChungPfost(Isotherm):
    """Modified Chung-Pfost: a_w = exp(−a/(t + c) exp(−b M)), with t in °C and M in % dry basis."""

    a: Array = number(NUMBER, "Constant A, for t in °C", above=0)
    b: Array = number(NUMBER, "Constant B, for M in % dry basis", above=0)
    c: Array = number(NUMBER, "Constant C, for t in °C")

    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        warmth = jnp.maximum(temperature - FREEZING + self.c, 1.0)
        percent = 100 * smooth.guard(moisture, -0.01)
        activity = jnp.exp(-self.a / warmth * jnp.exp(-self.b * percent))
        # The equation stays above zero when bone dry, which would dry a product to less than that.
        return activity * smooth.at_most(moisture / 0.005, 1.0, 0.5)


ISOTHERMS: dict[str, type] = {"gab": Gab, "chung-pfost": ChungPfost}
