"""Supply temperature control."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from hpdry import parameters as p
from hpdry.equipment.plant_part import (
    Conditions,
    Instant,
    Place,
    PlantPart,
    Response,
    Step,
    Variable,
)
from hpdry.numerics import parabola, smooth
from hpdry.parameters import number
from hpdry.parts import AnyDryer, Facts, Outcome, Rules, Values
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream
from hpdry.properties.water import FREEZING

_OFF_SET_POINT = 1.0  # K; a larger error counts as not holding it
_BRIEF = 0.01  # of the run: a stage this short has no time to reach its set point
_ROUNDING = 0.1  # of an actuator's range, at each end, so that derivatives do not jump there


class Actuators(NamedTuple):
    """A value from 0 to 1 for each."""

    opening: Any = 0.0  # of the auxiliary condenser
    drive: Any = 0.0  # of the compressor, from its lowest speed
    firing: Any = 0.0  # of the heater


FULL_POWER = Actuators(1.0, 1.0, 1.0)  # without a control


class Control(PlantPart):
    """Split-range PI: one signal u = reset + (T_set − T_supply)/band moves all actuators.

    Air that is too warm first turns the heater down, then slows the compressor, and then sheds
    heat outside. The other parts find their positions in the signal "demand".
    """

    supply_temperature: Array = number(
        p.TEMPERATURE, "Set point", least=moist_air.COLDEST, most=moist_air.HOTTEST
    )
    band: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Error that moves one actuator over its range",
        default=2,
        least=0.05,
        most=100,
    )
    integral_time: Array = number(p.TIME, "Of the PI controller", default=600, least=1)

    @property
    def place(self) -> Place:
        return Place.SENSOR

    @property
    def states(self) -> dict[str, Variable]:
        # A small scale, since derivatives need to know closely when it leaves a limit.
        return {"reset": Variable(scale=0.1, start=lambda ambient: 0.0, slack=10.0)}

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        has = Actuators(**{n: v for part in now.plant.values() for n, v in part.actuators.items()})
        reset = now.state["reset"]
        signal = reset + (self.supply_temperature - now.supply.temperature) / self.band
        demand = Actuators(
            opening=has.opening * smooth.unit_clip(-signal, _ROUNDING),
            drive=has.drive * smooth.unit_clip(signal, _ROUNDING),
            firing=has.firing * smooth.unit_clip(signal - has.drive, _ROUNDING),
        )
        # The reset follows what the actuators really do, so it cannot wind up.
        acting = demand.drive + demand.firing - demand.opening
        rates = {"reset": (acting - reset) / self.integral_time}
        return air, Response(rates, signals={"demand": demand})

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            not any(part.actuators for part in dryer.plant.values()),
            "control has nothing to act on; remove it, or add a heater or a heat_pump",
        )

    def extremes(self, step: Step) -> tuple[Values, Values]:
        error = step.running * (step.supply.temperature - self.supply_temperature)
        highest = {
            "set_point": step.running * self.supply_temperature,
            "stage_time": step.times[2],
            "too_hot_until": parabola.last_positive(step.times, error - _OFF_SET_POINT),
            "too_cold_until": parabola.last_positive(step.times, -error - _OFF_SET_POINT),
        }
        return stop_gradient(highest), {}

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        """For each stage, whether the supply air overshoots, stays too hot, or stays too cold."""
        highest = {name: jnp.atleast_1d(stages) for name, stages in outcome.highest.items()}
        # Warming up or cooling down is no fault, unless it takes half the stage.
        length = highest["stage_time"]
        half = jnp.where(length > _BRIEF * outcome.duration, length / 2, jnp.inf)
        # It takes two bands to go from heating to shedding heat, so such an overshoot is no fault.
        # Nor is the heat that a cooler stage takes over from a warmer one.
        allowed = jnp.max(highest["set_point"]) + jnp.maximum(2 * self.band, _OFF_SET_POINT)
        faults = {
            "overshoot": highest["supply_temperature"] > allowed,
            "too_hot": highest["too_hot_until"] > half,
            "too_cold": highest["too_cold_until"] > half,
        }
        flagged = jnp.array(list(faults.values())).any()
        return faults | {"set_point": flagged, "set_points": highest["set_point"]}

    def series_checks(self, dryer: AnyDryer, series: Values) -> Values:
        supplied = series["supply_temperature_c"]
        return {"supplied": supplied, "stages": series.get("stage", jnp.ones_like(supplied))}

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        """Of the last stage that is too hot, and of the last that is too cold."""
        for sign, off in ((1, facts["overshoot"] | facts["too_hot"]), (-1, facts["too_cold"])):
            for stage in np.flatnonzero(off)[-1:]:
                wanted = facts["set_points"][stage] - FREEZING
                errors = sign * (facts["supplied"][facts["stages"] == stage + 1] - wanted)
                reached = wanted + sign * np.max(errors[len(errors) // 2 :], initial=_OFF_SET_POINT)
                if sign > 0 and facts["overshoot"][stage]:
                    reached = facts["max_supply_temperature_c"]
                yield _not_held(wanted, reached, facts)

    def steady_readings(self, now: Instant) -> Facts:
        error = now.supply.temperature - self.supply_temperature
        return {"set_point": jnp.abs(error) > _OFF_SET_POINT}

    def steady_warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if facts["set_point"]:
            wanted = float(self.supply_temperature) - FREEZING
            yield _not_held(wanted, facts["supply_temperature_c"], facts)


def _not_held(wanted: float, reached: float, facts: Facts) -> str:
    cannot = f"The plant cannot hold the set point of {wanted:.4g} °C: the supply air"
    if reached > wanted:
        return f"{cannot} reaches {reached:.1f} °C. To cool it, {facts['to_cool']}."
    return f"{cannot} stays as cold as {reached:.1f} °C. To warm it, {facts['to_warm']}."
