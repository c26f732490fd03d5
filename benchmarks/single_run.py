"""One warm run of the bulb case: beside its peers, and on other grids."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import hpdry
from benchmarks import diffrax_solver
from benchmarks.findings import Findings, Ratio
from benchmarks.timing import ACCURACY, CONVERGED, Answer, Entry, Run, Stopwatch, agreed, error
from hpdry.case.case import dryer_of
from reference.numba_solver import NumbaDryer
from reference.scipy_solver import NumpyDryer

SAME_EQUATIONS = 1e-6  # the most by which converged answers may differ

Solver = Callable[[float], Answer]  # of a tolerance


def beside_numpy(watch: Stopwatch) -> Findings:
    model, methods = NumpyDryer(_bulbs()), ("LSODA", "BDF", "Radau")
    peers = {f"NumPy + SciPy {method}": partial(model.solve, method) for method in methods}
    return _checked(_beside(peers, 100, watch, _with_series(watch)), peers, watch)


def beside_numba(watch: Stopwatch) -> Findings:
    peers = {"Numba + LSODA": NumbaDryer(_bulbs()).solve}
    return _checked(_beside(peers, 2, watch), peers, watch)


def beside_diffrax(watch: Stopwatch, names: Sequence[str] = diffrax_solver.EXPLICIT) -> Findings:
    peers = {f"diffrax {name}": diffrax_solver.stock_solver(_bulbs(), name) for name in names}
    return _beside(peers, 10, watch)


def beside_implicit_diffrax(watch: Stopwatch) -> Findings:
    brief = watch._replace(ladder=watch.ladder[-6:], rounds=min(watch.rounds, 3))
    return Findings(timings=beside_diffrax(brief, diffrax_solver.IMPLICIT).timings)


def layers(watch: Stopwatch) -> Findings:
    found = _on_grids("layers", (16, 160) if watch.quick else (16, 48, 160), watch)
    coarse, *_, fine = found.timings
    return replace(found, ratios=[Ratio("160 layers", fine, coarse, at_most=12)])


def shells(watch: Stopwatch) -> Findings:
    return _on_grids("shells", (3, 6) if watch.quick else (3, 6, 12), watch)


@cache
def _bulbs() -> hpdry.Case:
    return hpdry.load("bulbs")


def _simulating(case: hpdry.Case, tolerance: float | None) -> Run:
    case = case.set({"numerics.tolerance": tolerance})
    return lambda: hpdry.simulate(case).summary


@cache
def _ours(watch: Stopwatch, **grid: int) -> tuple[Entry, Answer]:
    """At default settings on this grid, and the converged answer there."""
    case = _bulbs().set({f"numerics.{key}": size for key, size in grid.items()})
    summary, (timing, run) = watch.warmed("hpdry.simulate", _simulating(case, None))
    converged = _simulating(case, CONVERGED)()
    off = agreed("hpdry.simulate", error(summary, converged), ACCURACY)
    return Entry(replace(timing, steps=summary["solver_steps"], error=off), run), converged


def _beside(
    peers: dict[str, Solver], target: float, watch: Stopwatch, others: Sequence[Entry] = ()
) -> Findings:
    """The peers are tuned. hpdry's ladder of stated tolerances serves only the plot."""
    ours, converged = _ours(watch)
    stated = watch.tuned("hpdry.simulate", partial(_simulating, _bulbs()), lambda: converged)
    theirs = [
        watch.tuned(name, partial(partial, solve), lambda: converged)
        for name, solve in peers.items()
    ]
    timings = watch.raced([ours, *others, *(each.best for each in theirs)])
    best = min(timings[-len(peers) :], key=lambda timing: timing.seconds)
    ladders = [timing for each in (stated, *theirs) for timing in each.ladder]
    return Findings([Ratio("One warm run", timings[0], best, at_least=target)], timings, ladders)


def _checked(found: Findings, peers: dict[str, Solver], watch: Stopwatch) -> Findings:
    """For peers with their own copy of the equations, which must converge to hpdry's answer."""
    name, solve = next(iter(peers.items()))
    apart = agreed(name, error(solve(CONVERGED), _ours(watch)[1]), SAME_EQUATIONS)
    return replace(found, notes=[f"Converged, {name} and hpdry differ by {apart:.0e}."])


def _with_series(watch: Stopwatch) -> list[Entry]:
    """And the profiles, which no peer makes."""
    _ours(watch)  # so that the solver's compiling counts there
    return [watch.warmed("The same, and run.data", lambda: hpdry.simulate(_bulbs()).data)[1]]


def _on_grids(key: str, sizes: tuple[int, ...], watch: Stopwatch) -> Findings:
    own = getattr(dryer_of(_bulbs()).numerics, key)
    entries = [_ours(watch, **({} if size == own else {key: size}))[0] for size in sizes]
    timings = dict(zip(sizes, watch.raced(entries), strict=True))
    return Findings(
        timings=[replace(timing, contender=f"{size} {key}") for size, timing in timings.items()],
        scaling={key: {size: timing.seconds for size, timing in timings.items()}},
    )
