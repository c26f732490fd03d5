"""Sizes a capillary tube: adiabatic, homogeneous flow in equilibrium (Stoecker and Jones)."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hpdry import parameters as p
from hpdry.equipment.heat_pump import HeatPump
from hpdry.errors import InputError
from hpdry.io.case.build import read_value
from hpdry.io.refrigerants import identify
from hpdry.parameters import Kind, Number, Size, keys_of

_STEPS = 400
_SHORTEST = 100  # diameters, assumed; in less the entrance and delayed boiling govern the flow
_BORE = Kind("a length", "m", "mm", 1.2)
_KEYS = {
    "flow": Number(kind=p.MASS_FLOW, meaning="", least=1e-6, most=100),
    "diameter": Number(kind=_BORE, meaning="", least=1e-4, most=0.01),
    "roughness": Number(kind=replace(_BORE, example=0.0015), meaning="", least=0, most=5e-5),
    "tubes": Size(meaning="", least=1, most=1000),
}


class Phase(NamedTuple):
    """Saturated, at each of several pressures."""

    enthalpy: np.ndarray
    volume: np.ndarray
    viscosity: np.ndarray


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
    """The length of each of `tubes` parallel tubes that together pass `flow`.

    Values carry their units. The temperatures are dew points, and `diameter` is the bore.
    """
    keys = keys_of(HeatPump)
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
        pressure, liquid, vapour = _states(identify(refrigerant), cold, hot, below)
    except ValueError as error:
        raise InputError(
            f"refrigerant: CoolProp lacks a viscosity or a saturated state of {refrigerant} here "
            f"({error}); lower condensing, or size the tube for a similar fluid"
        ) from None

    flux = mass_flow / count / (np.pi * bore**2 / 4)
    quality = _quality(liquid, vapour, flux)
    volume = liquid.volume + quality * (vapour.volume - liquid.volume)
    viscosity = liquid.viscosity + quality * (vapour.viscosity - liquid.viscosity)
    gradient = _friction(flux * bore / viscosity, rough / bore) * flux**2 * volume / (2 * bore)
    # What is left of each fall in pressure after speeding the flow up is spent on friction.
    spent = -np.diff(pressure) - flux**2 * np.diff(volume)
    lengths = np.append(0.0, np.cumsum(2 * spent / (gradient[1:] + gradient[:-1])))
    end = int(np.argmax(lengths))  # past the speed of sound the steps turn negative
    if lengths[end] < _SHORTEST * bore:
        raise InputError(
            f"flow: so much passes only a tube shorter than {_SHORTEST} diameters, for which the "
            "model does not hold; raise diameter or tubes"
        )
    if quality[end] > 1:
        raise InputError(
            "condensing is so near the critical point that no liquid leaves the tube; "
            "lower it, or raise subcooling"
        )
    return {
        "refrigerant": refrigerant,
        "length_m": float(lengths[end]),
        "liquid_length_m": abs(float(lengths[1])),
        "choked": end < len(pressure) - 1,
        "condensing_pressure_pa": float(pressure[0]),
        "evaporating_pressure_pa": float(pressure[-1]),
        "exit_pressure_pa": float(pressure[end]),
        "exit_quality": float(quality[end]),
        "exit_velocity_m_s": float(flux * volume[end]),
    }


def _states(
    fluid: str, evaporating: float, condensing: float, subcooling: float
) -> tuple[np.ndarray, Phase, Phase]:
    """Pressures along the tube, with both phases. The first step is all liquid, and isothermal."""
    from CoolProp import CoolProp

    state = CoolProp.AbstractState("HEOS", fluid)
    components = [CoolProp.AbstractState("HEOS", name) for name in state.fluid_names()]

    def saturation(quality: float, temperature: float) -> float:
        state.update(CoolProp.QT_INPUTS, quality, temperature)
        return state.p()

    def phase(pressure: float, quality: float) -> tuple[float, float, float]:
        state.update(CoolProp.PQ_INPUTS, pressure, quality)
        if len(components) == 1:
            return state.hmass(), 1 / state.rhomass(), state.viscosity()
        # CoolProp's own viscosity of a liquid blend is often NaN. This is Arrhenius' mixing rule.
        for component in components:
            component.update(CoolProp.QT_INPUTS, quality, state.T())
        viscosity = np.power([c.viscosity() for c in components], state.get_mole_fractions()).prod()
        return state.hmass(), 1 / state.rhomass(), viscosity

    low, high = saturation(1, evaporating), saturation(1, condensing)
    state.update(CoolProp.PQ_INPUTS, high, 0)
    flashing = min(saturation(0, state.T() - subcooling), high) if subcooling else high
    boiling = np.geomspace(flashing, low, _STEPS) if flashing > low else np.array([flashing])
    liquid, vapour = (
        np.array([phase(pressure, quality) for pressure in (flashing, *boiling)]).T
        for quality in (0, 1)
    )
    if not np.isfinite([liquid, vapour]).all():
        raise ValueError("not a number")
    return np.append(high, np.maximum(boiling, low)), Phase(*liquid), Phase(*vapour)


def _quality(liquid: Phase, vapour: Phase, flux: float) -> np.ndarray:
    """From h + (G v)²/2 staying as at the inlet, which is a quadratic in the quality."""
    swelling = vapour.volume - liquid.volume
    total = liquid.enthalpy + (flux * liquid.volume) ** 2 / 2
    a, c = (flux * swelling) ** 2 / 2, np.maximum(total[0] - total, 0)
    b = vapour.enthalpy - liquid.enthalpy + flux**2 * liquid.volume * swelling
    return 2 * c / (b + np.sqrt(b**2 + 4 * a * c))


def _friction(reynolds: np.ndarray, roughness: float) -> np.ndarray:
    """Darcy's factor for laminar and turbulent flow alike (Churchill 1977; published constants)."""
    turbulent = (2.457 * np.log((7 / reynolds) ** 0.9 + 0.27 * roughness)) ** 16
    return 8 * ((8 / reynolds) ** 12 + (turbulent + (37530 / reynolds) ** 16) ** -1.5) ** (1 / 12)
