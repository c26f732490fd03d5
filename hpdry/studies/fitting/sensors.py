"""A sensor's bias: the constant by which it reads too high. It is stated, or fitted."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from hpdry import parameters as p
from hpdry.errors import InputError, suggestion
from hpdry.io import units
from hpdry.io.files import errors_in
from hpdry.io.logs.readings import derived_humidity
from hpdry.io.toml_tables import dotted_items
from hpdry.studies.checks import check_known

FIT, WITHIN_ACCURACY = "fit", "accuracy"
PREFIX = "bias["  # of its name among a fit's parameters
_MOST_ERROR = 0.5  # of a relative humidity; a larger number was meant in per cent
_HUMIDITY_SOURCES = ("temperature_c", "wet_bulb_c", "dew_point_c", "frost_point_c")

Bias = float | str  # a value, or one of those two words


class Sensor(NamedTuple):
    """A column that is compared with the model, or that gives it the input under `key`."""

    label: str  # that of its reading, if it is compared
    column: str
    kind: p.Kind  # of its bias
    size: float  # of its values
    accuracy: float | None
    bias: Bias | None
    key: str | None = None
    points: tuple[int, ...] = ()  # the steady points whose key it sets


def bias_kind(unit: str) -> p.Kind:
    """The kind of quantity that a bias of readings in this unit is."""
    if unit in ("degC", "K"):
        return p.TEMPERATURE_DIFFERENCE
    unit = {"db": "kg/kg"}.get(unit, unit)
    return p.FRACTION if unit in ("fraction", "1", "") else p.Kind("this bias", unit, unit, 0.1)


def biases(
    given: Any, shared: Any, kinds: Mapping[str, p.Kind], accurate: Collection[str]
) -> dict[str, Bias]:
    """The biases of a log's columns, by their `kinds`. A `shared` one may be for other logs."""
    if not (isinstance(given, Mapping) and isinstance(shared, Mapping)):
        raise InputError('give bias as a table, like { relative_humidity = "fit" }')
    given, shared = dict(dotted_items(given)), dict(dotted_items(shared))
    shared = {n: bias for n, bias in shared.items() if bias != WITHIN_ACCURACY or n in accurate}
    check_known(given, kinds, "bias: it has no column {}")
    found = {}
    for name, value in {**shared, **given}.items():
        if name in kinds:
            with errors_in(f"the bias of {name}"):
                found[name] = _read_bias(name, value, kinds[name], name in accurate)
    return found


def check_used(shared: Mapping[str, Any], biased: Collection[str], known: Collection[str]) -> None:
    """Refuse a bias for all logs if it applies to none."""
    for name, bias in dotted_items(shared):
        if name not in biased and name in known and bias == WITHIN_ACCURACY:
            raise InputError(f"the bias of {name}: {_no_accuracy(name)}")
        if name not in biased:
            raise InputError(f"bias: no column {name} is used; {suggestion(name, known)}")


def stated_biases(bias: Mapping[str, Bias]) -> dict[str, float]:
    return {column: value for column, value in bias.items() if not isinstance(value, str)}


def subtract_biases(
    bias: Mapping[str, Bias],
    frame: pd.DataFrame,
    derived: Sequence[str],
    pressure: str | None,
    notes: list[str],
) -> set[str]:
    """Correct a log by its stated biases. Return the columns that moved a `derived` humidity."""
    known, upstream = stated_biases(bias), set[str]()
    fitted = bias.keys() - known.keys()
    for column, value in known.items():
        frame[column] -= value
    for humidity in derived:
        place = humidity.removesuffix("relative_humidity")
        sources = {place + name for name in _HUMIDITY_SOURCES}
        if moved := known.keys() & sources:
            frame[humidity] = derived_humidity(frame, place, pressure, [])
            frame[humidity] -= known.get(humidity, 0.0)
            upstream |= moved
        if humidity not in fitted:
            notes += [
                f"{humidity} is worked out from {column}, but does not follow its fitted bias; "
                f"fit a bias of {humidity} too."
                for column in sorted(fitted & sources)
            ]
    return upstream


def accuracy_warnings(sensors: Sequence[Sensor]) -> Iterator[str]:
    """Warn of a humidity's accuracy in per cent, which would leave its series no weight."""
    for sensor in sensors:
        if sensor.column.endswith("relative_humidity") and (sensor.accuracy or 0) > _MOST_ERROR:
            yield (
                f"The accuracy of {sensor.label} is a share of 1, so {sensor.accuracy:g} leaves it "
                "no weight; for 2 points, give 0.02."
            )


def _read_bias(name: str, given: Any, kind: p.Kind, has_accuracy: bool) -> Bias:
    if given == WITHIN_ACCURACY and not has_accuracy:
        raise InputError(_no_accuracy(name))
    if given in (FIT, WITHIN_ACCURACY):
        return str(given)
    with suppress(TypeError, ValueError):
        float(given)
        # A bare number will do for a result, whose name ends in its unit, but not for a key.
        kind = kind if "." in name else p.NUMBER
    try:
        value = units.to_si(given, kind)
    except InputError as error:
        raise InputError(f'{error}; or give "{FIT}" or "{WITHIN_ACCURACY}"') from None
    if name.endswith("relative_humidity") and abs(value) > _MOST_ERROR:
        raise InputError(f'{value:g} is no error of a humidity; for points, write "{value:g} %"')
    return value


def _no_accuracy(name: str) -> str:
    remedy = 'give "fit" or a value' if "." in name else 'state it, or give "fit"'
    return f"that column has no accuracy; {remedy}"
