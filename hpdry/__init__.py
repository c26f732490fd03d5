"""Fast, differentiable simulation of heat pump dryers."""

from hpdry import runtime
from hpdry.errors import InputError, SolverError

__version__ = "0.1.0"
__all__ = ["InputError", "SolverError"]

runtime.configure_jax()
