"""What runs, their gradients and their results must satisfy."""

import jax
import numpy as np

import hpdry


def assert_sound(run):
    """What every run must satisfy."""
    data = run.data
    assert run.summary["water_balance_error"] < 1e-4
    assert run.summary["energy_balance_error"] < 1e-4
    assert all(bool(data[name].notnull().all()) for name in data)
    assert data.air_relative_humidity.min() >= -1e-9
    assert data.air_relative_humidity.max() <= 1 + 1e-6
    assert data.piece_moisture_db.min() > -1e-4
    assert data.surface_water_kg.min() > -1e-4 * data.mass_kg[0]


def sound_run(case):
    run = hpdry.simulate(case)
    assert_sound(run)
    return run


def elasticities_by_differences(case, inputs, outputs):
    """d ln(output) / d ln(input), from central differences of converged runs."""
    f = hpdry.function(case.set({"numerics.tolerance": 1e-8}), inputs, outputs)

    def logs(x):
        summary = hpdry.simulate(f.case(x)).summary
        return np.log([summary[name] for name in outputs])

    # A thousandth of a temperature is 0.3 K, over which a control near its limit is not linear.
    shares = np.array([2e-4 if key.endswith("temperature") else 1e-3 for key in inputs])
    changes = [logs(f.x0 + step) - logs(f.x0 - step) for step in np.diag(shares * f.x0)]
    return np.array(changes).T / (2 * shares)


def assert_gradients(case, inputs, outputs, mode="forward", transform=jax.jacfwd):
    f, summary = hpdry.function(case, inputs, outputs, mode=mode), hpdry.simulate(case).summary
    found = transform(f)(f.x0) * f.x0 / np.array([[summary[name]] for name in outputs])
    expected = elasticities_by_differences(case, inputs, outputs)
    np.testing.assert_allclose(found, expected, rtol=5e-3, atol=2e-6)
    # What fits and optima go by.
    tables = [hpdry.sensitivity(case, name, keys=inputs) for name in outputs]
    on_one_mesh = [table.elasticity[list(inputs)] for table in tables]
    np.testing.assert_allclose(on_one_mesh, expected, rtol=5e-3, atol=2e-5)
    return expected


def assert_within(tolerance, name, found, expected):
    # Near 0 °C a share of the value means nothing; the solver's scale is 30 K.
    atol = 30 * tolerance if name.startswith(("min_", "max_evaporating")) else 1e-9
    if name == "damp_time_h":
        atol = 62 * tolerance  # it is a moment in the bulbs' run, whose length is its scale
    if name in ("frost_kg", "defrost_kwh"):
        atol = 10 * tolerance  # a trace of frost is the part of 300 kg that passes a threshold
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=atol, err_msg=name)


def warned(run, words):
    return any(words in warning for warning in run.summary["warnings"])


def log_warned(frame, text):
    return any(text in warning for warning in frame.attrs["warnings"])
