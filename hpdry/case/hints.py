"""What was meant by a key or a value that is not known: by its spelling, or by its sense."""

import re
from collections.abc import Collection
from typing import Any

from hpdry.dryer.dryer import DRYER
from hpdry.errors import nearest, suggestion
from hpdry.parameters import REQUIRED, Section, all_keys, keys_of, without_numbers

_COMPRESSOR = "heat_pump.compressor"
_COILS = "heat_pump.evaporator.{0} heat_pump.condenser.{0}"
_NAMEPLATE = "The data sheet's figures go with its rating point"

# The words that people try, the keys that they mean, and any remark. A word counts in any table,
# unless it names one. Of several keys, those in the table where the word stood are preferred.
KEYS: tuple[tuple[str, ...], ...] = (
    (
        "dryer drier cabinet chamber oven kiln bin silo bed batch",
        "load",
        "A dryer has no table of its own; see hpdry new",
    ),
    (
        "trays tray_count n_trays num_trays number_of_trays racks levels",
        "load.shelves load.in_series",
        "The air divides between shelves, and passes trays in series one after another",
    ),
    ("weight wet_mass fresh_mass batch_size product.mass load.capacity load.amount", "load.mass"),
    ("load.volume", "load.mass", "It is the volume of the pieces times their fresh density"),
    ("load.length", "load.tray_length load.depth"),
    ("load.width", "load.tray_width"),
    ("tray_area tray_size", "load.tray_length load.tray_width"),
    ("load.spacing tray_spacing tray_gap load.clearance", "load.gap"),
    ("load.height load.thickness bed_depth bed_height", "load.depth"),
    ("load.diameter floor_area", "load.area"),
    ("porosity voidage bulk_density", "load.void_fraction"),
    ("product.sphericity", "load.sphericity"),
    ("shedd hukill_ives airflow_resistance load.pressure_drop", "load.resistance"),
    ("load.model load.kind dryer.type", "load.type"),
    ("material crop food product.name product.type product.kind", "product.preset"),
    ("product.thickness slice_thickness product.diameter product.length", "product.size"),
    ("product.radius half_thickness", "product.size", "It is the whole diameter or thickness"),
    (
        "initial_moisture initial_moisture_content moisture_content water_content product.mc",
        "product.moisture",
    ),
    ("initial_temperature", "product.temperature"),
    ("cp heat_capacity", "product.specific_heat"),
    ("protein fat carbohydrate sugar fibre fiber ash", "product.composition"),
    ("shrink shrinking", "product.shrinkage"),
    ("deff d_eff effective_diffusivity", "product.kinetics.diffusivity"),
    ("emc equilibrium_moisture sorption", "product.isotherm"),
    (
        "final_moisture target_moisture end_moisture stop.moisture_content stop.target",
        "stop.moisture",
    ),
    ("drying_time max_time hours stop.duration simulation.duration simulation.time", "stop.time"),
    ("simulation run end target", "stop"),
    (
        "air.temperature air_temperature drying_temperature inlet_temperature dryer.temperature",
        "control.supply_temperature supply.temperature",
        "The first is a plant's set point, and the second is given air in place of a plant",
    ),
    (
        "setpoint set_point thermostat target_temperature control.temperature heater.temperature",
        "control.supply_temperature",
    ),
    (
        "rh humidity air.relative_humidity control.relative_humidity",
        "ambient.relative_humidity supply.relative_humidity control.humidistat.relative_humidity",
    ),
    ("humidity_setpoint control.supply_relative_humidity", "control.humidistat.relative_humidity"),
    ("temp dry_bulb", "ambient.temperature supply.temperature product.temperature"),
    ("on_off control.type control.mode", "control.cycling"),
    ("hysteresis deadband dead_band differential", "control.band"),
    ("high_pressure max_pressure max_condensing_pressure", "control.pressure_limit.condensing"),
    ("controller controls", "control"),
    ("environment room outside outdoor climate", "ambient"),
    (
        "velocity air_velocity air.speed air.air_speed load.speed",
        "air.flow",
        "It is the speed times the open area; only a thin layer takes load.air_speed",
    ),
    ("airflow air_flow flow_rate flowrate volume_flow cfm", "air.flow"),
    ("fan.flow fan.capacity", "air.flow fan.curve"),
    (
        "fan.power",
        "fan.efficiency",
        "The power follows from that, the flow and the pressure drop",
    ),
    ("fan.pressure fan.pressure_drop static_pressure", "fan.duct_pressure_drop fan.curve"),
    ("fan.rpm fan.frequency", "fan.speed"),
    ("fan.count fans number_of_fans", "fan.curve", "For fans side by side, add up their flows"),
    ("blower", "fan"),
    ("fresh_air vent ventilation exhaust", "air.recirculation", "It is the share that is kept"),
    ("altitude elevation", "air.pressure"),
    ("insulation u_value heat_loss walls.area walls.thickness", "walls.ua", "It is U × area"),
    ("hp dehumidifier", "heat_pump"),
    (
        "cop eer",
        f"{_COMPRESSOR}.capacity {_COMPRESSOR}.power",
        f"The COP is a result. {_NAMEPLATE}",
    ),
    ("heat_pump.power input_power rated_power", f"{_COMPRESSOR}.power", _NAMEPLATE),
    (
        "heat_pump.capacity cooling_capacity heating_capacity rated_capacity",
        f"{_COMPRESSOR}.capacity",
        "It is the cooling capacity at the data sheet's rating point",
    ),
    ("fluid working_fluid gas", "heat_pump.refrigerant"),
    ("heat_pump.evaporating_temperature", "heat_pump.design.evaporating_temperature"),
    ("heat_pump.condensing_temperature", "heat_pump.design.condensing_temperature"),
    ("compressor.evaporating_temperature", f"{_COMPRESSOR}.rated_evaporating"),
    ("compressor.condensing_temperature", f"{_COMPRESSOR}.rated_condensing"),
    ("compressor.superheat", f"{_COMPRESSOR}.rated_superheat heat_pump.superheat"),
    ("compressor.subcooling", f"{_COMPRESSOR}.rated_subcooling heat_pump.subcooling"),
    (
        "return_gas return_gas_temperature suction_gas_temperature suction_temperature",
        f"{_COMPRESSOR}.rated_suction_temperature {_COMPRESSOR}.rated_superheat",
    ),
    ("compressor.type", f"{_COMPRESSOR}.model {_COMPRESSOR}.kind"),
    ("compressor.efficiency", f"{_COMPRESSOR}.isentropic_efficiency"),
    ("compressor.rpm compressor.speed compressor.frequency", f"{_COMPRESSOR}.rated_speed"),
    ("compressor.cc compressor.volume cylinder_volume", f"{_COMPRESSOR}.swept_volume"),
    ("inverter variable_speed", f"{_COMPRESSOR}.min_speed"),
    ("frost defrosting", "heat_pump.defrost"),
    ("external_condenser outside_condenser outdoor_condenser", "heat_pump.auxiliary_condenser"),
    (
        "fins_per_inch fpi fins fin_spacing fin_density",
        _COILS.format("fin_pitch"),
        'Write it like "14 /in" or "2.1 mm"',
    ),
    ("tube_rows number_of_rows evaporator.depth condenser.depth", _COILS.format("rows")),
    ("tube_od tube_size evaporator.diameter condenser.diameter", _COILS.format("tube_diameter")),
    (
        "face_area evaporator.area condenser.area evaporator.length condenser.length",
        f"{_COILS.format('width')} {_COILS.format('height')}",
    ),
    ("cost costs", "economics"),
    ("stage stages", "schedule"),
    ("schedule.time schedule.hours", "schedule.duration"),
    ("title", "name"),
)
# For a key, each of its values with the words that people try for it.
VALUES = {
    "load.type": {
        "trays": "cabinet tray shelf shelves rack trolley tunnel oven chamber",
        "packed-bed": "bin silo bed deep_bed fixed_bed flat_bed batch box crate bulk",
        "thin-layer": "single_layer sample",
        "fluidized-bed": "fluid_bed",
        "given-air": "bench test_bench",
    },
    "product.preset": {
        "paddy": "rice rough_rice",
        "corn": "maize",
        "apple": "apples apple_slices",
        "mango": "mangoes mangos",
        "wheat": "durum",
        "barley": "malt",
        "coffee": "parchment arabica robusta",
        "flower-bulb": "tulip tulips bulb bulbs",
        "wet-cloth": "laundry clothes textile towel",
    },
    "product.shape": {
        "slab": "slice slices sheet disc disk ring leaf board plate",
        "sphere": "ball grain kernel berry bean",
        "cylinder": "rod stick root",
        "cube": "dice diced",
    },
    "product.kinetics.model": {"diffusion": "fick", "lewis": "newton exponential"},
    f"{_COMPRESSOR}.model": {
        "nameplate": "scroll rotary piston hermetic datasheet data_sheet rated",
        "efficiency": "isentropic",
        "ten-term": "map polynomial ahri ahri_540 en_12900",
    },
    "heat_pump.source.type": {"outdoor": "air ambient outside", "ground": "geothermal brine"},
    "heater.type": {"electric": "resistance resistive", "burner": "gas lpg", "boiler": "steam"},
    "heater.fuel": {"lpg": "propane butane", "natural-gas": "gas methane"},
}


