"""Sorption isotherms: water activity against dry-basis moisture and temperature.

Each holds only over the range to which a product's constants were fitted. The four "modified"
equations, which add temperature to the originals, are those of ASABE Standard D245, Moisture
Relationships of Plant-based Agricultural Products. Every work named here is cited second-hand.

The limits and widths in this file are assumed. They keep the activity finite and its slope
continuous outside the fitted range, where a solver's trial values may go.
"""

from abc import abstractmethod

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.numerics.roots import rising_root
from hpdry.parameters import MOISTURE, MOLAR_ENERGY, NUMBER, PER_KELVIN, number
from hpdry.properties.water import FREEZING, MOLAR_GAS_CONSTANT

_NEARLY_DRY = 0.005  # kg/kg, below which an equation that fails when bone dry is bent to zero
_LEAST_MOISTURE = -0.01  # kg/kg; down to it the activity is negative, which draws an overshoot back
_SATURATION_WIDTH = 0.005  # of activity, over which GAB and BET level off at 1
_MOST_KA = 0.999  # GAB's and BET's moisture has a pole at K a = 1


class Isotherm(eqx.Module):
    """The base for a sorption isotherm of your own, to be given as `product.isotherm`.

    Annotate its constants as fields, and write `water_activity` with `jax.numpy`. Each constant
    becomes a key of the case, as a plain SI number. See "Your own isotherm or kinetics" in
    docs/cases.md.

    Examples:
        >>> class Hyperbolic(hpdry.Isotherm):
        ...     half: float  # the moisture at an activity of 0.5
        ...     def water_activity(self, moisture, temperature):
        ...         return moisture / (moisture + self.half)
        >>> case = hpdry.load("corn").set({"product.isotherm": Hyperbolic(half=0.12)})
        >>> case["product.isotherm.half"]
        0.12
    """

    @abstractmethod
    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        """Give the water activity, element by element.

        Args:
            moisture: In kg/kg on dry basis. The solver may try values down to −0.01.
            temperature: Of the product, in K.

        Returns:
            The activity as a fraction. It must be finite, and rise with the moisture.
        """

    def moisture(self, activity: Array, temperature: Array) -> Array:
        """Invert `water_activity` by a root search. Override it with a formula to save time.

        Args:
            activity: Between 0 and 1.
            temperature: In K.

        Returns:
            The equilibrium moisture, in kg/kg on dry basis.
        """
        driest = jnp.zeros_like(activity * temperature)
        return rising_root(
            lambda moisture: self.water_activity(moisture, temperature) - activity,
            driest,
            driest + 100,  # kg/kg, the most that a product may hold
        )


class _Multilayer(Isotherm):
    """X = Xm C K a / ((1 − K a)(1 − K a + C K a)). Beyond the moisture at a = 1, a stays 1."""

    @abstractmethod
    def constants(self, temperature: Array) -> tuple[Array, Array, Array | float]:
        """Xm, C and K."""

    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        monolayer, c, k = self.constants(temperature)
        layers = moisture / monolayer
        # The root of the quadratic in K a, in the form that holds at X = 0 and at C = 1. The floor
        # under the square root acts only on a negative moisture.
        root = jnp.sqrt(
            jnp.maximum(c * (c * (1 - layers) ** 2 + 4 * layers), 1e-3 * c**2 / (1 + c) ** 2)
        )
        activity = 2 * layers / (c + (2 - c) * layers + root) / k
        return smooth.at_most(activity, 1.0, _SATURATION_WIDTH)

    def moisture(self, activity: Array, temperature: Array) -> Array:
        monolayer, c, k = self.constants(temperature)
        ka = jnp.minimum(k * activity, _MOST_KA)
        return monolayer * c * ka / ((1 - ka) * (1 - ka + c * ka))


