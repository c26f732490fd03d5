"""Where the heat pump's model stops holding, and what a user is then told.

Some limits hold at every moment after the start-up. The rest are passed by a plant that is still
warming up, so they are judged over the whole run: see `_lasting`.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.equipment.heat_pump.circuit import Circuit
from hpdry.equipment.heat_pump.frost import THICKEST
from hpdry.equipment.plant_part import START_UP, Instant, Step
from hpdry.numerics import smooth
from hpdry.parameters import UNSET
from hpdry.parts import LARGE_KELVINS, LASTING, AnyDryer, Facts, Outcome, Settled, Values
from hpdry.properties.water import FREEZING

_ENVELOPE = "heat_pump.compressor.envelope"
_EDGES = {
    "min_evaporating": "lowest evaporating temperature",
    "max_evaporating": "highest evaporating temperature",
    "min_condensing": "lowest condensing temperature",
    "max_condensing": "highest condensing temperature",
    "min_lift": "least lift",
    "min_superheat": "least superheat",
    "max_discharge": "highest discharge temperature",
}
_DIFFERENCES = ("min_lift", "min_superheat")
RANGES = {
    **{
        f"envelope.{k}": f"the compressor's {words} ({_ENVELOPE}.{k})"
        for k, words in _EDGES.items()
    },
    "envelope.critical": "the highest condensing temperature of the fluid (heat_pump.refrigerant)",
    "frost.thickness": "the thickest frost before a defrost (heat_pump.defrost.interval)",
    "crossing.air": "the air's temperature, which the refrigerant may not pass (heat_pump.design)",
}
_TOLERATED = 0.25  # K beyond a limit, on average over a run that is otherwise far within. Assumed.
_CLEAR = 2.0  # K below the end of the refrigerant's tables, where a run fails. Assumed.
_VALVE = "heat_pump.min_lift sets the compressor's power. Check it against the real plant"


def exposures(pump: Circuit, step: Step) -> Values:
    """For the limits that are judged over a whole run. They fade in as its start-up ends."""
    started = smooth.step(0.5 + (step.times - step.start_up) / (2 * START_UP))
    passed = jax.vmap(partial(_passed_in_warming_up, pump))(step.signals)
    found = {f"beyond {limit}": started * _softened(kelvins) for limit, kelvins in passed.items()}
    return found | {"min_lift_time": _on_min_lift(pump, step.state, step.signals)}


def _on_min_lift(pump: Circuit, state: Values, signals: dict[str, Any]) -> Array:
    """1 while it sets the compressor's power. The switch is spread over a kelvin."""
    short = signals["pumping"].cycle.evaporating + pump.min_lift - state["condensing"]
    return smooth.step(short + 0.5) * (pump.design is None)


def _softened(kelvins: Array) -> Array:
    """Like max(kelvins, 0), but with a slope everywhere, by which a search can find the limit."""
    return kelvins / 2 + jnp.sqrt(kelvins**2 / 4 + _TOLERATED**2)


def _lasting(mean: Array) -> Array:
    """The steady kelvins beyond a limit that have this mean of `_softened`. It is its inverse."""
    mean = jnp.maximum(mean, 1e-4)  # a sum has the solver's error
    return mean - _TOLERATED**2 / mean


def _passed_in_warming_up(pump: Circuit, signals: dict[str, Any]) -> Values:
    """Kelvins beyond each of those limits. For frost, 1 stands for a thirtieth of the thickest."""
    cycle, envelope = signals["pumping"].cycle, pump.compressor.envelope
    kelvins = {
        "envelope.min_condensing": envelope.min_condensing - cycle.condensing,
        "envelope.min_lift": cycle.evaporating + envelope.min_lift - cycle.condensing,
        "envelope.min_superheat": envelope.min_superheat - cycle.superheat,
    }
    if pump.source.is_air:
        kelvins["frost.thickness"] = LARGE_KELVINS * (signals["frost"].blocked / THICKEST - 1)
    return kelvins if pump.design is None else kelvins | {"crossing.air": _crossing(pump, signals)}


def _crossing(pump: Circuit, signals: dict[str, Any]) -> Array:
    """Kelvins by which air is taken past the refrigerant's temperature, in either coil."""
    pumping, entering = signals["pumping"], signals["before_condenser"]
    cycle = pumping.cycle
    # Only the gas's superheat can warm air beyond the dew point.
    isobar = pump.refrigerant.vapour(cycle.condensing, 0.0).isobar
    condensed = pumping.compression.flow * (isobar.dew_enthalpy - cycle.liquid_enthalpy)
    at_dew_point = entering.exchanged(condensed / pumping.rejected, signals["after_condenser"])
    chilled = signals["after_evaporator"].temperature if pump.source.is_air else signals["source"]
    return jnp.maximum(
        at_dew_point.temperature - cycle.condensing, cycle.evaporator_temperature - chilled
    )


def margins(pump: Circuit, dryer: AnyDryer, outcome: Outcome) -> Values:
    totals = outcome.totals
    kelvins = {
        limit: _lasting(totals[f"beyond {limit}"] / totals["running"])
        for limit in RANGES
        if f"beyond {limit}" in totals
    }
    highest = {name: jnp.max(stages) for name, stages in outcome.highest.items()}
    return _margins(pump, kelvins, highest, jnp.min(outcome.lowest["evaporating_temperature"]))


