"""A load, a plant's part, a circuit and a piece's state: a file each, and a line to register it.

All runs share one program. The dryer is made up.
"""

import tomllib

import numpy as np
import pytest
import tomli_w
from CoolProp.CoolProp import PropsSI
from CoolProp.HumidAirProp import HAPropsSI
from scipy.integrate import cumulative_trapezoid

import hpdry
from hpdry.dryer.registry import LOADS, PLANT
from hpdry.equipment.heat_pump.circuits import CIRCUITS
from hpdry.equipment.plant_part import TEMPERATURE, PlantPart, Response, StepRecords
from hpdry.parameters import section
from hpdry.parts import Account
from hpdry.products.product import PIECE_PARTS
from tests.support.assertions import assert_sound
from tests.support.cases import OVEN
from tests.support.new_parts.heat_store import HeatStore
from tests.support.new_parts.held_head import HeldHead
from tests.support.new_parts.rack import Rack
from tests.support.new_parts.vitamin import Vitamin
from tests.support.paths import ROOT

DRYER = """
load = { type = "rack", mass = "4 kg", gap = "0.05 m2" }
air = { mass_flow = "0.05 kg/s", recirculation = 0 }
ambient = { temperature = "20 degC", humidity_ratio = "5 g/kg" }
fan = { efficiency = 0.5 }
heat_store = { mass = "900 kg", ua = "100 W/K", temperature = "70 degC" }
schedule = [{ duration = "3 h" }, { turn = true }]
stop = { time = "6 h" }

[heat_pump]
refrigerant = "R290"
superheat = "5 K"
head = "45 degC"
source = { type = "ground", temperature = "15 degC" }
evaporator = { ua = "50 W/K" }

[heat_pump.compressor]
displacement = "0.2 m3/h"
volumetric_efficiency = 0.9
isentropic_efficiency = 0.7
low_lift_loss = 0
"""


@pytest.fixture
def case(monkeypatch, tmp_path):
    monkeypatch.setitem(LOADS, "rack", Rack)
    monkeypatch.setitem(PLANT, "heat_store", section(HeatStore, "Stones", default=None))
    monkeypatch.setitem(CIRCUITS, "head", HeldHead)
    monkeypatch.setitem(PIECE_PARTS, "vitamin", section(Vitamin, "Its decay", default=None))
    product = tomllib.loads(OVEN)["product"] | {"vitamin": {"rate": "0.1 /h"}}
    table = tomllib.loads(DRYER) | {"product": product}
    (tmp_path / "case.toml").write_text(tomli_w.dumps(table))
    return hpdry.load(tmp_path / "case.toml")


def test_the_state_starts_where_the_part_says_and_follows_its_equation(case):
    """In an open loop the store meets air of one temperature, and so cools exponentially."""
    run = hpdry.simulate(case)
    capacity_rate = 0.05 * HAPropsSI("cp", "T", 318, "W", 0.005, "P", 101325)
    rate = -np.expm1(-100 / capacity_rate) * capacity_rate / (900 * 800)
    entering = float(run.data.plant_temperature_c.sel(place="after_condenser")[-1])
    expected = entering + (70 - entering) * np.exp(-rate * 3600 * run.data.time_h.values)
    np.testing.assert_allclose(run.data.store_temperature_c, expected, atol=0.05)
    assert run.summary["store_kwh"] == pytest.approx(0.2 * (70 - expected[-1]), rel=2e-3)
    assert_sound(run)


def test_the_new_load_has_its_layers_and_may_be_turned(case):
    data = hpdry.simulate(case).data
    layers = data.layer_moisture_db
    assert layers.sizes["layer"] == 3
    np.testing.assert_allclose(data.last_shelf_db, layers[:, 2], rtol=1e-12)
    before, after = (
        np.ptp(layers.sel(time_h=hours, method="nearest").values) for hours in (2.97, 3.03)
    )
    assert after < 0.1 * before
    with pytest.raises(hpdry.InputError, match=r"numerics\.layers would do nothing"):
        case.set({"numerics.layers": 8})


def test_the_new_circuit_has_coolprops_cycle(case):
    end = hpdry.simulate(case).data.isel(time_h=-1)
    dew = float(end.evaporating_temperature_c) + 273.15
    low, high = (PropsSI("P", "T", kelvin, "Q", 1, "R290") for kelvin in (dew, 318.15))
    suction, entropy = (PropsSI(name, "P", low, "T", dew + 5, "R290") for name in "HS")
    work = (PropsSI("H", "P", high, "S", entropy, "R290") - suction) / 0.7
    cooling = suction - PropsSI("H", "P", high, "Q", 0, "R290")
    assert float(end.cop) == pytest.approx(1 + cooling / work, rel=1e-3)
    assert 1e3 * float(end.evaporator_kw) == pytest.approx(50 * (288.15 - dew), rel=1e-6)
    np.testing.assert_allclose(end.condenser_kw, end.evaporator_kw + end.compressor_kw, rtol=1e-4)


