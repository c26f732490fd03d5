"""Mean coefficients, in W/m²K, of a refrigerant that boils or condenses in a smooth tube.

Both are cited second-hand, from the library ht. `flux` is in kg/m²s, and `bore` in m.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry.properties.refrigerant import Saturated

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_SHAH_MEAN = math.gamma(1.76) * math.gamma(1.04) / math.gamma(2.8)  # of x^0.76 (1 − x)^0.04


def boiling(fluid: Saturated, flux: Array, bore: Array, heat_flux: Array, inlet: Array) -> Array:
    """h² = (F h_liquid)² + (S h_pool)², averaged over the quality x from the `inlet`'s to 1.

    F = (1 + x Pr (ρ_l/ρ_v − 1))^0.35 and S = 1/(1 + 0.055 F^0.1 Re^0.16). Cooper's pool boiling is
    55 q^0.67 p_r^0.12 (−log₁₀ p_r)^−0.55 M^−0.5, with q in W/m² and M in g/mol. Liu and Winterton
    (1991), A general correlation for saturated and subcooled flow boiling in tubes and annuli,
    based on a nucleate pool boiling equation, Int. J. Heat Mass Transfer 34, 2759–2766.
    """
    quality = inlet + (1 - inlet) * (_NODES + 1) / 2
    expansion = fluid.liquid_density / fluid.vapour_density - 1
    enhancement = (1 + quality * fluid.prandtl * expansion) ** 0.35
    suppression = 1 / (1 + 0.055 * enhancement**0.1 * (flux * bore / fluid.viscosity) ** 0.16)
    pressure = fluid.reduced_pressure**0.12 * (-jnp.log10(fluid.reduced_pressure)) ** -0.55
    pool = 55 * heat_flux**0.67 * pressure / jnp.sqrt(1e3 * fluid.molar_mass)
    local = jnp.hypot(enhancement * _all_liquid(fluid, flux, bore), suppression * pool)
    # A new array, since JAX keeps a lasting one in the precision in which it first saw it.
    return jnp.sum(local * (_WEIGHTS / 2))


def condensing(fluid: Saturated, flux: Array, bore: Array) -> Array:
    """h = h_liquid ((1 − x)^0.8 + 3.8 x^0.76 (1 − x)^0.04/p_r^0.38), averaged over all qualities.

    Shah (1979), A general correlation for heat transfer during film condensation inside pipes,
    Int. J. Heat Mass Transfer 22, 547–556.
    """
    of_vapour = 3.8 * _SHAH_MEAN / fluid.reduced_pressure**0.38
    return _all_liquid(fluid, flux, bore) * (1 / 1.8 + of_vapour)


def _all_liquid(fluid: Saturated, flux: Array, bore: Array) -> Array:
    """Dittus and Boelter's Nu = 0.023 Re^0.8 Pr^0.4."""
    nusselt = 0.023 * (flux * bore / fluid.viscosity) ** 0.8 * fluid.prandtl**0.4
    return nusselt * fluid.conductivity / bore
