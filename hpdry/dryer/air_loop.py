"""The plant: load → fan → vent and fresh air → bypass split → recuperator → evaporator →
recuperator → mix → condenser → load.

The supply air and both coils have small capacities. That makes the loop an ordinary differential
equation, with no root to find, which starts from the ambient state without guesses.
"""

import jax.numpy as jnp
from jax import Array

from hpdry.dryer.air import Air, GivenAir
from hpdry.dryer.sources import Response, Source, Values, vented
from hpdry.equipment.control import Control, Demand
from hpdry.equipment.exchangers import UNEVENNESS, Recuperator
from hpdry.equipment.fan import Fan
from hpdry.equipment.heat_pump import HeatPump
from hpdry.numerics import smooth
from hpdry.properties import water
from hpdry.properties.stream import Stream

# Assumed, in seconds. They shape the first minutes of a run and little else.
_AIR_HOLDUP = 10.0  # the loop's air, over the flow
_COIL_LAG = 30.0  # a coil's heat capacity, over its UA
_RECUPERATOR_LAG = 10.0


class AirLoop(Source):
    air: Air
    ambient: GivenAir
    fan: Fan
    heat_pump: HeatPump
    recuperator: Recuperator | None
    control: Control | None

    def scales(self) -> dict[str, float]:
        return {
            "enthalpy": 3e4,
            "humidity": 0.01,
            "evaporating": 30.0,
            "condensing": 30.0,
            "after_evaporator": 30.0,
            "reset": 0.1,  # derivatives need to know closely when the control leaves a limit
        }

    def start(self) -> Values:
        ambient = self._ambient(jnp.zeros(()))
        return {
            "enthalpy": ambient.enthalpy,
            "humidity": ambient.humidity,
            "evaporating": ambient.temperature,
            "condensing": ambient.temperature,
            "after_evaporator": ambient.temperature,
            "reset": jnp.zeros(()),
        }

    def supply(self, time: Array, state: Values) -> Stream:
        air = Stream(jnp.ones(()), state["enthalpy"], state["humidity"], self.air.pressure)
        return air._replace(flow=self.air.dry_flow(air.volume))

    def respond(self, time: Array, state: Values, returned: Stream, drop: Array) -> Response:
        pump, supply, ambient = self.heat_pump, self.supply(time, state), self._ambient(time)
        relative_flow = supply.flow / self.air.rated_dry_flow(supply.volume)
        demand = self._demand(supply.temperature, state["reset"])
        evaporating, condensing = state["evaporating"], state["condensing"]
        pumping = pump.pump(evaporating, condensing, demand.drive)
        cold = pumping.cycle.evaporator_temperature
        head = pump.head(evaporating, condensing)
        half_glide = head - pumping.cycle.condenser_temperature
        hot = condensing - half_glide

        fan_power = self.fan.power(returned, drop, relative_flow)
        blown = returned.gaining(fan_power)
        exhaust = blown.share(1 - self.air.recirculation)
        refreshed = blown.share(self.air.recirculation).mixed(ambient.share(exhaust.flow))

        treated = 1 - self.air.bypass
        warm, coil_flow = refreshed.share(treated), treated * relative_flow
        recovered = self._recovered(warm, state["after_evaporator"], coil_flow)
        precooled, first_drain = warm.gaining(-recovered).defogged(UNEVENNESS)
        cooled, coil_drain = pump.evaporator.cool(precooled, cold, coil_flow)
        cooling = warm.flow * (precooled.enthalpy - cooled.enthalpy) - coil_drain.enthalpy
        mixed = cooled.gaining(recovered).mixed(refreshed.share(self.air.bypass))

        heating = pump.condenser.heat(mixed, hot, relative_flow)
        delivered, mist = mixed.gaining(heating).defogged(UNEVENNESS)
        shed = jnp.zeros(())
        if pump.auxiliary_condenser is not None:
            shed = pump.auxiliary_condenser.heat(hot, ambient.temperature, demand.opening)

        holdup, cold_capacity, hot_capacity = self._capacities()
        drain = first_drain.joined(coil_drain).joined(mist)
        rates = {
            "enthalpy": supply.flow * (delivered.enthalpy - supply.enthalpy) / holdup,
            "humidity": supply.flow * (delivered.humidity - supply.humidity) / holdup,
            "evaporating": (cooling - pumping.absorbed) / cold_capacity,
            "condensing": (pumping.rejected - heating - shed) / hot_capacity,
            "after_evaporator": (cooled.temperature - state["after_evaporator"]) / _RECUPERATOR_LAG,
            "reset": demand.reset_rate,
        }
        flows = vented(exhaust, ambient) | {
            "condensate": drain.water,
            "condensate_heat": drain.enthalpy,
            "compressor": pumping.compression.power,
            "fan": fan_power,
            "evaporator": cooling,
            "condenser": heating,
            "auxiliary_condenser": shed,
            "rejected": pumping.rejected,
        }
        # Kelvins by which the model is overstretched. The time for which it is so is summed.
        beyond = {
            "frost": water.FREEZING - cold,
            "min_lift": evaporating + pump.min_lift - condensing,
            "superheat": evaporating + pump.superheat - precooled.temperature,
            "subcooling": mixed.temperature - (head - 2 * half_glide - pump.subcooling),
        }
        flows |= {f"{name}_time": smooth.step(excess + 0.5) for name, excess in beyond.items()}
        watched = {
            "refrigerant_out_of_range": pumping.cycle.excess,
            "compressor_out_of_range": pumping.compression.excess,
            "frost": beyond["frost"],
        }
        readings = {
            "evaporating": evaporating,
            "condensing": head,
            "after_evaporator": cooled.temperature,
            "speed": pumping.speed,
            "refrigerant_flow": pumping.compression.flow,
            "recuperator": recovered,
            "cop": pumping.rejected / pumping.compression.power,
        }
        return Response(rates, flows, watched, readings)

    def stored(self, state: Values) -> tuple[Array, Array]:
        holdup, cold_capacity, hot_capacity = self._capacities()
        in_coils = cold_capacity * state["evaporating"] + hot_capacity * state["condensing"]
        return holdup * state["humidity"], holdup * state["enthalpy"] + in_coils

    def _ambient(self, time: Array) -> Stream:
        return self.ambient.at(time, self.air.pressure)

    def _demand(self, supply_temperature: Array, reset: Array) -> Demand:
        if self.control is None:
            return Demand(drive=jnp.ones(()), opening=jnp.ones(()), reset_rate=jnp.zeros(()))
        return self.control.demand(supply_temperature, reset)

    def _recovered(self, warm: Stream, cold_temperature: Array, relative_flow: Array) -> Array:
        if self.recuperator is None:
            return jnp.zeros(())
        return self.recuperator.heat(warm, cold_temperature, relative_flow)

    def _capacities(self) -> tuple[Array, Array, Array]:
        """Of the loop's air in kg, and of the evaporator and the condenser in J/K."""
        holdup = _AIR_HOLDUP * self.air.dry_flow(jnp.asarray(0.85))
        return (
            holdup,
            _COIL_LAG * self.heat_pump.evaporator.ua,
            _COIL_LAG * self.heat_pump.condenser.ua,
        )
