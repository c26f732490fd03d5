"""The keys and biases that a fit may move, with their bounds and priors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from hpdry import parameters as p
from hpdry.case.case import dryer_of, numbers_of
from hpdry.dryer.rules import why_unused
from hpdry.errors import InputError
from hpdry.io import units
from hpdry.io.files import errors_in
from hpdry.numerics.regression import Parameter
from hpdry.parameters import UNSET, Number, look_up
from hpdry.studies.checks import check_known
from hpdry.studies.fitting.experiments import Experiment
from hpdry.studies.fitting.sensors import FIT, PREFIX, WITHIN_ACCURACY, Sensor

_OPTIONS = ("low", "high", "prior", "prior_deviation", "each")


class Unknown(NamedTuple):
    """A key or a sensor's bias that the fit may move."""

    key: str  # empty for the bias of a column that is compared with the model
    experiment: str | None  # None if all share it
    number: Number
    parameter: Parameter
    boxed: bool  # whether the user gave both bounds
    sensor: Sensor | None = None  # whose bias it is


def unknowns(free: Any, experiments: Sequence[Experiment]) -> list[Unknown]:
    """The keys of `free`, which lists them or gives each its options, and the fitted biases."""
    listed = [free] if isinstance(free, str) else free
    if not listed or not isinstance(listed, Mapping | list | tuple):
        raise InputError('free must name the keys to fit, like ["product.skin_resistance"]')
    specs = dict(listed) if isinstance(listed, Mapping) else {str(key): {} for key in listed}
    keys = [
        unknown for key, spec in _whole_keys(specs) for unknown in _of_key(key, spec, experiments)
    ]
    for each in experiments:
        keys += [bias_of(s, each.name) for s in each.sensors if s.bias in (FIT, WITHIN_ACCURACY)]
    return keys


def bias_of(sensor: Sensor, experiment: str) -> Unknown:
    number = Number(kind=sensor.kind, meaning="By which the sensor reads too high")
    prior = (0.0, sensor.accuracy) if sensor.accuracy and sensor.bias == WITHIN_ACCURACY else None
    scale = sensor.accuracy or 0.05 * (sensor.size or 1)
    parameter = Parameter(f"{PREFIX}{sensor.label}]", 0.0, prior=prior, scale=scale)
    return Unknown(sensor.key or "", experiment, number, parameter, False, sensor)


def _whole_keys(specs: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Join the tables within tables that TOML makes of a dotted key without quotes."""
    for key, spec in specs.items():
        inner = spec.values() if isinstance(spec, Mapping) else ()
        if inner and all(isinstance(value, Mapping) for value in inner):
            yield from _whole_keys(spec, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", spec


def _of_key(key: str, spec: Any, experiments: Sequence[Experiment]) -> Iterator[Unknown]:
    if not isinstance(spec, Mapping):
        raise InputError(f'{key}: give its options as a table, like {{"low": ..., "high": ...}}')
    with errors_in(key):
        check_known(spec, _OPTIONS, "{} is not an option")
    for experiment in experiments:
        _check_not_set_by_rows(key, experiment)
    starts = [experiment.case[key] for experiment in experiments]
    number = numbers_of(experiments[0].case)[key]
    if number.whole or key.startswith(("numerics.", "stop.", "economics.")):
        raise InputError(f"{key} is nothing that readings could settle; leave it out of free")
    reasons = [why_unused(dryer_of(experiment.case), key) for experiment in experiments]
    if reason := next(filter(None, reasons), None):
        raise InputError(f"{key} would do nothing, since {reason}; leave it out of free")
    if spec.get("each", False) not in (True, False):
        raise InputError(f"{key}: each must be true or false, without quotes")
    each = bool(spec.get("each")) and len(experiments) > 1
    if not each and any(key in experiment.changed for experiment in experiments[1:]):
        raise InputError(
            f"{key} is both set by an experiment and shared; give it each = true, or do not set it"
        )
    boxed = {"low", "high"} <= spec.keys()
    for experiment, start in list(zip(experiments, starts, strict=True))[: None if each else 1]:
        name = f"{key}[{experiment.name}]" if each else key
        parameter = _parameter(name, number, start, spec)
        yield Unknown(key, experiment.name if each else None, number, parameter, boxed)


def _check_not_set_by_rows(key: str, experiment: Experiment) -> None:
    held = key in numbers_of(experiment.case) and look_up(dryer_of(experiment.case), key) != UNSET
    for point in experiment.points:
        remedy = "remove that column, or leave the key out of free"
        if key in point.keys:
            raise InputError(f"{key} is both free and set by the rows of {point.table}; {remedy}")
        if held and (
            key not in numbers_of(point.case) or look_up(dryer_of(point.case), key) == UNSET
        ):
            raise InputError(
                f"{key} is free, and a column of {point.table} takes its place; {remedy}"
            )


def _parameter(name: str, number: Number, start: float, spec: Mapping[str, Any]) -> Parameter:
    def value(option: str, usual: float = math.nan) -> float:
        kind = number.kind
        if kind == p.TEMPERATURE and option == "prior_deviation":
            kind = p.TEMPERATURE_DIFFERENCE
        # As a count, a low bound would be a high one, and a deviation would be huge.
        kind = p.SMALL_LENGTH if kind == p.PITCH and option != "prior" else kind
        with errors_in(f"{name}, {option}"):
            return units.to_si(spec[option], kind) if option in spec else usual

    low = max(number.above, number.least, value("low", -math.inf))
    high = min(number.below, number.most, value("high", math.inf))
    prior = None
    if "prior" in spec or "prior_deviation" in spec:
        prior = value("prior", start), value("prior_deviation")
    if not low <= start <= high and math.isfinite(high - low) and low < high:
        start = (low + high) / 2
    example = units.to_si(units.example(number.kind).split(" or ")[0].strip('"'), number.kind)
    return Parameter(name, start, low, high, prior, scale=abs(start) or example)
