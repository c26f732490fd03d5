"""The heat pump in the air loop: evaporator → condenser.

Each coil is one lump of metal, at the dew temperature of its refrigerant:

    C_e dT_e/dt = Q_from_source − Q_absorbed
    C_c dT_c/dt = Q_rejected − Q_to_air − Q_shed

So the cycle needs no root. In design mode the cycle ignores these states, and they settle wherever
the air has to be to take the given duties.
"""

from collections.abc import Iterable, Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry.equipment.control.actuators import FULL_POWER
from hpdry.equipment.control.cycling import Duty
from hpdry.equipment.heat_pump import extremes, failures, limits
from hpdry.equipment.heat_pump.circuit import Circuit
from hpdry.equipment.heat_pump.frost import NO_FROST, Frost
from hpdry.equipment.heat_pump.intermittent import averaged
from hpdry.equipment.heat_pump.results import RESULTS
from hpdry.equipment.pinch import profiles
from hpdry.equipment.plant_part import (
    TEMPERATURE,
    Conditions,
    Instant,
    Place,
    PlantPart,
    Response,
    Variable,
)
from hpdry.numerics import smooth
from hpdry.outputs import HOUR, KWH
from hpdry.parameters import given_or
from hpdry.parts import Account, Facts, Values
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream
from hpdry.properties.water import FREEZING, FUSION

# Assumed, in seconds. They shape the first minutes of a run and little else.
_COIL_LAG = 30.0  # a coil's heat capacity, over its UA
_SURFACE_LAG = 10.0
# A narrower range of speeds counts only in part as an actuator, so that no result jumps where the
# range closes. Assumed.
_LEAST_RANGE = 0.02
# Pa at the rated flow, assumed. So much of the duct loss is an unsized evaporator's.
_COIL_DROP = 50.0
_USUAL_FROST = 0.05  # kg/m², assumed: half a millimetre of light frost
_USUAL_CAPACITY_RATE = 1e3  # W/K of air, assumed; only for the scale of a coil without a size


