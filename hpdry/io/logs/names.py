"""The columns that a log can have, each with what it measures."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from hpdry import outputs as out
from hpdry.results.table import declarations


class Measure(NamedTuple):
    """A kind of reading: its units, and the values that are possible."""

    unit: str  # of the column as returned
    spellings: Mapping[str, str]  # the units looked for in headings, and their lower-case patterns
    least: float = -math.inf
    most: float = math.inf


TIME = Measure(
    "h",
    {
        "min": r"mins?|minut\w*|мин|分钟?",
        "h": r"h|hrs?|hours?|std|stunden|horas?|heures?|uur|ч|小时",
        "s": r"s|se[ck]s?|seconds?|秒",
        "ms": r"ms|millis\w*",
        "d": r"d|days?",
    },
)
TEMPERATURE = Measure(
    "degC",
    {
        "degC": r"(?:°|deg|[oøât])?c|°с|celsius|centigrade",
        "degF": r"(?:°|deg|[oøât])?f|fahrenheit",
        "K": r"°?k|kelvin",
    },
    least=-100,
    most=1400,
)
_PERCENT = {"%": r"%|pct|perc|percent"}
FRACTION = Measure("fraction", _PERCENT | {"fraction": r"frac|fraction|decimal"}, -0.5, 1.5)
# A wet sensor reads a little over 100 %, and is clipped.
HUMIDITY = FRACTION._replace(least=0, most=1.1)
MOISTURE = Measure("db", _PERCENT, least=0, most=50)
MASS = Measure(
    "kg",
    {"g": r"g|gr|gm|gramm?s?|г|克", "kg": r"kgs?|кг", "mg": "mg", "lb": r"lb[sm]?", "oz": "oz"},
    least=0,
)
_MASS_CHANGE = MASS._replace(least=-math.inf)
_PRESSURE = Measure(
    "Pa", {unit: unit.lower() for unit in ("Pa", "hPa", "kPa", "mbar", "mmH2O", "inH2O")}
)
_POWER = Measure("kW", {"kW": "kw", "W": r"w|watts?"})
_ENERGY = Measure("kWh", {unit: unit.lower() for unit in ("kWh", "Wh", "kJ", "MJ")})


# What a logger or a balance records. These are known by many headings.
GENERAL = {
    "time_h": TIME,
    "temperature_c": TEMPERATURE,
    "relative_humidity": HUMIDITY,
    "wet_bulb_c": TEMPERATURE,
    "dew_point_c": TEMPERATURE,
    "frost_point_c": TEMPERATURE,
    "mass_kg": MASS,
    "mass_loss_fraction": FRACTION,
    "moisture_db": MOISTURE,
    "moisture_ratio": FRACTION,
}
# What is varied in place of time. A log has these only under their own names.
VARIED = {
    "water_activity": HUMIDITY,
    "air_flow_m3_h": Measure(
        "m3/h",
        {"m3/h": r"m3/?h|cmh", "m3/s": r"m3/?s", "m3/min": "m3/min", "l/s": "l/s", "cfm": "cfm"},
        least=0,
    ),
    "air_flow_kg_s": Measure("kg/s", {"kg/s": "kg/s", "kg/h": "kg/h"}, least=0),
    "air_speed_m_s": Measure("m/s", {"m/s": r"m/?s", "ft/min": "fpm"}, least=0),
}
_MEASURES = {
    out.TEMPERATURE: TEMPERATURE,
    out.RELATIVE_HUMIDITY: HUMIDITY,
    out.HUMIDITY_RATIO: Measure("kg/kg", {"g/kg": "g/kg"}, least=0),
    out.MOISTURE: MOISTURE,
    out.MASS: _MASS_CHANGE,
    out.POWER: _POWER,
    out.ENERGY: _ENERGY,
    out.PRESSURE: _PRESSURE,
}
# Results of a simulation, which are known by their own names only.
RESULTS = {
    name: VARIED.get(name) or _MEASURES.get(unit, Measure(unit.shown and unit.symbol, {}))
    for name, unit, where, _, _, axes in declarations().values()
    if where & (out.SERIES | out.LOGGED) and not axes and name not in GENERAL
}
AIR = ("temperature_c", "relative_humidity", "wet_bulb_c", "dew_point_c", "frost_point_c")
AIR_PLACES = ("supply", "return", "ambient")
# For a heading that says where it was measured: each name with a place, and the name without.
PLACED = {f"{place}_{name}": name for place in AIR_PLACES for name in AIR}
PLACED["product_temperature_c"] = "temperature_c"
NAMES = GENERAL | VARIED | RESULTS | {name: GENERAL[plain] for name, plain in PLACED.items()}
