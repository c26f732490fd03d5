"""Sizes a capillary tube: adiabatic, homogeneous flow in equilibrium (Stoecker and Jones)."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpdry import parameters as p
from hpdry.case.build import read_value
from hpdry.equipment.capillary import flow_along, saturated_states
from hpdry.equipment.heat_pump.circuits.subcritical import Subcritical
from hpdry.errors import InputError
from hpdry.io.refrigerants import identify
from hpdry.parameters import Kind, Number, Size, keys_of

_SHORTEST = 100  # diameters, assumed; in less the entrance and delayed boiling govern the flow
_BORE = Kind("a length", "m", "mm", 1.2)
_KEYS = {
    "flow": Number(kind=p.MASS_FLOW, meaning="", least=1e-6, most=100),
    "diameter": Number(kind=_BORE, meaning="", least=1e-4, most=0.01),
    "roughness": Number(kind=replace(_BORE, example=0.0015), meaning="", least=0, most=5e-5),
    "tubes": Size(meaning="", least=1, most=1000),
}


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
    keys = keys_of(Subcritical)
    table = read_value(keys["refrigerant"], refrigerant, "refrigerant")
    dew = Number(
        kind=p.TEMPERATURE,
        meaning="",
        least=float(table.min_temperature),
        most=float(table.max_temperature),
    )
    cold = float(read_value(dew, evaporating, "evaporating"))
    hot = float(read_value(dew, condensing, "condensing"))
    below = float(read_value(keys["subcooling"], subcooling, "subcooling"))
    mass_flow, bore, rough, count = (
        float(read_value(_KEYS[name], value, name))
        for name, value in zip(_KEYS, (flow, diameter, roughness, tubes), strict=True)
    )
    if hot < cold + 1:
        raise InputError("condensing must be at least 1 K above evaporating; raise it")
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
