"""Steps and time for a noisy inlet log: python -m benchmarks.long_log

The logs are synthetic: 62 h of air with a Lascar logger's noise and resolution.
"""

import timeit
from functools import partial

import numpy as np

import hpdry


def driven(rows: int) -> hpdry.Case:
    hours, noise = np.linspace(0, 62, rows), np.random.default_rng(0).normal
    day = np.sin(2 * np.pi * hours / 24)
    log = {
        "time_h": hours.tolist(),
        "temperature_c": (np.round(2 * noise(23 + 2 * day, 0.5)) / 2).tolist(),
        "relative_humidity": (np.round(2 * noise(40 - 5 * day, 2)) / 200).tolist(),
    }
    return hpdry.load("bulb-box", {"supply.log": log})


def main() -> None:
    for rows in (400, 4000, 40_000):
        run = partial(hpdry.simulate, driven(rows))
        steps, seconds = run().summary["solver_steps"], min(timeit.repeat(run, number=1, repeat=7))
        print(f"{rows} rows: {steps / rows:.2f} steps a row, {seconds:.3f} s", flush=True)


if __name__ == "__main__":
    main()
