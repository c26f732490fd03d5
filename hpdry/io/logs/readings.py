"""A column of text as readings in the unit of its name."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import names
from hpdry.io.logs.headings import bare_unit, exact_name, unit_in, words
from hpdry.io.logs.names import NAMES, Measure
from hpdry.io.logs.numbers import lines, note_text, read_numbers, without_codes
from hpdry.io.logs.table import Column

FREEZING = 273.15
_COLD_FAHRENHEIT = 50  # air that never gets warmer than this, in °F, dries nothing


class MissingUnit(InputError):
    """Lets a caller that can do without the unit of this `name` go on."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


class Readings(NamedTuple):
    values: pd.Series
    unit: str  # that of the file


def read_column(
    name: str, column: Column, stated: str | None, marks: set[str], notes: list[str], air: str = ""
) -> Readings:
    """The unit is the one `stated`, else that in the cell, else that in the heading.

    A temperature that has none shares the unit of the `air` temperature.
    """
    measure, cells = NAMES[name], read_numbers(column, marks, notes)
    headed = _headed_unit(name, column, stated)
    if (
        air
        and measure is names.TEMPERATURE
        and not (stated or headed or exact_name(column.heading))
    ):
        notes.append(f"{column} is headed with no unit; that of the air, {air}, was taken")
        headed = air
    own = {suffix: _suffix_unit(suffix, measure, headed) for suffix in cells.suffix.unique()}
    numbers = cells.number.where(cells.suffix.map(own).notna() | (cells.suffix == ""))
    note_text(column, numbers, notes)
    if measure is not names.TIME:
        bounded = measure is names.TEMPERATURE or measure is names.HUMIDITY
        numbers = without_codes(column, numbers, bounded, notes)

    values, units = numbers.copy(), []
    for suffix, group in numbers.dropna().groupby(cells.suffix, sort=False):
        unit = stated or own[suffix] or _usual_unit(name, column, headed, group, notes)
        values[group.index] = convert(group, unit, measure)
        units.append(unit)
    impossible = values.notna() & ~(
        values.between(measure.least, measure.most) & np.isfinite(values)
    )
    if impossible.any():
        line = impossible.idxmax()
        unit = stated or own[cells.suffix[line]] or units[0]
        raise InputError(
            f"line {line}: {numbers[line]:g} ({unit}) in {column} is impossible for {name}; "
            f"correct or empty the cell, or if the unit is wrong, {_hint(name, '...')}"
        )
    if measure is names.HUMIDITY and (values > 1).any():
        notes.append(f"{column} is just over 100 % on {lines(values.index[values > 1])}; clipped")
        values = values.clip(upper=1)
    return Readings(values, units[0] if units else measure.unit)


def _headed_unit(name: str, column: Column, stated: str | None) -> str | None:
    measure, bare = NAMES[name], bare_unit(column.units)
    above, below = unit_in(column.heading, measure), unit_in(bare, measure)
    if above and below and above != below and len(words(bare)) == 1 and not stated:
        raise InputError(
            f'{column} is headed {above}, but has "{bare}" beneath; {_hint(name, below)} or else '
            f'units={{"{name}": "{above}"}}'
        )
    return above or below


def convert(numbers: pd.Series, unit: str, measure: Measure) -> pd.Series:
    standard = unit_in(unit, measure) if len(words(unit)) == 1 else None
    if measure.unit in (unit, standard):
        return numbers
    if measure is names.MOISTURE and (basis := unit_in(unit, measure)):
        share = numbers / 100 if "%" in basis else numbers
        return share / (1 - share) if "wb" in basis else share
    if measure.unit == "fraction" and unit_in(unit, measure) == "%":
        return numbers / 100
    try:
        zero, thousand = (quantity(f"{x} {standard or unit}", measure) for x in (0, 1000))
    except InputError:
        raise InputError(f'"{unit}" is not a unit like {" or ".join(_examples(measure))}') from None
    return zero + numbers * (thousand - zero) / 1000


def quantity(text: str, measure: Measure) -> float:
    """A number with its unit, in the unit of the measure."""
    # These load JAX, which a log already in the right units can do without.
    from hpdry import parameters
    from hpdry.io.units import to_si

    if measure is names.TEMPERATURE:
        return to_si(text, parameters.TEMPERATURE) - FREEZING
    return to_si(text, parameters.Kind("this quantity", measure.unit, measure.unit, 150))


def _suffix_unit(suffix: str, measure: Measure, headed: str | None) -> str | None:
    if measure is names.MOISTURE and suffix == "%" and headed:
        return f"% {headed[-2:]}"
    return unit_in(suffix, measure) if len(words(suffix)) <= 2 else None


def _usual_unit(
    name: str, column: Column, headed: str | None, numbers: pd.Series, notes: list[str]
) -> str:
    """The heading's unit; failing that, the only one that the values allow."""
    measure = NAMES[name]
    small = numbers.median() <= 1.5
    if headed == "%" and measure is names.HUMIDITY and numbers.max() <= 1 and numbers.any():
        raise InputError(
            f"{column} is headed % but never exceeds 1; {_hint(name, 'fraction')} or else "
            f'units={{"{name}": "%"}}'
        )
    if headed:
        return headed
    customary = exact_name(column.heading) == name or name in ("water_activity", "moisture_ratio")
    if customary and (small or measure.unit != "fraction"):
        return measure.unit
    if measure.unit == "fraction":
        unit = "fraction" if small else "%"
    elif measure is names.TEMPERATURE and numbers.max() <= _COLD_FAHRENHEIT:
        unit = measure.unit
    elif not measure.unit:
        return measure.unit
    else:
        lacks = "unit with a basis, dry or wet," if measure is names.MOISTURE else "unit"
        first, *others = _examples(measure)
        choice = f" ({', '.join(others)} and others also serve)" if others else ""
        remedy = _hint(name, first) + choice
        raise MissingUnit(f"{column} has no {lacks} that is known; {remedy}", name)
    notes.append(
        f"{column} has no unit and was read as {unit}; if that is wrong, {_hint(name, '...')}"
    )
    return unit


def _examples(measure: Measure) -> list[str]:
    if measure is names.MOISTURE:
        return ["% wb", "% db", "db"]
    return list(dict.fromkeys([*measure.spellings, measure.unit]))[:3]


def _hint(name: str, unit: str) -> str:
    return f'set units={{"{name}": "{unit}"}}'
