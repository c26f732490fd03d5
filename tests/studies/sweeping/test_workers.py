"""A sweep is the same wherever it runs, and whatever stops it."""

import os
import re
import signal
import subprocess
import sys
from concurrent.futures import Future

import jax
import numpy as np
import pytest
import xarray as xr

import hpdry
from hpdry.case.case import dryer_of
from hpdry.compilation import devices
from hpdry.dryer.resolution import FOR_TOTALS
from hpdry.numerics.loops import for_accelerator
from hpdry.results.blocks import solved_batches
from hpdry.results.rows import SideBySide, row_of
from hpdry.studies.solver import Solver
from hpdry.studies.sweeping import batch, workers
from hpdry.studies.sweeping.store import Store
from hpdry.studies.sweeping.workers import Chunk, _as_finished
from tests.support.assertions import assert_within
from tests.support.sweeps import local_cluster, stopped

GRID = {"air.flow": "6000:14000:12 m3/h", "air.bypass": "0:1.2:7"}
COMMAND = ["sweep", "bulbs", *(f"--vary={key}={values}" for key, values in GRID.items())]
KILLED_AT_THE_FOURTH_CHUNK = """
import os, signal
from hpdry.cli.main import main
from hpdry.studies.sweeping.store import Store

keep, kept = Store.write_chunk, []
def dying(store, *chunk):
    if len(kept) == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    kept.append(keep(store, *chunk))
Store.write_chunk = dying
main()
"""


@pytest.fixture(scope="module")
def bulbs():
    return hpdry.load("bulbs")


@pytest.fixture(scope="module")
def whole(bulbs):
    return hpdry.sweep(bulbs, GRID, device="cpu:0")


def assert_agree(data, whole, rtol=1e-4):
    """To the solver's tolerance, since another program rounds otherwise and takes other steps."""
    xr.testing.assert_equal(data[["status", "flags"]], whole[["status", "flags"]])
    for name in set(whole) - {"status", "flags", *batch.BALANCES}:
        assert_within(rtol, name, data[name], whole[name])


@pytest.mark.slow
def test_several_devices_agree_with_one(whole, tmp_path):
    script = "import hpdry.cli.main as m, jax; assert jax.device_count() == 3; m.main()"
    subprocess.run(
        [sys.executable, "-c", script, *COMMAND, "--out", tmp_path / "three.nc"],
        env=os.environ | {"JAX_NUM_CPU_DEVICES": "3", "JAX_PLATFORMS": "cpu"},
        check=True,
    )
    assert_agree(hpdry.open(tmp_path / "three.nc"), whole)


def test_a_cluster_agrees_even_if_it_loses_a_worker(bulbs, whole, command, solved, monkeypatch):
    with local_cluster(2) as client:
        assert command(*COMMAND, "--scheduler", client.scheduler.address, "--out", "a.nc")[0] == 0
        xr.testing.assert_identical(hpdry.open("a.nc"), whole)

        pids, keep = client.run(os.getpid), Store.write_chunk
        doomed = [min(pids.values())]

        def killing(store, *chunk):
            if doomed:
                os.kill(doomed.pop(), signal.SIGKILL)
            keep(store, *chunk)

        monkeypatch.setattr(Store, "write_chunk", killing)
        xr.testing.assert_identical(hpdry.sweep(bulbs, GRID, client=client, out="b.nc"), whole)
        assert len(pids.keys() & client.nthreads().keys()) == 1
    assert solved == []


def test_a_sweep_without_workers_gives_up_and_keeps_its_chunks(
    bulbs, whole, solved, monkeypatch, caplog, tmp_path
):
    out, keep = tmp_path / "a.nc", Store.write_chunk
    with local_cluster(1, processes=False) as client, monkeypatch.context() as patched:

        def closing(store, *chunk):
            keep(store, *chunk)
            client.sync(client.cluster.workers[0].close)

        patched.setattr(Store, "write_chunk", closing)
        patched.setattr(workers, "_POLL", 0.05)
        patched.setattr(workers, "_PATIENCE", 0.5)
        with pytest.raises(hpdry.SolverError, match=r"lost all of its workers.*start new ones"):
            hpdry.sweep(bulbs, GRID, client=client, out=out)
    assert "lost all of its workers. The sweep stops unless" in caplog.text
    kept = sum(len(np.load(path)["places"]) for path in tmp_path.glob("*.chunks/*.npz"))
    solved.clear()
    xr.testing.assert_identical(hpdry.sweep(bulbs, GRID, out=out), whole)
    assert 0 < sum(solved) == whole.status.size - kept < whole.status.size


def test_a_chunk_that_ended_is_not_lost_if_the_next_cannot_be_prepared():
    def chunks():
        yield Chunk(None, "places", None)
        raise hpdry.SolverError("no workers")

    (ended := Future()).set_result(("status", "values"))
    finished = _as_finished(chunks(), lambda chunk: ended, lambda: 1, set)
    assert next(finished) == ("places", "status", "values")
    with pytest.raises(hpdry.SolverError, match="no workers"):
        next(finished)


def test_a_closed_client_is_named(bulbs):
    with local_cluster(0) as client:
        client.close()
        with pytest.raises(hpdry.SolverError, match="its client is closed"):
            hpdry.sweep(bulbs, GRID, client=client)


def test_a_killed_sweep_goes_on_from_its_chunks(bulbs, whole, solved, tmp_path):
    out = tmp_path / "sweep.nc"
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_AT_THE_FOURTH_CHUNK, *COMMAND, "--out", out]
    )
    assert killed.returncode == -signal.SIGKILL
    damaged, *sound = (tmp_path / "sweep.nc.chunks").glob("*.npz")
    damaged.write_bytes(damaged.read_bytes()[:-30])
    kept = sum(len(np.load(path)["places"]) for path in sound)
    xr.testing.assert_identical(hpdry.sweep(bulbs, GRID, out=out), whole)
    assert len(sound) == 2
    assert sum(solved) == whole.status.size - kept
    assert list(tmp_path.glob("sweep*")) == [out]

    solved.clear()
    xr.testing.assert_identical(hpdry.sweep(bulbs, GRID, out=out), whole)
    assert solved == []


