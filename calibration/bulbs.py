"""Void fraction, skin resistance and surface water of flower bulbs.

The measurements are Wagenaar & Infante Ferreira's (2021): table 3, and the pressure drops in the
text below it. The box's size and the air, 23 °C at 40 %, are assumed, and the results rest on them.
"""

import pandas as pd

import hpdry

DROPS = pd.DataFrame({"air_flow_m3_h": [1417, 1259, 917], "pressure_drop_pa": [220, 180, 100]})
# m³/h, and kg at 0, 15 and 62 h
BOXES = {"1": (1600, 830, 804, 794), "6": (1400, 790, 772, 762), "11": (1200, 816, 799, 788)}
FREE = {"product.skin_resistance": {}, "product.surface_water": {"each": True}}


def void_fraction() -> hpdry.Fit:
    return hpdry.fit(hpdry.load("bulb-box"), DROPS, ["load.void_fraction"])


def drying(case: hpdry.Case, unseen: str | None = None) -> hpdry.Fit:
    """Without the last weighing of the box `unseen`."""
    experiments = []
    for box, (flow, fresh, *masses) in BOXES.items():
        weighings = pd.DataFrame({"time_h": [15, 62], "mass_kg": masses})
        changes = {"air.flow": f"{flow} m3/h", "load.mass": f"{fresh} kg"}
        logs = weighings[:1] if box == unseen else weighings
        experiments.append({"name": box, "set": changes, "logs": logs})
    # The masses are whole kilograms, and each is compared with another such.
    return hpdry.fit(case, experiments, FREE, accuracy={"mass_kg": 0.41})


def unseen_errors(case: hpdry.Case) -> dict[str, float]:
    """Each box's loss in 62 h as the other five weighings predict it, less the measured, in kg."""
    return {
        box: hpdry.simulate(drying(case, box).cases[box]).summary["water_removed_kg"] - fresh + last
        for box, (_, fresh, _, last) in BOXES.items()
    }


def main() -> None:
    print(packing := void_fraction(), drying(packing.case), sep="\n\n")
    for box, error in unseen_errors(packing.case).items():
        print(f"Box {box}: its loss in 62 h, left out, is missed by {error:+.1f} kg")
