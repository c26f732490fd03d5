"""Makes a `Refrigerant`'s tables from CoolProp, over as wide a range as can be trusted."""

import math
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from CoolProp import CoolProp
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from hpdry.numerics import spline
from hpdry.properties.refrigerant import (
    CRITICAL_MARGIN,
    HOT_GAS,
    SUBCOOLING,
    SUPERHEAT,
    Axis,
    Isobar,
    Refrigerant,
    Saturated,
)

_ROWS, _COLUMNS = 80, 32
_SIZES = 3 + len(Isobar._fields), 1 + len(Isobar._fields), 1, 1  # quantities in each table
_COLDEST = 223.0  # K
_LEAST_PRESSURE = 100.0  # Pa
_LEAST_RANGE = 20.0  # K
_TOLERANCE = 2e-4  # of the scales in `_faithful_rows`
_ATTEMPTS = 12
# Assumed: a dryer's usual evaporator and lift. A fluid for high temperatures evaporates warmer.
_EVAPORATING, _LIFT = 283.15, 40.0  # K
_LEAST_SUCTION = 2e5  # Pa
_NOMINAL_MARGIN = 7.0  # K below the top of the tables, where properties run away
# For a fluid without data. They keep the arithmetic finite, and no result uses them.
_UNKNOWN = Saturated(math.nan, 1000.0, 10.0, 1e-4, 0.1, 1.0, 0.1, 0.1)


class Saturation(NamedTuple):
    pressure: float
    dew_density: float
    bubble_temperature: float
    bubble_density: float


class Fluid:
    """A fluid's states from CoolProp's Helmholtz equations. A failure is a ValueError.

    Ask for saturation in small steps, from the cold end.
    """

    def __init__(self, name: str) -> None:
        self._two_phase = state = CoolProp.AbstractState("HEOS", name)
        self._one_phase = CoolProp.AbstractState("HEOS", name)
        # Any imposed phase makes CoolProp evaluate the equation as it stands, liquid included.
        self._one_phase.specify_phase(CoolProp.iphase_gas)
        self._is_mixture = len(state.fluid_names()) > 1
        self._is_pure = not self._is_mixture and state.fluid_param_string("pure") == "true"
        self._guesses: tuple[Any, Any] = (None, None)
        self.freezing: float = state.Tmin()
        # The search for a mixture's critical point is slow and unsure, so a bound stands in.
        self.critical: float = 1.05 * state.T_reducing() if self._is_mixture else state.T_critical()
        # CoolProp's own flashes go to 1.5 Tmax, which for some fluids would only waste nodes.
        self.hottest: float = min(1.5 * state.Tmax(), 3 * self.critical)

    def saturation(self, dew: float) -> Saturation:
        state = self._two_phase
        dew_guess = self._flash(CoolProp.QT_INPUTS, 1.0, dew, self._guesses[0])
        pressure, dew_density = state.p(), state.rhomass()
        if self._is_pure:
            bubble_guess = self._flash(CoolProp.QT_INPUTS, 0.0, dew, None)
        else:
            bubble_guess = self._flash(CoolProp.PQ_INPUTS, pressure, 0.0, self._guesses[1])
        if not state.rhomass() > 1.5 * dew_density:
            raise ValueError(f"the two phases are alike at {dew:.1f} K")
        self._guesses = dew_guess, bubble_guess
        return Saturation(pressure, dew_density, state.T(), state.rhomass())

    def _flash(self, inputs: Any, first: float, second: float, guess: Any) -> Any:
        """Moves to a saturated state. For a mixture, returns that state as the next one's guess.

        Left to its own guesses, CoolProp fails here and there from 30 K below the critical point.
        """
        state = self._two_phase
        if guess is None:
            state.update(inputs, first, second)
        else:
            state.update_with_guesses(inputs, first, second, guess)
        if not self._is_mixture:
            return None
        found = CoolProp.PyGuessesStructure()
        found.T, found.p = state.T(), state.p()
        found.x, found.y = state.mole_fractions_liquid(), state.mole_fractions_vapor()
        found.rhomolar_liq = state.saturated_liquid_keyed_output(CoolProp.iDmolar)
        found.rhomolar_vap = state.saturated_vapor_keyed_output(CoolProp.iDmolar)
        return found

    def isobar(self, pressure: float, density: float, temperatures: np.ndarray) -> np.ndarray:
        """Density, enthalpy and entropy at `temperatures`, the first of which has `density`.

        Newton's method starts each state from the last, which keeps it in the same phase.
        """
        state, states = self._one_phase, []
        for temperature in temperatures.tolist():
            for _ in range(50):
                state.update(CoolProp.DmassT_INPUTS, density, temperature)
                slope = state.first_partial_deriv(CoolProp.iP, CoolProp.iDmass, CoolProp.iT)
                step = (pressure - state.p()) / (slope * density)
                if abs(step) < 1e-10 and slope > 0:
                    break
                density *= math.exp(min(max(step, -0.3), 0.3))
            else:
                raise ValueError(f"no stable state at {temperature:.1f} K and {pressure:.0f} Pa")
            states.append((density, state.hmass(), state.smass()))
        return np.transpose(states)


