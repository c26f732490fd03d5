"""Sets an optimised schedule beside the best constant setting: python -m benchmarks.schedule

The bulb dryer has 48 h to reach its moisture under a day and night tariff. The tariff, the limits
and the bounds are assumed.
"""

import hpdry
from hpdry.report.terminal import columns
from reference.schedule import CHANGES, COST, optimised

SHOWN = (COST, "electricity_kwh", "duration_h", "final_moisture_db", "max_product_temperature_c")


def main() -> None:
    case = hpdry.load("bulbs").set(CHANGES)
    rows = [("Least", "Setting", "status", *SHOWN, "Saving")]
    for objective in (COST, "electricity_kwh"):
        constant = optimised(case, objective, "all", starts=4)
        scheduled = optimised(constant.case, objective, "each", starts=1)
        # Far tighter than the search's, so that a saving cannot be the solver's error.
        runs = [
            hpdry.simulate(best.case.set({"numerics.tolerance": 1e-7})).summary
            for best in (constant, scheduled)
        ]
        for setting, run in zip(("constant", "schedule"), runs, strict=True):
            saving = f"{1 - run[objective] / runs[0][objective]:.1%}"
            figures = (f"{run[name]:.5g}" for name in SHOWN)
            rows.append((objective, setting, run["status"], *figures, saving))
    print("Run again through simulate", columns(rows, "  "), sep="\n")


if __name__ == "__main__":
    main()
