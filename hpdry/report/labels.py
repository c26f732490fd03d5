"""Results, keys and units in words, as figures and tables show them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from hpdry import outputs as out
from hpdry.results.table import declarations

_UNIT_WORDS = {
    r"^(?:delta_)?deg(?:rees?)?[ _]?([CF])$": r"°\1",
    r"^([CF])$": r"°\1",
    r"^deg(?:rees?)?$": "°",
    r"^\(?([dw])\.?b\.?\)?$": r"kg/kg \1b",
    r"\s*\(?\bd\.?b\b\.?\)?$": " dry basis",
    r"\s*\(?\bw\.?b\b\.?\)?$": " wet basis",
    r"^u(?=[mgsl]\b)": "µ",
    r"H2O": "H₂O",
    r"^([^/]+)/([^/]+)/([^/]+)$": r"\1/(\2 \3)",
    r"^/": "1/",
    r"^1$": "",
}
# By the end of a result's name: a factor, and the unit in which engineers read it.
_ON_AN_AXIS = {
    out.WET_MOISTURE.ending: (100, "% wet basis"),
    out.RELATIVE_HUMIDITY.ending: (100, "%"),
    "evaporating_pressure_pa": (1e-5, "bar"),
    "condensing_pressure_pa": (1e-5, "bar"),
}
_POWER = re.compile(r"(?<=[A-Za-z])(?:\^|\*\*)?(-?\d)")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# Keys with words of their own. Any other is called by its last two names.
_KEYS = {
    "air.mass_flow": "Dry air flow",
    "air.rated_flow": "Rated air flow",
    "air.rated_mass_flow": "Rated dry air flow",
    "air.bypass": "Evaporator bypass",
    "air.recirculation": "Recirculated share of the air",
    "control.supply_temperature": "Supply temperature set point",
    "control.pressure_limit.condensing": "Condensing pressure limit",
    "fan.duct_pressure_drop": "Duct pressure drop",
    "heat_pump.refrigerant": "Refrigerant",
    "heat_pump.superheat": "Superheat",
    "heat_pump.subcooling": "Subcooling",
    "load.count": "Number of boxes",
    "load.in_series": "Trays in series",
    "load.shelves": "Number of shelves",
    "load.void_fraction": "Void fraction",
    "load.air_speed": "Air speed",
    "load.tray_length": "Tray length",
    "load.tray_width": "Tray width",
    "load.gap": "Gap above a tray",
    "numerics.layers": "Number of layers",
    "numerics.shells": "Number of shells",
    "numerics.tolerance": "Solver tolerance",
    "product.size": "Piece size",
    "product.moisture": "Initial moisture",
    "product.temperature": "Initial product temperature",
    "product.kinetics.diffusivity": "Moisture diffusivity",
    "product.kinetics.activation_energy": "Activation energy",
    "product.kinetics.k": "Drying constant k",
    "product.kinetics.n": "Drying exponent n",
    "product.isotherm.monolayer": "Monolayer moisture",
    "stop.time": "Time limit",
    "stop.moisture": "Target moisture",
    "stop.wettest_moisture": "Target of the wettest place",
}
_KEY_WORDS = {
    "ua": "UA",
    "co2": "CO₂",
    "q10": "Q₁₀",
    "min": "minimum",
    "max": "maximum",
    "walls": "wall",
    "boxes": "box",
    "schedule": "stage",
    "economics": "",
    "evaporating": "evaporating temperature",
    "condensing": "condensing temperature",
}
_STAGE_KEYS = {"flow": "air flow", "mass_flow": "dry air flow", "until_moisture": "final moisture"}


class Terms(NamedTuple):
    """The basis of moisture and the currency that a case uses, in which its results are shown."""

    wet_basis: bool = False
    currency: str = ""

    @classmethod
    def of(cls, table: Mapping[str, Any]) -> "Terms":
        """A case's terms. Its target's basis counts first, as the start's may be a preset's."""
        moisture = table.get("stop", {}).get("moisture") or table.get("product", {}).get("moisture")
        return cls("w" in str(moisture).lower(), table.get("economics", {}).get("currency", ""))

    def convert(self, name: str, values: Any) -> Any:
        """A result's values in the unit of its `axis_label`."""
        if self._is_converted(name):
            return 100 * out.wet_basis(values)
        return values * next((f for end, (f, _) in _ON_AN_AXIS.items() if name.endswith(end)), 1)

    def axis_label(self, name: str, words: str = "") -> str:
        ending = out.WET_MOISTURE.ending if self._is_converted(name) else name
        others = (unit for end, (_, unit) in _ON_AN_AXIS.items() if ending.endswith(end))
        return with_unit(words or label_of(name), next(others, unit_of(name, self.currency)))

    def _is_converted(self, name: str) -> bool:
        return self.wet_basis and name.endswith("moisture_db")


