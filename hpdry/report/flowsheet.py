"""What a flow diagram says of one moment: a box for each of the dryer's parts, and the air between.

The order is the air loop's own, and the numbers are the moment's results.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from jax import Array

from hpdry import outputs as out
from hpdry.compilation import programs
from hpdry.dryer.air_loop import sides
from hpdry.dryer.dryer import Dryer
from hpdry.io.toml_tables import Table
from hpdry.outputs import HOUR
from hpdry.parameters import UNSET
from hpdry.properties import moist_air
from hpdry.properties.water import FREEZING
from hpdry.report.diagrams import Moment, air_states, while_running
from hpdry.report.labels import Terms, format_number
from hpdry.report.text import quantity

_NOT_IN_THE_DUCT = ("control", "recuperator")  # the second is drawn with the evaporator
_LOADS = {"given-air": "Given air", "constant-rate": "Constant-rate load"}
_HEATERS = {"electric": "Electric heater", "burner": "Burner", "boiler": "Boiler coil"}


class PartBox(NamedTuple):
    """A part, with what it does now."""

    kind: str  # load, cold, hot, or other
    name: str
    lines: tuple[str, ...] = ()


class AirState(NamedTuple):
    celsius: float
    humidity: float  # kg/kg
    relative_humidity: float
    volume: float  # m³/kg of dry air


Duct = list[PartBox | AirState]  # in the direction of flow


class CircuitBoxes(NamedTuple):
    """The parts of a heat pump."""

    evaporator: PartBox
    condenser: PartBox
    compressor: PartBox
    auxiliary: PartBox | None
    source: str  # as heat_pump.source.type
    cold_duct: Duct  # the evaporator, with any recuperator round it
    bypass: float  # the share of the air that passes that duct by


class Flowsheet(NamedTuple):
    supply: AirState
    load: Duct  # from the load to the vent
    plant: Duct  # from the inlet to the supply
    circuit: CircuitBoxes | None
    ambient: AirState | None  # None for a given supply, which has no plant
    vents: bool  # whether it has a vent, even if a humidistat has shut it
    recirculated: float
    remarks: list[str]


def flowsheet(moment: Moment, dryer: Dryer, case: Table) -> Flowsheet:
    """The boxes and states of a moment. The `case` gives the names of the dryer's models."""
    air = {
        place: AirState(*state, *programs.call(_air_properties, *state, dryer.air.pressure))
        for place, state in air_states(moment).items()
    }
    load: Duct = [_load_box(moment, dryer, case, air), air["return"]]
    if dryer.supply is not None:
        return Flowsheet(air["supply"], load, [], None, None, True, 0.0, [])

    bypass, recirculation = (_air_setting(moment, dryer, n) for n in ("bypass", "recirculation"))
    kept = round(float(moment.get("kept_air_share", recirculation)), 3)
    plant: Duct = [air["mixed"]] if kept else []  # else it is the ambient's
    circuit = None
    for duct, keys in zip((load, plant), sides(dryer.plant), strict=True):
        for key in keys:
            if key == "heat_pump":
                circuit = _circuit(while_running(moment, dryer), dryer, case, air, bypass)
                if dryer.heat_pump.source.in_loop:
                    duct += [*circuit.cold_duct, air["before_condenser"]]
                duct += [circuit.condenser, air["after_condenser"]]
            elif key not in _NOT_IN_THE_DUCT:
                duct.append(_part_box(key, moment, dryer, case, air["supply"]))
    remarks, vents = list(_remarks(moment, dryer, bypass)), recirculation < 1
    return Flowsheet(air["supply"], load, plant, circuit, air["ambient"], vents, kept, remarks)


def _air_properties(celsius: Array, humidity: Array, pressure: Array) -> tuple[Array, Array]:
    state = celsius + FREEZING, humidity, pressure
    return moist_air.relative_humidity(*state), moist_air.volume(*state)


def _air_setting(moment: Moment, dryer: Dryer, name: str) -> float:
    """A key of [air], as this moment's stage sets it. A steady point has no stage."""
    stage = dryer.stages[f"schedule.{float(moment['stage']):.0f}"] if "stage" in moment else None
    own = getattr(stage, name, UNSET)
    return float(getattr(dryer.air, name) if own == UNSET else own)


def _line(moment: Moment, name: str, words: str = "{}") -> tuple[str, ...]:
    """A line with this result, unless it does not apply or is zero."""
    value = float(moment[name]) if moment.get(name) is not None else 0.0
    return (words.format(quantity(name, value)),) if abs(value) > 1e-9 else ()


def _load_box(moment: Moment, dryer: Dryer, case: Table, air: Mapping[str, AirState]) -> PartBox:
    kind, lines = case["load"]["type"], []
    boxes = getattr(dryer.load, "boxes", None) or [dryer.load]
    if (count := round(sum(float(getattr(box, "count", 1)) for box in boxes))) > 1:
        lines.append(f"{count} boxes")
    if "mass_kg" in moment and kind not in _LOADS:
        moisture = quantity("moisture_db", float(moment["moisture_db"]), Terms.of(case))
        lines += [quantity("mass_kg", float(moment["mass_kg"])), moisture]
    if not dryer.has_endless_air:
        gained = air["return"].humidity - air["supply"].humidity
        rate = HOUR * float(moment["air_flow_kg_s"]) * gained
        lines.append(f"{'evaporates' if rate >= 0 else 'takes up'} {format_number(abs(rate))} kg/h")
    lines += _line(moment, "pressure_drop_pa", "pressure drop {}")
    lines += _line(moment, "wall_loss_kw", "walls lose {}")
    return PartBox("load", _LOADS.get(kind, kind.replace("-", " ").capitalize()), tuple(lines))


