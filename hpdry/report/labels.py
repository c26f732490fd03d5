"""A result's name as the label of an axis."""

# A longer ending comes before a shorter one that it ends in.
_UNITS = {
    "_kg_kwh": "kg/kWh",
    "_mj_kg": "MJ/kg",
    "_kg_h": "kg/h",
    "_kg_s": "kg/s",
    "_m3_h": "m³/h",
    "_w_m2": "W/m²",
    "_kwh": "kWh",
    "_kw": "kW",
    "_kg": "kg",
    "_db": "kg/kg dry basis",
    "_pa": "Pa",
    "_c": "°C",
    "_h": "h",
    "_k": "K",
}
_IMPLIED = {"humidity_ratio": "kg/kg", "relative_humidity": "fraction"}
_ACRONYMS = ("cop", "mer", "sec", "smer")


def axis_label(name: str) -> str:
    ending = next(filter(name.endswith, _UNITS), "")
    unit = _UNITS.get(ending) or _IMPLIED.get(next(filter(name.endswith, _IMPLIED), ""))
    words = name.removesuffix(ending).split("_")
    text = " ".join(word.upper() if word in _ACRONYMS else word for word in words)
    return text[:1].upper() + text[1:] + (f" ({unit})" if unit else "")
