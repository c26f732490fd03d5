"""hpdry's own right-hand side in a stock diffrax solver."""

from collections.abc import Callable
from functools import partial
from typing import Any

import diffrax
import jax

from benchmarks.timing import Answer
from hpdry import Case
from hpdry.case.case import dryer_of
from hpdry.compilation import programs
from hpdry.dryer.equations import stage_equations
from hpdry.numerics.rosenbrock import TERM

EXPLICIT = ("Heun", "Bosh3", "Tsit5")
# Their dense Jacobian makes them slower here, and each takes a minute to compile.
IMPLICIT = ("Kvaerno3", "Kvaerno4", "Kvaerno5")


def stock_solver(case: Case, name: str) -> Callable[[float], Answer]:
    """From a tolerance to the batch's totals, with hpdry's error norm and compiler options."""
    programs.prepare_jax()
    equations, solver = stage_equations(dryer_of(case)), getattr(diffrax, name)()

    @partial(jax.jit, compiler_options=programs._OPTIONS)
    def solved(tolerance: jax.Array) -> tuple[jax.Array, dict[str, Any]]:
        start = equations.start()
        solution = diffrax.diffeqsolve(
            TERM,
            solver,
            t0=0.0,
            t1=case["stop.time"],
            dt0=1.0,
            y0=start,
            args=equations,
            # A proportional term steadies the steps of a stiff problem, as diffrax advises.
            stepsize_controller=diffrax.PIDController(
                rtol=0.0, atol=tolerance, pcoeff=0.3, icoeff=0.3, norm=equations.error_norm
            ),
            adjoint=diffrax.ForwardMode(),  # the plainest loop, without checkpoints
            max_steps=10**5 if isinstance(solver, diffrax.AbstractERK) else 5000,
            throw=False,
        )
        end = jax.tree.map(lambda values: values[0], solution.ys)
        totals = equations.totals(end)
        return diffrax.is_okay(solution.result), {
            "water_removed_kg": equations.water_removed(end),
            "electricity_kwh": equations.dryer.purchases(totals)["electricity"] / 3.6e6,
            "solver_steps": solution.stats["num_steps"],
        }

    def solve(tolerance: float) -> Answer:
        finished, answer = solved(tolerance)
        if not finished:
            raise ArithmeticError(f"{name} did not reach the end")
        return {key: value.item() for key, value in answer.items()}

    return solve