class HeatPump(Circuit, PlantPart):
    results = RESULTS
    accounts: ClassVar = {
        "compressor": Account(energy=1, bought="electricity"),
        "auxiliary_condenser": Account(energy=-1),
        "auxiliary": Account(bought="electricity"),
        "shell_loss": Account(energy=-1),
    }
    assumptions: ClassVar = {
        "Heat pump": "Superheat and subcooling are as stated, as far as the air can give them. "
        "The refrigerant has no pressure drop"
    }

    @property
    def place(self) -> Place:
        return Place.MIXED

    @property
    def states(self) -> dict[str, Variable]:
        """The coldest surface is that just after a defrost. As a state, it spares a root."""
        states = dict.fromkeys(("evaporating", "condensing"), TEMPERATURE)
        if self.source.is_air:
            scale = _USUAL_FROST * self.evaporator.frosting_area(_USUAL_CAPACITY_RATE)
            states |= {"coil_surface": TEMPERATURE, "frost": Variable(scale, lambda ambient: 0.0)}
        return states

    @property
    def ranges(self) -> Mapping[str, str]:
        return limits.RANGES

    @property
    def temperature_ranges(self) -> Iterable[str]:
        return limits.RANGES.keys() - {"frost.thickness"}

    @property
    def condenses(self) -> bool:
        return self.source.in_drying_air

    @property
    def air_places(self) -> tuple[str, ...]:
        evaporator = ("before_evaporator", "after_evaporator") * self.source.is_air
        return *evaporator, "before_condenser", "after_condenser"

    @property
    def actuators(self) -> dict[str, Array | float]:
        if self.design is not None:
            return {"opening": 1.0}
        drive = smooth.step((self.compressor.max_speed - self.compressor.min_speed) / _LEAST_RANGE)
        return {"opening": float(self.auxiliary_condenser is not None), "drive": drive}

    def _frost(self, now: Conditions) -> Frost:
        if not self.source.is_air:
            return NO_FROST
        return self.defrost.layer(self.evaporator, now.state, self.source.rated_flow(now))

    def pressure_drop(self, air: Stream, now: Conditions) -> Array | float:
        evaporator, condenser = self.coils
        drop = condenser.pressure_drop(air) if condenser.resists else 0.0
        if not self.source.in_drying_air:
            return drop
        frost = self._frost(now)
        share = self.source.coil_share(now, frost)
        if evaporator.resists:
            return drop + frost.drop_factor * evaporator.pressure_drop(air.share(share))
        growth = frost.drop_factor * share**2 - self.source.coil_share(now, NO_FROST) ** 2
        return drop + _COIL_DROP * now.relative_flow**2 * growth

    def _coil_temperatures(self, air: Stream, now: Conditions) -> tuple[Array, Array]:
        """A blend's mean temperature in a coil is below its dew point, by part of its glide.

        That part follows the subcooling, and so the air after the evaporator, which is not known
        yet. The coldest that this air can be stands in for it.
        """
        state, chilled = now.state, (1 - now.bypass) * self.source.in_loop
        sink = air.temperature + chilled * (state["evaporating"] - air.temperature)
        cycle = self.cycle(state, air.temperature, sink)
        cold = state["evaporating"] - (cycle.evaporating - cycle.evaporator_temperature)
        return cold, state["condensing"] - (cycle.condensing - cycle.condenser_temperature)

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        # Without a control, an open auxiliary condenser would take all the heat in design mode.
        demand = now.signals.get("demand", FULL_POWER._replace(opening=float(self.design is None)))
        state, (evaporator, condenser), frost = now.state, self.coils, self._frost(now)
        cold, hot = self._coil_temperatures(air, now)

        cooled, cooling = self.source.cooled(air, evaporator, cold, now, frost)
        cycle = self.cycle(state, cooling.signals["source"], cooled.temperature)
        pumping = self.pump(cycle, demand.drive)
        heating = condenser.heat(cooled, hot, now.relative_flow)
        heated = cooled.gaining(heating)
        shed = fan = jnp.zeros(())
        if self.design is not None:
            shed = demand.opening * pumping.rejected
        elif self.auxiliary_condenser is not None:
            shed = self.auxiliary_condenser.heat(hot, now.ambient.temperature, demand.opening)
            fan = self.auxiliary_condenser.fan_power(demand.opening)

        cold_capacity, hot_capacity = self._capacities(now.rated_flow)
        rates = {
            "evaporating": (cooling.signals["evaporator"] - pumping.absorbed) / cold_capacity,
            "condensing": (pumping.rejected - heating - shed) / hot_capacity,
        }
        if self.source.is_air:
            refrigerant = cold if self.design is None else cycle.evaporator_temperature
            surface = refrigerant + cooling.signals["surface_rise"] + cooling.signals["chill"]
            rates["coil_surface"] = (surface - state["coil_surface"]) / _SURFACE_LAG
        signals = {"pumping": pumping, "frost": frost}
        signals |= {"before_condenser": cooled, "after_condenser": heated}
        flows = {
            "compressor": pumping.compression.power,
            "shell_loss": self.compressor.shell_loss * pumping.compression.power,
            "condenser": heating,
            "auxiliary_condenser": shed,
            "auxiliary": fan,
            "rejected": pumping.rejected,
        }
        watched = {
            "refrigerant_out_of_range": cycle.excess,
            "compressor_out_of_range": pumping.compression.excess,
        }
        running = cooling.joined(Response(rates, flows, watched, signals))
        for_warnings = {}
        if evaporator.resists:
            for_warnings["evaporator_air_flow"] = cooling.signals["before_evaporator"].flow
        if condenser.resists:
            for_warnings["condenser_air_flow"] = air.flow
        air, response = averaged(self, air, heated, running, now)
        return air, response.joined(Response(flows=for_warnings))

    def stored(self, state: Values, rated_flow: Array) -> tuple[Array | float, Array]:
        cold_capacity, hot_capacity = self._capacities(rated_flow)
        metal = cold_capacity * state["evaporating"] + hot_capacity * state["condensing"]
        ice = state["frost"] if self.source.in_drying_air else 0.0
        return ice, metal - FUSION * ice

    def _capacities(self, rated_flow: Array) -> list[Array]:
        """Of the evaporator and the condenser, in J/K. Without a UA, the air's ṁ c_p stands in."""
        air = moist_air.DRY_HEAT * rated_flow
        return [_COIL_LAG * given_or(coil.thermal_scale, air) for coil in self.coils]

    def readings(self, now: Instant) -> Values:
        signals, running = now.response.signals, now.running
        pumping = signals["pumping"]
        output = running * signals.get("duty", Duty()).output
        row = {
            "evaporator_kw": output * signals["evaporator"] / 1e3,
            "evaporating_temperature_c": pumping.cycle.evaporating - FREEZING,
            "condensing_temperature_c": pumping.cycle.condensing - FREEZING,
            "superheat_k": pumping.cycle.superheat,
            "subcooling_k": pumping.cycle.subcooling,
            "cop": signals.get("cop", pumping.rejected / pumping.compression.power),
            "compressor_speed": running * pumping.speed,
            "refrigerant_flow_kg_s": output * pumping.compression.flow,
        }
        if "duty" in signals:
            row["compressor_runtime"] = now.response.flows["compressor_runtime"]
            row["compressor_output"] = output
        if self.source.is_air:
            row["recuperator_kw"] = output * signals["recuperator"] / 1e3
            row["after_evaporator_temperature_c"] = (
                signals["after_evaporator"].temperature - FREEZING
            )
        return row

    def steady_readings(self, now: Instant) -> Facts:
        signals = now.response.signals
        cycle, coils = signals["pumping"].cycle, profiles(self.refrigerant, signals)
        found = {
            "coils": {name: tuple(profile) for name, profile in coils.items()},
            "evaporator_pinch_k": coils["evaporator"].pinch,
            "condenser_pinch_k": coils["condenser"].pinch,
            "discharge_temperature_c": jnp.max(coils["condenser"].refrigerant) - FREEZING,
            "evaporating_pressure_pa": cycle.suction_pressure,
            "condensing_pressure_pa": cycle.discharge_pressure,
        }
        if self.source.is_air:
            found["min_coil_temperature_c"] = (
                now.state["coil_surface"] - signals["chill"] - FREEZING
            )
        found |= {name: flow for name, flow in now.response.flows.items() if "_air_flow" in name}
        if "source_condensate" in signals:
            found["source_condensate_kg_h"] = signals["source_condensate"] * HOUR
            found["source_condensate_kg_h"] *= signals.get("duty", Duty()).output
        return found | limits.steady_checks(self, now)

    def merits(self, flows: Values) -> Values:
        electricity = flows["compressor"]
        found = {
            "cop": flows["rejected"] / electricity,
            "internal_cop": flows["condenser"] / electricity,
            "displacement_m3_h": self.compressor.swept(self.refrigerant) * HOUR,
        }
        if "compressor_runtime" in flows:
            found["compressor_runtime"] = flows["compressor_runtime"] / flows["running"]
        if self.condenses:
            found["condensate_smer_kg_kwh"] = flows["condensate"] / electricity * KWH
        return found

    def condensing_pressure(self, state: Values) -> Array:
        # It depends on no superheat or subcooling, and so on no air.
        return self.cycle(state, 0.0, 0.0).discharge_pressure

    extremes = extremes.extremes
    exposures = limits.exposures
    checks = limits.checks
    margins = limits.margins
    steady_margins = limits.steady_margins
    warnings = limits.warnings
    steady_warnings = limits.steady_warnings
    failure = failures.failure
