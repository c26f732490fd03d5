"""A sweep of the bulb dryer beside Numba and LSODA, both on all cores."""

import math
import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import hpdry
from benchmarks.findings import Findings, Ratio
from benchmarks.timing import (
    ACCURACY,
    CONVERGED,
    RESULTS,
    Answer,
    Entry,
    Run,
    Stopwatch,
    Timing,
    agreed,
    error,
)
from hpdry.compilation.limits import cores
from reference.numba_solver import NumbaDryer

_RANGES = {
    "air.flow": (6000, 14000, "m3/h"),
    "control.supply_temperature": (26, 35, "degC"),
    "heat_pump.compressor.displacement": (25, 55, "m3/h"),
}
_SMALLER = ((2, 2, 2), (4, 4, 2), (8, 4, 4), (8, 8, 8))
_TIGHTEST = 1e-4

Shape = tuple[int, ...]
_designs: list[NumbaDryer] = []  # a worker's own copy, so that none is sent while it is timed


def sweep(watch: Stopwatch) -> Findings:
    """hpdry has its default settings. The peer is tuned on random designs, and runs only those."""
    shape, count = ((4, 4, 2), 8) if watch.quick else ((16, 16, 16), 128)
    case, total = hpdry.load("bulbs"), math.prod(shape)
    chosen = np.random.default_rng(0).choice(total, count, replace=False)
    designs = [_design(shape, index) for index in chosen]
    ladder = tuple(tolerance for tolerance in watch.ladder if tolerance >= _TIGHTEST)
    watch = watch._replace(ladder=ladder, rounds=min(watch.rounds, 3))

    with _workers([NumbaDryer(case.set(each)) for each in designs], watch) as (solved, starting):
        converged, name = solved(CONVERGED), f"Numba + LSODA, {cores()} cores"
        peer = watch.tuned(name, partial(partial, solved), lambda: converged).best
        whole = _sweeping(case, _grid(shape))
        found, first = watch.once(whole)
        at_chosen = {name: values[chosen] for name, values in found.items()}
        off = agreed("hpdry.sweep", error(at_chosen, converged), ACCURACY)
        own = Timing("hpdry.sweep", 0.0, error=off)
        ours, theirs = watch.raced([Entry(own, whole), peer])
    ours = replace(ours, compile_seconds=max(first - ours.seconds, 0.0))
    theirs = replace(theirs, seconds=theirs.seconds * total / count, compile_seconds=starting)

    seconds = {
        math.prod(each): watch.turn(_sweeping(case, _grid(each)))[1]
        for each in _SMALLER
        if math.prod(each) < total
    }
    return Findings(
        [Ratio(f"Sweep of {total} designs", ours, theirs, at_least=10)],
        [ours, theirs],
        scaling={"designs": seconds | {total: ours.seconds}},
        notes=[f"The sweep's errors, and its peer's time, are from {count} random designs."],
    )


def _grid(shape: Shape) -> dict[str, str]:
    return {
        key: f"{low}:{high}:{count} {unit}"
        for (key, (low, high, unit)), count in zip(_RANGES.items(), shape, strict=True)
    }


def _design(shape: Shape, index: int) -> dict[str, str]:
    places = zip(_RANGES.items(), shape, np.unravel_index(index, shape), strict=True)
    return {
        key: f"{np.linspace(low, high, count)[place]} {unit}"
        for (key, (low, high, unit)), count, place in places
    }


def _sweeping(case: hpdry.Case, vary: dict[str, str]) -> Run:
    def run() -> Answer:
        grid = hpdry.sweep(case, vary, outputs=RESULTS)
        values = {name: grid[name].values.ravel() for name in RESULTS}
        if not np.isfinite(list(values.values())).all():
            raise ArithmeticError("some designs have no result")
        return values

    return run


@contextmanager
def _workers(
    designs: list[NumbaDryer], watch: Stopwatch
) -> Iterator[tuple[Callable[[float], Answer], float]]:
    """What solves all the designs at a tolerance, and the seconds to start and compile."""
    # Processes, because odeint holds Python's lock; spawned, because forking JAX can deadlock.
    context = multiprocessing.get_context("spawn")
    ready = context.Barrier(cores() + 1)
    with context.Pool(cores(), _prepare, (designs, ready)) as pool:

        def solved(tolerance: float) -> Answer:
            answers = pool.map(partial(_solve, tolerance), range(len(designs)), chunksize=2)
            return {name: np.array([each[name] for each in answers]) for name in RESULTS}

        yield solved, watch.once(partial(ready.wait, timeout=600))[1]


def _prepare(designs: list[NumbaDryer], ready: Any) -> None:
    _designs.extend(designs)
    _solve(_TIGHTEST, 0)  # which compiles
    ready.wait()


def _solve(tolerance: float, index: int) -> Answer:
    return _designs[index].solve(tolerance)
