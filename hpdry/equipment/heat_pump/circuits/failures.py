"""What drove a subcritical circuit beyond its compressor's range or its refrigerant's tables."""

from hpdry.parameters import given_or
from hpdry.parts import AnyDryer, Facts
from hpdry.properties import moist_air
from hpdry.properties.refrigerant import CRITICAL_MARGIN
from hpdry.properties.water import FREEZING

_WIDE_APPROACH = 30.0  # K, assumed. A condenser so far above its air is too small, not the air hot.
_OFF_SET_POINT = 5.0  # K; air that is warmer than its set point by more has run away


def cause_of_failure(dryer: AnyDryer, status: str, facts: Facts) -> str:
    """The cause with its remedy; empty for a compressor that failed within its envelope."""
    pump = dryer.heat_pump
    table, envelope = pump.refrigerant, pump.compressor.envelope
    evaporating, condensing = facts["evaporating"], facts["condensing"]
    if status == "compressor_out_of_range":
        too_hot = condensing > envelope.max_condensing
        if not (too_hot or evaporating < envelope.min_evaporating):
            return ""
    else:
        warmest = max(condensing, evaporating)
        too_hot = evaporating - table.min_temperature > table.max_temperature - warmest
    if not too_hot:
        return (
            "the evaporator got less heat than the compressor draws, and grew too cold. To warm "
            f"it, {pump.how_to_evaporate_warmer}"
        )
    supply = float(moist_air.temperature_from_enthalpy(facts["enthalpy"], facts["humidity"]))
    air = f"supply air of {supply - FREEZING:.0f} °C"
    if condensing - supply > _WIDE_APPROACH:
        return (
            f"the condenser could not pass its heat to {air}. To mend that, "
            f"{pump.condenser.how_to_enlarge('heat_pump.condenser')}, pass more air through it, "
            "or take a smaller compressor"
        )
    wanted = dryer.control and dryer.control.supply_temperature
    if wanted and dryer.schedule and "stage" in facts:
        wanted = given_or(dryer.schedule[facts["stage"]].supply_temperature, wanted)
    if wanted and supply < wanted + _OFF_SET_POINT:
        critical = table.max_temperature + CRITICAL_MARGIN
        return (
            f"the heat pump could not hold a set point of {wanted - FREEZING:.0f} °C, with {air} "
            f"and a refrigerant whose critical point is at {critical - FREEZING:.0f} °C. To mend "
            "that, choose a heat_pump.refrigerant with a higher critical point, or lower the set "
            "point, or let control.pressure_limit hold the plant back"
        )
    return (
        f"the dryer overheated, to {air}: it gains more heat than it can shed. To cool it, "
        + facts["to_cool"]
    )
