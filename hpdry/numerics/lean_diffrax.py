"""diffrax's `diffeqsolve`, less two things for which it has no switch.

1. It checks its times by `error_if`. That is a host callback, and JAX can neither export nor cache
   a program that holds one. The times that hpdry gives are in order by construction.
2. It finds a time just short of the end by 100 calls of `prevbefore`, which alone would be a tenth
   of the program. One multiplication for each does as well.

diffrax's private module `_integrate` reaches both through its name `eqxi`. That module is loaded
here a second time, and only the copy gets stand-ins. Nothing in diffrax or Equinox is changed, so
all other callers keep their checks, in any thread and even from within a chain's equations.

If diffrax moves that module, importing this one fails. If it reaches `error_if` in another way,
exporting a solver fails. If it reaches `prevbefore` or its loop in another way, programs only grow.
tests/numerics/test_lean_diffrax.py fails in each case.
"""

from importlib.util import module_from_spec
from types import SimpleNamespace
from typing import Any

import diffrax
import equinox.internal
import jax.numpy as jnp
from diffrax._integrate import __spec__ as _integrate_spec
from jax import Array


def _skip_check(value: Any, *_: Any, **__: Any) -> Any:
    return value


def _just_before(time: Array) -> Array:
    """One or two floats below a positive `time`."""
    return time * (1 - jnp.finfo(time.dtype).eps)


_copy: Any = module_from_spec(_integrate_spec)
_copy.__loader__.exec_module(_copy)
_copy.eqxi = SimpleNamespace(
    **vars(equinox.internal) | {"error_if": _skip_check, "prevbefore": _just_before}
)


class _ForwardMode(diffrax.ForwardMode):
    """diffrax asks the adjoint for its time loop, and would otherwise get the original's."""

    @property
    def _loop(self) -> Any:
        return _copy.loop


def diffeqsolve(*arguments: Any, **options: Any) -> diffrax.Solution:
    """As `diffrax.diffeqsolve` with the adjoint `ForwardMode`. `t1` must not be negative."""
    return _copy.diffeqsolve(*arguments, adjoint=_ForwardMode(), **options)
