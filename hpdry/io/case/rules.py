"""Rules that tie several keys together."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import jax

from hpdry.dryer.air import GivenAir
from hpdry.dryer.dryer import Dryer
from hpdry.errors import InputError
from hpdry.parameters import UNSET
from hpdry.properties import moist_air, water

_PLANT = ("ambient", "fan", "heat_pump")
_PLANT_OPTIONS = ("recuperator", "control")


def check(dryer: Dryer) -> None:
    for broken, message in chain(_layout_rules(dryer), value_rules(dryer)):
        if broken:
            raise InputError(message)


def _layout_rules(dryer: Dryer) -> Iterator[tuple[Any, str]]:
    present = [name for name in _PLANT + _PLANT_OPTIONS if getattr(dryer, name) is not None]
    if dryer.supply is not None:
        yield (
            present,
            f"supply stands in place of a plant, so {', '.join(present)} would do nothing; "
            "remove one or the other (a plant's set point is control.supply_temperature)",
        )
    else:
        absent = [name for name in _PLANT if name not in present]
        yield (
            absent,
            f"the case has no source of air: add {', '.join(f'[{name}]' for name in absent)} "
            "for a plant, or [supply] for air of a given state",
        )
    unstated = dryer.air.flow == UNSET and dryer.air.mass_flow == UNSET
    yield (
        unstated and (dryer.load.deep or dryer.supply is None),
        'air.flow is missing; give it like "1200 m3/h", or air.mass_flow like "0.4 kg/s"',
    )
    yield (
        dryer.product.specific_heat == UNSET and dryer.product.dry_specific_heat == UNSET,
        'product.specific_heat is missing; give it like "2000 J/kg/K"',
    )
    name, given = _given_air(dryer)
    humidity = max(given.relative_humidity, given.humidity_ratio)
    for key, stated, example in (
        ("temperature", given.temperature != UNSET, '"25 degC"'),
        ("relative_humidity", humidity != UNSET, '"40 %"'),
    ):
        logged = getattr(given.log, key, None) is not None
        yield stated and logged, f"{name}.log already gives what {name}.{key} does; remove one"
        lacking = f" and {name}.log has none" if given.log else ""
        yield not (stated or logged), f"{name}.{key} is missing{lacking}; give it like {example}"


def value_rules(dryer: Dryer) -> Iterator[tuple[Any, str]]:
    """Pairs of whether a rule is broken and what to say. They also work on traced values."""
    product, air, stop = dryer.product, dryer.air, dryer.stop
    yield (
        product.surface_water * (1 + product.moisture) > product.moisture * (1 + 1e-12),
        "product.surface_water is more than all the water that product.moisture allows; "
        "lower it, or raise the moisture, which includes it",
    )
    in_water = water.LIQUID_HEAT * product.moisture
    yield (
        (product.specific_heat != UNSET)
        & (product.specific_heat * (1 + product.moisture) <= in_water),
        "product.specific_heat is less than the water in product.moisture has by itself; "
        'raise it, or give product.dry_specific_heat (about "1500 J/kg/K" for plants)',
    )
    kinetics = product.kinetics
    yield (
        (kinetics.activation_energy > 0) & (kinetics.reference_temperature == UNSET),
        "product.kinetics.activation_energy needs product.kinetics.reference_temperature; "
        'give the temperature at which the diffusivity holds, like "50 degC"',
    )
    yield (
        stop.moisture >= product.moisture,
        "stop.moisture is not below product.moisture, so the run would end at once; lower it",
    )
    name, given = _given_air(dryer)
    if dryer.supply is not None:
        yield (
            (air.bypass != 0) | (air.recirculation != 1),
            "air.bypass and air.recirculation act on a plant, and supply stands in its place; "
            "remove them",
        )
    if given.log is not None:
        last = given.log.times[-1]
        ends = "" if isinstance(last, jax.core.Tracer) else f", at {last / 3600:.6g} h"
        yield (
            stop.time > last * (1 + 1e-12),
            f"stop.time is after the last row of {name}.log{ends}; shorten it",
        )
    supersaturated, steam = _too_humid(given, air.pressure)
    yield (
        supersaturated,
        f"{name}.humidity_ratio is more than air can hold at its temperature; lower it",
    )
    yield (
        steam,
        f"{name}.relative_humidity makes the air nearly pure steam; lower it",
    )


def _given_air(dryer: Dryer) -> tuple[str, GivenAir]:
    given = dryer.supply or dryer.ambient
    assert given is not None
    return "supply" if dryer.supply else "ambient", given


@jax.jit
def _too_humid(given: GivenAir, pressure: jax.Array) -> tuple[jax.Array, jax.Array]:
    air = given.at(given.log.times if given.log else jax.numpy.zeros(()), pressure)
    steam = moist_air.vapour_pressure(air.humidity, pressure) > 0.9 * pressure
    return (air.relative_humidity > 1 + 1e-9).any(), steam.any()
