"""What a heading says: the quantity and the unit."""

import re
import unicodedata

from hpdry.io.logs import names
from hpdry.io.logs.names import NAMES, Measure

# Searched in this order, so the particular comes before the general. None is of no use here.
_VOCABULARY: list[tuple[str | None, str]] = [
    (
        None,
        r"alarm|set ?(point)?|sp|target|rate|flow|abs|absolute?|specific|diff\w*|delta|interval",
    ),
    (None, r"sd|st ?d ?dev|tare?a?|dry (mass|weight|matter)|(mass|weight) dry|humidity ratio"),
    (None, r"(logger|panel|battery|cpu|p) temp\w*|zone|k?g/(k?g|m3|s|min|h) .*(air|humidity)"),
    ("dew_point_c", r"dew ?(point|pt)?|t ?dew|t ?dp|taupunkt|dauwpunt|rosee|rocio|.*露点.*"),
    ("wet_bulb_c", r"wet ?bulb|t ?wb|t ?wet|wbt|temp\w* (wet|wb)|feuchtkugel\w*|.*湿球.*"),
    ("temperature_c", r"\w*temp(erat\w+)?|dry ?bulb|t ?db|dbt|celsius|fahrenheit|темп\w+|.*温度.*"),
    ("moisture_ratio", r"mr|moisture ratio|.*水分比.*"),
    ("moisture_db", r"moisture|mc|[xm] ?[dw]b|mc[dw]b|.*含水[率量].*"),
    ("relative_humidity", r"rh\d*|r h|rf|rv|rel ?hum|hum|h?umid\w+|humedad|\w*feuchte?|.*湿度.*"),
    ("relative_humidity", r"\w*feuchtigkeit|\w*vochtigheid"),
    ("mass_loss_fraction", r"wl|(mass|weight|water) loss|loss"),
    ("mass_kg", r"mass?[ae]?|weight|wt|gewicht|poids|peso|масса|вес|.*[质重]量.*"),
    ("time_h", r"(date ?)?time( ?stamp)?|date|elapsed|duration|\w*zeit|datum|tijd|temps|tiempo"),
    ("time_h", r"tempo|fecha|vreme|время|.*(时间|日期).*"),
]
# A unit alone is weaker evidence than a word.
_BY_UNIT = ("temperature_c", "time_h", "mass_kg")
_DRY = r"\b([xm]|mc)? ?d ?b\b|\bdry\b|\bd ?[ms]\b|干基"
_WET = r"\b([xm]|mc)? ?w ?b\b|\bwet\b|湿基"


def words(text: str) -> list[str]:
    """Lower case and without accents. A ratio such as kg/s stays one word; Time/min is two."""
    text = re.sub(r"\(?\b(LGR |SEN )?S/N\b.*", "", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z](?!2O))|(?<=RH)(?=[a-z])", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    ratio = r"(?<![^\W_])[km]?g ?/ ?(?:k?g|m3|s|min|h)\b"
    found = re.findall(rf"{ratio}|(?:° ?)?[^\W_]+|%", text.lower())
    return [word.replace(" ", "") for word in found]


def exact_name(heading: str) -> str | None:
    name = heading.lower().replace(" ", "_")
    return name if name in NAMES else None


def name_by_word(heading: str, units: str = "") -> str | None:
    """The column that a heading stands for. `units` is any text between it and the readings."""
    if exact := exact_name(heading):
        return exact
    said = " ".join(words(heading))
    for result, measure in names.RESULTS.items():
        stem = re.sub(r"_(c|kg|kwh?|pa)$", "", result).replace("_", " ")
        rest = said.removeprefix(stem).split()
        in_its_unit = unit_in(f"{heading} {units}", measure) or not rest
        if said.startswith(stem) and len(rest) <= 2 and in_its_unit:
            return result
    for name, pattern in _VOCABULARY:
        if re.search(rf"(?<!\S)(?:{pattern})(?!\S)", said):
            if name != "moisture_db" and any("/" in word for word in words(f"{heading} {units}")):
                return None
            weighed = name == "mass_loss_fraction" and unit_in(f"{heading} {units}", names.MASS)
            return "water_removed_kg" if weighed else name
    if re.match(r"[Tt](?![^\W\d_])", heading) and unit_in(f"{heading} {units}", names.TEMPERATURE):
        return "temperature_c"
    return {"t": "time_h", "T": "temperature_c"}.get(heading)


def name_by_unit(heading: str, units: str = "") -> str | None:
    """For a heading whose words mean nothing here, such as a symbol or another language."""
    said = " ".join(words(heading))
    if any(re.search(rf"\b(?:{p})\b", said) for name, p in _VOCABULARY if name is None):
        return None
    for text in (heading, units):
        if re.search(r"(?i)% ?r\.?[hf]", text):
            return "relative_humidity"
        if re.fullmatch(r"\w+ ?/ ?\w+", _marked(text)[0] if _marked(text) else ""):
            continue  # a compound unit, such as m/s
        # Only where a unit is expected: in brackets, after a stroke or degree sign, or by itself.
        places = [*_marked(text), *re.findall(r"^[^/]{2,}/([^/]+)$|^$", text), text]
        for name in _BY_UNIT:
            alone = [place for place in places if len(words(place)) == 1]
            if any(unit_in(place, NAMES[name]) for place in alone):
                return name
    if re.search(rf"^[xm]c? .*({_DRY}|{_WET})", " ".join(words(f"{heading} {units}"))):
        return "moisture_db"
    return None


def unit_in(text: str, measure: Measure) -> str | None:
    """The unit of this measure that the text gives, in its standard spelling."""
    if measure is names.MOISTURE:
        return _moisture_unit(words(text))
    for place in (*_marked(text), text):
        for word in reversed(words(place)):
            for unit, pattern in measure.spellings.items():
                if re.fullmatch(pattern, word):
                    return unit
    return None


def _marked(text: str) -> list[str]:
    return re.findall(r"(?<=[(\[（])[^)\]）]+|° ?\w", text)


def _moisture_unit(said: list[str]) -> str | None:
    dry, wet = (re.search(basis, " ".join(said)) is not None for basis in (_DRY, _WET))
    if dry == wet:
        return None
    percent = unit_in(" ".join(said), names.FRACTION) == "%" or "100g" in said or "100" in said
    return ("% " if percent else "") + ("db" if dry else "wb")
