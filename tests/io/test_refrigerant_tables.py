import logging
import subprocess
import sys

import jax
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from hpdry import InputError
from hpdry.io import refrigerant_tables
from hpdry.io.refrigerant_tables import Fluid
from hpdry.io.refrigerants import load_refrigerant
from tests.support.paths import ROOT

load_afresh = load_refrigerant.__wrapped__


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HPDRY_CACHE_DIR", str(tmp_path))
    return tmp_path


def same(first, second):
    return jax.tree.all(jax.tree.map(np.array_equal, first, second))


@pytest.mark.parametrize(
    ("name", "other"),
    [("R290", "propane"), ("R290", "r290"), ("R290", "R-290"), ("R454B", "R454B.mix")],
)
def test_spellings_of_one_fluid(name, other):
    assert same(load_refrigerant(name), load_refrigerant(other))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("propan", "Did you mean .*[Pp]ropane"),
        ("R1234fy", "Did you mean .*R1234yf"),
        ("", "Try R290"),
        ("R32&R125", "not a refrigerant"),
        ("Nitrogen", "critical temperature is too low"),
        ("R401A", "CoolProp lacks the data"),
    ],
)
def test_an_unusable_name_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        load_refrigerant(name)


def test_ranges():
    propane, water, blend = map(load_refrigerant, ["R290", "water", "R454B"])
    assert propane.min_temperature <= 273.15 - 50
    assert propane.max_temperature == pytest.approx(PropsSI("Tcrit", "R290") - 3)
    assert water.min_temperature == pytest.approx(273.16)
    assert blend.max_temperature > 273.15 + 70


def test_the_range_stops_short_of_a_wrong_sample(monkeypatch):
    saturation = Fluid.saturation

    def faulty(self, dew):
        state = saturation(self, dew)
        return state._replace(pressure=0.99 * state.pressure) if 345 < dew < 350 else state

    monkeypatch.setattr(Fluid, "saturation", faulty)
    assert 330 < refrigerant_tables.tabulate("R290").max_temperature <= 345


def test_tables_are_built_once(empty_cache, caplog):
    with caplog.at_level(logging.INFO, "hpdry"):
        assert same(load_afresh("R290"), load_afresh("r-290"))
    assert caplog.messages == ["Building property tables for R290 (once)"]
    assert load_refrigerant("R290") is load_refrigerant("R290")


def test_a_second_process_needs_neither_coolprop_nor_scipy(empty_cache):
    load_afresh("R290")
    script = (
        "import sys; from hpdry.io.refrigerants import load_refrigerant; load_refrigerant('R290');"
        "assert not {'CoolProp', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def test_a_damaged_cache_is_rebuilt(empty_cache):
    built = load_afresh("R290")
    (file,) = (empty_cache / "refrigerants").iterdir()
    size = file.stat().st_size
    file.write_bytes(file.read_bytes()[: size // 2])
    assert same(load_afresh("R290"), built)
    assert file.stat().st_size == size
