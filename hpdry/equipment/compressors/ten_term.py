"""The ten-term map of AHRI 540 and EN 12900, and the units in which makers state it."""

from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hpdry.equipment.compressors.base import polynomial
from hpdry.equipment.compressors.maps import MapCompressor, Rating, absurdity, intake_shrinks
from hpdry.equipment.cycle import Cycle
from hpdry.parameters import Resource, declare
from hpdry.properties.water import FREEZING

# In K, W and kg/s. The pound and the Btu are the international ones.
UNITS = {
    "temperature_unit": {"degC": 1.0, "degF": 5 / 9},
    "power_unit": {"W": 1.0, "kW": 1e3},
    "flow_unit": {"lbm/h": 0.45359237 / 3600, "kg/h": 1 / 3600, "g/s": 1e-3, "kg/s": 1.0},
    "capacity_unit": {"W": 1.0, "kW": 1e3, "Btu/h": 1055.05585262 / 3600},
}
_FREEZING = {"degC": 0.0, "degF": 32.0}
_POLYNOMIALS = ("power", "flow", "capacity")


class TenTermMap(NamedTuple):
    """Coefficients as they were given, and the size in SI of each one's unit."""

    power: Any
    flow: Any  # this or the capacity may be None
    capacity: Any
    temperature_unit: Any
    power_unit: Any
    flow_unit: Any
    capacity_unit: Any
    freezing: Any  # 0 °C on the map's scale


def in_units(table: dict[str, Any]) -> TenTermMap:
    """From coefficients and the names of their units. The capacity's is by default the power's."""
    names = {"capacity_unit": table["power_unit"], "flow_unit": "kg/s"} | table
    return TenTermMap(
        **{
            name: None if table.get(name) is None else np.asarray(table[name])
            for name in _POLYNOMIALS
        },
        **{unit: np.asarray(sizes[names[unit]]) for unit, sizes in UNITS.items()},
        freezing=np.asarray(_FREEZING[table["temperature_unit"]]),
    )


class TenTermCompressor(MapCompressor):
    """The cubic of AHRI 540 and EN 12900: 1, S, D, S², S D, D², S³, S² D, S D², D³.

    S and D are the suction and discharge dew temperatures, and the range is the maker's envelope.
    AHRI Standard 540 (2020), Performance Rating of Positive Displacement Refrigerant Compressors
    (cited second-hand).
    """

    map: TenTermMap = declare(
        Resource(
            meaning="A table of `file` or coefficients, and their units",
            source="compressor map",
        )
    )

    @property
    def has_capacity(self) -> bool:
        return self.map.capacity is not None

    def rating(self, rated: Cycle) -> Rating:
        given = self.map
        s, d = (
            given.freezing + (dew - FREEZING) / given.temperature_unit
            for dew in (rated.evaporating, rated.condensing)
        )
        terms = (1, s, d, s**2, s * d, d**2, s**3, s**2 * d, s * d**2, d**3)
        power = given.power_unit * polynomial(given.power, terms)
        if given.flow is None:
            capacity = given.capacity_unit * polynomial(given.capacity, terms)
            return Rating(power, capacity / rated.cooling_effect, capacity)
        flow = given.flow_unit * polynomial(given.flow, terms)
        if given.capacity is None:
            return Rating(power, flow, flow * rated.cooling_effect)
        return Rating(power, flow, given.capacity_unit * polynomial(given.capacity, terms))

    def _implausibility(self, cycles: Cycle, key: str) -> str:
        rating = self.rating(cycles)
        fault = absurdity(rating, cycles)
        if not (fault or intake_shrinks(rating, cycles)):
            return ""
        # A poor fit can shrink too, so that alone counts only if another unit cures it.
        mends = _mends(self, cycles)
        if not (fault or mends):
            return ""
        fault = fault or "the intake volume falls as the suction pressure rises"
        remedy = f"It is plausible with {', or with '.join(mends)}; if that is not it, check"
        return (
            f"{key}.map: {fault}. {remedy if mends else 'No other units mend that. Check'} "
            "which polynomial is which, the order of the terms"
        )


def _mends(compressor: TenTermCompressor, cycles: Cycle) -> list[str]:
    """The fewest changes of unit that make the map plausible."""
    given = compressor.map._asdict()
    stated = {
        unit: next(name for name, size in sizes.items() if size == given[unit])
        for unit, sizes in UNITS.items()
    }
    if stated["capacity_unit"] == stated["power_unit"] and compressor.map.flow is not None:
        del stated["capacity_unit"]  # it follows the power's
    rows = {name: given[name] for name in _POLYNOMIALS}
    options = ([None, *(name for name in UNITS[u] if name != stated.get(u))] for u in UNITS)
    changes = [
        {unit: name for unit, name in zip(UNITS, names, strict=True) if name}
        for names in product(*options)
    ]

    def is_plausible(change: dict[str, Any]) -> bool:
        other = replace(compressor, map=in_units(rows | stated | change)).rating(cycles)
        return not (absurdity(other, cycles) or intake_shrinks(other, cycles))

    for count in range(1, len(UNITS) + 1):
        mends = [
            " and ".join(f'{unit} = "{name}"' for unit, name in change.items())
            for change in changes
            if len(change) == count and is_plausible(change)
        ]
        if mends:
            return mends
    return []
