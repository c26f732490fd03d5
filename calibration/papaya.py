"""The diffusivity of papaya glacé in each stage, and the cabinet's duct loss.

The measurements are table 1 of the Thai paper on the closed-loop cabinet. The activation energy
is assumed, and the coils, the walls and the leak are as the case "papaya" has them.
"""

from typing import NamedTuple

import pandas as pd

import hpdry


class Test(NamedTuple):
    mass: float  # kg, at the start
    start: float  # % db
    end: float
    hours: float
    rate: float  # kg of water an hour
    smer: float
    ambient: float  # °C
    humidity: float  # % RH
    condensate: float  # kg/h

    @property
    def electricity(self) -> float:
        return self.rate / self.smer * self.hours

    @property
    def results(self) -> dict[str, float]:
        power = self.electricity / self.hours
        return {"moisture": self.end, "power": power, "condensate": self.condensate}


TESTS = {
    "1/1": Test(70.4, 74.8, 40.4, 42, 0.327, 0.172, 28.9, 77.5, 0.541),
    "1/2": Test(56.5, 40.4, 23.2, 40, 0.171, 0.091, 29.3, 71.6, 0.316),
    "2/1": Test(101.1, 73.8, 38.3, 41, 0.504, 0.266, 28.5, 65.6, 0.578),
    "2/2": Test(80.1, 38.3, 23.6, 48, 0.177, 0.095, 28.9, 56.9, 0.195),
    "3/1": Test(132.2, 74.8, 36.7, 42, 0.686, 0.363, 29.3, 74.6, 0.780),
    # Its SMER is printed as 0.343, which is the rate; its 19.75 MJ/kg gives 0.182.
    "3/2": Test(101.0, 36.7, 19.1, 38, 0.343, 0.182, 29.3, 74.9, 0.544),
}
FREE = ["product.kinetics.diffusivity", "schedule.2.diffusivity", "fan.duct_pressure_drop"]
ACCURACY = {"moisture_db": 0.02, "electricity_kwh": 2.0}  # assumed


def _changes(name: str) -> dict[str, str]:
    """A test of the second stage starts with the cut."""
    test = TESTS[name]
    return {
        "load.mass": f"{test.mass} kg",
        "product.moisture": f"{test.start} % db",
        "ambient.temperature": f"{test.ambient} degC",
        "ambient.relative_humidity": f"{test.humidity} %",
        "schedule.1.duration": "100 h" if name.endswith("1") else "1 s",
        "stop.time": f"{test.hours} h",
    }


def fitted(unseen: str | None = None) -> hpdry.Fit:
    experiments = []
    for name, test in TESTS.items():
        end = {
            "time_h": test.hours,
            "moisture_db": test.end / 100,
            "electricity_kwh": test.electricity,
        }
        if name != unseen:
            experiments.append({"name": name, "set": _changes(name), "logs": pd.DataFrame([end])})
    return hpdry.fit(hpdry.load("papaya"), experiments, FREE, accuracy=ACCURACY)


def measured() -> pd.DataFrame:
    """Of each test: the final moisture in % db, the mean power in kW, the condensate in kg/h."""
    return pd.DataFrame({name: test.results for name, test in TESTS.items()}).T


def predicted() -> pd.DataFrame:
    """As `measured`, each test from the other five. No condensate is fitted."""

    def unseen(name: str) -> list[float]:
        ours = hpdry.simulate(fitted(name).case.set(_changes(name))).summary
        power = ours["electricity_kwh"] / ours["duration_h"]
        return [100 * ours["final_moisture_db"], power, ours["condensate_mer_kg_h"]]

    return pd.DataFrame(map(unseen, TESTS), list(TESTS), measured().columns)


def main() -> None:
    print(fitted(), measured().join(predicted(), rsuffix=", left out").round(3), sep="\n\n")
