"""The bundled cases beside their papers, which docs/dryers.md lists."""

from collections.abc import Iterator
from functools import partial
from math import inf

import hpdry
from hpdry.case.case import dryer_of
from hpdry.results.summary import first_law_efficiency
from validation.table import Figure

# The water in kg, the energy in MJ, and the first-law efficiency in % of the banana paper
BANANAS = {
    "banana-solar": (16, {"sun": 292.3}, 13.1),
    "banana-lpg": (119, {"fuel": 971.2}, 29.4),
    "banana-hybrid": (218.9, {"sun": 1814.9, "fuel": 1060.4, "fan": 393.9}, 16.1),
}
# The bulb paper's plant is sized for return air of 95 % RH, from a store at 20 to 25 °C.
BULB_BENCH = {
    "load": {"type": "given-air", "temperature": "22.5 degC", "relative_humidity": "95 %"},
    "stop.time": "24 h",
}
AS_THE_BULB_PAPER = {
    "heat_pump.evaporator.refrigerant_share": 0,
    "heat_pump.condenser.refrigerant_share": 0,
    "heat_pump.compressor.volumetric_slope": 0,
    "heat_pump.compressor.pressure_ratio_loss": 0,
    "heat_pump.compressor.low_lift_loss": 0,
    "heat_pump.compressor.part_speed_loss": 0,
    "heat_pump.compressor.shell_loss": 0,
}


def figures() -> Iterator[Figure]:
    for paper in (_bulbs, _papaya, _valerian_and_corn, _bananas):
        yield from paper()


def papaya_costs(years: int) -> dict[str, float]:
    """Of the paper's batch: 44.25 kg of water, in 80 h at 1.89 kW."""
    economics = dryer_of(
        hpdry.load("papaya").set({"economics.lifetime": f"{years} years"})
    ).economics
    return economics.costs(44.25, {"electricity": 1.89e3 * 80 * 3600})


def first_law_percent(water: float, megajoules: dict[str, float]) -> float:
    return 100 * float(first_law_efficiency(water, 1e6 * sum(megajoules.values())))


def _run(name: str, changes: dict[str, object] | None = None) -> hpdry.Run:
    return hpdry.simulate(hpdry.load(name).set(changes or {}))


def _bulbs() -> Iterator[Figure]:
    day = _run("bulbs", BULB_BENCH)
    ours, settled = day.summary, day.data.isel(time_h=-1)
    pump = partial(Figure, "bulbs", basis="Assumed")
    yield pump("COP", 6, ours["cop"])
    lossless = "**Too high**. Its measured return air may have been drier"
    ideal = _run("bulbs", BULB_BENCH | AS_THE_BULB_PAPER).summary
    yield pump("COP, with the paper's coils and compressor", 6, ideal["cop"], remark=lossless)
    yield pump("Compressor energy in 24 h, kWh", 170, ours["compressor_kwh"])
    yield pump("Condensate per compressor kWh", 6, ours["condensate_smer_kg_kwh"])
    yield pump("Evaporator duty, kW", (40, 60), float(settled.evaporator_kw))
    yield pump("Compressor speed", (0.6, 1), float(settled.compressor_speed))
    yield pump("Lowest evaporating, °C", (0, inf), ours["min_evaporating_temperature_c"], unit="K")
    yield pump("Condensing, °C", (-inf, 40), float(settled.condensing_temperature_c), unit="K")
    yield pump("Highest supply air, °C", (-inf, 35), ours["max_supply_temperature_c"], unit="K")
    closed = _run("bulbs", {"stop.time": "15 h"}).summary["water_removed_kg"]
    weighed = "The paper's is about what its boxes lost in a store"
    yield pump("Water in 15 h, closed on the bed, kg", 250, closed, remark=weighed)

    gas = _run("bulbs-gas", {"stop.time": "24 h"})
    yield Figure("bulbs-gas", "Fuel, kW", 14.6, float(gas.data.fuel_kw[-1]), "Arithmetic")
    yield Figure("bulbs-gas", "Fuel in a day, kWh", 352, gas.summary["fuel_kwh"], "Arithmetic")


