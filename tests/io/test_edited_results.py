"""A saved result reads no path, and is not loaded if it is far larger than its file."""

import json
import tomllib
import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray as xr

import hpdry
from hpdry.io.netcdf import read_netcdf, write_netcdf
from hpdry.io.saved import write_sweep
from hpdry.io.toml_tables import to_toml
from hpdry.results import flags
from tests.support.paths import DATA

KINDS = ["run", "fit", "sweep", "optimum"]


def stored(kind):
    return read_netcdf(DATA / f"{kind}-0.2.nc", np.inf)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("key", ["ambient.log", "ambient.weather", "heat_pump.compressor.map"])
@pytest.mark.parametrize("named", ["private.csv", {"file": "private.csv"}])
def test_a_case_that_names_a_file_is_refused(tmp_path, kind, key, named):
    data = stored(kind)
    case = tomllib.loads(data.attrs["case"])
    *tables, name = ["1"] * (kind == "fit") + key.split(".")
    table = case
    for inner in tables:
        table = table[inner]
    table[name] = named
    write_netcdf(file := tmp_path / "edited.nc", data.assign_attrs(case=to_toml(case)), {})
    with pytest.raises(hpdry.InputError, match=f"was edited.*{key}"):
        hpdry.open(file)


@pytest.mark.parametrize("edit", [{"case": "heat_pump = 1"}, {"summary": json.dumps(7)}])
def test_other_edits_are_told_as_damage(tmp_path, edit):
    write_netcdf(file := tmp_path / "edited.nc", stored("run").assign_attrs(edit), {})
    with pytest.raises(hpdry.InputError, match="damaged"):
        hpdry.open(file)


def unwritten_numbers(file):
    file.createDimension("n", 300_000_000)
    file.createVariable("huge", "f8", "n", zlib=True)


def unwritten_letters(file):
    file.createDimension("n", 5_000_000)
    file.createDimension("letters", 2)
    file.createVariable("huge", "S1", ("n", "letters"), zlib=True)


def one_long_string(file):
    file.createDimension("n", 20_000)
    file.createVariable("huge", str, "n", chunksizes=[10])[19_999] = "x" * 30_000


def one_huge_chunk(file):
    file.createDimension("n", None)
    file.createVariable("huge", "f8", "n", zlib=True, chunksizes=[300_000_000])


def many_small_ones(file):
    file.createDimension("n", 1_000_000)
    for number in range(50):
        file.createVariable(f"x{number}", "f8", "n", zlib=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "inflate",
    [unwritten_numbers, unwritten_letters, one_long_string, one_huge_chunk, many_small_ones],
)
def test_a_small_file_cannot_take_gigabytes(tmp_path, kind, inflate):
    stored(kind).to_netcdf(path := tmp_path / "edited.nc")
    with netCDF4.Dataset(path, "a") as file:
        inflate(file)
    tracemalloc.start()
    try:
        with pytest.raises(hpdry.InputError, match=r"kB but would take [\d,]+ MB"):
            hpdry.open(path)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_the_most_compressible_sweep_opens_if_memory_holds_it(tmp_path, monkeypatch):
    """It has a single result, and every flag on every design."""
    shape, dims = (500, 400), ("a", "b")
    words = {"status": "refrigerant_out_of_range", "flags": flags.words(2**30 - 1)}
    data = xr.Dataset({name: (dims, np.full(shape, word, object)) for name, word in words.items()})
    write_sweep(file := tmp_path / "sweep.nc", {}, data.assign(cop=(dims, np.ones(shape))), {})
    assert "envelope" in words["flags"]
    assert (hpdry.open(file)["flags"] == words["flags"]).all()
    monkeypatch.setattr("hpdry.compilation.limits.memory", lambda: 10e6)
    with pytest.raises(hpdry.InputError, match="this machine's memory"):
        hpdry.open(file)
