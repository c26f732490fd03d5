"""Says why a run failed, and what might mend it."""

from typing import Any

import numpy as np

from hpdry.dryer.dryer import Dryer
from hpdry.errors import SolverError
from hpdry.properties.water import FREEZING

TOO_HOT = (
    "add or enlarge heat_pump.auxiliary_condenser, or lower heat_pump.compressor.min_speed, "
    "air.recirculation or the fan's power (air.flow)"
)


def failure(dryer: Dryer, status: str, hours: float, plant: dict[str, Any]) -> SolverError:
    """`plant` is the plant's last state."""
    when = f"After {hours:.3g} h" if np.isfinite(hours) else "During the run"
    if status == "refrigerant_out_of_range":
        assert dryer.heat_pump is not None
        table = dryer.heat_pump.refrigerant
        evaporating, condensing, low, high = (
            float(temperature) - FREEZING
            for temperature in (
                plant["evaporating"],
                plant["condensing"],
                table.min_temperature,
                table.max_temperature,
            )
        )
        remedy = "enlarge heat_pump.evaporator.ua, raise air.flow or lower air.bypass"
        if evaporating - low > high - max(condensing, evaporating):
            remedy = f"enlarge heat_pump.condenser.ua, {TOO_HOT}"
        cause = (
            f"the cycle (evaporating at {evaporating:.0f} °C, condensing at {condensing:.0f} °C) "
            f"left the refrigerant's tables, which reach from {low:.0f} to {high:.0f} °C. "
            f"Choose another heat_pump.refrigerant, or {remedy}"
        )
    else:
        cause = {
            "air_out_of_range": "the supply air left the range of its properties, −20 to 120 °C. "
            f"If it grew too hot, {TOO_HOT}",
            "compressor_out_of_range": "the isentropic efficiency left the range 0.05 to 1. Check "
            "heat_pump.compressor.isentropic_slope and isentropic_curvature",
            "solver_failed": "the solver could not go on. Check the case for values of an unlikely "
            "size and for a control that oscillates (raise control.band), "
            "or try another numerics.tolerance",
        }[status]
    return SolverError(f"{when} {cause}.", status)
