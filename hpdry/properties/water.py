"""Water. Enthalpies count from the liquid at 0 °C; constants are ASHRAE's (Fundamentals, ch. 1)."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

FREEZING = 273.15  # K
DENSITY = 1000.0  # kg/m³
LIQUID_HEAT = 4186.0  # J/kg/K
VAPOUR_HEAT = 1860.0  # J/kg/K
VAPORISATION = 2.501e6  # J/kg at 0 °C
VAPOUR_CONSTANT = 461.52  # J/kg/K
MOLAR_GAS_CONSTANT = 8.314462618  # J/mol/K


def saturation_pressure(temperature: ArrayLike) -> Array:
    """Vapour pressure over water, or over ice below 0 °C, in Pa.

    p = exp(a − b/(t + c)) / (t + d)^e, after Huang (2018), J. Appl. Meteor. Climatol. 57, 1265.
    Within 0.01 % of IAPWS from −100 to 100 °C.
    """
    t = jnp.clip(jnp.asarray(temperature) - FREEZING, -100.0, 300.0)
    over_water = (34.494, 4924.99, 237.1, 105.0, 1.57)
    over_ice = (43.494, 6545.8, 278.0, 868.0, 2.0)
    a, b, c, d, e = (jnp.where(t >= 0, *pair) for pair in zip(over_water, over_ice, strict=True))
    return jnp.exp(a - b / (t + c) - e * jnp.log(t + d))


def liquid_enthalpy(temperature: Array) -> Array:
    return LIQUID_HEAT * (temperature - FREEZING)


def ice_enthalpy(temperature: Array) -> Array:
    return -333.4e3 + 2100.0 * (temperature - FREEZING)


def vapour_enthalpy(temperature: Array) -> Array:
    return VAPORISATION + VAPOUR_HEAT * (temperature - FREEZING)


def latent_heat(temperature: Array) -> Array:
    return vapour_enthalpy(temperature) - liquid_enthalpy(temperature)
