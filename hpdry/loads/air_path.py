"""What lies between the supply and the return: a load of product, or a bench."""

from collections.abc import Iterator
from typing import ClassVar

from hpdry.parts import AnyDryer, Part, Unused


class AirPath(Part):
    """Its layout: lanes side by side, each of layers that the air passes one after another."""

    resists: ClassVar[bool] = True  # whether it has a pressure drop
    needs_flow: ClassVar[bool] = True  # else a given supply may leave air.flow out

    @property
    def has_lanes(self) -> bool:
        return False

    @property
    def lane_count(self) -> int:
        return 1

    def layers(self, grid: int) -> int:
        """How many it has, if a deep bed would have `grid`."""
        return 1

    @property
    def is_layered(self) -> bool:
        """Whether a schedule may turn it, or reverse its air."""
        return self.layers(2) > 1

    @property
    def is_continuous(self) -> bool:
        """Whether its layers are only a grid, so that it has faces beyond their middles."""
        return self.layers(1) != self.layers(2)

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        if not self.is_continuous:
            reason = "it divides only a packed bed, or trays without in_series"
            yield Unused("numerics.layers", reason, tolerated=dryer.numerics.has_usual("layers"))
