"""A vitamin that decays in each piece, twice as fast for every 10 K."""

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.products.piece import PiecePart, PieceState


class Vitamin(PiecePart):
    results = (out.Result("vitamin_left", out.NUMBER, out.TOTAL, "Vitamin", "Of the fresh amount"),)

    rate: float = p.number(p.RATE, "Of its decay at 40 °C", least=0)

    @property
    def states(self):
        return {"vitamin_left": PieceState(start=lambda product: 1.0, scale=lambda product: 1.0)}

    def rates(self, product, piece):
        doublings = (product.mean_temperature(piece) - 313.15) / 10
        return {"vitamin_left": -self.rate * 2**doublings * piece["vitamin_left"]}
