"""Diffusion of water inside a piece."""

from abc import abstractmethod

import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.numerics.small_matrices import apply, joined, leading
from hpdry.parameters import DIFFUSIVITY, NUMBER, number
from hpdry.products.kinetics import Arrhenius, Kinetics
from hpdry.products.shapes import Shells


class Diffusion(Kinetics):
    """Fick's law in a piece that does not shrink. Its state is the moisture of each shell.

    To give your own diffusivity, derive from this and annotate its constants as fields.
    """

    @abstractmethod
    def local_diffusivity(self, moisture: Array, temperature: Array) -> Array:
        """m²/s at `moisture` in kg/kg dry and `temperature` in K, element by element."""

    def fresh(self, moisture: Array, shells: int) -> Array:
        return jnp.broadcast_to(moisture, (shells, *moisture.shape))

    def scales(self, moisture: Array, shells: int) -> Array:
        return jnp.full(shells, moisture)

    def profile(self, inside: Array) -> Array:
        return inside

    def mean(self, inside: Array, shells: Shells) -> Array:
        return apply(jnp.asarray(leading(shells.volumes, inside))[None], inside)[0]

    def rates(
        self, moisture: Array, temperature: Array, loss: Array, shells: Shells, radius: Array
    ) -> Array:
        """Of each shell's moisture, while the surface loses `loss` kg/s per kg of dry matter."""
        inner, outer = moisture[:-1], moisture[1:]
        diffusivity = self.local_diffusivity(smooth.guard((inner + outer) / 2, -0.01), temperature)
        outward = diffusivity / radius**2 * leading(shells.conductances, inner) * (inner - outer)
        gain = -jnp.diff(joined([jnp.zeros_like(loss)[None], outward, loss[None]]), axis=0)
        return gain * leading(1 / shells.volumes, gain)


class ArrheniusDiffusion(Arrhenius, Diffusion):
    """D = diffusivity · exp(−E/R (1/T − 1/T_ref)) · exp(b X) / (1 + k x).

    X is the local moisture on dry basis and x on wet basis.
    """

    diffusivity: Array = number(DIFFUSIVITY, "At the reference temperature", above=0, most=1e-3)
    moisture_coefficient: Array = number(
        NUMBER, "b in the factor exp(b X), X on dry basis", default=0, least=-100, most=100
    )
    moisture_damping: Array = number(
        NUMBER, "k in the divisor 1 + k x, x on wet basis", default=0, least=-1
    )

    def local_diffusivity(self, moisture: Array, temperature: Array) -> Array:
        exponent = self.moisture_coefficient * moisture + self.activation(temperature)
        divisor = 1 + self.moisture_damping * moisture / (1 + moisture)
        return self.diffusivity * jnp.exp(smooth.guard(exponent, None, 50.0)) / divisor
