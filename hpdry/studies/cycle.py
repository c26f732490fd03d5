"""One vapour compression cycle on its own."""

from typing import Any

import jax

from hpdry import parameters as p
from hpdry.case.build import read_value
from hpdry.compilation import programs
from hpdry.equipment.compressors import EfficiencyCompressor
from hpdry.equipment.cycle import STATES, solve_cycle
from hpdry.equipment.heat_pump.circuits.subcritical import Subcritical
from hpdry.errors import InputError
from hpdry.io import units
from hpdry.parameters import Number, keys_of
from hpdry.properties.water import FREEZING


def cycle(
    *,
    refrigerant: str,
    evaporating: str,
    condensing: str,
    superheat: str,
    subcooling: str,
    isentropic_efficiency: float | str,
) -> dict[str, Any]:
    """Solve one vapour compression cycle, with no dryer around it.

    Args:
        refrigerant: Its name in CoolProp, as in `"R290"`. See docs/refrigerants.md.
        evaporating: The dew point in the evaporator, as in `"10 degC"`.
        condensing: The dew point in the condenser, at least 1 K higher.
        superheat: Of the suction gas, above its dew point, as in `"5 K"`.
        subcooling: Of the liquid, below its bubble point, as in `"3 K"`.
        isentropic_efficiency: Of the compressor, as in `0.7` or `"70 %"`.

    Returns:
        A dict with the `refrigerant`, the heating `cop`, `cooling_cop`, `discharge_temperature_c`,
        `evaporating_pressure_pa`, `condensing_pressure_pa`, `pressure_ratio` and `states`. Those
        are the suction, discharge, liquid and evaporator inlet, each with its `name`,
        `temperature_c`, `pressure_pa` and `enthalpy_j_kg`.

    Raises:
        InputError: A value is out of range, or a state is outside the refrigerant's tables.

    Examples:
        >>> cycle = hpdry.cycle(
        ...     refrigerant="R290", evaporating="10 degC", condensing="55 degC",
        ...     superheat="5 K", subcooling="3 K", isentropic_efficiency=0.7,
        ... )
        >>> round(cycle["cop"], 1)
        4.4
    """
    keys = keys_of(Subcritical) | keys_of(EfficiencyCompressor)
    fluid = read_value(keys["refrigerant"], refrigerant, "refrigerant")
    low, high = float(fluid.min_temperature), float(fluid.max_temperature)
    keys["evaporating"] = keys["condensing"] = Number(
        kind=p.TEMPERATURE, meaning="", least=low, most=high
    )
    given = {
        "evaporating": evaporating,
        "condensing": condensing,
        "superheat": superheat,
        "subcooling": subcooling,
        "isentropic_efficiency": isentropic_efficiency,
    }
    numbers = {name: read_value(keys[name], value, name) for name, value in given.items()}
    if numbers["condensing"] < numbers["evaporating"] + 1:
        raise InputError("condensing must be at least 1 K above evaporating; raise it")
    results, states, excess = programs.call(solve_cycle, fluid, *numbers.values())
    if excess > 0:
        reach = " to ".join(units.from_si(round(limit, 2), p.TEMPERATURE) for limit in (low, high))
        raise InputError(
            f"the discharge or the liquid is outside the tables of {refrigerant} (dew points "
            f"{reach}); lower condensing, superheat or subcooling, or raise isentropic_efficiency"
        )
    listed = [
        {"name": name, "temperature_c": t - FREEZING, "pressure_pa": pressure, "enthalpy_j_kg": h}
        for name, (t, pressure, h) in zip(STATES, states.tolist(), strict=True)
    ]
    return {"refrigerant": refrigerant, **jax.tree.map(float, results), "states": listed}
