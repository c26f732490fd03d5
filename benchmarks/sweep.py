"""Speed, memory and failures of large sweeps: python -m benchmarks.sweep [PART]... [--scale 0.01]

Each part has a process of its own, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hpdry
from hpdry.studies.sweeping.batch import LARGE
from reference.designs import BULBS

# Engineering ranges, all assumed.
CYCLE = {
    "air.mass_flow": "0.15:0.7 kg/s",
    "air.bypass": "0:0.7",
    "load.effectiveness": "0.4:0.95",
    "control.supply_temperature": "40:60 degC",
    "heat_pump.design.evaporating_pressure": "3:7 bar",
    "heat_pump.design.condensing_pressure": "12:22 bar",
    "heat_pump.design.refrigerant_flow": "0.025:0.1 kg/s",
    "heat_pump.superheat": "2:12 K",
}
KINDS = {
    "bulb batches": ("bulbs", BULBS, False),
    "steady points of the bulb plant": ("bulbs", BULBS, True),
    "steady points of the closed cycle": ("cycle-closed", CYCLE, True),
}


def swept(kind, count, **options):
    name, ranges, steady = KINDS[kind]
    return hpdry.sweep(hpdry.load(name), ranges, samples=count, steady=steady, **options)


def timed(kind, count, options):
    def seconds(count):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            swept(kind, count, out=Path(folder) / "sweep.nc", **options)
            return time.perf_counter() - start

    first, tenth, whole = map(seconds, (min(LARGE, count), count // 10, count))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1e-9 if sys.platform == "darwin" else 1024e-9
    print(
        f"{count:,} {kind}, with all results saved: {whole:.1f} s, {1e3 * whole / count:.3g} ms "
        f"each, {whole / tenth:.1f} times the time of {count // 10:,}. Peak memory "
        f"{peak:.2f} GB. Start-up {first:.0f} s."
    )


def transient(scale, options):
    timed("bulb batches", round(1e5 * scale), options)


def steady(scale, options):
    timed("steady points of the closed cycle", round(1e6 * scale), options)


def failures(scale, options):
    for kind in KINDS:
        data = swept(kind, round(1e4 * scale), method="latin-hypercube", **options)
        counts = Counter(data.status.values)
        share = counts["solver_failed"] / data.status.size
        print(f"{data.status.size:,} random {kind}: {share:.2%} solver failures; {dict(counts)}")


def main() -> None:
    parts = {part.__name__: part for part in (transient, steady, failures)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; else all")
    parser.add_argument("--scale", type=float, default=1.0, help="on the numbers of designs")
    parser.add_argument("--device")
    parser.add_argument("--precision")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"{', '.join(unknown)}: choose from {', '.join(parts)}")
    options = {"device": given.device, "precision": given.precision}
    for name in given.parts or parts:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(parts[name], given.scale, options).result()


if __name__ == "__main__":
    main()
