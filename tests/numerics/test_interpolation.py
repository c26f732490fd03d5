"""A log between its rows, against NumPy."""

import diffrax
import jax
import numpy as np
import pytest

from hpdry.numerics.interpolation import interpolate
from hpdry.numerics.step_control import StopAtBreakpoints

RANDOM = np.random.default_rng(0)
SPACINGS = {
    "even": np.linspace(-3, 7, 101),
    "uneven": np.cumsum(RANDOM.exponential(size=101) ** 4),
    "two rows": np.array([0.0, 2.0]),
}


@pytest.mark.parametrize("times", SPACINGS.values(), ids=SPACINGS)
def test_values_and_slopes(times):
    rows = np.sin(np.arange(len(times)))
    asked = np.r_[times, (times[1:] + times[:-1]) / 2, -1e30, times[0] - 1, times[-1] + 1, 1e30]
    np.testing.assert_allclose(
        interpolate(times, rows, asked), np.interp(asked, times, rows), atol=1e-12
    )
    slopes = jax.vmap(jax.grad(interpolate, 2), (None, None, 0))(times, rows, times[:-1])
    np.testing.assert_allclose(slopes, np.diff(rows) / np.diff(times))
    assert np.isnan(interpolate(times, rows, np.nan))


@pytest.mark.parametrize("breakpoints", [[0.5], [0.25, 0.5, 0.5, 0.6], [-1, 0, 0.1, 0.9, 2]])
def test_a_step_ends_at_every_corner(breakpoints):
    stops = StopAtBreakpoints(
        diffrax.PIDController(rtol=1, atol=1), jax.numpy.array(breakpoints, float)
    )
    still, steps = diffrax.ODETerm(lambda t, y, _: 0 * y), diffrax.SaveAt(steps=True)
    ends = diffrax.diffeqsolve(
        still, diffrax.Heun(), 0, 1, 1, 1.0, stepsize_controller=stops, saveat=steps, max_steps=9
    ).ts
    assert ends[np.isfinite(ends)].tolist() == sorted({c for c in breakpoints if 0 < c < 1} | {1})
