"""Synthetic logs of the oven's spheres to fit, and fits that stop before their search."""

import importlib
from contextlib import suppress
from unittest import mock

import numpy as np
import pandas as pd

import hpdry
from tests.support.cases import EQUILIBRIUM, oven
from tests.support.formulas import sphere_moisture_ratio

KEY = "product.kinetics.diffusivity"
FREE = [KEY, "product.moisture"]
HOURS = np.arange(10.0, 290, 20)
SLOW = oven().set({KEY: "3e-11 m2/s"})


def crank(hours, diffusivity=1e-11, moisture=0.25, noise=2e-4, seed=0, equilibrium=EQUILIBRIUM):
    """A log of the oven's spheres by Crank's series, with seeded noise."""
    ratio = sphere_moisture_ratio(hours * 3600 * diffusivity / 0.005**2)
    exact = equilibrium + (moisture - equilibrium) * ratio
    noisy = exact + np.random.default_rng(seed).normal(0, noise, len(hours))
    return pd.DataFrame({"time_h": hours, "moisture_db": noisy})


class Accepted(Exception):
    """The input has passed every check, and the search would begin."""


def problem_of(path):
    """The experiments and the unknowns of a fit's file, with nothing compiled."""
    module = importlib.import_module("hpdry.studies.fitting.fit")
    with mock.patch.object(module, "FitProblem", side_effect=Accepted) as made, suppress(Accepted):
        hpdry.fit(path)
    return made.call_args.args
