"""The shells into which a sphere, cylinder or slab is divided."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

# Surface × radius / volume, which is all that tells the shapes apart.
DIMENSIONS = {"slab": 1, "cylinder": 2, "sphere": 3}


class Shells(NamedTuple):
    """For a piece of unit radius, from the centre outwards. The last node is on the surface."""

    radii: np.ndarray
    volumes: np.ndarray  # shares of the piece
    conductances: np.ndarray  # between neighbours, per unit diffusivity and volume of the piece


def along(values: np.ndarray, like: Any) -> np.ndarray:
    """A value for each shell, shaped to multiply an array whose first axis is the shells."""
    return values.reshape(-1, *[1] * (like.ndim - 1))


@cache
def shells(shape: str, count: int) -> Shells:
    """Finite volumes on the nodes and weights of Gauss-Radau quadrature in r².

    The nodes crowd towards the surface, where the profile is steep, and slopes taken in r² are
    exact for the parabola of slow drying. Six such shells do the work of over twelve graded ones.
    """
    dimension = DIMENSIONS[shape]
    squares, volumes = _radau(dimension / 2 - 1, count)
    enclosed = np.cumsum(volumes)[:-1]
    return Shells(np.sqrt(squares), volumes, 2 * dimension * enclosed / np.diff(squares))


def _radau(power: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and normalised weights for x^power on [0, 1], with a node at 1 (Golub, 1973)."""
    k = np.arange(1, count)
    order = 2 * k + power
    diagonal = np.r_[(power + 1) / (power + 2), (1 + power**2 / (order * (order + 2))) / 2]
    beside = k * (k + power) / (order * np.sqrt(order**2 - 1))
    jacobi = np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1)
    jacobi[-1, -1] = (
        1 + beside[-1] ** 2 * np.linalg.inv(jacobi[:-1, :-1] - np.eye(count - 1))[-1, -1]
    )
    nodes, vectors = np.linalg.eigh(jacobi)
    return np.r_[nodes[:-1], 1.0], vectors[0] ** 2
