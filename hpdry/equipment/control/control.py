"""Supply temperature control."""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from hpdry import parameters as p
from hpdry.equipment.control.actuators import Actuators, in_turn
from hpdry.equipment.control.cycling import Cycling
from hpdry.equipment.control.humidistat import Humidistat
from hpdry.equipment.control.pressure_limit import PressureLimit
from hpdry.equipment.plant_part import (
    TEMPERATURE,
    Conditions,
    Instant,
    Place,
    PlantPart,
    Remedy,
    Response,
    Step,
    StepRecords,
    Variable,
)
from hpdry.numerics import parabola, smooth
from hpdry.parameters import number, part
from hpdry.parts import AnyDryer, Facts, Outcome, Rules, Values
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream
from hpdry.properties.water import FREEZING

_OFF_SET_POINT = 1.0  # K; a larger error counts as not holding it
_BRIEF = 0.01  # of the run: a stage this short has no time to reach its set point
# The share of a stage that the air may take to settle. A wet load keeps it humid for long.
_SETTLING = {"too_hot": 0.5, "too_cold": 0.5, "too_dry": 0.5, "too_humid": 0.9}
_HANDOVER = 0.1  # of an actuator's range, over which the pressure limit takes over
_LEAST_VENT = 0.002  # of the air; a smaller vent counts only in part, so that no result jumps
# A small scale, since derivatives need to know closely when it leaves a limit.
_RESET = Variable(scale=0.1, start=lambda ambient: 0.0, slack=10.0)


