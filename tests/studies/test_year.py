"""A year of batches, against single runs that start on those dates. The weather is synthetic."""

import json
import math
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import hpdry
from hpdry.compilation import programs
from hpdry.io import weather_year
from hpdry.studies import year as study
from tests.support.weather import write_site

CASE = hpdry.load("vegetables-solar")  # 6 h from 09:00, and 250 batches a year


def climate(folder, first="2001-01-01", days=365, changes=None):
    """From 5 °C at the year's ends to 30 °C in its middle, with a noon sun to match."""
    rows = {}
    for row in range(1, 24 * days + 1):
        summer, lit = math.sin(math.pi * row / 8760) ** 2, row % 24 == 12
        sun = {"g": 300 * summer * lit, "d": 300 * summer * lit, "b": 0}
        rows[row] = {"t": round(5 + 25 * summer, 1)} | sun | (changes or {}).get(row, {})
    return write_site(folder, "tmy3", first, 24 * days, rows)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return climate(tmp_path_factory.mktemp("site"))


def single(file, start, case=CASE):
    weather = {"file": file, "start": start, "days": 2}
    return hpdry.simulate(case.set({"ambient.weather": weather}))


def test_batches_are_single_runs_and_the_totals_are_scaled_to_the_batches_a_year(site):
    data = hpdry.year(CASE, site, every="31 d")
    dates = (datetime(2001, 1, 1, 9) + timedelta(31 * n) for n in range(12))
    assert list(data.start.values) == [f"{date:%m-%d %H:%M}" for date in dates]
    for start in ("01-01 09:00", "07-06 09:00"):
        run, ours = single(site, start), data.sel(start=start)
        for name in ("fuel_kwh", "electricity_kwh", "sunlight_kwh", "smer_kg_kwh", "cost_per_kg"):
            assert ours[name] == pytest.approx(run.summary[name], rel=1e-4)
        assert ours.cost_per_batch == pytest.approx(run.summary["cost_per_year"] / 250, rel=1e-4)
        assert ours.flags == run.summary["flags"]
        outdoors = float(run.data.ambient_temperature_c.mean())
        assert ours.ambient_temperature_c == pytest.approx(outdoors, abs=0.01)

    fuel, power, water = (
        250 * float(data[name].mean())
        for name in ("fuel_kwh", "electricity_kwh", "water_removed_kg")
    )
    owning = 400_000 * (0.18 / (1 - 1.18**-10) + 0.05)
    assert data.year_fuel_kwh == pytest.approx(fuel)
    assert data.year_smer_kg_kwh == pytest.approx(water / (fuel + power))
    assert data.year_cost == pytest.approx(owning + 0.85 * fuel + 1.55 * power)
    assert data.year_cost_per_kg == pytest.approx(data.year_cost / water)
    cold = data.start.values[data.flags == "set_point"]
    assert f"{len(cold)} of 12 batches warn, and are counted: {cold[0]}" in data.attrs["warnings"]


def test_the_file_is_read_once_and_one_program_serves_all(site, monkeypatch):
    single(site, "01-01 09:00")
    reads, read = [], weather_year.read_record
    monkeypatch.setattr(weather_year, "read_record", lambda *a: reads.append(a) or read(*a))
    monkeypatch.setattr(programs, "Program", lambda *_: pytest.fail("a new program was made"))
    assert hpdry.year(CASE, site, every="701 h", at="05:17").finished.all()
    assert len(reads) == 1


def test_the_last_batch_wraps_round_and_without_economics_each_start_is_a_batch(site):
    case = CASE.set({"economics": None, "stop.time": "30 h"})
    data = hpdry.year(case, site, every="700 h", at="23:00")  # 12.5 fit, so there are 13
    assert data.year_batches == 13
    assert data.year_fuel_kwh == pytest.approx(float(data.fuel_kwh.sum()))
    assert "cost_per_batch" not in data and "overlap" not in data.attrs["warnings"]

    weather = weather_year.WeatherYear(site)
    last = weather.starts(23 * 60, 24 * 60, 30 * 60)[-1]
    assert f"{last:%m-%d %H:%M}" == "12-31 23:00"
    ours = study._run_batch(case, weather, last, 30 * 60)
    expected = single(site, "12-31 23:00", case).summary["fuel_kwh"]
    assert ours["fuel_kwh"] == pytest.approx(expected, rel=1e-4)


