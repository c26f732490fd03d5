"""The errors at default settings, against converged runs: python -m benchmarks.accuracy

It takes every bundled case, and random designs of the bulb dryer over wide ranges.
"""

import argparse
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import hpdry
from benchmarks.sweep import BULBS
from hpdry.case.bundled import bundled
from hpdry.studies.sweeping.batch import BALANCES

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


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--designs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for to_a_moisture, end in ((False, "a time"), (True, "a moisture")):
        cases, designs = random_cases(options.designs, options.seed, to_a_moisture)
        _show(f"Random designs to {end}, by sweep", of_sweep(cases[0], designs))
        _show(f"Random designs to {end}, by simulate", pd.DataFrame(map(of_run, cases)))
    named = [hpdry.load(name) for name in bundled("cases")]
    _show("Bundled cases, by sweep", pd.concat(map(of_one_design, named)))
    _show("Bundled cases, by simulate", pd.DataFrame(map(of_run, named)))


def _show(label: str, errors: pd.DataFrame) -> None:
    table = errors.quantile([0.5, 0.99, 1.0]).set_axis(["median", "99 %", "most"])
    print(label, table.to_string(float_format="{:.1e}".format), sep="\n", flush=True)


if __name__ == "__main__":
    main()
