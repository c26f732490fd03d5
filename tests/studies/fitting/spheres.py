"""Synthetic logs of the oven's spheres: Crank's series, with seeded noise."""

import numpy as np
import pandas as pd

from tests.cases import EQUILIBRIUM, oven

KEY = "product.kinetics.diffusivity"
FREE = [KEY, "product.moisture"]
ROOTS = np.arange(1, 200) * np.pi
HOURS = np.arange(10.0, 290, 20)
SLOW = oven().set({KEY: "3e-11 m2/s"})


def crank(hours, diffusivity=1e-11, moisture=0.25, noise=2e-4, seed=0, equilibrium=EQUILIBRIUM):
    ratio = np.exp(-np.outer(hours * 3600 * diffusivity / 0.005**2, ROOTS**2)) @ (6 / ROOTS**2)
    exact = equilibrium + (moisture - equilibrium) * ratio
    noisy = exact + np.random.default_rng(seed).normal(0, noise, len(hours))
    return pd.DataFrame({"time_h": hours, "moisture_db": noisy})
