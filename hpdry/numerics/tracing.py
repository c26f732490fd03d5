"""Keeps the tracing of a large program short."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import jax

_Method = TypeVar("_Method", bound=Callable[..., Any])


def traced_once(method: _Method) -> _Method:
    """For each shape, however often a program calls it. To a type checker it stays a method."""
    return cast(_Method, jax.jit(method))
