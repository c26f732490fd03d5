"""The errors at default settings, against converged runs: python -m benchmarks.accuracy

It takes every bundled case, and random designs of the bulb dryer over wide ranges.
"""

import argparse

import pandas as pd

import hpdry
from hpdry.case.bundled import bundled
from reference.accuracy import of_one_design, of_run, of_sweep, random_cases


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
