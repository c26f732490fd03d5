"""Says why a run failed, and what might mend it."""

from typing import Any

import numpy as np

from hpdry.dryer.dryer import Dryer
from hpdry.equipment.heat_pump import HeatPump
from hpdry.errors import SolverError
from hpdry.properties.water import FREEZING


def after(hours: float) -> str:
    return f"After {hours:.3g} h" if np.isfinite(hours) else "During the run"


def to_cool(dryer: Dryer) -> str:
    """The remedies for supply air that is too warm."""
    if dryer.heat_pump is not None and dryer.heat_pump.design is not None:
        return "give control.supply_temperature, or raise air.flow"
    if dryer.heat_pump is not None:
        return (
            "add or enlarge heat_pump.auxiliary_condenser, or lower "
            "heat_pump.compressor.min_speed, air.recirculation or the fan's power (air.flow)"
        )
    lesser = [
        key for key in ("heater.power", "collector.area") if getattr(dryer, key.split(".")[0])
    ]
    more_air = "chimney.area" if dryer.chimney else "air.flow"
    return f"raise {more_air}, or lower {', '.join([*lesser, 'air.recirculation'])}"


def failure(dryer: Dryer, status: str, when: str, plant: dict[str, Any]) -> SolverError:
    """`plant` is the plant's last state."""
    pump = dryer.heat_pump
    if status == "compressor_out_of_range" and pump is not None:
        return SolverError(f"{when} {pump.compressor.out_of_range}.", status)
    if status == "refrigerant_out_of_range" and pump is not None:
        return SolverError(f"{when} {_beyond_tables(dryer, pump, plant)}.", status)
    cause = {
        "air_out_of_range": "the supply air left the range of its properties, −20 to 120 °C. "
        f"If it grew too hot, {to_cool(dryer)}",
        "solver_failed": "the solver could not go on. Check the case for values of an unlikely "
        "size and for a control that oscillates (raise control.band), "
        "or try another numerics.tolerance",
    }[status]
    return SolverError(f"{when} {cause}.", status)


def _beyond_tables(dryer: Dryer, pump: HeatPump, plant: dict[str, Any]) -> str:
    table = pump.refrigerant
    evaporating, condensing, low, high = (
        float(temperature) - FREEZING
        for temperature in (
            plant["evaporating"],
            plant["condensing"],
            table.min_temperature,
            table.max_temperature,
        )
    )
    left = (
        f"left the refrigerant's tables, which reach from {low:.0f} to {high:.0f} °C. "
        "Choose another heat_pump.refrigerant, or"
    )
    if pump.design is not None:
        return f"the cycle {left} change heat_pump.design, whose pressures are absolute"
    remedy = "enlarge heat_pump.evaporator.ua, raise air.flow or lower air.bypass"
    if evaporating - low > high - max(condensing, evaporating):
        remedy = f"enlarge heat_pump.condenser.ua, {to_cool(dryer)}"
    at = f"evaporating at {evaporating:.0f} °C, condensing at {condensing:.0f} °C"
    return f"the cycle ({at}) {left} {remedy}"
