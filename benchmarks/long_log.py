"""Time and memory for long logs: python -m benchmarks.long_log

The logs are synthetic: 62 h of air with a Lascar logger's noise and resolution.
"""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hpdry
from benchmarks.timing import Stopwatch
from reference.designs import air, driven

_WATCH = Stopwatch(rounds=3, stretch=2.0)


def reading(folder: Path, rows: int) -> Callable[[], Any]:
    log = air(rows)
    stamps = pd.Timestamp("2024-07-13") + pd.to_timedelta(log.pop("time_h"), "h")
    log.set_index(stamps.dt.strftime("%d/%m/%Y %H:%M:%S").rename("Time")).to_csv(
        path := folder / f"{rows}.csv"
    )
    return partial(hpdry.read_log, path)


def fitting(folder: Path, rows: int) -> Callable[[], Any]:
    """To the outlet's temperature, with the inlet's air from the same file."""
    log, key = air(rows), "product.skin_resistance"
    run = hpdry.simulate(driven(rows).set({key: "2e4 s/m", "numerics.samples": rows})).data
    log["return_temperature_c"] = np.random.default_rng(1).normal(run.return_temperature_c, 0.2)
    log.to_csv(path := folder / f"{rows}.csv", index=False)
    return partial(hpdry.fit, "bulb-box", path, [key], at="supply")


def peak_megabytes(work: Callable[[], Any]) -> float:
    """Of what Python and NumPy allocate."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def compare(title: str, works: dict[int, Callable[[], Any]]) -> None:
    timings = _WATCH.raced([_WATCH.warmed(f"{n} rows", work)[1] for n, work in works.items()])
    for (rows, work), timing in zip(works.items(), timings, strict=True):
        print(f"{title}, {rows} rows: {timing.seconds:.3f} s, {peak_megabytes(work):.1f} MB")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        compare("Reading", {n: reading(Path(folder), n) for n in (20_000, 200_000)})
        compare("A run", {n: partial(hpdry.simulate, driven(n)) for n in (4000, 40_000)})
        compare("A fit", {n: fitting(Path(folder), n) for n in (400, 4000)})


if __name__ == "__main__":
    main()
