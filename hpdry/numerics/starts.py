"""Where local searches start, chosen from a sample of the unit box.

A point that is far from all better ones probably lies in a valley of its own. M. Preuss (2010),
Niching the CMA-ES via nearest-better clustering, GECCO '10 Companion, 1711–1718 (cited
second-hand).
"""

from collections import Counter

import numpy as np
from scipy.spatial import distance
from scipy.stats import qmc

_FOR_EACH = 8  # points of a sample for each variable, or for each two starts; assumed
_SAME = 0.03  # of each side of the box, within which two searches are assumed to have met
_MOST_COMPARED = 2048  # points, since the work grows with their square


def sample(variables: int, starts: int) -> np.ndarray:
    return qmc.Halton(variables, seed=1).random(_FOR_EACH * max(variables, -(-starts // 2)))


def spread_out(ranked: np.ndarray) -> np.ndarray:
    """The better half of these points, which come best first, in the order in which to try them."""
    points = ranked[: -(-len(ranked) // 2)][:_MOST_COMPARED]
    is_better = np.tri(len(points), k=-1, dtype=bool)
    nearest = np.min(distance.cdist(points, points), axis=1, where=is_better, initial=np.inf)
    return points[np.argsort(-nearest, kind="stable")]


def distinct(points: list[np.ndarray]) -> tuple[list[np.ndarray], list[int]]:
    """The points that are not near an earlier one, and for how many each of them stands."""
    firsts = Counter(
        next(place for place, other in enumerate(points) if np.abs(other - x).max() < _SAME)
        for x in points
    )
    return [points[place] for place in firsts], list(firsts.values())
