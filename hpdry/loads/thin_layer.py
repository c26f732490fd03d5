"""A sample in which every piece lies in the same air."""

from jax import Array

from hpdry import parameters as p
from hpdry.loads.load import Pieces
from hpdry.parameters import number
from hpdry.properties.stream import Stream


class ThinLayer(Pieces):
    resists = False
    needs_flow = False

    mass: Array = number(p.MASS, "Fresh", above=0)
    air_speed: Array = number(p.SPEED, "Past the pieces", least=0, most=100)

    def speed(self, air: Stream) -> Array:
        return self.air_speed
