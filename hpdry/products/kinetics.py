"""How water moves inside a piece."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.parameters import DIFFUSIVITY, MOLAR_ENERGY, NUMBER, TEMPERATURE, UNSET, given_or, number
from hpdry.products.shapes import Shells
from hpdry.properties.water import MOLAR_GAS_CONSTANT


class Diffusion(eqx.Module):
    """Fick's law in a piece that does not shrink.

    D = diffusivity · exp(−E/R (1/T − 1/T_ref)) · exp(b X) · (1 + x)^n, where X is the local
    moisture on dry basis and x on wet basis.
    """

    diffusivity: Array = number(DIFFUSIVITY, "At the reference temperature", above=0, most=1e-3)
    activation_energy: Array = number(MOLAR_ENERGY, "Arrhenius E", default=0, least=0, most=3e5)
    reference_temperature: Array = number(
        TEMPERATURE, "Where the diffusivity holds; needed with an activation energy",
        default=UNSET, least=200, most=500,
    )
    moisture_coefficient: Array = number(
        NUMBER, "b in the factor exp(b X), X on dry basis", default=0, least=-100, most=100
    )
    moisture_exponent: Array = number(
        NUMBER, "n in the factor (1 + x)^n, x on wet basis", default=0, least=-30, most=30
    )

    def local_diffusivity(self, moisture: Array, temperature: Array) -> Array:
        moisture = jnp.maximum(moisture, 0.0)
        coolness = 1 / temperature - 1 / given_or(self.reference_temperature, 298.15)
        exponent = (
            -self.activation_energy / MOLAR_GAS_CONSTANT * coolness
            + self.moisture_coefficient * moisture
            + self.moisture_exponent * jnp.log(1 + moisture / (1 + moisture))
        )
        return self.diffusivity * jnp.exp(jnp.minimum(exponent, 50.0))

    def rates(
        self, moisture: Array, temperature: Array, loss: Array, shells: Shells, radius: Array
    ) -> Array:
        """Of each shell's moisture, while the surface loses `loss` kg/s per kg of dry matter."""
        diffusivity = self.local_diffusivity((moisture[1:] + moisture[:-1]) / 2, temperature)
        between = -diffusivity / radius**2 * shells.conductances * jnp.diff(moisture)
        outward = jnp.concatenate([jnp.zeros(1), between, loss[None]])
        return -jnp.diff(outward) / shells.volumes


KINETICS: dict[str, type] = {"diffusion": Diffusion}
