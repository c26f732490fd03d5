"""A study runs a user's own model as it is now, on any worker, and mixes it with no other."""

import json
import sys
import threading
from importlib import import_module

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hpdry
from hpdry.case.case import dryer_of
from hpdry.studies.own_models import own_models, up_to_date, with_versions
from hpdry.studies.sweeping.store import Store
from hpdry.studies.sweeping.workers import Cluster
from tests.support.cases import oven
from tests.support.sweeps import local_cluster, stopped

pytestmark = pytest.mark.slow

SCRIPT = """
import hpdry, jax, jax.numpy as jnp, numpy as np

SPEED = 1.0
TABLE = np.linspace(0, 1, 5001)

def decay(x):
    return jnp.exp(-SPEED * x)

class Curve(hpdry.DryingCurve):
    k: float
    def moisture_ratio(self, time, air):
        return decay(self.k * time)

class Linear(hpdry.Isotherm):
    capacity: float
    def __init__(self, capacity):
        self.capacity = capacity
    def water_activity(self, moisture, temperature):
        share = moisture / self.capacity
        return jnp.minimum(share, 1.0)
    def moisture(self, activity, temperature):
        return activity * self.capacity

class Halved(Linear):
    def water_activity(self, moisture, temperature):
        return super().water_activity(moisture, temperature) / 2

class Blend(hpdry.Isotherm):
    a: float = 0.4
    def water_activity(self, moisture, temperature):
        return Halved(self.a).water_activity(moisture, temperature)

class Tabulated(hpdry.Diffusion):
    def local_diffusivity(self, moisture, temperature):
        return 1e-10 * jnp.interp(moisture, np.linspace(0, 1, 5001), TABLE)
"""
K = np.linspace(1e-5, 4e-5, 16)
VARY = {"product.kinetics.k": list(K)}
EDITED = "results that your own model may no longer give.*--force"


def script(old="", new=""):
    """Its names, after it has run with this edit."""
    assert old in SCRIPT
    exec(SCRIPT.replace(old, new), names := {"__name__": "__main__"})
    return names


def case_of(names, isotherm="Linear(0.3)", kinetics="Curve(1e-5)"):
    models = {"product.isotherm": eval(isotherm, names), "product.kinetics": eval(kinetics, names)}
    return oven().set(models | {"numerics.tolerance": 1e-4})


def sent(*arguments, **models):
    """The dryer as a sweep runs it."""
    return with_versions([dryer_of(case_of(*arguments, **models))])[0]


def assert_decays(data, speed):
    """For 24 h, from 0.25 towards the 0.06 that the isotherm gives at the oven's 20 %."""
    ratio = (data.final_moisture_db - 0.06) / (0.25 - 0.06)
    np.testing.assert_allclose(ratio, np.exp(-speed * K * 86400), atol=5e-4)


@pytest.fixture(scope="module")
def client():
    with local_cluster(1, threads=2) as client:
        yield client


def activity_on(client, dryer):
    """At 0.1 kg/kg."""
    isotherm = dryer.product.isotherm
    return Cluster(client).result(lambda: float(isotherm.water_activity(0.1, 300.0)))


@pytest.mark.parametrize(
    ("old", "new", "models"),
    [
        ("SPEED = 1.0", "SPEED = 1.0 + 1e-15", {}),
        ("jnp.exp(-SPEED", "jnp.exp2(-SPEED", {}),
        ("decay(self.k * time)", "decay(self.k * time * air.speed)", {}),
        ("activity * self.capacity", "activity**2 * self.capacity", {}),
        ("self.capacity = capacity", "self.capacity = capacity / 2", {}),
        ("share, 1.0", "share, 0.99", {"isotherm": "Blend()"}),
        ("def decay", "TABLE[2500] += 1e-12\ndef decay", {"kinetics": "Tabulated()"}),
    ],
    ids=["constant", "helper", "method", "inverse", "constructor", "another class", "table"],
)
def test_an_edit_makes_another_model(old, new, models):
    assert own_models(sent(script(old, new), **models)) != own_models(sent(script(), **models))


@pytest.mark.parametrize(
    ("old", "new"), [("SPEED = 1.0", "# Tuned\n\nSPEED = 1.0"), ("share", "part"), ("1e-10", "1")]
)
def test_comments_names_and_unused_code_do_not(old, new):
    assert own_models(sent(script(old, new))) == own_models(sent(script()))


def test_a_model_that_calls_back_into_python_is_never_the_same():
    names = script("jnp.minimum(share, 1.0)", "jax.pure_callback(np.tanh, share, share)")
    assert own_models(sent(names)) != own_models(sent(names))


