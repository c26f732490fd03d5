"""Which columns of a log drive a case or are fitted. Nothing is compiled."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hpdry
from hpdry.case.case import dryer_of, warnings_of
from hpdry.studies.fitting.experiments import experiments

STAMPS = pd.date_range("2025-06-17 08:00", periods=3, freq="h")
AIR = {"Inlet": (45, 20), "Outlet": (30, 70), "Room": (18, 55)}
SHORT = {"stop.time": "2 h"}


def logged(*places, **more):
    columns = {"Time": STAMPS}
    for place in places:
        columns |= {f"{place} temp (°C)": AIR[place][0], f"{place} RH (%)": AIR[place][1]}
    return pd.DataFrame(columns | more)


def saved(frame, folder):
    frame.to_csv(folder / "log.csv", index=False)
    return folder / "log.csv"


def assert_air(air, place):
    assert_allclose(air.log.temperature[:3], AIR[place][0] + 273.15)
    assert_allclose(air.log.relative_humidity[:3], AIR[place][1] / 100)


def test_each_air_of_a_case_takes_its_own_place(tmp_path):
    path = saved(logged(*AIR), tmp_path)
    assert_air(dryer_of(hpdry.load("bulb-box", {"supply.log": path} | SHORT)).supply, "Inlet")
    assert_air(dryer_of(hpdry.load("bulbs", {"ambient.log": path} | SHORT)).ambient, "Room")


def test_the_air_of_another_place_is_not_taken_in_silence():
    case = hpdry.load("bulb-box", {"supply.log": logged("Outlet")} | SHORT)
    assert "names another place" in warnings_of(case)[0]
    assert "names another place" in warnings_of(case.set({"supply.log": logged("Room")}))[-1]
    with pytest.raises(hpdry.InputError, match="no temperature or humidity of the supply air"):
        case.set({"supply.log": logged("Room", "Outlet")})
    named = {"temperature_c": "Room temp", "relative_humidity": "Room RH"}
    room = case.set({"supply.log": {"file": logged("Room", "Inlet"), "columns": named}})
    assert_air(dryer_of(room).supply, "Room")


def test_a_dataframe_is_a_log_that_is_saved_with_its_case(tmp_path):
    frame = logged("Inlet")
    for given in (frame, frame.set_index("Time"), hpdry.read_log(saved(frame, tmp_path))):
        hpdry.load("bulb-box", {"supply.log": given} | SHORT).save(tmp_path / "case.toml")
        supply = dryer_of(hpdry.load(tmp_path / "case.toml")).supply
        assert_air(supply, "Inlet")
        assert_allclose(supply.log.times[:3], [0, 3600, 7200])


def fitted(case, logs, folder):
    notes = []
    (experiment,) = experiments(case, logs, {}, {}, folder, notes)
    return experiment, {reading.result: reading.values[0] for reading in experiment.readings}, notes


def test_a_fit_uses_every_place_and_the_meter(tmp_path):
    path = saved(logged(*AIR, **{"Meter (kWh)": [0, 2, 4]}), tmp_path)
    outlet = {"return_temperature_c": 30, "return_relative_humidity": 0.7}
    plant, results, _ = fitted(hpdry.load("bulbs"), path, tmp_path)
    assert_air(dryer_of(plant.case).ambient, "Room")
    inlet = {"supply_temperature_c": 45, "supply_relative_humidity": 0.2}
    assert results == pytest.approx(outlet | inlet | {"electricity_kwh": 0})

    box, results, notes = fitted(hpdry.load("bulb-box"), logged(*AIR), tmp_path)
    assert_air(dryer_of(box.case).supply, "Inlet")
    assert results == pytest.approx(outlet)
    assert any("ambient_temperature_c was not used" in note for note in notes)


def test_a_heading_says_where_a_logger_hung_unless_the_user_does(tmp_path):
    case = hpdry.load("bulb-box")
    assert "return_temperature_c" in fitted(case, logged("Outlet"), tmp_path)[1]
    assert "air_temperature_c" in fitted(case, {"file": logged("Outlet"), "at": 0.5}, tmp_path)[1]


def test_a_fit_keeps_the_clock_of_a_dataframe_that_drives_its_case(tmp_path):
    case = hpdry.load("bulb-box", {"supply.log": logged("Inlet")} | SHORT)
    masses = pd.DataFrame({"Time": STAMPS[1:], "Mass (kg)": [800, 799]})
    assert_allclose(fitted(case, masses, tmp_path)[0].readings[0].x, [1, 2])


def test_two_rows_at_one_time_are_a_step_in_the_air():
    schedule = {"time_h": [0, 1, 1, 2], "temperature_c": [30, 30, 50, 50], "RH (%)": 20}
    case = hpdry.load("bulb-box", {"supply.log": pd.DataFrame(schedule)} | SHORT)
    log = dryer_of(case).supply.log
    celsius = np.interp([1800, 3600, 3602, 5400], log.times, log.temperature) - 273.15
    assert_allclose(celsius, [30, 30, 50, 50])
    assert "taken for a step" in warnings_of(case)[0]
