"""Where a design's numbers stop holding. A flag is raised where a part's margin is negative."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry.parts import Values


class Flag(NamedTuple):
    label: str
    trouble: str  # it completes "so many designs …"


# A flag's bit is its place here.
FLAGS = {
    "frost": Flag("Thick frost", "have more frost on their evaporator than its model holds for"),
    "envelope": Flag("Outside the envelope", "run outside heat_pump.compressor.envelope"),
    "set_point": Flag("Set point not held", "do not hold their set point"),
    "product_range": Flag("Product out of range", "take the product beyond product.valid"),
    "fan_curve": Flag("Off the fan's curve", "run the fan beyond the points of fan.curve"),
    "evaporator_range": Flag("Evaporator out of range", "are beyond the evaporator's correlations"),
    "condenser_range": Flag("Condenser out of range", "are beyond the condenser's correlations"),
    "crossing": Flag("Temperatures cross", "ask a coil to pass heat from cold to warm"),
    "load_range": Flag("Load out of range", "are beyond the range of the load's model"),
}


def flag_of(limit: str) -> str:
    return limit.partition(".")[0]


def raised_flags(margins: Values) -> Values:
    """For each flag of these margins, whether it is raised."""
    raised: Values = {}
    for limit, margin in margins.items():
        flag = flag_of(limit)
        assert flag in FLAGS, f"the margin {limit} belongs to no flag"
        raised[flag] = raised.get(flag, False) | (margin < 0)
    return raised


def code(raised: Values) -> Array:
    """One number, which can travel with the results."""
    bits = (2.0**bit * raised[name] for bit, name in enumerate(FLAGS) if name in raised)
    return sum(bits, jnp.zeros(()))


def words(code: float) -> str:
    """The names of the flags in a code, with spaces between."""
    return " ".join(name for bit, name in enumerate(FLAGS) if int(code) >> bit & 1)
