"""What a heading says: the quantity, its unit, and where it was measured."""

import re
import unicodedata

from hpdry.io.logs import names
from hpdry.io.logs.names import NAMES, Measure

# Words that make a column something other than a reading of what it names.
_DEVIATION = r"sd|st ?d ?dev|stdev|std|deviation|variance"
_UNWANTED = (
    r"alarm|set ?(point)?|sp|target|rate|flow|abs|absolute?|specific|diff\w*|delta|δ\w*|interval"
    r"|error|tare?a?|(dry|initial|final) (mass|weight|matter)|(mass|weight) dry"
    r"|humidity ratio|equilibrium|(logger|panel|battery|cpu) temp\w*|ptemp|time zone"
)
# Searched in this order, so the particular comes before the general.
_VOCABULARY = [
    ("frost_point_c", r"frost ?(point|pt)|frostpunkt|.*霜点.*"),
    ("dew_point_c", r"dew ?(point|pt)?|t ?dew|t ?dp|taupunkt|dauwpunt|rosee|rocio|.*露点.*"),
    ("wet_bulb_c", r"wet ?bulb|t ?wb|t ?wet|wbt|temp\w* (wet|wb)|feuchtkugel\w*|.*湿球.*"),
    ("temperature_c", r"\w*temp(erat\w+)?\d*|dry ?bulb|t ?db|dbt|celsius|fahrenheit"),
    ("temperature_c", r"air tc|темп\w+|.*温度.*"),
    ("moisture_ratio", r"mr|moisture ratio|.*水分比.*"),
    ("mass_loss_fraction", r"wl|(mass|weight|water|moisture) loss|loss"),
    ("moisture_db", r"moisture|water content|mc|(x|mc?) ?[dw]b|humidity .*[dw] ?b|.*含水[率量].*"),
    ("relative_humidity", r"rh\d*|r h|rf|rv|rel ?hum|hum|h?umid\w+|humedad|\w*feuchte?|.*湿度.*"),
    ("relative_humidity", r"\w*feuchtigkeit|\w*vochtigheid"),
    ("mass_kg", r"mass?[ae]?|weight|wt|gewicht|poids|peso|масса|вес|.*[质重]量.*"),
    ("time_h", r"(date ?)?time( ?stamp)?|date|elapsed|duration|\w*zeit|datum|tijd|temps|tiempo"),
    ("time_h", r"x value|tempo|fecha|vreme|время|.*(时间|日期).*"),
]
_IN_TABLES = {
    "water_activity": r"a ?w|activity|erh|equilibrium (relative humidity|rh)|.*水分活度.*",
    "air_flow_m3_h": r".+",
    "air_flow_kg_s": r"(air)?flow|air",
    "air_speed_m_s": r"speed|velocity|[uvw]",
    "pressure_drop_pa": r"[dδ∆] ?p|delta p|pressure (loss|difference)|differential pressure",
}
# The unit of an absolute humidity, whose stroke may be missing, as in humidity_g_kg or g kg-1.
_RATIO = r"\S+/\S+|k?g ?(kg|m ?3)|gr ?lb|.*湿度比.*"
# A unit alone is weaker evidence than a word.
_BY_UNIT = ("temperature_c", "time_h", "mass_kg")
_DRY = r"\b([xm]|mc)? ?d ?b\b|\bdry\b|\bd ?[ms]\b|干基|\bb ?s\b|\bbase se[cx]\w+"
_WET = r"\b([xm]|mc)? ?w ?b\b|\bwet\b|湿基|\bb ?[uh]\b|\bbase h?um\w+"
_BASIS = r"[dw] ?b|b ?[suh]|(dry|wet) basis|base (se[cx]|h?um)\w+"
_IN_DEGREES = r"(\b(t\d*|inlet|outlet|ambient|room) |°)[cf]( avg| \d+)?$"  # as in Oven_T_C
_METER = r"(?!w$)((total|active|electric\w*|energ\w+|power|meter|consum\w+|verbrauch|k?wh?) ?)+"
_STATISTIC = r"(?<=\S) (?:Avg|Smp|Tot|Max|Min|Std)$"  # as the last of a TOA5 file's headings
_SETTING = r"(?<![\w#])(?:[2-9]|1\d)\d(?:[.,]\d+)? ?° ?[CF]"  # as in a column for each run
# "In" and "out" are absent, since they may also mean inside and outside.
_PLACES = {
    "supply": r"supply|inlet",
    "return": r"return|outlet|exhaust|exit",
    "ambient": r"t?amb|ambiente?|room|outdoors?|outside|(umgebungs|raum|aussen|außen)\w*|环境\w*",
    "product": r"product|core",
}
# Any other word may move the place, as in "Evaporator outlet" or "Drying room".
_NEUTRAL = re.compile(
    r"air|dr[yi]er|sensor|probe|avg|mean|max|min"
    r"|\d+|t\d*|temp\w*|tc|rh\d*|r|h|rel\w*|hum\w*|dry|wet|bulb"
    r"|t?[dw]b|(dew|frost)\w*|point|pt|%|pct|percent|frac\w*|(°|deg|o)?[cfk]|celsius|fahrenheit"
)
_ASIDE = re.compile(
    r"\b(hk|housing|internal|external|board|pcb|chip|device|cjc?|junction"
    r"|max|maximum|minimum|peak|(?<!\d )min)\b"
)


