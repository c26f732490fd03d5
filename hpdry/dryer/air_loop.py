"""The plant: load → fan → leak → vent and fresh air → heat pump → collector → heater → load.

Every part is optional, and open, partly open and closed loops differ only by a number. The supply
air and the coils have small capacities. That makes the loop an ordinary differential equation,
with no root to find, which starts from the ambient state without guesses.
"""

import jax.numpy as jnp
from jax import Array

from hpdry.dryer.air import Air, Ambient
from hpdry.dryer.refrigeration import Refrigeration, Streams
from hpdry.dryer.sources import Response, Source, Values, drained, vented
from hpdry.equipment.chimney import Chimney
from hpdry.equipment.collector import Collector
from hpdry.equipment.control import Actuators, Control, Demand
from hpdry.equipment.exchangers import UNEVENNESS, Recuperator
from hpdry.equipment.fan import Fan
from hpdry.equipment.heat_pump import HeatPump
from hpdry.equipment.heaters import Heater
from hpdry.numerics import smooth
from hpdry.parameters import given_or
from hpdry.properties import water
from hpdry.properties.stream import Stream

# Assumed. They shape the first minutes of a run and little else.
_AIR_HOLDUP = 10.0  # s: the loop's air, over the rated flow
_DRAUGHT_LAG = 10.0  # s
_RATED_DRAUGHT = 1.0  # m/s in the chimney's passage, unless a rated flow is given
_USUAL_VOLUME = 0.85  # m³/kg
_HEATING_VALUE_TEMPERATURE = 298.15  # K


