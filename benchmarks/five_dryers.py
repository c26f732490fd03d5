"""Large sweeps at default settings, and their errors: python -m benchmarks.five_dryers [DRYER ...]

The first designs of each sample are solved again in double precision, at a tolerance of 1e-6.
All ranges are assumed, and the log is synthetic.
"""

import argparse

from reference.five_dryers import STUDIES, compared


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.five_dryers", description=__doc__)
    parser.add_argument("dryers", nargs="*", default=list(STUDIES))
    parser.add_argument("--designs", type=int, default=4096)
    parser.add_argument("--checked", type=int, default=1000)
    options = parser.parse_args()
    for name in options.dryers:
        table, attrs, seconds = compared(name, options.designs, options.checked)
        single = attrs.get("float32_designs", 0)
        print(f"{name}: {seconds:.0f} s with any compiling; {single} designs in float32")
        spread = table[["totals", "balances"]].quantile([0.5, 0.99, 1.0])
        print(spread.set_axis(["median", "99 %", "most"]).to_string(float_format="{:.1e}".format))
        print(table[["status", "converged"]].value_counts().to_string(), flush=True)


if __name__ == "__main__":
    main()
