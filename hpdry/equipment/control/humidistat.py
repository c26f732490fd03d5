"""A set point for the supply air's humidity."""

from collections.abc import Iterator

import numpy as np
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.control.actuators import Actuators, in_turn
from hpdry.equipment.plant_part import Conditions
from hpdry.parameters import number
from hpdry.parts import AnyDryer, Facts, Part, Rules, Values
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

_OFF_SET_POINT = 0.03  # of relative humidity; a larger error counts as not holding it
_TEMPERATURE_LAG = 900.0  # s, assumed. With 600 to 1800, no random bin hunted.


class Humidistat(Part):
    """PI on the signal u = reset + (RH_set − RH)/band, which rises as the air gets too dry.

    It then holds back whatever takes the water out: it closes the vent, and with an evaporator in
    the loop goes on to slow the compressor, and to cycle it.

    Closing the vent warms the air at once, which lowers its RH, and only then makes it more humid.
    A controller would hunt on that. So this one takes the RH at a temperature that lags the air's.
    """

    relative_humidity: Array = number(
        p.FRACTION,
        "Set point, of the supply air",
        above=0,
        below=1,
        stage="supply_relative_humidity",
    )
    band: Array = number(
        p.FRACTION,
        "Error that moves one actuator over its range",
        default=0.05,
        least=0.002,
        most=1,
    )

    def restrain(
        self, demand: Actuators, has: Actuators, now: Conditions, integral_time: Array
    ) -> tuple[Actuators, Values]:
        """The thermostat's `demand` once this has acted on it, and the rates of its own states."""
        supply, reset = now.supply, now.state["humidity_reset"]
        settled = now.state["settled_temperature"]
        felt = moist_air.relative_humidity(settled, supply.humidity, supply.pressure)
        dries = now.condenses
        ranges = {"closing": has.closing, "drive": has.drive * dries, "idling": has.idling * dries}
        moved = in_turn(reset + (self.relative_humidity - felt) / self.band, ranges)
        rates = {
            "humidity_reset": (sum(moved.values()) - reset) / integral_time,
            "settled_temperature": (supply.temperature - settled) / _TEMPERATURE_LAG,
        }
        return demand._replace(
            closing=demand.closing * moved["closing"],
            drive=demand.drive * (1 - moved["drive"]),
            idling=1 - (1 - demand.idling) * (1 - moved["idling"]),
        ), rates

    def misses(self, supply: Stream) -> Values:
        """By how much the air is too dry and too humid; both are negative near the set point."""
        error = supply.relative_humidity - self.relative_humidity
        return {"too_dry": -error - _OFF_SET_POINT, "too_humid": error - _OFF_SET_POINT}

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield dryer.chimney, f"{key} closes a vent, which would stop a chimney's draught; remove it"
        yield (
            dryer.condenses and not dryer.heat_pump.source.in_loop,
            f"{key} closes the vent, which would starve an evaporator in the exhaust; remove it",
        )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        if dryer.condenses and dryer.control.cycling is None:
            compressor = dryer.heat_pump.compressor
            yield (
                compressor.min_speed >= compressor.max_speed,
                f"{key} holds the compressor back, and that has one speed; set control.cycling = "
                "true, or lower heat_pump.compressor.min_speed",
            )

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        cannot = "The plant cannot hold control.humidistat.relative_humidity: the supply air"
        if np.any(facts["too_dry"]):
            yield (
                f"{cannot} is drier{_in_stages(facts['too_dry'])}. The load gives less water than "
                "the plant takes, or the vent has to stay open to shed heat."
            )
        if np.any(facts["too_humid"]):
            remedy = "Raise the air's flow, or lower air.recirculation"
            if dryer.condenses:
                verb = "enlarge" if dryer.heat_pump.auxiliary_condenser else "add"
                remedy = (
                    "If the compressor runs flat out, take a larger one. If not, the thermostat "
                    "holds it back until the dryer sheds more heat: lower air.recirculation, or "
                    f"{verb} heat_pump.auxiliary_condenser"
                )
            yield f"{cannot} stays more humid{_in_stages(facts['too_humid'])}. {remedy}."

    steady_warnings = warnings


def _in_stages(missed: Array) -> str:
    if np.size(missed) == 1:
        return ""
    stages = [str(index + 1) for index in np.flatnonzero(missed)]
    return f" in stage{'s' * (len(stages) > 1)} {', '.join(stages)}"
