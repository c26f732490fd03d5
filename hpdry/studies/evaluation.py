"""The ways in which a `Function` is evaluated.

Plain numbers go to the programs that are kept for runs. A value that JAX is tracing or
differentiating cannot leave its trace, so the solver is then written into the user's own program.
"""

from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NoReturn

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry.compilation import devices
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import FOR_SERIES, Grid
from hpdry.dryer.solve import FIRST_FAILURE, max_steps_for
from hpdry.errors import InputError
from hpdry.numerics.integration import Derivative
from hpdry.numerics.loops import for_accelerator
from hpdry.parameters import with_room_for
from hpdry.results.designs import INVALID, Signature, solved, voided
from hpdry.results.rows import row_of
from hpdry.studies.editions import up_to_date
from hpdry.studies.values import Designs, Solved, Solver, on_its_grid, valid_rows


class Evaluation:
    """Where a design has no result, its outputs and their derivatives are NaN."""

    def __init__(self, signature: Signature, dryer: Dryer, reverse: bool) -> None:
        self._signature, self._reverse = signature, reverse
        dryer = with_room_for(dryer, signature.inputs)
        dryer = jax.tree.map(partial(np.asarray, dtype=float), dryer)
        self._dryer = dryer.on(dryer.numerics.grid if signature.steady else _own_grid(dryer))

    def plain(self, x: np.ndarray) -> tuple[np.ndarray, int]:
        """The outputs and the status code."""
        inputs, limits, outputs, steady = self._signature
        dryer = up_to_date(self._dryer)
        rows = Designs(dryer, inputs, limits).rows(x[None])
        if not valid_rows(dryer, rows):
            return np.full(len(outputs), np.nan), INVALID
        found = Solver(dryer, steady)(rows, FOR_SERIES)
        results, status = found.first("results"), int(found.solutions.status[0])
        return np.where(status < FIRST_FAILURE, [results[name] for name in outputs], np.nan), status

    def traced(self, x: Array) -> Array:
        with _for_the_default_device():
            return _evaluate(self._signature, up_to_date(self._dryer), x)

    def linearised(self, x: Array) -> tuple[Array, Array]:
        """The outputs and their Jacobian."""
        derivative = Derivative(self._reverse, max_steps_for(self._dryer))
        with _for_the_default_device():
            return _linearise(self._signature, derivative, up_to_date(self._dryer), x)


def _own_grid(dryer: Dryer) -> Grid:
    """A trace has one grid for all designs. It is the one that a run of the case itself takes."""

    def tried(dryer: Dryer) -> tuple[Solver, Solved]:
        solver = Solver(dryer, steady=False)
        return solver, solver.solved(row_of(dryer)[None], FOR_SERIES)

    return on_its_grid(dryer, tried)[0].grid


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def differentiable(evaluation: Evaluation, x: Array) -> Array:
    return evaluation.traced(x)


@differentiable.defjvp
def _(evaluation: Evaluation, primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    # A product with the Jacobian is linear, so JAX can run it forwards and backwards.
    values, jacobian = _linearised(evaluation, *primals)
    return values, jacobian @ tangents[0]


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _linearised(evaluation: Evaluation, x: Array) -> tuple[Array, Array]:
    """Under a rule of its own, JAX does not search the whole solver for what is linear."""
    return evaluation.linearised(x)


@_linearised.defjvp
def _(*_: object) -> NoReturn:
    # The tangents are integrated along a path that is held fixed, so theirs would be wrong.
    raise InputError(
        "a function has no second derivatives; take central differences of its gradient instead"
    )


def _for_the_default_device() -> AbstractContextManager[None]:
    """A user's own trace runs wherever JAX puts it."""
    return for_accelerator(for_accelerator.value or devices.is_accelerator(devices.default()))


@partial(jax.jit, static_argnums=0)
def _evaluate(signature: Signature, dryer: Dryer, x: Array) -> Array:
    return voided(*solved(signature, dryer, x))


@partial(jax.jit, static_argnums=(0, 1))
def _linearise(
    signature: Signature, derivative: Derivative, dryer: Dryer, x: Array
) -> tuple[Array, Array]:
    def outputs_with_aux(x: Array) -> tuple[Array, tuple[Array, Array]]:
        values, status = solved(signature, dryer, x, derivative)
        return values.squeeze(), (values, status)

    # `grad` spares one output the trace of the whole backward pass under `vmap`.
    backwards = jax.grad if len(signature.outputs) == 1 else jax.jacrev
    transform: Any = backwards if derivative.reverse else jax.jacfwd
    jacobian, (values, status) = transform(outputs_with_aux, has_aux=True)(x)
    return voided(values, status), voided(jnp.atleast_2d(jacobian), status)
