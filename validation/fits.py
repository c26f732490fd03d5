"""The calibrations beside the measurements that they were fitted to."""

from collections.abc import Iterator
from functools import partial

import hpdry
from calibration import bulbs, valerian
from validation.table import Figure


def figures() -> Iterator[Figure]:
    packing, box = bulbs.void_fraction(), partial(Figure, "bulb-box")
    void, size = packing.case["load.void_fraction"], "To the pressure drops, in the assumed box"
    yield box("Void fraction", 0.196, void, "Fitted", size)
    for (flow, drop), ours in zip(bulbs.DROPS.values, packing.data.predicted.values, strict=True):
        yield box(f"Pressure drop at {flow} m³/h, Pa", drop, ours, "Fitted")

    hours = hpdry.simulate(valerian.fitted().case).summary["duration_h"]
    yield Figure("valerian", "Time in the measured air, h", 89, hours, "Fitted", "It tests nothing")
