"""Each result is declared once, and the declarations are what the program gives."""

import pytest

import hpdry
from hpdry import outputs as out
from hpdry.dryer.registry import PLANT
from hpdry.equipment.plant_part import PlantPart
from hpdry.io.logs.names import NAMES
from hpdry.io.units import to_si
from hpdry.parameters import Kind, section
from hpdry.report.labels import axis_label
from hpdry.results import table

SI = {
    out.TIME: "s",
    out.WATER_RATE: "kg/s",
    out.VOLUME_FLOW: "m3/s",
    out.POWER: "W",
    out.ENERGY: "J",
    out.WATER_PER_ENERGY: "kg/J",
    out.ENERGY_PER_WATER: "J/kg",
}


@pytest.mark.parametrize("unit", SI, ids=SI.values())
def test_a_units_size_is_pints(unit):
    assert unit.from_si(to_si(f"7 {unit.symbol}", Kind("", SI[unit], "", 1))) == pytest.approx(7)


def test_a_name_has_the_unit_of_its_longest_ending():
    units = [unit for unit in vars(out).values() if isinstance(unit, out.Unit)]
    for name, result in table.declarations().items():
        fitting = (unit for unit in units if name.endswith(unit.ending))
        assert result.unit == max(fitting, key=lambda unit: len(unit.ending)), name


def test_a_run_gives_only_what_is_declared_for_it():
    run = hpdry.simulate(hpdry.load("bulbs"))
    assert set(run.data) <= set(table.names(out.SERIES))
    others = ["solver_steps", "flags", "warnings"]
    assert list(run.summary) == ["status", *table.names(out.SUMMARY), *others]
    assert run.data.fan_kwh.units == NAMES["fan_kwh"].unit == "kWh"


def test_every_column_with_a_unit_has_it_on_its_axis():
    bare = {name for name, measure in NAMES.items() if measure.unit and "(" not in axis_label(name)}
    # A fit draws the first two under the result that they measure, and never draws the others.
    never_drawn = {"temperature_c", "relative_humidity", "wet_bulb_c", "dew_point_c"}
    never_drawn |= {"air_speed_m_s"}
    never_drawn |= {name for name in NAMES if name.endswith(("_wet_bulb_c", "_point_c"))}
    assert bare - never_drawn == {"mass_loss_fraction", "moisture_ratio", "water_activity"}


def test_axes_have_a_label_and_a_unit():
    assert axis_label("smer_kg_kwh") == "SMER (kg/kWh)"
    assert axis_label("mass_kg", "Residual") == "Residual (kg)"
    assert axis_label("air_flow_m3_h") == "Air flow (m³/h)"
    assert axis_label("time_h") == "Time (h)"
    assert axis_label("mass_loss_fraction") == "Mass loss fraction"


@pytest.mark.parametrize(
    ("name", "message"), [("fan_kw", "declared twice"), ("stirrer", "must end in its unit")]
)
def test_a_faulty_declaration_is_refused(name, message, monkeypatch):
    class Stirrer(PlantPart):
        results = (out.Result(name, out.POWER, out.INSTANT, "Stirrer", "Electric"),)

    monkeypatch.setitem(PLANT, "stirrer", section(Stirrer, "Made up", default=None))
    with pytest.raises(AssertionError, match=message):
        table.declarations()
