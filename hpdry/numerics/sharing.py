"""Keeps XLA from copying the arithmetic behind a value into each of its users.

XLA takes sums, products and comparisons to be cheaper to repeat than to store. A derivative is
little else, so its program grows many times over, and takes long to compile. A quotient is always
stored. So a value that is to be shared is divided by a 1 that XLA cannot see.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import JaxprEqn

from hpdry.numerics.tracing import CALLS, interpret

_MOST_COPIED = 16  # operations; anything from 12 to 20 compiles about as soon
_STORED = frozenset({"div", "exp", "log", "pow", "sqrt", "tanh", "cond", "scan", "while"})


@dataclass(eq=False)
class _Value:
    array: Any = None
    users: int = 0
    behind: int = 0  # the operations that each user would copy


def share(value: Array) -> Array:
    return value / lax.optimization_barrier(jnp.ones((), value.dtype))


def with_shared_values(function: Callable[[], Any]) -> Any:
    """The function's result, with each value on the way shared if its copies would be many.

    Custom rules of differentiation are lost, so the result must not be differentiated.
    """
    program, like = jax.make_jaxpr(function, return_shape=True)()
    operations: list[tuple[JaxprEqn, list[_Value], list[_Value]]] = []

    def note(equation: JaxprEqn, operands: list[Any]) -> list[_Value]:
        """List an operation, or all those of the program that it calls."""
        if (name := equation.primitive.name) in CALLS:
            return interpret(equation.params[CALLS[name]], operands, note)
        made = [_Value() for _ in equation.outvars]
        operations.append((equation, _as_values(operands), made))
        return made

    results = _as_values(interpret(program, [], note))
    for value in results:
        value.users += 1
    needed = []  # the operations that lead to the results; only those count as a value's users
    for equation, operands, made in reversed(operations):
        if any(value.users for value in made):
            needed.append((equation, operands, made))
            for value in set(operands):
                value.users += 1
    for equation, operands, made in reversed(needed):
        primitive = equation.primitive
        options = primitive.get_bind_params(equation.params)
        arrays = jax.tree.leaves(primitive.bind(*(each.array for each in operands), **options))
        behind = 0 if primitive.name in _STORED else 1 + sum(each.behind for each in set(operands))
        for value, array in zip(made, arrays, strict=True):
            if behind * (value.users - 1) > _MOST_COPIED and array.dtype.kind == "f":
                value.array = share(array)
            else:
                value.array, value.behind = array, behind
    return jax.tree.unflatten(jax.tree.structure(like), [value.array for value in results])


def _as_values(operands: list[Any]) -> list[_Value]:
    """The operands, with each constant among them wrapped too."""
    return [each if isinstance(each, _Value) else _Value(each) for each in operands]
