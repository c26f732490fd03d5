"""What a part of the plant adds to any other part: a place in the air loop, and states."""

from collections.abc import Callable, Mapping
from dataclasses import field
from enum import IntEnum, auto
from typing import Any, ClassVar, NamedTuple, Self

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.numerics import smooth
from hpdry.parts import AnyDryer, Facts, Part, Values, gathered
from hpdry.properties.stream import Drain, Stream
from hpdry.properties.sun import Sunlight

# Several parts may add to these flows, or pass the exhaust on. Any other name is one part's own.
_SHARED = {"auxiliary", "condensate", "drained_heat", "vented_water", "vented_heat", "exhaust"}


class Place(IntEnum):
    """Round the loop, in the order in which the parts act. Ties go alphabetically by key."""

    SENSOR = auto()  # before all others, so that they see its signals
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
# Of a part that sets the flow: ln(flow/rated flow), so that the flow stays positive.
FLOW = {"log_flow": Variable(scale=1.0, start=lambda ambient: 0.0)}
FLOW_LAG = 10.0  # s, assumed. It shapes the first minutes of a run and little else.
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
    plant: Mapping[str, Any]  # all parts, by their keys
    signals: dict[str, Any]  # of those that have already acted

    @property
    def condenses(self) -> bool:
        """Whether a part takes water out of the drying air."""
        return any(each.condenses for each in self.plant.values())


class Response(eqx.Module):
    """What a part does at one instant, beside changing the air. All is in SI.

    A flow is summed over the run. One called x is reported as x_kw or x_kg_h, and its sum as x_kwh
    or x_kg, if such a result is declared. At rest all rates and flows are taken as zero.
    """

    rates: Values = field(default_factory=dict)  # of its states
    flows: Values = field(default_factory=dict)  # W, kg/s, or 1 while something lasts
    watched: Values = field(default_factory=dict)  # by status: above zero fails the run with it
    signals: dict[str, Any] = field(default_factory=dict)  # for later parts, and for results

    def joined(self, other: "Response") -> "Response":
        twice = (self.flows.keys() & other.flows) | (self.signals.keys() & other.signals)
        assert twice <= _SHARED, f"two parts use the name {min(twice - _SHARED)}"
        summed = {name: self.flows.get(name, 0) + flow for name, flow in other.flows.items()}
        return Response(
            gathered([self.rates, other.rates]),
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


class PlantPart(Part):
    uses_sun: ClassVar[bool] = False
    moves_air: ClassVar[bool] = False  # a plant has exactly one part that does

    @property
    def place(self) -> Place:
        return Place.SUPPLY

    @property
    def states(self) -> dict[str, Variable]:
        return {}

    @property
    def sets_flow(self) -> bool:
        """Whether it finds the flow itself, as the state `FLOW`. Else [air] states it."""
        return False

    @property
    def condenses(self) -> bool:
        """Whether it has an evaporator in the drying air."""
        return False

    @property
    def removes_water(self) -> bool:
        """Whether it can dry a closed loop."""
        return self.condenses

    @property
    def air_places(self) -> tuple[str, ...]:
        """Those of its signals that are air, which the series keep along `place`."""
        return ()

    @property
    def actuators(self) -> dict[str, Array | float]:
        """What a control can move in it, under the names of `Actuators`."""
        return {}

    def prepared(self) -> Self:
        """With all that follows from its keys alone worked out, before solving."""
        return self

    def near(self, state: Values) -> Self:
        """Once prepared: for states next to this one, with its tables read for them in advance."""
        return self

    def rated_flow(self, stated: Array) -> Array:
        """If it moves the air: m³/s, when air.rated_flow is as `stated`."""
        return stated

    def flow(self, state: Values, stated: Array, rated: Array) -> Array:
        """If it moves the air: kg/s, when [air] asks for `stated`."""
        if not self.sets_flow:
            return stated
        return rated * jnp.exp(smooth.guard(state["log_flow"], -20.0, 10.0))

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

    def steady_readings(self, now: Instant) -> Facts:
        """Those that only a steady point has, and what its warnings need."""
        return {}

    def merits(self, flows: Values) -> Values:
        """Ratios of the plant's flows, which hold for a run's totals and for a steady point."""
        return {}

    def extremes(self, step: Step) -> tuple[Values, Values]:
        """The highest and the lowest of some quantities in a step, which each stage records.

        Each is one number in SI. One called x is reported if a result like max_x_c or min_x_kw is
        declared as `EXTREME`.
        """
        return {}, {}

    def exposures(self, step: Step) -> Values:
        """Rates at a step's nodes, which only its checks need. `Outcome.totals` has their sums."""
        return {}

    def failure(self, dryer: AnyDryer, status: str, facts: Facts) -> str:
        """The cause and the remedy, if it watches this status. `facts` has the last state."""
        return ""


def drained(drain: Drain, name: str = "condensate") -> Values:
    return {name: drain.water, "drained_heat": drain.enthalpy}
