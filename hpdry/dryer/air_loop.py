"""The plant: load → return side → leak → vent and fresh air → supply side → load.

Each part acts at its `Place`. Open, partly open and closed loops differ only by a number. The
supply air is a well-mixed store, of enthalpy h and humidity ω, which the last part's air flushes:

    m dh/dt = ṁ (h_delivered − h),    m dω/dt = ṁ (ω_delivered − ω)

That makes the loop an ordinary differential equation, with no root to find, which starts from the
ambient state without guesses. `GivenSupply` stands in for the loop where a case has no plant.
"""

from collections.abc import Mapping

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.air import Air
from hpdry.dryer.given_air import Ambient, GivenAir
from hpdry.equipment.coils.coil import UNEVENNESS
from hpdry.equipment.control.actuators import FULL_POWER
from hpdry.equipment.plant_part import (
    AirMover,
    Conditions,
    Place,
    PlantPart,
    Response,
    Variable,
    drain_flows,
)
from hpdry.parameters import given_or
from hpdry.parts import Values, gather
from hpdry.properties.stream import Stream

_AIR_HOLDUP = 10.0  # s: m over the rated flow. Assumed; it shapes only the first minutes of a run.
_USUAL_VOLUME = 0.85  # m³/kg
_SUPPLY_STATES = {
    "enthalpy": Variable(scale=3e4, start=lambda ambient: ambient.enthalpy),
    # Loose steps must still resolve where a cold coil turns wet, or they bounce across it for ever.
    "humidity": Variable(scale=0.01, start=lambda ambient: ambient.humidity, slack=0.3),
}


def sides(plant: Mapping[str, PlantPart]) -> tuple[list[str], list[str]]:
    """The keys of the parts before the vent and after it, in the order in which they act."""
    keys = sorted(plant, key=lambda key: (plant[key].place, key))
    before = [key for key in keys if plant[key].place <= Place.RETURN]
    return before, keys[len(before) :]


class AirLoop(eqx.Module):
    """Feeds a load with air, and takes it back through the plant."""

    air: Air
    ambient: Ambient
    plant: dict[str, PlantPart]
    condenses: bool

    @property
    def _parts(self) -> list[PlantPart]:
        return [self.plant[key] for side in sides(self.plant) for key in side]

    @property
    def _mover(self) -> AirMover:
        return next(part for part in self.plant.values() if isinstance(part, AirMover))

    @property
    def states(self) -> dict[str, Variable]:
        return gather([_SUPPLY_STATES, *(part.states for part in self.plant.values())])

    def rated_flow(self, volume: Array | float = _USUAL_VOLUME) -> Array:
        """kg/s, for air of this specific volume."""
        flow = self._mover.rated_flow(self.air.rated_flow)
        return given_or(self.air.rated_mass_flow, flow / volume)

    def start(self) -> Values:
        ambient = self.ambient.at(jnp.zeros(()), self.air.pressure)
        return {name: jnp.asarray(state.start(ambient)) for name, state in self.states.items()}

    def supply(self, time: Array, state: Values) -> Stream:
        air = Stream(jnp.ones(()), state["enthalpy"], state["humidity"], self.air.pressure)
        return air.share(self._mover.flow(state, self.air.dry_flow(air.volume), self.rated_flow()))

    def respond(self, time: Array, state: Values, returned: Stream, drop: Array) -> Response:
        """What the plant does with the air that comes back from a load with this `drop`."""
        supply, sky = self.supply(time, state), self.ambient.sky
        now = Conditions(
            time=time,
            state=state,
            supply=supply,
            pressure_drop=drop,
            ambient=self.ambient.at(time, self.air.pressure),
            sunlight=sky.sunlight if sky else None,
            rated_flow=self.rated_flow(),
            relative_flow=supply.flow / self.rated_flow(supply.volume),
            recirculation=self.air.recirculation,
            bypass=self.air.bypass,
            signals={},
            actuators={n: v for part in self._parts for n, v in part.actuators.items()},
            condenses=self.condenses,
            recuperator=self.plant.get("recuperator"),
            discharge_pressure=getattr(self.plant.get("heat_pump"), "discharge_pressure", None),
        )
        drop += sum(part.pressure_drop(returned, now) for part in self._parts)
        now, ambient = now._replace(pressure_drop=drop), now.ambient
        return_side, supply_side = ([self.plant[key] for key in side] for side in sides(self.plant))

        blown, response = _through(return_side, returned, Response(), now)
        closing = response.signals.get("demand", FULL_POWER).closing
        fresh = (1 - self.air.recirculation) * (1 - closing)
        kept = blown.mix(self.air.leakage, ambient)
        mixed = kept.mix(fresh, ambient)
        at_vent = {"mixed": mixed, "exhaust": kept.share(fresh), "kept_air_share": 1 - fresh}
        response = response.join(Response(signals=at_vent))
        treated, response = _through(supply_side, mixed, response, now)
        delivered, mist = treated.defog(UNEVENNESS)

        # Without an evaporator in the loop, mist is only what mixing with cold air leaves.
        for flows in (
            drain_flows(mist, "condensate" if "condensate" in response.flows else "mist"),
            vent_losses(blown.share(self.air.leakage), ambient),
            vent_losses(response.signals["exhaust"], ambient),
        ):
            response = response.join(Response(flows=flows))
        flushing = supply.flow / (_AIR_HOLDUP * self.rated_flow())
        rates = {
            "enthalpy": flushing * (delivered.enthalpy - supply.enthalpy),
            "humidity": flushing * (delivered.humidity - supply.humidity),
        }
        return response.join(Response(rates))

    def stored(self, state: Values) -> tuple[Array, Array]:
        """The water and the energy that the plant holds."""
        holdup = _AIR_HOLDUP * self.rated_flow()
        in_parts = (part.stored(state, self.rated_flow()) for part in self._parts)
        water, energy = zip(*in_parts, strict=True)
        return holdup * state["humidity"] + sum(water), holdup * state["enthalpy"] + sum(energy)


def _through(
    parts: list[PlantPart], air: Stream, so_far: Response, now: Conditions
) -> tuple[Stream, Response]:
    for part in parts:
        air, own = part.treat(air, now._replace(signals=so_far.signals))
        so_far = so_far.join(own)
    return air, so_far


def vent_losses(leaving: Stream, entering: Stream) -> Values:
    """What is lost when air leaves and as much other air enters."""
    return {
        "vented_water": leaving.flow * (leaving.humidity - entering.humidity),
        "vented_heat": leaving.flow * (leaving.enthalpy - entering.enthalpy),
    }


class GivenSupply(eqx.Module):
    """Supply air of a given state, in place of an `AirLoop`. It has the same methods."""

    air: Air
    given: GivenAir
    plenty: Array  # kg/s: the flow if none is given, too large for the load to change

    @property
    def states(self) -> dict[str, Variable]:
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
