"""What a heading says of where, and how, its quantity was measured."""

import re

from hpdry.io.logs.headings import words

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
    r"|t?[dw]b|dew\w*|point|pt|%|pct|percent|frac\w*|(°|deg|o)?[cfk]|celsius|fahrenheit"
)
_ASIDE = re.compile(
    r"\b(hk|housing|internal|external|board|pcb|chip|device|cjc?|junction"
    r"|max|maximum|minimum|peak|(?<!\d )min)\b"
)


def place_in(heading: str) -> str | None:
    """Where the air or the product was measured, if the heading leaves no doubt."""
    places = _places_in(heading)
    known = all(_place(word) or _NEUTRAL.fullmatch(word) for word in words(heading))
    return places.pop() if known and len(places) == 1 else None


def _places_in(heading: str) -> set[str]:
    return {place for word in words(heading) if (place := _place(word))}


def is_aside(heading: str, units: str = "") -> bool:
    """Whether it may be of the room, of the logger itself, or an extreme."""
    of_room = "ambient" in _places_in(heading) and not place_in(heading)
    return of_room or _ASIDE.search(" ".join(words(f"{heading} {units}"))) is not None


def _place(word: str) -> str | None:
    return next((place for place, like in _PLACES.items() if re.fullmatch(like, word)), None)
