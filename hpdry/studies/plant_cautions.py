"""What to beware of in a plant, over a run or at a steady point."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hpdry.dryer.dryer import Dryer
from hpdry.parameters import UNSET
from hpdry.properties.water import FREEZING
from hpdry.studies.failures import to_cool, to_evaporate_warmer, to_warm

_OFF_SET_POINT = 1.0  # K
_TROUBLES = {
    "min_lift": "heat_pump.min_lift sets the compressor's power. Check it against the real plant",
    "superheat": "heat_pump.superheat makes the gas warmer than what heats it. Lower it",
    "subcooling": "heat_pump.subcooling makes the liquid colder than what cools it. Lower it",
    "off_map": "the cycle is outside heat_pump.compressor.envelope, where the efficiencies are "
    "held at those of its edge",
    "crossing": "heat_pump.design asks a coil to pass heat from cold to warm. Raise air.flow, or "
    "move the pressures apart",
}

Facts = dict[str, Any]


def of_run(dryer: Dryer, facts: Facts) -> Iterator[str]:
    yield from _about_site(dryer)
    if "frost_time" in facts and facts["frost"] > 0:
        share = facts["frost_time"]
        yield _frost(dryer, facts, f"for {share:.0%} of the run " if share >= 0.01 else "briefly ")
    for name, trouble in _TROUBLES.items():
        if (share := facts.get(f"{name}_time", 0)) > 0.1:
            yield f"For {share:.0%} of the run {trouble}."
    if dryer.control is None:
        return
    usual = dryer.control.supply_temperature
    stages = [(stage.supply_temperature, stage.rest) for stage in dryer.schedule or ()]
    points = {
        number: float(usual if point == UNSET else point) - FREEZING
        for number, (point, rest) in enumerate(stages or [(usual, False)], 1)
        if not rest and number in facts["stages"]
    }
    cannot: dict[str, str] = {}
    for number, wanted in points.items():
        supplied = facts["supplied"][facts["stages"] == number]
        # Warming up or cooling down is no fault, unless it takes half the stage.
        late = supplied[len(supplied) // 2 :] if len(supplied) > 1 else np.array([wanted])
        # It takes two bands to go from heating to shedding heat, so such an overshoot is no fault.
        peak = facts["max_supply_temperature_c"] if wanted == max(points.values()) else wanted
        peak = peak if peak > wanted + 2 * dryer.control.band else late.max()
        cannot |= _off_set_point(dryer, wanted, late.min(), peak)
    yield from cannot.values()


def of_steady_point(dryer: Dryer, facts: Facts) -> Iterator[str]:
    yield from _about_site(dryer)
    if dryer.schedule is not None:
        yield "The steady point is that of the case without its schedule."
    if "frost_time" in facts and facts["frost"] > 0:
        yield _frost(dryer, facts, "")
    pinch = min(facts["evaporator_pinch_k"] or 0, facts["condenser_pinch_k"] or 0)
    over = {name for name in _TROUBLES if facts.get(f"{name}_time", 0) > 0.5}
    if pinch < 0 and "crossing_time" in facts:
        over.add("crossing")
    yield from (f"Here {trouble}." for name, trouble in _TROUBLES.items() if name in over)
    if dryer.control is not None:
        wanted, supplied = (
            dryer.control.supply_temperature - FREEZING,
            facts["supply_temperature_c"],
        )
        yield from _off_set_point(dryer, float(wanted), supplied, supplied).values()


def _about_site(dryer: Dryer) -> Iterator[str]:
    air = dryer.air
    flow, rated = max(air.flow, air.mass_flow), max(air.rated_flow, air.rated_mass_flow)
    if dryer.fan and not 1 / 4 <= flow / rated <= 4:  # so roughly that m³ may stand for kg
        yield (
            f"The air's flow is {flow / rated:.2g} times air.rated_flow, at which the duct loss "
            "and the UA values hold. If this is another plant, give that its flow too."
        )
    weather = dryer.ambient.weather if dryer.ambient else None
    if weather is not None and abs(weather.pressure / dryer.air.pressure - 1) > 0.03:
        yield (
            f"The mean pressure in ambient.weather is {weather.pressure / 1e3:.1f} kPa, and the "
            f"run uses air.pressure, {dryer.air.pressure / 1e3:.1f} kPa. Set that to the site's."
        )


def _frost(dryer: Dryer, facts: Facts, how_long: str) -> str:
    return (
        f"Frost: the evaporator is {how_long}below 0 °C, down to {-facts['frost']:.1f} °C, and ice "
        f"is not modelled. To avoid it, {to_evaporate_warmer(dryer)}."
    )


def _off_set_point(dryer: Dryer, wanted: float, coldest: float, hottest: float) -> dict[str, str]:
    cannot, found = f"The plant cannot hold the set point of {wanted:.4g} °C: the supply air", {}
    if hottest > wanted + _OFF_SET_POINT:
        found["hot"] = f"{cannot} reaches {hottest:.1f} °C. To cool it, {to_cool(dryer)}."
    if coldest < wanted - _OFF_SET_POINT:
        found["cold"] = f"{cannot} stays as cold as {coldest:.1f} °C. To warm it, {to_warm(dryer)}."
    return found
