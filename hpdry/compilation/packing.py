"""Pytrees as a few flat arrays, since each array that enters or leaves a program costs time."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from hpdry.dryer.grid import Errors
from hpdry.dryer.records import Records
from hpdry.dryer.solve import Samples, Solution
from hpdry.numerics.chain import State

# Beside dicts and plain tuples, only these may be in a program's results.
_TUPLES = {kind.__name__: kind for kind in (Errors, Records, Samples, Solution, State)}
_KINDS = {"f": float, "i": int, "b": bool}


class Layout(NamedTuple):
    """All that tells one program's arguments, or its results, from another's."""

    structure: Any
    shapes: tuple[tuple[int, ...], ...]
    kinds: str  # of each leaf: float, integer or boolean

    @classmethod
    def of(cls, leaves: Sequence[Any], structure: Any) -> "Layout":
        """The layout of a flattened pytree. A Python number counts as a float, even if whole."""
        shapes = tuple(getattr(leaf, "shape", ()) for leaf in leaves)
        kinds = "".join(leaf.dtype.kind if hasattr(leaf, "dtype") else "f" for leaf in leaves)
        return cls(structure, shapes, kinds)

    def packed_shapes(self) -> list[tuple[int, ...]]:
        """The shapes of packed arguments: a vector of the single numbers, and then each array."""
        return [(self.shapes.count(()),), *filter(None, self.shapes)]

    def packed_arguments(self, leaves: Sequence[Any], dtype: np.dtype) -> list[np.ndarray]:
        numbers = [leaf for leaf, shape in zip(leaves, self.shapes, strict=True) if not shape]
        arrays = [leaf for leaf, shape in zip(leaves, self.shapes, strict=True) if shape]
        return [np.asarray(each, dtype) for each in (numbers, *arrays)]

    def arguments(self, numbers: Array, *arrays: Array) -> Any:
        single, many = iter(numbers), iter(arrays)
        leaves = [
            next(many if shape else single).astype(_KINDS[kind])
            for shape, kind in zip(self.shapes, self.kinds, strict=True)
        ]
        return jax.tree.unflatten(self.structure, leaves)

    def results(self, vector: np.ndarray) -> Any:
        """The pytree of results, from a vector that holds them end to end."""
        leaves, start = [], 0
        for shape, kind in zip(self.shapes, self.kinds, strict=True):
            leaf = vector[start : (start := start + math.prod(shape))].reshape(shape)
            leaves.append(leaf if kind == "f" else leaf.astype(_KINDS[kind]))
        return jax.tree.unflatten(self.structure, leaves)

    def as_text(self) -> bytes:
        """A layout of results as one line of JSON."""
        skeleton = jax.tree.unflatten(self.structure, [0] * len(self.kinds))
        return json.dumps([_to_lists(skeleton), self.shapes, self.kinds]).encode()

    @classmethod
    def from_text(cls, text: bytes) -> "Layout":
        plain, shapes, kinds = json.loads(text)
        return cls(jax.tree.structure(_from_lists(plain)), tuple(map(tuple, shapes)), kinds)

    def zeros(self) -> Any:
        """A pytree of these shapes."""
        return self.results(np.zeros(sum(map(math.prod, self.shapes))))


def _to_lists(node: Any) -> Any:
    """A pytree as JSON can hold it. A tuple becomes a list that begins with its class's name."""
    if isinstance(node, dict):
        return {name: _to_lists(each) for name, each in node.items()}
    return [type(node).__name__, *map(_to_lists, node)] if isinstance(node, tuple) else node


def _from_lists(plain: Any) -> Any:
    if isinstance(plain, dict):
        return {name: _from_lists(each) for name, each in plain.items()}
    if isinstance(plain, list):
        name, entries = plain[0], map(_from_lists, plain[1:])
        return tuple(entries) if name == "tuple" else _TUPLES[name](*entries)
    return plain
