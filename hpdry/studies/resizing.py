"""Tells when one compressor's rating is used with several refrigerants.

A nameplate or a map fixes the capacity and the power, so each fluid gets a machine of its own.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from hpdry.case.case import Case, complete_table

DISPLACEMENT = "displacement_m3_h"
_RATING = ("capacity", "power", "map")

Fluids = dict[str, list[int]]  # for each refrigerant, the places of the cases that have it


def shared_ratings(cases: Sequence[Case]) -> list[Fluids]:
    """The refrigerants of each rating that these cases use with more than one."""
    ratings: dict[str, Fluids] = defaultdict(lambda: defaultdict(list))
    for place, case in enumerate(cases):
        pump = complete_table(case).get("heat_pump", {})
        if any(rating := [pump.get("compressor", {}).get(name) for name in _RATING]):
            ratings[repr(rating)][pump["refrigerant"]].append(place)
    return [fluids for fluids in ratings.values() if len(fluids) > 1]


def warning(fluids: Fluids, displacements: Sequence[Any]) -> str:
    """The warning of one rating, from the displacements of each case's designs in m³/h, or NaN."""
    listed = []
    for fluid, places in fluids.items():
        sizes = np.hstack([displacements[place] for place in places]).astype(float)
        sizes = sizes[np.isfinite(sizes)]
        ends = (f"{end(sizes):.3g}" for end in (np.min, np.max))
        shown = f"{' to '.join(dict.fromkeys(ends))} m³/h" if len(sizes) else "no result"
        listed.append(f"{fluid}: {shown}")
    return (
        "The compressor was resized for each refrigerant, to meet the same nameplate or map "
        f"({', '.join(listed)}). That also sets its efficiency, and so "
        "hides how the fluids differ. To try them in one machine, give it by its displacement, "
        'as with heat_pump.compressor.model = "efficiency".'
    )
