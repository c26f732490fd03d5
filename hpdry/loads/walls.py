"""The walls around a load."""

from typing import ClassVar

from jax import Array

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.outputs import Result
from hpdry.parameters import number
from hpdry.parts import Account, AnyDryer, Part, Rules


class Walls(Part):
    """Each layer loses its share of their heat; layer.py has the equation."""

    results = (Result("wall_loss_kw", out.POWER, out.INSTANT, "Wall loss", "Heat to the ambient"),)
    accounts: ClassVar = {"wall_loss": Account(energy=-1)}
    assumptions: ClassVar = {"Walls": "They lose heat but store none"}

    ua: Array = number(p.CONDUCTANCE, "From the air around the whole load to the ambient", least=0)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            not dryer.ambient,
            "walls lose heat to the ambient; add [ambient] with its temperature and humidity",
            "ambient",
        )