def words(text: str) -> list[str]:
    """The words, in lower case and without accents. kg/s stays one word; Time/min is two."""
    text = re.sub(r"\(?\b(LGR |SEN )?S/N\b.*", "", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z](?!2O))|(?<=RH)(?=[a-z])", " ", text)
    text = re.sub(r"(?i)(?<![a-z])deg(?:rees?)?[ _.]*(?=[cfk](?![a-z]))", "°", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?i)(?<=_)(m3|m|kg|l)_(?=[hs]\b)", r"\1/", text.replace("^3", "3"))
    ratio = r"(?<![^\W_])(?:(?:[km]?g|m3|l) ?/ ?(?:k?g|m3|s|min|h)|(?<!h/)m/s)\b"
    found = re.findall(rf"{ratio}|(?:° ?)?[^\W_]+|%", text.lower())
    return [word.replace(" ", "") for word in found]


def exact_name(heading: str) -> str | None:
    """The name that a heading spells out, such as mass_kg."""
    name = heading.lower().replace(" ", "_")
    return name if name in NAMES else None


def name_by_word(heading: str, units: str = "") -> str | None:
    """The name that a heading's words stand for. `units` is any text beneath the heading."""
    if exact := exact_name(heading):
        return exact
    said, whole = " ".join(words(heading)), f"{heading} {units}"
    if _is_deviation(heading, units):
        return None
    for result, measure in names.RESULTS.items():
        stem = re.sub(r"_(c|kg|kwh?|pa)$", "", result).replace("_", " ")
        start = re.match(
            rf"{stem.replace('temperature', 'temp(erature)?')}( power| energy)?( \S+)?$", said
        )
        if start and (unit_in(whole, measure) or said == stem):
            return result
    return None if _mentions(said, _UNWANTED) else _name_by_vocabulary(heading, units)


def _name_by_vocabulary(heading: str, units: str) -> str | None:
    said, whole = " ".join(words(heading)), f"{heading} {units}"
    all_said = " ".join(words(whole))
    name = next((name for name, pattern in _VOCABULARY if _mentions(said, pattern)), None)

    # A unit or a basis outranks a word, since "humidity" is also said of products.
    stated = [*re.findall(r"(?<=[(\[])[^)\]]+", heading), bare_unit(units)]
    in_degrees = any(words(unit) in (["°c"], ["°f"]) for unit in stated)
    of_air = _mentions(all_said, f"rh|{_RATIO}")  # kg/kg of air is on a dry basis too
    if name and any(re.fullmatch(r"(?i)% ?r\.?[hf]\.?", unit) for unit in stated):
        name = "relative_humidity"
    elif name == "relative_humidity" and _mentions(all_said, _BASIS) and not of_air:
        name = "moisture_db"
    elif name in ("relative_humidity", "moisture_db") and in_degrees:
        name = "temperature_c"

    ratio = _RATIO if name == "relative_humidity" else r"\S+/\S+"
    if name != "moisture_db" and _mentions(all_said, ratio):
        return None  # a rate or an absolute humidity
    if name == "mass_loss_fraction" and unit_in(whole, names.MASS):
        return "water_removed_kg"
    if name or not re.match(r"[Tt](?![^\W\d_])", heading):
        return name

    # T is a temperature and t a time, unless the unit says otherwise.
    if unit_in(whole, names.TEMPERATURE):
        return "temperature_c"
    if len(words(heading)) <= 2 and not heading.startswith("T_") and unit_in(whole, names.TIME):
        return "time_h"
    return {"t": "time_h", "T": "temperature_c"}.get(heading)