class Gab(_Multilayer):
    """Guggenheim-Anderson-de Boer, with C = c exp(c_energy/RT) and K = k exp(k_energy/RT).

    X = Xm C K a / ((1 − K a)(1 − K a + C K a)), in kg/kg. For this form and its relation to BET see
    Timmermann, Chirife and Iglesias (2001), Water sorption isotherms of foods and foodstuffs: BET
    or GAB parameters?, Journal of Food Engineering 48, 19–31.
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

    def constants(self, temperature: Array) -> tuple[Array, Array, Array]:
        c = self.c * jnp.exp(self.c_energy / (MOLAR_GAS_CONSTANT * temperature))
        k = self.k * jnp.exp(self.k_energy / (MOLAR_GAS_CONSTANT * temperature))
        return self.monolayer, c, k


class Bet(_Multilayer):
    """Brunauer-Emmett-Teller: K = 1, Xm = monolayer + monolayer_slope t, C = c exp(c_slope t).

    X = Xm C a / ((1 − a)(1 − a + C a)), in kg/kg, with t in °C. Brunauer, Emmett and Teller (1938),
    Adsorption of gases in multimolecular layers, J. Am. Chem. Soc. 60(2), 309–319. The slopes in t
    are empirical, so Xm is held above zero where its line would cross it.
    """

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
        percent = 100 * smooth.guard(moisture, _LEAST_MOISTURE)
        activity = jnp.exp(-self.a / _t_plus_c(temperature, self.c) * jnp.exp(-self.b * percent))
        # The equation stays above zero when bone dry, which would dry a product to less than that.
        # So it is scaled by min(X/_NEARLY_DRY, 1), rounded from 0.5 to 1.5.
        return activity * smooth.at_most(moisture / _NEARLY_DRY, 1.0, 0.5)

    def moisture(self, activity: Array, temperature: Array) -> Array:
        percent = -jnp.log(-jnp.log(activity) * _t_plus_c(temperature, self.c) / self.a) / self.b
        return jnp.maximum(percent / 100, 0.0)


class _PowerLaw(Isotherm):
    """An equation in a power of M, which is moisture in % dry basis, and in t, which is in °C."""

    @abstractmethod
    def of_percent(self, percent: Array, temperature: Array) -> Array: ...

    def water_activity(self, moisture: Array, temperature: Array) -> Array:
        # A power has no usable slope at zero, and no value below it. So the equation is read at a
        # moisture held above zero, and the activity falls from there in proportion to X.
        held = smooth.at_least(moisture, _NEARLY_DRY / 2, _NEARLY_DRY / 2)
        return (
            self.of_percent(100 * held, temperature)
            * smooth.guard(moisture, _LEAST_MOISTURE)
            / held
        )


class Halsey(_PowerLaw):
    """Modified Halsey: a_w = exp(−exp(a + b t) / M^c).

    M is in % dry basis and t in °C. After Halsey (1948), Physical adsorption on non-uniform
    surfaces, Journal of Chemical Physics 16(10), 931–937.
    """

    a: Array = number(NUMBER, "Constant A, for M in % dry basis", least=-100, most=100)
    b: Array = number(NUMBER, "Constant B, for t in °C", default=0, least=-1, most=1)
    c: Array = number(NUMBER, "Exponent C", above=0, most=20)

    def of_percent(self, percent: Array, temperature: Array) -> Array:
        return jnp.exp(-self._numerator(temperature) / smooth.power(percent, self.c))

    def moisture(self, activity: Array, temperature: Array) -> Array:
        return (-self._numerator(temperature) / jnp.log(activity)) ** (1 / self.c) / 100

    def _numerator(self, temperature: Array) -> Array:
        return jnp.exp(self.a + self.b * (temperature - FREEZING))


class Henderson(_PowerLaw):
    """Modified Henderson: a_w = 1 − exp(−k (t + c) M^n).

    M is in % dry basis and t in °C. After Henderson (1952), A basic concept of equilibrium
    moisture, Agricultural Engineering 33, 29–32.
    """

    k: Array = number(NUMBER, "Constant K, for M in % dry basis and t in °C", above=0)
    n: Array = number(NUMBER, "Exponent N", above=0, most=20)
    c: Array = number(NUMBER, "Constant C, for t in °C")

    def of_percent(self, percent: Array, temperature: Array) -> Array:
        return 1 - jnp.exp(-self.k * _t_plus_c(temperature, self.c) * smooth.power(percent, self.n))

    def moisture(self, activity: Array, temperature: Array) -> Array:
        power = -jnp.log1p(-activity) / (self.k * _t_plus_c(temperature, self.c))
        return power ** (1 / self.n) / 100


class Oswin(_PowerLaw):
    """Modified Oswin: a_w = 1 / (1 + ((a + b t) / M)^c).

    M is in % dry basis and t in °C. After Oswin (1946), The kinetics of package life III: the
    isotherm, Journal of the Society of Chemical Industry 65(12), 419–421.
    """

    a: Array = number(NUMBER, "Constant A, for M in % dry basis", above=0)
    b: Array = number(NUMBER, "Constant B, for t in °C", default=0)
    c: Array = number(NUMBER, "Exponent C", above=0, most=20)

    def of_percent(self, percent: Array, temperature: Array) -> Array:
        return 1 / (1 + smooth.power(self._median_moisture(temperature) / percent, self.c))

    def moisture(self, activity: Array, temperature: Array) -> Array:
        return (
            self._median_moisture(temperature) * (activity / (1 - activity)) ** (1 / self.c) / 100
        )

    def _median_moisture(self, temperature: Array) -> Array:
        """a + b t, the M at an activity of 0.5. It is held above zero, to be raised to a power."""
        return jnp.maximum(self.a + self.b * (temperature - FREEZING), 0.01)


def _t_plus_c(temperature: Array, offset: Array) -> Array:
    """t + c in °C. It is held at 1 or more, since the equations fail where it reaches zero."""
    return jnp.maximum(temperature - FREEZING + offset, 1.0)


ISOTHERMS: dict[str, type] = {
    "gab": Gab,
    "bet": Bet,
    "chung-pfost": ChungPfost,
    "halsey": Halsey,
    "henderson": Henderson,
    "oswin": Oswin,
}
