"""What every heat pump has, whatever its circuit: an evaporator, frost, and a compressor.

The evaporator is one lump of metal, at the dew temperature of its refrigerant:

    C_e dT_e/dt = Q_from_source − Q_absorbed

A compressor that stops now and then, to cycle or to defrost, is averaged over its cycles. The
coils' temperatures are those while it runs, so its lift stays that of full load. For the rest of
the time the air passes unchanged, and the coils keep their state.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.coils.coil import Coil, Throughput
from hpdry.equipment.coils.finned import FinnedEvaporator
from hpdry.equipment.coils.rated import RatedCoil
from hpdry.equipment.compressors import COMPRESSORS, Compression, Compressor
from hpdry.equipment.control.cycling import Duty
from hpdry.equipment.cycle import Cycle, vapour_compression
from hpdry.equipment.heat_pump import lasting
from hpdry.equipment.heat_pump.frost import NO_FROST, THICKEST, Defrost, Frost
from hpdry.equipment.heat_pump.results import RESULTS
from hpdry.equipment.heat_pump.sources import HEAT_SOURCES, HeatSource
from hpdry.equipment.plant_part import (
    TEMPERATURE,
    Conditions,
    Instant,
    Place,
    PlantPart,
    Response,
    Step,
    StepRecords,
    Variable,
)
from hpdry.numerics import parabola, smooth
from hpdry.outputs import HOUR, KWH
from hpdry.parameters import Resource, Section, declare, number, part
from hpdry.parts import LARGE_KELVINS, Account, AnyDryer, Facts, ModelLimit, Outcome, Values
from hpdry.properties import moist_air
from hpdry.properties.refrigerant import MAX_SUPERHEAT, Refrigerant, Saturated
from hpdry.properties.stream import Stream
from hpdry.properties.water import FREEZING, FUSION

# Assumed, in seconds. They shape the first minutes of a run and little else.
_COIL_LAG = 30.0  # a coil's heat capacity, over its UA
_SURFACE_LAG = 10.0
# Pa at the rated flow, assumed. So much of the duct loss is an unsized evaporator's.
_COIL_DROP = 50.0
_USUAL_FROST = 0.05  # kg/m², assumed: half a millimetre of light frost
_USUAL_CAPACITY_RATE = 1e3  # W/K of air, assumed; only for the scale of a coil without a size


class Pumping(NamedTuple):
    """What the refrigerant does while the compressor runs."""

    cycle: Cycle
    compression: Compression
    speed: Array
    absorbed: Array  # W, in the evaporator
    rejected: Array  # W, in all condensers


def coil_key(finned: type, meaning: str) -> Any:
    return declare(Section(meaning=meaning, models={"": RatedCoil, "sizes": finned}))


def heat_capacity(coil: Coil, rated_flow: Array) -> Array:
    """J/K of a coil's metal."""
    return _COIL_LAG * coil.thermal_scale(moist_air.DRY_HEAT * rated_flow)


