"""Limits, caches, interrupted writes, and users' text."""

import ast
import csv
import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hpdry
from hpdry.io import cache
from hpdry.io.spreadsheets import write_csv
from tests.support.paths import SOURCE

BOX = hpdry.load("bulb-box")


@pytest.mark.parametrize(
    ("key", "most", "more"),
    [
        ("numerics.layers", 2000, 2001),
        ("numerics.shells", 200, 201),
        ("numerics.samples", 100_000, 100_001),
        ("stop.time", "366 d", "366.01 d"),
        ("schedule", [{"duration": "1 h"}] * 2, [{"duration": "1 h"}] * 201),
    ],
)
def test_a_limit_is_met_while_loading(key, most, more):
    assert BOX.set({key: most}).keys()
    with pytest.raises(hpdry.InputError, match=key):
        BOX.set({key: more})


def test_sizes_that_no_memory_holds_together_are_refused():
    finest = BOX.set({"numerics.layers": 2000, "numerics.shells": 200})
    for more in ({"numerics.samples": 10_000}, {"load.boxes": [{}] * 8}):
        with pytest.raises(hpdry.InputError, match="over the limit"):
            finest.set(more)


@pytest.mark.parametrize(("out", "share"), [(None, "half"), ("sweep.nc", "a third")])
def test_a_sweep_leaves_memory_for_saving_it(out, share, tmp_path, monkeypatch):
    """Its results take 56 MB."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hpdry.compilation.limits.memory", lambda: 150e6 if out else 100e6)
    with pytest.raises(hpdry.InputError, match=f"over {share} of this machine's memory"):
        hpdry.sweep(BOX, {"load.depth": "0.5:1:1000000 m"}, outputs=["mer_kg_h"], out=out)
    assert not any(tmp_path.iterdir())


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(600_000_000)
    for read in (hpdry.load, hpdry.fit, hpdry.read_log):
        with pytest.raises(hpdry.InputError, match=r"over .*MB"):
            read(tmp_path / "huge")


CACHED = """
import jax, hpdry.compilation.programs as programs
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
def cube(x):
    return x**3
print(programs.call(cube, 3.0))
"""


def cubes(folder, count=1):
    """All that so many processes print, which start together and share a cache."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    environment = os.environ | {"HPDRY_CACHE_DIR": str(folder)}
    command = [sys.executable, "-c", CACHED]
    running = [subprocess.Popen(command, env=environment, **options) for _ in range(count)]
    return [process.communicate()[0].strip() for process in running]


def has_checksum(file):
    stored = file.read_bytes()
    return stored[:32] == hashlib.sha256(stored[32:]).digest()


def test_a_cache_that_is_shared_damaged_or_read_only_changes_nothing(tmp_path):
    assert cubes(tmp_path, count=2) == ["27.0", "27.0"]
    files = list(tmp_path.glob("*/*"))
    assert {file.parent.name for file in files} == {"programs", "compiled"}
    assert all(map(has_checksum, files)), "JAX must write through hpdry's store"

    for file in files:
        os.truncate(file, 100)
    assert cubes(tmp_path) == ["27.0"]
    assert all(file.stat().st_size > 100 for file in files), "a damaged entry is made anew"

    for file in files:
        file.write_bytes(b"damaged")
    for folder in tmp_path.iterdir():
        folder.chmod(0o555)
    assert cubes(tmp_path) == ["27.0"]


ELSEWHERE = """
import sys, hpdry.compilation.programs as programs, jax
programs.prepare_jax()
jax.config.update("jax_compilation_cache_dir", sys.argv[1])
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
jax.jit(lambda x: x**3)(3.0)
"""


def test_a_folder_that_the_user_gives_jax_keeps_the_files_of_jax(tmp_path):
    environment = os.environ | {"HPDRY_CACHE_DIR": str(tmp_path / "hpdry")}
    command = [sys.executable, "-c", ELSEWHERE, tmp_path / "mine"]
    subprocess.run(command, env=environment, check=True)
    files = list((tmp_path / "mine").iterdir())
    assert files
    assert not any(map(has_checksum, files))
    assert not list((tmp_path / "hpdry" / "compiled").iterdir())


def test_no_changed_byte_goes_unnoticed(tmp_path, monkeypatch):
    monkeypatch.setenv("HPDRY_CACHE_DIR", str(tmp_path))
    cache.store("kind", "key", b"content")
    (file,) = tmp_path.glob("kind/*")
    sound = file.read_bytes()
    for place, byte in enumerate(sound):
        file.write_bytes(sound[:place] + bytes([byte ^ 1]) + sound[place + 1 :])
        assert cache.fetch("kind", "key") is None


def test_an_entry_is_whole_at_every_moment_of_its_replacement(tmp_path, monkeypatch):
    monkeypatch.setenv("HPDRY_CACHE_DIR", str(tmp_path))
    cache.store("kind", "key", b"old")
    seen = []

    def in_halves(path, content):
        with path.open("wb", buffering=0) as file:
            for half in (content[:20], content[20:]):
                file.write(half)
                seen.append(cache.fetch("kind", "key"))

    monkeypatch.setattr(Path, "write_bytes", in_halves)
    cache.store("kind", "key", b"new")
    assert [*seen, cache.fetch("kind", "key")] == [b"old", b"old", b"new"]


INTERRUPTED = """
import pathlib, signal, sys
from hpdry.cli.main import main
signal.signal(signal.SIGINT, signal.default_int_handler)
def halfway(path, content):
    path.write_text("half")
    signal.raise_signal(signal.SIGINT)
pathlib.Path.write_bytes = halfway
main()
"""


def test_ctrl_c_leaves_the_earlier_file_and_no_traceback(tmp_path):
    (mine := tmp_path / "mine.toml").write_text("mine")
    command = [sys.executable, "-c", INTERRUPTED, "new", "bulbs", mine, "--force"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 128 + signal.SIGINT
    assert "Traceback" not in done.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_nothing_that_is_read_can_be_run():
    """No module calls for text to be evaluated, and only a Dask worker unpickles: its own task."""
    forbidden = {"pickle", "dill", "cloudpickle", "marshal", "shelve", "read_pickle", "unpickled"}
    forbidden |= {"eval", "exec", "query", "parse_expression"}
    for_dask = {
        SOURCE / "studies/sweeping/pickling.py": {"pickle", "cloudpickle", "unpickled"},
        SOURCE / "studies/sweeping/workers.py": {"unpickled"},
        SOURCE / "studies/own_models.py": {"unpickled"},
    }
    for path in SOURCE.rglob("*.py"):
        banned = forbidden - for_dask.get(path, set())
        if path in for_dask:  # so these must read no file
            banned |= {"open", "read_bytes", "read_text", "Path", "load"}
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            named = {getattr(node, field, None) for field in ("id", "attr", "name", "module")}
            assert not named & banned, path
            if isinstance(node, ast.keyword) and node.arg == "allow_pickle":
                assert node.value.value is False, path


def test_names_in_a_csv_stay_text_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "+5 K", "-10 degC", "@home", "\t=2", "R290"]
    write_csv(tmp_path / "table.csv", pd.DataFrame({"=name": names, "t": -1.5}))
    heading, *rows = csv.reader((tmp_path / "table.csv").read_text().splitlines())
    assert heading == ["'=name", "t"]
    assert rows == [[name if name == "R290" else f"'{name}", "-1.5"] for name in names]


def test_a_name_that_begins_with_a_tilde_is_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    BOX.save("~old box.toml")
    assert hpdry.load("~old box.toml").name == BOX.name