Guess = tuple[str, tuple[str, ...]]  # a message, and the keys or tables that may be meant


def choices(path: str, given: Any, known: Collection[str]) -> str:
    """The remedy for a value that is not among a key's known ones."""
    for value, words in VALUES.get(path, {}).items():
        if _plain(str(given)) in words.split():
            return f"choose from {', '.join(known)} (did you mean {value}?)"
    return suggestion(str(given), known)


def unknown_key(prefix: str, name: str, value: Any, here: Collection[str]) -> Guess:
    """What may be meant by `name` in the table at `prefix`, whose model has the keys `here`."""
    paths = [prefix + name]
    while isinstance(value, dict) and len(value) == 1:
        ((name, value),) = value.items()
        paths.append(f"{paths[-1]}.{name}")
    path, known, own = paths[-1], dict(all_keys(DRYER)), ", ".join(here) or "no keys"
    if without_numbers(path) in known:
        owners = _owners(without_numbers(paths[0]))
        return f"{path} belongs to another model{owners}; this one has {own}", ()
    for tried in reversed(paths):
        if guess := _by_sense(tried, prefix, here):
            return guess
    table = without_numbers(prefix[:-1])
    absent = {key for key in known if key.rpartition(".")[0] == table} - {
        without_numbers(prefix + key) for key in here
    }
    others = sorted(_in_entry(key, prefix) for key in known.keys() - absent)
    sections = {key: part for key, part in known.items() if isinstance(part, Section)}
    selectors = (f"{key}.{part.selector}" for key, part in sections.items() if part.selector)
    candidates = [*others, *selectors, "name", "product.preset"]
    for depth, tried in reversed(list(enumerate(paths))):
        if close := nearest(tried, candidates):
            # What stands for the name that was not known, above the single keys within it.
            meant = close[0].rsplit(".", depth)[0]
            return f"{path} is not a case key; did you mean {close[0]}?", (meant,)
    where = f"[{prefix[:-1]}]" if prefix else "a case"
    return f"{path} is not a case key; {where} has {own}", ()


