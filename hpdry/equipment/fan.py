"""The fan and its ducts."""

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import Choice, declare, number
from hpdry.properties.stream import Stream


class Fan(eqx.Module):
    efficiency: Array = number(p.FRACTION, "From electricity to air power", above=0, most=1)
    duct_pressure_drop: Array = number(
        p.PRESSURE,
        "Of all but the load, at the rated flow; follows its square",
        default=0,
        least=0,
        most=2e4,
    )
    position: str = declare(
        Choice(
            meaning="After the load, or just before the heater; its heat joins the air there",
            options=("return", "supply"),
            default="return",
        )
    )
    auxiliary_power: Array = number(
        p.POWER, "Of other drives and controls, which do not warm the air", default=0, least=0
    )

    def power(self, air: Stream, load_pressure_drop: Array, relative_flow: Array) -> Array:
        """W, all of which ends as heat in the air."""
        rise = load_pressure_drop + self.duct_pressure_drop * relative_flow**2
        return air.flow * air.volume * rise / self.efficiency
