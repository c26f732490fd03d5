"""Single states of a fluid from CoolProp's Helmholtz equations. A failure is a ValueError."""

import math
from typing import Any, NamedTuple

import numpy as np
from CoolProp import CoolProp


class Saturation(NamedTuple):
    pressure: float
    dew_density: float
    bubble_temperature: float
    bubble_density: float


class Fluid:
    """A fluid by its CoolProp name. Ask for saturation in small steps, from the cold end."""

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
