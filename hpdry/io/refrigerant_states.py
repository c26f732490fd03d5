"""Single states of a fluid from CoolProp's Helmholtz equations. A failure is a ValueError."""

import math
from typing import NamedTuple

import numpy as np
from CoolProp import CoolProp


class Saturation(NamedTuple):
    pressure: float
    dew_temperature: float
    dew_density: float
    bubble_temperature: float
    bubble_density: float


class Fluid:
    def __init__(self, name: str) -> None:
        self._two_phase = CoolProp.AbstractState("HEOS", name)
        self._one_phase = CoolProp.AbstractState("HEOS", name)
        # Any imposed phase makes CoolProp evaluate the equation as it stands, liquid included.
        self._one_phase.specify_phase(CoolProp.iphase_gas)
        self.freezing: float = self._two_phase.Tmin()
        self.hottest: float = 1.5 * self._two_phase.Tmax()  # as far as CoolProp's own flashes go
        self.is_mixture = len(self._two_phase.fluid_names()) > 1

    def critical_temperature(self) -> float:
        return self._two_phase.T_reducing() if self.is_mixture else self._two_phase.T_critical()

    def saturation(self, dew: float) -> Saturation:
        state = self._two_phase
        state.update(CoolProp.QT_INPUTS, 1.0, dew)
        pressure, dew_density = state.p(), state.rhomass()
        if state.fluid_param_string("pure") == "true" if not self.is_mixture else False:
            state.update(CoolProp.QT_INPUTS, 0.0, dew)
        else:
            state.update(CoolProp.PQ_INPUTS, pressure, 0.0)
        return Saturation(pressure, dew, dew_density, state.T(), state.rhomass())

    def isobar(self, pressure: float, density: float, temperatures: np.ndarray) -> np.ndarray:
        """Density, enthalpy and entropy at `temperatures`, the first of which has `density`.

        Each state starts from the last, so the phase cannot change however near saturation it is.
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
