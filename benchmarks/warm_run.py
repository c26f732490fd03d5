"""Times one batch of bulbs in hpdry, and in NumPy with SciPy's stiff solvers, at equal accuracy.

A tolerance is admitted if it and all tighter ones give water removed and electricity within 0.1 %
of the converged answer. Each solver is shown at its fastest admitted tolerance, because the
loosest can cost more in failed Newton iterations than it saves in steps.
"""

import argparse
import json
import math
import timeit
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

import hpdry
from benchmarks.scipy_solver import NumpyDryer

RESULTS = ("water_removed_kg", "electricity_kwh")
ACCURACY, AGREEMENT, CONVERGED = 1e-3, 1e-5, 1e-9
LADDER = (1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
METHODS = ("LSODA", "BDF", "Radau")
STRETCH, ROUNDS = 0.3, 15  # seconds for one timing, and timings of each finalist

Answer = Mapping[str, Any]
# Sets a solver up for a tolerance, which is not timed, and returns the run, which is.
Contender = Callable[[float], Callable[[], Answer]]


class Row(NamedTuple):
    contender: str
    tolerance: float
    steps: int | None
    errors: dict[str, float]
    run: Callable[[], Answer]


def with_simulate(
    case: hpdry.Case, tolerance: float, labelled: bool = False
) -> Callable[[], Answer]:
    """`labelled` also asks for the dataset of series and profiles, which no peer makes."""
    case = case.set({"numerics.tolerance": tolerance})

    def run() -> Answer:
        result = hpdry.simulate(case)
        data = result.data if labelled else None
        return result.summary | {"steps": result.summary["solver_steps"], "data": data}

    return run


def with_function(case: hpdry.Case, tolerance: float) -> Callable[[], Answer]:
    function = hpdry.function(case.set({"numerics.tolerance": tolerance}), ["air.flow"], RESULTS)
    return lambda: dict(zip(RESULTS, function(function.x0).tolist(), strict=True))


def with_scipy(case: hpdry.Case, method: str, tolerance: float) -> Callable[[], Answer]:
    return partial(NumpyDryer(case).solve, method, tolerance)


def errors(answer: Answer, converged: Answer) -> dict[str, float]:
    return {name: abs(answer[name] / converged[name] - 1) for name in RESULTS}


def within(errors: dict[str, float], limit: float) -> bool:
    return all(error <= limit for error in errors.values())


def entry(name: str, contender: Contender, tolerance: float, converged: Answer) -> Row:
    run = contender(tolerance)
    answer = run()
    return Row(name, tolerance, answer.get("steps"), errors(answer, converged), run)


def timed(rows: list[Row], rounds: int) -> np.ndarray:
    """Median seconds for a run. Rows take turns of like length, so a busy spell hits all alike."""
    numbers = [math.ceil(STRETCH / timeit.timeit(row.run, number=1)) for row in rows]
    turns = list(zip(rows, numbers, strict=True))
    seconds = [[timeit.timeit(row.run, number=n) / n for row, n in turns] for _ in range(rounds)]
    return np.median(seconds, axis=0)


def fastest(name: str, contender: Contender, converged: Answer) -> Row:
    admitted = []
    for tolerance in LADDER:
        try:
            row = entry(name, contender, tolerance, converged)
        except (ArithmeticError, ValueError, hpdry.InputError, hpdry.SolverError):
            break  # too loose for this solver to accept or to survive
        if not within(row.errors, ACCURACY):
            break
        admitted.append(row)
    if not admitted:
        raise SystemExit(f"{name} is not within {ACCURACY:.1%} even at tolerance {LADDER[0]:g}")
    return admitted[timed(admitted, rounds=3).argmin()]


def compare(case: hpdry.Case) -> dict[str, Any]:
    simulate, function = partial(with_simulate, case), partial(with_function, case)
    default = case["numerics.tolerance"]
    first_calls = {
        name: timeit.timeit(contender(default), number=1)
        for name, contender in (("hpdry.simulate", simulate), ("hpdry.function", function))
    }

    converged = with_scipy(case, "LSODA", CONVERGED)()
    disagreement = errors(simulate(CONVERGED)(), converged)
    if not within(disagreement, AGREEMENT):
        raise SystemExit(f"The converged NumPy and hpdry answers differ by {disagreement}")

    ours = fastest("hpdry.simulate", simulate, converged)
    rows = [
        ours,
        entry(
            "hpdry.simulate and .data", partial(simulate, labelled=True), ours.tolerance, converged
        ),
        entry("hpdry.simulate, default", simulate, default, converged),
        entry("hpdry.function", function, ours.tolerance, converged),
        *(fastest(f"SciPy {m}", partial(with_scipy, case, m), converged) for m in METHODS),
    ]
    seconds = timed(rows, ROUNDS)
    return {
        "converged": {name: converged[name] for name in RESULTS},
        "disagreement": disagreement,
        "first_call_seconds": first_calls,
        "rows": [
            dict(zip(Row._fields[:-1], row, strict=False), seconds=time, ratio=time / seconds[0])
            for row, time in zip(rows, seconds, strict=True)
        ],
    }


def show(report: dict[str, Any]) -> None:
    table = Table("contender", box=box.MARKDOWN)
    for heading in ("tolerance", "steps", "water error", "electricity error", "time, ms", "ratio"):
        table.add_column(heading, justify="right")
    for row in report["rows"]:
        table.add_row(
            row["contender"],
            f"{row['tolerance']:.0e}",
            str(row["steps"] or ""),
            *(f"{error:.1e}" for error in row["errors"].values()),
            f"{1e3 * row['seconds']:.1f}",
            f"{row['ratio']:.1f}",
        )
    Console(width=110).print(table)
    for name, value in report["converged"].items():
        print(f"Converged {name}: {value:.4f}; hpdry differs by {report['disagreement'][name]:.0e}")
    for name, seconds in report["first_call_seconds"].items():
        print(f"First call of {name}, compiling unless cached on disk: {seconds:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.warm_run", description=__doc__)
    parser.add_argument("--json", type=Path, metavar="PATH", help="also write the results here")
    path = parser.parse_args().json
    with np.errstate(all="ignore"):  # of SciPy's wild trial states
        report = compare(hpdry.load("bulbs"))
    show(report)
    if path is not None:
        path.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
