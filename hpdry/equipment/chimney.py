"""Natural draught, in place of a fan."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.parameters import number
from hpdry.properties.moist_air import GRAVITY
from hpdry.properties.stream import Stream


class Chimney(eqx.Module):
    """The flow is that at which the losses use up the buoyancy of the air in the dryer."""

    rise: Array = number(p.LENGTH, "From the inlet up to the load", least=0, most=100)
    height: Array = number(p.LENGTH, "From the load up to the outlet", least=0, most=100)
    area: Array = number(p.AREA, "Of the narrowest passage", above=0)
    velocity_heads: Array = number(
        p.NUMBER, "Loss of all but the load, over ρu²/2 in that passage", default=3, least=1
    )
    wind_pressure: Array = number(
        p.PRESSURE, "Keeps some air moving without buoyancy", default=0.02, least=1e-4, most=500
    )

    def imbalance(self, ambient: Stream, supply: Stream, returned: Stream, drop: Array) -> Array:
        """ln of the draught over the losses, with `drop` across the load."""
        lighter = self.rise * (ambient.density - supply.density)
        lighter += self.height * (ambient.density - returned.density)
        draught = self.wind_pressure + smooth.ramp(GRAVITY * lighter, self.wind_pressure)
        speed = supply.flow * supply.volume / self.area
        losses = self.velocity_heads * supply.density * speed**2 / 2 + smooth.ramp(drop, 1e-9)
        return jnp.log(draught / losses)
