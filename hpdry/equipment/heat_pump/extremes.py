"""The highest and the lowest values of a heat pump's run, by which an engineer sizes it."""

from functools import partial

import jax
from jax import Array

from hpdry.equipment.heat_pump.circuit import Circuit, Pumping
from hpdry.equipment.plant_part import Step
from hpdry.numerics import parabola
from hpdry.parts import Values


def extremes(pump: Circuit, step: Step) -> tuple[Values, Values]:
    pumping = step.signals["pumping"]
    lowest = {"evaporating_temperature": pumping.cycle.evaporating}
    highest = {
        "compressor": step.running * pumping.compression.power,
        "evaporating_temperature": pumping.cycle.evaporating,
        "condensing_temperature": pumping.cycle.condensing,
        "condensing_pressure": pumping.cycle.discharge_pressure,
        "discharge_temperature": jax.vmap(partial(_discharge_temperature, pump))(pumping),
    }
    if pump.source.is_air:
        lowest["coil_temperature"] = step.state["coil_surface"] - step.signals["chill"]
    after_start_up = partial(parabola.highest_after, step.start_up, step.times)
    return (
        {name: after_start_up(nodes) for name, nodes in highest.items()},
        {name: parabola.lowest(*nodes) for name, nodes in lowest.items()},
    )


def _discharge_temperature(pump: Circuit, pumping: Pumping) -> Array:
    cycle, (flow, power, _) = pumping.cycle, pumping.compression
    enthalpy = cycle.suction_enthalpy + (1 - pump.compressor.shell_loss) * power / flow
    return (pump.narrowed or pump.refrigerant).temperature(cycle.condensing, enthalpy)[0]
