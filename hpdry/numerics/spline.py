"""Cubic splines on a uniform grid over the unit square or line: fit in NumPy, evaluated in JAX."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

# The four B-splines that overlap a cell, as polynomials of the position in it, highest power first.
_BASIS = np.array([[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 0, 3, 0], [1, 4, 1, 0]]) / 6


def fit(values: np.ndarray) -> np.ndarray:
    """Coefficients of the not-a-knot spline through `values[row, column, quantity]`."""
    along_rows, along_columns = (_interpolator(size) for size in values.shape[:2])
    # Not by BLAS, whose last digits depend on how many threads it has.
    return np.einsum("ai,ibq->abq", along_rows, np.einsum("bj,ijq->ibq", along_columns, values))


def _interpolator(size: int) -> np.ndarray:
    """The matrix that takes values at `size` nodes to their size + 2 coefficients."""
    identity = np.eye(size + 2)
    at_nodes = (identity[:-2] + 4 * identity[1:-1] + identity[2:]) / 6
    not_a_knot = np.diff(identity, 4, axis=0)[[0, -1]]
    return np.linalg.inv(np.vstack([at_nodes, not_a_knot]))[:, :size]


def error_estimate(values: np.ndarray) -> np.ndarray:
    """About how far the spline through `values` can be from the truth, near each node.

    The worst cell, at an end, misses by 1/35 of the fourth difference. A stray value shows too.
    """
    error = np.zeros_like(values)
    for axis in (0, 1):
        margins = [(2, 2) if other == axis else (0, 0) for other in range(values.ndim)]
        error += np.pad(np.abs(np.diff(values, 4, axis=axis)), margins, mode="edge") / 35
    return error


def evaluate(coefficients: ArrayLike, row: ArrayLike, column: ArrayLike) -> Array:
    """Every quantity at one point. `row` and `column` run from 0 to 1; the caller keeps them so."""
    table = jnp.asarray(coefficients)
    i, row_weights = _locate(row, table.shape[0] - 3)
    j, column_weights = _locate(column, table.shape[1] - 3)
    patch = lax.dynamic_slice(
        table, (i, j, np.int32(0)), (4, 4, table.shape[2]), allow_negative_indices=False
    )
    return _weighted_mean(_weighted_mean(patch, row_weights), column_weights)


def at_column(coefficients: ArrayLike, column: ArrayLike) -> Array:
    """Coefficients for `LineSpline`, which then has a quarter of the work of `evaluate`."""
    table = jnp.asarray(coefficients)
    j, weights = _locate(column, table.shape[1] - 3)
    # Weights for all columns cost less than to fetch other columns for each of many designs.
    spread = sum(jnp.where(np.arange(table.shape[1]) == j + k, weights[k], 0.0) for k in range(4))
    return jnp.einsum("rcq,c->rq", table, spread, precision="highest")


class LineSpline(NamedTuple):
    """A spline of several quantities in one variable."""

    coefficients: Array  # (rows, quantities)
    cell: Array | None = None  # if this is given, all points lie in it or next to it
    of_cell: Array | None = None  # its four rows

    def near(self, row: ArrayLike) -> "LineSpline":
        cell = _locate(row, len(self.coefficients) - 3)[0]
        return LineSpline(self.coefficients, cell, _four(self.coefficients, cell))

    def at(self, row: ArrayLike) -> Array:
        if self.cell is None:
            return self.near(row).at(row)
        within = jnp.asarray(row) * (len(self.coefficients) - 3) - self.cell
        return _weighted_mean(self.of_cell, _weights(within))


def curve(coefficients: Array, position: Array) -> Array:
    """A spline of one variable, element by element. `position` runs from 0 to 1."""
    cell, weights = _locate(position.ravel(), len(coefficients) - 3)
    rows = jax.vmap(_four, (None, 0), 1)(coefficients, cell)
    return _weighted_mean(rows, weights).reshape(position.shape)


def _four(table: Array, first: Array) -> Array:
    return lax.dynamic_slice_in_dim(table, first, 4, allow_negative_indices=False)


def _weighted_mean(rows: Any, weights: list[Array]) -> Any:
    # The weights sum to 1. The division keeps XLA from reading the table again for each use.
    return sum(rows[k] * weights[k] for k in range(4)) / sum(weights)


def _locate(position: ArrayLike, cells: int) -> tuple[Array, list[Array]]:
    """The cell that holds `position`, and the weights of its four coefficients."""
    scaled = jnp.asarray(position) * cells
    cell = lax.min(scaled.astype(np.int32), np.int32(cells - 1))
    return cell, _weights(scaled - cell)


def _weights(t: Array) -> list[Array]:
    return [((a * t + b) * t + c) * t + d for a, b, c, d in _BASIS.T.tolist()]
