"""A small dryer for each load with each kind of plant."""

import hpdry

LOADS = {
    "packed-bed": {"area": "0.4 m2", "depth": "0.3 m", "void_fraction": 0.4},
    "thin-layer": {"mass": "75 kg", "air_speed": "2 m/s"},
    "trays": {"in_series": 2, "mass": "75 kg", "flow_area": "1 m2"},
    "fluidized-bed": {"mass": "75 kg", "area": "0.4 m2"},
    "constant-rate": {"mass": "75 kg", "effectiveness": 0.1},
}
NO_PUMP = {"heat_pump": None, "economics": None}
BOILER = {"heater": {"type": "boiler", "power": "60 kW", "efficiency": 0.9}}
SUN = {
    "ambient.clear_day": {"latitude": "50 deg", "day": 172, "start": "10 h"},
    "collector": {"area": "20 m2", "optical_efficiency": 0.6, "loss_coefficient": "6 W/m2/K"},
    "control": None,
}
CHIMNEY = {"chimney": {"rise": "2 m", "height": "2 m", "area": "0.5 m2"}, "air.flow": None}
GIVEN = dict.fromkeys(["ambient", "fan", "control", "air.recirculation"])
SMALL = {"heat_pump.compressor.displacement": "60 m3/h"}
PLANTS: dict[str, dict[str, object]] = {
    "given air": NO_PUMP | GIVEN | {"supply": {"temperature": "50 degC", "relative_humidity": 0.1}},
    "closed loop": SMALL
    | {"heat_pump.source.type": "loop", "air.recirculation": 1, "air.bypass": 0.3}
    | {"heat_pump.auxiliary_condenser.ua": "1 kW/K"},
    "exhaust": SMALL | {"heat_pump.source.type": "exhaust", "recuperator.ua": "0.5 kW/K"},
    "outdoor air": {"heat_pump.source": {"type": "outdoor", "flow": "5 m3/s", "power": "1 kW"}},
    "ground": {},
    "heater": NO_PUMP | BOILER | {"air.recirculation": 0.5},
    "sun and draught": NO_PUMP | SUN | CHIMNEY,
}


def combined(load: str, plant: str) -> hpdry.Case:
    changes = {"load": None} | PLANTS[plant] | {"load": {"type": load} | LOADS[load]}
    grid = {"numerics.shells": 4, "stop.moisture": None, "stop.time": "1 h"}
    if load == "packed-bed":
        grid["numerics.layers"] = 2
    return hpdry.load("corn", changes | grid)
