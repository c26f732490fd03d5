"""Fast, differentiable simulation of heat pump dryers."""

import lazy_loader as _lazy_loader

from hpdry import runtime as _runtime

# The names in __init__.pyi are imported on first use, so that `hpdry --help` does not wait for JAX.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
__version__ = _runtime.VERSION

_runtime.configure_jax()