def test_the_new_state_of_a_piece_follows_its_equation(case):
    """Until the load is turned, each layer decays by its own temperature."""
    run = hpdry.simulate(case)
    data = run.data.sel(time_h=slice(0, 2.99))
    rates = 0.1 * 2 ** ((data.layer_temperature_c.values - 40) / 10)
    left = np.exp(-cumulative_trapezoid(rates, data.time_h, axis=0, initial=0))
    np.testing.assert_allclose(data.vitamin_left, left.mean(axis=1), atol=1e-3)
    assert left[-1].max() < 0.85
    assert run.summary["vitamin_left"] == pytest.approx(float(run.data.vitamin_left[-1]))
    assert case.set({"product.vitamin.rate": "3.6 /h"})["product.vitamin.rate"] == 1e-3


def test_its_keys_and_its_rule_are_checked(case):
    assert case["heat_store.specific_heat"] == 800
    assert "heat_store.ua" not in case.set({"heat_store": None}).keys()  # noqa: SIM118
    with pytest.raises(hpdry.InputError, match="heat_store is colder than the product"):
        case.set({"heat_store.temperature": "30 degC"})
    with pytest.raises(hpdry.InputError, match=r"did you mean heat_store\.mass"):
        case.set({"heat_store.mas": "1 kg"})


def test_its_warning_is_given_only_when_it_holds(case):
    assert hpdry.simulate(case).summary["warnings"] == []
    cold = case.set({"product.temperature": "10 degC", "heat_store.temperature": "10 degC"})
    (warning,) = hpdry.simulate(cold).summary["warnings"]
    assert warning.startswith("The store takes more heat")


def test_its_results_are_shown_saved_and_offered(case, tmp_path):
    run = hpdry.simulate(case)
    assert f"From the store {run.summary['store_kwh']:#.3g} kWh" in " ".join(repr(run).split())
    run.save(tmp_path)
    assert "Heat store" in [text.get_text() for text in run.plot("flow").axes[0].texts]
    assert hpdry.open(tmp_path).data.store_temperature_c.units == "degC"
    assert hpdry.function(case, ["heat_store.ua"], ["store_kwh"]).outputs == ("store_kwh",)


def with_stirrer(case, monkeypatch, **answers):
    # A class of its own, since JAX keeps what it has traced for one.
    model = type("Stirrer", (PlantPart,), answers)
    monkeypatch.setitem(PLANT, "stirrer", section(model, "Made up", default=None))
    return case.set({"stirrer": {}})


def responding(**fields):
    return {"treat": lambda self, air, now: (air, Response(**fields))}


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"states": property(lambda self: {"store": TEMPERATURE})}, "use the name store"),
        (responding(flows={"fan": 1.0}), "use the name fan"),
        (responding(flows={"running": 1.0}), "use the name running"),
        (responding(signals={"mixed": 1.0}), "use the name mixed"),
        ({"records": lambda self, step: StepRecords({"moisture": 1.0}, {}, {})}, "name moisture"),
        ({"merits": lambda self, flows: {"smer_kg_kwh": 1.0}}, "use the name smer_kg_kwh"),
        (
            responding(flows={"motor": 1.0}) | {"accounts": {"motor": Account(bought="electric")}},
            "motor buys electric",
        ),
    ],
)
def test_a_part_that_would_spoil_a_result_in_silence_is_refused(
    answers, message, case, monkeypatch
):
    with pytest.raises(AssertionError, match=message):
        hpdry.function(with_stirrer(case, monkeypatch, **answers), "load.gap", "mer_kg_h")


def test_a_part_that_removes_water_may_close_the_loop(case, monkeypatch):
    closed = {"air.recirculation": 1}
    with pytest.raises(hpdry.InputError, match="closes the loop"):
        case.set(closed)
    drying = with_stirrer(case, monkeypatch, accounts={"absorbed": Account(water=-1)})
    assert drying.set(closed)["air.recirculation"] == 1


@pytest.mark.parametrize("name", ["heat_store", "rack", "held_head", "vitamin"])
def test_the_manual_shows_these_files(name):
    source = (ROOT / f"tests/support/new_parts/{name}.py").read_text("utf-8")
    assert source in (ROOT / "docs/extending.md").read_text("utf-8")
