"""Sorption isotherms: water activity against dry-basis moisture and temperature."""

from abc import abstractmethod

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.numerics.roots import rising_root
from hpdry.parameters import MOISTURE, MOLAR_ENERGY, NUMBER, PER_KELVIN, number
from hpdry.properties.water import FREEZING, MOLAR_GAS_CONSTANT

_NEARLY_DRY = 0.005  # kg/kg, below which an equation that fails when bone dry is bent to zero


class Isotherm(eqx.Module):
    """To give your own, derive from this and annotate its constants as fields."""

    @abstractmethod
    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        """At `moisture` in kg/kg dry and `temperature` in K, element by element."""

    def moisture(self, activity: Array, temperature: Array) -> Array:
        """The inverse, for an activity between 0 and 1. A formula here is faster."""
        driest = jnp.zeros_like(activity * temperature)
        return rising_root(
            lambda moisture: self.water_activity(moisture, temperature) - activity,
            driest,
            driest + 100,
        )


class _Multilayer(Isotherm):
    """X = Xm C K a / ((1 − K a)(1 − K a + C K a)). Beyond the moisture at a = 1, a stays 1."""

    @abstractmethod
    def constants(self, temperature: Array) -> tuple[Array, Array, Array | float]:
        """Xm, C and K."""

    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        monolayer, c, k = self.constants(temperature)
        layers = moisture / monolayer
        # The root of the quadratic in K a, in the form that holds at X = 0 and at C = 1.
        root = jnp.sqrt(
            jnp.maximum(c * (c * (1 - layers) ** 2 + 4 * layers), 1e-3 * c**2 / (1 + c) ** 2)
        )
        activity = 2 * layers / (c + (2 - c) * layers + root) / k
        return smooth.at_most(activity, 1.0, 0.005)

    def moisture(self, activity: Array, temperature: Array) -> Array:
        monolayer, c, k = self.constants(temperature)
        filled = jnp.minimum(k * activity, 0.999)
        return monolayer * c * filled / ((1 - filled) * (1 - filled + c * filled))


class Gab(_Multilayer):
    """Guggenheim-Anderson-de Boer, with C = c exp(c_energy/RT) and K = k exp(k_energy/RT)."""

    monolayer: Array = number(MOISTURE, "Monolayer moisture Xm", above=0)
    c: Array = number(
        NUMBER, "Guggenheim constant C, or its factor before the exponential", above=0
    )
    k: Array = number(
        NUMBER, "Multilayer constant K, or its factor before the exponential", above=0
    )
    c_energy: Array = number(MOLAR_ENERGY, "E in C = c exp(E/RT)", default=0, above=-2e5, below=2e5)
    k_energy: Array = number(MOLAR_ENERGY, "E in K = k exp(E/RT)", default=0, above=-2e5, below=2e5)

    def constants(self, temperature: Array) -> tuple[Array, Array, Array]:
        c = self.c * jnp.exp(self.c_energy / (MOLAR_GAS_CONSTANT * temperature))
        k = self.k * jnp.exp(self.k_energy / (MOLAR_GAS_CONSTANT * temperature))
        return self.monolayer, c, k


class Bet(_Multilayer):
    """Brunauer-Emmett-Teller: K = 1, Xm = monolayer + monolayer_slope t, C = c exp(c_slope t)."""

    monolayer: Array = number(MOISTURE, "Monolayer moisture Xm at 0 °C", above=0)
    c: Array = number(NUMBER, "Constant C at 0 °C", above=0)
    monolayer_slope: Array = number(PER_KELVIN, "Of Xm, in kg/kg", default=0, least=-1, most=1)
    c_slope: Array = number(PER_KELVIN, "Of ln C", default=0, least=-1, most=1)

    def constants(self, temperature: Array) -> tuple[Array, Array, float]:
        t = temperature - FREEZING
        monolayer = jnp.maximum(self.monolayer + self.monolayer_slope * t, 1e-4)
        return monolayer, self.c * jnp.exp(self.c_slope * t), 1.0