def test_a_batch_without_a_result_is_named_and_its_month_stands_in(tmp_path):
    file = climate(tmp_path, changes={12: {"t": -25}})
    data = hpdry.year(CASE, file, every="28 d")
    assert data.status[0] == "invalid_input" and np.isnan(data.fuel_kwh[0])
    text = data.attrs["warnings"]
    assert "1 of 13 batches are left out (invalid_input): 01-01 09:00" in text and "-25 °C" in text
    fuel = data.fuel_kwh.values
    assert data.year_fuel_kwh == pytest.approx(250 * (fuel[1] + fuel[1:].sum()) / 13)


def test_unfinished_batches_are_left_out_and_a_month_of_them_voids_the_totals(site, command):
    options = "--set", "stop.moisture=0.22 db", "--every", "31 d", "--out", "out", "--json"
    code, text, errors = command("year", "vegetables-solar", "--weather", site, *options)
    found = json.loads(text)
    january, july = found["months"][0], found["months"][6]
    assert code == 0 and found["year"] is None
    assert (january["left_out"], january["fuel_kwh"]) == (1, None)
    assert july["left_out"] == 0 and july["duration_h"] == found["batches"][6]["duration_h"] < 6
    assert "left out (moisture_not_reached): 01-01 09:00" in errors
    assert "No batch finished in Jan" in errors
    assert pd.read_csv("out/year.csv").status[0] == "moisture_not_reached"


def test_a_part_of_a_year_has_the_batches_that_fit_and_no_totals(tmp_path, command):
    file = climate(tmp_path, "2001-12-30", days=4)
    weather = f"ambient.weather={{ file = '{file}', start = '12-31 20:00' }}"
    options = "--set", weather, "--every", "1 d", "--out", "out"
    code, text, errors = command("year", "vegetables-solar", *options)
    assert code == 0 and "covers only 4 days" in errors and "The year" not in text
    batches, months = (pd.read_csv(f"out/{name}.csv") for name in ("year", "months"))
    assert list(batches.start) == ["12-30 20:00", "12-31 20:00", "01-01 20:00"]
    assert list(months.month) == [12, 1]
    assert months.water_removed_kg[0] == pytest.approx(batches.water_removed_kg[:2].mean())
    assert months.water_removed_kg_max[0] == pytest.approx(batches.water_removed_kg[:2].max())
    assert (tmp_path / "out/year.png").read_bytes().startswith(b"\x89PNG")
    assert "covers only 4 days" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_tariff_follows_the_clock_of_each_start(tmp_path, monkeypatch):
    clocks = []

    def fail(case):
        clocks.append(case["economics.start"] / 3600)
        raise hpdry.SolverError("it broke.", "solver_failed")

    monkeypatch.setattr(study, "simulate", fail)
    tariff = [{"start": "6 h", "price": "2 /kWh"}, {"start": "22 h", "price": "1 /kWh"}]
    case = CASE.set({"economics.tariff": tariff, "economics.start": "21.5 h"})
    with pytest.raises(hpdry.SolverError, match=r"no batch has a result.*01-01 21:30: it broke"):
        hpdry.year(case, climate(tmp_path, days=3), every="20 h")
    assert sorted(clocks) == [13.5, 17.5, 21.5]


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (CASE, {"weather": None}, "--weather FILE"),
        (CASE, {"weather": "absent.epw"}, "absent.epw"),
        (CASE, {"every": 7}, "every.*unit is missing"),
        (CASE, {"every": "90 min"}, "whole number of hours"),
        (CASE, {"every": "60 d"}, "at most 744 h"),
        (CASE, {"at": "8 h"}, "06:30"),
        (CASE.set({"stop.time": "70 h"}), {}, "covers 3 days, too few.*70 h"),
        (hpdry.load("bulb-box"), {}, r"\[supply\]"),
        ("bulbs", {}, "takes a case"),
    ],
)
def test_bad_input(tmp_path, case, options, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.year(case, **{"weather": climate(tmp_path, days=3)} | options)
