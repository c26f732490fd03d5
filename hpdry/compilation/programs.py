"""Compiles each program only once, in the background, and runs it on NumPy arrays."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import jax
import numpy as np

from hpdry.compilation import devices, waiting
from hpdry.compilation.compiled_cache import use_checked_cache
from hpdry.compilation.packing import Layout
from hpdry.compilation.traces import Request
from hpdry.errors import InputError

# A run is 13 % faster on a CPU that has such vectors; others use the widest that they have.
_OPTIONS: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}
_MOST_KEPT = 64  # programs in memory; one that is dropped is loaded again from the disk
_TRACING = threading.Lock()
# XLA lets go of Python's lock, so the next program can be traced while these compile.
_COMPILERS = ThreadPoolExecutor(4, "hpdry-compiler")
_result_layout = cache(Request.results)


class Program:
    """A function of this package for arguments of certain shapes. Threads may call it at once."""

    def __init__(self, request: Request, device: Any, purpose: str) -> None:
        self._request = request
        with jax.enable_x64(request.dtype == np.float64), devices.on_host(), _without_tracebacks():
            trace = request.load_trace()
            self._is_new = trace is None
            later = "; later runs skip this" * request.can_be_kept
            finish = waiting.announce(purpose + later) if purpose and self._is_new else lambda: None
            try:
                call, self._results = trace or request.trace()
                place = jax.sharding.make_single_device_sharding(device)
                lowered = jax.jit(call, out_shardings=place).lower(*request.examples(place))
            except BaseException:
                finish()
                raise

        def compile_it() -> Any:
            try:
                return lowered.compile(_OPTIONS)
            finally:
                finish()

        self._compiled: Future[Any] = _COMPILERS.submit(compile_it)

    def __call__(self, *arguments: Any) -> Any:
        """Run it, once the compiler has finished."""
        waiting.import_until(self._compiled.done)
        request = self._request
        packed = request.arguments.packed_arguments(jax.tree.leaves(arguments), request.dtype)
        return self._results.results(np.asarray(self._compiled.result()(*packed)))

    @property
    def is_compiling_anew(self) -> bool:
        """Whether a call would now have to wait long."""
        return self._is_new and not self._compiled.done()

    def example(self) -> Any:
        """Zeros in the shape of its results, to prepare the program that takes those."""
        return self._results.zeros()


def prepare(
    function: Callable[..., Any],
    *arguments: Any,
    purpose: str = "",
    device: Any = None,
    precision: str = "float64",
) -> Program:
    """The program for arguments like these, which may still be compiling.

    A `purpose` tells the user what takes so long. The `device` is by default `devices.host()`.
    """
    layout = Layout.of(*jax.tree.flatten(arguments))
    # Only a sweep names its device. A single run gains nothing from an accelerator's form.
    wide = device is not None and devices.is_accelerator(device)
    device = device or devices.host()
    request = Request(function, layout, np.dtype(precision), devices.platform_of(device), wide)
    with _TRACING:
        prepare_jax()
        return _program(request, device, purpose)


def call(function: Callable[..., Any], *arguments: Any, **where: Any) -> Any:
    """`jax.jit(function)(*arguments)` as NumPy arrays."""
    return prepare(function, *arguments, **where)(*arguments)


def result_names(function: Callable[..., dict[str, Any]], *arguments: Any) -> set[str]:
    """The keys of the dict that the function would return. Nothing is compiled."""
    layout = Layout.of(*jax.tree.flatten(arguments))
    with devices.on_host():
        return set(_result_layout(Request(function, layout, np.dtype(float), "cpu", False)).zeros())


def prepare_jax() -> None:
    """Insist on doubles, and turn on JAX's disk cache unless the user has a place for it."""
    if not jax.config.jax_enable_x64:  # type: ignore[attr-defined]
        raise InputError('hpdry needs doubles: call jax.config.update("jax_enable_x64", True)')
    if jax.config.jax_compilation_cache_dir is None:  # type: ignore[attr-defined]
        use_checked_cache()


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Trace without tracebacks, which make a program a third larger and slower to load."""
    option = "jax_traceback_in_locations_limit"
    usual = getattr(jax.config, option)
    jax.config.update(option, 0)
    try:
        yield
    finally:
        jax.config.update(option, usual)


@lru_cache(_MOST_KEPT)
def _program(request: Request, device: Any, purpose: str) -> Program:
    return Program(request, device, purpose)
