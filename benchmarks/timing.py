"""Times contenders in turns, and tunes each to the same error."""

import multiprocessing
import os
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import psutil

import hpdry

RESULTS = ("water_removed_kg", "electricity_kwh")
ACCURACY = 1e-3  # of each result, relative to the converged one
CONVERGED = 1e-9  # the tolerance of a converged answer

Answer = Mapping[str, Any]
Run = Callable[[], Any]
# Sets a solver up for a tolerance, which is not timed, and returns the run, which is.
Contender = Callable[[float], Run]


@dataclass(frozen=True)
class Timing:
    contender: str
    seconds: float
    compile_seconds: float | None = None  # what the first call took beyond a later one
    tolerance: float | None = None
    steps: int | None = None
    error: float | None = None


class Entry(NamedTuple):
    timing: Timing
    run: Run


class Tuned(NamedTuple):
    best: Entry
    ladder: list[Timing]


class Disagreement(Exception):
    """Contenders that give different answers cannot be compared."""


class Stopwatch(NamedTuple):
    quick: bool = False  # then rows also choose small sizes
    clock: Callable[[], float] = time.perf_counter
    ladder: tuple[float, ...] = (1e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
    rounds: int = 9
    stretch: float = 0.2  # seconds for which a turn repeats its run

    def once(self, run: Run) -> tuple[Any, float]:
        began = self.clock()
        return run(), self.clock() - began

    def turn(self, run: Run) -> tuple[Any, float]:
        """The answer, and the median seconds of the runs that fill one stretch."""
        seconds: list[float] = []
        while not seconds or sum(seconds) < self.stretch:
            answer, taken = self.once(run)
            seconds.append(taken)
        return answer, statistics.median(seconds)

    def warmed(self, name: str, run: Run) -> tuple[Any, Entry]:
        """The answer of a run that may have to compile, and its times."""
        _, first = self.once(run)
        answer, seconds = self.turn(run)
        return answer, Entry(Timing(name, seconds, max(first - seconds, 0.0)), run)

    def raced(self, entries: Sequence[Entry]) -> list[Timing]:
        """Timed afresh. They take turns, so a busy spell hits all alike, and the median counts."""
        rounds = [[self.turn(run)[1] for _, run in entries] for _ in range(self.rounds)]
        medians = np.median(rounds, axis=0).tolist()
        return [replace(e.timing, seconds=s) for e, s in zip(entries, medians, strict=True)]

    def tuned(self, name: str, contender: Contender, converged: Callable[[], Answer]) -> Tuned:
        """At its fastest admitted tolerance: one that is accurate enough, as are all tighter ones.

        The loosest need not be the fastest, since failed iterations can cost more than it saves.
        `converged` is called after the first run, so that it cannot do that run's compiling.
        """
        ladder: list[Timing] = []
        admitted: list[Entry] = []
        for tolerance in self.ladder:
            try:
                run = contender(tolerance)
                first = None if ladder else self.once(run)[1]
                answer, seconds = self.turn(run)
            except (ArithmeticError, ValueError, hpdry.InputError, hpdry.SolverError):
                if not ladder:
                    raise
                break  # too loose for this solver to accept or to survive
            compiling = ladder[0].compile_seconds if first is None else max(first - seconds, 0.0)
            off, steps = error(answer, converged()), answer.get("solver_steps")
            ladder.append(Timing(name, seconds, compiling, tolerance, steps, off))
            if admitted and not off <= ACCURACY:
                break
            agreed(f"{name} at tolerance {tolerance:g}", off, ACCURACY)
            admitted.append(Entry(ladder[-1], run))
        return Tuned(min(admitted, key=lambda entry: entry.timing.seconds), ladder)


QUICK = Stopwatch(quick=True, ladder=(1e-4, 1e-3), rounds=1, stretch=0.0)


def processor_time() -> float:
    """Of this process, its workers and the commands that it has run, summed over the cores."""
    workers = (psutil.Process(each.pid).cpu_times() for each in multiprocessing.active_children())
    working, ended = sum(each.user + each.system for each in workers), os.times()
    return time.process_time() + working + ended.children_user + ended.children_system


def error(answer: Answer, expected: Answer, names: Sequence[str] = RESULTS) -> float:
    """The largest relative one; NaN if any result is NaN."""
    return float(np.max([np.abs(np.divide(answer[n], expected[n]) - 1) for n in names]))


def agreed(what: str, difference: float, limit: float) -> float:
    if not difference <= limit:
        raise Disagreement(f"{what}: off by {difference:.1e}, where {limit:.0e} is allowed")
    return difference