def _papaya() -> Iterator[Figure]:
    for years, baht in ((10, 27079), (5, 32246)):
        cost = float(papaya_costs(years)["cost_per_year"])
        yield Figure("papaya", f"Yearly cost over {years} years, baht", baht, cost, "Arithmetic")

    ours = _run("papaya").summary
    cabinet = partial(Figure, "papaya", basis="Fitted")
    yield cabinet("Final moisture, % db", 23.6, 100 * ours["final_moisture_db"], unit="points")
    yield cabinet("Power, kW", (1.86, 1.90), ours["electricity_kwh"] / ours["duration_h"])
    yield cabinet("COP", (3.73, 3.85), ours["cop"])

    ours = _run("papaya-industrial").summary
    moisture = 100 * ours["final_moisture_db"]
    factory = partial(Figure, "papaya-industrial", basis="Assumed")
    why = (
        "**Too dry**: the cubes keep the diffusivity of the cabinet's first stage. The cabinet's "
        "own mean of 22 is 8 points off"
    )
    yield factory(
        "Final moisture, % db", (12, 14), moisture, basis="Predicted", remark=why, unit="points"
    )
    yield factory("Power, kW", 12.76, ours["electricity_kwh"] / ours["duration_h"])
    yield factory("SMER, kg/kWh", 0.732, ours["smer_kg_kwh"], remark="The paper's is its best")
    yield factory("COP", (4.1, 4.7), ours["cop"])
    yield factory("Internal COP", (3.0, 3.8), ours["internal_cop"])


def _valerian_and_corn() -> Iterator[Figure]:
    ours = _run("valerian").summary
    bed = partial(Figure, "valerian", basis="Assumed")
    yield bed("Time, h", 89, ours["duration_h"], basis="Fitted", remark="By k and the displacement")
    why = "**Too high**: the refrigerant and the compressor's efficiency are assumed"
    yield bed("COP", 5.45, ours["cop"], remark=why)
    efficiency, flow = 100 * ours["drying_efficiency"], "The air flow was worked out from it"
    yield bed("Drying efficiency, %", 78.2, efficiency, basis="Fitted", remark=flow, unit="points")

    ours = _run("corn").summary
    yield Figure("corn", "COP", 2.98, ours["cop"], "Fitted", "Coils sized for 0 and 65 °C")
    yield Figure("corn", "Power, kW", 16, ours["electricity_kwh"] / ours["duration_h"], "Assumed")


def _bananas() -> Iterator[Figure]:
    moistures = {
        "banana-solar": (50, "Fitted", "By the sunlight"),
        "banana-lpg": (47, "Fitted", "By k"),
        "banana-hybrid": (47, "Assumed", "**Too dry**: its flow and collector are not given"),
    }
    for name, (water, megajoules, percent) in BANANAS.items():
        ours, dryer = _run(name).summary, partial(Figure, name, unit="points")
        totals = first_law_percent(water, megajoules)
        yield dryer("Efficiency of the paper's totals, %", percent, totals, "Arithmetic")
        yield dryer("Efficiency, %", percent, 100 * ours["first_law_efficiency"], "Assumed")
        paper, *basis = moistures[name]
        yield dryer("Final moisture, % db", paper, 100 * ours["final_moisture_db"], *basis)

    data = _run("vegetables-solar").data
    sun, steam = (
        3.6 * float(data[f"{by}_kw"].integrate("time_h")) for by in ("collector", "heater")
    )
    dull = "**Too much**: the sun is the trials' typical 630 W/m², and that day was likely duller"
    yield Figure("vegetables-solar", "Solar heat, MJ", 225, sun, "Assumed", dull)
    yield Figure("vegetables-solar", "Steam heat, MJ", 704, steam, "Assumed", "The same")
