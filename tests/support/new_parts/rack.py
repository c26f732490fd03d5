"""A rack of three shelves, which the air passes one after another."""

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.loads.load import Pieces


class Rack(Pieces):
    results = (out.Result("last_shelf_db", out.MOISTURE, out.SERIES, "Last shelf", "Its mean"),)
    resists = False  # so it needs no pressure_drop

    mass: float = p.number(p.MASS, "Fresh, on each shelf", above=0)
    gap: float = p.number(p.AREA, "Open to the air above a shelf", above=0)

    def layers(self, grid):
        return 3

    def fresh_mass(self, product):
        return 3 * self.mass

    def speed(self, air):
        return air.flow * air.volume / self.gap

    def readings(self, lanes, pieces):
        return {"last_shelf_db": lanes.product.mean_moisture(pieces)[0, -1]}
