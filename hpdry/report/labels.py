"""What a result's name says: its unit, and the label of its axis."""

# A longer ending comes before a shorter one that it ends in.
_UNITS = {
    "_per_kg": "1/kg",
    "_per_year": "1/year",
    "_kg_kwh": "kg/kWh",
    "_mj_kg": "MJ/kg",
    "_kg_h": "kg/h",
    "_kg_s": "kg/s",
    "_m_s": "m/s",
    "_m3_h": "m3/h",
    "_w_m2": "W/m2",
    "_kwh": "kWh",
    "_kw": "kW",
    "_kg": "kg",
    "_db": "kg/kg",
    "_pa": "Pa",
    "_c": "degC",
    "_h": "h",
    "_k": "K",
    "humidity_ratio": "kg/kg",
    "relative_humidity": "1",
    "": "1",
}
_SHOWN = {
    "_m3_h": "m³/h",
    "_w_m2": "W/m²",
    "_db": "kg/kg dry basis",
    "_c": "°C",
    "relative_humidity": "fraction",
}
_IN_WORDS = ("_per_kg", "_per_year", "")  # which need no unit beside them
_ACRONYMS = ("cop", "mer", "sec", "smer")


def unit_of(name: str) -> str:
    return _UNITS[_ending(name)]


def axis_label(name: str, words: str = "") -> str:
    """`words` stand in place of the name's own, before its unit."""
    ending, unit = _ending(name), ""
    if ending not in _IN_WORDS:
        unit = f" ({_SHOWN.get(ending, _UNITS[ending])})"
        name = name.removesuffix(ending) if ending.startswith("_") else name
    parts = (part.upper() if part in _ACRONYMS else part for part in name.split("_"))
    text = words or " ".join(parts)
    return text[:1].upper() + text[1:] + unit


def _ending(name: str) -> str:
    return next(filter(name.endswith, _UNITS))