def _by_sense(path: str, prefix: str, here: Collection[str]) -> Guess | None:
    names = _plain(without_numbers(path)).split(".")
    endings = (".".join(names[start:]) for start in range(len(names)))
    row = next((row for ending in endings for row in KEYS if ending in row[0].split()), None)
    if row is None:
        return None
    keys = [_in_entry(key, prefix) for key in row[1].split()]
    keys = [key for key in keys if prefix and key.startswith(prefix)] or keys
    at_hand = {prefix + name for name in here}
    owners = ["" if key in at_hand else _owners(key) for key in keys]
    shown = " or ".join(key + own for key, own in zip(keys, owners, strict=True))
    if len(set(owners)) == 1:
        shown = " or ".join(keys) + owners[0]
    remark = "".join(f" {text}" for text in row[2:])
    return f"{path} is not a case key; did you mean {shown}?{remark}", tuple(keys)


def _in_entry(key: str, prefix: str) -> str:
    """The key with the number of the list's entry at `prefix`, if it is a key of that list."""
    table = f"{without_numbers(prefix[:-1])}."
    return prefix + key.removeprefix(table) if key.startswith(table) else key


def _owners(key: str) -> str:
    """The models that have this key, as they are chosen; nothing if most of its table's do."""
    table, _, name = key.rpartition(".")
    if not isinstance(part := dict(all_keys(DRYER)).get(table), Section):
        return ""
    having = [title for title, model in part.models.items() if name in keys_of(model)]
    if not 0 < len(having) <= len(part.models) // 2:
        return ""
    if not part.selector:  # then a model is chosen by its required keys
        keys = keys_of(part.models[having[0]])
        needed = [name for name, key in keys.items() if key.default is REQUIRED]
        return f" (one given by {', '.join(needed)})" if needed else ""
    titles = " or ".join(f'"{title}"' for title in having)
    return f" ({part.selector} = {titles})"


def _plain(words: str) -> str:
    return re.sub(r"[ -]", "_", words.lower())