class Control(PlantPart):
    """Split-range PI: one signal u = reset + (T_set − T_supply)/band moves all actuators.

    Air that is too warm first turns the heater down, and then moves the others in the order that
    `_thermostat` gives. The other parts find their positions in the signal "demand".
    """

    place = Place.SENSOR

    supply_temperature: Array = number(
        p.TEMPERATURE,
        "Set point",
        least=moist_air.COLDEST,
        most=moist_air.HOTTEST,
        stage="supply_temperature",
    )
    band: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Error that moves one actuator over its range",
        default=2,
        least=0.05,
        most=100,
    )
    integral_time: Array = number(p.TIME, "Of the PI controller", default=600, least=1)
    cycling: Cycling | None = part(
        Cycling,
        "Lets the controls stop the compressor; `true` in place of the table turns it on",
        default=None,
        switch=True,
    )
    humidistat: Humidistat | None = part(
        Humidistat, "Keeps the supply air from getting too dry", default=None
    )
    pressure_limit: PressureLimit | None = part(
        PressureLimit, "Holds the plant back before it condenses too high", default=None
    )

    @property
    def states(self) -> dict[str, Variable]:
        states = {"reset": _RESET}
        if self.humidistat is not None:
            states |= {"humidity_reset": _RESET, "settled_temperature": TEMPERATURE}
        return states

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        # The actuators that the plant has. Only a humidistat moves the vent.
        vent = smooth.step((1 - now.recirculation) / _LEAST_VENT) if self.humidistat else 0.0
        has = Actuators(**now.actuators, idling=float(self.cycling is not None), closing=vent)
        demand, acting = self._thermostat(now, has)
        # A reset follows what the actuators really do, so it cannot wind up.
        rates = {"reset": (acting - now.state["reset"]) / self.integral_time}
        if self.humidistat is not None:
            demand, own = self.humidistat.restrain(demand, has, now, self.integral_time)
            rates |= own
        signals: dict[str, Any] = {"demand": demand}
        if self.cycling is not None:
            signals["cycling"] = self.cycling.duty(demand.idling)
        return air, Response(rates, signals=signals)

    def _thermostat(self, now: Conditions, has: Actuators) -> tuple[Actuators, Array]:
        """The positions, with the most that the vent may close; and the signal that gives them."""
        error = self.supply_temperature - now.supply.temperature
        surplus = has.drive - now.state["reset"] - error / self.band
        # The order in which the actuators cool the air. "closing" here reopens the vent.
        if self.humidistat is None:
            order = ["drive", "opening", "idling"]
        elif now.condenses:
            # The compressor is the humidistat's, so heat is shed before that is held back.
            order = ["closing", "opening", "drive", "idling"]
        else:
            order = ["drive", "opening", "idling", "closing"]
        ranges = {name: getattr(has, name) for name in order}
        if self.pressure_limit is not None and now.discharge_pressure is not None:
            pressure = now.discharge_pressure(now.state)
            least = sum(ranges.values()) - self.pressure_limit.headroom(pressure)
            surplus = smooth.at_least(surplus, least, _HANDOVER)
        firing = in_turn(-surplus, {"firing": has.firing})["firing"]
        moved = in_turn(surplus, ranges)
        demand = Actuators(
            firing=firing,
            drive=1 - moved["drive"],
            opening=moved["opening"],
            idling=moved["idling"],
            closing=has.closing - moved.get("closing", 0.0),
        )
        return demand, has.drive + firing - sum(moved.values())

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            not any(each.actuators for each in dryer.plant.values()),
            "control has nothing to act on; remove it, or add a heater or a heat_pump",
        )
        for name in ("cycling", "pressure_limit"):
            yield (
                getattr(self, name) and not dryer.heat_pump,
                f"{key}.{name} acts on a compressor, and there is no [heat_pump]; remove it",
            )

    def records(self, step: Step) -> StepRecords:
        error = step.running * (step.supply.temperature - self.supply_temperature)
        beyond = {"too_hot": error - _OFF_SET_POINT, "too_cold": -error - _OFF_SET_POINT}
        if self.humidistat is not None:
            beyond |= {n: step.running * v for n, v in self.humidistat.misses(step.supply).items()}
        highest = {f"{n}_until": parabola.last_positive(step.times, v) for n, v in beyond.items()}
        highest["set_point"] = step.running * self.supply_temperature
        highest["stage_time"] = step.times[2]
        return StepRecords(stop_gradient(highest), {}, {})

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        """For each stage, whether the supply air overshoots, or stays off a set point."""
        if outcome.steady is not None:
            return self._steady_checks(outcome.steady)
        highest = {name: jnp.atleast_1d(stages) for name, stages in outcome.highest.items()}
        length = highest["stage_time"]
        length = jnp.where(length > _BRIEF * outcome.duration, length, jnp.inf)
        # It takes two bands to go from heating to shedding heat, and one more past a humidistat's
        # vent, so such an overshoot is no fault. Nor is the heat that a warmer stage has left.
        bands = 2 if self.humidistat is None else 3
        allowed = jnp.max(highest["set_point"]) + jnp.maximum(bands * self.band, _OFF_SET_POINT)
        faults = {"overshoot": highest["supply_temperature"] > allowed}
        for name, share in _SETTLING.items():
            if f"{name}_until" in highest:
                faults[name] = highest[f"{name}_until"] > share * length
        if self.pressure_limit is not None:
            pressure = jnp.max(highest["condensing_pressure"])
            faults["over_pressure"] = self.pressure_limit.is_exceeded(pressure)
        flagged = jnp.array([fault.any() for fault in faults.values()]).any()
        return faults | {"set_point": flagged, "set_points": highest["set_point"]}

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        """Warns of the last stage that is too hot, and of the last that is too cold."""
        for sign, off in ((1, facts["overshoot"] | facts["too_hot"]), (-1, facts["too_cold"])):
            for stage in np.flatnonzero(off)[-1:]:
                wanted = facts["set_points"][stage] - FREEZING
                errors = sign * (facts["supplied"][facts["stages"] == stage + 1] - wanted)
                reached = wanted + sign * np.max(errors[len(errors) // 2 :], initial=_OFF_SET_POINT)
                if sign > 0 and facts["overshoot"][stage]:
                    reached = facts["max_supply_temperature_c"]
                span = "run" if dryer.schedule is None else "stage"
                yield _not_held(wanted, reached, facts, f" in the second half of the {span}")

    def _steady_checks(self, now: Instant) -> Facts:
        error = now.supply.temperature - self.supply_temperature
        faults = {"off_temperature": jnp.abs(error) > _OFF_SET_POINT}
        if self.humidistat is not None:
            faults |= {name: by > 0 for name, by in self.humidistat.misses(now.supply).items()}
        if self.pressure_limit is not None:
            pressure = now.response.signals["pumping"].cycle.discharge_pressure
            faults["over_pressure"] = self.pressure_limit.is_exceeded(pressure)
        return faults | {"set_point": jnp.array(list(faults.values())).any()}

    def steady_warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if facts["off_temperature"]:
            wanted = float(self.supply_temperature) - FREEZING
            yield _not_held(wanted, facts["supply_temperature_c"], facts)

    def remedies(self, dryer: AnyDryer) -> Iterator[Remedy]:
        overriding = [f"control.{n}" for n in ("humidistat", "pressure_limit") if getattr(self, n)]
        if overriding and dryer.heat_pump:
            yield Remedy("warm", "see whether", f"{' or '.join(overriding)} holds the plant back")


def _not_held(wanted: float, reached: float, facts: Facts, when: str = "") -> str:
    cannot = f"The plant cannot hold the set point of {wanted:.4g} °C: the supply air"
    if reached > wanted:
        return f"{cannot} reaches {reached:.1f} °C. To cool it, {facts['to_cool']}."
    return f"{cannot} is as cold as {reached:.1f} °C{when}. To warm it, {facts['to_warm']}."
