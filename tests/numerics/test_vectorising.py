"""Designs side by side give what each gives alone."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from hpdry.numerics.integration import Span, integrate
from hpdry.numerics.loops import for_accelerator
from hpdry.numerics.stages import with_stage
from hpdry.numerics.vectorising import side_by_side
from tests.support.chains import START, Ring

TABLE = jnp.linspace(0, 1, 7) ** 2


def collatz(start):
    def step(state):
        n, steps = state
        return jax.lax.cond(n % 2 == 0, lambda: n // 2, lambda: 3 * n + 1), steps + 1

    return jax.lax.while_loop(lambda state: state[0] > 1, step, (start, 0))[1]


@pytest.mark.parametrize("count", [None, 40, 27, 3])
def test_a_loop_takes_each_designs_own_turns(count):
    """Against sequence A006577 of the OEIS."""
    steps = jax.jit(lambda n: side_by_side(collatz, n, count))(jnp.arange(1, 41))
    known = {1: 0, 2: 1, 3: 7, 7: 16, 9: 19, 18: 20, 25: 23, 27: 111, 31: 106, 40: 8}
    solved = {n: each for n, each in known.items() if n <= (count or 40)}
    assert {n: steps[n - 1] for n in solved} == solved


@pytest.mark.parametrize(
    "function",
    [
        lambda x: jnp.pad(x.reshape(2, 3).T[::-1, :1], 1, constant_values=2.0).sum(axis=0),
        lambda x: jnp.outer(x, TABLE) @ TABLE + jnp.sort(x),
        lambda x: TABLE[jnp.argmax(x)] * x[jnp.argmin(x)],
        lambda x: with_stage(jnp.zeros((4, 6)), jnp.argmax(x), x),
        lambda x: jax.lax.switch(jnp.argmax(x[:3]), [jnp.sin, jnp.cos, lambda _: TABLE[:6]], x),
        lambda x: jax.lax.scan(lambda c, r: (c * x[0] + r[0], c * r[1]), 1.0, (x, TABLE[1:])),
        lambda x: jax.lax.fori_loop(0, 3, lambda i, c: (c[1], c[0] + (x[i] > 0)), (0, 0)),
    ],
)
def test_it_equals_vmap(function):
    rows = np.random.default_rng(0).normal(size=(9, 6))
    found, expected = side_by_side(function, jnp.asarray(rows)), jax.vmap(function)(rows)
    jax.tree.map(lambda *both: np.testing.assert_allclose(*both, atol=1e-14), found, expected)


@pytest.mark.parametrize("accelerator", [False, True])
def test_a_chain_takes_the_same_steps_to_the_same_event(accelerator):
    def solved(design):
        def level(chain, state):
            return design[1] - state.border[0]

        limits = jnp.asarray(3.0), jnp.asarray(1e-4), jnp.zeros(())
        found = integrate(Ring(design[0]), START, Span(*limits, level, lambda *_: False))
        return found.steps, found.duration, found.end.cells

    designs = jnp.array([np.geomspace(1, 1e4, 20), np.linspace(0.5, 3, 20)]).T
    steps, durations, cells = jax.lax.map(solved, designs)
    with for_accelerator(accelerator):
        found = jax.jit(lambda rows: side_by_side(solved, rows, None if accelerator else 20))(
            designs
        )
    assert len(set(steps.tolist())) > 10 and durations.min() < 2 < durations.max()
    np.testing.assert_array_equal(found[0], steps)
    np.testing.assert_allclose(found[1], durations, rtol=1e-6)
    np.testing.assert_allclose(found[2], cells, atol=1e-6)


def test_lapack_gets_one_matrix_at_a_time():
    """Two batches at once would each wait for the other's thread for ever."""

    def spectrum(matrix):
        return jnp.linalg.eigh(jnp.linalg.inv(matrix))[0]

    roots = np.random.default_rng(0).random((37, 5, 5))
    matrices = roots @ roots.transpose(0, 2, 1) + np.eye(5)
    wide = jax.jit(lambda rows: side_by_side(spectrum, rows))
    np.testing.assert_allclose(wide(matrices), 1 / np.linalg.eigvalsh(matrices)[:, ::-1])
    calls = [line for line in wide.lower(matrices).as_text().splitlines() if "@lapack_" in line]
    assert calls and not any("<37x" in line for line in calls)
