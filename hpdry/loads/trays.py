"""Trays or trolleys, with the air passing along them."""

from collections.abc import Iterator
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.loads.load import Pieces
from hpdry.parameters import UNSET, Size, declare, given_or, number
from hpdry.parts import AnyDryer, Facts, ModelLimit, Rules, Values
from hpdry.products.piece import Piece
from hpdry.products.product import Product
from hpdry.properties.stream import Stream

_SIZES = ("shelves", "tray_length", "tray_width", "gap")
_FRICTION = 0.05  # Darcy's factor, assumed, of a channel that pieces make rough
_MOST_PIECES_DEEP = 1.5  # assumed; beyond it they cover one another


def _size(meaning: str) -> Array:
    return number(p.LENGTH, meaning, default=UNSET, above=0, most=100, replaces=("flow_area",))


class Trays(Pieces):
    """The air divides evenly between the shelves, through a `gap` above each tray."""

    is_layered = True  # even of one, so that a sweep over in_series can keep its schedule
    limits: ClassVar = {
        "load_range.filling": ModelLimit("the most that lies on the trays in one layer (load.mass)")
    }

    in_series: int | None = declare(
        Size(
            meaning="How many the air passes in turn, each as one layer; those side by side count "
            "as one. If left out there is one, which numerics.layers divides",
            default=None,
            least=1,
            most=2000,
        )
    )
    mass: Array = number(p.MASS, "Fresh, on all of them together", above=0)
    flow_area: Array = number(
        p.AREA,
        "Open to the air where it passes the pieces; else shelves × tray_width × gap",
        default=UNSET,
        above=0,
        replaces=_SIZES,
    )
    velocity_heads: Array = number(
        p.NUMBER,
        "Pressure drop of each, over ρu²/2; with their sizes, friction comes on top",
        default=1,
        least=0,
        most=1e4,
    )
    shelves: Array = number(
        p.NUMBER, "Above one another", default=UNSET, least=1, whole=True, replaces=("flow_area",)
    )
    tray_length: Array = _size("Along the air")
    tray_width: Array = _size("Across the air, of all that lie side by side on a shelf")
    gap: Array = _size("Free height above each tray and its pieces")

    @property
    def open_area(self) -> Array:
        return given_or(self.flow_area, self.shelves * self.tray_width * self.gap)

    def layers(self, grid: int) -> int:
        return self.in_series or grid

    def speed(self, air: Stream) -> Array:
        return air.flow * air.volume / self.open_area

    def pressure_drop(self, product: Product, piece: Piece, air: Stream) -> Array:
        """Each loses (K + f L/D) ρu²/2, where D is the hydraulic diameter of a gap."""
        diameter = 2 * self.gap * self.tray_width / (self.gap + self.tray_width)
        friction = jnp.where(self.gap == UNSET, 0.0, _FRICTION * self.tray_length / diameter)
        heads = (self.in_series or 1) * (self.velocity_heads + friction)
        return heads * air.density * self.speed(air) ** 2 / 2

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        return super().derived_keys(dryer, key) | {f"{key}.flow_area": self.open_area}

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        missing = [f"{key}.{name}" for name in _SIZES if getattr(self, name) == UNSET]
        yield (
            self.flow_area == UNSET and missing,
            f"{', '.join(missing)} {'are' if missing[1:] else 'is'} missing; give the trays' "
            f'sizes, or only the area that is open to the air, like {key}.flow_area = "0.5 m2"',
        )

    def _pieces_deep(self, product: Product) -> Array:
        area = (self.in_series or 1) * self.shelves * self.tray_length * self.tray_width
        deep = self.mass / (area * product.fresh_density * jnp.min(product.edges))
        return jnp.where(self.gap == UNSET, 0.0, deep)

    def margins(self, dryer: AnyDryer, facts: Facts) -> Values:
        return {"load_range.filling": 1 - self._pieces_deep(dryer.product) / _MOST_PIECES_DEEP}

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if facts["load_range.filling"] < 0:
            deep = self._pieces_deep(dryer.product)
            yield (
                f"load.mass lies over {deep:.2g} pieces deep on the trays, while the model lets "
                "the air meet every piece. The real load will dry more slowly; lower it, or add "
                "load.shelves."
            )

    steady_warnings = warnings
