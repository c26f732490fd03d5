"""The temperatures within which a compressor may run, and its model is to be believed."""

from collections.abc import Callable, Iterator
from typing import Any

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.parameters import number, part, redeclare
from hpdry.parts import LARGE_KELVINS, AnyDryer, Facts, ModelLimit, Part, Rules
from hpdry.properties.water import FREEZING

_ROUNDING = 0.5  # K, assumed. Edges are rounded on the outside, so that all inside is exact.
_KEY = "heat_pump.compressor.envelope"
_EDGES = {
    "min_evaporating": "lowest evaporating temperature",
    "max_evaporating": "highest evaporating temperature",
    "min_condensing": "lowest condensing temperature",
    "max_condensing": "highest condensing temperature",
    "min_lift": "least lift",
    "min_superheat": "least superheat",
    "max_discharge": "highest discharge temperature",
}
_DIFFERENCES = ("min_lift", "min_superheat")
ENVELOPE_LIMITS = {
    f"envelope.{edge}": ModelLimit(f"the compressor's {words} ({_KEY}.{edge})", in_kelvins=True)
    for edge, words in _EDGES.items()
}


def _limit(meaning: str, celsius: float) -> Any:
    return number(
        p.TEMPERATURE,
        meaning,
        default=FREEZING + celsius,
        least=FREEZING - 100,
        most=FREEZING + 250,
    )


class Envelope(Part):
    """The default dew temperatures are a box within the envelope of a rotary compressor for hot
    heat pumps: Shanghai Highly, specification of the WHP13300PSDPC8FQ, graph 1. Its least pressure
    difference of 3.9 bar is the default lift for R290 at 20 °C. The discharge temperature is that
    of Copeland's application guidelines for ZH scrolls.
    """

    min_evaporating: Array = _limit("Lowest suction dew temperature", -25)
    max_evaporating: Array = _limit("Highest suction dew temperature", 25)
    min_condensing: Array = _limit("Lowest discharge dew temperature", 10)
    max_condensing: Array = _limit("Highest discharge dew temperature", 70)
    min_lift: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Least condensing over evaporating temperature",
        default=15,
        least=2,
    )
    min_superheat: Array = number(
        p.TEMPERATURE_DIFFERENCE,
        "Least at the suction, against liquid in the gas; the default is assumed",
        default=3,
        least=0,
    )
    max_discharge: Array = _limit("Highest temperature of the gas that leaves it", 120)

    def hold(self, evaporating: Array, condensing: Array) -> tuple[Array, Array]:
        """The nearest point of the envelope. Too small a lift is made up on the condensing side."""
        warmest = jnp.minimum(self.max_evaporating, self.max_condensing - self.min_lift)
        evaporating = _between(evaporating, self.min_evaporating, warmest)
        condensing = _between(condensing, self.min_condensing, self.max_condensing)
        least = evaporating + self.min_lift - _ROUNDING
        return evaporating, smooth.at_least(condensing, least, _ROUNDING)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        for side in ("evaporating", "condensing"):
            yield (
                getattr(self, f"min_{side}") >= getattr(self, f"max_{side}"),
                f"{key}.min_{side} is not below max_{side}; give both",
            )
        yield (
            self.min_evaporating + self.min_lift >= self.max_condensing,
            f"{key}.min_lift leaves nothing between min_evaporating and max_condensing; lower it",
        )

    def violations(self, facts: Facts, remedy: Callable[[str], str]) -> Iterator[str]:
        """A warning for each edge whose margin is negative."""
        for edge, words in _EDGES.items():
            if (kelvins := -LARGE_KELVINS * facts[f"envelope.{edge}"]) > 0:
                limit = getattr(self, edge)
                value = f"{limit:.3g} K" if edge in _DIFFERENCES else f"{limit - FREEZING:.3g} °C"
                yield (
                    f"The compressor passes its {words} of {value} by {kelvins:.2g} K, where a "
                    f"real one may do worse or not run. Give the maker's as {_KEY}.{edge}, or "
                    f"{remedy(edge)}."
                )


class MapEnvelope(Envelope):
    """A polynomial cannot be taken beyond its data, so the defaults are narrower than a dryer's
    compressor allows. They are assumed, as the range of a map for air conditioning."""

    min_evaporating: Array = redeclare(Envelope, "min_evaporating", default=FREEZING - 10)
    max_evaporating: Array = redeclare(Envelope, "max_evaporating", default=FREEZING + 15)
    min_condensing: Array = redeclare(Envelope, "min_condensing", default=FREEZING + 25)
    max_condensing: Array = redeclare(Envelope, "max_condensing", default=FREEZING + 65)
    min_lift: Array = redeclare(Envelope, "min_lift", default=20)


def map_envelope_key() -> Any:
    return part(MapEnvelope, "Where the polynomials hold; a run beyond it warns", default={})


def _between(x: Array, low: Array, high: Array) -> Array:
    raised = smooth.at_least(x, low - _ROUNDING, _ROUNDING)
    return smooth.at_most(raised, high + _ROUNDING, _ROUNDING)