class HeatPump(PlantPart):
    """A circuit derives from this, adds the keys of its warm side, and gives the abstract methods.

    It extends any other method of a part by way of `super()`.
    """

    place = Place.MIXED
    results = RESULTS
    accounts: ClassVar = {
        "compressor": Account(energy=1, bought="electricity"),
        "auxiliary_condenser": Account(energy=-1),
        "auxiliary": Account(bought="electricity"),
        "shell_loss": Account(energy=-1),
    }
    limits: ClassVar = {
        "frost.thickness": ModelLimit(
            "the thickest frost before a defrost (heat_pump.defrost.interval)"
        )
    }

    refrigerant: Refrigerant = declare(
        Resource(meaning="A CoolProp fluid or predefined blend", source="refrigerant")
    )
    superheat: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "At the compressor, above the dew point, as far as the source can give it",
        least=0,
        most=MAX_SUPERHEAT,
    )
    compressor: Compressor = declare(
        Section(meaning="Compressor", models=COMPRESSORS, selector="model", usual="efficiency")
    )
    evaporator: Coil = coil_key(FinnedEvaporator, "Cools and dries the air")
    source: HeatSource = declare(
        Section(
            meaning="Where the evaporator takes its heat",
            models=HEAT_SOURCES,
            selector="type",
            usual="loop",
            default={},
        )
    )
    defrost: Defrost = part(
        Defrost,
        "How the evaporator's frost is removed; `true` stands for the defaults",
        default={},
        switch=True,
    )

    @abstractmethod
    def coil_temperatures(self, air: Stream, now: Conditions) -> tuple[Array, Array]:
        """K, of the refrigerant that the air meets in the evaporator and in the warm coil."""

    @abstractmethod
    def pump(
        self, air: Stream, source: Array, hot: Array, now: Conditions
    ) -> tuple[Stream, Pumping, Response]:
        """The `air` after the warm coil, the cycle, and the circuit's own rates, flows and signals.

        All hold while the compressor runs, and the flow "condenser" is the heat to the air.
        `source` is the temperature of what the evaporator cools, and `hot` is the second of the
        `coil_temperatures`.
        """

    @abstractmethod
    def discharge_pressure(self, state: Values) -> Array:
        """Pa, as a control would measure it."""

    def failure(self, dryer: AnyDryer, status: str, facts: Facts) -> str:
        """The cause and the remedy, if it has ended a run. `facts` has the plant's last state."""
        if status == "compressor_out_of_range":
            return self.compressor.out_of_range
        if status != "refrigerant_out_of_range":
            return ""
        low, high = self.refrigerant.min_temperature, self.refrigerant.max_temperature
        return (
            f"the cycle left the refrigerant's tables, which reach from {low - FREEZING:.0f} to "
            f"{high - FREEZING:.0f} °C"
        )

    @property
    def states(self) -> dict[str, Variable]:
        """The coldest surface is that just after a defrost. As a state, it spares a root."""
        states = {"evaporating": TEMPERATURE}
        if self.source.is_air:
            scale = _USUAL_FROST * self.evaporator.frosting_area(_USUAL_CAPACITY_RATE)
            states |= {"coil_surface": TEMPERATURE, "frost": Variable(scale, lambda ambient: 0.0)}
        return states

    @property
    def air_places(self) -> tuple[str, ...]:
        """Those of its signals that are air, in the order of the flow."""
        evaporator = ("before_evaporator", "after_evaporator") * self.source.is_air
        return *evaporator, "before_condenser", "after_condenser"

    def prepare(self) -> Self:
        pump = replace(self, compressor=self.compressor.prepare(self.refrigerant))
        return replace(pump, evaporator=self.evaporator.prepare(pump.throughput))

    def near(self, state: Values) -> Self:
        """The same for states next to this one, with its tables read for them in advance."""
        return self

    def throughput(self) -> Throughput:
        low, high = (Saturated(*state) for state in self.refrigerant.nominal)
        cycle, flow = self.nominal_cycle(low.temperature, high.temperature)
        isobar = self.tables.vapour(low.temperature, self.superheat).isobar
        wetness = (isobar.dew_enthalpy - cycle.liquid_enthalpy) / isobar.latent_heat
        quality = smooth.unit_clip(1 - wetness, 0.01)
        return Throughput(low, high, flow, quality, flow * cycle.cooling_effect)

    def nominal_cycle(self, evaporating: Array, condensing: Array) -> tuple[Cycle, Array]:
        """The cycle for which a finned coil's tubes are rated, and its kg/s at full speed."""
        fluid, subcooling = self.tables, self.nominal_subcooling
        cycle = vapour_compression(fluid, evaporating, condensing, self.superheat, subcooling)
        return cycle, self.compressor.compress(self.refrigerant, cycle, jnp.ones(())).flow

    @property
    def tables(self) -> Refrigerant:
        """The refrigerant's tables, which a circuit may narrow to the part that it reads."""
        return self.refrigerant

    @property
    def nominal_subcooling(self) -> Array | float:
        return 0.0

    def pumping(self, cycle: Cycle, speed: Array, compression: Compression) -> Pumping:
        absorbed = compression.flow * cycle.cooling_effect
        rejected = absorbed + (1 - self.compressor.shell_loss) * compression.power
        return Pumping(cycle, compression, speed, absorbed, rejected)

    def _frost(self, now: Conditions) -> Frost:
        if not self.source.is_air:
            return NO_FROST
        return self.defrost.layer(self.evaporator, now.state, self.source.rated_flow(now))

    def pressure_drop(self, air: Stream, now: Conditions) -> Array | float:
        if not self.source.in_drying_air:
            return 0.0
        frost = self._frost(now)
        share = self.source.coil_share(now, frost)
        if self.evaporator.resists:
            return frost.drop_factor * self.evaporator.pressure_drop(air.share(share))
        growth = frost.drop_factor * share**2 - self.source.coil_share(now, NO_FROST) ** 2
        return _COIL_DROP * now.relative_flow**2 * growth

    def as_modelled(self, coil: Coil) -> Coil:
        """The coil that the air meets, which a circuit may simplify."""
        return coil

    def boiling_temperature(self, cold: Array, pumping: Pumping) -> Array:
        """K, of the refrigerant under the evaporator's surface, by which that frosts."""
        return cold

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        frost, evaporator = self._frost(now), self.as_modelled(self.evaporator)
        cold, hot = self.coil_temperatures(air, now)
        cooled, cooling = self.source.cool(air, evaporator, cold, now, frost)
        heated, pumping, circuit = self.pump(cooled, cooling.signals["source"], hot, now)

        gain = cooling.signals["evaporator"] - pumping.absorbed
        power = pumping.compression.power
        own = Response(
            rates={"evaporating": gain / heat_capacity(evaporator, now.rated_flow)},
            flows={
                "compressor": power,
                "shell_loss": self.compressor.shell_loss * power,
                "rejected": pumping.rejected,
            },
            watched={
                "refrigerant_out_of_range": pumping.cycle.excess,
                "compressor_out_of_range": pumping.compression.excess,
            },
            signals={"pumping": pumping, "frost": frost},
        )
        if (duty := self._duty(now)) is None:
            leaving, response = heated, cooling.join(own).join(circuit)
        else:
            leaving, response = self._average(duty, air, heated, cooling, own.join(circuit), now)
        places = {"before_condenser": cooled, "after_condenser": heated}
        response = response.join(Response(signals=places))
        if not self.source.is_air:
            return leaving, response

        rise, chill = cooling.signals["surface_rise"], cooling.signals["chill"]
        surface = self.boiling_temperature(cold, pumping) + rise + chill
        rates = {"coil_surface": (surface - now.state["coil_surface"]) / _SURFACE_LAG}
        # By this flow a finned coil judges its correlations.
        flows = {"evaporator_air_flow": cooling.signals["before_evaporator"].flow}
        heat, defrosting = self._defrost(response.flows["frost"], now)
        response = response.join(Response(rates, flows if evaporator.resists else {}))
        return leaving.gain(heat), response.join(defrosting)

    def _duty(self, now: Conditions) -> Duty | None:
        """None for a compressor that never stops."""
        cycling = now.signals.get("cycling")
        if not self.source.is_air:
            return cycling
        available = 1 - self.defrost.stopped_share(now.state)
        return Duty(*(available * share for share in cycling or Duty()))

    def _average(
        self,
        duty: Duty,
        entering: Stream,
        leaving: Stream,
        cooling: Response,
        circuit: Response,
        now: Conditions,
    ) -> tuple[Stream, Response]:
        """The air and the response over whole cycles, from those while the compressor runs."""
        running = cooling.join(circuit)
        flows = {name: duty.output * flow for name, flow in running.flows.items()}
        # The power that the starts waste ends as heat, where the compressor's other power does.
        wasted = (duty.runtime - duty.output) * running.flows["compressor"]
        lost = self.compressor.shell_loss * wasted
        added = {"compressor": wasted, "shell_loss": lost}
        added |= dict.fromkeys(("condenser", "rejected"), wasted - lost)
        flows |= {name: flows[name] + flow for name, flow in added.items()}
        flows["compressor_runtime"] = duty.runtime
        air = entering.mix(duty.output, leaving).gain(wasted - lost)

        rates = cooling.rates | {name: duty.output * rate for name, rate in circuit.rates.items()}
        signals = running.signals | {"duty": duty, "cop": flows["rejected"] / flows["compressor"]}
        if "exhaust" in signals:
            signals["exhaust"] = now.signals["exhaust"].mix(duty.output, signals["exhaust"])
        return air, Response(rates, flows, running.watched, signals)

    def _defrost(self, freezing: Array, now: Conditions) -> tuple[Array, Response]:
        """The W that the loop's air gains by it. Ice melts to water at 0 °C, of no enthalpy."""
        melting, source = self.defrost.melting(now.state), self.source
        # Ice on an outdoor coil is not within the dryer, and nor is the heat that melts it.
        left_over = melting.surplus if source.in_drying_air else melting.electricity
        gained = left_over * source.in_loop
        flows = {"defrost": melting.electricity, "defrost_loss": left_over - gained}
        if source.in_drying_air:
            flows["condensate"] = melting.water
        return gained, Response({"frost": freezing - melting.water}, flows)

    def stored(self, state: Values, rated_flow: Array) -> tuple[Array | float, Array]:
        metal = heat_capacity(self.evaporator, rated_flow) * state["evaporating"]
        ice = state["frost"] if self.source.in_drying_air else 0.0
        return ice, metal - FUSION * ice

    def readings(self, now: Instant) -> Values:
        signals, running = now.response.signals, now.running
        pumping = signals["pumping"]
        output = running * signals.get("duty", Duty()).output
        row = {
            "evaporator_kw": output * signals["evaporator"] / 1e3,
            "evaporating_temperature_c": pumping.cycle.evaporating - FREEZING,
            "superheat_k": pumping.cycle.superheat,
            "cop": signals.get("cop", pumping.rejected / pumping.compression.power),
            "compressor_speed": running * pumping.speed,
            "refrigerant_flow_kg_s": output * pumping.compression.flow,
        }
        if "duty" in signals:
            row["compressor_runtime"] = now.response.flows["compressor_runtime"]
            row["compressor_output"] = output
        if self.source.is_air:
            cooled = signals["after_evaporator"]
            row["recuperator_kw"] = output * signals["recuperator"] / 1e3
            row["after_evaporator_temperature_c"] = cooled.temperature - FREEZING
        if "source_condensate" in signals:
            row["source_condensate_kg_h"] = signals["source_condensate"] * HOUR * output
        return row

    def merits(self, flows: Values) -> Values:
        electricity = flows["compressor"]
        found = {
            "cop": flows["rejected"] / electricity,
            "internal_cop": flows["condenser"] / electricity,
            "displacement_m3_h": self.compressor.swept(self.refrigerant) * HOUR,
        }
        if "compressor_runtime" in flows:
            found["compressor_runtime"] = flows["compressor_runtime"] / flows["running"]
        if self.source.in_drying_air:
            found["condensate_smer_kg_kwh"] = flows["condensate"] / electricity * KWH
        return found

    def records(self, step: Step) -> StepRecords:
        pumping = step.signals["pumping"]
        evaporating = pumping.cycle.evaporating
        highest = {
            "compressor": step.highest(step.running * pumping.compression.power),
            "evaporating_temperature": step.highest(evaporating),
            "condensing_pressure": step.highest(pumping.cycle.discharge_pressure),
        }
        lowest = {"evaporating_temperature": parabola.lowest(*evaporating)}
        if self.source.is_air:
            coil = step.state["coil_surface"] - step.signals["chill"]
            lowest["coil_temperature"] = parabola.lowest(*coil)
        return StepRecords(highest, lowest, lasting.rates(step, self.kelvins_beyond))

    def kelvins_beyond(self, signals: dict[str, Any]) -> Values:
        """By how much it passes those limits that are judged over a whole run; see `lasting`.

        For frost, a kelvin stands for a thirtieth of the thickest.
        """
        if not self.source.is_air:
            return {}
        return {"frost.thickness": LARGE_KELVINS * (signals["frost"].blocked / THICKEST - 1)}

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        if (now := outcome.steady) is None:
            return lasting.margins(lasting.kelvins(outcome.totals))
        signals = now.response.signals
        found = lasting.margins(self.kelvins_beyond(signals))
        found["evaporating_pressure_pa"] = signals["pumping"].cycle.suction_pressure
        if self.source.is_air:
            coldest = now.state["coil_surface"] - signals["chill"]
            found["min_coil_temperature_c"] = coldest - FREEZING
        return found

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if facts.get("frost"):
            yield (
                "Frost fills over half of the evaporator's gaps before a defrost, where its model "
                "does not hold. Lower heat_pump.defrost.interval, or "
                f"{self.how_to_evaporate_warmer}."
            )

    def steady_warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        return self.warnings(dryer, facts)

    @property
    def how_to_evaporate_warmer(self) -> str:
        larger = self.evaporator.how_to_enlarge("heat_pump.evaporator")
        air = ", pass more air through it" if self.source.is_air else ""
        return f"{larger}{air}, or take a smaller compressor"
