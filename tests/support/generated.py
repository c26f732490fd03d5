"""Seeded random input for the property-based tests."""

import copy
import datetime as dt
import re

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st


def seeded(examples):
    """The same examples on every run, and nothing kept between runs."""
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


WORDS = st.sampled_from(
    [
        *"\0\t\n\r\"',;.:-+%°/()[]{}=#~\\ \ufeff²٣é",
        *("", "0", "-1", "1.5", "1,5", "999", "1e308", "-1e308", "1e999", "1e-320", "9" * 30),
        *("nan", "inf", "true", "24:00", "99:99", "31/02/2024", "0001-01-01", "+99:99", "UTC"),
        *("~nobody-at-all/x", "..", "x" * 300, "unit", "total", "time", "date", "1 h", "1e300 m"),
    ]
)
# Whatever TOML can hold.
VALUES = st.recursive(
    WORDS
    | st.sampled_from([True, False, 0, 1, 2, -1, 0.5, 10**400, dt.date(2024, 1, 1), dt.time(8)])
    | st.floats(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(WORDS | st.sampled_from(["1", "file", "model"]), inner, max_size=2)
    ),
    max_leaves=4,
)


@st.composite
def mistyped(draw, text):
    """With a few words or lines replaced, added, dropped or repeated, or with its end cut off."""
    for _ in range(draw(st.integers(1, 3))):
        parts = re.findall(draw(st.sampled_from([r"[\w.]+|\W", r"\d+|\D+", r".*\n|.+"])), text)
        if not parts:
            break
        place, other = (draw(st.sampled_from(range(len(parts)))) for _ in range(2))
        old, word = parts[place], draw(WORDS)
        new = draw(st.sampled_from([word, word, old + word, "", 2 * old, parts[other], None]))
        text = "".join(parts[:place] + ([] if new is None else [new, *parts[place + 1 :]]))
    return text


@st.composite
def damaged(draw, raw):
    place = draw(st.sampled_from(range(len(raw))))
    return raw[:place] + draw(st.binary(max_size=4)) + raw[place + draw(st.integers(0, 4)) :]


def files_like(*texts):
    """Mostly one of these with mistakes in it; else damaged bytes, or any at all."""
    text = st.sampled_from(texts)
    encodings = st.sampled_from(["utf-8", "utf-8", "utf-16", "cp1252"])
    typed = st.builds(str.encode, text.flatmap(mistyped), encodings, st.just("replace"))
    broken = text.map(str.encode).flatmap(damaged)
    choices = [typed] * 6 + [broken, st.binary() | st.text().map(str.encode)]
    return st.sampled_from(choices).flatmap(lambda choice: choice)


@st.composite
def miswritten(draw, table):
    """With any value in place of one of its own, at any depth, or without one."""
    table = copy.deepcopy(table)
    holder, place = draw(st.sampled_from(list(_places(table))))
    if draw(st.integers(0, 9)) == 9:
        del holder[place]
    else:
        holder[place] = draw(VALUES)
    return table


def _places(holder):
    for place in holder if isinstance(holder, dict) else range(len(holder))[:3]:
        yield holder, place
        if isinstance(holder[place], dict | list):
            yield from _places(holder[place])