class ChungPfost(Isotherm):
    """Modified Chung-Pfost: a_w = exp(−a/(t + c) exp(−b M)), with t in °C and M in % dry basis."""

    a: Array = number(NUMBER, "Constant A, for t in °C", above=0)
    b: Array = number(NUMBER, "Constant B, for M in % dry basis", above=0)
    c: Array = number(NUMBER, "Constant C, for t in °C")

    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        percent = 100 * smooth.guard(moisture, -0.01)
        activity = jnp.exp(-self.a / _warmth(temperature, self.c) * jnp.exp(-self.b * percent))
        # The equation stays above zero when bone dry, which would dry a product to less than that.
        return activity * smooth.at_most(moisture / _NEARLY_DRY, 1.0, 0.5)

    def moisture(self, activity: Array, temperature: Array) -> Array:
        percent = -jnp.log(-jnp.log(activity) * _warmth(temperature, self.c) / self.a) / self.b
        return jnp.maximum(percent / 100, 0.0)


class _PowerLaw(Isotherm):
    """An equation in a power of M, which is moisture in % dry basis, and in t, which is in °C."""

    @abstractmethod
    def of_percent(self, percent: Array, temperature: Array) -> Array: ...

    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        # A power has no slope at zero, and no value below it.
        held = smooth.at_least(moisture, _NEARLY_DRY / 2, _NEARLY_DRY / 2)
        return self.of_percent(100 * held, temperature) * smooth.guard(moisture, -0.01) / held


class Halsey(_PowerLaw):
    """Modified Halsey: a_w = exp(−exp(a + b t) / M^c)."""

    a: Array = number(NUMBER, "Constant A, for M in % dry basis", least=-100, most=100)
    b: Array = number(NUMBER, "Constant B, for t in °C", default=0, least=-1, most=1)
    c: Array = number(NUMBER, "Exponent C", above=0, most=20)

    def of_percent(self, percent: Array, temperature: Array) -> Array:
        return jnp.exp(-self._strength(temperature) / percent**self.c)

    def moisture(self, activity: Array, temperature: Array) -> Array:
        return (-self._strength(temperature) / jnp.log(activity)) ** (1 / self.c) / 100

    def _strength(self, temperature: Array) -> Array:
        return jnp.exp(self.a + self.b * (temperature - FREEZING))


class Henderson(_PowerLaw):
    """Modified Henderson: a_w = 1 − exp(−k (t + c) M^n)."""

    k: Array = number(NUMBER, "Constant K, for M in % dry basis and t in °C", above=0)
    n: Array = number(NUMBER, "Exponent N", above=0, most=20)
    c: Array = number(NUMBER, "Constant C, for t in °C")

    def of_percent(self, percent: Array, temperature: Array) -> Array:
        return 1 - jnp.exp(-self.k * _warmth(temperature, self.c) * percent**self.n)

    def moisture(self, activity: Array, temperature: Array) -> Array:
        power = -jnp.log1p(-activity) / (self.k * _warmth(temperature, self.c))
        return power ** (1 / self.n) / 100


class Oswin(_PowerLaw):
    """Modified Oswin: a_w = 1 / (1 + ((a + b t) / M)^c)."""

    a: Array = number(NUMBER, "Constant A, for M in % dry basis", above=0)
    b: Array = number(NUMBER, "Constant B, for t in °C", default=0)
    c: Array = number(NUMBER, "Exponent C", above=0, most=20)

    def of_percent(self, percent: Array, temperature: Array) -> Array:
        return 1 / (1 + (self._halfway(temperature) / percent) ** self.c)

    def moisture(self, activity: Array, temperature: Array) -> Array:
        return self._halfway(temperature) * (activity / (1 - activity)) ** (1 / self.c) / 100

    def _halfway(self, temperature: Array) -> Array:
        return jnp.maximum(self.a + self.b * (temperature - FREEZING), 0.01)


def _warmth(temperature: Array, offset: Array) -> Array:
    return jnp.maximum(temperature - FREEZING + offset, 1.0)


ISOTHERMS: dict[str, type] = {
    "gab": Gab,
    "bet": Bet,
    "chung-pfost": ChungPfost,
    "halsey": Halsey,
    "henderson": Henderson,
    "oswin": Oswin,
}