def name_by_unit(heading: str, units: str = "") -> str | None:
    """The name that its unit suggests, for a heading such as a probe's label."""
    said = " ".join(words(heading))
    if _mentions(said, _UNWANTED) or _is_deviation(heading, units):
        return None
    if re.fullmatch(_METER, said):
        meters = ("electricity_kwh", "electricity_kw")
        return next((name for name in meters if unit_in(f"{heading} {units}", NAMES[name])), None)
    return _name_by_unit_alone(heading, units)


def _name_by_unit_alone(heading: str, units: str) -> str | None:
    heading = re.sub(_SETTING, "", heading)
    whole = f"{heading} {units}"
    if re.search(r"(?i)% ?r\.?[hf]", whole):
        return "relative_humidity"
    # Only where a unit is expected: in brackets, after a degree sign or a stroke, or by itself.
    after_stroke = re.sub(r"^[^/]*[^/ ]{3}/", "", heading)  # as in Time/s, but not Speed m/s
    places = _marked_units(whole) or [after_stroke if len(heading) > 1 else "", bare_unit(units)]
    for name in _BY_UNIT:
        if any(len(words(place)) == 1 and unit_in(place, NAMES[name]) for place in places):
            return name
    if re.search(_IN_DEGREES, " ".join(words(heading))):
        return "temperature_c"
    if re.match(rf"[xm] .*({_DRY}|{_WET})", " ".join(words(whole))):
        return "moisture_db"
    return None


def kind_of(heading: str, units: str = "") -> str | None:
    """The quantity that a heading names, be it a reading, a set point or a deviation."""
    return _name_by_vocabulary(heading, units) or _name_by_unit_alone(heading, units)


def bare_unit(units: str) -> str:
    """The text under a heading, without the name of a statistic."""
    return re.sub(_STATISTIC, "", units)


def _is_deviation(heading: str, units: str) -> bool:
    if not _mentions(" ".join(words(f"{heading} {units}")), _DEVIATION):
        return False
    # Std is also German for hours.
    return kind_of(heading, units) != "time_h"


def name_in_table(heading: str, units: str = "") -> str | None:
    """The name of a heading that means something only in a table without times."""
    said, whole = " ".join(words(heading)), f"{heading} {units}"
    for name, pattern in _IN_TABLES.items():
        measure = NAMES[name]
        if _mentions(said, pattern) and (measure.unit == "fraction" or unit_in(whole, measure)):
            return name
    if said == "t" and not unit_in(units, names.TIME):
        return "temperature_c"
    if _mentions(said, r"emc|equilibrium moisture|(x|mc?) ?eq?"):
        return "moisture_db"
    return "air_flow_m3_h" if _mentions(said, r"(air)?flow") else None


def unit_in(text: str, measure: Measure) -> str | None:
    """The unit of this measure that the text gives, in its standard spelling."""
    if measure is names.MOISTURE:
        said = " ".join(found := words(text))
        dry, wet = (re.search(basis, said) is not None for basis in (_DRY, _WET))
        if dry == wet or "g/kg" in found or {"g", "kg"} <= set(found):
            return None
        percent = unit_in(said, names.FRACTION) == "%" or "100g" in found or "100" in found
        return ("% " if percent else "") + ("db" if dry else "wb")
    for place in (*_marked_units(text), text):
        for word in reversed(words(place)):
            for unit, pattern in measure.spellings.items():
                if re.fullmatch(pattern, word):
                    return unit
    return None


def _mentions(said: str, pattern: str) -> bool:
    return re.search(rf"(?<!\S)(?:{pattern})(?!\S)", said) is not None


def _marked_units(text: str) -> list[str]:
    """What stands in brackets or has a degree sign."""
    return re.findall(r"(?<=[(\[])[^)\]]+|° ?\w", text)


def place_in(heading: str) -> str | None:
    """Where the air or the product was measured, if the heading leaves no doubt."""
    others = [word for word in words(heading) if not _NEUTRAL.fullmatch(word)]
    places = (p for p, like in _PLACES.items() if all(re.fullmatch(like, word) for word in others))
    return next(places, None) if others else None


def is_aside(name: str, heading: str, units: str) -> bool:
    """Whether a column for this name may be of the room, of the logger itself, or an extreme."""
    if name == "time_h" or name.startswith("max_") or exact_name(heading):
        return False
    of_room = _mentions(" ".join(words(heading)), _PLACES["ambient"]) and not place_in(heading)
    return of_room or _ASIDE.search(" ".join(words(f"{heading} {units}"))) is not None