def test_another_sweep_is_not_mixed_in(bulbs, whole, monkeypatch, tmp_path):
    stopped(monkeypatch, bulbs, GRID, out=tmp_path)
    with pytest.raises(hpdry.InputError, match="has not ended"):
        hpdry.open(tmp_path)
    for differs, case, vary, options in (
        ("case", bulbs.set({"load.depth": "0.71 m"}), GRID, {}),
        ("designs", bulbs, GRID | {"air.bypass": "0:1.1:7"}, {}),
        ("outputs", bulbs, GRID, {"outputs": ["cop"]}),
        ("precision", bulbs, GRID, {"precision": "float32"}),
    ):
        with pytest.raises(hpdry.InputError, match=f"differs in its {differs};"):
            hpdry.sweep(case, vary, out=tmp_path, **options)
    hpdry.sweep(bulbs, {"air.flow": "14000 m3/h"}, out=tmp_path, force=True)
    assert hpdry.open(tmp_path).cop.item() == whole.cop[-1, 0]


@pytest.mark.parametrize(
    ("out", "file"), [("a.csv", "a.csv"), ("a.nc", "a.nc"), (".", "report.html")]
)
def test_nothing_is_overwritten_without_force(command, tmp_path, out, file):
    (path := tmp_path / file).write_text("mine")
    arguments = "sweep", "bulbs", "--vary", "air.bypass=0,0.2", "--out", out
    code, _, error = command(*arguments)
    assert (code, path.read_text(), list(tmp_path.iterdir())) == (2, "mine", [path])
    assert "--force" in error
    assert command(*arguments, "--force")[0] == 0
    assert b"mer_kg_h" in path.read_bytes() or b"SMER" in path.read_bytes()


def test_a_finished_sweep_stays_until_the_one_forced_over_it_ends(bulbs, monkeypatch, tmp_path):
    first = hpdry.sweep(bulbs, {"air.bypass": [0.2]}, out=(out := tmp_path / "a.nc"))
    with pytest.raises(hpdry.InputError, match="--force"):
        hpdry.sweep(bulbs, GRID, out=out)
    stopped(monkeypatch, bulbs, GRID, out=out, force=True)
    xr.testing.assert_identical(hpdry.open(out), first)


def assert_exports_for_cuda(function, *arguments):
    module = jax.export.export(jax.jit(function), platforms=["cuda"])(*arguments).mlir_module()
    assert "stablehlo.while" in module
    assert not re.search(r"custom_call @\w*callback|stablehlo\.(send|recv|infeed|outfeed)", module)


@pytest.mark.slow
def test_the_batched_solve_exports_for_cuda(bulbs):
    dryer = dryer_of(bulbs)
    with for_accelerator(True):
        assert_exports_for_cuda(
            lambda rows: (
                solved_batches(dryer, SideBySide(rows, 64), FOR_TOTALS, None, None)[0].status
            ),
            np.tile(row_of(dryer), (64, 1)),
        )


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["forward", pytest.param("reverse", marks=pytest.mark.slow)])
def test_the_batched_gradient_exports_for_cuda(bulbs, mode):
    f = hpdry.function(bulbs, list(GRID), ["smer_kg_kwh"], mode=mode)
    with for_accelerator(True):
        assert_exports_for_cuda(jax.vmap(jax.grad(lambda x: f(x)[0])), np.tile(f.x0, (64, 1)))


@pytest.mark.slow
def test_an_accelerators_program_agrees_on_a_cpu(bulbs, monkeypatch):
    """In blocks of 8 designs, so that they are also grouped by their cost."""
    # Tighter than the comparison, since round-off alone moves the steps and so an extreme.
    case = bulbs.set({"numerics.tolerance": 1e-5})
    whole, sizes, solve = hpdry.sweep(case, GRID), set(), Solver.__call__

    def noted(solver, *block):
        sizes.add(solver.size)
        return solve(solver, *block)

    monkeypatch.setattr(Solver, "__call__", noted)
    monkeypatch.setattr(devices, "is_accelerator", lambda device: True)
    monkeypatch.setattr(batch, "_LEAST_BLOCK", 8)
    monkeypatch.setattr(batch, "_WIDEST_BLOCK", 8)
    assert_agree(hpdry.sweep(case, GRID), whole)
    assert sizes == {8}


@pytest.mark.slow
def test_float32_is_near_float64_and_says_how_near(bulbs):
    # Traced in doubles here, whatever the disk holds, so that nothing of that may carry over.
    doubles = hpdry.function(bulbs, ["air.flow"], ["cop"])
    jax.eval_shape(doubles, doubles.x0)
    vary = {"air.flow": "6000:14000:50 m3/h", "air.bypass": "0:0.8:40"}
    data = hpdry.sweep(bulbs, vary)
    assert (data.precision, data.float32_designs) == ("float32", 2000)
    assert 0 < data.float32_difference < 1e-3
    few = {"air.flow": "6000:14000:8 m3/h", "air.bypass": "0:0.8:4"}
    converged = hpdry.sweep(bulbs.set({"numerics.tolerance": 1e-6}), few)
    alike = data.sel(converged.coords, method="nearest", tolerance=1e-6)
    assert (alike.status.values == converged.status.values).all()
    for name in ("water_removed_kg", "electricity_kwh"):
        np.testing.assert_allclose(alike[name], converged[name], rtol=1e-3)
