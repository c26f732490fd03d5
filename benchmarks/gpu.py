"""Designs a second on a GPU, beside all cores of its machine: python -m benchmarks.gpu

Each row has a process of its own. All compile at once, and are then timed one after another. It
needs no network, and stops at its time limit with the rows that it has.
"""

import argparse
import multiprocessing
import queue
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import hpdry

# isort: split
import jax

from benchmarks.sweep import CYCLE
from hpdry.compilation import devices
from hpdry.compilation.limits import cores
from hpdry.report.terminal import columns
from hpdry.studies.pool import thread_map
from reference.designs import BULBS

_SMER = "smer_kg_kwh"
_SIZES = {"air.flow": "4000:14000 m3/h", "heat_pump.compressor.displacement": "10:50 m3/h"}
_COMPARED = 1024  # designs
_FOR_TIMING = 0.3  # of the time limit

Work = Callable[[], np.ndarray]  # gives a value for each design; a larger job begins with the same


class Row(NamedTuple):
    work: str
    device: str
    precision: str
    designs: int


def _sweep(row: Row, name: str = "bulbs", ranges: Any = BULBS, steady: bool = False) -> Work:
    case, where = hpdry.load(name), {"device": row.device, "precision": row.precision}
    options = {"samples": row.designs, "steady": steady, "outputs": [_SMER]} | where
    return lambda: hpdry.sweep(case, ranges, **options)[_SMER].values


def _steady(row: Row) -> Work:
    return _sweep(row, "cycle-closed", CYCLE, steady=True)


def _gradients(row: Row) -> Work:
    f = hpdry.function(hpdry.load("bulbs"), list(_SIZES), [_SMER])
    x = np.asarray(f.x0) * np.random.default_rng(0).uniform(0.7, 1.3, (row.designs, len(_SIZES)))
    gradient, device = jax.grad(lambda x: f(x)[0]), devices.choose(row.device)[0]
    of_one, of_all = jax.jit(gradient), jax.jit(jax.vmap(gradient))

    def work() -> np.ndarray:
        with jax.default_device(device):
            if devices.is_accelerator(device):
                return np.asarray(of_all(x))
            of_one(x[0])  # or each thread would compile it
            return np.array(thread_map(lambda one: np.asarray(of_one(one)), list(x)))

    return work


def _optima(row: Row) -> Work:
    case, over = hpdry.load("bulbs"), {"air.bypass": f"0:0.4:{row.designs}"}
    aim: dict[str, Any] = {"maximize": _SMER, "vary": _SIZES, "subject_to": "mer_kg_h >= 5"}
    return lambda: hpdry.optimize(case, over=over, device=row.device, **aim).data[_SMER].values


# With their precisions, and their designs on a GPU and for each core.
_WORKS = {
    "batches": (_sweep, ("float64", "float32"), 2**20, 2048),
    "steady points": (_steady, ("float64", "float32"), 2**20, 8192),
    "gradients": (_gradients, ("float64",), 1024, 32),
    "optima": (_optima, ("float64",), 256, None),
}


def _rows(names: list[str], device: str, scale: float) -> list[Row]:
    """Of each work, the first is that on the CPU in double precision."""
    rows = []
    for name in names:
        _, precisions, many, for_a_core = _WORKS[name]
        counts = {device: many, "cpu": for_a_core * cores() if for_a_core else many}
        for place in dict.fromkeys(["cpu", device]):
            rows += [Row(name, place, p, max(round(scale * counts[place]), 2)) for p in precisions]
    return rows


def _measure(row: Row, compiled: Any, alone: Any, results: Any, deadline: float) -> None:
    try:
        work, began = _WORKS[row.work][0](row), time.time()
        work()
        first = time.time() - began
    except Exception as error:  # the other rows are still worth having
        results.put((row, repr(error)))
        return
    finally:
        with suppress(RuntimeError):  # a row that is late does not hold up the others
            compiled.wait(max(deadline - time.time(), 0))
    with alone:
        began = time.time()
        values = work()
        results.put((row, (first, time.time() - began, values[:_COMPARED])))


def _line(row: Row, found: dict[Row, Any]) -> tuple[str, ...]:
    label = row.work, row.device, row.precision, f"{row.designs:,}"
    if isinstance(own := found.get(row, "not finished in time"), str):
        return *label, own, "", "", ""
    first, seconds, values = own
    beside, ratio, error = Row(row.work, "cpu", "float64", 0), "", ""
    for other, on_cpu in found.items():
        if other[:3] == beside[:3] != row[:3] and not isinstance(on_cpu, str):
            count = min(len(values), len(on_cpu[2]))
            ratio = f"{row.designs / seconds / (other.designs / on_cpu[1]):.1f}×"
            ours, theirs = values[:count], on_cpu[2][:count]
            error = f"{np.nanmax(np.abs(ours - theirs) / np.nanmean(np.abs(theirs), axis=0)):.0e}"
            if lost := int(np.sum(np.isnan(ours) != np.isnan(theirs))):
                error += f", and {lost} with a result on only one"
    return *label, f"{row.designs / seconds:,.1f}", f"{first:.0f} s", ratio, error


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gpu", description=__doc__)
    parser.add_argument("--only", action="append", choices=_WORKS)
    parser.add_argument("--device", default="gpu", help="with cpu, only the CPU's rows")
    parser.add_argument("--scale", type=float, default=1.0, help="on the numbers of designs")
    parser.add_argument("--limit", type=float, default=570, metavar="SECONDS")
    options, began = parser.parse_args(), time.time()
    try:
        kind = devices.choose(options.device)[0].device_kind
    except hpdry.InputError as error:
        parser.error(str(error))
    rows = _rows(options.only or list(_WORKS), options.device, options.scale)
    context = multiprocessing.get_context("spawn")
    shared = context.Barrier(len(rows)), context.Lock(), (results := context.Queue())
    deadline = began + (1 - _FOR_TIMING) * options.limit
    for row in rows:
        context.Process(target=_measure, args=(row, *shared, deadline), daemon=True).start()
    found: dict[Row, Any] = {}
    with suppress(queue.Empty):
        while len(found) < len(rows):
            found.update([results.get(timeout=max(began + options.limit - time.time(), 0))])
    heading = "Work", "On", "In", "Designs", "A second", "First call", "As fast", "Error"
    print(f"{kind}, {cores()} cores, jax {jax.__version__}")
    print(columns([heading, *(_line(row, found) for row in rows)], ""))


if __name__ == "__main__":
    main()
