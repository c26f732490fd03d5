"""Tracing a function only once, and running a traced program operation by operation."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import jax
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal

# The operations that call another program, each with the parameter that holds it.
CALLS = {"jit": "jaxpr", "custom_jvp_call": "call_jaxpr"}
_Method = TypeVar("_Method", bound=Callable[..., Any])


def traced_once(method: _Method) -> _Method:
    """`jax.jit`, so that many calls cost one trace. To a type checker it stays a method."""
    return cast(_Method, jax.jit(method))


def interpret(
    program: ClosedJaxpr, arguments: Sequence[Any], apply: Callable[[JaxprEqn, list[Any]], Any]
) -> list[Any]:
    """The program's results, with `apply(equation, operands)` in place of each operation."""
    jaxpr = program.jaxpr
    known = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*program.consts, *arguments], strict=True))

    def read(variables: Sequence[Any]) -> list[Any]:
        return [v.val if isinstance(v, Literal) else known[v] for v in variables]

    for equation in jaxpr.eqns:
        results = jax.tree.leaves(apply(equation, read(equation.invars)))
        known.update(zip(equation.outvars, results, strict=True))
    return read(jaxpr.outvars)
