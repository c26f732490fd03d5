"""The combinations of parameters that residuals respond to, and those that they do not."""

import numpy as np
from scipy.sparse.csgraph import connected_components

_COLLINEAR = 0.05  # a singular value under which parameters largely stand in for one another


class Directions:
    """The singular value decomposition of a Jacobian whose columns are scaled to length 1.

    Singular values under `resolution`, the Jacobian's relative accuracy, count as zero.
    """

    def __init__(self, jacobian: np.ndarray, resolution: float) -> None:
        count, width = jacobian.shape
        lengths = np.linalg.norm(jacobian, axis=0)
        self._lengths = np.where(lengths > 1e-100, lengths, np.inf)
        square = np.concatenate(
            [jacobian / self._lengths, np.zeros((max(width - count, 0), width))]
        )
        left, singular, right = np.linalg.svd(square, full_matrices=False)
        seen = singular > resolution
        self._singular, self._seen, self._unseen = singular[seen], right[seen], right[~seen]
        self._part = min(100 * resolution, 0.05)  # less is the decomposition's own error
        self.basis = left[:count, seen]  # orthonormal changes of the residuals
        self.moves = (self._seen / self._singular[:, None] / self._lengths).T  # that make them

    @property
    def leverages(self) -> np.ndarray:
        return (self.basis**2).sum(axis=1)

    @property
    def undetermined(self) -> np.ndarray:
        return np.linalg.norm(self._unseen, axis=0) > self._part

    def inseparable(self, vague: np.ndarray) -> list[np.ndarray]:
        """Groups that trade off exactly, or so nearly that they are left `vague`."""
        lost = self.undetermined
        links = (np.abs(self._unseen.T @ self._unseen) > self._part**2) & np.outer(lost, lost)
        variances = (self._seen / self._singular[:, None]) ** 2
        for variance in variances[self._singular < _COLLINEAR]:
            members = vague & ~lost & (2 * variance > variances.sum(axis=0))
            if members.sum() > 1:
                links |= np.outer(members, members)
        _, labels = connected_components(links)
        return [np.flatnonzero(labels == label) for label in np.unique(labels[links.diagonal()])]
