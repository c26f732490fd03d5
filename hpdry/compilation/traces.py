"""Keeps traced programs on disk, since tracing one takes nearly as long as compiling it."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, export

from hpdry.compilation.packing import Layout
from hpdry.io import cache as disk
from hpdry.numerics.loops import for_accelerator

_SOURCE = Path(__file__).parents[1]
# A program runs no code of these subpackages, unless the function that is traced lies in one.
_UNTRACED = frozenset({"cli", "studies", "case", "report", "io"})


class Trace(NamedTuple):
    call: Callable[..., Array]  # from packed arguments to all results end to end
    results: Layout


class Request(NamedTuple):
    """A function, and all else that its trace depends on."""

    function: Callable[..., Any]
    arguments: Layout
    dtype: np.dtype
    platform: str  # as `jax.export` names it
    for_accelerator: bool

    @property
    def can_be_kept(self) -> bool:
        """Whether it is free of a user's own models, whose source may change unseen."""
        return not _has_foreign_code(self.arguments.structure)

    def load_trace(self) -> Trace | None:
        """The trace that is kept on disk, if there is one."""
        stored = disk.fetch("programs", self._key) if self.can_be_kept else None
        if stored is None:
            return None
        results, exported = stored.split(b"\n", 1)
        return Trace(export.deserialize(bytearray(exported)).call, Layout.from_text(results))

    def trace(self) -> Trace:
        """Trace the function, and keep the result on disk if it can be kept."""
        layouts = []

        def on_vectors(*arguments: Array) -> Array:
            leaves, structure = jax.tree.flatten(self._call_with_packed(*arguments))
            layouts.append(Layout.of(leaves, structure))
            return jnp.concatenate([leaf.astype(float).ravel() for leaf in leaves])

        on_vectors.__name__ = self.function.__name__  # for profilers and XLA's messages
        jitted, examples = jax.jit(on_vectors), self.examples()
        if not self.can_be_kept:
            jitted.trace(*examples)
            return Trace(jitted, layouts[0])
        exported = export.export(jitted, platforms=[self.platform])(*examples).serialize()
        disk.store("programs", self._key, layouts[0].as_text() + b"\n" + exported)
        # Read back, so that it is the very program that a later process will ask JAX's cache for.
        return Trace(export.deserialize(exported).call, layouts[0])

    def results(self) -> Layout:
        """The layout of the function's results, found without making a program."""
        if stored := self.can_be_kept and disk.fetch("layouts", self._key):
            return Layout.from_text(stored)
        found = jax.eval_shape(self._call_with_packed, *self.examples())
        layout = Layout.of(*jax.tree.flatten(found))
        if self.can_be_kept:
            disk.store("layouts", self._key, layout.as_text())
        return layout

    def examples(self, sharding: Any = None) -> list[jax.ShapeDtypeStruct]:
        """The shapes and types of its packed arguments."""
        shapes = self.arguments.packed_shapes()
        return [jax.ShapeDtypeStruct(shape, self.dtype, sharding=sharding) for shape in shapes]

    def _call_with_packed(self, *arguments: Array) -> Any:
        with for_accelerator(self.for_accelerator):
            return jax.tree.map(jnp.asarray, self.function(*self.arguments.arguments(*arguments)))

    @property
    def _key(self) -> str:
        return repr((_identity(self.function), *self[1:]))


def _has_foreign_code(structure: Any) -> bool:
    node = structure.node_data()
    own = node is None or node[0].__module__.partition(".")[0] in ("hpdry", "builtins")
    return not own or any(map(_has_foreign_code, structure.children()))


def _identity(function: Callable[..., Any], source: Path = _SOURCE) -> tuple[str, ...]:
    """Which function this is, and the state of all the code that its trace can depend on."""
    subpackage = function.__module__.removeprefix("hpdry.").partition(".")[0]
    fingerprint = _fingerprint(source, _UNTRACED - {subpackage})
    return function.__module__, function.__qualname__, fingerprint


@cache
def _fingerprint(source: Path, skipped: frozenset[str]) -> str:
    """A hash of the libraries' versions, and of every module outside the `skipped` subpackages.

    So a new file or subpackage counts by default, and editing a plot does not retrace the solver.
    """
    libraries = [version(name) for name in ("jax", "jaxlib", "diffrax", "equinox")]
    digest = hashlib.sha256(repr(libraries).encode())
    for path in sorted(source.rglob("*.py")):
        if path.relative_to(source).parts[0] not in skipped:
            digest.update(path.read_bytes())
    return digest.hexdigest()
