"""Natural draught, in place of a fan."""

from collections.abc import Iterator

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.plant_part import FLOW_LAG, AirMover, Conditions, Place, Remedy, Response
from hpdry.numerics import smooth
from hpdry.parameters import given_or, number
from hpdry.parts import AnyDryer, Rules
from hpdry.properties.moist_air import GRAVITY
from hpdry.properties.stream import Stream

_RATED_SPEED = 1.0  # m/s in the passage, unless a rated flow is given


class Chimney(AirMover):
    """The flow is that at which the losses use up the buoyancy of the air in the dryer:

        p_wind + g (rise (ρ_ambient − ρ_supply) + height (ρ_ambient − ρ_return)) = Δp_load + K ρu²/2

    The flow is a state, which moves towards that balance.
    """

    place = Place.RETURN
    sets_flow = True

    rise: Array = number(p.LENGTH, "From the inlet up to the load", least=0, most=100)
    height: Array = number(p.LENGTH, "From the load up to the outlet", least=0, most=100)
    area: Array = number(p.AREA, "Of the narrowest passage", above=0)
    velocity_heads: Array = number(
        p.NUMBER, "Loss of all but the load, over ρu²/2 in that passage", default=3, least=1
    )
    wind_pressure: Array = number(
        p.PRESSURE, "Keeps some air moving without buoyancy", default=0.02, least=1e-4, most=500
    )

    def rated_flow(self, stated: Array) -> Array:
        return given_or(stated, _RATED_SPEED * self.area)

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        ambient, supply = now.ambient, now.supply
        lighter = self.rise * (ambient.density - supply.density)
        lighter += self.height * (ambient.density - air.density)
        # Air that is heavier than the ambient does not flow backwards; the wind still moves it.
        draught = self.wind_pressure + smooth.ramp(GRAVITY * lighter, self.wind_pressure)
        speed = supply.flow * supply.volume / self.area
        # The ramp keeps the logarithm finite at a solver's trial values.
        over_load = smooth.ramp(now.pressure_drop, 1e-9)
        losses = self.velocity_heads * supply.density * speed**2 / 2 + over_load
        return air, Response(rates={"log_flow": jnp.log(draught / losses) / FLOW_LAG})

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield not dryer.air.unstated, "chimney sets the flow; remove air.flow and air.mass_flow"

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            dryer.air.recirculation != 0,
            "chimney draws only fresh air; set air.recirculation = 0",
        )

    def remedies(self, dryer: AnyDryer) -> Iterator[Remedy]:
        yield Remedy("cool", "raise", "chimney.area")