def _part_box(key: str, moment: Moment, dryer: Dryer, case: Table, supply: AirState) -> PartBox:
    """The box of a part of the plant. One that is not known here shows all of its series."""
    part, name = dryer.plant[key], key.replace("_", " ").capitalize()
    if key in ("fan", "chimney"):
        flow = moment.get("fan_flow_m3_h", HOUR * supply.volume * moment["air_flow_kg_s"])
        power, rise = _line(moment, "fan_kw"), _line(moment, "fan_pressure_pa")
        return PartBox("other", name, (*power, quantity("air_flow_m3_h", float(flow)), *rise))
    if key == "collector":
        gain = _line(moment, "collector_kw") + _line(moment, "irradiance_w_m2")
        loss = _line(moment, "duct_loss_kw", "duct loses {}")
        return PartBox(
            "hot", name, (*gain, f"{format_number(float(dryer.collector.area))} m²", *loss)
        )
    if key == "heater":
        duty, most = float(moment["heater_kw"]), float(dryer.heater.power) / 1e3
        heat = quantity("heater_kw", duty) if duty > 1e-4 * most else "off"
        name = _HEATERS.get(case["heater"]["type"], name)
        return PartBox("hot", name, (heat, f"at most {format_number(most)} kW"))
    series = (result.name for result in part.results if out.SERIES in result.where)
    return PartBox("other", name, tuple(line for each in series for line in _line(moment, each)))


def _circuit(
    moment: Moment, dryer: Dryer, case: Table, air: Mapping[str, AirState], bypass: float
) -> CircuitBoxes:
    pump, source = case["heat_pump"], dryer.heat_pump.source
    cooling = _line(moment, "evaporator_kw") + _temperature_line(moment, "evaporating")
    drained = moment.get("condensate_kg_h" if source.in_drying_air else "source_condensate_kg_h")
    if drained is not None:
        is_wet = drained > 1e-6 * HOUR * float(moment["air_flow_kg_s"])
        cooling += (f"drains {format_number(float(drained))} kg/h" if is_wet else "stays dry",)
    cold = PartBox("cold", "Evaporator", cooling)
    duct: Duct
    if not source.is_air:
        duct = [PartBox("other", "Ground", (f"{source.temperature - FREEZING:.1f} °C",)), cold]
    elif dryer.recuperator is not None:
        passed = _line(moment, "recuperator_kw")
        duct = [
            PartBox("other", "Recuperator", ("warm side", *passed)),
            *(air["before_evaporator"], cold, air["after_evaporator"]),
            PartBox("other", "Recuperator", ("cold side", *passed)),
        ]
    elif source.in_loop:
        # Without a bypass, the air after it is that before the condenser.
        duct = [cold, air["after_evaporator"]] if bypass else [cold]
    else:
        duct = [air["before_evaporator"], cold, air["after_evaporator"]]

    heating = _line(moment, "condenser_kw") + _temperature_line(moment, "condensing")
    power = (*_line(moment, "compressor_kw"), f"{pump['refrigerant']}, COP {moment['cop']:.2f}")
    auxiliary = None
    if "auxiliary_condenser" in pump or _line(moment, "auxiliary_condenser_kw"):
        shed = float(moment["auxiliary_condenser_kw"])
        heat = quantity("auxiliary_condenser_kw", shed) + " outside"
        is_open = shed > 1e-4 * float(moment["evaporator_kw"])
        auxiliary = PartBox("hot", "Auxiliary\ncondenser", (heat if is_open else "idle",))
    hot, compressor = PartBox("hot", "Condenser", heating), PartBox("other", "Compressor", power)
    return CircuitBoxes(cold, hot, compressor, auxiliary, pump["source"]["type"], duct, bypass)


def _temperature_line(moment: Moment, side: str) -> tuple[str, ...]:
    celsius = moment.get(f"{side}_temperature_c")
    return () if celsius is None else (f"at {float(celsius):.1f} °C",)


def _remarks(moment: Moment, dryer: Dryer, bypass: float) -> Iterator[str]:
    if leakage := float(dryer.air.leakage):
        yield f"{percent(leakage)} of the return air leaks out, and as much leaks in."
    if "kept_air_share" not in moment and dryer.control and dryer.control.humidistat:
        yield "The humidistat may have closed the vent further, which this run was saved without."
    if freezing := _line(moment, "frost_kg_h", "Frost forms at {}."):
        yield from freezing + _line(moment, "defrost_kw", "Defrosts take {}.")
    yield from _line(moment, "electricity_kw", "In all, the plant takes {} of electricity.")
    yield from _line(moment, "fuel_kw", "It burns {} of fuel.")
    if bypass and freezing:
        yield "The bypass is that of a clean coil; frost adds to it."


def percent(share: float) -> str:
    return f"{100 * share:.3g} %"
