"""Results on a disk that is full, in a folder with any name, and where none can be written."""

import errno
import os
import signal
from contextlib import contextmanager

import netCDF4
import numpy as np
import pytest
import xarray as xr

import hpdry
from hpdry.io.saved import read_saved, write_sweep
from tests.support.paths import DATA

SWEEP = xr.Dataset(
    {"smer": ("z", [2.5, np.nan]), "status": ("z", ["dry", "failed"]), "cop": ("z", [4.0, 5.0])},
    {"z": [0.1, 0.2], "a": ("z", ["é", "干"])},
    {"name": "Sécheur"},
)


def full(_):
    raise OSError(errno.ENOSPC, "No space left on device")


@contextmanager
def files_of_at_most(size):
    resource = pytest.importorskip("resource")
    before, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.getsignal(signal.SIGXFSZ)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_dataset_comes_back_whole_and_in_order(tmp_path):
    case = {"weather": list(range(50_000))}  # beyond the 64 kB of a plain HDF5 attribute
    write_sweep(tmp_path / "sweep.nc", {"n": 1}, SWEEP, case)
    kind, summary, data, kept = read_saved(tmp_path)
    assert (kind, summary, kept) == ("sweep", {"n": 1}, case)
    xr.testing.assert_identical(data, SWEEP)
    assert (list(data), list(data.coords)) == (["smer", "status", "cop"], ["z", "a"])
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "sweep.nc"), SWEEP)


def test_the_library_never_sees_a_name_that_is_not_ascii(tmp_path, monkeypatch):
    stored = hpdry.open(DATA / "sweep-format-1.nc")
    names, start = [], netCDF4.Dataset

    class Watching(type):
        def __call__(cls, name, *more, **options):
            names.append(str(name))
            return start(name, *more, **options)

        def __instancecheck__(cls, instance):
            return isinstance(instance, start)

    monkeypatch.setattr(netCDF4, "Dataset", Watching("Dataset", (), {}))
    write_sweep(file := tmp_path / "Sécheur 干燥" / "ñ.nc", {}, stored, {})
    xr.testing.assert_equal(read_saved(file)[2], stored)
    assert names and all(map(str.isascii, names))


def test_a_write_that_is_cut_short_says_so_and_keeps_the_old_file(tmp_path):
    write_sweep(file := tmp_path / "sweep.nc", {}, SWEEP, {})
    large = xr.Dataset({"cop": ("z", np.arange(2e6))})
    with files_of_at_most(10**7), pytest.raises(hpdry.InputError, match=r"sweep\.nc.*Make room"):
        write_sweep(file, {}, large, {})
    assert list(tmp_path.iterdir()) == [file]
    xr.testing.assert_identical(read_saved(file)[2], SWEEP)
    write_sweep(file, {}, large, {})
    assert read_saved(file)[2]["cop"][-1] == 1_999_999


def test_a_disk_that_tells_late_that_it_is_full(tmp_path, monkeypatch):
    (file := tmp_path / "sweep.nc").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(hpdry.InputError, match="No space left on device; what was there is"):
        write_sweep(file, {}, SWEEP, {})
    assert file.read_text() == "old"


@pytest.mark.parametrize("kept", [0, 100, 3000])
def test_a_file_that_was_cut_short_is_refused(tmp_path, kept):
    write_sweep(file := tmp_path / "sweep.nc", {}, SWEEP, {})
    file.write_bytes(file.read_bytes()[:kept])
    with pytest.raises(hpdry.InputError, match="damaged"):
        hpdry.open(file)


@pytest.mark.parametrize("name", ["run", "steady", "fit", "optimize", "kinetics", "isotherm"])
def test_a_command_tries_its_folder_first(command, tmp_path, name):
    (tmp_path / "taken").write_text("mine")
    for out, cause in {"taken/out": "taken is a file", "x" * 300: "cannot write"}.items():
        code, _, message = command(name, "absent", "--out", out)
        assert code == 2 and cause in message
    code, _, message = command(name, "absent", "--out", "new/folder")
    assert code == 2 and "absent" in message
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


@pytest.mark.parametrize(
    ("out", "cause"), [("taken/a.nc", "taken is a file"), (".", "report.html: it is a folder")]
)
def test_a_sweep_tries_its_files_first(tmp_path, monkeypatch, out, cause):
    (tmp_path / "taken").write_text("mine")
    (tmp_path / "report.html").mkdir()
    monkeypatch.setattr("hpdry.studies.sweeping.sweep._solve_all", pytest.fail)
    with pytest.raises(hpdry.InputError, match=cause):
        hpdry.sweep(hpdry.load("bulbs"), {"air.bypass": [0, 0.1]}, out=tmp_path / out, force=True)


def test_a_sweep_whose_disk_fills_at_the_end_keeps_its_chunks(tmp_path, monkeypatch):
    found = []

    def solved(plan, variants, jobs, workers, store):
        """In place of the solver: every result is 7."""
        found.append(len(list(store.read_chunks())))
        codes, values = np.zeros(2, np.int8), np.full((2, len(jobs[0].columns)), 7.0)
        store.write_chunk(np.arange(2), codes, values)
        return codes, dict(zip(jobs[0].columns, values.T, strict=True))

    def sweep():
        vary = {"air.bypass": [0, 0.1]}
        return hpdry.sweep(hpdry.load("bulbs"), vary, outputs=["cop"], out=tmp_path / "a.nc")

    monkeypatch.setattr("hpdry.studies.sweeping.sweep._solve_all", solved)
    with (
        monkeypatch.context() as disk,
        pytest.raises(hpdry.InputError, match=r"a\.nc: .*Make room"),
    ):
        disk.setattr(os, "fsync", full)
        sweep()
    sweep()
    assert found == [0, 1] and hpdry.open(tmp_path / "a.nc")["cop"].values.tolist() == [7, 7]
