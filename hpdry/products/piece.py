"""The states of a piece: how they are declared, and how the solver holds them in one array."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from jax import Array

from hpdry.numerics.small_matrices import join
from hpdry.parts import Part, Values

# A piece's states by their names, or their rates of change. Amounts are per kg of dry matter.
# "inside" has the kinetics' own states along a first axis, and each other is one number.
Piece = dict[str, Array]


class PieceState(NamedTuple):
    """Both are functions of the product."""

    start: Callable[[Any], Array | float]
    scale: Callable[[Any], Array | float]  # a large change; the solver's error is held against it


class Uptake(NamedTuple):
    """What a piece gains from around it, per second and kilogram of dry matter."""

    inside: Array  # water, through its skin
    outside: Array  # surface water
    heat: Array  # enthalpy, with that of this water
    progress: Array | float = 0.0  # along the drying curve of empirical kinetics


class PiecePart(Part):
    """A table of [product] that gives each piece further states, which do not affect its drying.

    The mean of a state over the load is reported, if a result of the same name is declared.
    """

    @property
    @abstractmethod
    def states(self) -> dict[str, PieceState]: ...

    @abstractmethod
    def rates(self, product: Any, piece: Piece) -> Values:
        """Of its states, per second."""


def pack(names: Iterable[str], piece: Piece) -> Array:
    """The states in this order, along a first axis."""
    return join([piece[name] if name == "inside" else piece[name][None] for name in names])


def unpack(names: Iterable[str], packed: Array) -> Piece:
    names = list(names)
    at = names.index("inside")
    end = len(packed) - len(names[at + 1 :])
    return {
        **{name: packed[i] for i, name in enumerate(names[:at])},
        "inside": packed[at:end],
        **{name: packed[i] for i, name in enumerate(names[at + 1 :], end)},
    }
