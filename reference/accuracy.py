"""The errors of runs and sweeps at default settings, against converged ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import hpdry
from hpdry.studies.sweeping.batch import BALANCES
from reference.designs import BULBS

CONVERGED = {"numerics.tolerance": 1e-6}
TOTALS = ("water_removed_kg", "electricity_kwh", "fuel_kwh", "duration_h")
LIMITS = {"totals": 1e-3, "balances": 1e-4, "temperatures": 0.2}  # relative, relative and K


def errors_of(found: Mapping[Any, Any], converged: Mapping[Any, Any]) -> dict[str, Any]:
    """The largest of each kind, for one summary or for each design of a sweep."""
    names = [name for name in TOTALS if name in found and np.all(np.array(converged[name]))]
    totals = [np.abs(np.asarray(found[name]) / np.asarray(converged[name]) - 1) for name in names]
    return {
        "totals": np.max(totals, axis=0),
        "balances": np.max([found[name] for name in BALANCES], axis=0),
    }


def of_run(case: hpdry.Case) -> dict[str, float]:
    run, converged = hpdry.simulate(case), hpdry.simulate(case.set(CONVERGED))
    names = [name for name in run.data if str(name).endswith("temperature_c")]
    apart = (np.abs(run.data[name].values - converged.data[name].values).max() for name in names)
    kind = "swings" if swings(converged) else "temperatures"
    return errors_of(run.summary, converged.summary) | {"temperatures": 0.0, kind: max(apart)}


def swings(run: hpdry.Run) -> bool:
    """Whether its compressor keeps passing in and out of defrosting, whose phase a run may lose."""
    if "frost_kg_h" not in run.data:
        return False
    changes = np.diff(run.data["compressor_runtime"].values)
    return np.count_nonzero(np.diff(np.sign(changes[np.abs(changes) > 0.01]))) > 4


def of_sweep(case: hpdry.Case, vary: Any) -> pd.DataFrame:
    found, converged = (hpdry.sweep(each, vary) for each in (case, case.set(CONVERGED)))
    return pd.DataFrame(errors_of(found, converged))


def of_one_design(case: hpdry.Case) -> pd.DataFrame:
    return of_sweep(case, {"air.pressure": f"{case['air.pressure']} Pa"})


def random_cases(
    count: int, seed: int, to_a_moisture: bool
) -> tuple[list[hpdry.Case], pd.DataFrame]:
    """Bulb dryers, and the same as a table of designs."""
    random, columns = np.random.default_rng(seed), {}
    stop = {"stop.moisture": "3.6:3.95 db"} if to_a_moisture else {"stop.time": "1:120 h"}
    for key, span in (BULBS | stop).items():
        ends, _, unit = span.partition(" ")
        low, high = map(float, ends.split(":"))
        columns[key] = [f"{x} {unit}".strip() for x in random.uniform(low, high, count)]
    designs, case = pd.DataFrame(columns), hpdry.load("bulbs")
    return [case.set(design) for design in designs.to_dict("records")], designs
