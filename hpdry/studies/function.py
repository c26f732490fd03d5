"""A case as a pure JAX function of some of its numbers.

Plain numbers go to the programs that are kept for runs. A value that JAX is tracing or
differentiating cannot leave its trace, so the solver is then written into the user's own program.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NoReturn

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from hpdry.case.case import Case, dryer_of, require_case
from hpdry.case.numbers import case_at, declaration
from hpdry.compilation import devices, programs
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import FOR_SERIES
from hpdry.dryer.solve import FIRST_FAILURE, max_steps_for
from hpdry.errors import InputError
from hpdry.numerics.integration import MOST_FORWARD, Derivative
from hpdry.numerics.loops import for_accelerator
from hpdry.parameters import with_zeros_for
from hpdry.results.designs import INVALID, Signature, mask_failures, solve_design, status_name
from hpdry.results.rows import row_of
from hpdry.studies.checks import check_known, check_results, result_names
from hpdry.studies.own_models import up_to_date
from hpdry.studies.simulate import solve_case
from hpdry.studies.solver import DesignRows, Solver, solve_on_needed_grid

_MODES = ("auto", "forward", "reverse")


class Function:
    """A case as a JAX function from a vector of inputs to one of outputs, from `hpdry.function`.

    Called directly, it raises where there is no result. Under `jit`, `vmap` or differentiation
    nothing can be raised: such a design's outputs and derivatives are NaN, and `status` says why.

    Attributes:
        inputs: The keys, in the order of `x`.
        outputs: The results' names, in the order of `f(x)`.
        x0: The case's own values of the inputs, in SI.
    """

    def __init__(self, case: Case, signature: Signature, reverse: bool) -> None:
        self._case, self._signature = case, signature
        dryer = with_zeros_for(dryer_of(case), signature.inputs)
        dryer = jax.tree.map(partial(np.asarray, dtype=float), dryer)
        # A trace has one grid for all designs: the one that a run of the case itself needs.
        grid = dryer.numerics.grid
        if not signature.steady:
            grid = solve_on_needed_grid(dryer, row_of(dryer), FOR_SERIES)[0].grid
        self._dryer = dryer.on(grid)
        self._derivative = Derivative(reverse, max_steps_for(self._dryer))
        self.inputs, self.outputs = signature.inputs, signature.outputs
        self.x0 = jnp.array([case[key] for key in self.inputs])

    def __call__(self, x: ArrayLike) -> Array:
        """Solve one design.

        Args:
            x: A value for each input, in SI: temperatures in K, and moistures on dry basis.

        Returns:
            A value for each output, in the unit that ends its name.

        Raises:
            InputError: `x` has the wrong shape or, in a direct call, breaks a limit of the case.
            SolverError: In a direct call, the design has no result.
        """
        x = self._vector(x)
        if isinstance(x, jax.core.Tracer):
            return _outputs(self._signature, self._derivative, up_to_date(self._dryer), x)
        values, status = self._solve(x)
        if status >= FIRST_FAILURE:
            # Solving the case by itself raises the error that names the cause.
            solve_case(self.case(x), self._signature.steady)
        return jnp.asarray(values)

    def status(self, x: ArrayLike) -> str | list[str]:
        """Solve a design and say how it ended, without raising if it failed.

        Args:
            x: A value for each input in SI, or a matrix with such a row for each design.

        Returns:
            A name from "Status" in docs/results.md, or `"steady"`; for a matrix, a list of them.
        """
        x = jnp.asarray(x, dtype=float)
        if x.ndim == 2:
            return [str(self.status(row)) for row in x]
        _, code = self._solve(self._vector(x))
        return status_name(code, self._signature.steady)

    def case(self, x: ArrayLike) -> Case:
        """Make the case of one design, for `hpdry.simulate` or to save.

        Args:
            x: A value for each input, in SI.

        Returns:
            The case with its inputs at `x`.

        Raises:
            InputError: `x` has the wrong shape, or breaks a limit of the case.
        """
        return case_at(self._case, self.inputs, self._vector(x).tolist())

    def _vector(self, x: ArrayLike) -> Array:
        x = jnp.asarray(x, dtype=float)
        if x.shape != self.x0.shape:
            raise InputError(
                f"x has shape {x.shape}; give one SI value for each of {', '.join(self.inputs)}, "
                "or use jax.vmap for many designs"
            )
        return x

    def _solve(self, x: Array) -> tuple[np.ndarray, int]:
        """The outputs and the status code of plain numbers. With no result the outputs are NaN."""
        inputs, limits, outputs, steady = self._signature
        designs = DesignRows(self._dryer, inputs, limits)
        if not designs.are_valid(rows := designs.rows(np.asarray(x)[None])):
            return np.full(len(outputs), np.nan), INVALID
        found = Solver(designs.dryer, steady)(rows, FOR_SERIES)
        results, status = found.first("results"), int(found.solutions.status[0])
        return np.where(status < FIRST_FAILURE, [results[name] for name in outputs], np.nan), status

    def __repr__(self) -> str:
        return f"<hpdry.Function ({', '.join(self.inputs)}) -> ({', '.join(self.outputs)})>"


def function(
    case: Case,
    inputs: Sequence[str],
    outputs: Sequence[str],
    *,
    mode: str = "auto",
    steady: bool = False,
) -> Function:
    """Turn a case into a function for JAX's `jit`, `vmap`, `jacfwd`, `jacrev` and `grad`.

    See docs/gradients.md.

    Args:
        case: The dryer, which gives every number that is not an input.
        inputs: Numeric keys that have a value in the case, each only once.
        outputs: Names of numeric results in the summary, such as `"smer_kg_kwh"`.
        mode: How the solver is differentiated, whichever transform asks: `"forward"`, `"reverse"`,
            or `"auto"`, which is forward unless there are over 12 inputs for each output.
        steady: Whether the outputs are those of `hpdry.steady`, and not of a batch.

    Returns:
        A `Function` from the inputs in SI to the outputs. It has the grid that a run of the case
        needs, so one is made here. JAX's transforms compile when they are first called.

    Raises:
        InputError: An input, an output or the mode is not known.

    Examples:
        >>> import jax
        >>> case = hpdry.load("bulb-box").set({"stop.moisture": "3.9 db"})
        >>> f = hpdry.function(case, ["load.wetted_area", "air.flow"], ["duration_h"])
        >>> jax.jacfwd(f)(f.x0).shape  # outputs by inputs
        (1, 2)
    """
    require_case(case, "function")
    inputs, outputs = (
        tuple([names] if isinstance(names, str) else names) for names in (inputs, outputs)
    )
    if not inputs or not outputs or len(set(inputs)) < len(inputs):
        raise InputError("give at least one input and one output, and each input only once")
    for key in inputs:
        case[key]
    check_results(outputs, result_names(dryer_of(case), steady=steady))
    signature = Signature(
        inputs, tuple(declaration(case, k) for k in inputs), outputs, bool(steady)
    )
    check_known([mode], _MODES, 'mode = "{}" is not known')
    reverse = len(inputs) > MOST_FORWARD * len(outputs) if mode == "auto" else mode == "reverse"
    programs.prepare_jax()
    return Function(case, signature, reverse)


@partial(jax.custom_jvp, nondiff_argnums=(0, 1, 2))
def _outputs(signature: Signature, derivative: Derivative, dryer: Dryer, x: Array) -> Array:
    with _for_the_default_device():
        return _evaluate(signature, dryer, x)


@_outputs.defjvp
def _(*arguments: Any) -> tuple[Array, Array]:
    # A product with the Jacobian is linear, so JAX can run it forwards and backwards.
    *constants, (x,), (tangent,) = arguments
    values, jacobian = _outputs_and_jacobian(*constants, x)
    return values, jacobian @ tangent


@partial(jax.custom_jvp, nondiff_argnums=(0, 1, 2))
def _outputs_and_jacobian(
    signature: Signature, derivative: Derivative, dryer: Dryer, x: Array
) -> tuple[Array, Array]:
    """`_linearise` under its own rule, so that JAX does not search it for what is linear."""
    with _for_the_default_device():
        return _linearise(signature, derivative, dryer, x)


@_outputs_and_jacobian.defjvp
def _(*_: object) -> NoReturn:
    # The tangents are integrated along a path that is held fixed, so theirs would be wrong.
    raise InputError(
        "a function has no second derivatives; take central differences of its gradient instead"
    )


def _for_the_default_device() -> AbstractContextManager[None]:
    """Trace loops in the form that suits the device on which JAX will put a user's program."""
    return for_accelerator(for_accelerator.value or devices.is_accelerator(devices.default()))


@partial(jax.jit, static_argnums=0)
def _evaluate(signature: Signature, dryer: Dryer, x: Array) -> Array:
    return mask_failures(*solve_design(signature, dryer, x))


@partial(jax.jit, static_argnums=(0, 1))
def _linearise(
    signature: Signature, derivative: Derivative, dryer: Dryer, x: Array
) -> tuple[Array, Array]:
    def outputs_with_aux(x: Array) -> tuple[Array, tuple[Array, Array]]:
        values, status = solve_design(signature, dryer, x, derivative)
        return values.squeeze(), (values, status)

    # `grad` spares one output the trace of the whole backward pass under `vmap`.
    backwards = jax.grad if len(signature.outputs) == 1 else jax.jacrev
    transform: Any = backwards if derivative.reverse else jax.jacfwd
    jacobian, (values, status) = transform(outputs_with_aux, has_aux=True)(x)
    return mask_failures(values, status), mask_failures(jnp.atleast_2d(jacobian), status)
