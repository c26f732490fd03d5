"""One design, a vector of some of a case's numbers, and its results, for a user's own traces."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from hpdry import outputs as out
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.rules import breaks_a_rule
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES, settle, solve
from hpdry.numerics.integration import Derivative
from hpdry.numerics.sharing import share
from hpdry.parameters import Number, look_up, with_keys
from hpdry.results import table
from hpdry.results.steady import steady_findings
from hpdry.results.summary import summarise

INVALID = STATUSES.index("invalid_input")


class Signature(NamedTuple):
    """What a design sets and what it is asked for. It is static in a compiled program."""

    inputs: tuple[str, ...]
    limits: tuple[Number, ...]
    outputs: tuple[str, ...]
    steady: bool


def solve_design(
    signature: Signature, dryer: Dryer, x: Array, derivative: Derivative | None = None
) -> tuple[Array, Array]:
    """The outputs and the status code at `x`. Pass the outputs through `mask_failures`."""

    def design(x: Array) -> Dryer:
        return with_keys(dryer, dict(zip(signature.inputs, x, strict=True)))

    admitted = [number.admits(value) for number, value in zip(signature.limits, x, strict=True)]
    valid = jnp.array(admitted).all() & ~breaks_a_rule(design(jax.lax.stop_gradient(x)))
    # An invalid design would keep the solver, and so its whole batch, busy to no purpose.
    own = jnp.array([look_up(dryer, key) for key in signature.inputs])
    chosen = design(share(jnp.where(valid, x, own)))
    if signature.steady:
        solution = settle(chosen)
        results = steady_findings(chosen, solution)
    else:
        recording = not set(signature.outputs).isdisjoint(table.names(out.RECORDED))
        solution = solve(chosen, recording=recording, derivative=derivative)
        results = summarise(chosen, solution)
    values = jnp.array([results[name] for name in signature.outputs])
    return values, jnp.where(valid, solution.status, INVALID)


def mask_failures(values: Array, status: Array) -> Array:
    """NaN where the design has no result."""
    return jnp.where(status < FIRST_FAILURE, values, jnp.nan)


def status_name(code: int, steady: bool) -> str:
    return "steady" if steady and code < FIRST_FAILURE else STATUSES[code]
