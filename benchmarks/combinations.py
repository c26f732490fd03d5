"""Runs every load with every kind of plant: python -m benchmarks.combinations

Each pair is a program of its own, which is too much compiling for the tests. They run a few.
"""

import sys
from itertools import product

import hpdry
from reference.combinations import LOADS, PLANTS, combined


def main() -> None:
    for load, plant in product(sys.argv[1:] or LOADS, PLANTS):
        try:
            summary = hpdry.simulate(combined(load, plant)).summary
        except hpdry.InputError as error:
            outcome = f"refused: {error}"
        else:
            worst = max(summary["water_balance_error"], summary["energy_balance_error"])
            outcome = f"{summary['water_removed_kg']:.2f} kg of water, balances within {worst:.0e}"
        print(f"{load:15}{plant:17}{outcome}", flush=True)


if __name__ == "__main__":
    main()
