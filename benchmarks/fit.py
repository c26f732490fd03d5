"""Times a fit of five numbers of the bulb bed: python -m benchmarks.fit

hpdry.fit stands beside SciPy's least_squares, by differences, on the NumPy model. The readings are
synthetic: hourly masses, outlet air and pressure drop of the closed-loop case, with seeded noise.
"""

import os
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import hpdry
from hpdry.case.case import numbers_of
from hpdry.io import units
from reference.scipy_solver import NumpyDryer

TRUTH = {
    "load.void_fraction": 0.196,
    "product.skin_resistance": 4e4,
    "product.surface_water": 0.021,
    "product.dry_specific_heat": 1840.0,
    "product.temperature": 293.15,
}
START = np.array([0.22, 2.5e4, 0.015, 2500.0, 291.15])
ACCURACY = {"mass_kg": 0.5, "return_temperature_c": 0.1, "pressure_drop_pa": 2.0}
HOURS = np.arange(1.0, 63)


def with_values(case: hpdry.Case, values: np.ndarray) -> hpdry.Case:
    kinds = (numbers_of(case)[key].kind for key in TRUTH)
    return case.set(dict(zip(TRUTH, map(units.as_case_value, values.tolist(), kinds), strict=True)))


def with_hpdry(case: hpdry.Case, log: pd.DataFrame) -> hpdry.Fit:
    return hpdry.fit(with_values(case, START), log, list(TRUTH), accuracy=ACCURACY)


def with_scipy(case: hpdry.Case, log: pd.DataFrame, tolerance: float) -> np.ndarray:
    def residuals(logarithms: np.ndarray) -> np.ndarray:
        model = NumpyDryer(with_values(case, START * np.exp(logarithms)))
        series = model.series(HOURS * 3600, tolerance)
        return np.concatenate([(series[name] - log[name]) / sd for name, sd in ACCURACY.items()])

    # Logarithms from 1, since the step of a difference is relative to them.
    found = least_squares(
        lambda shifted: residuals(shifted - 1),
        np.ones(len(START)),
        diff_step=tolerance**0.5,
        x_scale="jac",
        ftol=1e-4,
    )
    return START * np.exp(found.x - 1)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def main() -> None:
    case = hpdry.load("bulbs")
    exact, noise = NumpyDryer(case).series(HOURS * 3600, 1e-8), np.random.default_rng(0).normal
    log = pd.DataFrame({"time_h": HOURS} | {n: noise(exact[n], sd) for n, sd in ACCURACY.items()})
    fit, first = timed(lambda: with_hpdry(case, log))
    warm = np.median([timed(lambda: with_hpdry(case, log))[1] for _ in range(3)])
    print(fit, f"\nhpdry: {warm:.2f} s warm, {first:.0f} s the first time", sep="\n")
    ours, errors = np.array([(p.value, p.stderr) for p in fit.parameters.values()]).T
    # SciPy gets the loosest tolerance at which it finds the same optimum.
    for tolerance in (1e-4, 1e-5, 1e-6, 1e-7):
        theirs, seconds = timed(lambda tolerance=tolerance: with_scipy(case, log, tolerance))
        apart = np.abs((theirs - ours) / errors).max()
        print(
            f"SciPy at {tolerance:g}: {seconds:.1f} s, {seconds / warm:.0f} times as long; ", end=""
        )
        print(f"{apart:.2f} standard errors away", flush=True)
        if apart < 0.2:
            break


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:  # so that the first time includes compiling
        os.environ["HPDRY_CACHE_DIR"] = empty
        main()
