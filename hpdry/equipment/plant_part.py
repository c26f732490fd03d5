"""What a part of the plant adds to any other part: a place in the air loop, and states."""

from collections.abc import Callable, Iterator
from dataclasses import field
from enum import IntEnum, auto
from typing import Any, ClassVar, Literal, NamedTuple, Self

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.numerics import parabola, smooth
from hpdry.parts import AnyDryer, Part, Values, gather
from hpdry.properties.stream import Drain, Stream
from hpdry.properties.sun import Sunlight

# Several parts may add to these flows, or pass the exhaust on. Any other name is one part's own.
_SHARED = {"auxiliary", "condensate", "drained_heat", "vented_water", "vented_heat", "exhaust"}


class Place(IntEnum):
    """Round the loop, in the order in which the parts act. Ties go alphabetically by key."""

    SENSOR = auto()  # before all others, so that they see its signals; it is no part of the duct
    RETURN = auto()  # between the load and the vent
    MIXED = auto()  # after fresh air has come in
    PREHEAT = auto()
    SUPPLY = auto()
    LAST = auto()


class Variable(NamedTuple):
    """One state of a part."""

    scale: Any  # a change that counts as large; the solver's error is held against it
    start: Callable[[Stream], Array | float]  # from the ambient air at the start
    slack: float = 1.0  # a factor on that scale, for values at default settings


# For metal and for air in the plant. 30 K is the span of a dryer's temperatures.
TEMPERATURE = Variable(scale=30.0, start=lambda ambient: ambient.temperature)
FLOW_LAG = 10.0  # s of the flow, assumed. It shapes the first minutes of a run and little else.
START_UP = 300.0  # s, assumed: ten of a coil's lags. Until then it is still near the ambient.


class Conditions(NamedTuple):
    """The loop around a part, at one instant."""

    time: Array  # s
    state: Values  # of all parts
    supply: Stream  # as it enters the load
    pressure_drop: Array  # Pa, over the load and the parts that state theirs
    ambient: Stream  # one kilogram a second of it
    sunlight: Callable[[Array], Sunlight] | None  # at a time
    rated_flow: Array  # kg/s, roughly
    relative_flow: Array  # over the rated one
    recirculation: Array
    bypass: Array
    signals: dict[str, Any]  # of the parts that have already acted
    actuators: dict[str, Any]  # of all parts
    condenses: bool  # whether an evaporator lies in the drying air
    recuperator: Any  # around that evaporator, or None
    discharge_pressure: Callable[[Values], Array] | None  # of the heat pump, from the state


class Response(eqx.Module):
    """What a part does at one instant, beside changing the air. All is in SI.

    A flow is summed over the run. One called x is reported as x_kw or x_kg_h, and its sum as x_kwh
    or x_kg, if such a result is declared. At rest all rates and flows are taken as zero.
    """

    rates: Values = field(default_factory=dict)  # of its states
    flows: Values = field(default_factory=dict)  # W, kg/s, or 1 while something lasts
    watched: Values = field(default_factory=dict)  # by status: above zero fails the run with it
    signals: dict[str, Any] = field(default_factory=dict)  # for later parts, and for results

    def join(self, other: "Response") -> "Response":
        twice = (self.flows.keys() & other.flows) | (self.signals.keys() & other.signals)
        assert twice <= _SHARED, f"two parts use the name {min(twice - _SHARED)}"
        summed = {name: self.flows.get(name, 0) + flow for name, flow in other.flows.items()}
        return Response(
            gather([self.rates, other.rates]),
            self.flows | summed,
            self.watched | other.watched,
            self.signals | other.signals,
        )


class Instant(NamedTuple):
    """The plant in a row of a run, or at a steady point."""

    state: Values
    supply: Stream
    response: Response  # of all parts
    running: Array | float  # 0 at rest, and else 1


class Step(NamedTuple):
    """The plant at the start, the middle and the end of a solver's step, along a first axis."""

    times: Array  # s, on the stage's clock
    state: Values
    supply: Stream
    running: Array | float
    signals: dict[str, Any]  # of all parts. Only those that are read cost any time
    start_up: Array  # when that of the plant is over, on the same clock

    def highest(self, nodes: Array) -> Array:
        """Of a quantity with these three values, once the start-up is over."""
        return parabola.highest_after(self.start_up, self.times, nodes)


class StepRecords(NamedTuple):
    """What a part notes of one step, in SI. The equations do not depend on it.

    Each stage keeps its highest and lowest. One called x is reported if a result like max_x_c or
    min_x_kw is declared as `EXTREME`.
    """

    highest: Values
    lowest: Values
    rates: Values  # at the three nodes. `Outcome.totals` has their sums over the running time


class Remedy(NamedTuple):
    """A change to the case, for supply air that is too warm or too cold."""

    goal: Literal["cool", "warm"]
    verb: str
    what: str


class PlantPart(Part):
    """Most need only `treat`, and `states` and `stored` if they have any."""

    uses_sun: ClassVar[bool] = False

    @property
    def place(self) -> Place:
        return Place.SUPPLY

    @property
    def states(self) -> dict[str, Variable]:
        return {}

    @property
    def actuators(self) -> dict[str, Array | float]:
        """What a control can move in it, under the names of `Actuators`."""
        return {}

    def prepare(self) -> Self:
        """With all that follows from its keys alone worked out, before solving."""
        return self

    def pressure_drop(self, air: Stream, now: Conditions) -> Array | float:
        """Pa that it adds to the loop's. The return `air` stands in for its own."""
        return 0.0

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        """The air as it leaves this part, and what else the part does."""
        return air, Response()

    def stored(self, state: Values, rated_flow: Array) -> tuple[Array | float, Array | float]:
        """The kg of water and the J of energy that its states hold, for the balances.

        Water counts from liquid at 0 °C, as in a `Stream`. Any other constant offset drops out.
        """
        return 0.0, 0.0

    def readings(self, now: Instant) -> Values:
        """Its results at one instant beside its flows, each in the unit that ends its name."""
        return {}

    def merits(self, flows: Values) -> Values:
        """Ratios of the plant's flows, which hold for a run's totals and for a steady point."""
        return {}

    def records(self, step: Step) -> StepRecords:
        return StepRecords({}, {}, {})

    def remedies(self, dryer: AnyDryer) -> Iterator[Remedy]:
        """The best first."""
        yield from ()


class AirMover(PlantPart):
    """A fan or a chimney. A plant has exactly one."""

    @property
    def sets_flow(self) -> bool:
        """Whether it finds the flow itself, as a state. Else [air] states it."""
        return False

    @property
    def states(self) -> dict[str, Variable]:
        """The state is ln(flow/rated flow), so that the flow stays positive."""
        return {"log_flow": Variable(1.0, lambda ambient: 0.0)} if self.sets_flow else {}

    def rated_flow(self, stated: Array) -> Array:
        """m³/s, when air.rated_flow is as `stated`."""
        return stated

    def flow(self, state: Values, stated: Array, rated: Array) -> Array:
        """kg/s, when [air] asks for `stated`."""
        if not self.sets_flow:
            return stated
        return rated * jnp.exp(smooth.guard(state["log_flow"], -20.0, 10.0))


def drain_flows(drain: Drain, name: str = "condensate") -> Values:
    return {name: drain.water, "drained_heat": drain.enthalpy}