def steady_margins(pump: Circuit, dryer: AnyDryer, now: Settled) -> Values:
    signals, facts = now.response.signals, now.facts
    cycle, kelvins = signals["pumping"].cycle, _passed_in_warming_up(pump, signals)
    if pump.design is not None:
        pinch = jnp.minimum(facts["evaporator_pinch_k"], facts["condenser_pinch_k"])
        kelvins["crossing.air"] = -pinch
    highest = {
        "evaporating_temperature": cycle.evaporating,
        "condensing_temperature": cycle.condensing,
        "discharge_temperature": facts["discharge_temperature_c"] + FREEZING,
    }
    return _margins(pump, kelvins, highest, cycle.evaporating)


def _margins(pump: Circuit, kelvins: Values, highest: Values, lowest_evaporating: Array) -> Values:
    envelope, hottest = pump.compressor.envelope, pump.refrigerant.max_temperature - _CLEAR
    kelvins = kelvins | {
        "envelope.min_evaporating": envelope.min_evaporating - lowest_evaporating,
        "envelope.max_evaporating": highest["evaporating_temperature"] - envelope.max_evaporating,
        "envelope.max_condensing": highest["condensing_temperature"] - envelope.max_condensing,
        "envelope.critical": highest["condensing_temperature"] - hottest,
        "envelope.max_discharge": highest["discharge_temperature"] - envelope.max_discharge,
    }
    return {limit: -beyond / LARGE_KELVINS for limit, beyond in kelvins.items()}


def checks(pump: Circuit, dryer: AnyDryer, outcome: Outcome) -> Values:
    time = outcome.totals["min_lift_time"]
    return {"min_lift_time": jnp.minimum(time / outcome.totals["running"], 1.0)}


def steady_checks(pump: Circuit, now: Instant) -> Values:
    return {"min_lift_time": _on_min_lift(pump, now.state, now.response.signals)}


def warnings(pump: Circuit, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
    yield from _beyond_ranges(pump, facts)
    if (share := facts["min_lift_time"]) > LASTING:
        yield f"For {share:.0%} of the run {_VALVE}."


def steady_warnings(pump: Circuit, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
    yield from _beyond_ranges(pump, facts)
    if facts["min_lift_time"] > 0.5:
        yield f"Here {_VALVE}."


def _beyond_ranges(pump: Circuit, facts: Facts) -> Iterator[str]:
    for edge, words in _EDGES.items():
        if (kelvins := -LARGE_KELVINS * facts[f"envelope.{edge}"]) > 0:
            limit = getattr(pump.compressor.envelope, edge)
            value = f"{limit:.3g} K" if edge in _DIFFERENCES else f"{limit - FREEZING:.3g} °C"
            yield (
                f"The compressor passes its {words} of {value} by {kelvins:.2g} K, where a real "
                f"one may do worse or not run. Give the maker's as {_ENVELOPE}.{edge}, or "
                f"{_to_stay_within(pump, edge)}."
            )
    if facts["envelope.critical"] < 0:
        yield (
            "The refrigerant condenses close to its critical point, at a pressure that few "
            "compressors bear. Take another heat_pump.refrigerant, or "
            f"{_to_stay_within(pump, 'max_condensing')}."
        )
    if facts.get("frost"):
        yield (
            "Frost fills over half of the evaporator's gaps before a defrost, where its model does "
            f"not hold. Lower heat_pump.defrost.interval, or {to_evaporate_warmer(pump)}."
        )
    if facts.get("crossing"):
        yield (
            "heat_pump.design asks a coil to pass heat from cold to warm. Raise air.flow, or move "
            "the pressures apart."
        )


def _to_stay_within(pump: Circuit, edge: str) -> str:
    if pump.design is not None:
        return "raise heat_pump.superheat" if edge == "min_superheat" else "change heat_pump.design"
    colder = "raise air.bypass" if pump.source.in_drying_air else "take a smaller evaporator"
    if pump.suction_limit is None:
        colder = f"set heat_pump.suction_limit = true, or {colder}"
    return {
        "min_evaporating": to_evaporate_warmer(pump),
        "max_evaporating": colder,
        "min_condensing": "warm the air, or take a smaller condenser",
        "max_condensing": f"{larger(pump, 'condenser')}, or set control.pressure_limit",
        "min_lift": "take a larger compressor, or smaller coils",
        "min_superheat": "raise heat_pump.superheat, or take a smaller evaporator",
        "max_discharge": f"lower heat_pump.superheat, or {to_evaporate_warmer(pump)}",
    }[edge]


def to_evaporate_warmer(pump: Circuit) -> str:
    if pump.design is not None:
        return "raise heat_pump.design.evaporating_pressure"
    air = ", pass more air through it" if pump.source.is_air else ""
    return f"{larger(pump, 'evaporator')}{air}, or take a smaller compressor"


def larger(pump: Circuit, coil: str) -> str:
    """How to enlarge it, by the keys that it was given."""
    if getattr(pump, coil).bypass_factor != UNSET:
        return f"lower heat_pump.{coil}.bypass_factor"
    return f"enlarge heat_pump.{coil}" + ".ua" * bool(getattr(pump, coil).ua != UNSET)
