"""The usual circuit, whose refrigerant condenses at whatever pressure its coils settle on.

Like the evaporator, the condenser is one lump of metal at the dew temperature of its refrigerant:

    C_c dT_c/dt = Q_rejected − Q_to_air − Q_shed

So the cycle needs no root.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.coils.coil import Coil
from hpdry.equipment.coils.finned import FinnedCondenser
from hpdry.equipment.compressors.envelope import ENVELOPE_LIMITS
from hpdry.equipment.control.actuators import FULL_POWER
from hpdry.equipment.cycle import Cycle, vapour_compression
from hpdry.equipment.heat_pump import lasting
from hpdry.equipment.heat_pump.auxiliary_condenser import AuxiliaryCondenser
from hpdry.equipment.heat_pump.circuits.failures import cause_of_failure
from hpdry.equipment.heat_pump.circuits.pinch import profiles
from hpdry.equipment.heat_pump.heat_pump import HeatPump, Pumping, coil_key, heat_capacity
from hpdry.equipment.heat_pump.suction_limit import SuctionLimit
from hpdry.equipment.plant_part import (
    TEMPERATURE,
    Conditions,
    Instant,
    Remedy,
    Response,
    Step,
    StepRecords,
    Variable,
)
from hpdry.numerics import smooth
from hpdry.parameters import number, part, prepared_field
from hpdry.parts import LASTING, AnyDryer, Facts, ModelLimit, Outcome, Values
from hpdry.properties.refrigerant import MAX_SUBCOOLING, Narrowed, Refrigerant
from hpdry.properties.stream import Stream
from hpdry.properties.water import FREEZING

# The share of the way from saturation to the entering air that a coil can take its gas or liquid.
# All the way would need an endless coil. It is assumed; NIST's heat pump measured about 0.45.
_MOST_APPROACH = 0.8
# A narrower range of speeds counts only in part as an actuator, so that no result jumps where the
# range closes. Assumed.
_LEAST_RANGE = 0.02
_CLEAR = 2.0  # K below the end of the refrigerant's tables, where a run fails. Assumed.
_CRITICAL = "the highest condensing temperature of the fluid (heat_pump.refrigerant)"
_HIGHEST = ("evaporating", "condensing", "discharge")


class Subcritical(HeatPump):
    assumptions: ClassVar = {
        "Heat pump": "Superheat and subcooling are as stated, as far as the air can give them. "
        "The refrigerant has no pressure drop"
    }
    limits: ClassVar = {
        **ENVELOPE_LIMITS,
        "envelope.critical": ModelLimit(_CRITICAL, in_kelvins=True),
        **HeatPump.limits,
    }

    subcooling: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "At the valve, below the bubble point, as far as the condenser's air can give it",
        least=0,
        most=MAX_SUBCOOLING,
    )
    min_lift: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Least condensing over evaporating temperature; the valve needs it",
        default=5,
        least=1,
        most=60,
    )
    condenser: Coil = coil_key(FinnedCondenser, "Warms the supply air")
    auxiliary_condenser: AuxiliaryCondenser | None = part(
        AuxiliaryCondenser, "Rejects surplus heat", default=None
    )
    suction_limit: SuctionLimit | None = part(
        SuctionLimit,
        "A valve that caps the suction pressure; `true` in place of the table turns it on",
        default=None,
        switch=True,
    )
    narrowed: Narrowed | None = prepared_field()  # the tables for this superheat and subcooling

    @property
    def states(self) -> dict[str, Variable]:
        return super().states | {"condensing": TEMPERATURE}

    @property
    def actuators(self) -> dict[str, Array | float]:
        drive = smooth.step((self.compressor.max_speed - self.compressor.min_speed) / _LEAST_RANGE)
        return {"opening": float(self.auxiliary_condenser is not None), "drive": drive}

    def prepare(self) -> Self:
        fluid = self.refrigerant
        pump = HeatPump.prepare(
            replace(self, narrowed=fluid.narrow(self.superheat, self.subcooling))
        )
        return replace(
            pump,
            condenser=self.condenser.prepare(pump.throughput),
            suction_limit=self.suction_limit
            and self.suction_limit.as_dew_point(fluid, pump.compressor),
        )

    def near(self, state: Values) -> Self:
        assert self.narrowed is not None
        return replace(self, narrowed=self.narrowed.near(*self.dew_points(state)))

    @property
    def tables(self) -> Refrigerant:
        return self.narrowed or self.refrigerant

    @property
    def nominal_subcooling(self) -> Array:
        return self.subcooling

    def dew_points(self, state: Values) -> tuple[Array, Array]:
        """The dew points at suction and discharge, with the coils in this `state`."""
        evaporating = state["evaporating"]
        if self.suction_limit is not None:
            evaporating = self.suction_limit.suction(evaporating)
        # The valve holds the least lift, which sets in over 0.5 K so that slopes do not jump.
        return evaporating, smooth.at_least(state["condensing"], evaporating + self.min_lift, 0.5)

    def cycle(self, state: Values, source: Array | float, sink: Array | float) -> Cycle:
        """The cycle for coils in this `state`, whose air arrives at `source` and `sink` in K."""
        fluid, (evaporating, head) = self.tables, self.dew_points(state)
        bubble = head - fluid.liquid(head, self.subcooling).isobar.glide
        superheat = _attainable(self.superheat, source - evaporating)
        subcooling = _attainable(self.subcooling, bubble - sink)
        return vapour_compression(fluid, evaporating, head, superheat, subcooling)

    def discharge_pressure(self, state: Values) -> Array:
        # It depends on no superheat or subcooling, and so on no air.
        return self.cycle(state, 0.0, 0.0).discharge_pressure

    def coil_temperatures(self, air: Stream, now: Conditions) -> tuple[Array, Array]:
        """A blend's mean temperature in a coil is below its dew point, by part of its glide.

        That part follows the subcooling, and so the air after the evaporator, which is not known
        yet. The coldest that this air can be stands in for it.
        """
        state, chilled = now.state, (1 - now.bypass) * self.source.in_loop
        sink = air.temperature + chilled * (state["evaporating"] - air.temperature)
        cycle = self.cycle(state, air.temperature, sink)
        cold = state["evaporating"] - (cycle.evaporating - cycle.evaporator_temperature)
        return cold, state["condensing"] - (cycle.condensing - cycle.condenser_temperature)

    def pump(
        self, air: Stream, source: Array, hot: Array, now: Conditions
    ) -> tuple[Stream, Pumping, Response]:
        pumping = self.compress(self.cycle(now.state, source, air.temperature), now)
        heating = self.as_modelled(self.condenser).heat(air, hot, now.relative_flow)
        shed, fan = self.shed_heat(pumping, hot, now)
        gain = pumping.rejected - heating - shed
        rates = {"condensing": gain / heat_capacity(self.condenser, now.rated_flow)}
        flows = {"condenser": heating, "auxiliary_condenser": shed, "auxiliary": fan}
        return air.gain(heating), pumping, Response(rates, flows)

    def compress(self, cycle: Cycle, now: Conditions) -> Pumping:
        """Runs the compressor at the speed that the control asks for."""
        compressor, drive = self.compressor, now.signals.get("demand", FULL_POWER).drive
        span = jnp.maximum(compressor.max_speed - compressor.min_speed, 0)
        speed = compressor.max_speed - span * (1 - drive)
        return self.pumping(cycle, speed, compressor.compress(self.refrigerant, cycle, speed))

    def shed_heat(self, pumping: Pumping, hot: Array, now: Conditions) -> tuple[Array, Array]:
        """The W that go to the ambient, and those that a fan takes for it."""
        if (outside := self.auxiliary_condenser) is None:
            return jnp.zeros(()), jnp.zeros(())
        opening = now.signals.get("demand", FULL_POWER).opening
        return outside.heat(hot, now.ambient.temperature, opening), outside.fan_power(opening)

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        leaving, response = super().treat(air, now)
        # By this flow a finned coil judges its correlations.
        flows = {"condenser_air_flow": air.flow} if self.condenser.resists else {}
        return leaving, response.join(Response(flows=flows))

    def pressure_drop(self, air: Stream, now: Conditions) -> Array | float:
        return self.condenser.pressure_drop(air) + super().pressure_drop(air, now)

    def stored(self, state: Values, rated_flow: Array) -> tuple[Array | float, Array]:
        water, energy = super().stored(state, rated_flow)
        return water, energy + heat_capacity(self.condenser, rated_flow) * state["condensing"]

    def readings(self, now: Instant) -> Values:
        cycle = now.response.signals["pumping"].cycle
        return super().readings(now) | {
            "condensing_temperature_c": cycle.condensing - FREEZING,
            "subcooling_k": cycle.subcooling,
        }

    def records(self, step: Step) -> StepRecords:
        highest, lowest, rates = super().records(step)
        pumping = step.signals["pumping"]
        highest |= {
            "condensing_temperature": step.highest(pumping.cycle.condensing),
            "discharge_temperature": step.highest(jax.vmap(self._discharge_temperature)(pumping)),
        }
        rates["min_lift_time"] = self.on_min_lift(step.state, pumping.cycle)
        return StepRecords(highest, lowest, rates)

    def _discharge_temperature(self, pumping: Pumping) -> Array:
        cycle, (flow, power, _) = pumping.cycle, pumping.compression
        enthalpy = cycle.suction_enthalpy + (1 - self.compressor.shell_loss) * power / flow
        return self.tables.temperature(cycle.condensing, enthalpy)[0]

    def on_min_lift(self, state: Values, cycle: Cycle) -> Array:
        """1 while `min_lift` sets the compressor's power. The switch is spread over a kelvin."""
        return smooth.step(cycle.evaporating + self.min_lift - state["condensing"] + 0.5)

    def kelvins_beyond(self, signals: dict[str, Any]) -> Values:
        cycle, envelope = signals["pumping"].cycle, self.compressor.envelope
        return super().kelvins_beyond(signals) | {
            "envelope.min_condensing": envelope.min_condensing - cycle.condensing,
            "envelope.min_lift": cycle.evaporating + envelope.min_lift - cycle.condensing,
            "envelope.min_superheat": envelope.min_superheat - cycle.superheat,
        }

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        found = super().checks(dryer, outcome)
        if outcome.steady is not None:
            return found | self._steady_checks(outcome.steady)
        totals, highest = outcome.totals, outcome.highest
        found["min_lift_time"] = jnp.minimum(totals["min_lift_time"] / totals["running"], 1.0)
        return found | self._margins(
            jnp.min(outcome.lowest["evaporating_temperature"]),
            *(jnp.max(highest[f"{name}_temperature"]) for name in _HIGHEST),
        )

    def _steady_checks(self, now: Instant) -> Facts:
        """The margins, and the results that only a steady point has."""
        signals = now.response.signals
        cycle, coils = signals["pumping"].cycle, profiles(self.refrigerant, signals)
        discharge = jnp.max(coils["condenser"].refrigerant)
        return self._margins(cycle.evaporating, cycle.evaporating, cycle.condensing, discharge) | {
            "coils": {name: tuple(profile) for name, profile in coils.items()},
            "evaporator_pinch_k": coils["evaporator"].pinch,
            "condenser_pinch_k": coils["condenser"].pinch,
            "discharge_temperature_c": discharge - FREEZING,
            "condensing_pressure_pa": cycle.discharge_pressure,
            "min_lift_time": self.on_min_lift(now.state, cycle),
        }

    def _margins(
        self, coldest: Array, evaporating: Array, condensing: Array, discharge: Array
    ) -> Values:
        """The margins of the limits that always hold, from the extremes of these temperatures."""
        envelope = self.compressor.envelope
        kelvins_beyond = {
            "envelope.min_evaporating": envelope.min_evaporating - coldest,
            "envelope.max_evaporating": evaporating - envelope.max_evaporating,
            "envelope.max_condensing": condensing - envelope.max_condensing,
            "envelope.critical": condensing - (self.refrigerant.max_temperature - _CLEAR),
            "envelope.max_discharge": discharge - envelope.max_discharge,
        }
        return lasting.margins(kelvins_beyond)

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        yield from self.compressor.envelope.violations(facts, self.how_to_keep)
        if facts["envelope.critical"] < 0:
            yield (
                "The refrigerant condenses close to its critical point, at a pressure that few "
                "compressors bear. Take another heat_pump.refrigerant, or "
                f"{self.how_to_keep('max_condensing')}."
            )
        yield from super().warnings(dryer, facts)
        share, steady = facts["min_lift_time"], facts["status"] == "steady"
        if share > (0.5 if steady else LASTING):
            yield (
                f"{'Here' if steady else f'For {share:.0%} of the run'} heat_pump.min_lift sets "
                "the compressor's power. Check it against the real plant."
            )

    def how_to_keep(self, edge: str) -> str:
        """The remedy for passing this edge of the compressor's envelope."""
        colder = "raise air.bypass" if self.source.in_drying_air else "take a smaller evaporator"
        if self.suction_limit is None:
            colder = f"set heat_pump.suction_limit = true, or {colder}"
        larger = self.condenser.how_to_enlarge("heat_pump.condenser")
        return {
            "min_evaporating": self.how_to_evaporate_warmer,
            "max_evaporating": colder,
            "min_condensing": "warm the air, or take a smaller condenser",
            "max_condensing": f"{larger}, or set control.pressure_limit",
            "min_lift": "take a larger compressor, or smaller coils",
            "min_superheat": "raise heat_pump.superheat, or take a smaller evaporator",
            "max_discharge": f"lower heat_pump.superheat, or {self.how_to_evaporate_warmer}",
        }[edge]

    def remedies(self, dryer: AnyDryer) -> Iterator[Remedy]:
        if dryer.control is None:
            yield Remedy("cool", "give", "control.supply_temperature")
        cycles = dryer.control and dryer.control.cycling
        if not cycles:
            yield Remedy("cool", "let", "a thermostat stop the compressor (control.cycling = true)")
        verb = "enlarge" if self.auxiliary_condenser else "add"
        yield Remedy("cool", verb, "heat_pump.auxiliary_condenser")
        if dryer.control and not cycles:
            yield Remedy("cool", "lower", "heat_pump.compressor.min_speed")
        yield Remedy("warm", "raise", "the size of heat_pump.compressor")

    def failure(self, dryer: AnyDryer, status: str, facts: Facts) -> str:
        """First what the plant did, and then which range it left."""
        left = super().failure(dryer, status, facts)
        if not (left and (cause := cause_of_failure(dryer, status, facts))):
            return left
        return (
            f"{cause}. Evaporating at {facts['evaporating'] - FREEZING:.0f} °C and condensing at "
            f"{facts['condensing'] - FREEZING:.0f} °C, {left}"
        )


def _attainable(wanted: Array, difference: Array) -> Array:
    """The superheat or subcooling that a coil gives, this `difference` in K from its air."""
    most = _MOST_APPROACH * smooth.ramp(difference, 0.1)
    return wanted * smooth.at_most(most / (wanted + 1e-6), 1.0, 0.1)
