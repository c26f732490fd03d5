"""A compressor that is switched on and off, averaged over its cycles."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from jax import Array

from hpdry import parameters as p
from hpdry.parameters import number
from hpdry.parts import AnyDryer, Facts, Part

# Of its output, assumed. The coils' states move only while it runs, so they must never quite stop.
_LEAST_LOAD = 0.01
_SELDOM = 0.5  # of the time


class Duty(NamedTuple):
    """A compressor's output and running time, over those of one that never stops."""

    output: Any = 1.0
    runtime: Any = 1.0


class Cycling(Part):
    """Each start costs some output, so at the part-load ratio PLR the compressor runs for

        runtime = PLR/(1 − C_d (1 − PLR))

    of the time. This is the part-load factor of AHRI Standard 210/240 (cited second-hand).
    """

    assumptions: ClassVar = {
        "Cycling": "The compressor's cycles are averaged, and the fan runs on. No water "
        "evaporates from the coil between them"
    }

    degradation: Array = number(
        p.FRACTION,
        "C_d: the share of its efficiency lost at no load; the default is assumed",
        default=0.25,
        least=0,
        most=0.9,
    )

    def duty(self, idling: Array) -> Duty:
        load = 1 - (1 - _LEAST_LOAD) * idling
        return Duty(load, load / (1 - self.degradation * (1 - load)))

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        runtime, control = facts["compressor_runtime"], dryer.control
        by_thermostat = control.humidistat is None and control.pressure_limit is None
        unfinished = facts["status"] == "moisture_not_reached"
        if unfinished and by_thermostat and dryer.heat_pump.source.in_loop and runtime < _SELDOM:
            yield (
                f"The compressor runs for only {runtime:.0%} of the time, since the dryer sheds "
                "little heat, and so it condenses little water. Lower air.recirculation, or add "
                "heat_pump.auxiliary_condenser."
            )
