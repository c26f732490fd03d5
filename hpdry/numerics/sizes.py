"""Lengths of arrays, rounded up to a few so that one compiled program serves many."""

from typing import Any

import jax
import numpy as np

LEAST_LOG = 512  # rows


def rounded_size(count: int, least: int) -> int:
    """The first of `least`, and of four times as much again and again, that holds `count`."""
    return least if count <= least else rounded_size(count, 4 * least)


def pad_log(log: Any) -> Any:
    """A pytree of columns, each padded to a rounded length."""
    return jax.tree.map(
        lambda v: pad_rows(v, rounded_size(len(v), LEAST_LOG)) if v.ndim else v, log
    )


def pad_rows(rows: np.ndarray, size: int) -> np.ndarray:
    """The rows with the last one repeated, so that there are `size`."""
    return rows[np.minimum(np.arange(size), len(rows) - 1)]
