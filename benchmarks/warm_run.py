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
REPEATS, STRETCH = 4, 0.3  # the best of so many stretches, of so many seconds

Answer = Mapping[str, Any]
# Sets a solver up for a tolerance, which is not timed, and returns the run, which is.
Contender = Callable[[float], Callable[[], Answer]]


class Row(NamedTuple):
    contender: str
    tolerance: float
    steps: int | None
    errors: dict[str, float]
    seconds: float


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


def measure(name: str, contender: Contender, tolerance: float, converged: Answer) -> Row:
    run = contender(tolerance)
    answer = run()
    # Stretches of like length, or a short run would gain by finding the machine's quiet moments.
    number = math.ceil(STRETCH / timeit.timeit(run, number=1))
    seconds = min(timeit.repeat(run, number=number, repeat=REPEATS)) / number
    return Row(name, tolerance, answer.get("steps"), errors(answer, converged), seconds)


def fastest(name: str, contender: Contender, converged: Answer) -> Row:
    admitted = []
    for tolerance in LADDER:
        try:
            with np.errstate(all="ignore"):
                row = measure(name, contender, tolerance, converged)
        except (ArithmeticError, ValueError, hpdry.InputError, hpdry.SolverError):
            break  # too loose for this solver to accept or to survive
        if not within(row.errors, ACCURACY):
            break
        admitted.append(row)
    if not admitted:
        raise SystemExit(f"{name} is not within {ACCURACY:.1%} even at tolerance {LADDER[0]:g}")
    return min(admitted, key=lambda row: row.seconds)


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
        measure(
            "hpdry.simulate and .data", partial(simulate, labelled=True), ours.tolerance, converged
        ),
        measure("hpdry.simulate, default", simulate, default, converged),
        measure("hpdry.function", function, ours.tolerance, converged),
        *(fastest(f"SciPy {m}", partial(with_scipy, case, m), converged) for m in METHODS),
    ]
    return {
        "converged": {name: converged[name] for name in RESULTS},
        "disagreement": disagreement,
        "first_call_seconds": first_calls,
        "rows": [row._asdict() | {"ratio": row.seconds / ours.seconds} for row in rows],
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
    report = compare(hpdry.load("bulbs"))
    show(report)
    if path is not None:
        path.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
