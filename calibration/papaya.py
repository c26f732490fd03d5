"""The diffusivity of papaya glacé in each stage, and the cabinet's duct loss.

The measurements are table 1 of the Thai paper on the closed-loop cabinet. The activation energy
is assumed, and the coils and walls are as the case "papaya" has them.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

import hpdry


class Test(NamedTuple):
    mass: float  # kg, fresh
    moistures: tuple[float, float, float]  # % db at the start and after each stage
    hours: tuple[float, float]
    rates: tuple[float, float]  # kg of water an hour
    smers: tuple[float, float]
    ambient: tuple[float, float]  # °C and % RH, the means of both stages

    @property
    def powers(self) -> np.ndarray:
        return np.divide(self.rates, self.smers)


TESTS = {
    "1": Test(70.4, (74.8, 40.4, 23.2), (42, 40), (0.327, 0.171), (0.172, 0.091), (29.1, 74.6)),
    "2": Test(101.1, (73.8, 38.3, 23.6), (41, 48), (0.504, 0.177), (0.266, 0.095), (28.7, 61.3)),
    # Its second SMER is printed as 0.343, which is the rate; its 19.75 MJ/kg gives 0.182.
    "3": Test(132.2, (74.8, 36.7, 19.1), (42, 38), (0.686, 0.343), (0.363, 0.182), (29.3, 74.8)),
}
FREE = ["product.kinetics.diffusivity", "schedule.2.diffusivity", "fan.duct_pressure_drop"]


def _changes(test: Test) -> dict[str, str]:
    return {
        "load.mass": f"{test.mass} kg",
        "product.moisture": f"{test.moistures[0]} % db",
        "ambient.temperature": f"{test.ambient[0]} degC",
        "ambient.relative_humidity": f"{test.ambient[1]} %",
        "schedule.1.duration": f"{test.hours[0]} h",
        "schedule.2.duration": f"{test.hours[1]} h",
    }


def fitted(unseen: str | None = None) -> hpdry.Fit:
    experiments = []
    for name, test in TESTS.items():
        ends = {
            "time_h": np.cumsum(test.hours),
            "moisture_db": np.array(test.moistures[1:]) / 100,
            "electricity_kwh": np.cumsum(test.powers * test.hours),
        }
        if name != unseen:
            experiments.append({"name": name, "set": _changes(test), "logs": pd.DataFrame(ends)})
    accuracy = {"moisture_db": 0.02, "electricity_kwh": 2.0}  # assumed
    return hpdry.fit(hpdry.load("papaya"), experiments, FREE, accuracy=accuracy)


def unseen_errors(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Of each stage, predicted from the other tests: points of moisture, and relative power."""
    test = TESTS[name]
    run = hpdry.simulate(fitted(name).case.set(_changes(test))).data
    ends = run.interp(time_h=np.r_[0, np.cumsum(test.hours)].clip(max=float(run.time_h[-1])))
    powers = np.diff(ends.electricity_kwh) / test.hours
    return 100 * ends.moisture_db.values[1:] - test.moistures[1:], powers / test.powers - 1


def main() -> None:
    print(fitted())
    for name in TESTS:
        for stage, (points, power) in enumerate(zip(*unseen_errors(name), strict=True), 1):
            print(
                f"Test {name}/{stage}, left out: moisture {points:+.1f} points, power {power:+.1%}"
            )
