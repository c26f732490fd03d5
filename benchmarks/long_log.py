"""Steps and time for a noisy inlet log: python -m benchmarks.long_log

The logs are synthetic: 62 h of air with a Lascar logger's noise and resolution.
"""

from functools import partial

import numpy as np

import hpdry
from benchmarks.timing import Stopwatch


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
    watch, lengths = Stopwatch(stretch=2.0), (400, 4000, 40_000)
    runs = [watch.warmed(f"{n} rows", partial(hpdry.simulate, driven(n))) for n in lengths]
    timings = watch.raced([entry for _, entry in runs])
    for rows, (run, _), timing in zip(lengths, runs, timings, strict=True):
        steps = run.summary["solver_steps"]
        print(f"{rows} rows: {steps / rows:.2f} steps a row, {timing.seconds:.3f} s")


if __name__ == "__main__":
    main()
