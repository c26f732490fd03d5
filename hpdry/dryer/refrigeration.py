"""A heat pump's share of the air loop: bypass split → recuperator → evaporator → recuperator →
mix → condenser. The evaporator may instead sit in the exhaust, outdoors or in the ground."""

from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.air import Air
from hpdry.dryer.sources import Response, Values, drained
from hpdry.equipment.control import Actuators, Demand
from hpdry.equipment.exchangers import UNEVENNESS, Recuperator
from hpdry.equipment.heat_pump import HeatPump
from hpdry.equipment.heat_sources import ExhaustAir, Ground, LoopAir, OutdoorAir
from hpdry.equipment.pinch import Passage
from hpdry.numerics import smooth
from hpdry.parameters import given_or
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Stream

# Assumed, in seconds. They shape the first minutes of a run and little else.
_COIL_LAG = 30.0  # a coil's heat capacity, over its UA
_RECUPERATOR_LAG = 10.0
_SURFACE_LAG = 10.0


class Streams(NamedTuple):
    loop: Stream  # on its way to the load
    exhaust: Stream


class Refrigeration(eqx.Module):
    """Its states are the dew temperatures in the coils. In design mode the cycle ignores them, and
    they settle wherever the air has to be to take the given duties.

    An evaporator in air also has its coldest surface as a state. That acts on nothing, and lets a
    run's records know of frost without working out the return air again.
    """

    heat_pump: HeatPump
    recuperator: Recuperator | None
    air: Air
    rated_flow: Array  # kg/s, roughly

    def scales(self) -> dict[str, float]:
        names = ["evaporating", "condensing"]
        names += ["after_evaporator"] * (self.recuperator is not None)
        names += ["coil_surface"] * self.heat_pump.can_frost
        return dict.fromkeys(names, 30.0)

    def actuators(self) -> Actuators:
        pump = self.heat_pump
        if pump.design is not None:
            return Actuators(opening=1.0, drive=0.0, firing=0.0)
        drive = jnp.where(pump.compressor.min_speed < pump.compressor.max_speed, 1.0, 0.0)
        return Actuators(float(pump.auxiliary_condenser is not None), drive, firing=0.0)

    def treat(
        self, state: Values, air: Streams, ambient: Stream, relative_flow: Array, demand: Demand
    ) -> tuple[Streams, Response]:
        pump = self.heat_pump
        pumping = pump.pump(state["evaporating"], state["condensing"], demand.drive)
        cycle = pumping.cycle
        cold = state["evaporating"] - (cycle.evaporating - cycle.evaporator_temperature)
        hot = state["condensing"] - (cycle.condensing - cycle.condenser_temperature)

        air, cooling = self._cooled(state, air, ambient, cold, relative_flow)
        heating = pump.coils[1].heat(air.loop, hot, relative_flow)
        heated = air.loop.gaining(heating)
        shed = jnp.zeros(())
        if pump.design is not None:
            shed = demand.opening * pumping.rejected
        elif pump.auxiliary_condenser is not None:
            shed = pump.auxiliary_condenser.heat(hot, ambient.temperature, demand.opening)

        cold_capacity, hot_capacity = self._capacities()
        rates = {
            "evaporating": (cooling.readings["evaporator"] - pumping.absorbed) / cold_capacity,
            "condensing": (pumping.rejected - heating - shed) / hot_capacity,
        }
        if pump.can_frost:
            surface = cycle.evaporator_temperature + cooling.readings["surface_rise"]
            rates["coil_surface"] = (surface - state["coil_surface"]) / _SURFACE_LAG
        readings = cooling.readings | {
            "pumping": pumping,
            "condenser_air": Passage(air.loop, heated),
        }
        beyond = self._beyond(state, readings)
        flows = {
            "compressor": pumping.compression.power,
            "shell_loss": pump.compressor.shell_loss * pumping.compression.power,
            "condenser": heating,
            "auxiliary_condenser": shed,
            "rejected": pumping.rejected,
        } | {f"{name}_time": smooth.step(excess + 0.5) for name, excess in beyond.items()}
        watched = {
            "refrigerant_out_of_range": cycle.excess,
            "compressor_out_of_range": pumping.compression.excess,
        }
        return air._replace(loop=heated), cooling.joined(Response(rates, flows, watched, readings))

    def stored(self, state: Values) -> Array:
        cold_capacity, hot_capacity = self._capacities()
        return cold_capacity * state["evaporating"] + hot_capacity * state["condensing"]

    def _cooled(
        self, state: Values, air: Streams, ambient: Stream, cold: Array, relative_flow: Array
    ) -> tuple[Streams, Response]:
        source, treated = self.heat_pump.source, 1 - self.air.bypass
        if isinstance(source, LoopAir):
            dried, response = self._dried(
                state, air.loop.share(treated), cold, treated * relative_flow
            )
            return air._replace(loop=air.loop.exchanged(treated, dried)), response
        if isinstance(source, ExhaustAir):
            coil_flow = treated * (1 - self.air.recirculation) * relative_flow
            dried, response = self._dried(state, air.exhaust.share(treated), cold, coil_flow)
            return air._replace(exhaust=air.exhaust.exchanged(treated, dried)), response
        if isinstance(source, OutdoorAir):
            _, outdoors = self._dried(state, source.air(ambient), cold, jnp.ones(()))
            readings = outdoors.readings | {"source_condensate": outdoors.flows["condensate"]}
        else:
            assert isinstance(source, Ground)
            heat = self.heat_pump.evaporator.ua * (source.temperature - cold)
            readings = {"evaporator": heat, "source": source.temperature}
        flows = {"heat_source": readings["evaporator"], "auxiliary": source.power}
        return air, Response({}, flows, {}, readings)

    def _dried(
        self, state: Values, warm: Stream, cold: Array, relative_flow: Array
    ) -> tuple[Stream, Response]:
        """Air through the evaporator, and before and after it through any recuperator."""
        recovered, rates = jnp.zeros(()), {}
        if self.recuperator is not None:
            recovered = self.recuperator.heat(warm, state["after_evaporator"], relative_flow)
        precooled, first_drain = warm.gaining(-recovered).defogged(UNEVENNESS)
        cooled, drain, rise = self.heat_pump.coils[0].cool(precooled, cold, relative_flow)
        if self.recuperator is not None:
            lag = cooled.temperature - state["after_evaporator"]
            rates = {"after_evaporator": lag / _RECUPERATOR_LAG}
        readings = {
            "evaporator": warm.flow * (precooled.enthalpy - cooled.enthalpy) - drain.enthalpy,
            "source": precooled.temperature,
            "evaporator_air": Passage(precooled, cooled),
            "surface_rise": rise,
            "recuperator": recovered,
        }
        flows = drained(first_drain.joined(drain))
        return cooled.gaining(recovered), Response(rates, flows, {}, readings)

    def _beyond(self, state: Values, readings: dict[str, Any]) -> Values:
        """Kelvins by which the model is overstretched. The time for which it is so is summed."""
        pump, pumping, sink = self.heat_pump, readings["pumping"], readings["condenser_air"]
        cycle = pumping.cycle
        bubble = 2 * cycle.condenser_temperature - cycle.condensing
        beyond = {
            "superheat": cycle.evaporating + pump.superheat - readings["source"],
            "subcooling": sink.entering.temperature - (bubble - pump.subcooling),
            "envelope": pump.compressor.envelope.overshoot(cycle.evaporating, cycle.condensing),
        }
        if pump.can_frost:
            beyond["frost"] = water.FREEZING - state["coil_surface"]
        if pump.design is None:
            return beyond | {"min_lift": cycle.evaporating + pump.min_lift - state["condensing"]}
        # Only the gas's superheat can warm air beyond the dew point.
        isobar = pump.refrigerant.vapour(cycle.condensing, 0.0).isobar
        share = pumping.compression.flow * (isobar.dew_enthalpy - cycle.liquid_enthalpy)
        at_dew_point = sink.entering.exchanged(share / pumping.rejected, sink.leaving).temperature
        crossing = at_dew_point - cycle.condensing
        if "evaporator_air" in readings:
            chilled = readings["evaporator_air"].leaving.temperature
            crossing = jnp.maximum(crossing, cycle.evaporator_temperature - chilled)
        return beyond | {"crossing": crossing}

    def _capacities(self) -> tuple[Array, Array]:
        """Of the evaporator and the condenser, in J/K."""
        air = moist_air.DRY_HEAT * self.rated_flow
        pump = self.heat_pump
        return _COIL_LAG * given_or(pump.evaporator.ua, air), _COIL_LAG * given_or(
            pump.condenser.ua, air
        )
