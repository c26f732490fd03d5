"""A solve can repeat the steps of another, so that a small difference is a derivative."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from hpdry.numerics.integration import Span, integrate
from hpdry.numerics.interpolation import interpolate
from hpdry.numerics.sizes import pad_log
from tests.support.chains import START, Ring

FREE = np.full(256, np.inf)


def solved(stiffness, tolerance, mesh, length=2.0):
    return jax.device_get(_solved(stiffness, tolerance, mesh, length))


@jax.jit
def _solved(stiffness, tolerance, mesh, length):
    span = Span(length, tolerance, 0.0, lambda *_: jnp.ones(()), lambda *_: jnp.array(False))
    found = integrate(Ring(stiffness), START, span._replace(mesh=mesh))
    return found.end.border[0], found.mesh


def test_given_steps_are_taken_whatever_the_tolerance():
    value, mesh = solved(5.0, 1e-3, FREE)
    assert 5 < np.isfinite(mesh).sum() < len(mesh)
    again, same = solved(5.0, 1e-9, mesh)
    assert (again, same.tolist()) == (value, mesh.tolist())


def test_a_difference_on_one_mesh_is_the_derivative():
    exact = (solved(5.01, 1e-9, FREE)[0] - solved(4.99, 1e-9, FREE)[0]) / 0.02
    value, mesh = solved(5.0, 1e-6, FREE)
    assert (solved(5.0 + 5e-5, 1e-6, mesh)[0] - value) / 5e-5 == pytest.approx(exact, rel=2e-3)


def test_beyond_its_mesh_a_solve_chooses_its_own_steps():
    _, mesh = solved(5.0, 1e-6, FREE, 1.0)
    assert solved(5.0, 1e-6, mesh)[0] == pytest.approx(solved(5.0, 1e-9, FREE)[0], rel=1e-5)


@pytest.mark.parametrize("rows", [2, 3, 511, 512, 513])
def test_the_padding_of_a_log_changes_no_value(rows):
    random = np.random.default_rng(rows)
    times, values = np.cumsum(random.random(rows)), random.random(rows)
    at = np.r_[times[[0, 1, -2, -1]], random.uniform(-1, times[-1] + 1, 60)]
    found = interpolate(pad_log(times), pad_log(values), at)
    np.testing.assert_allclose(found, np.interp(at, times, values), rtol=1e-12)