def label_of(name: str) -> str:
    """A result's name in words. A column that is no result, such as "status", keeps its name."""
    result = declarations().get(name)
    return result.label if result else name.replace("_", " ").capitalize()


def in_a_sentence(name: str) -> str:
    """A result's label without the capital, unless that is an abbreviation's."""
    label = label_of(name)
    return label if label[:2].isupper() else label[:1].lower() + label[1:]


def unit_of(name: str, currency: str = "") -> str:
    """A result's unit. The label of a cost says what it is for, so its unit is the currency."""
    result = declarations().get(name)
    if result is None:
        return ""
    return currency if result.unit in (out.PER_KG, out.PER_YEAR) else result.unit.shown


def axis_label(name: str, words: str = "", currency: str = "") -> str:
    """A result's label, or else these `words`, and then its unit."""
    return with_unit(words or label_of(name), unit_of(name, currency))


def with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words


def typeset(unit: str) -> str:
    """A unit as it was typed, in print: m3/h is m³/h, and W/m2/K is W/(m² K)."""
    for typed, printed in _UNIT_WORDS.items():
        unit = re.sub(typed, printed, unit)
    return _POWER.sub(lambda power: power[1].translate(_RAISED), unit)


def in_axis_units(data: Any, names: Iterable[str]) -> Any:
    """A dataset of designs, with these results and their intervals in the units of their axes."""
    each = ((name, name + end) for name in names for end in ("", "_low", "_high"))
    return data.assign({own: Terms().convert(name, data[own]) for name, own in each if own in data})


def format_number(value: float, digits: int = 3) -> str:
    """The value as text, to so many significant digits, with an exponent only if it is tiny."""
    if not math.isfinite(value) or value == 0:
        return f"{value:g}"
    value = float(f"{value:.{digits}g}")
    exponent = math.floor(math.log10(abs(value)))
    if exponent < -4:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - exponent, 0)}f}"


def key_words(key: str) -> str:
    """A key in words: heat_pump.evaporator.ua is "Evaporator UA".

    Any other name, such as a user's for a set of changes, keeps its own words.
    """
    if key in _KEYS:
        return _KEYS[key]
    *tables, name = key.split(".")
    if key.startswith("schedule.all."):
        words = f"{_STAGE_KEYS.get(name, name)} in all stages"
    elif tables and tables[-1].isdigit():  # one entry of a list
        own = _STAGE_KEYS.get(name, name) if tables[0] == "schedule" else name
        words = f"{tables[-2]} {tables[-1]} {own}"
    else:
        words = " ".join([*tables[-1 - name.isdigit() :], name])
    # "evaporating" is a temperature, unless it is followed by what it is.
    words = re.sub(r"(evaporating|condensing)_(temperature|pressure)", r"\1-\2", words)
    spelt = (_KEY_WORDS.get(word, word) for word in re.split("[_ ]", words))
    words = re.sub(r"(?<=ing)-", " ", " ".join(spelt)).strip()
    return words[:1].upper() + words[1:]


def key_label(key: str, unit: str, currency: str = "") -> str:
    if key.startswith("economics.") and key.endswith(("capital", "price")):
        unit = currency + unit.removeprefix("1")
    return with_unit(key_words(key), typeset(unit))
