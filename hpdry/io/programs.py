"""Keeps traced and compiled programs, in memory and on disk, so that each is made only once."""

import hashlib
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax import export

from hpdry.errors import InputError
from hpdry.io import cache as disk
from hpdry.io.compiled_cache import keep_compiled_in
from hpdry.runtime import cache_directory

_log = logging.getLogger("hpdry")
# A run is 13 % faster on a CPU that has such vectors; others use the widest that they have.
_OPTIONS = {"xla_cpu_prefer_vector_width": 512}


def call(purpose: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """`jax.jit(function)(*arguments)` as NumPy arrays, for a function of this package.

    It may return only plain containers of arrays. `purpose` tells the user what is compiling.
    """
    prepare_jax()
    leaves, structure = jax.tree.flatten(arguments)
    shapes = tuple(np.shape(leaf) for leaf in leaves)
    # Each argument costs a transfer, so the single numbers travel as one vector.
    numbers = np.array(
        [leaf for leaf, shape in zip(leaves, shapes, strict=True) if not shape], float
    )
    arrays = [np.asarray(leaf, float) for leaf, shape in zip(leaves, shapes, strict=True) if shape]
    return jax.tree.map(
        np.asarray, _program(purpose, function, structure, shapes)(numbers, *arrays)
    )


def prepare_jax() -> None:
    """Insist on doubles, and turn on JAX's disk cache unless the user has a place for it."""
    if not jax.config.values["jax_enable_x64"]:
        raise InputError('hpdry needs doubles: call jax.config.update("jax_enable_x64", True)')
    if jax.config.values["jax_compilation_cache_dir"] is None:
        folder = cache_directory() / "compiled"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            keep_compiled_in(folder)


@cache
def _program(
    purpose: str, function: Callable[..., Any], structure: Any, shapes: tuple[Any, ...]
) -> Any:
    def unpacked(numbers: jax.Array, *arrays: jax.Array) -> Any:
        single, many = iter(numbers), iter(arrays)
        leaves = [next(many if shape else single) for shape in shapes]
        return function(*jax.tree.unflatten(structure, leaves))

    if _has_foreign_code(structure):
        # Its source may change unseen, so its trace is not kept.
        _log.info("Compiling %s", purpose)
        return jax.jit(unpacked, compiler_options=_OPTIONS)
    key = repr((function.__qualname__, structure, shapes, jax.default_backend(), _fingerprint()))
    traced = disk.fetch("programs", key)
    if traced is None:
        _log.info("Compiling %s; later runs skip this", purpose)
        packed = (shapes.count(()),), *filter(None, shapes)
        examples = (jax.ShapeDtypeStruct(shape, np.float64) for shape in packed)
        traced = bytes(export.export(jax.jit(unpacked))(*examples).serialize())
        disk.store("programs", key, traced)
    return jax.jit(export.deserialize(bytearray(traced)).call, compiler_options=_OPTIONS)


def _has_foreign_code(structure: Any) -> bool:
    node = structure.node_data()
    own = node is None or node[0].__module__.partition(".")[0] in ("hpdry", "builtins")
    return not own or any(map(_has_foreign_code, structure.children()))


@cache
def _fingerprint() -> str:
    """Of all the code that a traced program depends on."""
    libraries = [version(name) for name in ("jax", "jaxlib", "diffrax", "equinox")]
    digest = hashlib.sha256(repr(libraries).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
