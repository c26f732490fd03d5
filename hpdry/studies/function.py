"""A case as a pure JAX function of some of its numbers."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES, room_for, solve
from hpdry.dryer.steady import settle
from hpdry.errors import InputError
from hpdry.io import programs, units
from hpdry.io.case import Case, checked_case
from hpdry.io.case.tables import suggestion
from hpdry.io.case.value_rules import value_rules
from hpdry.numerics.integration import Derivative
from hpdry.parameters import Number, look_up, with_keys
from hpdry.studies import steady as operating
from hpdry.studies.simulate import simulate
from hpdry.studies.summary import RECORDED, summarise, summary_names

_MODES = ("auto", "forward", "reverse")
_MOST_FORWARD = 12  # inputs for each output, beyond which a reverse pass is cheaper


class _Signature(NamedTuple):
    inputs: tuple[str, ...]
    limits: tuple[Number, ...]
    outputs: tuple[str, ...]
    derivative: Derivative
    steady: bool


class Function:
    """Maps a vector of `inputs` in SI to a vector of `outputs`. Get one from `hpdry.function`.

    Called directly, it raises where there is no result. Under `jit`, `vmap` or differentiation
    nothing can be raised: such a design's outputs and derivatives are NaN, and `status` says why.
    """

    def __init__(self, case: Case, signature: _Signature) -> None:
        self._case, self._signature = case, signature
        self._dryer = jax.tree.map(jnp.asarray, case._dryer)
        self.inputs, self.outputs = signature.inputs, signature.outputs
        self.x0 = jnp.array([case[key] for key in self.inputs])

    def __call__(self, x: ArrayLike) -> Array:
        x = self._vector(x)
        if isinstance(x, jax.core.Tracer):
            return _differentiable(self._signature, self._dryer, x)[0]
        values, status = _evaluate(self._signature, self._dryer, x)
        if not isinstance(status, jax.core.Tracer) and int(status) >= FIRST_FAILURE:
            # The slower way round raises the error that names the cause.
            (operating.steady if self._signature.steady else simulate)(self.case(x))
        return values

    def status(self, x: ArrayLike) -> str | list[str]:
        """The name of the outcome at `x`, or at each row of a matrix of designs."""
        x = jnp.asarray(x, dtype=float)
        if x.ndim == 2:
            return [str(self.status(row)) for row in x]
        code = int(_evaluate(self._signature, self._dryer, self._vector(x))[1])
        return "steady" if self._signature.steady and code < FIRST_FAILURE else STATUSES[code]

    def case(self, x: ArrayLike) -> Case:
        """The case with its inputs at `x`."""
        values = zip(self.inputs, self._signature.limits, self._vector(x).tolist(), strict=True)
        return self._case.set(
            {key: units.written(value, number.kind) for key, number, value in values}
        )

    def _vector(self, x: ArrayLike) -> Array:
        x = jnp.asarray(x, dtype=float)
        if x.shape != self.x0.shape:
            raise InputError(
                f"x has shape {x.shape}; give one SI value for each of {', '.join(self.inputs)}, "
                "or use jax.vmap for many designs"
            )
        return x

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
    """Summary results as a function of case keys, for `jit`, `vmap`, `jacfwd`, `jacrev` and `grad`.

    `mode` is the direction in which the solver is differentiated, whichever transform asks. With
    `steady` the results are those of `hpdry.steady`.
    """
    dryer = checked_case(case, "function")._dryer
    inputs, outputs = (
        tuple([names] if isinstance(names, str) else names) for names in (inputs, outputs)
    )
    if not inputs or not outputs or len(set(inputs)) < len(inputs):
        raise InputError("give at least one input and one output, and each input only once")
    for key in inputs:
        case[key]
    available = operating.steady_names(dryer) if steady else summary_names(dryer)
    for name in outputs:
        if name not in available:
            raise InputError(
                f"{name} is not a result of this case; {suggestion(str(name), available)}"
            )
    if mode not in _MODES:
        raise InputError(f'mode = "{mode}" is not known; {suggestion(str(mode), _MODES)}')
    reverse = len(inputs) > _MOST_FORWARD * len(outputs) if mode == "auto" else mode == "reverse"
    programs.prepare_jax()
    limits = tuple(case._numbers[key] for key in inputs)
    derivative = Derivative(reverse, room_for(dryer))
    return Function(case, _Signature(inputs, limits, outputs, derivative, bool(steady)))


def _solve(
    signature: _Signature, dryer: Dryer, x: Array, derivative: Derivative | None
) -> tuple[Array, Array]:
    def design(x: Array) -> Dryer:
        return with_keys(dryer, dict(zip(signature.inputs, x, strict=True)))

    admitted = [number.admits(value) for number, value in zip(signature.limits, x, strict=True)]
    broken = [broken for broken, _ in value_rules(design(jax.lax.stop_gradient(x)))]
    valid = jnp.array(admitted).all() & ~jnp.array(broken).any()
    # An invalid design would keep the solver, and so its whole batch, busy to no purpose.
    own = jnp.array([look_up(dryer, key) for key in signature.inputs])
    chosen = design(jnp.where(valid, x, own))
    if signature.steady:
        solution = settle(chosen)
        results = operating.steady_results(chosen, solution)
    else:
        recording = not set(signature.outputs).isdisjoint(RECORDED)
        solution = solve(chosen, recording=recording, derivative=derivative)
        results = summarise(chosen, solution)
    status = jnp.where(valid, solution.status, STATUSES.index("invalid_input"))
    return jnp.array([results[name] for name in signature.outputs]), status


def _voided(values: Array, status: Array) -> Array:
    return jnp.where(status < FIRST_FAILURE, values, jnp.nan)


@partial(jax.jit, static_argnums=0)
def _evaluate(signature: _Signature, dryer: Dryer, x: Array) -> tuple[Array, Array]:
    values, status = _solve(signature, dryer, x, None)
    return _voided(values, status), status


@partial(jax.jit, static_argnums=0)
def _linearise(signature: _Signature, dryer: Dryer, x: Array) -> tuple[Array, Array, Array]:
    def twice(x: Array) -> tuple[Array, tuple[Array, Array]]:
        values, status = _solve(signature, dryer, x, signature.derivative)
        return values, (values, status)

    transform = jax.jacrev if signature.derivative.reverse else jax.jacfwd
    slopes, (values, status) = transform(twice, has_aux=True)(x)
    return _voided(values, status), status, _voided(slopes, status)


_differentiable = jax.custom_jvp(_evaluate, nondiff_argnums=(0,))


@_differentiable.defjvp
def _(signature: _Signature, primals: tuple[Dryer, Array], tangents: tuple[Any, Array]) -> Any:
    # A product with the Jacobian is linear, so JAX can run it forwards and backwards.
    values, status, slopes = _linearise(signature, *primals)
    return (values, status), (slopes @ tangents[1], np.zeros(status.shape, jax.dtypes.float0))