def tabulate(name: str) -> Refrigerant:
    """Tables for a fluid under its CoolProp name, or a ValueError that says why there are none."""
    try:
        fluid = Fluid(name)
    except ValueError as error:
        raise ValueError("CoolProp lacks the data for some of its components") from error
    low, high = max(_COLDEST, fluid.freezing), fluid.critical - CRITICAL_MARGIN
    if high - low < _LEAST_RANGE:
        raise ValueError("its critical temperature is too low for a subcritical cycle")
    for _ in range(_ATTEMPTS):
        dews = np.maximum(high - Axis(high - low, CRITICAL_MARGIN).nodes(_ROWS), low)
        # The four tables' values, with NaN in the rows where CoolProp fails.
        tables = [np.full((_ROWS, _COLUMNS, size), np.nan) for size in _SIZES]
        fluid = Fluid(name)  # without the last attempt's guesses
        for row in reversed(range(_ROWS)):
            with suppress(ValueError):
                for table, values in zip(tables, _sample_row(fluid, dews[row]), strict=True):
                    table[row] = values
        runs = groupby(range(_ROWS), _faithful_rows(*tables).__getitem__)
        kept = dews[max((list(run) for faithful, run in runs if faithful), key=len, default=[])]
        if len(kept) == _ROWS:
            limits = (np.array(limit) for limit in (low, high, fluid.freezing))
            nominal = _nominal_states(name, Isobar(*tables[0][:, 0, 3:].T))
            return Refrigerant(*[*limits, *map(spline.fit, tables), *nominal])
        if len(kept) == 0 or kept[0] - kept[-1] < _LEAST_RANGE:
            break
        low, high = kept[-1], kept[0]
    raise ValueError("CoolProp gives no smooth saturation states over a useful range")


def _sample_row(fluid: Fluid, dew: float) -> tuple[np.ndarray, ...]:
    pressure, dew_density, bubble, bubble_density = fluid.saturation(dew)
    if pressure < _LEAST_PRESSURE:
        raise ValueError("the vapour is too thin to pump")
    density, h, s = fluid.isobar(pressure, dew_density, dew + SUPERHEAT.nodes(_COLUMNS))
    subcooled = bubble - SUBCOOLING.nodes(_COLUMNS)
    _, liquid_h, liquid_s = fluid.isobar(pressure, bubble_density, subcooled)
    # Hot gas is sampled by temperature, then moved to the entropy and enthalpy axes.
    superheat = np.geomspace(0.1, 0.1 + fluid.hottest - dew, 3 * _COLUMNS) - 0.1
    _, hot_h, hot_s = fluid.isobar(pressure, dew_density, dew + superheat)
    dh, ds, fractions = hot_h - h[0], hot_s - s[0], HOT_GAS.nodes(_COLUMNS)
    gains = fractions[1:] * ds[-1]
    warmer = CubicHermiteSpline(ds, dh - dew * ds, superheat)(gains) / gains
    isobar = Isobar(
        log_pressure=np.log(pressure),
        dew_temperature=dew,
        glide=dew - bubble,
        dew_enthalpy=h[0],
        dew_entropy=s[0],
        latent_heat=h[0] - liquid_h[0],
        latent_entropy=s[0] - liquid_s[0],
        enthalpy_rise=dh[-1],
        entropy_rise=ds[-1],
    )
    repeated = np.tile(isobar, (_COLUMNS, 1))
    return (
        np.column_stack([np.log(density), h, s, repeated]),
        np.column_stack([liquid_h, repeated]),
        np.append(0.0, warmer)[:, None],
        CubicSpline(dh, superheat)(fractions * dh[-1])[:, None],
    )


