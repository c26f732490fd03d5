"""What is compiled, and how often."""

import json
import os
import subprocess
import sys
import threading

import jax
import numpy as np
import pytest

import hpdry
from hpdry.compilation import programs
from tests.support.cases import oven


class Compilations(list):
    def clear(self):
        """Programs that are being compiled ahead belong to what went before, so wait for them."""
        threads = programs._COMPILERS._max_workers
        all_idle = threading.Barrier(threads)
        list(programs._COMPILERS.map(lambda _: all_idle.wait(), range(threads)))
        super().clear()


@pytest.fixture
def compilations():
    seen = Compilations()

    def listen(event, duration, **_):
        if event.endswith("backend_compile_duration"):
            seen.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield seen
    jax.monitoring.unregister_event_duration_listener(listen)


def test_changing_a_number_never_recompiles(compilations):
    case = hpdry.load("bulbs")
    seen = {hpdry.simulate(case).summary["smer_kg_kwh"]}
    compilations.clear()
    changes = {
        "load.void_fraction": 0.25,
        "load.count": 9,
        "load.wetted_area": "90 m2/m3",
        "air.mass_flow": "3 kg/s",
        "ambient.humidity_ratio": "5 g/kg",
        "heat_pump.refrigerant": "R134a",
        "numerics.tolerance": 1e-5,
        "stop.time": "30 h",
        "stop.moisture": "3.88 db",
    }
    for key, value in changes.items():
        case = case.set({key: value})
        seen.add(hpdry.simulate(case).summary["smer_kg_kwh"])
    assert len(seen) == len(changes) + 1
    assert compilations == []
    jax.jit(lambda x: x + 1)(1.0)
    assert compilations, "the listener must be able to see a compilation"


def test_a_function_of_a_changed_case_shares_its_program(compilations):
    def removed(mass):
        f = hpdry.function(
            oven().set({"load.mass": mass}), ["load.air_speed"], ["water_removed_kg"]
        )
        return float(f(f.x0)[0])

    first = removed("1 kg")
    compilations.clear()
    assert removed("2 kg") == pytest.approx(2 * first)
    assert compilations == []


SCRIPT = """
import json, logging, sys, jax, hpdry
logging.basicConfig(level=logging.WARNING)
logging.getLogger("hpdry").setLevel(logging.INFO)
events = []
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))
summary = hpdry.simulate(hpdry.load("bulbs")).summary
print(json.dumps([summary, events, "CoolProp" in sys.modules]))
"""


def test_a_second_process_uses_the_disk_cache():
    summary = hpdry.simulate(hpdry.load("bulbs")).summary
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True
    )
    again, events, needed_coolprop = json.loads(done.stdout)
    assert again == summary
    assert "/jax/compilation_cache/cache_hits" in events
    assert "/jax/compilation_cache/cache_misses" not in events
    assert "Compiling" not in done.stderr
    assert not needed_coolprop


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_stops_nothing(tmp_path):
    (blocked := tmp_path / "a file").touch()
    oven().save(tmp_path / "oven.toml")
    done = subprocess.run(
        [sys.executable, "-m", "hpdry", "run", tmp_path / "oven.toml", "--json"],
        env=os.environ | {"HPDRY_CACHE_DIR": str(blocked)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert json.loads(done.stdout) == hpdry.simulate(oven()).summary
    assert done.stderr.startswith("Compiling")


def test_a_users_xla_options_are_kept(monkeypatch):
    monkeypatch.setenv("XLA_FLAGS", "--xla_backend_extra_options=mine=1")
    hpdry.runtime.configure_jax()
    assert os.environ["XLA_FLAGS"] == "--xla_backend_extra_options=mine=1"
    monkeypatch.setenv("XLA_FLAGS", "--xla_dump_to=here")
    hpdry.runtime.configure_jax()
    assert os.environ["XLA_FLAGS"].startswith("--xla_dump_to=here --xla_backend")


def log_of(run, rows, *columns):
    return run.data[list(columns)].to_dataframe().reset_index().iloc[rows]


def test_sweeps_fits_and_optima_need_no_solver_of_their_own(compilations):
    case = hpdry.load("bulbs")
    run = hpdry.simulate(case)
    hpdry.fit(case, log_of(run, slice(0, None, 20), "mass_kg"), ["product.skin_resistance"])
    f = hpdry.function(case, ["load.depth"], ["cop"])
    f(f.x0)
    compilations.clear()
    other = case.set({"numerics.samples": 100})
    log = log_of(run, slice(None), "return_temperature_c", "compressor_kw")
    assert hpdry.fit(other, log, ["heat_pump.evaporator.ua", "air.flow"]).converged
    assert len(hpdry.simulate(other).data.time_h) == 100
    assert hpdry.sweep(case, {"air.bypass": [0, 0.2]})["cop"].notnull().all()
    assert hpdry.optimize(case, maximize="cop", vary={"air.bypass": "0:0.3"}, starts=1).converged
    assert len(hpdry.sensitivity(case, "cop", keys=["air.flow", "load.depth"])) == 2
    assert f(1.1 * np.asarray(f.x0)).shape == (1,)
    assert compilations == []


@pytest.mark.slow
def test_logs_of_other_lengths_share_a_program(compilations):
    def removed(rows):
        log = {"time_h": np.linspace(0, 100, rows).tolist(), "temperature_c": [23.0] * rows}
        changes = {"supply.log": log, "supply.relative_humidity": 0.6}
        return hpdry.simulate(hpdry.load("bulb-box", changes)).summary["water_removed_kg"]

    first = removed(30)
    compilations.clear()
    assert removed(400) == pytest.approx(first, rel=1e-3)
    assert compilations == []
