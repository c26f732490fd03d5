"""The refrigerant side of the plant."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.compressors import COMPRESSORS, Compression, Compressor
from hpdry.equipment.cycle import Cycle, vapour_compression
from hpdry.equipment.exchangers import AuxiliaryCondenser, Coil
from hpdry.equipment.finned_coil.coil import (
    FinnedCoil,
    FinnedCondenser,
    FinnedEvaporator,
    Throughput,
)
from hpdry.equipment.heat_pump.design import Design
from hpdry.equipment.heat_pump.frost import Defrost
from hpdry.equipment.heat_pump.sources import HEAT_SOURCES, HeatSource
from hpdry.equipment.heat_pump.suction_limit import SuctionLimit
from hpdry.numerics import smooth
from hpdry.parameters import Resource, Section, declare, given_or, number, part, worked_out
from hpdry.parts import Part, Values
from hpdry.properties.refrigerant import (
    MAX_SUBCOOLING,
    MAX_SUPERHEAT,
    Narrowed,
    Refrigerant,
    Saturated,
)

# The share of the way from saturation to the entering air that a coil can take its gas or liquid.
# All the way would need an endless coil. It is assumed; NIST's heat pump measured about 0.45.
_MOST_APPROACH = 0.8


class Pumping(NamedTuple):
    cycle: Cycle
    compression: Compression
    speed: Array
    absorbed: Array  # W, in the evaporator
    rejected: Array  # W, in all condensers


def _coil(finned: type, meaning: str) -> Any:
    return declare(Section(meaning=meaning, models={"": Coil, "sizes": finned}))


class Circuit(Part):
    """The keys of [heat_pump], and the cycle that they give between two dew temperatures."""

    refrigerant: Refrigerant = declare(
        Resource(meaning="A CoolProp fluid or predefined blend", source="refrigerant")
    )
    superheat: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "At the compressor, above the dew point, as far as the source can give it",
        least=0,
        most=MAX_SUPERHEAT,
    )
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
    compressor: Compressor = declare(
        Section(meaning="Compressor", models=COMPRESSORS, selector="model", usual="efficiency")
    )
    evaporator: Coil = _coil(FinnedEvaporator, "Cools and dries the air")
    condenser: Coil = _coil(FinnedCondenser, "Warms the supply air")
    auxiliary_condenser: AuxiliaryCondenser | None = part(
        AuxiliaryCondenser, "Rejects surplus heat", default=None
    )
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
    suction_limit: SuctionLimit | None = part(
        SuctionLimit,
        "A valve that caps the suction pressure; `true` in place of the table turns it on",
        default=None,
        switch=True,
    )
    design: Design | None = part(Design, "Given pressures, in place of sized coils", default=None)
    narrowed: Narrowed | None = worked_out()  # to this superheat and subcooling

    @property
    def coils(self) -> tuple[Coil, Coil]:
        """The evaporator and the condenser."""
        if self.design is None:
            return self.evaporator, self.condenser
        return self.evaporator.in_design_mode(), self.condenser.in_design_mode()

    def prepared(self) -> Self:
        design = self.design and self.design.in_temperatures(self.refrigerant)
        narrowed = self.refrigerant.narrowed(self.superheat, self.subcooling)
        compressor = self.compressor.prepared(self.refrigerant)
        limit = self.suction_limit and self.suction_limit.as_dew_point(self.refrigerant, compressor)
        circuit = replace(
            self, design=design, narrowed=narrowed, compressor=compressor, suction_limit=limit
        )
        if not any(isinstance(coil, FinnedCoil) for coil in self.coils):
            return circuit
        coils = self.evaporator, self.condenser
        cold, hot = (
            coil.carrying(passing) if isinstance(coil, FinnedCoil) else coil
            for coil, passing in zip(coils, _throughputs(circuit), strict=True)
        )
        return replace(circuit, evaporator=cold, condenser=hot)

    def near(self, state: Values) -> Self:
        assert self.narrowed is not None
        return replace(self, narrowed=self.narrowed.near(*self._dew_points(state)))

    def _dew_points(self, state: Values) -> tuple[Array, Array]:
        """At the compressor's suction and discharge, with the coils in this `state`."""
        if (design := self.design) is not None:
            return design.evaporating_temperature, design.condensing_temperature
        evaporating = state["evaporating"]
        if self.suction_limit is not None:
            evaporating = self.suction_limit.suction(evaporating)
        # The valve holds the least lift, which sets in over 0.5 K so that slopes do not jump.
        return evaporating, smooth.at_least(state["condensing"], evaporating + self.min_lift, 0.5)

    def cycle(self, state: Values, source: Array | float, sink: Array | float) -> Cycle:
        """With the coils in this `state`, and air that reaches them at `source` and `sink` in K."""
        fluid, (evaporating, head) = self.narrowed or self.refrigerant, self._dew_points(state)
        bubble = head - fluid.liquid(head, self.subcooling).isobar.glide
        superheat = _attainable(self.superheat, source - evaporating)
        subcooling = _attainable(self.subcooling, bubble - sink)
        return vapour_compression(fluid, evaporating, head, superheat, subcooling)

    def pump(self, cycle: Cycle, drive: Array | float) -> Pumping:
        """With `drive` from 0 at the lowest speed to 1."""
        compressor, design = self.compressor, self.design
        speed = compressor.max_speed
        if design is None:
            speed -= jnp.maximum(compressor.max_speed - compressor.min_speed, 0) * (1 - drive)
        compression = compressor.compress(self.refrigerant, cycle, speed)
        if design is not None:
            scale = given_or(design.refrigerant_flow, compression.flow) / compression.flow
            compression = compression._replace(
                flow=scale * compression.flow, power=scale * compression.power
            )
            speed *= scale
        absorbed = compression.flow * cycle.cooling_effect
        rejected = absorbed + (1 - compressor.shell_loss) * compression.power
        return Pumping(cycle, compression, speed, absorbed, rejected)


def _attainable(wanted: Array, difference: Array) -> Array:
    """The superheat or subcooling that a coil gives, this `difference` in K from its air."""
    most = _MOST_APPROACH * smooth.ramp(difference, 0.1)
    return wanted * smooth.at_most(most / (wanted + 1e-6), 1.0, 0.1)


def _throughputs(circuit: Circuit) -> tuple[Throughput, Throughput]:
    """Of the two coils, at the refrigerant's nominal point and the compressor's full speed."""
    fluid, superheat = circuit.refrigerant, circuit.superheat
    low, high = (Saturated(*state) for state in fluid.nominal)
    narrowed = circuit.narrowed or fluid
    cycle = vapour_compression(
        narrowed, low.temperature, high.temperature, superheat, circuit.subcooling
    )
    flow = circuit.compressor.compress(fluid, cycle, jnp.ones(())).flow
    if circuit.design is not None:
        flow = given_or(circuit.design.refrigerant_flow, flow)
    isobar = narrowed.vapour(low.temperature, superheat).isobar
    wetness = (isobar.dew_enthalpy - cycle.liquid_enthalpy) / isobar.latent_heat
    cold = Throughput(low, flow, smooth.unit_clip(1 - wetness, 0.01), flow * cycle.cooling_effect)
    return cold, cold._replace(fluid=high)