def test_a_sweep_resumes_with_the_same_model_only(solved, monkeypatch, tmp_path):
    names, out = script(), tmp_path / "a.nc"
    case, edited = case_of(names), case_of(script("-SPEED * x", "-SPEED * x**2"))
    stopped(monkeypatch, case, VARY, out=out)
    with pytest.raises(hpdry.InputError, match=EDITED):
        hpdry.sweep(edited, VARY, out=out)
    data = hpdry.sweep(case, VARY, out=out)
    assert_decays(data, 1)

    solved.clear()
    commented = case_of(script("def decay", "# Lewis\ndef decay"))
    xr.testing.assert_identical(hpdry.sweep(commented, VARY, out=out), data)
    names["SPEED"] = 2.0  # as in a notebook, where the class stays the same
    with pytest.raises(hpdry.InputError, match=EDITED):
        hpdry.sweep(case, VARY, out=out)
    assert solved == []
    xr.testing.assert_identical(hpdry.open(out), data)


@pytest.mark.slow
@pytest.mark.parametrize("on_cluster", [False, True])
def test_an_edited_model_does_not_run_its_old_program(request, on_cluster, tmp_path):
    options = {"out": tmp_path / "a.nc", "force": True}
    options["client"] = request.getfixturevalue("client") if on_cluster else None
    case = case_of(names := script())
    for speed in (1.0, 0.5):
        names["SPEED"] = speed
        assert_decays(hpdry.sweep(case, VARY, **options), speed)


def test_runs_functions_and_fits_follow_a_global():
    names, key, hours = script(), "product.kinetics.k", np.arange(1.0, 25)
    f = hpdry.function(case_of(names), [key], ["final_moisture_db"])
    for speed in (1.0, 0.5):
        names["SPEED"], case = speed, case_of(names)
        moisture = 0.06 + 0.19 * np.exp(-speed * 1e-5 * 3600 * hours)
        ours = [hpdry.simulate(case).summary["final_moisture_db"], *np.ravel(f(f.x0))]
        assert ours == pytest.approx([moisture[-1]] * 2, abs=1e-4)
        log = pd.DataFrame({"time_h": hours, "moisture_db": moisture})
        fit = hpdry.fit(case.set({key: 2e-5}), log, [key])
        assert fit.case[key] == pytest.approx(1e-5, rel=2e-3)


def test_a_program_is_kept_while_its_model_is_the_same_even_with_a_callback():
    names = script("jnp.minimum(share, 1.0)", "jax.pure_callback(np.tanh, share, share)")
    dryer = dryer_of(case_of(names))
    first, second = (jax.tree.structure(up_to_date(dryer)) for _ in range(2))
    names["SPEED"] = 2.0
    assert first == second != jax.tree.structure(up_to_date(dryer))
    assert up_to_date(dryer_of(oven())) is dryer_of(oven())


def test_only_a_sweep_with_an_own_model_records_one(monkeypatch, tmp_path):
    """So one that was begun without such a record goes on, unless it needs one."""
    vary, record = {"supply.temperature": "40,50 degC"}, tmp_path / "sweep.chunks" / "identity.json"
    monkeypatch.setattr(Store, "read_chunks", lambda store: sys.exit())  # before any compiling

    def begun(case):
        with pytest.raises(SystemExit):
            hpdry.sweep(case, vary, out=tmp_path, force=True)
        return json.loads(record.read_text())

    usual = {"case", "designs", "outputs", "fit", "precision", "version of hpdry"}
    assert begun(oven()).keys() == usual
    identity = begun(case := case_of(script()))
    record.write_text(json.dumps({name: identity[name] for name in usual}))
    with pytest.raises(hpdry.InputError, match=EDITED):
        hpdry.sweep(case, vary, out=tmp_path)


def test_a_scripts_model_is_swept_on_a_cluster(client, solved):
    assert_decays(hpdry.sweep(case_of(script()), VARY, client=client), 1)
    assert solved == []


def test_a_worker_has_the_classes_that_a_model_builds_on_and_their_edits(client):
    assert activity_on(client, sent(script(), "Blend()")) == 0.1 / 0.4 / 2
    assert activity_on(client, sent(script(") / 2", ") / 4"), "Blend()")) == 0.1 / 0.4 / 4


def test_a_model_that_cannot_be_sent_is_named(client):
    names = script("share = moisture", "with LOCK: share = 2 * moisture")
    names["LOCK"] = threading.Lock()
    with pytest.raises(hpdry.InputError, match=r"Linear cannot be sent.*define it in a module"):
        activity_on(client, sent(names))


def test_a_modules_model_must_be_the_same_on_the_worker(client, monkeypatch, tmp_path):
    for place, text in {"here": SCRIPT, "there": SCRIPT.replace(") / 2", ") / 3")}.items():
        (tmp_path / place).mkdir()
        (tmp_path / place / "my_models.py").write_text(text.replace("share, 1.0", "share, 0.9"))
    monkeypatch.syspath_prepend(tmp_path / "here")
    names = vars(import_module("my_models"))
    try:
        with pytest.raises(hpdry.InputError, match=r"cannot load your model Halved.*my_models"):
            activity_on(client, sent(names, "Halved(0.5)"))
        client.run(lambda folder: sys.path.append(folder), str(tmp_path / "there"))
        with pytest.raises(hpdry.InputError, match="Halved computes something else on a worker"):
            activity_on(client, sent(names, "Halved(0.5)"))
        assert activity_on(client, sent(names, "Linear(0.5)")) == 0.1 / 0.5
    finally:
        del sys.modules["my_models"]
