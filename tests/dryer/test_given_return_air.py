"""A plant on a test bench: given return air, and a source with air of its own."""

from pathlib import Path

import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI

import hpdry
from calibration import nist
from validation.papers import BULB_BENCH

BENCH = hpdry.load("bulbs", BULB_BENCH)
OUTDOOR = hpdry.load(Path(nist.__file__).with_suffix(".toml"))


def test_the_return_air_is_as_given_and_the_water_is_what_it_gained(tmp_path):
    run = hpdry.simulate(BENCH)
    data, summary = run.data, run.summary
    np.testing.assert_allclose(data.return_temperature_c, 22.5, atol=1e-6)
    returned = HAPropsSI("W", "T", 295.65, "R", 0.95, "P", 101325)
    gained = 3600 * data.air_flow_kg_s * (returned - data.supply_humidity_ratio)
    assert summary["water_removed_kg"] == pytest.approx(float(gained.integrate("time_h")), rel=0.01)
    assert summary["condensate_kg"] == pytest.approx(summary["water_removed_kg"], rel=1e-3)
    assert max(summary["water_balance_error"], summary["energy_balance_error"]) < 1e-6
    assert summary["final_moisture_db"] is None and "moisture_db" not in data
    assert summary["pick_up_efficiency"] is None

    run.save(tmp_path)
    assert hpdry.simulate(hpdry.open(tmp_path).case).summary == summary
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "the return air is given" in report and "product.size" not in report


def test_the_air_of_a_wet_bed_gives_that_beds_plant():
    bed = hpdry.steady(hpdry.load("bulbs")).summary
    same = {
        "load.temperature": f"{bed['return_temperature_c']} degC",
        "load.humidity_ratio": f"{bed['return_humidity_ratio']} kg/kg",
        "fan.duct_pressure_drop": f"{250 + bed['pressure_drop_pa']} Pa",
    }
    bench = hpdry.steady(BENCH.set(same)).summary
    for name in ("mer_kg_h", "compressor_kw", "fan_kw", "evaporating_temperature_c"):
        assert bench[name] == pytest.approx(bed[name], rel=1e-5)
    assert bench["energy_balance_error"] < 1e-8


@pytest.mark.slow
def test_a_log_drives_the_plant(tmp_path):
    """Synthetic: the air turns drier after two hours."""
    path = tmp_path / "return.csv"
    rows = [
        "time_h,temperature_c,relative_humidity",
        "0,22,0.9",
        "2,22,0.9",
        "2.5,25,0.6",
        "5,25,0.6",
    ]
    path.write_text("\n".join(rows))
    case = BENCH.set({"load.log": path, "stop.time": "5 h"})
    data = hpdry.simulate(case).data
    assert data.return_relative_humidity.interp(time_h=2.25) == pytest.approx(0.75, abs=1e-3)
    for hour, celsius, humidity in ((1.95, 22, 0.9), (5, 25, 0.6)):
        air = {"load.temperature": f"{celsius} degC", "load.relative_humidity": humidity}
        settled = hpdry.steady(BENCH.set(air)).summary["compressor_kw"]
        assert data.compressor_kw.interp(time_h=hour) == pytest.approx(settled, rel=1e-3)
    with pytest.raises(hpdry.InputError, match=r"after the last row of load\.log"):
        case.set({"stop.time": "6 h"})


@pytest.mark.slow
def test_a_source_without_air_of_its_own_has_the_ambients():
    plain = {"heat_pump.source": {"type": "outdoor", "mass_flow": "0.59 kg/s"}}
    ambient = {"ambient.temperature": "28 degC", "ambient.relative_humidity": 0.6}
    stated = {"heat_pump.source.temperature": "28 degC", "heat_pump.source.relative_humidity": 0.6}
    dew = {"heat_pump.source.dew_point": f"{HAPropsSI('D', 'T', 301.15, 'R', 0.6, 'P', 101325)} K"}
    case = OUTDOOR.set(plain | ambient)
    water = [
        hpdry.steady(each).summary["source_condensate_kg_h"]
        for each in (case, case.set(stated), case.set(dew))
    ]
    assert water[0] > 1
    assert water[1:] == pytest.approx([water[0]] * 2, rel=3e-3)


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        (BENCH, {"stop.moisture": "0.2 db"}, "needs a product"),
        (BENCH, {"walls.ua": "5 W/K"}, "remove walls"),
        (BENCH, {"load.temperature": None}, "load.temperature"),
        (BENCH, {"load.humidity_ratio": "50 g/kg"}, "more than air can hold"),
        (OUTDOOR, {"heat_pump.source.dew_point": "30 degC"}, "dew_point is above"),
        (OUTDOOR, {"heat_pump.source.mass_flow": None}, "flow is missing"),
    ],
)
def test_mistakes_are_named(case, changes, message):
    with pytest.raises(hpdry.InputError, match=message):
        case.set(changes)
