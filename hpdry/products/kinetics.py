"""How water moves inside a piece."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.numerics.small_matrices import joined
from hpdry.parameters import DIFFUSIVITY, MOLAR_ENERGY, NUMBER, TEMPERATURE, UNSET, given_or, number
from hpdry.products.shapes import Shells, along
from hpdry.properties.water import MOLAR_GAS_CONSTANT


class Diffusion(eqx.Module):
    """Fick's law in a piece that does not shrink.

    D = diffusivity · exp(−E/R (1/T − 1/T_ref)) · exp(b X) / (1 + k x), where X is the local
    moisture on dry basis and x on wet basis.
    """

    diffusivity: Array = number(DIFFUSIVITY, "At the reference temperature", above=0, most=1e-3)
    activation_energy: Array = number(MOLAR_ENERGY, "Arrhenius E", default=0, least=0, most=3e5)
    reference_temperature: Array = number(
        TEMPERATURE,
        "Where the diffusivity holds; needed with an activation energy",
        default=UNSET,
        least=200,
        most=500,
    )
    moisture_coefficient: Array = number(
        NUMBER, "b in the factor exp(b X), X on dry basis", default=0, least=-100, most=100
    )
    moisture_damping: Array = number(
        NUMBER, "k in the divisor 1 + k x, x on wet basis", default=0, least=-1
    )

    def local_diffusivity(self, moisture: Array, temperature: Array) -> Array:
        moisture = smooth.guard(moisture, -0.01)
        coolness = 1 / temperature - 1 / given_or(self.reference_temperature, 298.15)
        exponent = (
            self.moisture_coefficient * moisture
            - self.activation_energy / MOLAR_GAS_CONSTANT * coolness
        )
        divisor = 1 + self.moisture_damping * moisture / (1 + moisture)
        return self.diffusivity * jnp.exp(smooth.guard(exponent, None, 50.0)) / divisor

    def rates(
        self, moisture: Array, temperature: Array, loss: Array, shells: Shells, radius: Array
    ) -> Array:
        """Of each shell's moisture, while the surface loses `loss` kg/s per kg of dry matter."""
        inner, outer = moisture[:-1], moisture[1:]
        diffusivity = self.local_diffusivity((inner + outer) / 2, temperature)
        outward = diffusivity / radius**2 * along(shells.conductances, inner) * (inner - outer)
        gain = -jnp.diff(joined([jnp.zeros_like(loss)[None], outward, loss[None]]), axis=0)
        return gain * along(1 / shells.volumes, gain)


KINETICS: dict[str, type] = {"diffusion": Diffusion}
