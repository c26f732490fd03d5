"""Turns a quantity as engineers type it into an SI number, and back.

Pint alone would put any prefix on any symbol, and so read "mt" as a millitonne. Here a symbol must
be listed. A name that is written out, such as "kilometres" or "short_ton", may be any of pint's.
"""

import math
import numbers
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

from hpdry import parameters as p
from hpdry.equipment.compressors import displacement
from hpdry.errors import InputError
from hpdry.parameters import Kind, Number

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_INCHES = re.compile(r"(?:(\d{1,3})[ -])?(\d{1,2})/(2|4|8|16|32|64) ?in(?:ch|ches)?", re.ASCII)
_FACTOR = re.compile(r"([^\W\d]+(?:2O)?)(?:\^?(-?[1-9]))?")
_MOISTURE = re.compile(
    r"(%|kg/kg|g/g)?\s*\(?([dw])(?:\.?b\.?|(?:ry|et)[ -]basis)\)?", re.IGNORECASE
)
_DEGREES = re.compile(r"(?:°|(?:delta_)?deg(?:rees?)?)[ _]?([CFK])\b")
_SCALE = re.compile(
    r"(?:°\s*|\b(?:delta_)?(?:deg(?:rees?)?[ _]?)?)(celsius|centigrade|fahrenheit|kelvin)s?\b",
    re.IGNORECASE,
)
# A head of water, as in "in. w.g.", inWC, mmAq, mmWS or mmca.
_WATER_GAUGE = re.compile(
    r"(?i)^(in|mm|cm|ft)(?:ch|ches)?\.? ?(?:w\.? ?[cgs]|aq|c\.?[ae]|h2o|(?:of )?water)\b\.?"
)
_COUNT = Kind("a count per length", "/m", "/in", 14)

# Pint counts a revolution as 2π, so for these kinds it is taken out of the unit.
_REVOLUTIONS = {
    displacement.SWEPT_VOLUME.si: {r"\s*/\s*(r|rev\.?|revolution)$": ""},
    displacement.SHAFT_SPEED.si: {
        r"^(r|revs?\.?|revolutions?)\s*/": "/",
        r"^(rpm|RPM)$": "/min",
        r"^(rps|RPS|Hz)$": "/s",
    },
}
_MICRO = "u μ"
# Each metric unit, with the prefixes that are in use for it.
_METRIC = {
    "m meter metre": f"n {_MICRO} m c d da h k",
    "g gram": f"n {_MICRO} m c d da h k M G",
    "l L liter litre": f"{_MICRO} m c d da h k M",
    "s sec second": f"n {_MICRO} m k",
    "K kelvin": "m",
    "mol mole": f"{_MICRO} m k",
    "N newton": "m da k M",
    "Pa pascal": f"{_MICRO} m c d da h k M G",
    "bar": f"{_MICRO} m c d k",
    "torr": "m",
    "J joule Wh W watt": f"{_MICRO} m da h k M G T",
    "cal calorie": "k M G",
    "Hz": "m k",
    "rad": "m",
}
_SYMBOLS = {
    "length": "in ft yd mi nmi μ Å",
    "area and volume": "ha are cc",
    "mass": "t dt lb klb oz",
    "time": "min h hr d day yr a",
    "speed": "mps cmps mmps kph KPH kmph fps mph MPH kt kn",
    "force": "kgf gf tf lbf ozf dyn kip",
    "pressure": "atm at psi kpsi ksi mmHg cmHg mHg inHg cmH2O ftH2O",
    "energy and power": "Btu BTU kBtu kBTU thm toe erg eV hp VA kVA MVA",
    "temperature and angle": "degC degF degK degR deg",
}
_KNOWN = {
    prefix + stem: prefix + stem
    for stems, prefixes in _METRIC.items()
    for stem in stems.split()
    for prefix in ["", *prefixes.split()]
} | {symbol: symbol for symbols in _SYMBOLS.values() for symbol in symbols.split()}
_KNOWN |= {
    "C": "degC",
    "F": "degF",
    "cfm": "foot**3/minute",
    "CFM": "foot**3/minute",
    "psia": "psi",
    "bara": "bar",
    "lbm": "pound",
    "Kg": "kg",
    "KW": "kW",
    "mmH2O": "millimeter_H2O",
    "inH2O": "inch_H2O",
    "MMBtu": "megaBtu",
    "MMBTU": "megaBtu",
}
_WRITTEN_OUT = re.compile(r"(?:nano|micro|milli|centi|deci|de[ck]a|hecto|kilo|mega|giga)?(.{4,})")
_TONS = '"t" for 1000 kg, "short_ton" for 2000 lb, "long_ton" for 2240 lb'
_AMBIGUOUS = {
    r"(kilo|k|mega|M|m)?tons?": f'{_TONS} or "refrigeration_ton" for 3.517 kW',
    r"[mM][tT]s?|[mM]tonnes?": '"t" for 1000 kg or "m" for metres',
    r"grs?": '"g" for grams or "grain" for grains',
    r"[mM](Btu|BTU)s?": '"kBtu" for a thousand Btu or "MMBtu" for a million',
    r"gal|gallons?": '"US_liquid_gallon" for 3.785 L or "imperial_gallon" for 4.546 L',
    r"pt|qt|floz|(pint|quart|fluid_ounce)s?": '"L", since US and imperial measures differ',
    r"bu|bbl|(bushel|barrel)s?": '"m3", since its size depends on the country and the trade',
    r"cwt|hundredweights?": '"short_hundredweight" for 100 lb or "long_hundredweight" for 112 lb',
    r"mils?": '"mm" for millimetres or "thou" for thousandths of an inch',
    r"ppm": '"mg/kg" if it is by mass, or convert it if it is by volume',
}


