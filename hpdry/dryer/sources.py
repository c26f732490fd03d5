"""What feeds a load with air and takes it back: the interface, and supply air of a given state."""

from abc import abstractmethod
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.air import Air, GivenAir
from hpdry.properties.stream import Drain, Stream

Values = dict[str, Array]


class Response(NamedTuple):
    rates: Values  # of the source's own states
    flows: Values  # kg/s, W and s/s, integrated over the run
    watched: Values  # the highest value of each is kept; above zero is a limit crossed
    readings: dict[str, Any]  # only for the record

    def joined(self, other: "Response") -> "Response":
        """Flows of the same name add up."""
        flows = self.flows | {
            name: self.flows.get(name, 0) + other.flows[name] for name in other.flows
        }
        return Response(
            self.rates | other.rates,
            flows,
            self.watched | other.watched,
            self.readings | other.readings,
        )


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


def drained(drain: Drain, name: str = "condensate") -> Values:
    return {name: drain.water, "drained_heat": drain.enthalpy}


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
        return Response({}, vented(returned, self.supply(time, state)), {}, {})

    def stored(self, state: Values) -> tuple[Array, Array]:
        return jnp.zeros(()), jnp.zeros(())
