"""Keeps XLA from copying the arithmetic behind a value into each of its users.

XLA takes sums, products and comparisons to be cheaper to repeat than to store. A derivative is
little else, so its program grows many times over, and takes long to compile. A quotient is always
stored. So a value that is to be shared is divided by a 1 that XLA cannot see.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal

from hpdry.numerics.vectorising import CALLS

_MOST_COPIED = 16  # operations; anything from 12 to 20 compiles about as soon
_STORED = frozenset({"div", "exp", "log", "pow", "sqrt", "tanh", "cond", "scan", "while"})


@dataclass(eq=False)
class _Value:
    array: Any = None
    users: int = 0
    behind: int = 0  # the operations that each user would copy


class _Operation(NamedTuple):
    equation: JaxprEqn
    operands: list[_Value]
    results: list[_Value]


def shared(value: Array) -> Array:
    return value / lax.optimization_barrier(jnp.ones((), value.dtype))


def with_shared_values(function: Callable[[], Any]) -> Any:
    """Its result, with each value on the way `shared` if its copies would be many.

    Custom rules of differentiation are lost, so the result must not be differentiated.
    """
    program, like = jax.make_jaxpr(function, return_shape=True)()
    operations: list[_Operation] = []
    results = _inlined(program, [], operations)
    for equation, operands, made in _needed(operations, results):
        primitive = equation.primitive
        options = primitive.get_bind_params(equation.params)
        arrays = jax.tree.leaves(primitive.bind(*(each.array for each in operands), **options))
        behind = 0 if primitive.name in _STORED else 1 + sum(each.behind for each in set(operands))
        for value, array in zip(made, arrays, strict=True):
            if behind * (value.users - 1) > _MOST_COPIED and array.dtype.kind == "f":
                value.array = shared(array)
            else:
                value.array, value.behind = array, behind
    return jax.tree.unflatten(jax.tree.structure(like), [value.array for value in results])


def _inlined(
    program: ClosedJaxpr, arguments: Sequence[_Value], operations: list[_Operation]
) -> list[_Value]:
    """The program's results. Its operations, and those of all that it calls, join the list."""
    jaxpr, given = program.jaxpr, [*map(_Value, program.consts), *arguments]
    known = dict(zip([*jaxpr.constvars, *jaxpr.invars], given, strict=True))

    def read(variables: Sequence[Any]) -> list[_Value]:
        return [_Value(v.val) if isinstance(v, Literal) else known[v] for v in variables]

    for equation in jaxpr.eqns:
        name, operands = equation.primitive.name, read(equation.invars)
        if name in CALLS:
            results = _inlined(equation.params[CALLS[name]], operands, operations)
        else:
            results = [_Value() for _ in equation.outvars]
            operations.append(_Operation(equation, operands, results))
        known.update(zip(equation.outvars, results, strict=True))
    return read(jaxpr.outvars)


def _needed(operations: list[_Operation], results: list[_Value]) -> list[_Operation]:
    """Those that lead to the `results`. It counts each value's users among them."""
    needed = []
    for value in results:
        value.users += 1
    for operation in reversed(operations):
        if any(value.users for value in operation.results):
            needed.append(operation)
            for value in set(operation.operands):
                value.users += 1
    return needed[::-1]