def to_si(value: object, kind: Kind) -> float:
    """A number, or text with its unit, in SI. The caller puts the key before any InputError."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        raise InputError(f"expected {kind.name}, such as {example(kind)}")
    number = _parse(str(value), kind)
    if not math.isfinite(number):
        raise InputError("the number is too large")
    return number


def from_si(number: float, kind: Kind) -> str:
    """An SI number as text in the kind's customary unit, for messages."""
    if kind.customary == kind.si:
        return f"{number:.6g} {kind.si}".strip()
    zero, one = (_parse(f"{x} {kind.customary}", kind) for x in (0, 1))
    return f"{round((number - zero) / (one - zero), 9):.6g} {kind.customary}"


def as_case_value(number: float, kind: Kind) -> str | float:
    """An SI number as a case would give it, without rounding."""
    return f"{number!r} {kind.si}" if kind.si else number


def limits(key: Number) -> str:
    """The range of a key in words, for messages."""
    bounds = {"above": key.above, "at least": key.least, "at most": key.most, "below": key.below}
    finite = {word: bound for word, bound in bounds.items() if math.isfinite(bound)}
    return " and ".join(f"{word} {from_si(bound, key.kind)}" for word, bound in finite.items())


def example(kind: Kind) -> str:
    if kind == p.FRACTION:
        return '0.63 or "63 %"'
    if kind == p.PITCH:
        return '"2.1 mm" or "14 /in"'
    if kind == p.MOISTURE:
        return '"0.25 db" or "20 % wb"'
    return f'"{kind.example:g} {kind.customary}"' if kind.si else f"{kind.example:g}"


@lru_cache(maxsize=4096)
def _parse(text: str, kind: Kind) -> float:
    text = text.replace("º", "°").replace("−", "-").replace("⁻", "-").strip()
    if kind.si == "m" and (inches := _INCHES.fullmatch(text)):
        text = f"{int(inches[1] or 0) + int(inches[2]) / int(inches[3])} in"
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", text)) if len(text) < 100 else None
    if match is None:
        raise InputError(f"expected {kind.name}, such as {example(kind)}")
    number, unit = float(match[1]), match[2]
    if re.match(r"(?!1/)[,' .]?\d", unit):
        raise InputError("write the number with a decimal point and no thousands separator")
    if kind == p.MOISTURE:
        return _dry_basis(number, unit)
    if not kind.si:
        if unit and not (kind == p.FRACTION and re.fullmatch(r"%( ?rh)?", unit, re.IGNORECASE)):
            raise InputError(f"{kind.name} has no unit; write it like {example(kind)}")
        return number / 100 if unit else number
    if not unit:
        raise InputError(f"the unit is missing; write {kind.name} like {example(kind)}")
    if is_count(unit, kind):
        count = _convert(number, _per_length(unit), _COUNT)
        return 1 / count if count else 0.0  # which no pitch's limits admit
    return _convert(number, unit, kind)


def is_count(unit: str, kind: Kind) -> bool:
    """Whether a pitch is given as so many in a length, and so falls as its number rises."""
    return kind == p.PITCH and _per_length(unit).startswith("/")


def _per_length(unit: str) -> str:
    unit = re.sub(r"(?i)^fpi$", "/in", re.sub(r"(?i)^fpm$", "/m", unit.strip()))
    return re.sub(r"^(?:fins?\s*|1)?(?:/|per\s)\s*", "/", unit)