class AirLoop(Source):
    air: Air
    ambient: Ambient
    fan: Fan | None
    chimney: Chimney | None
    heat_pump: HeatPump | None
    recuperator: Recuperator | None
    collector: Collector | None
    heater: Heater | None
    control: Control | None

    @property
    def _refrigeration(self) -> Refrigeration | None:
        if self.heat_pump is None:
            return None
        return Refrigeration(self.heat_pump, self.recuperator, self.air, self.rated_flow())

    def rated_flow(self, volume: Array | float = _USUAL_VOLUME) -> Array:
        """kg/s, for air of this specific volume."""
        flow = self.air.rated_flow
        if self.chimney is not None:
            flow = given_or(flow, _RATED_DRAUGHT * self.chimney.area)
        return given_or(self.air.rated_mass_flow, flow / volume)

    def scales(self) -> dict[str, float]:
        scales = {"enthalpy": 3e4, "humidity": 0.01}
        if self.control is not None:
            scales["reset"] = 0.1  # derivatives need to know closely when it leaves a limit
        if self.chimney is not None:
            scales["log_flow"] = 1.0  # over the rated flow
        return scales | (self._refrigeration.scales() if self._refrigeration else {})

    def start(self) -> Values:
        ambient, zero = self._ambient(jnp.zeros(())), jnp.zeros(())
        own = {"enthalpy": ambient.enthalpy, "humidity": ambient.humidity}
        own |= {"reset": zero, "log_flow": zero}
        return {name: own.get(name, ambient.temperature) for name in self.scales()}

    def supply(self, time: Array, state: Values) -> Stream:
        air = Stream(jnp.ones(()), state["enthalpy"], state["humidity"], self.air.pressure)
        if self.chimney is not None:
            return air.share(
                self.rated_flow() * jnp.exp(smooth.guard(state["log_flow"], -20.0, 10.0))
            )
        return air.share(self.air.dry_flow(air.volume))

    def respond(self, time: Array, state: Values, returned: Stream, drop: Array) -> Response:
        supply, ambient = self.supply(time, state), self._ambient(time)
        relative_flow = supply.flow / self.rated_flow(supply.volume)
        demand, response = self._demand(state, supply.temperature)

        into_return = into_supply = jnp.zeros(())
        if (fan := self.fan) is not None:
            after_load = fan.position == "return"
            power = fan.power(returned if after_load else supply, drop, relative_flow)
            into_return, into_supply = (power, into_supply) if after_load else (into_return, power)
            response = _with_flows(response, fan=power, auxiliary=fan.auxiliary_power)
        if self.chimney is not None:
            imbalance = self.chimney.imbalance(ambient, supply, returned, drop)
            response.rates["log_flow"] = imbalance / _DRAUGHT_LAG

        blown, fresh = returned.gaining(into_return), 1 - self.air.recirculation
        kept = blown.exchanged(self.air.leakage, ambient)
        air = Streams(loop=kept.exchanged(fresh, ambient), exhaust=kept.share(fresh))
        if (refrigeration := self._refrigeration) is not None:
            air, pumped = refrigeration.treat(state, air, ambient, relative_flow, demand)
            response = response.joined(pumped)
        warmed, warming = self._warmed(time, air.loop, ambient, into_supply, demand)
        delivered, mist = warmed.defogged(UNEVENNESS)

        changes = supply.flow / (_AIR_HOLDUP * self.rated_flow())
        response.rates["enthalpy"] = changes * (delivered.enthalpy - supply.enthalpy)
        response.rates["humidity"] = changes * (delivered.humidity - supply.humidity)
        leaked = vented(blown.share(self.air.leakage), ambient)
        # Without an evaporator in the loop, mist is only what mixing with cold air leaves.
        name = "condensate" if "condensate" in response.flows else "mist"
        for flows in (drained(mist, name), leaked, vented(air.exhaust, ambient)):
            response = _with_flows(response, **flows)
        return response.joined(warming)

    def stored(self, state: Values) -> tuple[Array, Array]:
        holdup = _AIR_HOLDUP * self.rated_flow()
        in_coils = self._refrigeration.stored(state) if self._refrigeration else 0.0
        return holdup * state["humidity"], holdup * state["enthalpy"] + in_coils

    def _ambient(self, time: Array) -> Stream:
        return self.ambient.at(time, self.air.pressure)

    def _demand(self, state: Values, supply_temperature: Array) -> tuple[Demand, Response]:
        if self.control is None:
            # In design mode an open auxiliary condenser would take all the heat.
            sized = self.heat_pump is not None and self.heat_pump.design is None
            one, zero = jnp.ones(()), jnp.zeros(())
            return Demand(one, one if sized else zero, one, zero), Response({}, {}, {}, {})
        has = self._refrigeration.actuators() if self._refrigeration else Actuators(0.0, 0.0, 0.0)
        has = has._replace(firing=float(self.heater is not None))
        demand = self.control.demand(supply_temperature, state["reset"], has)
        return demand, Response({"reset": demand.reset_rate}, {}, {}, {})

    def _warmed(
        self, time: Array, air: Stream, ambient: Stream, fan_heat: Array, demand: Demand
    ) -> tuple[Stream, Response]:
        flows: Values = {}
        readings: Values = {}
        if (collector := self.collector) is not None:
            assert self.ambient.sky is not None
            plane = collector.tilt, collector.azimuth, collector.albedo
            irradiance = self.ambient.sky.sunlight(time).on_plane(*plane)
            gain = collector.heat(air, ambient.temperature, irradiance)
            loss = collector.duct_loss(air.gaining(gain), ambient.temperature)
            air = air.gaining(gain - loss)
            flows |= {"sun": collector.area * irradiance, "collector": gain, "duct_loss": loss}
            readings["irradiance"] = irradiance
        air = air.gaining(fan_heat)
        if self.heater is not None:
            firing = self.heater.fire(demand.firing)
            latent = firing.vapour * water.vapour_enthalpy(jnp.asarray(_HEATING_VALUE_TEMPERATURE))
            air = air.gaining(firing.heat + latent, firing.vapour)
            bought = "fuel" if self.heater.burns_fuel else "electric_heater"
            flows |= {"heater": firing.heat, bought: firing.bought}
            flows |= {"flue_water": firing.vapour, "flue_water_heat": latent}
        return air, Response({}, flows, {}, readings)


def _with_flows(response: Response, **flows: Array) -> Response:
    return response.joined(Response({}, flows, {}, {}))
