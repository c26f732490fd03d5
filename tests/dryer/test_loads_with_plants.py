"""Loads with other plants than their paper's, and the combinations that make no sense."""

import re

import pytest

import hpdry
from reference.combinations import combined


@pytest.mark.slow
@pytest.mark.parametrize(
    ("load", "plant"),
    [
        ("constant-rate", "given air"),
        ("fluidized-bed", "closed loop"),
        ("packed-bed", "sun and draught"),
        ("thin-layer", "outdoor air"),
        ("trays", "exhaust"),
    ],
)
def test_pairs_that_no_bundled_case_has(load, plant):
    summary = hpdry.simulate(combined(load, plant)).summary
    assert summary["water_removed_kg"] > 0.01
    assert max(summary["water_balance_error"], summary["energy_balance_error"]) < 1e-4


def test_a_draught_cannot_fluidize():
    with pytest.raises(hpdry.InputError, match=r"chimney.*load\.type"):
        combined("fluidized-bed", "sun and draught")


@pytest.mark.parametrize(
    ("name", "changes", "keys"),
    [
        ("bulbs-gas", {"air.bypass": 0.3}, "air.bypass evaporator"),
        ("corn", {"air.bypass": 0.3}, "air.bypass heat_pump.source.type"),
        ("corn", {"air.flow": "0.5 m3/s"}, "air.flow load.area minimum fluidization"),
        ("corn", {"air.flow": "9 m3/s"}, "air.flow load.area terminal"),
        ("corn", {"schedule": [{"duration": "1 h"}, {"flow": "0.5 m3/s"}]}, "schedule.2 minimum"),
        ("corn", {"recuperator.ua": "1 kW/K"}, "recuperator heat_pump.source.type"),
        ("corn", {"heat_pump.evaporator.bypass_factor": 0.1}, "bypass_factor heat_pump.source"),
        ("corn", {"heat_pump.condenser.ua": None}, "heat_pump.condenser.ua bypass_factor"),
        ("bulbs-gas", {"air.recirculation": 1}, "air.recirculation evaporator"),
        ("bulbs-gas", {"schedule": [{"recirculation": 1}]}, "air.recirculation stage"),
        ("papaya", {"schedule.2.cut_to": "14 cm"}, "schedule.2.cut_to"),
        ("papaya", {"schedule.3.cut_to": "2 cm"}, "schedule.3.cut_to earlier"),
        ("cycle-closed", {"schedule": [{"compressor_speed": 0.5}]}, "compressor_speed design"),
        ("banana-lpg", {"heater.efficiency": 1.05}, "heater.efficiency heater.direct"),
        ("bulbs-gas", {"heater": None}, "control heater heat_pump"),
        ("bulbs-gas", {"economics.fuel_price": None}, "economics.fuel_price"),
        ("cycle-vented", {"air.recirculation": 1}, "air.recirculation heat_pump.source"),
        ("cycle-closed", {"heat_pump.design.condensing_pressure": "4 bar"}, "condensing_pressure"),
        (
            "cycle-closed",
            {"heat_pump.auxiliary_condenser.ua": "1 W/K"},
            "heat_pump.design auxiliary",
        ),
        (
            "banana-solar",
            {"ambient.clear_day": None},
            "collector ambient.clear_day ambient.weather",
        ),
        ("banana-solar", {"air.flow": "1 m3/s"}, "chimney air.flow"),
        ("banana-solar", {"air.recirculation": 0.5}, "chimney air.recirculation"),
        ("banana-solar", {"collector.loss_coefficient": "30 W/m2/K"}, "collector.rated_flux"),
        ("banana-solar", {"schedule.1.supply_temperature": "50 degC"}, "schedule.1 control"),
        ("banana-lpg", {"schedule.2.duration": None}, "schedule.2 duration"),
        ("banana-lpg", {"schedule.2.rest": "yes"}, "schedule.2.rest true"),
        ("banana-lpg", {"schedule.12.duration": "1 h"}, "schedule.12 gap"),
        ("banana-lpg", {"schedule.2.durration": "1 h"}, "schedule.2.duration?"),
        ("banana-lpg", {"schedule.3.bypass": 0.5}, "schedule.3.bypass evaporator"),
        ("papaya", {"product.size": "1 cm"}, "product.size product.shape"),
        ("papaya", {"product.size": ["1 cm", "2 cm"]}, "product.size 3"),
        ("papaya", {"schedule.2.cut_to": "0.98 m"}, "schedule.2.cut_to product.size"),
        ("papaya", {"numerics.shells": 40}, "numerics.shells brick"),
        ("bulb-box", {"walls.ua": "10 W/K"}, "walls ambient"),
        ("bulb-box", {"load.boxes": [{}], "load.count": 3}, "load.boxes load.count"),
        ("bulb-box", {"load.boxes": [{"moisture": "0.001 db"}]}, "surface_water load.boxes"),
    ],
)
def test_nonsense_gets_a_message_that_names_the_keys(name, changes, keys):
    with pytest.raises(hpdry.InputError) as raised:
        hpdry.load(name).set(changes)
    assert [key for key in keys.split() if not re.search(re.escape(key), str(raised.value))] == []
