"""The results that belong to no one part. A summary has the parts' own between the two lists."""

from hpdry import outputs as out
from hpdry.outputs import Result, Where

_LAYERS, _FACES = ("box", "layer"), ("box", "face")


def _air(
    place: str, where: Where, label: str, meaning: str, axes: tuple[str, ...] = ()
) -> tuple[Result, ...]:
    """Only its temperature can be a headline."""
    others = where & ~out.HEADLINE
    return (
        Result(
            f"{place}_temperature_c", out.TEMPERATURE, where, f"{label} temperature", meaning, axes
        ),
        Result(
            f"{place}_relative_humidity",
            out.RELATIVE_HUMIDITY,
            others,
            f"{label} humidity",
            meaning,
            axes,
        ),
        Result(
            f"{place}_humidity_ratio",
            out.HUMIDITY_RATIO,
            others,
            f"{label} humidity ratio",
            meaning,
            axes,
        ),
    )


LEADING = (
    Result("duration_h", out.TIME, out.SUMMARY, "Duration", "Rests count as time"),
    Result("mass_kg", out.MASS, out.SERIES, "Mass", "Of the whole load"),
    Result("moisture_db", out.MOISTURE, out.SERIES, "Mean moisture", "Of the whole load"),
    Result(
        "water_removed_kg",
        out.MASS,
        out.TOTAL | out.HEADLINE,
        "Water removed",
        "Lost by the product, surface water included. Negative if it gained",
    ),
    Result("surface_water_kg", out.MASS, out.SERIES, "Surface water", "On the whole load"),
    Result(
        "final_moisture_db",
        out.MOISTURE,
        out.SUMMARY | out.HEADLINE | out.LOGGED,
        "Final moisture",
        "The mean at the stop",
    ),
    # Not LOGGED: the log reader takes any wet-basis heading for a moisture, and converts it.
    Result(
        "final_moisture_wb",
        out.WET_MOISTURE,
        out.SUMMARY,
        "Final moisture",
        "The same, as a fraction of the whole load's mass",
    ),
    Result(
        "wettest_layer_db",
        out.MOISTURE,
        out.SUMMARY | out.HEADLINE,
        "Wettest layer",
        "The mean moisture of the pieces in the wettest place at the stop, over all boxes. In a "
        "bed that is mostly the face where the air leaves",
    ),
    Result(
        "wettest_layer_wb",
        out.WET_MOISTURE,
        out.SUMMARY,
        "Wettest layer",
        "The same, as a fraction of those pieces' mass",
    ),
    Result(
        "final_moisture_spread_db",
        out.MOISTURE,
        out.SUMMARY,
        "Final moisture spread",
        "The highest mean moisture of a layer less the lowest, over all boxes",
    ),
    Result(
        "electricity_kwh",
        out.ENERGY,
        out.TOTAL | out.HEADLINE,
        "Electricity",
        "Of the compressor, the fan, an electric heater, and other drives",
    ),
    Result(
        "electricity_kw",
        out.POWER,
        out.INSTANT | out.HEADLINE,
        "Electricity",
        "Of all those together",
    ),
    Result("fuel_kwh", out.ENERGY, out.TOTAL | out.HEADLINE, "Fuel", "By its lower heating value"),
    Result("fuel_kw", out.POWER, out.INSTANT | out.HEADLINE, "Fuel", "By its lower heating value"),
    Result(
        "mer_kg_h",
        out.WATER_RATE,
        out.OVERALL | out.HEADLINE | out.LOGGED,
        "MER",
        "Water removed per hour",
    ),
    Result(
        "smer_kg_kwh",
        out.WATER_PER_ENERGY,
        out.OVERALL | out.HEADLINE | out.LOGGED,
        "SMER",
        "Water removed per electricity and fuel",
    ),
    Result(
        "sec_mj_kg",
        out.ENERGY_PER_WATER,
        out.OVERALL | out.LOGGED,
        "SEC",
        "Electricity and fuel per water removed",
    ),
    Result(
        "first_law_efficiency",
        out.NUMBER,
        out.OVERALL,
        "First-law efficiency",
        "Water removed × 2.4 MJ/kg, over electricity, fuel and sunlight. A heat pump's can pass 1",
    ),
)
CLOSING = (
    Result(
        "drying_efficiency",
        out.NUMBER,
        out.OVERALL | out.RECORDED,
        "Drying efficiency",
        "The air's drop in temperature over the load, over the drop to its wet bulb; each weighted "
        "by the flow and summed over time. Heat lost to the walls raises it",
    ),
    Result(
        "pick_up_efficiency",
        out.NUMBER,
        out.OVERALL | out.RECORDED,
        "Pick-up efficiency",
        "Water removed, over what the supply air would take up in adiabatic saturation",
    ),
    Result(
        "damp_time_h",
        out.TIME,
        out.SUMMARY | out.RECORDED,
        "Damp time",
        "Hours with a water activity above 0.6 outside the skin, in the layer that has most. With "
        "a thin-layer equation that follows from the mean moisture, so it is an upper bound",
    ),
    Result(
        "product_temperature_c",
        out.TEMPERATURE,
        out.INSTANT,
        "Product temperature",
        "The mean of the whole load",
    ),
    Result(
        "max_product_temperature_c",
        out.TEMPERATURE,
        out.EXTREME,
        "Warmest product",
        "The mean or the surface of a piece, in any layer",
    ),
    Result(
        "max_supply_temperature_c",
        out.TEMPERATURE,
        out.EXTREME | out.HEADLINE | out.LOGGED,
        "Warmest supply air",
        "While the air moves",
    ),
    *_air("supply", out.INSTANT | out.HEADLINE, "Supply air", "Entering the load"),
    *_air("return", out.INSTANT | out.HEADLINE, "Return air", "Leaving the load"),
    *_air("ambient", out.SERIES, "Ambient", "Around the dryer"),
    Result("air_flow_kg_s", out.MASS_FLOW, out.INSTANT, "Air flow", "Of dry air"),
    Result(
        "kept_air_share",
        out.NUMBER,
        out.SERIES,
        "Kept air",
        "The share of the return air that is not vented: air.recirculation, or more with a "
        "humidistat",
    ),
    Result("air_flow_m3_h", out.VOLUME_FLOW, out.STEADY, "Air flow", "At the supply air's state"),
    Result(
        "pressure_drop_pa",
        out.PRESSURE,
        out.OVERALL | out.SERIES | out.HEADLINE,
        "Pressure drop",
        "Over the load alone. A summary has its mean over the time that the air moves",
    ),
    Result("stage", out.NUMBER, out.SERIES, "Stage", "Of the schedule, from 1"),
    Result(
        "layer_moisture_db", out.MOISTURE, out.SERIES, "Moisture", "The mean of a layer", _LAYERS
    ),
    Result(
        "layer_temperature_c",
        out.TEMPERATURE,
        out.SERIES,
        "Product temperature",
        "The mean of a layer",
        _LAYERS,
    ),
    Result(
        "layer_water_activity",
        out.NUMBER,
        out.SERIES,
        "Water activity",
        "Outside the skin",
        _LAYERS,
    ),
    Result(
        "piece_moisture_db",
        out.MOISTURE,
        out.SERIES,
        "Moisture",
        "Within a piece",
        (*_LAYERS, "shell"),
    ),
    *_air("air", out.SERIES, "Air", "Within the load", _FACES),
    Result(
        "plant_temperature_c",
        out.TEMPERATURE,
        out.SERIES,
        "Air temperature",
        "Within the plant",
        ("place",),
    ),
    Result(
        "plant_humidity_ratio",
        out.HUMIDITY_RATIO,
        out.SERIES,
        "Air humidity ratio",
        "Within the plant",
        ("place",),
    ),
    Result(
        "water_balance_error",
        out.NUMBER,
        out.OVERALL | out.HEADLINE | out.LOGGED,
        "Water balance error",
        "What load and plant lost, from their states, less what crossed their boundary, from "
        "separate integrals; relative to the largest term",
    ),
    Result(
        "energy_balance_error",
        out.NUMBER,
        out.OVERALL | out.LOGGED,
        "Energy balance error",
        "As that of water",
    ),
    # The axes of the series.
    Result("time_h", out.TIME, Where.NOWHERE, "Time", "time"),
    Result("box", out.NUMBER, Where.NOWHERE, "Box", "entry of load.boxes"),
    Result(
        "layer", out.NUMBER, Where.NOWHERE, "Layer", "middle of a layer, from inlet 0 to outlet 1"
    ),
    Result(
        "face", out.NUMBER, Where.NOWHERE, "Face", "boundary of a layer, from inlet 0 to outlet 1"
    ),
    Result("shell", out.NUMBER, Where.NOWHERE, "Shell", "centre 0 to surface 1"),
    Result("place", out.NUMBER, Where.NOWHERE, "Place", "in the plant, between return and supply"),
)