def _dry_basis(number: float, unit: str) -> float:
    match = _MOISTURE.fullmatch(unit)
    if match is None:
        raise InputError(f"a moisture must say its basis, dry or wet, like {example(p.MOISTURE)}")
    share = number / 100 if match[1] == "%" else number
    if match[2].lower() == "d":
        return share
    if share >= 1:
        raise InputError('a wet-basis moisture must be below 100 %; write "80 % wb" or "0.8 wb"')
    return share / (1 - share)


def _convert(number: float, unit: str, kind: Kind) -> float:
    import pint

    if kind == p.ANGLE and unit == "°":
        unit = "deg"
    cause = f'"{unit}" is not a unit for {kind.name}'
    texts = [unit, kind.si]
    for spellings, plain in _REVOLUTIONS.get(kind.si, {}).items():
        texts = [re.sub(spellings, plain, text) for text in texts]
    try:
        given, wanted = (_unit(text, absolute=kind == p.TEMPERATURE) for text in texts)
        if _measures_alike(*texts):
            return float(_registry().Quantity(number, given).to(wanted).magnitude)
    except InputError:
        raise
    except pint.DimensionalityError:
        pass
    except (pint.PintError, KeyError, ValueError, OverflowError):
        cause = f'the unit "{unit}" is not known'
    other = f", or give {displacement.PER_REVOLUTION}" * (kind == displacement.DISPLACEMENT)
    raise InputError(f"{cause}; write it like {example(kind)}{other}")


@lru_cache(maxsize=256)
def _measures_alike(given: str, wanted: str) -> bool:
    """Tells angles, turns and ratios apart, which to pint's dimensions are all plain numbers."""
    units = [(_registry().Unit(name), power) for name, power in _factors(given)]
    if wanted == "rad":
        return [(str(unit), power) for unit, power in units] in ([("degree", 1)], [("radian", 1)])
    if wanted == "kg/kg":
        return all(unit.is_compatible_with("kg") or str(unit) == "percent" for unit, _ in units)
    return not any(
        str(unit) != "percent"
        and (unit.dimensionless or "radian" in str(_registry().get_root_units(unit)[1]))
        for unit, _ in units
    )


@lru_cache(maxsize=256)
def _unit(text: str, absolute: bool) -> Any:
    """Pint's unit. Degrees are steps, unless they stand alone for an `absolute` temperature."""
    registry, factors = _registry(), _factors(text)
    unit = registry.dimensionless
    for name, power in factors:
        factor = registry.Unit(name)
        if absolute and len(factors) == 1 and power == 1:
            return factor
        step = f"delta_{factor}"
        unit *= (registry.Unit(step) if step in _pint_names() else factor) ** power
    return unit


def _factors(text: str) -> list[tuple[str, int]]:
    """Pint's names and their powers. Everything after the first stroke divides, as in W/m2K."""
    text = _SCALE.sub(lambda match: f" {match[1][0].upper()}", text.replace("**", "^"))
    text = _DEGREES.sub(r" \1", text)
    text = _WATER_GAUGE.sub(lambda match: f"{match[1].lower()}H2O", text)
    text = re.sub(r"^grs?(?=\s*/\s*(lb|pound))", "grain", text)  # no one gives grams a pound
    above, _, below = text.removeprefix("1").partition("/")
    below = re.sub(r"(?<=[gml\d])K\b", " K", below)
    factors = []
    for side, sign in ((above, 1), (below, -1)):
        for word in filter(None, re.split(r"[\s*·⋅./()]+", side)):
            match = _FACTOR.fullmatch(word)
            if match is None:
                raise ValueError(word)
            power = int(match[2] or 1)
            factors.append((_pint_name(match[1], power), sign * power))
    return factors


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def _pint_names() -> frozenset[str]:
    return frozenset(_registry())


def _pint_name(word: str, power: int) -> str:
    """Pint's name for a word of a unit. Raises KeyError if it is not known."""
    if power == 3 and word in ("nm", "Nm", "km"):
        raise InputError(
            f'"{word}3" may mean normal cubic metres, or thousands; write "m3" for the actual '
            'volume, or give a mass in "kg"'
        )
    if re.fullmatch(r"(psi|bar|[kM]Pa)g", word):
        raise InputError(
            f'"{word}" is a gauge pressure; add the atmosphere\'s 14.7 psi or 1.01 bar, and write '
            f'"{word[:-1]}"'
        )
    for spellings, choices in _AMBIGUOUS.items():
        if re.fullmatch(spellings, word):
            raise InputError(f'"{word}" has several meanings; write {choices}')
    # A single letter takes no plural: "hs" and "gs" could be anything.
    for stem in (word, word.removesuffix("s")) if len(word) > 2 else (word,):
        if stem in _KNOWN:
            return _KNOWN[stem]
        if (match := _WRITTEN_OUT.fullmatch(stem)) and match[1] in _pint_names():
            return stem
    raise KeyError(word)
