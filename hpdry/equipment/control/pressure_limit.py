"""A limit on the condensing pressure."""

from collections.abc import Iterator

from jax import Array

from hpdry import parameters as p
from hpdry.parameters import number
from hpdry.parts import AnyDryer, Facts, Part

_TOLERATED = 1.01  # of the limit, since the actuators' ends are rounded


class PressureLimit(Part):
    """Overrides the thermostat: as the pressure nears the limit, the air counts as too warm.

    It is proportional, and all actuators have come to their ends at the limit itself. So the
    pressure settles below it, by up to one `band` for each actuator.
    """

    condensing: Array = number(p.PRESSURE, "The most, absolute", least=1e4, most=2e7)
    band: Array = number(
        p.FRACTION,
        "Share of that pressure which moves one actuator over its range",
        default=0.03,
        least=0.002,
        most=0.3,
    )

    def headroom(self, pressure: Array) -> Array:
        """How far the pressure is below the limit, in bands."""
        return (1 - pressure / self.condensing) / self.band

    def is_exceeded(self, pressure: Array) -> Array:
        return pressure > _TOLERATED * self.condensing

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if facts["over_pressure"]:
            reached = facts.get("max_condensing_pressure_pa") or facts["condensing_pressure_pa"]
            yield (
                f"The plant cannot keep to control.pressure_limit.condensing: it condenses at up "
                f"to {reached / 1e5:.3g} bar, against {self.condensing / 1e5:.3g} bar absolute. "
                f"Enlarge heat_pump.condenser, or {facts['to_cool']}."
            )

    steady_warnings = warnings
