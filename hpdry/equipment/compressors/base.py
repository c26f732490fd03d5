"""What all compressors share."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.equipment.compressors.envelope import Envelope
from hpdry.equipment.cycle import Cycle
from hpdry.parameters import number, part
from hpdry.parts import AnyDryer, Part, Unused
from hpdry.properties.refrigerant import Refrigerant

LOWEST_EFFICIENCY = 0.05  # assumed; below it no model is believed


class Compression(NamedTuple):
    flow: Array  # kg/s of refrigerant
    power: Array  # W of electricity
    excess: Array  # positive where the model does not hold


class Compressor(Part):
    results = (
        out.Result(
            "displacement_m3_h",
            out.VOLUME_FLOW,
            out.OVERALL,
            "Displacement",
            "Swept at full speed. For a nameplate or a map, what it implies with this refrigerant",
        ),
    )
    out_of_range: ClassVar[str]  # cause and remedy of a positive excess

    min_speed: Array = number(
        p.FRACTION,
        "Lowest speed that the control may use; 1 is fixed speed",
        default=1,
        least=0,
        most=1,
        stage="compressor_speed",
    )
    max_speed: Array = number(
        p.FRACTION,
        "Highest speed; at or below min_speed it is fixed",
        default=1,
        above=0,
        most=1,
        stage="compressor_speed",
    )
    shell_loss: Array = number(
        p.FRACTION,
        "Share of its power that goes to the ambient, and not to the refrigerant",
        default=0,
        least=0,
        below=1,
    )
    part_speed_loss: Array = number(
        p.FRACTION,
        "Share of its power at full speed that does not fall with the speed; the default is fitted",
        default=0.04,  # by calibration/compressors.py
        least=0,
        below=1,
    )
    envelope: Envelope = part(Envelope, "Where the model holds; a run beyond it warns", default={})

    @abstractmethod
    def at_full_speed(self, refrigerant: Refrigerant, cycle: Cycle) -> Compression: ...

    @abstractmethod
    def swept(self, refrigerant: Refrigerant) -> Array:
        """m³/s at full speed. Unless it is stated, it is the intake as the lift vanishes."""

    def prepare(self, refrigerant: Refrigerant) -> "Compressor":
        """With what follows from its keys alone worked out. The tables must not be narrowed."""
        return self

    def compress(self, refrigerant: Refrigerant, cycle: Cycle, speed: Array) -> Compression:
        """`speed` is a fraction of full speed."""
        full = self.at_full_speed(refrigerant, cycle)
        load = speed + self.part_speed_loss * (1 - speed)
        return full._replace(flow=speed * full.flow, power=load * full.power)

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        if dryer.control is None:
            yield Unused(f"{key}.min_speed", "without [control] it runs at max_speed")


def polynomial(coefficients: Iterable[Any], terms: Iterable[Any]) -> Any:
    return sum(c * term for c, term in zip(coefficients, terms, strict=True))


def compression(cycle: Cycle, volume_flow: Array, efficiency: Array) -> Compression:
    """Of m³/s of suction gas, at this isentropic efficiency."""
    flow = volume_flow * cycle.suction_density
    power = flow * cycle.isentropic_work / jnp.maximum(efficiency, LOWEST_EFFICIENCY / 2)
    return Compression(flow, power, jnp.maximum(efficiency - 1, LOWEST_EFFICIENCY - efficiency))


def displace(
    cycle: Cycle,
    swept: Array,
    volumetric: Array,
    isentropic: Array,
    least: Array | float = LOWEST_EFFICIENCY,
) -> Compression:
    """Of m³/s swept, with a volumetric efficiency that may have fallen below the `least`."""
    result = compression(cycle, swept * jnp.maximum(volumetric, least / 2), isentropic)
    # Against its nominal displacement, a scroll can measure a little above 1.
    excess = jnp.maximum(volumetric - 1.1, least - volumetric)
    return result._replace(excess=jnp.maximum(result.excess, excess))


# Assumed: the best ratios of the kinds of nameplate.py lie from 2.3 to 3.7.
LOW_RATIO = 2.5


def mismatch(ratio: Array, built_in: Array | float) -> Array:
    """(x − 1 − ln x)/ln π, with x = π/π₀."""
    x = ratio / jnp.maximum(built_in, 1.0)
    # Beyond the refrigerant's tables both pressures are those of the edge.
    return (x - 1 - jnp.log(x)) / jnp.maximum(jnp.log(ratio), 1e-3)


def low_lift_mismatch(ratio: Array) -> Array:
    """It is 0 from `LOW_RATIO` up, where a stated efficiency can be believed."""
    return mismatch(jnp.minimum(ratio, LOW_RATIO), LOW_RATIO)


def low_lift_key() -> Any:
    return number(
        p.NUMBER,
        f"How the efficiency falls below a pressure ratio of {LOW_RATIO}, as that of any real "
        "compressor does; the default is fitted, and 0 leaves it out",
        default=1.7,  # by calibration/compressors.py
        least=0,
        most=20,
    )
