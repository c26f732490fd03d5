"""Design mode: a circuit that is held at given pressures, whatever coils that takes.

The cycle ignores the coils' temperatures, and they settle wherever the air has to be to take the
given duties. After Červenka, Holubčík, Malcho and Kantová (2019), Performance potential of heat
pump drying cycles, doi:10.22306/atec.v5i4.59.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.coils.coil import Coil
from hpdry.equipment.coils.rated import RatedCoil
from hpdry.equipment.cycle import Cycle
from hpdry.equipment.heat_pump.circuits.subcritical import Subcritical
from hpdry.equipment.heat_pump.heat_pump import HeatPump, Pumping
from hpdry.equipment.plant_part import Conditions, Remedy
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import UNSET, given_or, number, part
from hpdry.parts import (
    LARGE_KELVINS,
    AnyDryer,
    Facts,
    ModelLimit,
    Outcome,
    Part,
    Rules,
    Unused,
    Values,
)
from hpdry.properties.refrigerant import Refrigerant

_CROSSING = "the air's temperature, which the refrigerant may not pass (heat_pump.design)"


def _either(kind: p.Kind, meaning: str, other: str) -> Array:
    return number(kind, meaning, default=UNSET, above=0, replaces=(other,))


class DesignPoint(Part):
    evaporating_pressure: Array = _either(p.PRESSURE, "Absolute", "evaporating_temperature")
    evaporating_temperature: Array = _either(p.TEMPERATURE, "Or dew point", "evaporating_pressure")
    condensing_pressure: Array = _either(p.PRESSURE, "Absolute", "condensing_temperature")
    condensing_temperature: Array = _either(p.TEMPERATURE, "Or dew point", "condensing_pressure")
    refrigerant_flow: Array = number(
        p.MASS_FLOW, "Else that of the compressor at full speed", default=UNSET, above=0
    )

    @traced_once
    def in_temperatures(self, refrigerant: Refrigerant) -> Self:
        low, high = jax.vmap(refrigerant.dew_point)(
            jnp.array([self.evaporating_pressure, self.condensing_pressure])
        )
        return replace(
            self,
            evaporating_temperature=given_or(self.evaporating_temperature, low),
            condensing_temperature=given_or(self.condensing_temperature, high),
        )

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        for side in ("evaporating", "condensing"):
            yield (
                getattr(self, f"{side}_pressure") == getattr(self, f"{side}_temperature") == UNSET,
                f'{key}.{side}_pressure is missing; give it like "5 bar", or {side}_temperature',
            )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        design = self.in_temperatures(dryer.heat_pump.refrigerant)
        yield (
            design.condensing_temperature < design.evaporating_temperature + 1,
            f"{key} must condense at least 1 K above where it evaporates; raise "
            "condensing_pressure or condensing_temperature",
        )


class FixedPressures(Subcritical):
    how_to_evaporate_warmer = "raise heat_pump.design.evaporating_pressure"
    limits: ClassVar = Subcritical.limits | {"crossing.air": ModelLimit(_CROSSING, in_kelvins=True)}

    design: DesignPoint = part(DesignPoint, "Given pressures, in place of sized coils")

    @property
    def actuators(self) -> dict[str, Array | float]:
        return {"opening": 1.0}

    def prepare(self) -> Self:
        return replace(super().prepare(), design=self.design.in_temperatures(self.refrigerant))

    def nominal_cycle(self, evaporating: Array, condensing: Array) -> tuple[Cycle, Array]:
        cycle, flow = super().nominal_cycle(evaporating, condensing)
        return cycle, given_or(self.design.refrigerant_flow, flow)

    def dew_points(self, state: Values) -> tuple[Array, Array]:
        return self.design.evaporating_temperature, self.design.condensing_temperature

    def as_modelled(self, coil: Coil) -> Coil:
        """Its duty is given, so a coil without sizes has only an air side."""
        if isinstance(coil, RatedCoil):
            return replace(coil, refrigerant_share=jnp.zeros(()))
        return coil

    def boiling_temperature(self, cold: Array, pumping: Pumping) -> Array:
        return pumping.cycle.evaporator_temperature

    def compress(self, cycle: Cycle, now: Conditions) -> Pumping:
        """At full speed, or at whichever gives the stated flow."""
        speed = self.compressor.max_speed
        full = self.compressor.compress(self.refrigerant, cycle, speed)
        scale = given_or(self.design.refrigerant_flow, full.flow) / full.flow
        scaled = full._replace(flow=scale * full.flow, power=scale * full.power)
        return self.pumping(cycle, speed * scale, scaled)

    def shed_heat(self, pumping: Pumping, hot: Array, now: Conditions) -> tuple[Array, Array]:
        """Whatever a control leaves over."""
        opening = now.signals["demand"].opening if "demand" in now.signals else 0.0
        return opening * pumping.rejected, jnp.zeros(())

    def on_min_lift(self, state: Values, cycle: Cycle) -> Array:
        return jnp.zeros_like(cycle.evaporating)

    def kelvins_beyond(self, signals: dict[str, Any]) -> Values:
        """With those by which air is taken past the refrigerant's temperature, in either coil."""
        pumping, entering = signals["pumping"], signals["before_condenser"]
        cycle = pumping.cycle
        # Only the gas's superheat can warm air beyond the dew point.
        isobar = self.refrigerant.vapour(cycle.condensing, 0.0).isobar
        condensed = pumping.compression.flow * (isobar.dew_enthalpy - cycle.liquid_enthalpy)
        at_dew_point = entering.mix(condensed / pumping.rejected, signals["after_condenser"])
        air = signals.get("after_evaporator")
        chilled = signals["source"] if air is None else air.temperature
        crossing = jnp.maximum(
            at_dew_point.temperature - cycle.condensing, cycle.evaporator_temperature - chilled
        )
        return super().kelvins_beyond(signals) | {"crossing.air": crossing}

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        found = super().checks(dryer, outcome)
        if outcome.steady is not None:
            pinch = jnp.minimum(found["evaporator_pinch_k"], found["condenser_pinch_k"])
            found["crossing.air"] = pinch / LARGE_KELVINS
        return found

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self.auxiliary_condenser,
            f"{key}.design sheds whatever heat control.supply_temperature leaves over; remove "
            f"{key}.auxiliary_condenser",
        )
        yield (
            self.suction_limit,
            f"{key}.design fixes the suction pressure; remove {key}.suction_limit",
        )
        for name in ("cycling", "pressure_limit", *["humidistat"] * dryer.condenses):
            yield (
                dryer.control and getattr(dryer.control, name),
                f"control.{name} acts on the compressor, and {key}.design fixes the cycle; "
                "remove one",
            )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        for name in ("compressor.min_speed", "min_lift"):
            yield Unused(f"{key}.{name}", f"{key}.design fixes the cycle")
        for name, coil in {"evaporator": self.evaporator, "condenser": self.condenser}.items():
            if isinstance(coil, RatedCoil):
                yield coil.unused_share(f"{key}.{name}", f"{key}.design fixes the coil's duty")
        if self.design.refrigerant_flow != UNSET:
            reason = f"{key}.design fixes the refrigerant's flow"
            yield Unused(f"{key}.compressor.max_speed", reason)
            # That loss belongs to the compressor, which may keep it where it has no speed.
            yield Unused(f"{key}.compressor.part_speed_loss", reason, tolerated=True)

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        yield from super().warnings(dryer, facts)
        if facts["crossing"]:
            yield (
                "heat_pump.design asks a coil to pass heat from cold to warm. Raise air.flow, or "
                "move the pressures apart."
            )

    def how_to_keep(self, edge: str) -> str:
        return "raise heat_pump.superheat" if edge == "min_superheat" else "change heat_pump.design"

    def remedies(self, dryer: AnyDryer) -> Iterator[Remedy]:
        if dryer.control is None:
            yield Remedy("cool", "give", "control.supply_temperature")
        yield Remedy("warm", "raise", "the refrigerant's flow")

    def failure(self, dryer: AnyDryer, status: str, facts: Facts) -> str:
        left = HeatPump.failure(self, dryer, status, facts)
        if status != "refrigerant_out_of_range":
            return left
        return (
            f"{left}. Change heat_pump.design, whose pressures are absolute, or choose another "
            "heat_pump.refrigerant"
        )
