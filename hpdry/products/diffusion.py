"""Diffusion of water inside a piece."""

from abc import abstractmethod

import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.numerics.loops import with_shortcut
from hpdry.numerics.small_matrices import along_first_axes, apply, join
from hpdry.parameters import DIFFUSIVITY, NUMBER, number
from hpdry.products.kinetics import Arrhenius, Kinetics
from hpdry.products.shapes import Shells

# Assumed limits, which keep the diffusivity finite at a solver's trial values.
_LEAST_MOISTURE = -0.01  # kg/kg
_MOST_EXPONENT = 50.0


class Diffusion(Kinetics):
    """The base for a diffusivity of your own, to be given as `product.kinetics`.

    Annotate its constants as fields, and write `local_diffusivity` with `jax.numpy`. Each constant
    becomes a key of the case, as a plain SI number. See "Your own isotherm or kinetics" in
    docs/cases.md.

    The model is Fick's law, and its state is the moisture of each shell. Without shrinkage,
    ∂X/∂t = r^(1−d) ∂/∂r (r^(d−1) D ∂X/∂r), with d = 1, 2 or 3 for a slab, cylinder or sphere.
    See Crank (1975), The Mathematics of Diffusion, 2nd ed., Clarendon Press (cited second-hand).

    Examples:
        >>> class Linear(hpdry.Diffusion):
        ...     dry: float  # m²/s when bone dry
        ...     def local_diffusivity(self, moisture, temperature):
        ...         return self.dry * (1 + moisture)
        >>> case = hpdry.load("bulbs").set({"product.kinetics": Linear(dry=1e-10)})
        >>> case["product.kinetics.dry"]
        1e-10
    """

    @abstractmethod
    def local_diffusivity(self, moisture: Array, temperature: Array) -> Array:
        """Give the diffusivity of water at a place inside a piece, element by element.

        Args:
            moisture: At that place, in kg/kg on dry basis. The solver may try values down to −0.01.
            temperature: Of the piece, in K.

        Returns:
            The diffusivity in m²/s. It must be finite.
        """

    def fresh(self, moisture: Array, shells: int) -> Array:
        return jnp.broadcast_to(moisture, (shells, *moisture.shape))

    def scales(self, moisture: Array, shells: int) -> Array:
        return jnp.full(shells, moisture)

    def profile(self, inside: Array) -> Array:
        return inside

    def mean(self, inside: Array, shells: Shells) -> Array:
        return apply(jnp.asarray(along_first_axes(shells.volumes, inside))[None], inside)[0]

    def rates(
        self, moisture: Array, temperature: Array, loss: Array, shells: Shells, radius: Array
    ) -> Array:
        """Of each shell's moisture, while the surface loses `loss` kg/s per kg of dry matter.

        Water passes between neighbours at the diffusivity of their mean moisture. What one shell
        loses the next gains, so water is conserved on any grid.
        """
        inner, outer = moisture[:-1], moisture[1:]
        between = smooth.guard((inner + outer) / 2, _LEAST_MOISTURE)
        diffusivity = self.local_diffusivity(between, temperature)
        outward = (
            diffusivity
            * (along_first_axes(shells.conductances, inner) / radius**2)
            * (inner - outer)
        )
        gain = -jnp.diff(join([jnp.zeros_like(loss)[None], outward, loss[None]]), axis=0)
        return gain * along_first_axes(1 / shells.volumes, gain)


class ArrheniusDiffusion(Arrhenius, Diffusion):
    """D = diffusivity · exp(−E/R (1/T − 1/T_ref)) · exp(b X) / (1 + k x).

    X is the local moisture on dry basis and x on wet basis. With b = 0 and k = 1 it is eq. 1 of
    Wagenaar and Infante Ferreira (2021), Heat pump assisted drying of flower bulbs, 13th IEA Heat
    Pump Conference, 1610–1620, once the sign and units of its exponent are corrected. It is
    empirical, and holds only where a product's constants were measured.
    """

    diffusivity: Array = number(
        DIFFUSIVITY, "At the reference temperature", above=0, most=1e-3, stage="diffusivity"
    )
    moisture_coefficient: Array = number(
        NUMBER, "b in the factor exp(b X), X on dry basis", default=0, least=-100, most=100
    )
    moisture_damping: Array = number(
        NUMBER, "k in the divisor 1 + k x, x on wet basis", default=0, least=-1
    )

    def local_diffusivity(self, moisture: Array, temperature: Array) -> Array:
        arrhenius = jnp.exp(smooth.guard(self.activation(temperature), None, _MOST_EXPONENT))
        exponent = smooth.guard(self.moisture_coefficient * moisture, None, _MOST_EXPONENT)
        # Most products have b = 0. There 1 + b X has the same value and slope, and costs far less.
        wetter = with_shortcut(self.moisture_coefficient == 0, lambda x: 1 + x, jnp.exp, exponent)
        damping = (1 + moisture) / (1 + (1 + self.moisture_damping) * moisture)  # 1/(1 + k x)
        return self.diffusivity * arrhenius * wetter * damping
