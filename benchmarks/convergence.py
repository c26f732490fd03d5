"""How far a finer grid or a tighter tolerance moves the SMER: python -m benchmarks.convergence

It takes random designs of three dryers over wide ranges, all of them assumed.
"""

import argparse

from reference.convergence import FINER, RANGES, changes_in_smer


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.convergence", description=__doc__)
    parser.add_argument("dryers", nargs="*", default=list(RANGES))
    parser.add_argument("--designs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in options.dryers:
        table = changes_in_smer(name, options.designs, options.seed)
        spread = table[list(FINER)].quantile([0.5, 0.99, 1.0]).set_axis(["median", "99 %", "most"])
        print(name, spread.to_string(float_format="{:.1e}".format), sep="\n")
        print(table.filter(like="status").value_counts().to_string(), flush=True)


if __name__ == "__main__":
    main()
