"""The calibrations beside the measurements, each left out in turn where there are enough."""

from collections.abc import Iterator
from functools import partial

import hpdry
from calibration import bulbs, papaya, valerian
from validation.table import Figure


def figures() -> Iterator[Figure]:
    packing, box = bulbs.void_fraction(), partial(Figure, "bulb-box")
    void, size = packing.case["load.void_fraction"], "To the pressure drops, in the assumed box"
    yield box("Void fraction", 0.196, void, "Fitted", size)
    for (flow, drop), ours in zip(bulbs.DROPS.values, packing.data.predicted.values, strict=True):
        yield box(f"Pressure drop at {flow} m³/h, Pa", drop, ours, "Fitted")
    for name, error in bulbs.unseen_errors(packing.case).items():
        loss = bulbs.BOXES[name][1] - bulbs.BOXES[name][-1]
        yield box(f"Box {name}: loss in 62 h, kg", loss, loss + error, "Predicted", unit="kg")

    for name, test in papaya.TESTS.items():
        points, excess = papaya.unseen_errors(name)
        power, left_out = round(test.electricity / test.hours, 2), partial(Figure, "papaya")
        what = f"Test {name}: final moisture, % db"
        yield left_out(what, test.end, test.end + points, "Predicted", unit="points")
        ours = test.electricity / test.hours * (1 + excess)
        yield left_out(f"Test {name}: mean power, kW", power, ours, "Predicted")

    hours = hpdry.simulate(valerian.fitted().case).summary["duration_h"]
    yield Figure("valerian", "Time in the measured air, h", 89, hours, "Fitted", "It tests nothing")
