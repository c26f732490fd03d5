"""A vapour compression cycle on its own, and the capillary tube for one."""

from dataclasses import replace
from typing import Any

import jax
import numpy as np

from hpdry import parameters as p
from hpdry.case.build import read_value
from hpdry.compilation import programs
from hpdry.equipment.capillary import flow_along, saturated_states
from hpdry.equipment.compressors import EfficiencyCompressor
from hpdry.equipment.cycle import STATES, solve_cycle
from hpdry.equipment.heat_pump.circuits.subcritical import Subcritical
from hpdry.errors import InputError
from hpdry.io import units
from hpdry.io.refrigerants import identify
from hpdry.parameters import Kind, Number, Size, keys_of
from hpdry.properties.water import FREEZING

_SHORTEST = 100  # diameters, assumed; in less the entrance and delayed boiling govern the flow
_BORE = Kind("a length", "m", "mm", 1.2)
_KEYS = {
    **keys_of(Subcritical),
    **keys_of(EfficiencyCompressor),
    "flow": Number(kind=p.MASS_FLOW, meaning="", least=1e-6, most=100),
    "diameter": Number(kind=_BORE, meaning="", least=1e-4, most=0.01),
    "roughness": Number(kind=replace(_BORE, example=0.0015), meaning="", least=0, most=5e-5),
    "tubes": Size(meaning="", least=1, most=1000),
}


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
    fluid, cold, hot = _read_dew_points(refrigerant, evaporating, condensing)
    numbers = _read_numbers(
        superheat=superheat, subcooling=subcooling, isentropic_efficiency=isentropic_efficiency
    )
    results, states, excess = programs.call(solve_cycle, fluid, cold, hot, *numbers)
    if excess > 0:
        ends = fluid.min_temperature, fluid.max_temperature
        reach = " to ".join(units.from_si(round(float(end), 2), p.TEMPERATURE) for end in ends)
        raise InputError(
            f"the discharge or the liquid is outside the tables of {refrigerant} (dew points "
            f"{reach}); lower condensing, superheat or subcooling, or raise isentropic_efficiency"
        )
    listed = [
        {"name": name, "temperature_c": t - FREEZING, "pressure_pa": pressure, "enthalpy_j_kg": h}
        for name, (t, pressure, h) in zip(STATES, states.tolist(), strict=True)
    ]
    return {"refrigerant": refrigerant, **jax.tree.map(float, results), "states": listed}


def capillary(
    *,
    refrigerant: str,
    evaporating: str,
    condensing: str,
    subcooling: str,
    flow: str,
    diameter: str,
    tubes: int = 1,
    roughness: str = "0.0015 mm",  # assumed: drawn copper
) -> dict[str, Any]:
    """Find the length of a capillary tube. See docs/capillary.md.

    The flow is adiabatic, homogeneous and in equilibrium (Stoecker and Jones).

    Args:
        refrigerant: Its name in CoolProp, as in `"R290"`.
        evaporating: The dew point in the evaporator, as in `"5 degC"`.
        condensing: The dew point in the condenser, at least 1 K higher.
        subcooling: Of the liquid that enters, below its bubble point, as in `"3 K"`.
        flow: The mass flow through all tubes together, as in `"10 g/s"`.
        diameter: The bore, as in `"1.63 mm"`.
        tubes: How many equal tubes share the flow.
        roughness: Of the wall, as a length. The default is assumed, for drawn copper.

    Returns:
        A dict with the `refrigerant`, each tube's `length_m`, the `liquid_length_m` before boiling
        starts, whether the flow is `choked`, `condensing_pressure_pa`, `evaporating_pressure_pa`,
        `exit_pressure_pa`, `exit_quality` and `exit_velocity_m_s`.

    Raises:
        InputError: A value is out of range, CoolProp lacks a property of the fluid, or the tube
            would be shorter than 100 diameters.

    Examples:
        >>> tube = hpdry.capillary(
        ...     refrigerant="R22", evaporating="5 degC", condensing="40 degC",
        ...     subcooling="0 K", flow="10 g/s", diameter="1.63 mm",
        ... )
        >>> round(tube["length_m"], 1)
        2.1
    """
    cold, hot = map(float, _read_dew_points(refrigerant, evaporating, condensing)[1:])
    numbers = _read_numbers(
        subcooling=subcooling, flow=flow, diameter=diameter, roughness=roughness, tubes=tubes
    )
    below, mass_flow, bore, rough, count = map(float, numbers)
    try:
        pressure, liquid, vapour = saturated_states(identify(refrigerant), cold, hot, below)
    except ValueError as error:
        raise InputError(
            f"refrigerant: CoolProp lacks a viscosity or a saturated state of {refrigerant} here "
            f"({error}); lower condensing, or size the tube for a similar fluid"
        ) from None

    tube = flow_along(pressure, liquid, vapour, mass_flow / count, bore, rough)
    end = int(np.argmax(tube.length))  # past the speed of sound the steps turn negative
    if tube.length[end] < _SHORTEST * bore:
        raise InputError(
            f"flow: so much passes only a tube shorter than {_SHORTEST} diameters, for which the "
            "model does not hold; raise diameter or tubes"
        )
    if tube.quality[end] > 1:
        raise InputError(
            "condensing is so near the critical point that no liquid leaves the tube; "
            "lower it, or raise subcooling"
        )
    return {
        "refrigerant": refrigerant,
        "length_m": float(tube.length[end]),
        "liquid_length_m": abs(float(tube.length[1])),
        "choked": end < len(pressure) - 1,
        "condensing_pressure_pa": float(pressure[0]),
        "evaporating_pressure_pa": float(pressure[-1]),
        "exit_pressure_pa": float(pressure[end]),
        "exit_quality": float(tube.quality[end]),
        "exit_velocity_m_s": float(tube.velocity[end]),
    }


def _read_dew_points(refrigerant: str, evaporating: str, condensing: str) -> tuple[Any, Any, Any]:
    """The refrigerant's tables, and the two dew points in K, which must lie within those."""
    fluid = read_value(_KEYS["refrigerant"], refrigerant, "refrigerant")
    low, high = float(fluid.min_temperature), float(fluid.max_temperature)
    dew = Number(kind=p.TEMPERATURE, meaning="", least=low, most=high)
    cold = read_value(dew, evaporating, "evaporating")
    hot = read_value(dew, condensing, "condensing")
    if hot < cold + 1:
        raise InputError("condensing must be at least 1 K above evaporating; raise it")
    return fluid, cold, hot


def _read_numbers(**given: Any) -> list[Any]:
    return [read_value(_KEYS[name], value, name) for name, value in given.items()]
