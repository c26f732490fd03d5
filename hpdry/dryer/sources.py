"""What feeds a load with air and takes it back: the interface, and supply air of a given state."""

from abc import abstractmethod
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.air import Air, GivenAir
from hpdry.parameters import UNSET
from hpdry.properties.stream import Stream

Values = dict[str, Array]


class Response(NamedTuple):
    rates: Values  # of the source's own states
    flows: Values  # kg/s, W and s/s, integrated over the run
    watched: Values  # the highest value of each is kept; above zero is a limit crossed
    readings: Values  # only for the record


class Source(eqx.Module):
    @abstractmethod
    def scales(self) -> dict[str, float]:
        """The names of its states, and for each the change that counts as large."""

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


def vented(leaving: Stream, entering: Stream) -> Values:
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
        unstated = (self.air.flow == UNSET) & (self.air.mass_flow == UNSET)
        return air._replace(flow=jnp.where(unstated, self.plenty, self.air.dry_flow(air.volume)))

    def respond(self, time: Array, state: Values, returned: Stream, drop: Array) -> Response:
        return Response({}, vented(returned, self.supply(time, state)), {}, {})

    def stored(self, state: Values) -> tuple[Array, Array]:
        return jnp.zeros(()), jnp.zeros(())
