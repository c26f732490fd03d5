"""A test bench, which feeds a plant with air of a given state."""

from collections.abc import Iterator
from typing import ClassVar

from hpdry.dryer.given_air import GivenAir
from hpdry.loads.load import AirPath
from hpdry.parameters import UNSET
from hpdry.parts import AnyDryer, Facts, Rules

_BENCH = 'load.type = "given-air"'


class Bench(GivenAir, AirPath):
    """The return air is given, whatever the plant supplies. The dryer then has no product."""

    resists = False
    assumptions: ClassVar = {
        "Product": "None: the return air is given, whatever the plant supplies"
    }

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            dryer.supply,
            f"{_BENCH} drives a plant, and supply stands in its place; remove supply",
            "supply",
        )
        yield dryer.walls, f"{_BENCH} already has the return air after any loss; remove walls"
        of_product = {
            "stop.moisture": dryer.stop.moisture,
            "stop.wettest_moisture": dryer.stop.wettest_moisture,
        } | {
            f"{table}.{name}": getattr(stage, name)
            for table, stage in dryer.stages.items()
            for name in ("until_moisture", "cut_to")
        }
        for name, value in of_product.items():
            yield value != UNSET, f"{name} needs a product, and {_BENCH} has none; remove it", name
        yield from super().rules(dryer, key)

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if facts["water_removed_kg"] < 0:
            yield (
                "The plant does not dry the given return air: no coil is below its dew point, or "
                "moister air comes in. The loop also starts full of ambient air."
            )

    def steady_warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if self.rows is not None:
            yield "The steady point is that of the first row of load.log."
