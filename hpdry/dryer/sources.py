"""What feeds a load with air and takes it back: the interface, and supply air of a given state."""

from abc import abstractmethod

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.air import Air
from hpdry.dryer.given_air import GivenAir
from hpdry.equipment.plant_part import Response
from hpdry.parts import Values
from hpdry.properties.stream import Stream


class Source(eqx.Module):
    @abstractmethod
    def scales(self) -> dict[str, float]:
        """The names of its states, and for each the change that counts as large."""

    def slack(self) -> dict[str, float]:
        """For each state, a factor on its scale for values at default settings."""
        return dict.fromkeys(self.scales(), 1.0)

    @abstractmethod
    def start(self) -> Values: ...

    @abstractmethod
    def supply(self, time: Array, state: Values) -> Stream: ...

    @abstractmethod
    def respond(self, time: Array, state: Values, returned: Stream, drop: Array) -> Response:
        """To the air that comes back from a load with this pressure drop."""

    @abstractmethod
    def stored(self, state: Values) -> tuple[Array, Array]:
        """The water and the energy that it holds."""


def vent_losses(leaving: Stream, entering: Stream) -> Values:
    """What is lost when air leaves and as much other air enters."""
    return {
        "vented_water": leaving.flow * (leaving.humidity - entering.humidity),
        "vented_heat": leaving.flow * (leaving.enthalpy - entering.enthalpy),
    }


class GivenSupply(Source):
    air: Air
    given: GivenAir
    plenty: Array  # kg/s: the flow if none is given, too large for the load to change

    def scales(self) -> dict[str, float]:
        return {}

    def start(self) -> Values:
        return {}

    def supply(self, time: Array, state: Values) -> Stream:
        air = self.given.at(time, self.air.pressure)
        flow = jnp.where(self.air.unstated, self.plenty, self.air.dry_flow(air.volume))
        return air._replace(flow=flow)

    def respond(self, time: Array, state: Values, returned: Stream, drop: Array) -> Response:
        return Response(flows=vent_losses(returned, self.supply(time, state)))

    def stored(self, state: Values) -> tuple[Array, Array]:
        return jnp.zeros(()), jnp.zeros(())