def _faithful_rows(vapour: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """The rows that CoolProp could give, and around which the splines will follow it closely."""
    isobar = Isobar(*vapour[:, 0, 3:].T)
    one, t = np.ones(_ROWS), isobar.dew_temperature
    h, s = isobar.latent_heat, isobar.latent_entropy
    shared = Isobar(one, t, t, h, s, h, s, isobar.enthalpy_rise, isobar.entropy_rise)
    scales = [(one, h, s, *shared), (h, *shared), (t,), (t,)]
    faithful = np.isfinite(t)
    for table, scale in zip((vapour, *others), scales, strict=True):
        error = spline.error_estimate(table).max(axis=1) / np.transpose(scale)
        # Next to a missing row the error is NaN: the next, narrower attempt will judge it.
        faithful &= np.isfinite(table).all(axis=(1, 2)) & ~(error > _TOLERANCE).any(axis=1)
    return faithful


def _nominal_states(name: str, isobars: Isobar) -> tuple[np.ndarray, np.ndarray]:
    """`Refrigerant.nominal` and `.has_transport`, within these isobars, the highest first."""
    dews, log_pressures = isobars.dew_temperature[::-1], isobars.log_pressure[::-1]
    boiling = max(_EVAPORATING, np.interp(math.log(_LEAST_SUCTION), log_pressures, dews))
    condensing = min(boiling + _LIFT, dews[-1] - _NOMINAL_MARGIN)
    points = max(condensing - _LIFT, dews[0]), condensing
    with suppress(ValueError):
        states = np.array([saturated_properties(name, dew) for dew in points])
        if np.isfinite(states).all() and (states > 0).all():
            return states, np.array(1.0)
    return np.array([_UNKNOWN._replace(temperature=dew) for dew in points]), np.array(0.0)


def saturated_properties(name: str, temperature: float) -> Saturated:
    """What a coil's correlations need to know of the saturated fluid.

    A mixture is the mean of its components, each at the same share of its critical temperature.
    CoolProp's own viscosity and conductivity of a liquid mixture are 40 % high for R410A, and NaN
    for R454B.
    """
    whole = CoolProp.AbstractState("HEOS", name)
    parts = [CoolProp.AbstractState("HEOS", part) for part in whole.fluid_names()]
    moles = np.array(whole.get_mole_fractions() if parts[1:] else [1.0])
    reduced = temperature / (moles @ [part.T_critical() for part in parts])
    rows = []
    for part in parts:
        part.update(CoolProp.QT_INPUTS, 1.0, max(reduced * part.T_critical(), part.Tmin()))
        vapour = part.rhomass()
        pressure = part.p() / part.p_critical()
        part.update(CoolProp.QT_INPUTS, 0.0, part.T())
        liquid = part.rhomass(), part.viscosity(), part.conductivity(), part.cpmass()
        rows.append((vapour, pressure, *liquid, part.molar_mass()))
    vapours, pressures, liquids, viscosities, conductivities, heats, masses = np.transpose(rows)
    shares = moles * masses / (moles @ masses)
    viscosity, conductivity = np.exp(moles @ np.log(viscosities)), shares @ conductivities
    return Saturated(
        temperature=temperature,
        liquid_density=1 / (shares @ (1 / liquids)),
        vapour_density=1 / (shares @ (1 / vapours)),
        viscosity=viscosity,
        conductivity=conductivity,
        prandtl=viscosity * (shares @ heats) / conductivity,
        reduced_pressure=moles @ pressures,
        molar_mass=moles @ masses,
    )
