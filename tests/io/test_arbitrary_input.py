"""Whatever a reader is given, it returns a result or raises InputError. All files are made up."""

import math
import tomllib
from contextlib import chdir, suppress

import jax
import numpy as np
import pint
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import hpdry
from hpdry import parameters
from hpdry.case.bundled import bundled
from hpdry.case.case import dryer_of
from hpdry.io.compressor_maps import read_compressor_map
from hpdry.io.logs import read_table
from hpdry.io.units import to_si
from hpdry.io.weather_files import read_weather
from tests.support.cases import OVEN
from tests.support.compressors import CSV, PAPAYA, TEN, UNITS
from tests.support.fits import problem_of
from tests.support.generated import WORDS, files_like, mistyped, miswritten, seeded
from tests.support.logs import EASYLOG, PLAIN
from tests.support.weather import write_site

KINDS = [kind for kind in vars(parameters).values() if isinstance(kind, parameters.Kind)]
UNIT_NAMES = st.sampled_from(sorted(pint.UnitRegistry())) | WORDS
QUANTITIES = (
    st.text()
    | st.sampled_from(["45 W/(m²·K)", "20 % wb", "-5 °C", "9e3 m^3/hr"]).flatmap(mistyped)
    | st.builds("{} {}{}{}".format, st.floats(), UNIT_NAMES, st.sampled_from("/* ^"), UNIT_NAMES)
    | st.builds("{} {}".format, st.floats(), UNIT_NAMES)
)
CASES = [OVEN, *(bundled("cases")[n].read_text("utf-8") for n in ("banana-hybrid", "papaya"))]
LOGS = [
    PLAIN,
    EASYLOG,
    "Date;Time;Weight (kg);Dry bulb (°C);Wet bulb (°C)\n13.07.2024;23:30;8,5;30;20\n"
    "14.07.2024;00:30;8,25;31;21\n;01:30;8,1;31;20\n",
    "Date/Time,Unit,Value\n2024-10-27T01:30+02:00,C,21.5\n2024-10-27T02:30+01:00,C,22\n",
    "time\tMoisture (% wb)\tt (min)\n1720857600\t80\t0\n1720859400\t75.5\t30\n",
    "Air flow (m3/h),Pressure drop (Pa)\n1417,220\n1259,180\n917,100\n",
    "name,value\nmass,20.5 g\ndry mass,4 g\nthickness,6 mm\n",
]
READING = {
    "columns": {"temperature_c": 3},
    "units": {"relative_humidity": "%", "time_h": "min"},
    "date_order": "dmy",
    "timezone": "Europe/Amsterdam",
    "decimal": ".",
    "encoding": "utf-8",
    "cells": "A1:F9",
    "pressure": "95 kPa",
}
WEATHER = {"file": "site.txt", "start": "06-01 06:00", "days": 1}
ROWS = {"time_h": [0, 70], "temperature_c": [20, 30], "relative_humidity": [0.4, 0.5]}
CHANGES = {
    "log": ("bulb-box", {"supply.log": {"file": "logger.csv"} | READING, "stop.time": "0.5 h"}),
    "rows": ("bulb-box", {"supply.log": ROWS, "load.boxes": [{"count": 2}, {"mass": "1 t"}]}),
    "weather": ("banana-solar", {"ambient.weather": WEATHER, "stop.time": "9 h"}),
    "ten-term": ("papaya", {"heat_pump.compressor": TEN}),
    "nine-term": ("papaya", {"heat_pump.compressor": PAPAYA}),
}
FIT = """
format = 1
case = "oven.toml"
set = { "load.mass" = "1.25 kg" }
accuracy = { mass_kg = 0.5 }
loss = "huber"
starts = 2

[free]
"product.kinetics.diffusivity" = { low = "1e-12 m2/s", high = "1e-8 m2/s" }
"product.moisture" = { each = true, prior = "0.25 db", prior_deviation = "0.01 db" }

[[experiment]]
name = "a"
set = { "load.air_speed" = "1 m/s" }
logs = { file = "plain.csv", use = ["mass_kg"], offset = "5 min", tare = "10 g" }

[[experiment]]
name = "b"
start = "2024-02-28 23:00"
logs = ["plain.csv", { file = "logger.csv", at = 0.5, box = 1, name = "probe" }]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return filled(tmp_path_factory.mktemp("files"))


def filled(folder):
    texts = {"oven.toml": OVEN, "plain.csv": PLAIN, "logger.csv": EASYLOG, "map.csv": CSV}
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    write_site(folder, "epw")
    return folder


def saved(folder, content):
    raw = tomli_w.dumps(content).encode() if isinstance(content, dict) else content
    (folder / "given").write_bytes(raw)
    return folder / "given"


def assert_finite(tree):
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(tree))


@seeded(500)
@given(QUANTITIES, st.sampled_from(KINDS))
def test_quantities(text, kind):
    with suppress(hpdry.InputError):
        assert math.isfinite(to_si(text, kind))


@seeded(200)
@given(files_like(*CASES) | st.sampled_from(CASES).map(tomllib.loads).flatmap(miswritten))
def test_case_files(folder, content):
    with suppress(hpdry.InputError):
        assert_finite(dryer_of(hpdry.load(saved(folder, content))))


def test_the_samples_are_valid_as_they_stand(folder):
    with chdir(folder):
        assert all(hpdry.load(name, changes).keys() for name, changes in CHANGES.values())
    assert all(len(hpdry.read_log(saved(folder, text.encode()))) > 1 for text in LOGS[:-2])
    assert all(read_table(saved(folder, text.encode())).size > 2 for text in LOGS[-2:])
    assert [len(part) for part in problem_of(saved(folder, FIT.encode()))] == [2, 3]


@pytest.mark.parametrize("sample", CHANGES)
@seeded(25)
@given(data=st.data())
def test_changes_to_a_case(folder, sample, data):
    name, changes = CHANGES[sample]
    with chdir(folder), suppress(hpdry.InputError):
        assert_finite(dryer_of(hpdry.load(name, data.draw(miswritten(changes)))))


@seeded(150)
@given(files_like(*LOGS))
def test_logs_and_tables(folder, content):
    with suppress(hpdry.InputError):
        frame = hpdry.read_log(saved(folder, content))
        assert frame.time_h[0] == 0
        assert frame.time_h.is_monotonic_increasing
        assert not np.isinf(frame.select_dtypes("number")).any(axis=None)
    with suppress(hpdry.InputError):
        assert not np.isinf(read_table(saved(folder, content))).any(axis=None)


@seeded(60)
@given(files_like(FIT) | miswritten(tomllib.loads(FIT)))
def test_fit_files(folder, content):
    with suppress(hpdry.InputError):
        experiments, unknowns = problem_of(saved(folder, content))
        assert_finite([(r.x, r.values) for each in experiments for r in each.readings])
        assert_finite([unknown.parameter.first for unknown in unknowns])


@seeded(200)
@given(files_like(CSV))
def test_compressor_maps(folder, content):
    with suppress(hpdry.InputError):
        table = {"file": str(saved(folder, content))} | UNITS
        assert_finite(read_compressor_map(table, "map", [])[0])


@pytest.mark.parametrize("form", ["epw", "tmy3"])
@seeded(50)
@given(data=st.data())
def test_weather_files(folder, form, data):
    (apart := folder / form).mkdir(exist_ok=True)
    content = data.draw(files_like(write_site(apart, form, hours=14).read_text("utf-8")))
    with suppress(hpdry.InputError):
        table = WEATHER | {"file": str(saved(folder, content))}
        assert_finite(read_weather(table, "weather", [])[0])
